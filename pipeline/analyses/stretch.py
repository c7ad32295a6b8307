"""Where in its profile a chip takes the most damage.

The stored cycles do not say when they happened, so the chip's temperature is searched again: all of a short
series, and of a long one the parts in which the thermal stage's overview shows the most harmful range. The
search only ranks stretches, without the ripple. No damage of the result comes from it. A cycle
counts at its hot end, with no more of its rise than a day or the stretch holds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.analyses.wear import Wear
from wearout.arrays import Floats
from wearout.cycles.rainflow import Rainflow
from wearout.cycles.sets import COLD_SHARE
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.results.clock import Clock
from wearout.results.extremes import kept_extremes
from wearout.results.samples import read
from wearout.stages.run import Run

_SEARCHED_SAMPLES = 300_000
_WINDOW_S, _WINDOW_SAMPLES = 600, (72, 600)
_LONGEST_RISE_S = 86_400
"""A cycle of the seasons has no close-up. What it rises within this time counts."""
_SAME_K = 0.05
_TRACED_CYCLES = 16
_BUCKETS_AROUND = 12

Indices = NDArray[np.intp]


class Rise(NamedTuple):
    """The heating of one cycle, between two samples, and the last sample at its cold end. The rest before a
    run is sample −1."""

    began: int
    ended: int
    cold_c: float
    hot_c: float
    coldest: int


class Stretch(NamedTuple):
    """The part of a profile in which a chip takes the most damage."""

    run: Run
    """The run of that profile, which is one of the study's missions if it has any."""
    span: range
    """The samples to show."""
    rise: Rise
    searched_share: float
    """The share of the samples that was searched. It is zero if only the overview could be consulted."""
    by_ripple: bool
    """Whether the ripple does most of the damage, so that the hottest stretch was sought."""


def _cycles(series: Floats) -> tuple[Indices, Indices, Floats]:
    """Give the two samples and the count of each rainflow cycle. A level series has one, of no swing."""
    counter = Rainflow(whole=True)
    found = [counter.feed(series), counter.halves()]
    if not found[1].count.size:
        return np.array([0]), np.array([series.size - 1]), np.array([0.5])
    return (
        np.concatenate([each.first for each in found], dtype=np.intp),
        np.concatenate([each.second for each in found], dtype=np.intp),
        np.concatenate([each.count for each in found], dtype=np.float64),
    )


class _Search:
    """The search through one chip's temperature. `heating_s` stands in for that of all but the largest
    cycles."""

    def __init__(self, run: Run, chip: str, model: LifetimeModel, heating_s: float) -> None:
        self._run, self._column, self._model, self._heating_s = run, f"{chip}_c", model, heating_s
        clock = Clock.of(run.profile)
        self.samples, self._step_s = clock.samples, clock.step_s
        self.window = int(min(np.clip(_WINDOW_S / self._step_s, *_WINDOW_SAMPLES), max(self.samples // 4, 8)))
        self._reach = max(round(_LONGEST_RISE_S / self._step_s), self.window)
        self.edges, columns, _ = kept_extremes(run, "thermal", range(self.samples), self.samples)
        self.low_c, self.high_c = columns[self._column]

    def harm(self, cold_c: Floats, hot_c: Floats, heating_s: Floats | None = None) -> Floats:
        """Give each cycle's damage. If the model refuses a swing, the swings alone rank the cycles."""
        swing_k = np.maximum(hot_c - cold_c, 1e-6)
        try:
            heating = self._heating_s if heating_s is None else heating_s
            harm = 1 / self._model.cycles_to_failure(swing_k, (hot_c + cold_c) / 2, heating)
        except ModelError:
            harm = np.zeros_like(swing_k)
        return np.asarray(harm + 1e-60 * swing_k**5)

    def ranked_buckets(self, by_ripple: bool) -> Indices:
        """Rank the overview's buckets by the harm of their range, or of a rise from the bucket before."""
        before_c = np.minimum(self.low_c, np.append(np.inf, self.low_c[:-1]))
        score = self.harm(self.low_c, self.high_c) + self.harm(before_c, self.high_c)
        return np.argsort(-(self.high_c if by_ripple else score), kind="stable")

    def pieces(self, by_ripple: bool) -> Iterator[range]:
        """Choose the spans to search: the top buckets, each with the one before and a window after it."""
        wanted = np.zeros(self.low_c.size, bool)
        for bucket in self.ranked_buckets(by_ripple):
            wanted[max(bucket - 1, 0) : bucket + 1] = True
            if self.samples > _SEARCHED_SAMPLES and wanted.sum() * self.edges[1] >= _SEARCHED_SAMPLES:
                break
        for first, last in np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2):
            yield range(self.edges[first], min(self.edges[last] + self.window, self.samples))

    def _rest_c(self) -> float | None:
        """Give the temperature that a single run starts from and cools back to, or None for steady duty."""
        if not self._run.setup.in_runs:
            return None
        ambient_c = read(self._run, "profile", range(1), ["ambient_c"])["ambient_c"][0]
        return float(ambient_c) + self._run.study.profile.ambient_offset_k

    def _rise(self, series: Floats, hot: int, cold_c: float) -> Rise:
        """Trace a cycle's rise back from its hot end, to where its heating time begins."""
        first = max(hot - self._reach, 0)
        before = series[first : hot + 1]
        cold_c = max(cold_c, before.min())
        began = first + np.flatnonzero(before <= cold_c + COLD_SHARE * (series[hot] - cold_c))[-1]
        coldest = first + np.flatnonzero(before <= cold_c + _SAME_K)[-1]
        return Rise(int(began), hot, float(cold_c), float(series[hot]), int(coldest))

    def best_in(self, piece: range, by_ripple: bool) -> tuple[float, range, Rise]:
        """Find a span's worst window, with its score and its most harmful rise."""
        series = read(self._run, "thermal", piece, [self._column])[self._column].astype(np.float64)
        if (rest_c := self._rest_c()) is not None:
            before, after = piece.start == 0, piece.stop == self.samples
            series = np.pad(series, (int(before), int(after)), constant_values=rest_c)
            piece = range(piece.start - before, piece.stop + after)
        one, other, count = _cycles(series)
        hot, cold_c = (
            np.where(series[one] > series[other], one, other),
            np.minimum(series[one], series[other]),
        )
        harm = self.harm(cold_c, series[hot])
        traced = np.argpartition(-harm, min(_TRACED_CYCLES, harm.size - 1))[:_TRACED_CYCLES]
        rises = np.array([self._rise(series, hot[at], cold_c[at]) for at in traced])
        heating_s = np.maximum(rises[:, 1] - rises[:, 0], 1) * self._step_s
        harm[traced] = self.harm(rises[:, 2], rises[:, 3], heating_s)
        score = series if by_ripple else np.bincount(hot, harm * count, series.size)
        width, total = min(self.window, series.size), np.append(0, np.cumsum(score))
        sums = total[width:] - total[:-width]
        first = int(np.argmax(sums))
        within = np.flatnonzero((hot >= first) & (hot < first + width))
        if within.size:
            worst = within[np.argmax(harm[within])]
            rise = self._rise(series, int(hot[worst]), cold_c[worst])
        else:
            rise = self._rise(series, first + int(np.argmax(series[first : first + width])), -np.inf)
        if not by_ripple:
            first = round(np.average(hot[within], weights=(harm * count)[within])) - width // 2
        rise = rise._replace(
            began=rise.began + piece.start, ended=rise.ended + piece.start, coldest=rise.coldest + piece.start
        )
        return float(sums.max()), range(piece.start + first, piece.start + first + width), rise


def worst_stretch(run: Run, wear: Wear) -> Stretch:
    """Find the window whose cycles do the most damage, widened to hold the whole of its worst one.

    Where the ripple does most of the damage, find the hottest window instead. `run` has one profile.
    """
    search, by_ripple = _Search(run, wear.chip, wear.model, wear.heating_s.typical), wear.ripple_share > 0.5
    if run.stages["thermal"].path is None:
        bucket, edges = int(search.ranked_buckets(by_ripple)[0]), search.edges
        around = np.clip([bucket - _BUCKETS_AROUND, bucket + _BUCKETS_AROUND + 1], 0, edges.size - 1)
        cold = min(bucket, max(bucket - 1, 0), key=lambda at: search.low_c[at])
        rise = Rise(
            int(edges[cold]),
            int(edges[bucket + 1]) - 1,
            search.low_c[cold],
            search.high_c[bucket],
            int(edges[cold]),
        )
        return Stretch(run, range(*edges[around]), rise, 0.0, by_ripple)
    pieces = list(search.pieces(by_ripple))
    _, window, rise = max((search.best_in(piece, by_ripple) for piece in pieces), key=lambda each: each[0])
    rising = rise.ended - rise.began
    first, last = min(window.start, rise.began - rising // 4 - 2), max(window.stop, rise.ended + rising + 2)
    if first - rise.coldest <= last - first:
        first = min(first, rise.coldest - 2)
    searched = min(sum(map(len, pieces)) / search.samples, 1.0)
    return Stretch(run, range(max(first, 0), min(last, search.samples)), rise, searched, by_ripple)
