"""Fatigue of a chip's bond wires and solder by the cycles of its junction temperature."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from wearout.cycles.dating import Listener
from wearout.cycles.fixed_speed import FixedCounters
from wearout.cycles.ripple.choice import Ripple
from wearout.cycles.sets import Cycles
from wearout.cycles.table import Rows, year_of_rows
from wearout.cycles.variable_speed import VariableCounters
from wearout.cycles.without_ripple import PlainCounters
from wearout.errors import Remark
from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.chips import for_device
from wearout.lifetime_models.presets import general_caveats
from wearout.losses.period import SwitchedPeriod
from wearout.losses.stage import loss_source
from wearout.operation.duties import duty_of
from wearout.operation.surroundings import rest_c
from wearout.parts.layout import Chip, Layout, Part
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.text import percent
from wearout.wear.fatigue import Fatigue, assumed_ranges, extrapolation
from wearout.wear.way import Gatherer, Samples, WearOut

_NOTABLE_SHARE = 0.1

Counters = PlainCounters | FixedCounters | VariableCounters


def chip_model(model: LifetimeModel, chip: Chip) -> LifetimeModel:
    """Give a lifetime model as it holds for that chip."""
    return for_device(model, chip.kind, chip.material, chip.rated_v)


def junction_fatigue(run: Run, chip: str, group: int | None = None) -> Fatigue:
    """Give a year of a chip's cycles under the run's model, by default in the worst group of submodules."""
    rows = year_of_rows(run, run.worst_group if group is None else group)[chip]
    return JunctionFatigue().wear(run, run.layout.chips[chip], rows)


class _Junction(Gatherer):
    def __init__(self, chip: str, counters: Callable[[], Counters], periodic: bool) -> None:
        self._column, self._counters, self._keeps_periodic = f"{chip}_c", counters(), periodic

    def feed(self, samples: Samples) -> None:
        self._counters.feed(samples.losses, samples.thermal[self._column])

    def rows(self) -> Rows:
        rows = self._counters.finish()
        return rows if self._keeps_periodic else rows | {"periodic": rows["periodic"].rows(slice(0))}

    def figures(self) -> dict[str, float]:
        return self._counters.extremes()


def _ripple(run: Run) -> Ripple | None:
    """Give the ripple method of a run of one profile, if that is at a fixed frequency."""
    period = loss_source(run.study, run.profile.shape).period
    if period is None or duty_of(run.study, run.profile.shape).variable_speed:
        return None
    return Ripple(run.study.ripple, run.layout, period)


class JunctionFatigue(WearOut):
    """Every chip wears by its slow cycles and by those of its ripple."""

    name = "junction"
    title = "junction cycles"

    def parts(self, study: Study, layout: Layout) -> Iterable[Part]:
        return layout.chips.values()

    def table(self, part: Part) -> str:
        return "lifetime"

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        keys = ("method", "max_error") if study.ripple.method == "pulses" else ("method",)
        inputs = table_values(study, "cycles") | table_values(study, "ripple", *keys)
        # Given losses do not depend on the frequency, so no earlier stage has it.
        return inputs | table_values(study, "converter", "frequency_hz") if study.is_custom else inputs

    def gatherers(
        self, context: Context, part: Part, listener: Listener | None = None
    ) -> Callable[[], Gatherer]:
        study, period = context.study, loss_source(context.study, context.shape).period
        counters: Callable[[], Counters]
        if period is None:
            counters = partial(PlainCounters, context, rest_c(context), listener)
        elif duty_of(study, context.shape).variable_speed:
            assert isinstance(period, SwitchedPeriod)
            counters = partial(VariableCounters, context, period, part.name, rest_c(context), listener)
        else:
            ripple = Ripple(study.ripple, context.layout, period)
            counters = partial(
                FixedCounters, context, ripple, part.name, ripple.of(part.name), rest_c(context), listener
            )
        return partial(_Junction, part.name, counters, study.cycles.periodic)

    def damage_inputs(self, setup: Setup, layout: Layout) -> dict[str, Any]:
        fingerprints = " ".join(chip_model(setup.model, chip).fingerprint() for chip in layout.chips.values())
        return {"lifetime": f"{setup.model.name} {fingerprints}"}

    def wear(self, run: Run, part: Part, rows: Rows) -> Fatigue:
        model = chip_model(run.setup.model, run.layout.chips[part.name])
        slow = Cycles.joined(rows["slow"], rows["slow-binned"])
        return Fatigue(model, slow, rows["periodic"], run.thermal.below_heatsink_c)

    def warnings(self, run: Run) -> Iterator[str]:
        if "damage" in run.stages:
            yield from _on_the_damage(run)
        for each in run.runs:
            if ripple := _ripple(each):
                yield from ripple.warnings(each.profile.shape.step_s)

    def assumptions(self, run: Run) -> Iterator[str]:
        if ripple := next(filter(None, map(_ripple, run.runs)), None):
            yield from ripple.assumptions()
        for chip in run.layout.chips.values():
            yield from chip_model(run.setup.model, chip).assumptions()
        yield from assumed_ranges(run.setup.model)


def _on_the_damage(run: Run) -> Iterator[str]:
    """Say what the damage of the chip that has the most rests on."""
    parts, power = run.damage.groups[run.worst_group], run.power
    name = max(run.layout.chips, key=lambda chip: parts[chip].damage_per_year)
    damage = parts[name]
    yield from extrapolation(run.setup.model.name, name, damage)
    for chip in run.layout.chips.values():
        for sentence in chip_model(run.setup.model, chip).caveats():
            yield Remark(sentence) if sentence in general_caveats() else sentence
    # A machine that stands without current has cycles too, from the air and the coolant.
    stands_under_current = (power.standstill_peak_a or 0) > _NOTABLE_SHARE * (power.peak_a or 0)
    if stands_under_current and damage.standstill_share and damage.standstill_share > _NOTABLE_SHARE:
        yield (
            f"Standstill under current does {percent(damage.standstill_share)} of the damage of {name}, and "
            "that depends on the rotor's angle. The result is the mean over all angles. A machine that "
            "always stops at the same one wears some of its switches several times as fast."
        )
    periodic_share = (damage.damage_periodic_per_year or 0) / (damage.damage_per_year or 1)
    is_half_sine = damage.standstill_share is None and run.study.ripple.method != "instantaneous"
    if is_half_sine and periodic_share > _NOTABLE_SHARE:
        remedy = 'Set ripple.method = "instantaneous"'
        if run.study.is_custom:
            remedy = "Give a series that resolves the period, without converter.frequency_hz,"
        yield (
            f"The ripple's own cycles do {percent(periodic_share)} of the damage of {name}, and with an "
            f"equivalent half-sine that part can be threefold off. {remedy} to use the true loss waveform."
        )
