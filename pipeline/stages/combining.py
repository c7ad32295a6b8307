"""Combine a figure of several missions into that of their year. No result depends on the missions' order."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

Value = TypeVar("Value")


def mean(values: Iterable[float], weights: Sequence[float]) -> float:
    """Average one value of each mission, weighted by the time for which that mission runs in a year."""
    weighted = (value * weight for value, weight in zip(values, weights, strict=True))
    return math.fsum(weighted) / math.fsum(weights)


def mean_if_all(values: Iterable[float | None], weights: Sequence[float]) -> float | None:
    """Average as `mean` does, or return None if a mission lacks the value."""
    known = [value for value in values if value is not None]
    return mean(known, weights) if len(known) == len(weights) else None


def highest(values: Iterable[float | None]) -> float | None:
    """Return the highest value of those missions that have one."""
    return max((value for value in values if value is not None), default=None)


def side_by_side(missions: Sequence[Sequence[Mapping[str, Value]]]) -> Iterator[dict[str, list[Value]]]:
    """Rearrange values by [mission][group][part] into [group][part][mission]."""
    for group in zip(*missions, strict=True):
        yield {part: [mission[part] for mission in group] for part in group[0]}
