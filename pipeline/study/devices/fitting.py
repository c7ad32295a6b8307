"""Fitting the study's loss equations, and Foster terms, to sampled curves.

Every fit minimises relative errors, weighted by √current, since the larger currents make most of the
loss. Its error is the largest relative one from a quarter of the highest current up. Values below a fiftieth
of the largest are judged against that fiftieth.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.study.devices.chip import Values

JUDGED_FROM = 0.25


@dataclass(frozen=True)
class Fit:
    keys: dict[str, Any]
    error: float


def solve_not_negative(columns: Values, target: Values) -> Values:
    """Solve a least-squares problem without a negative part, by Lawson and Hanson's active set.

    scipy has it too, but takes longer to import than a whole rerun may last.
    """
    norms = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    columns = columns / norms
    solution, free = np.zeros(len(norms)), np.zeros(len(norms), bool)
    for _ in range(3 * len(norms)):
        gain = np.where(free, 0, columns.T @ (target - columns @ solution))
        if gain.max() <= 1e-11 * np.linalg.norm(target):
            break
        free[gain.argmax()] = True
        while True:
            trial = np.zeros_like(solution)
            trial[free] = np.linalg.lstsq(columns[:, free], target)[0]
            blocked = np.flatnonzero(trial < 0)
            if not len(blocked):
                break
            shares = solution[blocked] / (solution[blocked] - trial[blocked])
            solution = np.maximum(solution + shares.min() * (trial - solution), 0)
            free[blocked[shares.argmin()]] = False
        solution = trial
    result: Values = solution / norms
    return result


def _scale(values: Values) -> Values:
    """Return what errors are relative to: the value, but no less than a fiftieth of the largest."""
    scale: Values = np.maximum(values, values.max() / 50)
    return scale


def _error(fitted: Values, values: Values, current_a: Values) -> float:
    return float((abs(fitted - values) / _scale(values))[current_a >= JUDGED_FROM * current_a.max()].max())


def fit_conduction(current_a: Values, temperature_c: Values, drop_v: Values, reference_c: float) -> Fit:
    """Fit v = (U₀ + k₁·ΔT) + (r + k₂·ΔT)·i. Neither bracket is negative at any of the temperatures."""
    coldest_c, span_k = temperature_c.min(), np.ptp(temperature_c) or np.inf
    heat = (temperature_c - coldest_c) / span_k
    columns = np.stack([1 - heat, heat, (1 - heat) * current_a, heat * current_a], axis=1)
    weights = np.sqrt(current_a) / _scale(drop_v)
    solution = solve_not_negative(columns * weights[:, None], drop_v * weights)
    keys: dict[str, float] = {}
    for name, (cold, hot) in zip(("threshold_v", "resistance_ohm"), solution.reshape(2, 2), strict=True):
        per_k = (hot - cold) / span_k
        keys |= {name: max(cold + per_k * (reference_c - coldest_c), 0.0), f"{name}_per_k": per_k}
    return Fit(keys, _error(columns @ solution, drop_v, current_a))


def fit_switching(
    current_a: Values, voltage_v: Values, temperature_c: Values, energy_j: Values, reference_c: float
) -> Fit:
    """Fit the power law or the quadratic, whichever errs less. Both refer to the highest voltage given."""
    top_a, top_v = current_a.max(), voltage_v.max()
    current, voltage, rise_k = current_a / top_a, voltage_v / top_v, temperature_c - reference_c
    weights = np.sqrt(current) / _scale(energy_j)

    def solved(columns: list[Values]) -> Values:
        weighted = np.stack(columns, axis=1) * weights[:, None]
        solution: Values = np.linalg.lstsq(weighted, energy_j * weights)[0]
        return solution

    # Each current and voltage is sampled at every temperature, which lets the three factors be taken apart.
    _, point = np.unique(np.stack([current, voltage]), axis=1, return_inverse=True)
    shape = np.bincount(point.ravel(), energy_j).astype(np.float64)[point.ravel()]
    level, slope = solved([shape, shape * rise_k])
    per_k = slope / level if level > 0 and np.ptp(rise_k) > 0 else 0.0
    warmth = 1 + per_k * rise_k
    ratio = energy_j[voltage < 1].sum() / max(energy_j[voltage == 1].sum(), 1e-300)
    voltage_exponent = float(np.clip(np.log(max(ratio, 1e-300)) / np.log(voltage.min()), 0, 10))
    common = {"voltage_v": top_v, "per_k": per_k}

    factor, exponent = voltage**voltage_exponent * warmth, 2.0
    for reach in (2.0, 0.1, 0.005, 0.00025):  # the best exponent, on ever finer grids
        exponents = np.linspace(exponent - reach, exponent + reach, 41).clip(0)
        laws = current ** exponents[:, None] * factor * weights
        exponent = exponents[((laws @ (energy_j * weights)) ** 2 / (laws**2).sum(axis=1)).argmax()]
    law = current**exponent * factor
    top_j = max(solved([law])[0], 0.0)
    power_law = Fit(
        {
            "model": "power-law",
            "energy_j": top_j,
            "current_a": top_a,
            "current_exponent": exponent,
            "voltage_exponent": voltage_exponent,
            **common,
        },
        _error(top_j * law, energy_j, current_a),
    )

    # In Bernstein's basis, parts that are not negative keep the energy so from zero to the top current.
    basis = np.stack([(1 - current) ** 2, 2 * current * (1 - current), current**2], axis=1)
    basis *= (voltage * warmth)[:, None]
    low, middle, high = parts = solve_not_negative(basis * weights[:, None], energy_j * weights)
    coefficients = [low, 2 * (middle - low) / top_a, (low - 2 * middle + high) / top_a**2]
    quadratic = Fit(
        {"model": "quadratic", "coefficients": coefficients, **common},
        _error(basis @ parts, energy_j, current_a),
    )
    # A parabola may turn down beyond the range, so it has to be clearly better.
    return quadratic if quadratic.error < power_law.error - 0.005 else power_law


def fit_foster(time_s: Values, impedance_k_per_w: Values) -> tuple[Values, Values, float]:
    """Fit Z = Σ R·(1 − e^(−t/τ)). Return R in K/W, τ in s and the largest relative error."""
    taus_s = np.geomspace(time_s.min() / 3, time_s.max() / 3, 24)
    columns = -np.expm1(-time_s[:, None] / taus_s) / impedance_k_per_w[:, None]
    resistances = solve_not_negative(columns, np.ones(len(time_s)))
    return resistances[resistances > 0], taus_s[resistances > 0], float(abs(columns @ resistances - 1).max())
