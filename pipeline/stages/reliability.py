"""The result of the reliability stage. Its tables and curves are typed dicts, as the summary gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, Self, TypedDict

from wearout.stages.stored_form import typed

MOST_DAMAGE = 0.5
"""A life leans on whatever does more than this share of the damage."""


class Lives(TypedDict):
    """A converter's lives without maintenance. None stands for a life without end."""

    b1_years: float | None
    b10_years: float | None
    mttf_years: float | None


class StoredWeibull(TypedDict):
    shape: float
    scale_years: float | None


class Method(TypedDict):
    """The lives by one reliability method: each part's in each group, and the converter's."""

    groups: list[dict[str, StoredWeibull]]
    converter: Lives


class Fit(TypedDict):
    """How well a Weibull fits a part's drawn lives, with some of them for a probability plot."""

    misfit: float
    shares: list[float]
    years: list[float]


class Curves(TypedDict):
    """The probability of having failed by each of `years`."""

    years: list[float]
    parts: dict[str, list[float]]
    submodule: list[float]
    arm: list[float]
    converter: list[float]


class Schemes(TypedDict):
    """The weakest arm's reliability under each way of running its spares."""

    years: list[float]
    reliability: dict[str, list[float]]
    b10_years: dict[str, float | None]
    simulated: list[str]
    assumptions: list[str]


class Handbook(TypedDict):
    """The failure rates by the handbook, and the B10 that they give beside the mission profile's."""

    fit: dict[str, float]
    spares: int
    b10_years: dict[str, float | None]
    mission_profile_b10_years: dict[str, float | None]
    assumptions: list[str]


class Spares(TypedDict):
    """The converter's reliability and B10 against the number of spares in an arm, without maintenance."""

    spares: list[int]
    left_out: NotRequired[list[int]]
    mission_years: float
    reliability: list[float]
    b10_years: list[float | None]


class AgainstSpares(TypedDict):
    """The results that speak of other numbers of spares."""

    handbook: Handbook | None
    """It is None where the handbook has no rate for the parts, as where their voltages are not known."""
    spares: Spares
    mission: dict[str, Any] | None
    """The weakest arm under maintenance, where the study asks for it."""
    warnings: list[str]


class System(AgainstSpares):
    """The whole converter, by the study's own method."""

    converter: Lives
    curves: Curves
    schemes: Schemes
    assumptions: list[str]


class SmallSwings(TypedDict):
    """What rests on swings below the lifetime model's tested range."""

    b10_years: float | None
    """The converter's B10 if they did no damage."""
    part: str | None
    """The chip that wears fastest, if any wears."""
    share: float
    """Their share of its damage."""


@dataclass(frozen=True)
class ReliabilityResult:
    """The lives of the parts and of the converter."""

    methods: Mapping[str, Method]
    fits: Mapping[str, Fit]
    system: System
    b10_range_years: Sequence[float | None] | None = None
    """The 5th and the 95th percentile of the B10. The first release did not give them."""
    small_swings: SmallSwings | None = None
    """The first two releases did not give this."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return typed(cls, stored)
