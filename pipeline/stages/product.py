"""A product with the stages that its members have reached, and the result of its own reliability stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypedDict

from wearout.stages.reliability import Lives
from wearout.stages.run import Run
from wearout.stages.stored_form import typed
from wearout.store.folder import Folder
from wearout.store.stages import Stored
from wearout.study.product import Product


class Risk(TypedDict):
    """One cause's share of the product's cumulative hazard at its B10, with all copies of that cause."""

    member: str
    part: str | None
    """Random failures have no part and no way."""
    way: str | None
    share: float


@dataclass(frozen=True)
class ProductReliability:
    """The lives of members in series."""

    converter: Lives
    b10_range_years: Sequence[float | None]
    risks: Sequence[Risk]
    """The causes of failure, from the greatest."""
    years: Sequence[float]
    failed: Sequence[float]
    """The probability that the product has failed by each of `years`."""
    members_failed: Mapping[str, Sequence[float]]
    """The same for the first failure among each member's copies."""
    b10_without_small_swings_years: float | None = None
    """The B10 if no swing below a model's tested range did any damage."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return typed(cls, stored)


@dataclass(frozen=True)
class ProductRun:
    """Each member is a run of its own. Only the product's reliability stage is stored beside theirs."""

    setup: Product
    folder: Folder
    members: tuple[Run, ...]
    stages: dict[str, Stored]
    """A stage has a path if it is the product's own, or if all members share it."""
    computed: frozenset[str] = frozenset()

    @cached_property
    def reliability(self) -> ProductReliability:
        return ProductReliability.from_stored(self.stages["reliability"].facts)


DesignRun = Run | ProductRun
"""The run of a study of either kind. Both have their `members`, `setup`, `folder` and `stages`."""


def owners(run: DesignRun) -> dict[str, tuple[Run, str]]:
    """Map each part's name in the results to the run of its converter, and to its name there."""
    if isinstance(run, Run):
        return {part: (run, part) for part in run.layout.parts}
    return {each.setup.place.part(part): (each, part) for each in run.members for part in each.layout.parts}
