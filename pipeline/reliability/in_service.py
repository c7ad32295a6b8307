"""The risk of a unit that has reached some age, under any factor on its wear-out lives.

Everything here works with the cumulative hazard H = −ln R. A model may be hundreds of times off, so a unit
may well run at an age at which R itself is too small for a float.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from wearout.arrays import Floats
from wearout.reliability import lives
from wearout.reliability.arm import Curve, Mode, Submodule
from wearout.reliability.part_lives import group_wear
from wearout.reliability.stage import converter_of
from wearout.reliability.system import Converter
from wearout.reliability.weibull import Weibull
from wearout.stages.run import Run

Hazard = Callable[[Floats, float], Floats]
"""This function gives the cumulative hazard at some ages in years, under a factor on the wear-out lives."""

_NEARLY_CERTAIN = 1 - 1e-15
_SATURATED = 30
"""A hazard that comes from a probability stops growing soon after this, since floats end there."""


@dataclass(frozen=True)
class _InSeries:
    """The hazard of a converter that fails with its first part."""

    wear: Submodule
    constant: Submodule

    def __call__(self, years: Floats, factor: float) -> Floats:
        return self.wear.cumulative_hazard(years / factor) + self.constant.cumulative_hazard(years)


@dataclass(frozen=True)
class _Stretched:
    """The hazard of a converter whose whole curve stretches with the factor.

    It is linear in ln H over ln t between the tabulated points, and beyond their ends.
    """

    log_years: Floats
    log_hazards: Floats

    @classmethod
    def of(cls, curve: Curve, tail: float, points: int) -> "_Stretched":
        """Tabulate a curve between the risks `tail` and 1 − `tail`."""
        first, last = np.log(lives.lives(curve, [tail, 1 - tail]))
        log_years = np.linspace(first, max(last, first + 1e-3), points)
        log_hazards = np.log(-np.log1p(-np.clip(curve(np.exp(log_years)), 1e-300, _NEARLY_CERTAIN)))
        slopes = (np.diff(log_hazards) / np.diff(log_years))[[0, -1]]
        far = np.array([-1e3, 1e3])
        return cls(
            np.insert(log_years, [0, points], log_years[[0, -1]] + far),
            np.insert(log_hazards, [0, points], log_hazards[[0, -1]] + far * slopes),
        )

    def __call__(self, years: Floats, factor: float) -> Floats:
        log_years = np.log(np.maximum(years / factor, 1e-300))
        return np.asarray(np.exp(np.minimum(np.interp(log_years, self.log_years, self.log_hazards), 600)))


@dataclass(frozen=True)
class _Rebuilt:
    """The hazard of a converter with spares and constant rates, which has another curve for each factor."""

    converter: Converter

    def __call__(self, years: Floats, factor: float) -> Floats:
        failed = _with_factor(self.converter, factor).curve()(years)
        return np.asarray(-np.log1p(-np.minimum(failed, _NEARLY_CERTAIN)))


def _with_factor(converter: Converter, factor: float) -> Converter:
    groups = [
        {part: Weibull(life.shape, life.scale * factor) for part, life in group.items()}
        for group in converter.groups
    ]
    return replace(converter, groups=groups)


def _first_of(modes: Iterable[Mode], count: int) -> list[Mode]:
    return [Mode.first_of(mode.stress, mode.life, count) for mode in modes]


def _in_series(converter: Converter) -> _InSeries:
    counts = converter.counts.sum(axis=0) * converter.required / converter.counts[0].sum()
    wear = [
        mode
        for group, count in zip(converter.groups, counts, strict=True)
        for mode in _first_of(converter.wear_modes(group).values(), count)
    ]
    return _InSeries(Submodule.of(wear), Submodule.of(_first_of(converter.random_modes, counts.sum())))


@dataclass(frozen=True)
class Member:
    """The `count` like converters of a unit. A factor of 1 in their `hazard` stands for the model itself."""

    hazard: Hazard
    shapes: tuple[float, ...] | None = None
    """The Weibull shapes of the parts, where they are all in series and none has a constant rate."""
    count: int = 1
    own_factor: float = 1.0
    """The field factor that their study sets."""
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True)
class ServiceLife:
    """The reliability curve of a unit, whose members fail in series. A `factor` of None leaves each its
    own."""

    members: tuple[Member, ...]

    def hazard(self, years: Floats, factor: float | None) -> Floats:
        """Find the cumulative hazard at each age."""
        return np.asarray(
            sum(each.count * each.hazard(years, factor or each.own_factor) for each in self.members)
        )

    def failure_probability(self, ages: Floats, years: float, factor: float | None) -> Floats:
        """Find 1 − R(a + years) / R(a) for each age a. A unit that should long have failed fails for sure."""
        now, then = self.hazard(ages, factor), self.hazard(ages + years, factor)
        return np.where((then <= now) & (now > _SATURATED), 1.0, -np.expm1(np.minimum(now - then, 0.0)) + 0.0)

    def remaining_b10_years(self, age: float, factor: float | None) -> float:
        """Find the x for which R(age + x) / R(age) = 0.9."""
        now = float(self.hazard(np.array([age]), factor)[0])
        if now > _SATURATED and self.hazard(np.array([2 * age]), factor)[0] <= now:
            return 0.0

        def failed(years: Floats) -> Floats:
            return np.asarray(-np.expm1(np.minimum(now - self.hazard(age + years, factor), 0.0)))

        return float(lives.lives(failed, [0.1])[0])


def member_of(run: Run, count: int = 1) -> Member:
    """Find the curve of a run that has reached its damage, by the study's own reliability method."""
    keys, system = run.study.reliability, run.study.system
    groups = [
        {part: wear.weibull(keys.method)[0] for part, wear in group_wear(run, group).items()}
        for group in range(len(run.damage.groups))
    ]
    own_factor = keys.field_factor or 1.0
    converter = _with_factor(converter_of(run, groups), 1 / own_factor)
    notes, scheme = converter.assumptions(converter.own_scheme), converter.scheme(converter.own_scheme)
    if system.maintenance_years is not None:
        notes.append("The units' risks are those without maintenance.")
    series = _in_series(converter)
    hazard: Hazard = series
    shapes: tuple[float, ...] | None = None
    if not series.wear.modes and not series.constant.modes:
        shapes = ()
    elif not (converter.spares or scheme.correlation):
        shapes = None if series.constant.modes else tuple(mode.life.shape for mode in series.wear.modes)
    elif not all(lives.is_exact(arm, scheme) for arm in converter.own_arms):
        # A simulated curve is a staircase, so its points must lie far enough apart to have draws between.
        hazard = _Stretched.of(converter.curve(), tail=2e-3, points=20)
        notes.append("The units' curves are simulated, and extrapolated below a risk of 0.2 %.")
        if series.constant.modes:
            notes.append("A field factor stretches a simulated curve as a whole, constant rates included.")
    elif series.constant.modes:
        hazard = _Rebuilt(converter)
    else:
        hazard = _Stretched.of(converter.curve(), tail=1e-11, points=400)
    return Member(hazard, shapes, count, own_factor, tuple(notes))


def spares_for(probabilities: Iterable[float], confidence: float = 0.95) -> int:
    """Find the stock that covers the failures of independent units with that confidence.

    The number of failures is Poisson-binomial.
    """
    exactly = np.ones(1)
    for probability in probabilities:
        exactly = np.convolve(exactly, [1 - probability, probability])
    return int(np.searchsorted(np.cumsum(exactly), confidence - math.ulp(confidence)))
