"""What an arm is made of, and how its spares are run."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.constants import YEAR_H
from wearout.reliability.weibull import Weibull

Floats = NDArray[np.float64]
Curve = Callable[[Floats], Floats]
"""The probability of having failed, at each of some times in years."""

SCHEMES = ("active", "load-sharing", "passive")
FIT_PER_YEAR = YEAR_H * 1e-9
"""Failures per year at a rate of 1 FIT."""


class Stress(IntEnum):
    """The kinds of part that answer differently to the submodule's voltage."""

    CHIP = 0
    CAPACITOR = 1
    ELECTRONICS = 2


class Mode(NamedTuple):
    """One way in which a submodule fails."""

    stress: Stress
    life: Weibull

    @classmethod
    def constant(cls, stress: Stress, fit: float) -> "Mode":
        """Make a mode of random failures at a rate in FIT, which is a Weibull of shape 1."""
        per_year = fit * FIT_PER_YEAR
        return cls(stress, Weibull(1.0, 1 / per_year if per_year > 0 else math.inf))

    @classmethod
    def first_of(cls, stress: Stress, life: Weibull, count: float) -> "Mode":
        """Make the mode of the first failure among `count` equal parts, whose scale is shorter."""
        scale = life.scale * count ** (-1 / life.shape) if count else math.inf
        return cls(stress, Weibull(life.shape, scale))


@dataclass(frozen=True)
class Submodule:
    """A submodule, as independent failure modes in series (Velazco eq 9)."""

    modes: tuple[Mode, ...]

    @classmethod
    def of(cls, modes: Iterable[Mode]) -> "Submodule":
        """Make a submodule from its modes, leaving out those that never happen."""
        return cls(tuple(mode for mode in modes if math.isfinite(mode.life.scale)))

    @property
    def ages(self) -> bool:
        """Whether any of the submodule's failure rates changes with its age."""
        return any(mode.life.shape != 1 for mode in self.modes)

    @cached_property
    def _columns(self) -> Floats:
        return np.array([[m.life.shape for m in self.modes], [m.life.scale for m in self.modes]])[:, :, None]

    def cumulative_hazard(self, years: Floats) -> Floats:
        """Return −ln of the reliability, held below 1e300 so that differences stay finite."""
        shapes, scales = self._columns
        with np.errstate(over="ignore"):
            return np.asarray(np.minimum((years / scales) ** shapes, 1e300).sum(axis=0))

    def unreliability(self, years: Floats) -> Floats:
        """Return the probability that the submodule has failed by each time."""
        return -np.expm1(-self.cumulative_hazard(years))


Speeds = Callable[[Floats], Floats]
"""From voltages, per unit of U_dc / required, to how fast each `Stress` ages there: shape (voltages, 3)."""


def power_law(exponent: float) -> Speeds:
    """Let chips and capacitors age with voltage^exponent. The electronics do not feel the voltage."""
    return lambda voltage: voltage[:, None] ** np.array([exponent, exponent, 0.0])


class Scheme(NamedTuple):
    """How the spares are run (Tian section III-B).

    `active`: every submodule ages alike, with Kendall's τ = `correlation` between any two lives.
    `load-sharing`: the healthy ones share the voltage and age at `speeds`.
    `passive`: a waiting spare ages at `standby_ratio` times the speed of a working one.
    """

    name: str = "active"
    standby_ratio: float = 1.0
    speeds: Speeds = power_law(0.0)
    correlation: float = 0.0


@dataclass(frozen=True)
class Arm:
    """An arm with `counts[i]` submodules like `kinds[i]`, of which `required` must work."""

    kinds: tuple[Submodule, ...]
    counts: tuple[int, ...]
    required: int

    @classmethod
    def of(cls, kinds: Iterable[Submodule], counts: Iterable[int], required: int) -> "Arm":
        """Make an arm, merging equal kinds of submodule and leaving out the absent ones."""
        merged: dict[Submodule, int] = {}
        for kind, count in zip(kinds, counts, strict=True):
            if count:
                merged[kind] = merged.get(kind, 0) + int(count)
        return cls(tuple(merged), tuple(merged.values()), required)

    @classmethod
    def at_rate(cls, fit: float, required: int, spares: int) -> "Arm":
        """Make an arm of equal submodules with one constant rate, all of which follows the voltage."""
        return cls((Submodule.of([Mode.constant(Stress.CHIP, fit)]),), (required + spares,), required)

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def spares(self) -> int:
        return self.size - self.required

    @property
    def is_markov(self) -> bool:
        """Whether the submodules are equal and do not age, so that the number failed is the whole state."""
        return len(self.kinds) == 1 and not self.kinds[0].ages

    def resized(self, spares: int) -> "Arm":
        """Return an arm with the same mix of kinds and other spares, rounded by largest remainder."""
        required = self.required
        if len(self.kinds) == 1:
            return replace(self, counts=(required + spares,))
        counts, remainders = np.divmod(np.array(self.counts) * (required + spares), self.size)
        counts[np.argsort(-remainders, kind="stable")[: required + spares - counts.sum()]] += 1
        return Arm.of(self.kinds, counts, required)

    def shared_speeds(self, scheme: Scheme) -> Floats:
        """Return the speeds of ageing under load-sharing, with 0, 1, … `spares` submodules failed."""
        return scheme.speeds(self.required / (self.size - np.arange(self.spares + 1.0)))
