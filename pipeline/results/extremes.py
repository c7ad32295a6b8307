"""A span of a run's long series, reduced to as many stretches of time as a chart can show."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.results.samples import chunks
from wearout.stages.run import Run
from wearout.streaming.overview import PICKS_IN_STRETCH, USUAL_ABOVE, USUAL_SHARES, USUAL_STRETCHES

_USUAL_FROM_S = 7 * 86_400
"""A shorter part of a profile is looked at for its detail, and so gets more stretches and no quartiles."""
_FEWEST_BUCKETS, _QUICKLY_READ = 64, 1_000_000
"""A quick chart takes the overview where its span has more buckets and more samples than these."""


class Extremes(NamedTuple):
    """Each column's least and greatest value between neighbouring `edges`, which count samples.

    `usual` has each column's lower quartile, median and upper quartile there as three rows, or is empty.
    """

    edges: NDArray[np.int64]
    columns: dict[str, tuple[Floats, Floats]]
    usual: dict[str, Floats]


def overview_of(run: Run, stage: str) -> Mapping[str, Any]:
    """Give the outline that the profile, power or thermal stage stored of its series."""
    overview: Mapping[str, Any] = getattr(run, stage).overview
    return overview


def extremes(
    run: Run, stage: str, span: range, most: int, cuts: NDArray[np.int64], quick: bool = False
) -> Extremes:
    """Reduce a span to about `most` stretches at most, none of which reaches across one of the `cuts`.

    The stage's overview serves for the whole profile, and where the series was not kept. With `quick` it
    also serves for any span that it divides finely enough.
    """
    cuts = cuts[(cuts > span.start) & (cuts < span.stop)]
    whole = len(span) == run.profile.samples
    usual = len(span) > USUAL_ABOVE and (whole or len(span) * run.profile.shape.step_s >= _USUAL_FROM_S)
    if stage != "losses":
        bucket = overview_of(run, stage)["bucket_samples"]
        too_coarse = cuts.size or (bucket > 1 and len(span) <= most)
        if run.stages[stage].path is None or (whole and not too_coarse):
            return kept_extremes(run, stage, span, most, usual)
        if quick and not too_coarse and len(span) > max(_FEWEST_BUCKETS * bucket, _QUICKLY_READ):
            return kept_extremes(run, stage, span, most)
    starts = np.arange(span.start, span.stop, -(-len(span) // (USUAL_STRETCHES if usual else most)))
    return _read_extremes(run, stage, np.union1d(starts, [*cuts, span.stop]), usual)


def _read_extremes(run: Run, stage: str, edges: NDArray[np.int64], usual: bool) -> Extremes:
    """Read the extremes from the stored series, in memory that does not grow with the span.

    With `usual`, the quartiles are estimated from samples that are picked evenly, with some jitter.
    """
    columns: dict[str, tuple[Floats, Floats]] = {}
    picks: dict[str, list[Floats]] = {}
    places = (
        np.arange(PICKS_IN_STRETCH) + np.random.default_rng(0).random(PICKS_IN_STRETCH)
    ) / PICKS_IN_STRETCH
    picked = (edges[:-1, None] + np.outer(np.diff(edges), places).astype(np.int64)).ravel()
    at = int(edges[0])
    for chunk in chunks(run, stage, range(at, edges[-1])):
        end = at + next(iter(chunk.values())).size
        met = slice(np.searchsorted(edges, at, side="right") - 1, np.searchsorted(edges, end))
        starts = np.maximum(edges[met] - at, 0)
        for name, values in chunk.items():
            if name not in columns:
                columns[name] = np.full(edges.size - 1, np.inf), np.full(edges.size - 1, -np.inf)
            low, high = columns[name]
            low[met] = np.minimum(low[met], np.minimum.reduceat(values, starts))
            high[met] = np.maximum(high[met], np.maximum.reduceat(values, starts))
            if usual:
                picks.setdefault(name, []).append(
                    values[picked[(picked >= at) & (picked < end)] - at].astype(np.float64)
                )
        at = end
    quantiles = {
        name: np.quantile(np.concatenate(each).reshape(-1, PICKS_IN_STRETCH), USUAL_SHARES, axis=1)
        for name, each in picks.items()
    }
    return Extremes(edges, columns, quantiles)


def kept_extremes(run: Run, stage: str, span: range, most: int, usual: bool = False) -> Extremes:
    """Take the extremes from the stage's overview, in at `most` so many stretches that cover the span.

    With `usual`, the stretches are instead those for which the overview has quartiles, if it has any.
    """
    overview = overview_of(run, stage)
    bucket, kept = overview["bucket_samples"], overview.get("usual") if usual else None
    first, stop = span.start // bucket, -(-span.stop // bucket)
    merged, quantiles = -(-(stop - first) // most), {}
    if kept:
        merged = kept["buckets"]
        stretches = slice(first // merged, -(-stop // merged))
        first, stop = stretches.start * merged, stretches.stop * merged
        quantiles = {name: np.array(rows)[:, stretches] for name, rows in kept["columns"].items()}
    met, starts = slice(first, stop), np.arange(0, stop - first, merged)
    edges = np.append((first + starts) * bucket, min(stop * bucket, run.profile.samples))
    columns = {
        name: (np.minimum.reduceat(sides["min"][met], starts), np.maximum.reduceat(sides["max"][met], starts))
        for name, sides in overview["columns"].items()
    }
    return Extremes(edges, columns, quantiles)
