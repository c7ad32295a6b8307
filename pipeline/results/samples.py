"""A span of a run's long series, read from the row groups that hold it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.engine.runner import Run
from wearout.errors import InputError
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import Chunk
from wearout.store.parquet import read_rows
from wearout.store.stages import LONG_STAGES

SERIES = (*LONG_STAGES, "losses")
_BLOCK_SAMPLES = 200_000


class Extremes(NamedTuple):
    """Each column's least and greatest value between neighbouring `edges`, which count samples."""

    edges: NDArray[np.int64]
    columns: dict[str, tuple[Floats, Floats]]


def stages_read(stage: str) -> tuple[str, ...]:
    """The losses are not stored. They follow from the power and the temperatures."""
    return ("power", "thermal") if stage == "losses" else (stage,)


def path_of(run: Run, stage: str) -> Path:
    if (path := run.stages[stage].path) is None:
        raise InputError(f'The table of the {stage} stage was not kept. Run again with storage.keep = "all".')
    return path


def _losses(run: Run, span: range) -> Iterator[Chunk]:
    from wearout.losses.stage import Losses
    from wearout.operation.duties import duty_of
    from wearout.operation.profile import Shape

    study = run.setup.study
    losses = Losses(study, duty_of(study, Shape(**run.facts("profile")["shape"])).voltage_varies)
    blocks = (fixed_blocks(chunks(run, stage, span), _BLOCK_SAMPLES) for stage in stages_read("losses"))
    for power, thermal in zip(*blocks, strict=True):
        found, watts = losses.feed(power), {}
        for row, chip in enumerate(study.chip_names):
            watts[f"{chip}_w"] = found.chip_w(row, study.device(chip).reference_c, thermal[f"{chip}_c"])
        yield watts | {f"{CAPACITOR}_w": found.capacitor_w}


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


def read_extremes(run: Run, stage: str, edges: NDArray[np.int64]) -> Extremes:
    """In memory that does not grow with the span."""
    columns: dict[str, tuple[Floats, Floats]] = {}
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
        at = end
    return Extremes(edges, columns)


def kept_extremes(run: Run, stage: str, span: range, most: int) -> Extremes:
    """From the stage's overview, which reads nothing: at `most` so many stretches that cover the span."""
    overview = run.facts(stage)["overview"]
    bucket = overview["bucket_samples"]
    met = slice(span.start // bucket, -(-span.stop // bucket))
    starts = np.arange(0, met.stop - met.start, -(-(met.stop - met.start) // most))
    edges = np.append((met.start + starts) * bucket, min(met.stop * bucket, run.facts("profile")["samples"]))
    columns = {
        name: (np.minimum.reduceat(sides["min"][met], starts), np.maximum.reduceat(sides["max"][met], starts))
        for name, sides in overview["columns"].items()
    }
    return Extremes(edges, columns)
