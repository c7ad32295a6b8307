"""The result of the thermal stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from wearout.stages.combining import mean, side_by_side
from wearout.stages.stored_form import typed


@dataclass(frozen=True)
class Heat:
    """The loss and the slow temperature of one part."""

    loss_mean_w: float
    temperature_mean_c: float
    temperature_max_c: float

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        return cls(
            loss_mean_w=mean((each.loss_mean_w for each in missions), weights),
            temperature_mean_c=mean((each.temperature_mean_c for each in missions), weights),
            temperature_max_c=max(each.temperature_max_c for each in missions),
        )


@dataclass(frozen=True)
class CabinetGroups:
    """For each submodule of a cabinet, its group, and the rise of its air at rated power."""

    group: Sequence[int]
    rise_k: Sequence[float]
    loss_w: float | None = None
    """Where the study gives rises but not their loss, the mean loss of a submodule at which they hold."""


@dataclass(frozen=True)
class ThermalResult:
    """The heat of every part, in each group of submodules that run alike. Without a cabinet there is one."""

    groups: Sequence[Mapping[str, Heat]]
    ambient_mean_c: float
    coolant_mean_c: float | None = None
    cabinet: CabinetGroups | None = None
    overview: Mapping[str, Any] = field(default_factory=dict)
    """The course of the first group's temperatures over time. A year of several missions has none."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        groups = [{part: typed(Heat, each) for part, each in group.items()} for group in stored["groups"]]
        cabinet = typed(CabinetGroups, stored["cabinet"]) if stored.get("cabinet") else None
        return typed(cls, stored, groups=groups, cabinet=cabinet)

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        has_coolant = any(each.coolant_mean_c is not None for each in missions)
        return cls(
            groups=[
                {part: Heat.combined(each, weights) for part, each in group.items()}
                for group in side_by_side([each.groups for each in missions])
            ],
            ambient_mean_c=mean((each.ambient_mean_c for each in missions), weights),
            coolant_mean_c=mean((each.below_heatsink_c for each in missions), weights)
            if has_coolant
            else None,
            cabinet=missions[0].cabinet,  # It follows from the study alone, so every mission has the same.
        )

    @property
    def below_heatsink_c(self) -> float:
        """The mean temperature of what cools the heatsink: the coolant, or else the air."""
        return self.ambient_mean_c if self.coolant_mean_c is None else self.coolant_mean_c
