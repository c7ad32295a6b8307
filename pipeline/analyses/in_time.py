"""When a profile's damage is done.

The stored series go once more through the counters of the cycles stage, in the same order, and each cycle's
damage is booked at its hot end. The sums are then scaled to the stored damage, from which they differ only
by the error of the stored histograms.
"""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import DAY_S
from wearout.cycles.sets import BLOCK, Cycles
from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.losses.stage import LossesStage, loss_source
from wearout.parts.layout import Capacitor, Chip
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import CHUNK_SAMPLES, Chunk
from wearout.results.clock import Clock
from wearout.results.samples import chunks
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.thermal.repeating import lead_in_samples
from wearout.wear.capacitor import capacitor_law, equivalent_steps
from wearout.wear.fatigue import cycle_damage
from wearout.wear.junction import JunctionFatigue, junction_fatigue
from wearout.wear.way import Gatherer, Samples

_MOST_SHORT_SPANS = 100
_SHORT_SPANS_S = (0.001, 0.01, 0.1, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)


class InTime(NamedTuple):
    """The damage that each span of one profile does to each part. In a cabinet it is the worst
    submodule's."""

    run: Run
    """The run of that profile, which is one of the study's missions if it has any."""
    span_s: float
    edges: NDArray[np.int64]
    """The first sample of each span, and then the profile's end."""
    damage: dict[str, Floats]

    def within(self, span: range) -> "InTime":
        """Keep only the spans that hold any of those samples."""
        first = int(np.searchsorted(self.edges, span.start, side="right")) - 1
        stop = int(np.searchsorted(self.edges, span.stop))
        damage = {part: each[first:stop] for part, each in self.damage.items()}
        return self._replace(edges=self.edges[first : stop + 1], damage=damage)


def _spans_of(run: Run) -> tuple[float, NDArray[np.int64]]:
    """Choose the spans' length and give their edges. They are days, unless the profile has two or fewer."""
    clock, duration_s = Clock.of(run.profile), run.profile.duration_s
    span_s = DAY_S
    if duration_s <= 2 * DAY_S:
        span_s = next(each for each in _SHORT_SPANS_S if duration_s <= _MOST_SHORT_SPANS * each)
    span_s = max(span_s, clock.step_s)
    return span_s, clock.edges(span_s)


def _stored_damage(whole: Run, run: Run, part: str) -> float:
    """Give the damage that one pass through the profile of `run`, which is one of `whole.runs`, does."""
    per_year = whole.damage.groups[whole.worst_group][part].damage_per_year
    if whole.damage.runs:
        per_year = whole.damage.runs[[each.setup.run_name for each in whole.runs].index(run.setup.run_name)][
            part
        ]
    return per_year / run.profiles_per_year


def _scaled(damage: Floats, total: float) -> Floats:
    """Scale the spans' damage to that total, unless there is none."""
    return damage * (total / damage.sum()) if damage.any() else damage


def _site_model(whole: Run, chip: str) -> LifetimeModel:
    """Give the model of the chip's most damaged site, once it has proved to give the stored damage."""
    stored = whole.damage.groups[whole.worst_group][chip]
    site = max(stored.by_site, key=stored.by_site.__getitem__)
    try:
        fatigue = junction_fatigue(whole, chip)
        model = fatigue.model.sites()[site]
        again = float(cycle_damage(model, fatigue.cycles).sum())
    except (KeyError, ModelError):
        again = math.nan
    # The damage of a cabinet's group that was interpolated has no cycles of its own.
    if not math.isclose(again, stored.damage_per_year, rel_tol=0.02):
        raise InputError(
            "The damage over time needs the run's own lifetime model, which this folder does not hold. Run "
            "the study again, which reuses its stages, and ask that result."
        )
    return model


class _Ledger:
    """Adds up one part's damage by spans. The counters begin at the sample `first`, and go round."""

    def __init__(self, edges: NDArray[np.int64], first: int) -> None:
        self._edges, self._first = edges, first
        self.damage = np.zeros(edges.size - 1)

    def book(self, samples: NDArray[np.int64], damage: Floats) -> None:
        spans = np.searchsorted(self._edges, (samples + self._first) % self._edges[-1], side="right") - 1
        self.damage += np.bincount(spans, damage, self.damage.size)


class _Ageing(Gatherer):
    def __init__(self, run: Run, part: Capacitor, ledger: _Ledger) -> None:
        self._part, self._ledger, self._law, self._samples = part, ledger, capacitor_law(run.layout), 0
        self._hours = np.array([run.profile.shape.step_s / 3600])

    def feed(self, samples: Samples) -> None:
        temperature_c = samples.thermal[f"{self._part.name}_c"]
        damage = self._law.damage(temperature_c[:, None], self._hours)
        if (steps := equivalent_steps(self._part, samples.losses)) is not None:
            damage *= steps
        self._ledger.book(self._samples + np.arange(damage.size), damage)
        self._samples += damage.size


def _fatigue(context: Context, chip: Chip, model: LifetimeModel, ledger: _Ledger) -> Gatherer:
    def book(cycles: Cycles, time_s: Floats, periodic: bool) -> None:
        if context.study.cycles.periodic or not periodic:
            ledger.book((time_s / context.shape.step_s).astype(np.int64), cycle_damage(model, cycles))

    return JunctionFatigue().gatherers(context, chip, book)()


def _samples(run: Run, span: range, parts: Collection[str]) -> Iterator[Samples]:
    """Read a span of the stored series, and compute its losses."""
    source = loss_source(run.study, run.profile.shape, run.stages["losses"].path)
    columns = dict.fromkeys(LossesStage.reads(run.study)) | {"thermal": [f"{part}_c" for part in parts]}
    series = [fixed_blocks(chunks(run, stage, span, own), CHUNK_SAMPLES) for stage, own in columns.items()]
    for blocks in zip(*series, strict=True):
        read: dict[str, Chunk] = dict(zip(columns, blocks, strict=True))
        yield Samples(source.losses(read), read["thermal"], {})


def damage_in_time(
    whole: Run,
    run: Run,
    parts: Collection[str] | None = None,
    progress: Callable[[float, int], None] | None = None,
) -> InTime:
    """Count the profile of `run`, which is one of `whole.runs`, for those `parts` or else for all."""
    profile, (span_s, edges) = run.profile, _spans_of(run)
    read = partial(chunks, run, "profile", range(profile.samples))
    context = Context(
        run.study, run.layout, profile.shape, profile.samples, lambda: profile.notes, read, None
    )
    first = lead_in_samples(context, BLOCK)
    first = first if first < profile.samples else 0
    ledgers = {name: _Ledger(edges, first) for name in parts or run.layout.parts}
    gatherers: list[Gatherer] = []
    for name, ledger in ledgers.items():
        if isinstance(part := run.layout.parts[name], Chip):
            gatherers.append(_fatigue(context, part, _site_model(whole, name), ledger))
        elif isinstance(part, Capacitor):
            gatherers.append(_Ageing(run, part, ledger))
    done = 0
    for span in filter(None, (range(first, profile.samples), range(first))):
        for samples in _samples(run, span, ledgers):
            for gatherer in gatherers:
                gatherer.feed(samples)
            done += next(iter(samples.thermal.values())).size
            if progress:
                progress(done, profile.samples)
    for gatherer in gatherers:
        gatherer.rows()  # This closes the cycles that are still open.
    damage = {name: _scaled(each.damage, _stored_damage(whole, run, name)) for name, each in ledgers.items()}
    return InTime(run, span_s, edges, damage)
