"""A span of a run's long series, read from the row groups that hold it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wearout.errors import InputError
from wearout.losses.stage import LossesStage, loss_source
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import Chunk
from wearout.stages.run import Run
from wearout.store.parquet import read_rows
from wearout.store.stages import LONG_STAGES
from wearout.study.schema import Study
from wearout.thermal.from_parts import network_of

SERIES = (*LONG_STAGES, "losses")
_BLOCK_SAMPLES = 200_000


def stages_read(stage: str, study: Study) -> tuple[str, ...]:
    """Name the stages that a series is read from. The losses are not stored, but follow from others."""
    return (*LossesStage.reads(study), "thermal") if stage == "losses" else (stage,)


def path_of(run: Run, stage: str) -> Path:
    if (path := run.stages[stage].path) is None:
        raise InputError(f'The table of the {stage} stage was not kept. Run again with storage.keep = "all".')
    return path


def _losses(run: Run, span: range) -> Iterator[Chunk]:
    source, capacitor = (
        loss_source(run.study, run.profile.shape, run.stages["losses"].path),
        run.layout.capacitor,
    )
    network = network_of(run.study, run.layout)
    stages = stages_read("losses", run.study)
    blocks = (fixed_blocks(chunks(run, stage, span), _BLOCK_SAMPLES) for stage in stages)
    for *read, thermal in zip(*blocks, strict=True):
        found, watts = source.losses(dict(zip(stages[:-1], read, strict=True))), {}
        for row, (name, chip) in enumerate(run.layout.chips.items()):
            watts[f"{name}_w"] = found.chip_w(row, chip.keys.reference_c, thermal[f"{name}_c"])
        if capacitor:
            watts[f"{capacitor.name}_w"] = network.capacitor_w(
                found.capacitor_w, thermal[f"{capacitor.name}_c"]
            )
        yield watts


def chunks(run: Run, stage: str, span: range, columns: Sequence[str] | None = None) -> Iterator[Chunk]:
    """Read a span of a series in chunks. Of a stored stage, only the `columns` are read."""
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
