"""A profile of P and Q themselves."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.operation.duties.duty import POWER_COLUMNS, Duty, Feed, rated
from wearout.profiles.series import Chunk
from wearout.stages.profile import Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study


def _peaks(chunks: Iterable[Chunk], scales: dict[str, float]) -> tuple[float, float]:
    """Find the largest real and apparent power in a profile's own columns."""
    peak_w = peak_va = 0.0
    for chunk in chunks:
        p_w, q_var = (
            sum((chunk[name] * np.float64(scales[name]) for name in names if name in chunk), np.zeros(1))
            for names in POWER_COLUMNS
        )
        peak_w, peak_va = max(peak_w, np.abs(p_w).max()), max(peak_va, math.sqrt((p_w**2 + q_var**2).max()))
    return peak_w, peak_va


class Load(Duty):
    """Takes P and Q from the profile, and perhaps scales them to the rating."""

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return True

    @property
    def needs_whole_profile(self) -> bool:
        return self.study.profile.scale_to_rated

    def _any_rating(self, reason: str) -> dict[str, Any]:
        return table_values(self.study, "power", "rated_w", "rated_va") or rated(self.study, reason)

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        study, inputs = self.study, self.power_inputs()
        if study.profile.scale_to_rated:
            inputs |= self._any_rating("profile.scale_to_rated") | table_values(
                study, "profile", "scale_to_rated"
            )
            if self.shape.has_reactive:
                inputs["the apparent rating"] = study.power.apparent_va
        elif {"p_pu", "q_pu"} & set(self.shape.columns):
            inputs |= self._any_rating("a profile in per unit")
        return inputs

    def _to_rating(self, context: Context) -> float:
        """Find the largest factor at which the profile passes neither the real nor the apparent rating."""
        keys, scales = self.study.power, self.scales()
        peak_w, peak_va = _peaks(
            context.profile([name for name in scales if name in self.shape.columns]), scales
        )
        if peak_va == 0:
            raise InputError(
                "The profile's power is zero throughout, so profile.scale_to_rated cannot scale it."
            )
        assert keys.apparent_va is not None
        room_va = keys.apparent_va
        if not self.shape.has_reactive:
            room_va = math.sqrt(room_va**2 - keys.reactive_var**2) if keys.rated_va else math.inf
        return min(room_va / peak_va, keys.rated_w / peak_w if keys.rated_w and peak_w else math.inf)

    def start(self, context: Context) -> Feed:
        return partial(self.at_the_grid, factor=self._to_rating(context) if self.needs_whole_profile else 1)
