"""A span of a run's long series, read from the row groups that hold it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.engine.runner import Run
from wearout.errors import InputError
from wearout.losses.stage import loss_source
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import Chunk
from wearout.store.parquet import read_rows
from wearout.store.stages import LONG_STAGES
from wearout.streaming.overview import PICKS_IN_STRETCH, USUAL_SHARES

SERIES = (*LONG_STAGES, "losses")
_BLOCK_SAMPLES = 200_000


class Extremes(NamedTuple):
    """Each column's least and greatest value between neighbouring `edges`, which count samples.

    `usual` has each column's lower quartile, median and upper quartile there as three rows, or is empty.
    """

    edges: NDArray[np.int64]
    columns: dict[str, tuple[Floats, Floats]]
    usual: dict[str, Floats]


def stages_read(stage: str) -> tuple[str, ...]:
    """The losses are not stored. They follow from the power and the temperatures."""
    return ("power", "thermal") if stage == "losses" else (stage,)


def path_of(run: Run, stage: str) -> Path:
    if (path := run.stages[stage].path) is None:
        raise InputError(f'The table of the {stage} stage was not kept. Run again with storage.keep = "all".')
    return path


def _losses(run: Run, span: range) -> Iterator[Chunk]:
    source, layout = loss_source(run.study, run.profile.shape), run.layout
    blocks = (fixed_blocks(chunks(run, stage, span), _BLOCK_SAMPLES) for stage in stages_read("losses"))
    for power, thermal in zip(*blocks, strict=True):
        found, watts = source.losses({"power": power}), {}
        for row, (name, chip) in enumerate(layout.chips.items()):
            watts[f"{name}_w"] = found.chip_w(row, chip.keys.reference_c, thermal[f"{name}_c"])
        if layout.capacitor:
            watts[f"{layout.capacitor.name}_w"] = found.capacitor_w
        yield watts


def chunks(run: Run, stage: str, span: range, columns: Sequence[str] | None = None) -> Iterator[Chunk]:
    """Of a stored stage, only the `columns` are read."""
    return _losses(run, span) if stage == "losses" else read_rows(path_of(run, stage), columns, span)


def read(run: Run, stage: str, span: range, columns: Sequence[str] | None = None) -> Chunk:
    whole: Chunk = {}
    at = 0
    for chunk in chunks(run, stage, span, columns):
        whole = whole or {name: np.empty(len(span), np.float32) for name in chunk}
        for name, values in chunk.items():
            whole[name][at : at + values.size] = values
        at += values.size
    return whole


def read_extremes(run: Run, stage: str, edges: NDArray[np.int64], usual: bool = False) -> Extremes:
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
    overview = run.facts(stage)["overview"]
    bucket, kept = overview["bucket_samples"], overview.get("usual") if usual else None
    first, stop = span.start // bucket, -(-span.stop // bucket)
    merged, quantiles = -(-(stop - first) // most), {}
    if kept:
        merged = kept["buckets"]
        stretches = slice(first // merged, -(-stop // merged))
        first, stop = stretches.start * merged, stretches.stop * merged
        quantiles = {name: np.array(rows)[:, stretches] for name, rows in kept["columns"].items()}
    met, starts = slice(first, stop), np.arange(0, stop - first, merged)
    edges = np.append((first + starts) * bucket, min(stop * bucket, run.facts("profile")["samples"]))
    columns = {
        name: (np.minimum.reduceat(sides["min"][met], starts), np.maximum.reduceat(sides["max"][met], starts))
        for name, sides in overview["columns"].items()
    }
    return Extremes(edges, columns, quantiles)
