"""The thermal stage: the slow temperatures. In a cabinet, only the hottest submodule's series are stored."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import RESISTOR
from wearout.errors import OverloadError
from wearout.losses.series import LossSeries
from wearout.operation.duties import duty_of
from wearout.operation.duties.duty import rated
from wearout.operation.surroundings import Surroundings
from wearout.parts.layout import Layout
from wearout.profiles.series import Chunk
from wearout.stages.profile import Shape
from wearout.stages.stored_form import stored_form
from wearout.stages.thermal import CabinetGroups, Heat, ThermalResult
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Checksum, Chunks, Context, Start, Streamed, Unsettled
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.thermal.bends import solved
from wearout.thermal.cabinet_air import cabinet_air, few_groups, thermal_model
from wearout.thermal.cases import Cases, case_column, needs_cases
from wearout.thermal.from_parts import network_of
from wearout.thermal.network import RunawayError
from wearout.thermal.repeating import MOST_ROUNDS, next_start, settled_start

_JOINT_K = 0.005
"""The most by which the lead-in's end may miss the state that the rest of the profile went on from."""


_FOSTER_KEYS = ("foster_k_per_w", "foster_tau_s")


def thermal_inputs(study: Study, layout: Layout, shape: Shape, checksum: Checksum) -> dict[str, Any]:
    """List all that the thermal stage depends on, beside the losses and the profile."""
    inputs = table_values(study, "profile", "ambient_offset_k")
    if study.profile.repeats:
        inputs |= table_values(study, "profile", "repeats")
    if study.profile.runs_per_year:
        inputs["a cold start (profile.runs_per_year)"] = True
    inputs |= layout.device_values("reference_c", *_FOSTER_KEYS)
    inputs |= table_values(study, "interface") or layout.device_values("case_to_heatsink_k_per_w")
    inputs |= table_values(study, "heatsink") | table_values(study, "enclosure")
    inputs |= table_values(study, "capacitor", "series", "esr_factor", *_FOSTER_KEYS)
    if needs_cases(study, layout):
        inputs["the cases' temperatures"] = True
    if duty_of(study, shape).variable_speed:
        inputs |= layout.device_values("case_tau_s")
    if study.coupling:
        inputs["coupling"] = [each.model_dump() for each in study.coupling]
    if study.cabinet or any(RESISTOR in each.between for each in study.coupling):
        inputs |= table_values(study, "bleeding_resistor")
    if study.cabinet:
        inputs |= rated(study, "a cabinet") | table_values(study, "power", "reactive_var")
        inputs |= table_values(study, "converter", "submodules")
        inputs |= table_values(study, "cabinet", "rise_k", "rise_at_c", "tau_s", "groups", "exact")
        inputs |= table_values(study, "cabinet", "rise_at_loss_w")
        for key in ("matrix_file", "rise_file"):
            if file := getattr(study.cabinet, key):
                inputs[f"cabinet.{key}"] = checksum(Path(file))
        if study.cabinet.matrix_file:
            inputs |= table_values(study, "arm_inductor")
    return inputs


class ThermalStage(Streamed):
    """Finds each part's temperature. A column of its chunks has a row for each group of submodules."""

    takes_lead_in_last = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        study, step_s = context.study, context.shape.step_s
        self._around, self._parts = Surroundings(study, context.shape), list(context.layout.parts)
        self._cabinet: CabinetGroups | None = None
        self._few, air = few_groups(context), None
        if study.cabinet:
            air, grouping = cabinet_air(context, study.cabinet)
            self._cabinet = CabinetGroups(grouping.group.tolist(), grouping.rise_k.tolist(), grouping.loss_w)
            air = self._few.air(air) if self._few else air
        self._model = thermal_model(context, air, step_s, duty_of(study, context.shape).variable_speed)
        self._groups = len(self._model.sums)
        network = network_of(study, context.layout)
        self._cases = (
            [Cases(network, step_s) for _ in range(self._groups)]
            if needs_cases(study, context.layout)
            else []
        )
        self._lags = [*self._around.lags, *(lag for each in self._cases for lag in each.lags)]
        if study.profile.runs_per_year:
            self._model.state_k = np.zeros_like(self._model.tau_s)
            for lag in self._lags[len(self._around.lags) :]:
                lag.state = np.zeros_like(lag.state)
        self._others_max_c = np.full((self._groups - 1, len(self._parts)), -np.inf)
        """The highest temperatures in every group but the first, whose own are in the overview."""
        self._around_sums = dict.fromkeys(("air", "coolant"), 0)
        self._overview = Overview()
        self._at = 0
        self._tau_s = np.concatenate([self._model.tau_s, *(lag.tau_s for lag in self._lags)])
        self._start = context.start or Start(np.zeros_like(self._tau_s), 0)
        self._joint_k: Floats | None = None

    @staticmethod
    def reads(study: Study) -> tuple[str, ...]:
        return ("losses", "profile")

    @staticmethod
    def stores_all(study: Study) -> bool:
        """The cycles of a cabinet need the temperatures of every group, and only the first group's are
        stored."""
        return study.cabinet is None

    def columns_read(self, stage: str) -> Sequence[str]:
        return self._around.columns

    def tasks(self) -> list[Callable[[Chunks], Chunk]]:
        return [self._feed]

    def series(self, chunk: Chunk) -> Chunk:
        return {name: groups[0] for name, groups in chunk.items()}

    @property
    def _state_k(self) -> Floats:
        return np.concatenate([self._model.state_k, *(lag.state for lag in self._lags)])

    def _begin(self, state_k: Floats) -> None:
        self._model.state_k, state_k = np.split(state_k, [self._model.tau_s.size])
        for lag in self._lags:
            lag.state, state_k = np.split(state_k, [len(lag.tau_s)])
        self._at = 0

    def _lead_in(self, lead_in: Sequence[Chunks], state_k: Floats) -> Floats:
        """Find the state after the lead-in from the one before it, and record nothing."""
        self._begin(state_k)
        sums = self._model.sums.copy()
        for chunks in lead_in:
            self._advance(chunks["losses"], *self._around.feed(chunks["profile"]))
        self._model.sums[:] = sums
        return self._state_k

    def warm_up(self, lead_in: Sequence[Chunks]) -> None:
        self._joint_k = self._lead_in(lead_in, self._start.state_k)

    def restart_from_final_state(self, lead_in: Sequence[Chunks]) -> None:
        step_s = self.context.shape.step_s
        if self._joint_k is None:
            period_s = step_s * sum(chunks["profile"]["ambient_c"].size for chunks in lead_in)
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
    ) -> Chunk:
        """Give a chunk's columns, each as [group, sample]."""
        try:
            chips = len(self.context.layout.chips)
            self._model, temperature_c = solved(self._model, losses, chips, air_c, coolant_c)
        except RunawayError as error:
            table = "heatsink" if error.part in self.context.layout.chips else "capacitor"
            p_w = losses.p_w[error.sample]
            load = f"at P = {p_w:.6g} W " if p_w else ""
            raise OverloadError(
                f"Thermal runaway of {error.part} at {self.context.moment(self._at + error.sample)}: "
                f"{load}it has no stable temperature below 1000 °C. Lower "
                f"the thermal resistances ({table}.foster_k_per_w) or the load, or check the values per "
                "kelvin."
            ) from None
        self._at += air_c.size
        # The solvers give a capacitor's temperature even if the converter has none.
        by_part = dict(zip(self._parts, temperature_c, strict=False))
        chunk = {f"{part}_c": groups for part, groups in by_part.items()}
        cases_c = [
            cases.feed(losses, {part: groups[group] for part, groups in by_part.items()})
            for group, cases in enumerate(self._cases)
        ]
        if cases_c:
            chunk |= {case_column(chip): np.stack([each[chip] for each in cases_c]) for chip in cases_c[0]}
        return chunk

    def _feed(self, chunks: Chunks) -> Chunk:
        around, start = self._around.feed(chunks["profile"]), self._at
        chunk = self._advance(chunks["losses"], *around)
        self._overview.feed(
            self.series(chunk) | ({"air_c": around[0]} if self._around.encloses else {}), start
        )
        others_c = np.transpose([chunk[f"{part}_c"][1:].max(axis=1) for part in self._parts])
        self._others_max_c = np.maximum(self._others_max_c, others_c)
        for name, values in zip(self._around_sums, around, strict=True):
            if values is not None:
                # Whole numbers add up to the same sum however the series is cut.
                whole = (values * np.float32(1 << 20)).astype(np.int32)
                self._around_sums[name] += int(whole.sum(dtype=np.int64))
        return chunk

    def result(self) -> dict[str, Any]:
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
        groups = self._few.spread(groups) if self._few else groups
        air_c, coolant_c = (total / (self._overview.samples << 20) for total in self._around_sums.values())
        found = ThermalResult(
            [{part: Heat(**each) for part, each in group.items()} for group in groups],
            ambient_mean_c=air_c,
            coolant_mean_c=coolant_c if self._around.has_coolant else None,
            cabinet=self._cabinet,
            overview=self._overview.facts(),
        )
        return {"cabinet": None} | dict(stored_form(found))
