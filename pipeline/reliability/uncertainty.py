"""Errors that are common to all parts, which no number of parts or spares averages away."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats
from wearout.reliability.weibull import Weibull

_DRAWS, _GENERATOR = 4093, (1, 1210, 1542)
"""A rank-1 lattice: its points fill the cube more evenly than random ones, and need no seed."""
_ENDS = (0.05, 0.95)


@cache
def _normal_lattice() -> Floats:
    quantiles = np.array([NormalDist().inv_cdf((index + 0.5) / _DRAWS) for index in range(_DRAWS)])
    return np.asarray(quantiles[(np.outer(_GENERATOR, np.arange(_DRAWS)) + _DRAWS // 2) % _DRAWS])


class Errors(NamedTuple):
    """Draws of the common errors: a factor on lives, a shift of the swing exponent, a factor on rises."""

    life: Floats
    exponent: Floats
    rise: Floats

    @classmethod
    def spread(cls, life_factor: float, exponent_std: float, rise_std: float) -> "Errors":
        """Draw the errors with the given spreads.

        The factor on lives is log-normal, and within `life_factor` either way nine times in ten. The other
        two errors are normal.
        """
        life, exponent, rise = _normal_lattice()
        return cls(
            life_factor ** (life / NormalDist().inv_cdf(_ENDS[1])),
            exponent_std * exponent,
            np.maximum(1 + rise_std * rise, 0.05),
        )


def log_hazard(lives: Sequence[Weibull], years: float) -> float:
    """Return the logarithm of the cumulative hazard of parts in series, at one time."""
    return float(
        np.logaddexp.reduce([each.shape * (math.log(years) - math.log(each.scale)) for each in lives])
    )


def years_to_hazard(lives: Sequence[Weibull], speeds: Floats, log_level: float | Floats) -> Floats:
    """Find when parts in series reach a given ln(cumulative hazard), for each draw of `speeds`.

    `speeds` is indexed [part, draw]. The sum's logarithm is convex in ln t, so Newton's steps from the
    earliest part's own time never overshoot.
    """
    shapes, scales = np.array([(each.shape, each.scale) for each in lives]).T[:, :, None]
    log_scales = np.log(scales) - np.log(np.maximum(speeds, 1e-300))
    log_years = (log_scales + log_level / shapes).min(axis=0)
    for _ in range(50):
        shares = np.exp(shapes * (log_years - log_scales) - log_level)
        total = shares.sum(axis=0)
        step = np.log(total) * total / (shapes * shares).sum(axis=0)
        log_years -= step
        if np.abs(step).max() < 1e-9:
            break
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(log_years))


def life_range(years: Floats) -> list[float | None]:
    """Return the 5th and the 95th percentile of some lives, with None for a life without end."""
    ends = np.interp(_ENDS, (np.arange(years.size) + 0.5) / years.size, np.sort(np.minimum(years, 1e250)))
    return [float(each) if each < 1e200 else None for each in ends]
