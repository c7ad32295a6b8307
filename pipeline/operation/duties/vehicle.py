"""A drive cycle: a vehicle's speed and the road's grade."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.operation.duties.duty import Duty
from wearout.operation.duties.machine import Machine
from wearout.operation.models import vehicle as physics
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.study.merging import table_values
from wearout.study.schema import Study

_SLOWEST_LOG_S = 60


class OnTheRoad(Duty):
    """Turns a vehicle's motion into the torque and speed of its shaft, for a duty that works from those."""

    _speeds_um_s = 0
    """Whole numbers add up to the same sum however the series is cut."""

    def __post_init__(self) -> None:
        if self.study.vehicle is None:
            raise InputError(
                "The profile gives a vehicle's speed, so the study needs a [vehicle] and a [machine] table; "
                "`wearout init ev-800v` writes them. If it is the wind's, name it in profile.wind."
            )
        if self.shape.source_step_s >= _SLOWEST_LOG_S:
            raise InputError(
                f"The profile's step of {self.shape.source_step_s:g} s is too long to give a vehicle's "
                "acceleration. Give a drive cycle at about 1 s, or check the unit of its time."
            )
        super().__post_init__()

    def shaft_inputs(self) -> dict[str, Any]:
        return table_values(self.study, "vehicle")

    def shaft(self, profile: Chunk) -> Chunk:
        assert self.study.vehicle is not None
        acceleration = profile["acceleration_m_s2"].astype(np.float64)
        next_m_s = profile["speed_m_s"] + acceleration * self.shape.step_s
        speed_m_s = (profile["speed_m_s"] + next_m_s) / 2
        self._speeds_um_s += int(np.abs(speed_m_s * 1e6).round().astype(np.int64).sum())
        torque_nm, speed_rpm = physics.Vehicle(**self.study.vehicle.model_dump()).shaft(
            speed_m_s, acceleration, profile.get("grade", np.zeros(1)).astype(np.float64)
        )
        return {"torque_nm": torque_nm.astype(np.float32), "speed_rpm": speed_rpm.astype(np.float32)}

    def completed(self, power: PowerResult) -> PowerResult:
        return replace(super().completed(power), distance_km=self._speeds_um_s * self.shape.step_s / 1e9)

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        yield from super().warnings(profile, power)
        if self.study.profile.runs_per_year is None:
            yield (
                "The vehicle is taken to drive all year without a pause, and never to start cold. Say how "
                "often it makes this trip in profile.runs_per_year."
            )

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        yield "One machine drives the vehicle, in still air of 1.2 kg/m³, and the brakes hold it at rest."
        if "grade" not in self.shape.columns:
            yield "The road is level, since the profile has no grade (profile.grade)."
        yield from self.defaults("vehicle", "rolling", "gear_efficiency")


class Vehicle(OnTheRoad, Machine):
    """A vehicle with the machine that drives it."""

    tables = ("vehicle", "machine")

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return "speed_m_s" in shape.columns
