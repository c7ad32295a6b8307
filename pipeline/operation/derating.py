"""Derating: a converter's limit on its apparent power, which falls as its surroundings get hot."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.operation.surroundings import Surroundings
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.streaming.streamed import Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

_SCALED = ("p_w", "q_var", "current_a", "torque_nm")
"""The columns that derating lowers. Voltage, frequency and power factor stay as they are."""
_ROUNDING = 1e-6
"""A power that was set to the rating may pass it by this share."""


def derating_inputs(study: Study) -> dict[str, Any]:
    """List the study's values that `Derating` reads, or refuse a study on which it cannot act."""
    if not study.losses_follow_load:
        raise InputError(
            "power.derating cannot lower losses that do not follow from a power, a torque or a current. Give "
            "a loss map over one of those, or remove the key.",
            key="power.derating",
        )
    inputs = table_values(study, "power", "derating") | {"the apparent rating": study.power.apparent_va}
    if study.heatsink.coolant_c is not None:
        return inputs | table_values(study, "heatsink", "coolant_c")
    return (
        inputs
        | table_values(study, "enclosure")
        | table_values(study, "profile", "ambient_offset_k", "repeats")
    )


class Derating:
    """Holds a duty within `power.derating`, by the coolant's temperature or else by that of the air around
    the converter. It adds the column `derated_w`, the real power that is given up."""

    def __init__(self, context: Context) -> None:
        study = context.study
        assert study.power.derating and study.power.apparent_va, "The study has checked that both are given."
        self._table_c, shares = np.array(study.power.derating).T
        self._table_va = shares * study.power.apparent_va
        self._around = Surroundings(study, context.shape)
        self._samples = self._derated_samples = 0
        self._lost_w = 0.0
        if self._around.lags and study.profile.repeats and not self._around.has_coolant:
            self._start_as_the_profile_ends(context)

    def _start_as_the_profile_ends(self, context: Context) -> None:
        """Give the enclosure the temperature that it has after many rounds of a repeating profile."""
        (delay,) = self._around.lags
        delay.state = np.zeros(1)
        samples = sum(self._around.feed(chunk)[0].size for chunk in context.profile(self._around.columns))
        delay.state = delay.state / -math.expm1(-samples * context.shape.step_s / delay.tau_s[0])

    def feed(self, profile: Chunk, power: Chunk) -> Chunk:
        """Lower the next chunk of a duty to the limit."""
        air_c, coolant_c = self._around.feed(profile)
        limit_va = np.interp(air_c if coolant_c is None else coolant_c, self._table_c, self._table_va)
        asked_va = np.hypot(power["p_w"], power["q_var"])
        derated = asked_va > limit_va * (1 + _ROUNDING)
        share = np.divide(limit_va, asked_va, out=np.ones_like(asked_va), where=derated, casting="same_kind")
        lowered = {name: power[name] * share for name in _SCALED if name in power}
        lowered["derated_w"] = np.abs(power["p_w"] - lowered["p_w"])
        self._samples += share.size
        self._derated_samples += int(np.count_nonzero(derated))
        self._lost_w += float(lowered["derated_w"].sum(dtype=np.float64))
        return power | lowered

    def completed(self, power: PowerResult) -> PowerResult:
        """Add what was given up. The mean is rounded, so that it does not depend on where chunks are cut."""
        mean_w = float(f"{self._lost_w / self._samples:.8g}")
        return replace(power, derated_mean_w=mean_w, derated_share=self._derated_samples / self._samples)
