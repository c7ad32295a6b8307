"""How a part's damage answers to drawn errors.

Miner's sum is smooth in a factor on every temperature's rise above the mean ambient, and in the swing
exponent. So it is evaluated on a grid that spans the draws and interpolated, which is good to about 0.1 % at
the default spread.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.lifetime_models import LifetimeModel

_RISE_NODES, _LARGEST_KEPT = 25, 64


class Draws(NamedTuple):
    """Random normal factors of mean 1 (Zhang, section 4.4.2). Only the `thesis` method takes the first
    two."""

    coefficient: Floats
    """This has a row for each failure site."""
    exponent: Floats
    rise: Floats

    @classmethod
    def normal(cls, seed: list[int], draws: int, relative_std: float, loss_std: float, sites: int) -> "Draws":
        """Draw the factors. `loss_std`, the measured spread of the losses, widens the factor on the rise."""
        deviation = [relative_std, float(np.hypot(relative_std, loss_std)), *[relative_std] * sites]
        normal = np.random.default_rng(seed).standard_normal((len(deviation), draws))
        factors = np.maximum(1 + np.array(deviation)[:, None] * normal, 0.05)
        return cls(factors[2:], factors[0], factors[1])


def _nodes(factors: Floats, number: int) -> tuple[Floats, Floats]:
    """Lay even nodes around 1 that span the factors, and find each factor's place among them."""
    low, high = min(factors.min(), 1 - 1e-9), max(factors.max(), 1 + 1e-9)
    return np.linspace(low, high, number), np.minimum(
        (factors - low) / (high - low) * (number - 1), number - 1.000001
    )


def thinned(cycles: Cycles) -> Cycles:
    """Keep the largest cycles, and put the rest in coarse bins. That is enough for the ratio of two
    damages."""
    if cycles.count.size == 0:
        return cycles
    order = np.argpartition(-cycles.swing_k, min(_LARGEST_KEPT, cycles.count.size - 1))
    return Cycles.joined(cycles.rows(order[:_LARGEST_KEPT]), cycles.rows(order[_LARGEST_KEPT:]).condensed())


class _Tilt(NamedTuple):
    """Each cycle's damage is multiplied by ((ΔT − ΔT0) / `pivot_k`)^(`power`·(factor − 1))."""

    factors: Floats
    power: float
    pivot_k: float
    nodes: int


def _damage_ratio(
    model: LifetimeModel, cycles: Cycles, ambient_c: float, rise: Floats, tilt: _Tilt | None
) -> Floats:
    """Divide Miner's sum at each pair of factors by the sum where both are 1."""
    rises, at_rise = _nodes(np.append(rise, 1.0), _RISE_NODES)
    swing_k = rises[:, None] * cycles.swing_k
    mean_c = np.maximum(ambient_c + rises[:, None] * (cycles.mean_c - ambient_c), -200.0)
    damage = cycles.count / model.cycles_to_failure(swing_k, mean_c, cycles.heating_s)
    # The sum's n-th root is nearly straight in the rise, also at an elastic limit; its log, in the exponent.
    root = max(model.swing_exponent, 1.0)
    if tilt is None:
        sums = np.interp(at_rise, np.arange(_RISE_NODES), damage.sum(axis=1) ** (1 / root)) ** root
    else:
        exponents, at_exponent = _nodes(np.append(tilt.factors, 1.0), tilt.nodes)
        log_swing = tilt.power * np.log(np.maximum(swing_k - model.elastic_k, 1e-12) / tilt.pivot_k)
        grid = np.empty((_RISE_NODES, tilt.nodes))
        tilted, step = (
            damage * np.exp((exponents[0] - 1) * log_swing),
            np.exp((exponents[1] - exponents[0]) * log_swing),
        )
        for node in range(tilt.nodes):
            grid[:, node], tilted = tilted.sum(axis=1), tilted * step
        row, column = at_rise.astype(np.intp), at_exponent.astype(np.intp)
        rooted, up, across = grid ** (1 / root), at_rise - row, at_exponent - column
        left, right = (rooted[row, at] * (1 - up) + rooted[row + 1, at] * up for at in (column, column + 1))
        sums = (left ** (1 - across) * right**across) ** root
    return np.asarray(sums[:-1] / sums[-1]) if sums[-1] > 0 else np.ones_like(rise)


def site_speed(
    model: LifetimeModel, cycles: Cycles, ambient_c: float, rise: Floats, exponent: Floats | None = None
) -> Floats:
    """Find the factor on a site's damage at each factor on the rises, and each shift of the swing exponent.

    The exponent pivots at the geometric middle of the tested swings.
    """
    if exponent is None:
        return _damage_ratio(model, cycles, ambient_c, rise, None)
    return _damage_ratio(model, cycles, ambient_c, rise, _Tilt(1 + exponent, 1.0, model.pivot_k, 17))


def thesis_speed(model: LifetimeModel, cycles: Cycles, ambient_c: float, draws: Draws) -> Floats:
    """Find the factor on a site's damage at each draw. The thesis turns the swing exponent about 1 K."""
    return _damage_ratio(
        model, cycles, ambient_c, draws.rise, _Tilt(draws.exponent, model.swing_exponent, 1.0, 9)
    )


def speed_by_rise(damage: Callable[[Floats], Floats], rise: Floats) -> Floats:
    """Find the factor on a damage that grows about exponentially with the temperature, at each `rise`.

    `damage` gives that damage for each of a column of factors on the rises.
    """
    rises, at_rise = _nodes(np.append(rise, 1.0), _RISE_NODES)
    logs = np.interp(at_rise, np.arange(_RISE_NODES), np.log(damage(rises[:, None]) + 1e-300))
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logs[:-1] - logs[-1]))
