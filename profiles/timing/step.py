"""A series' usual step, from stamps that may be rounded, jittered, repeated or missing."""

from dataclasses import dataclass

import numpy as np

from wearout.profiles.tables.dates import Integers

MOST_INTERPOLATED = 6
"""The longest run of missing steps that is interpolated."""


@dataclass(frozen=True)
class Step:
    ticks: float
    regular: float = 1.0
    """The share of the distances between stamps that are near a whole number of steps."""
    other: float | None = None
    """Another step that the stamps keep for a long run."""


def _lower_median(values: Integers) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _roundest(estimate_s: float, tolerance_s: float) -> float:
    """Round a step as a person would have set it: to whole minutes, few digits, or a whole number of
    hertz."""
    candidates = [round(estimate_s / 60) * 60.0]
    for digits in range(1, 10):
        candidates.append(float(f"{estimate_s:.{digits}g}"))
        if estimate_s < 1:
            candidates.append(1 / round(float(f"{1 / estimate_s:.{digits}g}")))
    return next((step for step in candidates if step and abs(step - estimate_s) <= tolerance_s), estimate_s)


def _other_step(distances: Integers, step: float) -> float | None:
    edges = np.flatnonzero(np.diff(distances, prepend=-1, append=-1))
    runs = edges[:-1][np.diff(edges) >= 20]
    others = distances[runs][np.abs(distances[runs] / step - 1) > 0.25]
    return float(others[0]) if len(others) else None


def usual_step(distances: Integers, ticks_per_s: float) -> Step:
    """Find the usual step from the distances between consecutive stamps, which are all above zero."""
    middle = _lower_median(distances)
    if middle == distances.min() == distances.max():
        return Step(middle)
    low = float(np.quantile(distances, 0.25, method="lower"))
    if 1.9 < middle / low < MOST_INTERPOLATED + 1.1 and abs(middle / low - round(middle / low)) < 0.02:
        middle = low  # So many rows are missing that most distances span several steps.
    long = distances[distances > (MOST_INTERPOLATED + 1.5) * middle]
    if len(long) > max(20, 0.2 * len(distances)):
        middle = _lower_median(long)  # At the finer step, all these rows would stand alone between gaps.
    for _ in range(2):
        is_near = np.abs(distances - middle) < 0.5 * middle
        if not is_near.any():
            return Step(middle, 0.0)
        near = distances[is_near]
        middle = float(np.mean(near))
    if np.mean(near == _lower_median(near)) > 0.9 and abs(_lower_median(near) / middle - 1) < 1e-3:
        step = _lower_median(near)
        error = 1.0
    else:
        # Over a run of rows the errors of the stamps cancel, except for those of its two ends.
        runs = 1 + np.count_nonzero(is_near[1:] & ~is_near[:-1])
        step, error = middle, 3 * float(np.std(near)) * runs**0.5 / len(near)
    step = _roundest(step / ticks_per_s, min(error, 0.2 * step) / ticks_per_s) * ticks_per_s
    step = float(round(step)) if abs(step - round(step)) < 1e-9 * step else step
    if len(distances) <= 3:
        return Step(step)
    multiples = distances / step
    regular = np.mean((np.abs(multiples - np.rint(multiples)) < 0.3) & ((multiples > 0.5) | (len(long) > 20)))
    return Step(step, float(regular), _other_step(distances, step))


def anchor(ticks: Integers, step: float) -> int:
    """Find a time on the grid that most stamps are nearest to, even if the first stamp is off it."""
    phases = (ticks[:: len(ticks) // 20_000 + 1] - ticks[0]) / step % 1
    centre = float(np.angle(np.mean(np.exp(2j * np.pi * phases)))) / (2 * np.pi)
    around = (phases - centre + 0.5) % 1 - 0.5
    return int(ticks[0]) + round((centre + float(np.quantile(around, 0.5, method="lower"))) * step)
