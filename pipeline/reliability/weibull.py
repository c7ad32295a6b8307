"""The two-parameter Weibull distribution, F(t) = 1 − exp(−(t/scale)^shape), and its fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.errors import InputError

STEP_SHAPE = 1e6
"""The shape that stands for lives without any spread: a step."""
_SHAPE_BY_LOG_STD = math.pi / math.sqrt(6)
"""Divided by the standard deviation of ln t, this gives the shape by moments, from which the fit starts."""


@dataclass(frozen=True)
class Weibull:
    """The distribution of lives F(t) = 1 − exp(−(t / scale)^shape).

    Parameters
    ----------
    shape : float
        Above 1 the parts wear out, and at 1 they fail at a constant rate.
    scale : float
        The time by which 63.2 % have failed, in the unit of the lives: years in a study. It is infinite for
        a part that never wears.

    Examples
    --------
    >>> round(Weibull(shape=2, scale=100).life(0.1), 1)
    32.5
    """

    shape: float
    scale: float

    @classmethod
    def through(cls, life: float, fraction: float, shape: float) -> "Weibull":
        """Make the distribution of that shape in which `fraction` of the parts have failed at `life`."""
        return cls(shape, life / (-math.log1p(-fraction)) ** (1 / shape))

    def cumulative_hazard(self, years: ArrayLike) -> NDArray[np.float64]:
        """Return −ln of the reliability at each time."""
        with np.errstate(over="ignore"):
            return np.asarray((np.asarray(years, dtype=np.float64) / self.scale) ** self.shape)

    def life(self, fraction: float) -> float:
        """Return the time by which `fraction` of the parts have failed: 0.1 gives B10."""
        return float(self.scale * (-math.log1p(-fraction)) ** (1 / self.shape))


def fit_weibull(lives: ArrayLike) -> Weibull:
    """Fit a two-parameter Weibull to positive lives by maximum likelihood.

    The shape β solves Σ tᵝ ln t / Σ tᵝ − 1/β = mean(ln t), whose left side rises with β. Equal lives give
    a step at that life.

    Parameters
    ----------
    lives : array_like
        The time at which each part failed, in any one unit. An infinite life is a part that had not failed
        when the last of the others did.

    Returns
    -------
    Weibull
        The fitted distribution, whose scale has the unit of the lives.

    Examples
    --------
    >>> fitted = fit_weibull([16, 34, 53, 75, 93, 120])
    >>> round(fitted.shape, 2), round(fitted.scale, 1)
    (1.93, 73.5)
    """
    try:
        values = np.asarray(lives, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise InputError("A Weibull fit needs lives that are numbers.") from None
    if values.size == 0 or not np.all(values > 0):
        raise InputError("A Weibull fit needs at least one life, and every life must be above zero.")
    failed = np.isfinite(values)
    if not failed.any():
        return Weibull(STEP_SHAPE, math.inf)
    longest = values[failed].max()
    logs = np.minimum(np.log(values) - math.log(longest), 0.0)
    depth = -logs[failed].mean()
    if depth * STEP_SHAPE <= 1:
        return Weibull(STEP_SHAPE, float(longest))
    # In 1/β the equation is mean_β(ln t) + depth = 1/β, so the root lies above 1/depth. Newton's steps
    # are kept within a bracket that doubles until it holds the root.
    low, high = 1 / depth, math.inf
    shape = max(_SHAPE_BY_LOG_STD / float(logs.std()), low)
    for _ in range(200):
        weights = np.exp(shape * logs)
        weights /= weights.sum()
        mean = float((weights * logs).sum())
        excess = mean + depth - 1 / shape
        low, high = (shape, high) if excess < 0 else (low, shape)
        step = excess / (float((weights * (logs - mean) ** 2).sum()) + shape**-2)
        if abs(step) < 1e-12 * shape:
            break
        shape = shape - step if low < shape - step < high else min(2 * low, (low + high) / 2)
    scale = longest * (np.exp(shape * logs).sum() / failed.sum()) ** (1 / shape)
    return Weibull(float(min(shape, STEP_SHAPE)), float(scale))


def misfit(weibull: Weibull, lives: NDArray[np.float64]) -> float:
    """Return the Kolmogorov-Smirnov distance: the widest gap between a fit and the share of lives ended."""
    ended = np.sort(lives[np.isfinite(lives)])
    if ended.size == 0 or weibull.shape >= STEP_SHAPE:
        return 0.0
    fitted = -np.expm1(-weibull.cumulative_hazard(ended))
    before = np.arange(ended.size) / lives.size
    return float(np.maximum(fitted - before, before + 1 / lives.size - fitted).max())
