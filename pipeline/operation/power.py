"""The power stage: what the converter delivers at each sample, by its duty."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wearout.operation.duties import duty_of
from wearout.operation.duties.duty import POWER_COLUMNS
from wearout.profiles.series import Chunk
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Context, Streamed
from wearout.study.device_keys import Peak


def peak(facts: Mapping[str, Any]) -> Peak:
    """Format 1 may lack the apparent power, and its overview then gives a bound."""
    if "peak_va" in facts:
        return Peak(facts["peak_w"], facts["peak_va"], facts.get("peak_a"), facts.get("dc_voltage_v"))
    columns = facts["overview"]["columns"]
    bounds = (np.abs(list(columns[name].values())).max(axis=0) for name, _ in POWER_COLUMNS)
    return Peak(facts["peak_w"], float(np.hypot(*bounds).max()))


def least_running_va(facts: Mapping[str, Any]) -> float:
    """The least apparent power above zero. For format 1, its overview gives a bound from below."""
    if "least_running_va" in facts:
        return float(facts["least_running_va"])
    columns = facts["overview"]["columns"]
    low, high = (np.array([columns[name][end] for name, _ in POWER_COLUMNS]) for end in ("min", "max"))
    running = low.any(axis=0) | high.any(axis=0)
    return float(np.hypot(*np.clip(0, low, high))[running].min(initial=math.inf))


class PowerStage(Streamed):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._duty = duty_of(context.study, context.shape)
        self._power, self._overview, self._peak_va = self._duty.start(context), Overview(), 0.0
        self._least_va = 1e30

    def tasks(self) -> list[Callable[[Chunk], Chunk]]:
        return [self._feed]

    def _feed(self, profile: Chunk) -> Chunk:
        power = self._power(profile)
        self._overview.feed(power)
        with np.errstate(over="ignore"):
            squares = power["p_w"] ** 2 + power["q_var"] ** 2
        self._peak_va = max(self._peak_va, math.sqrt(squares.max()))
        if (least := squares.min()) == 0:
            least = np.where(squares > 0, squares, np.inf).min()
        self._least_va = min(self._least_va, math.sqrt(least))
        return power

    def facts(self) -> dict[str, Any]:
        peak_w = max(map(abs, self._overview.extremes("p_w")))
        return {
            "peak_w": peak_w,
            "peak_va": self._peak_va,
            "least_running_va": self._least_va,
            **self._duty.facts(),
            "overview": self._overview.facts(),
        }
