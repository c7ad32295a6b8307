"""How a part's damage answers to drawn errors, and the lives that follow.

Miner's sum is smooth in a factor on every temperature's rise above the mean ambient, and in the swing
exponent. So it is evaluated on a grid that spans the draws and interpolated, which is good to about 0.1 % at
the default spread.
"""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.lifetime_models import LifetimeModel
from wearout.reliability.weibull import Weibull, fit_weibull
from wearout.wear.miner import CapacitorLaw

_RISE_NODES, _LARGEST_KEPT = 25, 64
_FLATTEST_SHAPE = 0.5


class Draws(NamedTuple):
    """Normal factors of mean 1 (Zhang, section 4.4.2). Only the `thesis` method takes the first two."""

    coefficient: Floats
    """A row for each failure site."""
    exponent: Floats
    rise: Floats

    @classmethod
    def normal(cls, seed: list[int], draws: int, relative_std: float, loss_std: float, sites: int) -> "Draws":
        """`loss_std`, the measured spread of the losses, widens the factor on the rise."""
        deviation = [relative_std, float(np.hypot(relative_std, loss_std)), *[relative_std] * sites]
        normal = np.random.default_rng(seed).standard_normal((len(deviation), draws))
        factors = np.maximum(1 + np.array(deviation)[:, None] * normal, 0.05)
        return cls(factors[2:], factors[0], factors[1])


def _nodes(factors: Floats, number: int) -> tuple[Floats, Floats]:
    """Even nodes around 1 that span the factors, and each factor's place among them."""
    low, high = min(factors.min(), 1 - 1e-9), max(factors.max(), 1 + 1e-9)
    return np.linspace(low, high, number), np.minimum(
        (factors - low) / (high - low) * (number - 1), number - 1.000001
    )


def thinned(cycles: Cycles) -> Cycles:
    """The largest cycles as they are, and the rest in coarse bins: enough for the ratio of two damages."""
    if cycles.count.size == 0:
        return cycles
    order = np.argpartition(-cycles.swing_k, min(_LARGEST_KEPT, cycles.count.size - 1))
    return Cycles.joined(cycles.rows(order[:_LARGEST_KEPT]), cycles.rows(order[_LARGEST_KEPT:]).condensed())


def in_series(damage: Floats, shape: float) -> Floats:
    """Sites in series, all of one shape β, wear like one site with the damage (Σ Dᵝ)^(1/β) over axis 0."""
    if len(damage) == 1:
        return np.asarray(damage[0])
    worst = damage.max(axis=0)
    return np.asarray(worst * ((damage / np.where(worst > 0, worst, 1)) ** shape).sum(axis=0) ** (1 / shape))


class _Tilt(NamedTuple):
    """Each cycle's damage is multiplied by ((ΔT − ΔT0) / `pivot_k`)^(`power`·(factor − 1))."""

    factors: Floats
    power: float
    pivot_k: float
    nodes: int


def _damage_ratio(
    model: LifetimeModel, cycles: Cycles, ambient_c: float, rise: Floats, tilt: _Tilt | None
) -> Floats:
    """Miner's sum at each pair of factors, over that where both are 1."""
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
    """The factor on a site's damage at each factor on the rises, and each shift of the swing exponent.

    The exponent pivots at the geometric middle of the tested swings.
    """
    if exponent is None:
        return _damage_ratio(model, cycles, ambient_c, rise, None)
    low_k, high_k = model.tested["swing_k"]
    middle_k = float(np.sqrt(low_k * high_k)) or high_k / 2
    pivot_k = middle_k - model.elastic_k if middle_k > model.elastic_k else middle_k
    return _damage_ratio(model, cycles, ambient_c, rise, _Tilt(1 + exponent, 1.0, pivot_k, 17))


def capacitor_speed(
    law: CapacitorLaw, temperature_c: Floats, hours: Floats, ambient_c: float, rise: Floats
) -> Floats:
    """The factor on a capacitor's damage at each factor on the rises."""
    rises, at_rise = _nodes(np.append(rise, 1.0), _RISE_NODES)
    grid = np.log(law.damage(ambient_c + rises[:, None] * (temperature_c - ambient_c), hours) + 1e-300)
    logs = np.interp(at_rise, np.arange(_RISE_NODES), grid)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logs[:-1] - logs[-1]))


def scattered_lives(nominal: Weibull, speed: Floats) -> Floats:
    """A life from `nominal` for each part, over that part's random `speed`.

    The lives are evenly spaced quantiles, which leaves far less noise in a fit than random ones would.
    """
    hazard = -np.log1p(-(np.arange(speed.size) + 0.5) / speed.size)
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(nominal.scale * hazard ** (1 / nominal.shape) / speed)


def chip_lives(
    model: LifetimeModel, cycles: Cycles, nominal: dict[str, float], ambient_c: float, draws: Draws
) -> Floats:
    """By the thesis's method, a life for each draw, in the unit of 1 / `nominal`, the exact damage of each
    site. The first site to fail ends it."""
    worst = np.zeros_like(draws.rise)
    if max(nominal.values()) > 0:
        for coefficient, (name, site) in zip(draws.coefficient, model.sites().items(), strict=True):
            tilt = _Tilt(draws.exponent, site.swing_exponent, 1.0, 9)
            ratio = _damage_ratio(site, cycles, ambient_c, draws.rise, tilt)
            worst = np.maximum(worst, nominal[name] * ratio / coefficient)
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / worst


def capacitor_lives(
    law: CapacitorLaw, temperature_c: Floats, hours: Floats, nominal: float, ambient_c: float, draws: Draws
) -> Floats:
    """By the thesis's method, a life for each draw, in the unit of 1 / `nominal`."""
    speed = capacitor_speed(law, temperature_c, hours, ambient_c, draws.rise)
    voltage = law.voltage_ratio ** (law.voltage_exponent * (draws.exponent - 1))
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(draws.coefficient[0] / (nominal * speed * voltage))


def fit_lives(lives: Floats, elastic: bool) -> Weibull:
    """The Weibull of drawn lives. `elastic` says whether their model has an elastic limit.

    Near that limit some lives are endless, or nearly so. They would flatten the fit until it foretold
    failures long before the shortest life drawn. Then the shortest tenth is fitted, with the rest as
    survivors.
    """
    lives = np.maximum(lives, 1e-300)
    whole = fit_weibull(lives)
    if not elastic or whole.shape >= _FLATTEST_SHAPE:
        return whole
    return fit_weibull(np.where(lives <= np.sort(lives)[max(lives.size // 10, 4)], lives, np.inf))
