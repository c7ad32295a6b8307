"""The power stage: what the converter delivers at each sample, by its duty."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wearout.operation.dc_sides import DcSides
from wearout.operation.derating import Derating, derating_inputs
from wearout.operation.duties import duty_of
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import Shape
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Checksum, Chunks, Context, Streamed
from wearout.study.schema import Study


def _dc_sides(study: Study, shape: Shape) -> DcSides | None:
    return None if study.topology.alternating else DcSides(study, shape)


def power_inputs(study: Study, shape: Shape, checksum: Checksum) -> dict[str, Any]:
    """List all that the power stage depends on, beside the profile."""
    inputs = duty_of(study, shape).inputs(checksum)
    if study.power.derating:
        inputs |= derating_inputs(study)
    if sides := _dc_sides(study, shape):
        inputs |= sides.inputs()
    return inputs


class PowerStage(Streamed):
    """Lets the duty turn the profile into power, derates that, and keeps its extremes."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._duty = duty_of(context.study, context.shape)
        self._power, self._overview = self._duty.start(context), Overview()
        self._derating = Derating(context) if context.study.power.derating else None
        self._sides = _dc_sides(context.study, context.shape)
        self._peak_va, self._least_va = 0.0, 1e30

    @staticmethod
    def reads(study: Study) -> tuple[str, ...]:
        return ("profile",)

    def tasks(self) -> list[Callable[[Chunks], Chunk]]:
        return [self._feed]

    def _feed(self, chunks: Chunks) -> Chunk:
        power = self._power(chunks["profile"])
        if self._derating:
            power = self._derating.feed(chunks["profile"], power)
        power = self._duty.at_its_voltage(power)
        if self._sides:
            power = self._sides.feed(chunks["profile"], power, self.context)
        self._overview.feed(power)
        with np.errstate(over="ignore"):
            squares = power["p_w"] ** 2 + power["q_var"] ** 2
        self._peak_va = max(self._peak_va, math.sqrt(squares.max()))
        if (least := squares.min()) == 0:
            least = np.where(squares > 0, squares, np.inf).min()
        self._least_va = min(self._least_va, math.sqrt(least))
        return power

    def result(self) -> dict[str, Any]:
        peak_w = max(map(abs, self._overview.extremes("p_w")))
        found = PowerResult(peak_w, self._peak_va, self._least_va, overview=self._overview.facts())
        if self._derating:
            found = self._derating.completed(found)
        if self._sides:
            found = self._sides.completed(found)
        return self._duty.completed(found).stored()
