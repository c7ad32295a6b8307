"""Find where a costly function of one number, the margin, changes sign."""

import math
from collections.abc import Callable

TOLERANCE = 1e-3
"""The tolerance is this share of the answer's size, or of the range where that is smaller."""

_NEAR_ZERO = 1e-5
"""For an answer near zero, the tolerance is this share of the range."""
_STEEP = 1e6
_MOST_PROBES = 8


class Search:
    """The margin is met where it is at least zero. It may be infinite, and may jump.

    It is asked once for each value: whole numbers with `whole`, else numbers of no more digits than matter.
    A positive range wider than a factor of 20 is searched by its logarithm.
    """

    def __init__(
        self, margin: Callable[[float], float], low: float, high: float, whole: bool = False
    ) -> None:
        self._margin, self._whole = margin, whole
        self._logarithmic = low > 0 and high > 20 * low
        self._relative = TOLERANCE * min(1, (high - low) / max(-low, high))
        self._absolute = 1 if whole else _NEAR_ZERO * (high - low) * (low <= 0 <= high)
        self._known = {end: margin(end) for end in (low, high)}

    def _tolerance(self, value: float) -> float:
        return 1 if self._whole else max(self._absolute + self._relative * abs(value), 16 * math.ulp(value))

    def _place(self, value: float) -> float:
        return math.log(value) if self._logarithmic else value

    def _visit(self, place: float, one: float, other: float) -> float:
        """Give the value at a place, rounded and kept between two known ones, and evaluate its margin."""
        for end in (one, other):
            if self._place(end) == place:
                return end
        value = math.exp(place) if self._logarithmic else place
        digits = None if self._whole else -math.floor(math.log10(self._tolerance(value) / 4))
        value = sorted((one, round(value, digits), other))[1]
        if value not in self._known:
            self._known[value] = self._margin(value)
        return value

    def _halve(self, one: float, other: float) -> float:
        return self._visit((self._place(one) + self._place(other)) / 2, one, other)

    def _bracket(self) -> tuple[float, float] | None:
        """Find a value that meets and one that misses.

        Where one end has no result at all (−∞), the margin may still rise towards it, as a capacitor's life
        does towards the DC voltage that is too low to run on.
        """
        known = self._known
        worse, better = sorted(known, key=known.__getitem__)
        if known[better] >= 0:
            return (better, worse) if known[worse] < 0 else None
        for _ in range(_MOST_PROBES if known[worse] == -math.inf < known[better] else 0):
            middle = self._halve(worse, better)
            if known[middle] >= 0:
                return middle, better
            if known[middle] == -math.inf:
                worse = middle
            elif known[middle] > known[better]:
                better = middle
            else:
                break
        return None

    def crossing(self) -> tuple[float, float] | None:
        """Find a value that meets, and one within the tolerance of it that misses, or else give None.

        Bisection leaves the infinite stretches, and Brent's method does the rest.
        """
        from scipy.optimize import brentq

        if (bracket := self._bracket()) is None:
            return None
        known, (met, missed) = self._known, bracket

        def narrow(value: float) -> float:
            nonlocal met, missed
            met, missed = (value, missed) if known[value] >= 0 else (met, value)
            # Brent's method would stop at a zero, with the other side still far away.
            return max(-_STEEP, min(known[value], _STEEP)) or 1e-300

        def wide() -> bool:
            return abs(met - missed) > self._tolerance(met)

        while wide() and (math.isinf(known[met]) or math.isinf(known[missed])):
            narrow(self._halve(met, missed))
        if wide():
            xtol, rtol = (self._relative, 0.0) if self._logarithmic else (self._absolute, self._relative)
            # Rounding moves each value a little, so the aim is somewhat finer than the tolerance.
            brentq(
                lambda place: narrow(self._visit(place, met, missed)) if wide() else 0.0,
                self._place(met),
                self._place(missed),
                xtol=max(0.7 * xtol, 1e-300),
                rtol=max(0.7 * rtol, 1e-15),
                disp=False,
            )
        while wide():
            narrow(self._halve(met, missed))
        return met, missed
