"""The losses stage.

Only the table from which the losses follow is stored. Their series would fill more room than all other stages
together, and can be computed faster than they could be read.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from wearout.losses.dc_dc import DcDcLosses
from wearout.losses.given import MapLosses, SeriesLosses
from wearout.losses.series import LossSeries
from wearout.losses.source import LossSource
from wearout.losses.switched import SwitchedLosses
from wearout.stages.profile import Shape
from wearout.stages.stored_form import stored_form
from wearout.store.parquet import Columns
from wearout.streaming.streamed import Chunks, Context, Streamed
from wearout.study.schema import Study


def loss_source(study: Study, shape: Shape, stored: Path | None = None) -> LossSource:
    """Choose what gives the losses of the study's parts.

    The table of a `stored` losses stage stands in for any file, which may have changed since.
    """
    if study.is_custom:
        return MapLosses(study, shape, stored) if study.losses else SeriesLosses(study, shape)
    if not study.topology.alternating:
        return DcDcLosses(study, shape)
    return SwitchedLosses(study, shape)


class LossesStage(Streamed):
    """Lets the study's source of losses work through the samples."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._source, self._samples = loss_source(context.study, context.shape), 0

    @staticmethod
    def reads(study: Study) -> tuple[str, ...]:
        return ("power", "profile") if study.is_custom else ("power",)

    def columns_read(self, stage: str) -> Sequence[str] | None:
        return self._source.profile_columns if stage == "profile" else None

    def tasks(self) -> list[Callable[[Chunks], LossSeries]]:
        return [self._feed]

    def _feed(self, chunks: Chunks) -> LossSeries:
        losses = self._source.losses(chunks)
        self._source.check(losses, self._samples, self.context)
        self._samples += losses.p_w.size
        return losses

    def table(self) -> list[Columns]:
        return [self._source.table()]

    def result(self) -> dict[str, Any]:
        return dict(stored_form(self._source.result(self._samples)))
