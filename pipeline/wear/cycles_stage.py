"""The cycles stage, in which every way to fail gathers what it needs of the long series."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from wearout.cycles.table import Rows, cycles_columns, further_columns
from wearout.parts.layout import Layout
from wearout.stages.cycles import CyclesResult, Junction
from wearout.stages.profile import Shape
from wearout.stages.stored_form import stored_form
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Chunks, Context, Streamed
from wearout.study.schema import Study
from wearout.thermal.cabinet_air import few_groups
from wearout.wear.way import Gatherer, Samples
from wearout.wear.ways import WAYS, ways_of


def cycles_inputs(study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
    """List all that the cycles stage depends on, beside the stages before it."""
    return {key: value for way in WAYS for key, value in way.gathering_inputs(study, layout, shape).items()}


def _profile_columns(study: Study) -> list[str]:
    return [name for way in WAYS for name in way.profile_columns(study)]


class CyclesStage(Streamed):
    """Feeds the gatherers of each part, in each group of submodules.

    It takes the lead-in last even where the temperatures are stored, so that it always meets the cycles in
    the same order.
    """

    algorithm = 2
    takes_lead_in_last = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._makers = {
            name: [way.gatherers(context, part) for way in ways_of(context.study, context.layout, part)]
            for name, part in context.layout.parts.items()
        }
        self._gatherers: dict[str, list[list[Gatherer]]] = {name: [] for name in self._makers}
        """By part, then by group, then by way."""
        self._few = few_groups(context)
        self._sizes: list[dict[str, int]] = []
        self._further: list[str] = []

    @staticmethod
    def reads(study: Study) -> tuple[str, ...]:
        return ("losses", "thermal", "profile") if _profile_columns(study) else ("losses", "thermal")

    def columns_read(self, stage: str) -> list[str] | None:
        if stage != "profile":
            return None
        return [name for name in _profile_columns(self.context.study) if name in self.context.shape.columns]

    def tasks(self) -> list[Callable[[Chunks], None]]:
        return [partial(self._feed, part) for part in self._makers]

    def _feed(self, part: str, chunks: Chunks) -> None:
        columns = {name: np.atleast_2d(values) for name, values in chunks["thermal"].items()}
        if not self._gatherers[part]:
            self._gatherers[part] = [[make() for make in self._makers[part]] for _ in columns[f"{part}_c"]]
        for group, gatherers in enumerate(self._gatherers[part]):
            thermal = {name: values[group] for name, values in columns.items()}
            samples = Samples(chunks["losses"], thermal, chunks.get("profile", {}))
            for gatherer in gatherers:
                gatherer.feed(samples)

    def _groups(self) -> list[dict[str, list[Gatherer]]]:
        """Arrange the gatherers by group, and then by part."""
        return [
            dict(zip(self._gatherers, each, strict=True))
            for each in zip(*self._gatherers.values(), strict=True)
        ]

    def table(self) -> Iterator[Columns]:
        for group, parts in enumerate(self._groups()):
            found: dict[str, Rows] = {
                part: {kind: rows for each in gatherers for kind, rows in each.rows().items()}
                for part, gatherers in parts.items()
            }
            self._further = further_columns(found)
            self._sizes.append(
                {
                    f"{part} {kind}": rows.count.size
                    for part, own in found.items()
                    for kind, rows in own.items()
                }
            )
            yield cycles_columns(self._few.computed[group] if self._few else group, found)

    def result(self) -> dict[str, Any]:
        groups = [
            {
                chip: {name: value for each in parts[chip] for name, value in each.figures().items()}
                for chip in self.context.layout.chips
            }
            for parts in self._groups()
        ]
        groups = self._few.spread(groups) if self._few else groups
        junctions = [{chip: Junction(**each) for chip, each in group.items()} for group in groups]
        return dict(stored_form(CyclesResult(junctions, self._sizes, self._further, self._few)))
