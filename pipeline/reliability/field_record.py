"""The factor on all wear-out lives that a fleet's own failures suggest, and the rival of a constant rate."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.reliability.in_service import ServiceLife

TAIL = 0.05
"""The interval leaves out this probability at each end."""
_SAME_SHAPE = 1.1
"""Shapes within this ratio lie within 5 % of their middle, as those of drawn lives do, and count as one."""
_LOG_FACTORS = np.linspace(-20.0, 20.0, 41)
"""Factors are sought between two billionths and half a billion."""
_NO_WEAR = 1e100
_STEP = 1e-4


class Cohort(NamedTuple):
    """Units that share one reliability curve, with the ages at which they failed or were last seen."""

    life: ServiceLife
    ages: Floats
    failed: NDArray[np.bool_]
    worn: NDArray[np.bool_]
    """These failures are known to be wear-out. The others may also come from the study's constant rates."""


class FieldFactor(NamedTuple):
    """The most likely factor and its 90 % interval. None stands for a value that the record leaves open."""

    factor: float | None
    low: float | None
    high: float | None
    method: Literal["weibayes", "likelihood"]


def _rate(life: ServiceLife, ages: Floats, factor: float) -> Floats:
    """Find the failure rate per year at each age."""
    before, after = life.hazard(np.concatenate([ages * (1 - _STEP), ages * (1 + _STEP)]), factor).reshape(
        2, -1
    )
    return np.asarray((after - before) / (2 * _STEP * ages))


def _exposure(cohorts: Sequence[Cohort], factor: float) -> float:
    """Add up −ln R over all the units, which is how many failures the model expects of their ages."""
    return math.fsum(each.life.hazard(each.ages, factor).sum() for each in cohorts)


def log_likelihood(cohorts: Sequence[Cohort], factor: float) -> float:
    """Find the censored log-likelihood: ln R for every unit, plus the log of its rate for each that
    failed."""
    total = -_exposure(cohorts, factor)
    for life, ages, failed, worn in cohorts:
        if failed.any():
            rates = _rate(life, ages[failed], factor)
            if worn.any():
                rates = rates - worn[failed] * _rate(life, ages[failed], _NO_WEAR)
            total += float(np.log(np.maximum(rates, 1e-300)).sum())
    return total


def _root(function: Callable[[float], float], start: float, end: float) -> float | None:
    """Find the factor at which a function of its logarithm changes its sign, if it does within the range."""
    from scipy.optimize import brentq

    if (function(start) > 0) == (function(end) > 0):
        return None
    return math.exp(brentq(function, start, end, xtol=1e-7))


def _factor_that_expects(cohorts: Sequence[Cohort], failures: float) -> float | None:
    """Find the factor under which wear-out would have brought that many failures.

    Where the parts share the shape β, this solves k^β = Σ −ln R(a) / failures.
    """
    constant = _exposure(cohorts, _NO_WEAR)

    def excess(log_factor: float) -> float:
        return math.log(max(_exposure(cohorts, math.exp(log_factor)) - constant, 1e-300) / failures)

    return _root(excess, _LOG_FACTORS[0], _LOG_FACTORS[-1])


def _weibayes(cohorts: Sequence[Cohort], failures: int) -> FieldFactor:
    from scipy.special import gammaincinv  # χ²(p; 2n) / 2 is the quantile p of a gamma variable of shape n.

    counts = failures, gammaincinv(failures + 1, 1 - TAIL), gammaincinv(failures, TAIL)
    factor, low, high = (_factor_that_expects(cohorts, count) for count in counts)
    return FieldFactor(factor, low, high, "weibayes")


def _most_likely(cohorts: Sequence[Cohort]) -> FieldFactor:
    """Maximise the likelihood. The interval ends where twice its logarithm has fallen by χ²(0.9; 1)."""
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtri

    def misfit(log_factor: float) -> float:
        return -log_likelihood(cohorts, math.exp(log_factor))

    misfits = np.array([misfit(each) for each in _LOG_FACTORS])
    best = int(np.clip(np.argmin(misfits), 1, misfits.size - 2))
    found = minimize_scalar(misfit, bounds=_LOG_FACTORS[[best - 1, best + 1]], options={"xatol": 1e-6})
    limit = found.fun + chdtri(1, 2 * TAIL) / 2
    ends = []
    for side in (found.x > _LOG_FACTORS, found.x < _LOG_FACTORS):
        beyond = _LOG_FACTORS[side & (misfits > limit)]
        nearest = min(beyond, key=lambda each: abs(each - found.x), default=found.x)
        ends.append(_root(lambda log_factor: misfit(log_factor) - limit, found.x, nearest))
    # The constant rates alone may explain the failures best, and then no factor is the most likely.
    has_peak = found.fun < min(misfits[0], misfits[-1]) - 1e-6
    return FieldFactor(math.exp(found.x) if has_peak else None, ends[0], ends[1], "likelihood")


def _share_a_shape(cohorts: Sequence[Cohort]) -> bool:
    members = [member for each in cohorts for member in each.life.members]
    if any(each.shapes is None for each in members):
        return False
    shapes = [shape for each in members for shape in each.shapes or ()]
    return max(shapes, default=1) <= _SAME_SHAPE * min(shapes, default=1)


def field_factor(cohorts: Sequence[Cohort]) -> FieldFactor:
    """Estimate the common factor on all wear-out lives from who failed when, and who has survived.

    Without a failure there is only a lower end: the factor under which so clean a record has a chance of 5 %.
    """
    failures = sum(int(each.failed.sum()) for each in cohorts)
    simple = _share_a_shape(cohorts)
    if not failures:
        low = _factor_that_expects(cohorts, -math.log(TAIL))
        return FieldFactor(None, low, None, "weibayes" if simple else "likelihood")
    return _weibayes(cohorts, failures) if simple else _most_likely(cohorts)


def constant_rate(cohorts: Sequence[Cohort]) -> tuple[float, float]:
    """Find the most likely failure rate per year that is the same at every age, and its log-likelihood."""
    failures = sum(int(each.failed.sum()) for each in cohorts)
    if not failures:
        return 0.0, 0.0
    rate = failures / math.fsum(each.ages.sum() for each in cohorts)
    return rate, failures * (math.log(rate) - 1)


def observed_hazard(cohorts: Sequence[Cohort]) -> tuple[Floats, Floats]:
    """Give the ages at which units failed, and the Nelson-Aalen estimate of the cumulative hazard at each."""
    ages = np.sort(np.concatenate([each.ages for each in cohorts]))
    at, counts = np.unique(np.concatenate([each.ages[each.failed] for each in cohorts]), return_counts=True)
    return at, np.cumsum(counts / (ages.size - np.searchsorted(ages, at)))


def expected_hazard(cohorts: Sequence[Cohort], years: Floats, factor: float) -> Floats:
    """Find what `observed_hazard` should show at some rising ages, were that factor the true one.

    Each span of age adds the mean hazard of the units that were still watched in it.
    """
    added, watched = np.zeros(years.size - 1), np.zeros(years.size - 1)
    for each in cohorts:
        count = (each.ages[:, None] > years[:-1]).sum(axis=0)
        added += count * np.diff(each.life.hazard(years, factor))
        watched += count
    return np.concatenate([[0.0], np.cumsum(added / np.maximum(watched, 1))])
