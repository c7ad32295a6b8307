"""Numbers that loggers write for "no reading", where the same number could also be a reading."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

POWER_CODES: tuple[float, ...] = (
    *(-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -7999.0, -6999.0, -32768.0),
    *(9999.0, 9999.9, 9999.99, 99999.0, 999999.0, 32767.0, 65535.0),
)
"""A power of +999 is always real."""
WEATHER_CODES: tuple[float, ...] = (
    *(99.0, 99.9, 99.99, 999.0, 999.9, 9999.0),
    *(-99.0, -99.9, -99.99, -999.0, -9999.0),
)
_NEAR = 0.7


def _equal(values: Floats, codes: list[float]) -> NDArray[np.bool_]:
    found = np.zeros(len(values), np.bool_)
    for code in codes:
        found |= values == code
    return found


def _reach(readings: Floats) -> float:
    """Estimate the longest step by which a series may land on one particular value by chance.

    That is where its steps lie so densely that one in ten of the values it can take is hit. A series of
    whole numbers hits codes most easily, and may do so by all but the longest per cent of its steps,
    which a short sample understates.
    """
    steps = np.abs(np.diff(readings.astype(np.float64)))
    if not len(steps := steps[steps > 0]):
        return 0.0
    resolution = min(float(np.diff(np.unique(readings)).min()), 1.0)
    edges = 1.25 ** np.arange(70)
    hits = np.histogram(steps, edges)[0] * resolution / (2 * np.diff(edges))
    dense = float(edges[1:][hits >= 0.1].max(initial=0))
    if np.mean(readings != np.floor(readings)) > 0.5:
        return dense
    return max(dense, float(np.quantile(steps, 0.99, method="higher") * (1 + 3 / np.sqrt(len(steps)))))


class Codes:
    """Tells a code from a reading by whether the series could have got there.

    A value that equals a code is missing if it is out of reach of the reading before it, or well beyond
    everything in the sample and before it, or three times as frequent as the values within a tenth of
    it, or a fraction among whole numbers. It is real all the same if the reading before it is within a tenth.
    """

    def __init__(self, codes: tuple[float, ...], sample: Floats) -> None:
        self._codes = codes
        others = sample[(np.abs(sample) < 1e30) & ~_equal(sample, list(codes))]
        self._first = float(others[0]) if len(others) else np.nan
        self._reach = _reach(others)
        no_fractions = len(others) > 20 and np.array_equal(others, np.floor(others))
        self._beyond, self._unlikely = [], []
        for code in codes:
            ratios = others / code
            count = int(np.sum(sample == code))
            if not np.any(ratios > _NEAR):
                self._beyond.append(code)
            near = others[np.abs(ratios - 1) < 0.1]
            usual_count = len(near) / len(np.unique(near)) if len(near) else 1
            if count >= 3 * usual_count or (no_fractions and code % 1):
                self._unlikely.append(code)

    def finder(self) -> Callable[[Floats, float, float], NDArray[np.intp]]:
        """Make the function that finds the codes in each batch of one pass, given its least and greatest
        value."""
        before = self._first
        beyond = list(self._beyond)

        def unreached(values: Floats, low: float, high: float) -> dict[float, int]:
            """Find the row at which the series first comes near each code that it had not yet reached."""
            rows = dict.fromkeys(beyond, len(values))
            for code in rows:
                if max(low / code, high / code) > _NEAR:
                    ratios = values / code
                    near = (ratios > _NEAR) & (ratios < 1 / _NEAR) & ~_equal(values, list(self._codes))
                    if near.any():
                        rows[code] = int(np.argmax(near))
                        beyond.remove(code)
            return rows

        def find(values: Floats, low: float, high: float) -> NDArray[np.intp]:
            nonlocal before
            suspect = _equal(values, [code for code in self._codes if low - 0.1 <= code <= high + 0.1])
            rows = np.flatnonzero(suspect)
            reached = unreached(values, low, high)
            if not len(rows) and not np.isnan(values[-1]):
                before = float(values[-1])
                return rows
            # The nearest earlier reading stands just before each run of suspects and empty cells.
            skipped = np.flatnonzero(suspect | np.isnan(values))
            starts = np.maximum.accumulate(np.where(np.diff(skipped, prepend=-2) > 1, skipped, 0))
            earlier = starts[np.searchsorted(skipped, rows)] - 1
            previous = np.where(earlier >= 0, values[earlier], before)
            last = starts[-1] - 1 if len(skipped) and skipped[-1] == len(values) - 1 else len(values) - 1
            if last >= 0:
                before = float(values[last])
            distance = np.abs(values[rows] - previous)
            far = ~(distance <= self._reach) | _equal(values[rows], self._unlikely)
            for code, row in reached.items():
                far |= (values[rows] == code) & (rows < row)
            found: NDArray[np.intp] = rows[far & ~(distance <= 0.1 * np.abs(values[rows]))]
            return found

        return find
