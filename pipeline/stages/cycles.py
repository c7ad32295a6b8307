"""The result of the cycles stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from wearout.stages.combining import mean, mean_if_all, side_by_side
from wearout.stages.stored_form import typed


@dataclass(frozen=True)
class Junction:
    """What was found of one chip's junction while its cycles were counted."""

    ripple_max_k: float
    peak_c: float
    """The highest temperature, with the ripple."""
    loss_added_w: float = 0.0
    """At variable speed, the mean loss that the ripple adds by its feedback on the losses."""
    cosmic_fit_at_sea: float | None = None
    """The mean failure rate from cosmic rays, where the chip has a table of them."""

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        return cls(
            ripple_max_k=max(each.ripple_max_k for each in missions),
            peak_c=max(each.peak_c for each in missions),
            loss_added_w=mean((each.loss_added_w for each in missions), weights),
            cosmic_fit_at_sea=mean_if_all((each.cosmic_fit_at_sea for each in missions), weights),
        )


@dataclass(frozen=True)
class CyclesResult:
    """The junctions in each group of submodules, and how the stage's table is laid out."""

    groups: Sequence[Mapping[str, Junction]]
    rows: Sequence[Mapping[str, int]] = ()
    """For each row group of the table, how many rows each "PART KIND" has, in their order."""
    motion: Sequence[str] = ()
    """The table's further columns, which say under what conditions a row was found."""
    interpolation: tuple[list[int], list[list[float]]] | None = None
    """Where only some groups were computed: their numbers, and their weights in each group."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        groups = [{chip: typed(Junction, each) for chip, each in group.items()} for group in stored["groups"]]
        return typed(cls, stored, groups=groups)

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        """Each mission keeps its own table, so the year has no `rows`."""
        return cls(
            groups=[
                {chip: Junction.combined(each, weights) for chip, each in group.items()}
                for group in side_by_side([each.groups for each in missions])
            ],
            motion=sorted({name for each in missions for name in each.motion}),
        )
