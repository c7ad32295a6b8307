"""The chance that too many independent submodules fail, be they equal (Tian eq 2) or not (Poisson-binomial).

Only positive terms are summed, so a small probability of failure keeps its digits.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearout.reliability.arm import Arm, Floats


@lru_cache(maxsize=32)
def log_factorials(count: int) -> Floats:
    """Return ln k! for k from 0 to `count`."""
    return np.array([math.lgamma(k + 1) for k in range(count + 1)])


@lru_cache(maxsize=128)
def log_ways(count: int) -> Floats:
    """Return the logarithm of the binomial coefficient C(count, k), for k from 0 to `count`."""
    factorials = log_factorials(count)
    return np.asarray(factorials[-1] - factorials - factorials[::-1])


def _binomial(count: int, hazard: Floats) -> Floats:
    """Return the probability that exactly 0 … `count` have failed, in a row for each cumulative hazard."""
    hazard = np.clip(hazard, 1e-300, 700)[:, None]
    failed = np.arange(count + 1)
    logs = log_ways(count) + failed * np.log(-np.expm1(-hazard)) - (count - failed) * hazard
    # Terms near the smallest float would only slow the sums down.
    exact: Floats = np.exp(logs, out=np.zeros_like(logs), where=logs > -300)
    return exact


def unreliability(arm: Arm, years: Floats) -> Floats:
    """Return the probability that more than `arm.spares` submodules have failed by each time."""
    spares = arm.spares
    lost = np.zeros(years.size)
    # The probability of each number failed among the kinds so far, after `spares` columns of zeros.
    padded = np.zeros((years.size, 2 * spares + 1))
    working = padded[:, spares:]
    working[:, 0] = 1
    earlier = sliding_window_view(padded, spares + 1, axis=1)[:, :, ::-1]  # [t, j, k] is working[t, j − k]
    for index, (kind, count) in enumerate(zip(arm.kinds, arm.counts, strict=True)):
        exactly = _binomial(count, kind.cumulative_hazard(years))
        reach = min(count, spares + 1)
        more_than = np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]
        lost += (working[:, ::-1][:, :reach] * more_than[:, :reach]).sum(axis=1)
        if index < len(arm.kinds) - 1:
            width = min(count, spares) + 1
            working[:] = np.einsum("tjk,tk->tj", earlier[:, :, :width], exactly[:, :width])
    return np.minimum(lost, 1.0)
