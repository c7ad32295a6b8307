"""The air around a converter, and its coolant."""

import numpy as np
from numpy.typing import NDArray

from wearout.parts.foster import Foster
from wearout.profiles.series import Chunk
from wearout.stages.profile import Shape
from wearout.streaming.lag import Lag
from wearout.streaming.streamed import Context
from wearout.study.schema import Study


def rest_c(context: Context) -> float | None:
    """Give the temperature that every part starts from and cools back to, if the profile is one run."""
    keys = context.study.profile
    if keys.runs_per_year is None:
        return None
    return float(next(iter(context.profile(["ambient_c"])))["ambient_c"][0]) + keys.ambient_offset_k


class Surroundings:
    """Turns the profile's ambient into the air within the enclosure, and supplies the coolant.

    The study's own coolant takes the place of the profile's. `lags` holds the enclosure's delay, if it has
    one.
    """

    def __init__(self, study: Study, shape: Shape) -> None:
        self._enclosure, self._coolant_c = study.enclosure, study.heatsink.coolant_c
        self._offset_k = np.float32(study.profile.ambient_offset_k + (study.enclosure.rise_k or 0))
        self.columns = [name for name in ("ambient_c", "coolant_c") if name in shape.columns]
        self.has_coolant = self._coolant_c is not None or "coolant_c" in self.columns
        self.encloses = bool(study.enclosure.model_dump(exclude_none=True))
        tau_s = study.enclosure.tau_s
        self.lags = [Lag(Foster((1.0,), (tau_s,)), shape.step_s)] if tau_s else []

    def feed(self, profile: Chunk) -> tuple[NDArray[np.float32], NDArray[np.float32] | None]:
        """Give a chunk's temperatures of the air, and of the coolant if there is one."""
        air_c = profile["ambient_c"]
        for delay in self.lags:
            air_c = delay.feed(air_c, np.zeros_like(air_c), np.empty_like(air_c))
        if self._offset_k:
            air_c = air_c + self._offset_k
        if self._enclosure.min_c is not None:
            air_c = np.maximum(air_c, np.float32(self._enclosure.min_c))
        if self._coolant_c is not None:
            return air_c, np.full_like(air_c, self._coolant_c)
        return air_c, profile.get("coolant_c")
