"""The thermal stage: the slow temperatures. Of a cabinet, the series of its hottest submodule are stored."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.errors import OverloadError
from wearout.losses.series import LossSeries
from wearout.operation.duties import duty_of
from wearout.profiles.series import Chunk
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Context, Streamed, Unsettled
from wearout.thermal.cabinet_air import cabinet_air, few_groups, thermal_model
from wearout.thermal.network import RunawayError
from wearout.thermal.repeating import MOST_ROUNDS, Start, next_start, settled_start
from wearout.thermal.surroundings import Surroundings

_JOINT_K = 0.005
"""The most by which the lead-in's end may miss the state that the rest of the profile went on from."""


class ThermalStage(Streamed):
    """Its chunks have a row for each group of submodules."""

    turned = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        study, step_s = context.study, context.shape.step_s
        self._around, self._parts = Surroundings(study, context.shape), study.parts
        self.columns = {"profile": self._around.columns}
        self._cabinet: dict[str, Any] | None = None
        self._few, air = few_groups(context), None
        if study.cabinet:
            air, grouping = cabinet_air(study, study.cabinet)
            self._cabinet = {"group": grouping.group.tolist(), "rise_k": grouping.rise_k.tolist()}
            air = air.of(self._few.computed) if self._few else air
        self._model = thermal_model(study, air, step_s, duty_of(study, context.shape).variable_speed)
        if study.profile.runs_per_year:
            self._model.state_k = np.zeros_like(self._model.tau_s)
        self._groups = len(self._model.sums)
        self._others_max_c = np.full((self._groups - 1, len(self._parts)), -np.inf)
        """The overview has the first group's."""
        self._around_sums = dict.fromkeys(("ambient_mean_c", "coolant_mean_c"), 0)
        self._overview = Overview()
        self._at = 0
        self._tau_s = np.append(self._model.tau_s, self._around.tau_s)
        self._start = context.start or Start(np.zeros_like(self._tau_s), 0)
        self._joint_k: Floats | None = None

    def tasks(self) -> list[Callable[[Chunk, Chunk], Chunk]]:
        return [self._feed]

    def series(self, chunk: Chunk) -> Chunk:
        return {name: groups[0] for name, groups in chunk.items()}

    @property
    def _state_k(self) -> Floats:
        return np.append(self._model.state_k, self._around.state_c)

    def _begin(self, state_k: Floats) -> None:
        self._model.state_k, self._around.state_c = np.split(state_k, [self._model.tau_s.size])
        self._at = 0

    def _lead_in(self, lead_in: Sequence[Sequence[Chunk]], state_k: Floats) -> Floats:
        """The state after the lead-in, from the one before it. Nothing is recorded."""
        self._begin(state_k)
        sums = self._model.sums.copy()
        for losses, profile in lead_in:
            self._advance(LossSeries(**losses), *self._around.feed(profile))
        self._model.sums[:] = sums
        return self._state_k

    def warm_up(self, lead_in: Sequence[Sequence[Chunk]]) -> None:
        self._joint_k = self._lead_in(lead_in, self._start.state_k)

    def come_round(self, lead_in: Sequence[Sequence[Chunk]]) -> None:
        step_s = self.context.shape.step_s
        if self._joint_k is None:
            period_s = step_s * sum(profile["ambient_c"].size for _, profile in lead_in)
            start = settled_start(partial(self._lead_in, lead_in), self._start, self._tau_s, period_s)
        else:
            start = next_start(self._start, self._state_k, self._tau_s, step_s * self._at)
            missed_k = np.abs(self._lead_in(lead_in, start.state_k) - self._joint_k).max()
            if missed_k > _JOINT_K and start.rounds < MOST_ROUNDS:
                raise Unsettled(start)
        if start.rounds >= MOST_ROUNDS:
            raise OverloadError(
                "Thermal runaway: the temperatures do not settle however often the profile repeats. Lower "
                "the thermal resistances (heatsink.foster_k_per_w) or the load, or set profile.repeats = "
                "false."
            )
        self._begin(start.state_k)

    def _advance(
        self, losses: LossSeries, air_c: NDArray[np.float32], coolant_c: NDArray[np.float32] | None
    ) -> list[NDArray[np.float32]]:
        try:
            temperature_c = self._model.feed(losses, air_c, coolant_c)
        except RunawayError as error:
            table = "capacitor" if error.part == CAPACITOR else "heatsink"
            raise OverloadError(
                f"Thermal runaway of {error.part} at {self.context.moment(self._at + error.sample)}: "
                f"at P = {losses.p_w[error.sample]:.6g} W it has no stable temperature below 1000 °C. Lower "
                f"the thermal resistances ({table}.foster_k_per_w) or the load, or check the values per "
                "kelvin."
            ) from None
        self._at += air_c.size
        return temperature_c

    def _feed(self, losses: Chunk, profile: Chunk) -> Chunk:
        around, start = self._around.feed(profile), self._at
        temperature_c = self._advance(LossSeries(**losses), *around)
        chunk = {f"{part}_c": groups for part, groups in zip(self._parts, temperature_c, strict=True)}
        self._overview.feed(
            self.series(chunk) | ({"air_c": around[0]} if self._around.encloses else {}), start
        )
        others_c = np.transpose([each[1:].max(axis=1) for each in temperature_c])
        self._others_max_c = np.maximum(self._others_max_c, others_c)
        for name, values in zip(self._around_sums, around, strict=True):
            if values is not None:
                # Whole numbers add up to the same sum however the series is cut.
                whole = (values * np.float32(1 << 20)).astype(np.int32)
                self._around_sums[name] += int(whole.sum(dtype=np.int64))
        return chunk

    def facts(self) -> dict[str, Any]:
        means = self._model.sums / self._overview.samples
        max_c = [[self._overview.extremes(f"{part}_c")[1] for part in self._parts], *self._others_max_c]
        groups = [
            {
                part: {
                    "loss_mean_w": float(means[group, 0, index]),
                    "temperature_mean_c": float(means[group, 1, index]),
                    "temperature_max_c": float(max_c[group][index]),
                }
                for index, part in enumerate(self._parts)
            }
            for group in range(self._groups)
        ]
        return {
            "groups": self._few.spread(groups) if self._few else groups,
            **{name: total / (self._overview.samples << 20) for name, total in self._around_sums.items()},
            **({} if self._around.has_coolant else {"coolant_mean_c": None}),
            "cabinet": self._cabinet,
            "overview": self._overview.facts(),
        }
