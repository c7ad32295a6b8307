"""From a vehicle's motion to the torque and speed of its machine."""

import math
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats

AIR_KG_PER_M3 = 1.2
GRAVITY_M_S2 = 9.81


class Vehicle(NamedTuple):
    """A road vehicle with one machine and a fixed gear."""

    mass_kg: float
    drag_area_m2: float
    rolling: float
    wheel_radius_m: float
    gear_ratio: float
    gear_efficiency: float

    def shaft(self, speed_m_s: Floats, acceleration_m_s2: Floats, grade: Floats) -> tuple[Floats, Floats]:
        """Return the machine's torque in N·m and its speed in rpm. `grade` is the road's rise over its run.

        F = m·a + m·g·(sin α + rolling·cos α) + ½·ρ·drag area·v², and the gear takes its loss from whichever
        side gives the power. At rest the brakes hold the vehicle.
        """
        direction = np.sign(speed_m_s)
        road = GRAVITY_M_S2 * (grade + direction * self.rolling) / np.sqrt(1 + grade * grade)
        air_n = AIR_KG_PER_M3 / 2 * self.drag_area_m2 * speed_m_s * np.abs(speed_m_s)
        force_n = (self.mass_kg * (acceleration_m_s2 + road) + air_n) * np.abs(direction)
        through_gear = np.where(force_n * direction > 0, 1 / self.gear_efficiency, self.gear_efficiency)
        lever_m = self.wheel_radius_m / self.gear_ratio
        return force_n * lever_m * through_gear, speed_m_s / lever_m * 30 / math.pi
