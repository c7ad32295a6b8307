"""The steady state of a converter on a grid, at given P and Q (Zhang, eqs 2.2 to 2.17).

P > 0 is inverter operation and Q > 0 is delivered to the grid, both at the grid connection.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats


class Grid(NamedTuple):
    """A grid as a converter sees it. `grid_voltage_v` is line to line and RMS, behind `reactance_ohm`."""

    dc_voltage_v: float
    grid_voltage_v: float
    reactance_ohm: float
    phases: int = 3

    @property
    def current_a_per_va(self) -> float:
        return math.sqrt(2 / self.phases) / self.grid_voltage_v

    @property
    def idle_modulation(self) -> float:
        """The modulation index without current. It is in parts of U_dc/2 with three phases, and of U_dc with
        one."""
        return math.sqrt(8 / 3 if self.phases == 3 else 2) * self.grid_voltage_v / self.dc_voltage_v

    @property
    def drop_per_va(self) -> float:
        return self.reactance_ohm / self.grid_voltage_v**2


class OperatingPoint(NamedTuple):
    current_a: Floats
    """The amplitude Î of the AC current."""
    modulation: Floats
    """The modulation index m."""
    angle_rad: Floats
    """The angle φ by which the current lags the converter's voltage."""


def operating_point(grid: Grid, p_w: ArrayLike, q_var: ArrayLike) -> OperatingPoint:
    p, q, drop = np.asarray(p_w, dtype=np.float64), np.asarray(q_var, dtype=np.float64), grid.drop_per_va
    return OperatingPoint(
        current_a=grid.current_a_per_va * np.hypot(p, q),
        modulation=grid.idle_modulation * np.hypot(1 + drop * q, drop * p),
        angle_rad=np.arctan2(drop * p, 1 + drop * q) + np.arctan2(q, p),
    )
