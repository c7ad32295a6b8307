"""Random failures from cosmic rays, by a maker's table of rates at 25 °C and sea level.

The factors for temperature and altitude are those of ABB's application note 5SYA 2042, quoted second-hand.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats


def tabled_fit(table: Sequence[Sequence[float]], voltage_v: ArrayLike) -> Floats:
    """`table` has rising voltages, each with its rate. The logarithm is interpolated; the rate is held
    below the table, and follows the last two rows above it. A chip without any voltage has no rate."""
    volts, logs = np.array([row[0] for row in table]), np.log([row[1] for row in table])
    steepness = max((logs[-1] - logs[-2]) / (volts[-1] - volts[-2]), 0) if len(table) > 1 else 0
    voltage = np.asarray(voltage_v)
    log_fit = np.interp(voltage, volts, logs) + steepness * np.maximum(voltage - volts[-1], 0)
    return np.asarray(np.exp(np.minimum(log_fit, math.log(1e12))) * (voltage > 0))


def temperature_factor(junction_c: ArrayLike) -> Floats:
    return np.asarray(np.exp((25 - np.asarray(junction_c)) / 47.6))


def altitude_factor(altitude_m: float) -> float:
    return math.exp((1 - (1 - altitude_m / 44300) ** 5.26) / 0.143)
