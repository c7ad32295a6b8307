"""A chart's axis: which values it can show, where it ends, and the ticks that a library cannot choose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats

Values = Sequence[float | None] | NDArray[Any]
Limits = tuple[float, float]
"""The low and the high end of an axis, in its straightened measure."""

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WEIBULL_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 0.5, 0.9, 0.999)
_LARGEST = 1e250


@dataclass(frozen=True)
class Axis:
    """An axis, whose `label` carries the unit.

    A `weibull` axis takes shares of 1, and shows them in percent at ln(−ln(1 − F)). `low` and `high` fix the
    ends, which otherwise follow the data. A `log` axis spans at most `decades` below its top. `ticks`
    replaces the round ticks by (value, text) pairs, `whole` keeps the ticks at whole numbers, and `reverse`
    makes the axis run from high to low. `dates` shows the values as dates: it holds the date of the value
    zero, the seconds in one unit of the values, and the name of the time zone.
    """

    label: str
    kind: Literal["linear", "log", "weibull"] = "linear"
    low: float | None = None
    high: float | None = None
    ticks: Sequence[tuple[float, str]] | None = None
    whole: bool = False
    decades: int = 30
    reverse: bool = False
    dates: tuple[str, float, str] | None = None

    @property
    def title(self) -> str:
        """The text beside the axis."""
        if self.dates is None:
            return self.label
        return f"Time ({self.dates[2]})" if self.dates[2] else "Time"

    def straightened(self, values: Values) -> Floats:
        """Convert values to the measure in which the axis is even, with NaN for those it cannot show."""
        even = np.asarray(values, dtype=np.float64)
        with np.errstate(all="ignore"):
            even = np.where(np.abs(even) < _LARGEST, even, np.nan)
            if self.kind == "log":
                even = np.log10(np.where(even > 1 / _LARGEST, even, np.nan))
            elif self.kind == "weibull":
                even = np.log(-np.log1p(-even))
        return np.where(np.isfinite(even), even, np.nan)

    def unstraightened(self, even: Values) -> Floats:
        """Convert straightened values back."""
        even = np.asarray(even, dtype=np.float64)
        with np.errstate(over="ignore"):
            if self.kind == "weibull":
                return -np.expm1(-np.exp(even))
            return 10.0**even if self.kind == "log" else even

    def shown(self, values: Values) -> Floats:
        """Return the values with NaN for those that the axis cannot show."""
        return np.where(np.isnan(self.straightened(values)), np.nan, np.asarray(values, dtype=np.float64))

    def stamps(self, values: Values) -> NDArray[np.datetime64]:
        """Convert the values of an axis with `dates` to dates."""
        assert self.dates is not None
        origin, unit_s, _ = self.dates
        elapsed = np.round(self.shown(values) * unit_s * 1e6).astype("timedelta64[us]")
        return np.asarray(np.datetime64(origin) + elapsed)

    def limits(self, data: Sequence[Values], margin: float = 0.03) -> Limits | None:
        """Find ends that hold the data, or None if the axis can show none of them.

        An end that is not fixed lies beyond the data by the share `margin` of their span.
        """
        known = np.concatenate([np.empty(0), *(self.straightened(values).ravel() for values in data)])
        if np.isnan(known).all():
            return None
        fixed = self.straightened([self.low, self.high])
        free_low, free_high = np.isnan(fixed)
        known = np.append(known, fixed)
        low = float(np.nanmin(known) if free_low else fixed[0])
        high = float(np.nanmax(known) if free_high else fixed[1])
        if self.kind == "log" and free_low:
            low = max(low, high - self.decades)
        room = margin * (high - low)
        if high - low <= 1e-6 * max(abs(low), abs(high), 1 / _LARGEST):
            room = max(0.05 * abs(high), 1 / _LARGEST if high else 1.0) if self.kind == "linear" else 0.25
            free_high = free_high or not free_low
        return low - room if free_low else low, high + room if free_high else high

    def ticks_within(self, limits: Limits) -> list[tuple[float, str]]:
        """List the given ticks that lie within the limits, or else a few round ones."""
        ticks = self.ticks if self.ticks is not None else self._round_ticks(*limits)
        low, high = limits
        slack = 1e-6 * (high - low)
        return [tick for tick in ticks if low - slack <= self.straightened([tick[0]])[0] <= high + slack]

    def _round_ticks(self, low: float, high: float) -> list[tuple[float, str]]:
        if self.kind == "weibull":
            return [(share, f"{100 * share:g}") for share in _WEIBULL_TICKS]
        if self.kind == "log":
            stride, plain = math.ceil((high - low) / 6), low >= -4 and high <= 5
            powers = [power for power in range(math.ceil(low), math.floor(high) + 1) if power % stride == 0]
            if len(powers) >= 3 or high - low > 2:
                return [(10.0**n, f"{10.0**n:,g}" if plain else power_of_ten(n)) for n in powers]
        if self.kind == "log" and high - low > 0.8:
            decades = 10.0 ** np.arange(math.floor(low), math.ceil(high) + 1)
            values = np.outer(decades, (1, 3) if high - low > 1.4 else (1, 2, 5)).ravel()
        else:
            least, most = self.unstraightened([low, high])
            step = round_step((most - least) / 5)
            values = step * np.arange(math.floor(least / step), math.ceil(most / step) + 1)
        return [(value, f"{value:,.8g}") for value in values.tolist()]


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def round_edges(low: float, high: float, most_bins: int) -> Floats:
    """Cover `low` to `high` by about `most_bins` even bins at most, and return their round edges."""
    step = round_step(max(high - low, abs(high) / 100, 1e-30) / most_bins)
    steps = range(math.floor(low / step), math.floor(high / step) + 2)
    return np.array([float(f"{index * step:.12g}") for index in steps])


def power_of_ten(power: int) -> str:
    """Write a power of ten with a raised exponent, such as 10⁻³."""
    return "10" + str(power).translate(_RAISED)
