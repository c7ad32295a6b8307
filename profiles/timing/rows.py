"""Rows on their way from a table to the uniform grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.series import Chunk

LINE_BITS = 44

Locate = Callable[[int], str]
"""Puts an origin into words, such as `mast.csv, line 12`."""


@dataclass
class Rows:
    ticks: NDArray[np.int64]
    """Time, in the ticks of a `Timebase`."""
    origins: NDArray[np.int64]
    """The line in the lowest `LINE_BITS`, and above them the number of the file."""
    values: Chunk
    """NaN where a reading is missing."""

    def __len__(self) -> int:
        return len(self.ticks)

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The least and the greatest step from one row to the next, which spare most rows a closer look."""
        steps = np.diff(self.ticks)
        return (int(steps.min()), int(steps.max())) if len(steps) else (np.inf, -np.inf)

    def steps_within(self, least: float, most: float) -> bool:
        return least <= self.steps[0] and self.steps[1] <= most

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(
            self.ticks[which], self.origins[which], {name: v[which] for name, v in self.values.items()}
        )


def joined(pieces: Sequence[Rows]) -> Rows:
    if len(pieces) == 1:
        return pieces[0]
    return Rows(
        np.concatenate([piece.ticks for piece in pieces]),
        np.concatenate([piece.origins for piece in pieces]),
        {name: np.concatenate([piece.values[name] for piece in pieces]) for name in pieces[0].values},
    )


@dataclass(frozen=True)
class Timebase:
    """What a tick is: a microsecond since 1970 on a calendar, else a part of the time elapsed."""

    ticks_per_s: float = 1e6
    calendar: bool = True
    offset_us: int | None = None
    """Where the stamps give their offset, ticks are in UTC and this is the first row's offset."""

    def iso(self, ticks: int) -> str | None:
        if not self.calendar:
            return None
        wall = np.datetime64(int(ticks) + (self.offset_us or 0), "us")
        text = str(np.datetime_as_string(wall, "us" if ticks % 1000 else "ms" if ticks % 1_000_000 else "s"))
        if self.offset_us is None:
            return text
        hours, minutes = divmod(abs(self.offset_us) // 60_000_000, 60)
        return f"{text}{'-' if self.offset_us < 0 else '+'}{hours:02}:{minutes:02}"

    def show(self, ticks: int) -> str:
        return self.iso(ticks) or f"{ticks / self.ticks_per_s:.9g} s"


def span_text(seconds: float) -> str:
    for unit, length, least in (
        ("years", 31_536_000, 2),
        ("days", 86_400, 2),
        ("h", 3600, 1),
        ("min", 60, 2),
    ):
        if seconds >= least * length:
            return f"{seconds / length:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.6g} s"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
