"""The air's relative humidity, from what weather files and loggers record."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.tables.units import Unit

Floats = NDArray[Any]


def _saturation(temperature_c: Floats | float) -> Floats:
    """Give the pressure of saturated vapour over water, relative to that at 0 °C, by Magnus's formula."""
    return np.asarray(np.exp(17.62 * np.asarray(temperature_c, np.float64) / (243.12 + temperature_c)))


def relative_pct(readings: Floats, unit: Unit, air_c: Floats | float, recorded_c: Floats | None) -> Floats:
    """Give the relative humidity at `air_c` in per cent, up to 100.

    `readings` are dew points in °C if `unit` is a temperature's, and otherwise relative humidities in per
    cent. `recorded_c` is the temperature recorded with them, where the study replaces that by `air_c`. The
    pressure of the vapour is kept.
    """
    if unit.kind == "temperature":
        readings = 100 * _saturation(readings) / _saturation(air_c)
    elif recorded_c is not None:
        readings = readings * _saturation(recorded_c) / _saturation(air_c)
    return np.asarray(np.minimum(readings, 100))
