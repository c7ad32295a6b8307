"""The cycles stage: slow and periodic cycles of every chip, and the capacitor's time at temperature."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.constants import CAPACITOR
from wearout.cycles.cosmic import CosmicRate
from wearout.cycles.histogram import TemperatureHistogram
from wearout.cycles.periodic import PeriodicCycles
from wearout.cycles.quiet import Kept, Quiet
from wearout.cycles.ripple.choice import chip_ripple, counts_each_period, heating
from wearout.cycles.ripple.few_periods import FewPeriods
from wearout.cycles.ripple.series import ChipRipple
from wearout.cycles.sets import BLOCK, Cycles
from wearout.cycles.slow import SlowCycles
from wearout.cycles.table import cycles_columns
from wearout.kernels.jit import Singles
from wearout.losses.series import LossSeries
from wearout.operation.duties import duty_of
from wearout.parts import hardware
from wearout.profiles.series import Chunk
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Context, Streamed
from wearout.study.schema import Study
from wearout.thermal.cabinet_air import few_groups
from wearout.thermal.surroundings import rest_c

if TYPE_CHECKING:
    from wearout.cycles.variable_speed import VariableCounters


class _Counters:
    """Those of one chip in one group of submodules, at a fixed frequency."""

    def __init__(
        self, study: Study, step_s: float, chip: str, ripple: ChipRipple, rest_c: float | None
    ) -> None:
        self._study, self._ripple, frequency_hz = study, ripple, hardware.frequency_hz(study)
        self._slow, self._periods = SlowCycles(max(step_s, 1 / frequency_hz)), step_s * frequency_hz
        # A run is closed against itself as a repeating profile is, but by way of its rest.
        self._closes = study.profile.repeats or rest_c is not None
        if rest_c is not None:
            self._slow.feed(np.array([rest_c], np.float32))
        self._periodic, self._peak_c = PeriodicCycles(*heating(study, chip)), -np.inf
        self._quiet = Quiet()
        self._few_periods = (
            FewPeriods(self._slow, self._periodic, self._periods, study.cycles.envelope)
            if counts_each_period(study, step_s)
            else None
        )

    def _thinned(self, losses: LossSeries, slow_c: Singles) -> Kept:
        starts = np.arange(0, slow_c.size, BLOCK, dtype=np.int32)
        peak_k, trough_k = self._ripple.extremes_k(losses, starts, slow_c[starts])
        return self._quiet.keep(slow_c, losses.current_a, (peak_k + trough_k) * self._study.cycles.envelope)

    def feed(self, losses: LossSeries, slow_c: Singles) -> None:
        kept = Kept.all_of(slow_c) if self._few_periods else self._thinned(losses, slow_c)
        envelope_k = self._ripple.extremes_k(losses, kept.places, kept.slow_c)
        self._peak_c = max(self._peak_c, float((kept.slow_c + envelope_k[0]).max()))
        if self._few_periods:
            self._few_periods.feed(slow_c, *envelope_k, losses.ratio)
            return
        self._periodic.feed(kept, *envelope_k, losses.ratio)
        self._slow.feed(kept, envelope_k if self._study.cycles.envelope else None)

    def finish(self) -> dict[str, Cycles]:
        """The rows of each kind."""
        if self._few_periods:
            self._few_periods.finish()
        slow, periodic = self._slow.finish(self._closes), self._periodic.histogram.cycles()
        periodic = replace(periodic, count=periodic.count * self._periods)
        return {
            "slow": slow.cycles(),
            "slow-binned": slow.rest.cycles(),
            "periodic": periodic,
        }

    def extremes(self) -> dict[str, float]:
        return {"ripple_max_k": self._periodic.largest_k, "peak_c": self._peak_c}


class CyclesStage(Streamed):
    """It is turned even where the temperatures are stored, so that it meets the cycles in the same order."""

    turned = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        study, step_s, rest = context.study, context.shape.step_s, rest_c(context)
        self._makers: dict[str, Callable[[], _Counters | VariableCounters]]
        if duty_of(study, context.shape).variable_speed:
            from wearout.cycles import variable_speed as variable

            self._makers = {
                chip: partial(variable.VariableCounters, context, chip, rest) for chip in study.chip_names
            }
        else:
            self._makers = {
                chip: partial(_Counters, study, step_s, chip, chip_ripple(study, chip), rest)
                for chip in study.chip_names
            }
        self._counters: dict[str, list[_Counters | VariableCounters]] = {}
        self._cosmic: dict[str, list[CosmicRate]] = {}
        self._capacitors: list[TemperatureHistogram] = []
        self._few = few_groups(context)
        self._rows: list[dict[str, int]] = []
        self._motion: list[str] = []

    def tasks(self) -> list[Callable[[Chunk, Chunk], None]]:
        return [*(partial(self._feed_chip, chip) for chip in self._makers), self._feed_capacitor]

    def _feed_chip(self, chip: str, losses: Chunk, thermal: Chunk) -> None:
        groups, study, series = np.atleast_2d(thermal[f"{chip}_c"]), self.context.study, LossSeries(**losses)
        if chip not in self._counters:
            self._counters[chip] = [self._makers[chip]() for _ in groups]
            self._cosmic[chip] = [CosmicRate(study, chip) for _ in groups if study.device(chip).cosmic_fit]
        for group, temperature_c in enumerate(groups):
            self._counters[chip][group].feed(series, temperature_c)
            if self._cosmic[chip]:
                self._cosmic[chip][group].feed(series, temperature_c)

    def _feed_capacitor(self, losses: Chunk, thermal: Chunk) -> None:
        """Where the voltage varies, a step counts for as many as would wear the same at the study's."""
        groups, voltage = np.atleast_2d(thermal[f"{CAPACITOR}_c"]), LossSeries(**losses).voltage
        steps = (
            None if voltage is None else voltage ** np.float32(self.context.study.capacitor.voltage_exponent)
        )
        self._capacitors = self._capacitors or [TemperatureHistogram() for _ in groups]
        for histogram, temperature_c in zip(self._capacitors, groups, strict=True):
            histogram.add(temperature_c, steps)

    def table(self) -> Iterator[Columns]:
        few, periodic = self._few, self.context.study.cycles.periodic
        for group, capacitor in enumerate(self._capacitors):
            sets = {
                (chip, kind): rows if kind != "periodic" or periodic else rows.rows(slice(0))
                for chip in self._makers
                for kind, rows in self._counters[chip][group].finish().items()
            }
            self._motion = list(next(iter(sets.values())).motion)
            temperature_c, samples = capacitor.centroids()
            steps_s = np.full_like(samples, self.context.shape.step_s)
            sets[CAPACITOR, "temperature"] = Cycles(np.zeros_like(samples), temperature_c, steps_s, samples)
            self._rows.append({f"{part} {kind}": rows.count.size for (part, kind), rows in sets.items()})
            yield cycles_columns(few.computed[group] if few else group, sets)

    def facts(self) -> dict[str, Any]:
        groups = [
            {chip: self._counters[chip][group].extremes() for chip in self._makers}
            for group in range(len(self._capacitors))
        ]
        for chip, rates in self._cosmic.items():
            for group, rate in enumerate(rates):
                groups[group][chip]["cosmic_fit_at_sea"] = rate.mean_fit
        if few := self._few:
            return {"rows": self._rows, "groups": few.spread(groups), "interpolation": few}
        return {"rows": self._rows, "groups": groups} | ({"motion": self._motion} if self._motion else {})
