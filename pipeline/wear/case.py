"""Fatigue of the solder between a module's substrate and its baseplate, by the cycles of the case."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any

from wearout.cycles.sets import Cycles
from wearout.cycles.table import Rows
from wearout.cycles.without_ripple import PlainCounters
from wearout.lifetime_models.model import CASE_CYCLING
from wearout.operation.surroundings import rest_c
from wearout.parts.layout import Layout, Part
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.loading import Setup
from wearout.study.schema import Study
from wearout.thermal.cases import case_column
from wearout.wear.fatigue import Fatigue, assumed_ranges, extrapolation
from wearout.wear.way import Gatherer, Samples, WearOut


class _Case(Gatherer):
    def __init__(self, context: Context, chip: str, rest_c: float | None) -> None:
        self._column, self._counters = case_column(chip), PlainCounters(context, rest_c)

    def feed(self, samples: Samples) -> None:
        self._counters.feed(samples.losses, samples.thermal[self._column])

    def rows(self) -> Rows:
        rows = self._counters.finish()
        return {"case": rows["slow"], "case-binned": rows["slow-binned"]}


class CaseFatigue(WearOut):
    """The solder under each chip wears by the model of `[lifetime.case]`."""

    name = "case"
    title = "baseplate solder"

    def parts(self, study: Study, layout: Layout) -> Iterable[Part]:
        return layout.chips.values() if study.lifetime.case else ()

    def unassessed(self, study: Study, layout: Layout) -> str | None:
        if study.lifetime.case:
            return None
        return "the baseplate solder (needs the maker's case-cycling curve in [lifetime.case])"

    def table(self, part: Part) -> str:
        return "lifetime.case"

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        return {"the cases' cycles": True} if study.lifetime.case else {}

    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        return partial(_Case, context, part.name, rest_c(context))

    def damage_inputs(self, setup: Setup, layout: Layout) -> dict[str, Any]:
        model = setup.case_model
        return {"lifetime.case": f"{model.name} {model.fingerprint()}"} if model else {}

    def wear(self, run: Run, part: Part, rows: Rows) -> Fatigue:
        assert run.setup.case_model
        cycles = Cycles.joined(rows["case"], rows["case-binned"])
        return Fatigue(
            run.setup.case_model,
            cycles,
            cycles.rows(slice(0)),
            run.thermal.below_heatsink_c,
            "case, which wear the baseplate solder",
            CASE_CYCLING,
            attrgetter("case_swing_k"),
        )

    def warnings(self, run: Run) -> Iterator[str]:
        model = run.setup.case_model
        if model and "damage" in run.stages:
            parts = run.damage.groups[run.worst_group]
            damage = {chip: parts[chip].by_way(self.name) for chip in run.layout.chips}
            chip = max(damage, key=lambda name: damage[name].damage_per_year)
            yield from extrapolation(model.name, f"the baseplate solder under {chip}", damage[chip])
        if model and run.study.thermal and run.study.thermal.impedance_to == "heatsink":
            yield (
                "The impedance curves end at the heatsink, so the case is taken to be at the heatsink's "
                "temperature. That understates its cycles, and the damage of the baseplate solder."
            )

    def assumptions(self, run: Run) -> Iterator[str]:
        if model := run.setup.case_model:
            yield (
                "A maker's case-cycling curve is for a whole module. Here it holds for the solder under each "
                "chip, which errs on the safe side."
            )
            for sentence in (*model.assumptions(), *assumed_ranges(model, CASE_CYCLING)):
                yield sentence.replace("lifetime.", "lifetime.case.")
