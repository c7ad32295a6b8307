"""A wind turbine's generator, which follows the rotor's best tip-speed ratio at a constant flux."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]


class Generator(NamedTuple):
    """A generator's ratings, from which its state at any power follows."""

    rated_w: float
    rated_hz: float
    min_hz: float
    rated_voltage_v: float
    """The RMS voltage from line to line."""
    power_factor: float

    def terminals(self, p_w: Singles) -> tuple[Singles, Singles, Singles]:
        """Return the frequency, line voltage and RMS current at the given powers, which must not be negative.

        f = max(`min_hz`, `rated_hz`·(P / `rated_w`)^(1/3)), and the voltage is in proportion to f.
        """
        speed = np.maximum(
            np.cbrt(p_w * np.float32(1 / self.rated_w)), np.float32(self.min_hz / self.rated_hz)
        )
        voltage_v = speed * np.float32(self.rated_voltage_v)
        w_per_a = np.maximum(voltage_v * np.float32(math.sqrt(3) * self.power_factor), np.float32(1e-20))
        return speed * np.float32(self.rated_hz), voltage_v, p_w / w_per_a
