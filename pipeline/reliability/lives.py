"""From submodules to the unreliability of an arm and of the converter, and from that to their lives."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from wearout.reliability import copula, counting, markov, simulation
from wearout.reliability.arm import Arm, Curve, Floats, Scheme, Submodule

_LOG_YEARS = (-230.0, 460.0)
"""Lives are sought from 1e-100 to 1e200 years."""
_PANELS = (1e-9, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.999, 1 - 1e-9)


def is_exact(arm: Arm, scheme: Scheme) -> bool:
    """Say whether `arm_curve` can do without a simulation."""
    if scheme.name == "active":
        return not scheme.correlation or len(arm.kinds) == 1
    return arm.is_markov or arm.spares == 0


def arm_curve(arm: Arm, scheme: Scheme, seed: int = 0, effort: simulation.Effort = simulation.FULL) -> Curve:
    """Return the unreliability over time of an arm that nobody maintains."""
    if not is_exact(arm, scheme):
        if scheme.correlation:
            draws = int(min(effort.draws, effort.work / (100 * arm.size)))
            quantiles = [_quantile(kind) for kind in arm.kinds]
            drawn = copula.draw_lives(arm, scheme.correlation, quantiles, draws, np.random.default_rng(seed))
        else:
            drawn = simulation.arm_lives(arm, scheme, seed, effort)
        drawn = np.sort(drawn)
        return lambda years: np.searchsorted(drawn, years, side="right") / drawn.size
    if scheme.correlation:
        hazard = arm.kinds[0].cumulative_hazard
        return lambda years: copula.unreliability(arm.size, arm.spares, scheme.correlation, hazard(years))
    if scheme.name == "active" or arm.spares == 0:
        return partial(counting.unreliability, arm)
    rates = markov.state_rates(arm, scheme)
    return lambda years: markov.solve(rates, years)[0]


def _quantile(kind: Submodule) -> Curve:
    """Return the function from a submodule's unreliability to its age, interpolated in ln hazard and ln t."""
    if not kind.modes:
        return lambda probability: np.full(probability.shape, np.inf)
    logs = np.linspace(-30, 3.7, 300)
    marks = np.array([math.log(mode.life.scale) + logs / mode.life.shape for mode in kind.modes])
    log_years = np.unique(np.clip(marks, *_LOG_YEARS))
    log_hazard = np.log(kind.cumulative_hazard(np.exp(log_years)) + 1e-300)

    def quantile(probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(np.interp(np.log(-np.log1p(-probability)), log_hazard, log_years)))

    return quantile


def in_series(curves: Sequence[Curve]) -> Curve:
    """Combine independent arms that must all work (Ahmadi eq 32). A repeated curve is evaluated once."""
    counts = Counter(curves)

    def converter(years: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            logs = [count * np.log1p(-curve(years)) for curve, count in counts.items()]
        return np.asarray(0.0 - np.expm1(np.sum(logs, axis=0)))

    return converter


def lives(curve: Curve, fractions: Sequence[float], rounds: int = 6) -> Floats:
    """Find the time at which `curve` reaches each fraction, or infinity if it never does. 0.1 gives B10.

    Each round narrows a bracket in ln t twentyfold, and the last bracket is interpolated. Six rounds hold
    even a step to 1e-5 of its time.
    """
    levels = np.array(fractions)[:, None]
    rows = np.arange(levels.size)
    low, high = (np.full(levels.size, end) for end in _LOG_YEARS)
    for _ in range(rounds):
        grid = np.linspace(low, high, 21, axis=1)
        values = curve(np.exp(grid).ravel()).reshape(grid.shape)
        above = np.clip((values < levels).sum(axis=1), 1, 20)
        low, high = grid[rows, above - 1], grid[rows, above]
    before, after = values[rows, above - 1], values[rows, above]
    share = np.clip((levels[:, 0] - before) / np.maximum(after - before, 1e-300), 0, 1)
    return np.where(high >= _LOG_YEARS[1], np.inf, np.exp(low + share * (high - low)))


def summary(curve: Curve) -> tuple[float, float, float]:
    """Return B1, B10 and the mean life ∫R dt, the last by Gauss-Legendre in ln t between quantiles."""
    marks = lives(curve, _PANELS)
    b1, b10 = (float(marks[_PANELS.index(fraction)]) for fraction in (0.01, 0.1))
    if math.isinf(marks[-1]):
        return b1, b10, math.inf
    nodes, weights = np.polynomial.legendre.leggauss(24)
    logs = np.log(marks)[:, None]
    half = (logs[1:] - logs[:-1]) / 2
    years = np.exp(logs[:-1] + half * (1 + nodes))
    working = 1 - curve(years.ravel()).reshape(years.shape)
    return b1, b10, float(marks[0] + (half * weights * years * working).sum())
