"""Correlated submodules: the Gumbel copula of Tian eqs 12 to 15, without its alternating sum.

With α = 1 − τ, the copula is that of a shared frailty V, positive stable with E[e^(−sV)] = exp(−s^α)
(Marshall and Olkin). Submodule i has failed once (E_i / V)^α ≥ −ln F, the E_i being independent unit
exponentials. So the arm has failed once Z = α·ln Y − α·ln V ≥ ln(−ln F), where Y is the
(spares + 1)th largest E_i.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wearout.reliability.arm import Arm, Curve, Floats

_REACH = 35.0
"""Z lies between −35 and 7, but for a probability of 1e-15."""
_STEP = 2 * math.pi / 48
"""The midpoint rule errs by the probability that Z is more than 2π / step from where it is asked for."""


def _order_statistic(size: int, spares: int) -> tuple[Floats, Floats]:
    """Return nodes and weights for integrating over ln Y.

    The density of Y is proportional to e^(−(spares+1)y)·(1 − e^(−y))^(size−spares−1).
    """

    def log_density(log_y: Floats) -> Floats:
        y = np.exp(log_y)
        return np.asarray(log_y - (spares + 1) * y + (size - spares - 1) * np.log(-np.expm1(-y)))

    scan = np.linspace(-55, 5, 6001)
    logs = log_density(scan)
    inside = scan[logs > logs.max() - 38]
    nodes = np.linspace(inside[0] - 0.01, inside[-1] + 0.01, 512)
    weights = np.exp(log_density(nodes) - logs.max())
    return nodes, weights / weights.sum()


@lru_cache(maxsize=32)
def _characteristic(size: int, spares: int, correlation: float) -> tuple[Floats, NDArray[np.complex128]]:
    """Return the midpoints ω and Z's characteristic function E[e^(iωZ)], as far as it matters.

    The frailty's factor in it, E[V^(−iωα)], is Γ(1 + iω) / Γ(1 + iωα).
    """
    from scipy.special import loggamma

    alpha = 1 - correlation
    nodes, weights = _order_statistic(size, spares)
    blocks: list[NDArray[np.complex128]] = []
    while not blocks or abs(blocks[-1][-1]) > 1e-12:
        omega = (128 * len(blocks) + np.arange(128) + 0.5) * _STEP
        frailty = np.exp(loggamma(1 + 1j * omega) - loggamma(1 + 1j * alpha * omega))
        blocks.append(frailty * (np.exp(1j * alpha * np.outer(omega, nodes)) * weights).sum(axis=1))
    values = np.concatenate(blocks)
    return (np.arange(values.size) + 0.5) * _STEP, values


def unreliability(size: int, spares: int, correlation: float, hazard: Floats) -> Floats:
    """Return the probability that more than `spares` of `size` equal submodules have failed, to 1e-12.

    `hazard` is one submodule's −ln(1 − F). Z's distribution follows from its characteristic function by
    Gil-Pelaez's formula, P(Z ≥ x) = 1/2 + (1/π)∫ Im(e^(−iωx)·φ(ω)) / ω dω. Holds for 0 ≤ τ < 1.
    """
    omega, values = _characteristic(size, spares, correlation)
    held = np.clip(hazard, 1e-300, _REACH)
    threshold = np.log(-np.log(-np.expm1(-held)))
    terms = (np.exp(-1j * np.outer(threshold, omega)) * values).imag / omega
    failed = np.clip(0.5 + terms.sum(axis=1) * _STEP / math.pi, 0, 1)
    return np.where(hazard >= _REACH, 1.0, np.where(failed < 1e-12, 0.0, failed))


def draw_frailty(correlation: float, draws: int, random: np.random.Generator) -> Floats:
    """Draw values of α·ln V by Kanter's representation. Unlike V itself, they stay finite as τ nears 1."""
    alpha = 1 - correlation
    angle = math.pi * np.clip(random.random(draws), 1e-15, 1 - 1e-15)
    return np.asarray(
        alpha * np.log(np.sin(alpha * angle))
        - np.log(np.sin(angle))
        + correlation * np.log(np.sin(correlation * angle) / random.standard_exponential(draws) + 1e-300)
    )


def given_frailty(probability: Floats, frailty: Floats, correlation: float) -> Floats:
    """Return the chance of failing, exp(−V·(−ln F)^(1/α)), for each frailty (rows) and F (columns)."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(
            np.exp(-np.exp((frailty[:, None] + np.log(-np.log(probability))) / (1 - correlation)))
        )


def draw_lives(
    arm: Arm, correlation: float, quantiles: list[Curve], draws: int, random: np.random.Generator
) -> Floats:
    """Draw lives of an arm of unequal submodules. `quantiles` turn each kind's F into its life."""
    frailty = draw_frailty(correlation, draws, random)[:, None]
    lives = []
    for quantile, count in zip(quantiles, arm.counts, strict=True):
        shocks = random.standard_exponential((draws, count)) ** (1 - correlation)
        lives.append(quantile(np.exp(-shocks * np.exp(-frailty))))
    return np.partition(np.concatenate(lives, axis=1), arm.spares, axis=1)[:, arm.spares]
