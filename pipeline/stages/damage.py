"""The result of the damage stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from wearout.stages.stored_form import typed


@dataclass(frozen=True)
class Damage:
    """What one way of wearing out does to one part in a year. Only fatigue has the fields after the first.

    Where a model tells several failure sites apart, the figures are those of the site with the most damage.
    """

    damage_per_year: float
    damage_slow_per_year: float | None = None
    damage_periodic_per_year: float | None = None
    extrapolated_share: float | None = None
    """The share that comes from cycles outside the range on which the model was tested."""
    extrapolated_by: Mapping[str, float] | None = None
    """That share for each variable."""
    sites: Mapping[str, float] | None = None
    standstill_share: float | None = None
    """At variable speed, the share of the cycles whose hot end lies at standstill."""
    further: Mapping[str, "Damage"] | None = None
    """Beside a part's main way of wearing out, the damage by each of its further ways."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        further = {way: cls.from_stored(each) for way, each in stored.get("further", {}).items()}
        return typed(cls, stored, further=further or None)

    def by_way(self, way: str) -> "Damage":
        """Give the damage by the further way of that name. Any other name stands for the main way."""
        return (self.further or {}).get(way, self)

    @property
    def by_site(self) -> Mapping[str, float]:
        """The damage per year of each failure site. A single site has the name ""."""
        return self.sites or {"": self.damage_per_year}


@dataclass(frozen=True)
class DamageResult:
    """The damage of every part in each group of submodules, over a year of all the missions."""

    groups: Sequence[Mapping[str, Damage]]
    worst: int
    """The group with the most damage."""
    runs: Sequence[Mapping[str, float]] | None = None
    """For each mission, the damage per year that it does to each part of the worst group."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        groups = [
            {part: Damage.from_stored(each) for part, each in group.items()} for group in stored["groups"]
        ]
        return typed(cls, stored, groups=groups)
