"""When each sample of a profile was taken."""

import datetime
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.arrays import Floats
from wearout.constants import DAY_S
from wearout.errors import InputError
from wearout.stages.profile import ProfileResult
from wearout.text import duration

Moment = float | str | datetime.date | np.datetime64 | None
"""A date, or seconds of the profile since its first sample."""

_ROUNDING = 1e-6


class Clock:
    """Dates are on the clock of the profile's first stamp, and keep its offset from UTC throughout."""

    def __init__(self, facts: Mapping[str, Any]) -> None:
        """Make a clock from a profile's `samples`, `shape`, `start` and `cuts`, as its stage stores them."""
        self.samples: int = facts["samples"]
        self.step_s: float = facts["shape"]["step_s"]
        self.start = datetime.datetime.fromisoformat(facts["start"]) if facts["start"] else None
        before_s, length_s = np.reshape(facts["cuts"], (-1, 2)).T
        self.cuts = np.ceil(before_s / self.step_s - _ROUNDING).astype(np.int64)
        """The first sample after each gap that was cut out."""
        self._cut_s = np.append(0.0, np.cumsum(length_s))

    @classmethod
    def of(cls, profile: ProfileResult) -> "Clock":
        """Give the clock of a stored profile."""
        return cls(vars(profile.notes) | {"samples": profile.samples, "shape": vars(profile.shape)})

    @property
    def zone(self) -> str:
        """Such as "UTC+01:00", where the stamps have an offset."""
        return (self.start and self.start.tzname()) or ""

    def elapsed_s(self, samples: ArrayLike) -> Floats:
        """Since the first sample, with the gaps."""
        at = np.asarray(samples)
        return np.asarray(at * self.step_s + self._cut_s[np.searchsorted(self.cuts, at, side="right")])

    def stamps(self, samples: ArrayLike) -> NDArray[np.datetime64]:
        assert self.start is not None
        elapsed = np.round(1e6 * self.elapsed_s(samples)).astype("timedelta64[us]")
        return np.asarray(np.datetime64(self.start.replace(tzinfo=None), "us") + elapsed)

    def in_words(self, sample: int) -> str:
        """Its date, or else how far into the profile it lies."""
        if self.start is None:
            seconds = sample * self.step_s
            return f"{seconds:,.10g} s" + f" ({duration(seconds)})" * (seconds >= 7200) + " into the profile"
        stamp = re.sub(r"\.?0*$", "", str(np.datetime_as_string(self.stamps(sample), "us")), count=1)
        return f"{stamp.replace('T', ' ')} {self.zone}".strip()

    def _since_start_s(self, moment: Moment, is_end: bool) -> float:
        """As an end, a day or a month stands for its last instant."""
        if self.start is None:
            raise InputError(f"The profile has no dates, so {moment} has no place in it. Give seconds.")
        try:
            text = str(moment).strip()
            if re.fullmatch(r"\d{4}-\d\d(-\d\d)?", text):
                text = str((np.datetime64(text) + is_end).astype("datetime64[us]") - 2 * is_end)
            stamp = datetime.datetime.fromisoformat(text)
        except ValueError:
            raise InputError(
                f"'{moment}' is no time. Give seconds as a number, or a date such as '2024-03-01 12:30'."
            ) from None
        if stamp.tzinfo is None or self.start.tzinfo is None:
            stamp = stamp.replace(tzinfo=self.start.tzinfo)
        return (stamp - self.start).total_seconds()

    def _position(self, moment: Moment, is_end: bool) -> float:
        """In samples. A moment within a gap lies between the samples on either side."""
        if isinstance(moment, numbers.Real):
            if math.isnan(moment):
                raise InputError("NaN is no time. Give seconds as a number, or a date.")
            return min(max(float(moment) / self.step_s, -1), self.samples)
        known = np.unique(np.concatenate([[-1, self.samples], self.cuts - 1, self.cuts]))
        return float(np.interp(self._since_start_s(moment, is_end), self.elapsed_s(known), known))

    def edges(self, span_s: float) -> NDArray[np.int64]:
        """Cut the profile into spans of that length, and give the first sample of each and the profile's end.

        Whole days begin at midnight if there are dates. A span that lies within a gap is left out.
        """
        before_s = 0.0
        if self.start and span_s == DAY_S:
            before_s = (
                self.start - self.start.replace(hour=0, minute=0, second=0, microsecond=0)
            ).total_seconds()
        known = np.unique(np.concatenate([[0, self.samples], self.cuts - 1, self.cuts]))
        elapsed_s = self.elapsed_s(known)
        firsts = np.interp(np.arange(-before_s, elapsed_s[-1], span_s), elapsed_s, known)
        return np.union1d(np.ceil(firsts - _ROUNDING).astype(np.int64), [self.samples])

    def span(self, start: Moment, end: Moment) -> range:
        """The samples from `start` to `end`, both included."""
        close = min(_ROUNDING, 5e-7 / self.step_s)
        first = 0 if start is None else math.ceil(self._position(start, False) - close)
        last = self.samples if end is None else math.floor(self._position(end, True) + close)
        if not (span := range(max(first, 0), min(last + 1, self.samples))):
            dates = f", or {self.in_words(0)} to {self.in_words(self.samples - 1)}" if self.start else ""
            raise InputError(
                f"No sample lies between {'the start' if start is None else start} and "
                f"{'the end' if end is None else end}. The profile runs from 0 to "
                f"{(self.samples - 1) * self.step_s:.10g} s{dates}."
            )
        return span
