"""Fitting Foster terms, Z(t) = Σ R·(1 − e^(−t/τ)), to thermal step responses.

A chip's own curve gets positive terms. A mutual curve starts late, which only terms of both signs can follow.
Both fits begin with many time constants, and then drop terms for as long as the curve stays as close, because
every term costs time in every sample of a run.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.study.devices.chip import Values
from wearout.study.devices.fitting import solve_not_negative
from wearout.study.devices.impedance_file import LEAST_POINTS, Curve
from wearout.study.keys.parts import MAX_FOSTER_TERMS

JUDGED_FROM_S = 1e-3
MOST_OWN_MISS = 0.02
"""An own curve's fit gets a warning if it misses a value by more than this share of that value."""
MOST_MUTUAL_MISS = 0.01
"""A mutual curve's fit gets a warning if it misses a value by more than this share of the final one."""

_CLOSE_ENOUGH = 0.002  # terms are dropped while the miss stays below this
_POINTS_PER_DECADE = 25
_EARLIEST_S = 1e-4  # before this, a transient tester still sees the electrical transient
_EARLY_WEIGHT = 0.05  # of the points before JUDGED_FROM_S
_LATEST_START_S = 0.011
_STILL_RISING = 0.015  # of the final value, over the last third of the time
_NOISE = 0.04  # of a value: a smaller dip is not a fall
_NEGLIGIBLE = 0.005  # of the file's largest value
_RIDGE = 1e-4  # keeps signed terms from growing large and cancelling each other


@dataclass(frozen=True)
class CurveFit:
    """The Foster terms of one curve, with what a user should know of them."""

    k_per_w: list[float]
    tau_s: list[float]
    miss: float
    """The largest error, as a share of each value of an own curve or of the final value of a mutual one."""
    note: str
    warnings: list[str]


def _responses(time_s: Values, tau_s: Values) -> Values:
    """Return the step response of 1 K/W at each time (rows) for each time constant (columns)."""
    return -np.expm1(-time_s[:, None] / tau_s)


def _thinned(curve: Curve) -> Curve:
    """Average close points, so that every decade of time weighs alike and a tester's noise is smoothed."""
    _, group = np.unique(np.floor(np.log10(curve.time_s) * _POINTS_PER_DECADE), return_inverse=True)
    counts = np.bincount(group)
    return Curve(np.bincount(group, curve.time_s) / counts, np.bincount(group, curve.k_per_w) / counts)


def _time_constants(curve: Curve, rising: bool, per_decade: int) -> Values:
    """Spread time constants over the curve. Those of a settled curve have died away by its end."""
    shortest_s, longest_s = curve.time_s[0] / 10, curve.time_s[-1] * (1 if rising else 1 / 3)
    return np.geomspace(shortest_s, longest_s, 2 + int(per_decade * np.log10(longest_s / shortest_s)))


def _fewest_terms(
    tau_s: Values,
    solve: Callable[[Values], tuple[Values, float]],
    fewer: Callable[[Values, Values], Iterator[Values]],
) -> tuple[Values, Values]:
    """Drop terms one by one while the fit stays close, and return the resistances and time constants.

    `solve` gives the resistances and the miss for a set of time constants. `fewer` proposes sets with one
    term less.
    """
    k_per_w, miss = solve(tau_s)
    allowed = max(_CLOSE_ENOUGH, 1.05 * miss)
    while True:
        k_per_w, tau_s = k_per_w[k_per_w != 0], tau_s[k_per_w != 0]
        if len(tau_s) < 2:
            return k_per_w, tau_s
        trials = ((*solve(each), each) for each in fewer(k_per_w, tau_s))
        trial_k_per_w, miss, trial_tau_s = min(trials, key=lambda trial: trial[1])
        if miss > allowed and len(tau_s) <= MAX_FOSTER_TERMS:
            return k_per_w, tau_s
        k_per_w, tau_s = trial_k_per_w, trial_tau_s


def _merged_neighbours(k_per_w: Values, tau_s: Values) -> Iterator[Values]:
    """Propose time constants with one pair of neighbours merged at their weighted geometric mean."""
    for first in range(len(tau_s) - 1):
        pair = slice(first, first + 2)
        merged_s = np.exp(np.average(np.log(tau_s[pair]), weights=k_per_w[pair]))
        yield np.concatenate([tau_s[:first], [merged_s], tau_s[first + 2 :]])


def _one_left_out(_: Values, tau_s: Values) -> Iterator[Values]:
    return (np.delete(tau_s, index) for index in range(len(tau_s)))


def _fit_own(curve: Curve, rising: bool) -> tuple[Values, Values]:
    """Fit positive terms by least squares of the relative errors."""
    judged, ones = curve.time_s >= JUDGED_FROM_S, np.ones(len(curve.time_s))
    weights = np.where(judged, 1, _EARLY_WEIGHT)

    def errors(k_per_w: Values, tau_s: Values) -> Values:
        return abs(_responses(curve.time_s, tau_s) @ k_per_w / curve.k_per_w - ones)

    def solve(tau_s: Values) -> tuple[Values, float]:
        columns = _responses(curve.time_s, tau_s) * (weights / curve.k_per_w)[:, None]
        k_per_w = solve_not_negative(columns, weights)
        return k_per_w, float(np.max(errors(k_per_w, tau_s) * np.where(judged, 1, _EARLY_WEIGHT)))

    tau_s = _time_constants(curve, rising, 8)
    # Lawson's reweighting moves a fit that misses too much towards the smallest largest error.
    for _ in range(10):
        k_per_w, miss = solve(tau_s)
        if miss < 0.9 * MOST_OWN_MISS:
            break
        weights[judged] *= np.sqrt(0.3 + 0.7 * errors(k_per_w, tau_s)[judged] / miss)
        weights[judged] /= weights[judged].max()
    return _fewest_terms(tau_s, solve, _merged_neighbours)


def _fit_mutual(curve: Curve, late_rise: float, negligible: float) -> tuple[Values, Values]:
    """Fit signed terms by least squares, and keep their sum from swinging where there is no point."""
    end_s, final = curve.time_s[-1], curve.k_per_w[-1]
    started = int(np.argmax(abs(curve.k_per_w) > _CLOSE_ENOUGH * final))
    tau_s = _time_constants(Curve(*(each[max(started - 1, 0) :] for each in curve)), late_rise > 0, 4)
    # Weak extra points hold the fit to straight lines between the real ones. After the last, they continue
    # any late rise with a time constant of half the curve's length.
    between_s = np.geomspace(tau_s[0] / 10, 10 * end_s, 100)
    between = np.interp(between_s, np.append(0, curve.time_s), np.append(0, curve.k_per_w))
    between += late_rise / np.expm1(2 / 3) * -np.expm1(-2 * np.maximum(between_s / end_s - 1, 0))
    time_s, values = np.append(curve.time_s, between_s), np.append(curve.k_per_w, between)
    weights = np.append(np.ones(len(curve.time_s)), np.where(between_s > end_s, 0.05, 0.01))

    def solve(tau_s: Values) -> tuple[Values, float]:
        columns = _responses(time_s, tau_s) * weights[:, None]
        ridge = _RIDGE * np.eye(len(tau_s))
        k_per_w = np.linalg.lstsq(np.vstack([columns, ridge]), np.append(values * weights, 0 * tau_s))[0]
        return k_per_w, float(np.max(abs(columns @ k_per_w - values * weights)) / max(final, negligible / 5))

    return _fewest_terms(tau_s, solve, _one_left_out)


def _usable_points(curve: Curve, mutual: bool, negligible: float) -> Curve:
    """Return the thinned points to fit, or refuse a curve that is no step response."""
    judged = curve.time_s >= JUDGED_FROM_S
    if len(np.unique(curve.time_s[judged])) < LEAST_POINTS:
        raise InputError(
            f"has fewer than {LEAST_POINTS} points from 1 ms on. Check the time's unit, and give the curve "
            "until it has settled."
        )
    time_s, k_per_w = _thinned(Curve(curve.time_s[judged], curve.k_per_w[judged]))
    peaks = np.maximum.accumulate(np.maximum(k_per_w, 0))
    if len(fallen := np.flatnonzero(peaks - k_per_w > np.maximum(_NOISE * peaks, negligible))):
        raise InputError(
            f"falls from {peaks[fallen[0]]:.4g} to {k_per_w[fallen[0]]:.4g} K/W at {time_s[fallen[0]]:.4g} "
            "s, but the response to a step of loss only rises. Correct that point, or if this is a cooling "
            "curve, subtract each value from the first."
        )
    if len(at_zero := curve.k_per_w[curve.time_s == 0]) and at_zero[0] > max(0.1 * peaks[-1], negligible):
        raise InputError(
            f"starts at {at_zero[0]:.4g}, not at zero. Give the rise over the starting temperature, divided "
            "by the watts that caused it."
        )
    if not mutual and not curve.k_per_w[judged].min() > 0:
        raise InputError(
            f"is not above zero at {curve.time_s[judged][curve.k_per_w[judged].argmin()]:.4g} s, but a "
            "chip's own junction heats at once. Give more digits, or name a mutual curve as Q1>Q5."
        )
    kept = (curve.time_s >= _EARLIEST_S) & (mutual | (curve.k_per_w > 0))
    return _thinned(Curve(curve.time_s[kept], curve.k_per_w[kept]))


def _fit_curve(curve: Curve, mutual: bool, negligible: float) -> CurveFit:
    """Fit one curve. Its sentences, and any refusal, lack their subject, which is the curve's name."""
    points = _usable_points(curve, mutual, negligible)
    end_s, final = points.time_s[-1], points.k_per_w[-1]
    if mutual and not final > negligible / 50:
        return CurveFit([0.0], [1.0], 0.0, "is too small to matter, and counts as zero.", [])
    late_rise = final - np.interp(np.log(end_s / 1.5), np.log(points.time_s), points.k_per_w)
    rising = bool(late_rise > _STILL_RISING * final)
    if mutual:
        k_per_w, tau_s = _fit_mutual(points, late_rise if rising else 0, negligible)
    else:
        k_per_w, tau_s = _fit_own(points, rising)
    # Rounding keeps the last digits of another machine's arithmetic from outdating stored stages.
    k_per_w, tau_s = (np.array([float(f"{value:.6g}") for value in each]) for each in (k_per_w, tau_s))

    judged = curve.time_s >= JUDGED_FROM_S
    errors = abs(_responses(curve.time_s[judged], tau_s) @ k_per_w - curve.k_per_w[judged])
    miss = float(np.max(errors / (final if mutual else curve.k_per_w[judged])))
    of_what, most_miss = ("its final value", MOST_MUTUAL_MISS) if mutual else ("each value", MOST_OWN_MISS)
    note = (
        f"is fitted by {len(tau_s)} Foster terms of {k_per_w.sum():.4g} K/W in all, which miss it by at most "
        f"{miss:.2%} of {of_what} from {curve.time_s[judged][0]:.3g} s on."
    )
    warnings = []
    if miss > most_miss and final > negligible:
        warnings.append(
            f"is missed by up to {miss:.1%} of {of_what}, which is more than {most_miss:.0%}. Check it for "
            "noise and for misplaced points."
        )
    if rising and final > negligible:
        warnings.append(
            f"still rises at its end, {curve.k_per_w[-1]:.4g} K/W at {curve.time_s[-1]:.4g} s. It is taken "
            f"to settle at {k_per_w.sum():.4g} K/W, so lasting loads may run hotter. Give it until it has "
            "settled."
        )
    if not mutual and points.time_s[0] > _LATEST_START_S:
        warnings.append(
            f"begins only at {points.time_s[0]:.3g} s, so the ripple within a period is a guess. Give it "
            "from 1 ms on."
        )
    return CurveFit(k_per_w.tolist(), tau_s.tolist(), miss, note, warnings)


def fit_curves(curves: Mapping[str, Curve], file_name: str) -> dict[str, CurveFit]:
    """Fit each curve of a file. One whose name holds `>` is mutual."""
    negligible = _NEGLIGIBLE * max(float(curve.k_per_w[-1]) for curve in curves.values())
    fits = {}
    for name, curve in curves.items():
        subject = f"{file_name}: the curve {name}".rstrip()
        try:
            fit = _fit_curve(curve, ">" in name, max(negligible, 0))
        except InputError as error:
            raise InputError(f"{subject} {error}", key="thermal.impedance_file") from None
        warnings = [f"{subject} {warning}" for warning in fit.warnings]
        fits[name] = CurveFit(fit.k_per_w, fit.tau_s, fit.miss, f"{subject} {fit.note}", warnings)
    return fits
