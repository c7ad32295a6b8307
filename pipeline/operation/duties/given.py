"""The duties of a custom converter whose profile is neither wind nor sun, and which has no `[machine]`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wearout.operation.duties.duty import POWER_COLUMNS, Feed
from wearout.operation.duties.load import Load
from wearout.operation.duties.vehicle import OnTheRoad
from wearout.profiles.series import Chunk
from wearout.stages.profile import Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

_POWER = frozenset(name for names in POWER_COLUMNS for name in names)


class Logged(Load):
    """Passes on the profile's power, torque and current, as far as it has them, times `power.scale`.

    A shaft's power stands in for a power that the profile lacks. Without either, P and Q are zero.
    """

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        if not study.is_custom or study.machine or (shape.is_wind and study.losses):
            return False
        # A drive's electrical log is left to the duty that finds its power, where the map needs that.
        needs_power = "p_w" in study.map_axes and _POWER.isdisjoint(shape.columns)
        return not (needs_power and "current_a" in shape.columns)

    @property
    def _logs_power(self) -> bool:
        return not _POWER.isdisjoint(self.shape.columns)

    @property
    def has_power(self) -> bool:
        return self._logs_power or {"torque_nm", "speed_rpm"} <= set(self.shape.columns)

    @property
    def needs_whole_profile(self) -> bool:
        return self._logs_power and super().needs_whole_profile

    def shaft(self, profile: Chunk) -> Chunk:
        """Give `torque_nm` and `speed_rpm`, as far as they are known."""
        return {name: profile[name] for name in ("torque_nm", "speed_rpm") if name in profile}

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        own = super().inputs(checksum) if self._logs_power else table_values(self.study, "power", "scale")
        return own | {"the duty": "as logged"}

    def start(self, context: Context) -> Feed:
        logged, scale = super().start(context), np.float32(self.study.power.scale)

        def feed(profile: Chunk) -> Chunk:
            made = self.shaft(profile)
            if "torque_nm" in made:
                made["torque_nm"] = made["torque_nm"] * scale
            if "current_a" in profile:
                made["current_a"] = profile["current_a"] * scale
            if self._logs_power:
                return logged(profile) | made
            p_w = zeros = np.zeros_like(profile["ambient_c"])
            if self.has_power:
                p_w = made["torque_nm"] * made["speed_rpm"] * np.float32(math.pi / 30)
            return {"p_w": p_w, "q_var": zeros} | made

        return feed

    def assumptions(self) -> Iterator[str]:
        if self.has_power and not self._logs_power:
            yield "The converter's power is taken to be that at the shaft, without the machine's losses."


class VehicleAlone(OnTheRoad, Logged):
    """Turns a vehicle's motion into a torque and a speed, with no machine to limit them."""

    tables = ("vehicle",)

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return bool(study.vehicle) and not study.machine and "speed_m_s" in shape.columns

    @property
    def _logs_power(self) -> bool:
        return False

    @property
    def has_power(self) -> bool:
        return True

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        return super().inputs(checksum) | self.shaft_inputs()

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        yield "Without a [machine] to limit it, the converter does all the braking."
