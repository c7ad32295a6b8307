"""A straight line through the middle of ln N, where some modules may have outlived their test."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.lifetime_models.model import Floats

#: The Weibull shape times the standard deviation of ln N.
SHAPE_TIMES_DEVIATION = math.pi / math.sqrt(6)
#: Below this, a deviation of ln N is the rounding of the table's numbers.
ROUNDING = 1e-3

_MEDIAN = math.log(math.log(2))


class Line(NamedTuple):
    coefficients: Floats
    squares: float
    """The variance of ln N about the line, times the number of failures."""
    deviance: float
    """−2 ln of the likelihood, but for a constant of the rows."""
    weights: Floats
    """How much each row tells of the line: 1 for a row of least squares."""


def _weibull(design: Floats, target: Floats, failed: NDArray[np.bool_], start: Floats, shape: float) -> Line:
    """Maximise the Weibull likelihood by Newton's method in (β·coefficients, β), in which it is concave.

    With z = β·(ln N − line) + ln ln 2, a failure adds ln β + z − e^z to its logarithm, and a survivor −e^z.
    """
    count, most_shape = int(failed.sum()), SHAPE_TIMES_DEVIATION / ROUNDING
    basis, back = np.linalg.qr(design)
    columns = np.column_stack([-basis, target - design @ start])
    # A prior as slight as one row's rounding keeps the shape finite where the failures lie on a line.
    prior = count / most_shape**2

    def deviance(point: Floats) -> float:
        z = columns @ point + _MEDIAN
        if point[-1] <= 0 or z.max() > 500:
            return math.inf
        log_likelihood = count * math.log(point[-1]) + z[failed].sum() - np.exp(z).sum()
        return float(prior * point[-1] ** 2 - 2 * log_likelihood)

    point = np.append(np.zeros(basis.shape[1]), min(shape, 1 / max(columns[:, -1].max(), ROUNDING)))
    for _ in range(200):
        hazard = np.exp(columns @ point + _MEDIAN)
        slope, curvature = columns.T @ (failed - hazard), columns.T @ (hazard[:, None] * columns)
        slope[-1] += count / point[-1] - prior * point[-1]
        curvature[-1, -1] += count / point[-1] ** 2 + prior
        step = np.linalg.lstsq(curvature, slope, rcond=1e-15)[0]
        if slope @ step < 1e-14:
            break
        while deviance(point + step) > deviance(point):
            step /= 2
        point += step
    return Line(
        start + np.linalg.lstsq(back, point[:-1] / point[-1])[0],
        count * (SHAPE_TIMES_DEVIATION / point[-1]) ** 2,
        deviance(point),
        hazard * SHAPE_TIMES_DEVIATION**2,
    )


def fit_line(design: Floats, target: Floats, survived: NDArray[np.bool_]) -> Line:
    """Fit the line by least squares or, with survivors, as the most likely median of Weibull lives."""
    failed = ~survived
    best = np.linalg.lstsq(design[failed], target[failed])[0].astype(np.float64)
    squares = float(np.sum((target - design @ best)[failed] ** 2))
    variance = squares / failed.sum()
    if survived.any():
        shape = SHAPE_TIMES_DEVIATION / max(math.sqrt(variance), ROUNDING)
        return _weibull(design, target, failed, best, shape)
    return Line(best, squares, target.size * math.log(max(variance, 1e-300)), np.ones_like(target))
