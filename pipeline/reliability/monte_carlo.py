"""Drawn lives of a part, and the Weibull that is fitted to them."""

import numpy as np

from wearout.arrays import Floats
from wearout.reliability.weibull import Weibull, fit_weibull

_FLATTEST_SHAPE = 0.5


def in_series(damage: Floats, shape: float) -> Floats:
    """Combine the sites along the first axis. Sites in series that share the shape β wear like one site
    with the damage (Σ Dᵝ)^(1/β)."""
    if len(damage) == 1:
        return np.asarray(damage[0])
    worst = damage.max(axis=0)
    return np.asarray(worst * ((damage / np.where(worst > 0, worst, 1)) ** shape).sum(axis=0) ** (1 / shape))


def scattered_lives(nominal: Weibull, speed: Floats) -> Floats:
    """Give each part a life from `nominal`, divided by that part's random `speed`.

    The lives are evenly spaced quantiles, which leaves far less noise in a fit than random ones would.
    """
    hazard = -np.log1p(-(np.arange(speed.size) + 0.5) / speed.size)
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(nominal.scale * hazard ** (1 / nominal.shape) / speed)


def fit_lives(lives: Floats, elastic: bool) -> Weibull:
    """Fit a Weibull to drawn lives. `elastic` says whether their model has an elastic limit.

    Near that limit some lives are endless, or nearly so. They would flatten the fit until it foretold
    failures long before the shortest life drawn. Then the shortest tenth is fitted, with the rest as
    survivors.
    """
    lives = np.maximum(lives, 1e-300)
    whole = fit_weibull(lives)
    if not elastic or whole.shape >= _FLATTEST_SHAPE:
        return whole
    return fit_weibull(np.where(lives <= np.sort(lives)[max(lives.size // 10, 4)], lives, np.inf))
