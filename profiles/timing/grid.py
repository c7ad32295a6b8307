"""Rows onto the uniform step: each to its nearest slot, and those that share a slot into one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.errors import StartOver
from wearout.profiles.tables.dates import Integers
from wearout.profiles.timing.ordering import by_time
from wearout.profiles.timing.rows import Rows, joined


@dataclass
class Blurred:
    """What averaging did to the main quantity."""

    rows: int = 0
    """Those that shared a slot with another reading."""
    tied: int = 0
    """Those of them that shared the very stamp."""
    origin: int = 0
    """Of the first."""
    ends: dict[float, int] = field(default_factory=dict)
    """The least and greatest readings among them, with their origins."""
    others: tuple[float, float] = (np.inf, -np.inf)
    """The least and greatest of the readings that were left as they are."""

    def spare(self, values: NDArray[np.float32]) -> None:
        low, high = self.others
        self.others = float(np.fmin.reduce(values, initial=low)), float(np.fmax.reduce(values, initial=high))

    def note(self, rows: Rows, slots: Integers) -> None:
        values = next(iter(rows.values.values()))
        valid = ~np.isnan(values)
        values, slots, ticks, origins = values[valid], slots[valid], rows.ticks[valid], rows.origins[valid]
        later = np.flatnonzero((slots[1:] == slots[:-1]) & (values[1:] != values[:-1])) + 1
        hit = np.isin(slots, slots[later])
        self.spare(values[~hit])
        if len(later):
            self.origin = self.origin or int(origins[later[0]])
            self.rows += len(later)
            self.tied += int(np.sum(ticks[later] == ticks[later - 1]))
            for end in (np.argmin(values[hit]), np.argmax(values[hit])):
                self.ends.setdefault(float(values[hit][end]), int(origins[hit][end]))


@dataclass
class Grid:
    """One pass. Nothing in its result depends on how the rows are cut into batches."""

    step: float
    anchor: int
    moved: int = 0
    """Rows whose stamps were off the grid."""
    repeated: int = 0
    """Rows that shared a slot with an earlier one, and had the same readings."""
    averaged: int = 0
    """Rows that shared a slot, with other readings."""
    blurred: Blurred = field(default_factory=Blurred)
    unordered: bool = False
    sums: dict[str, tuple[float, int]] | None = field(default=None)
    """If asked for: each column's sum and count of valid readings, without repeated rows."""

    def slots(self, ticks: Integers) -> Integers:
        if self.step.is_integer():
            return (ticks - self.anchor + int(self.step) // 2) // int(self.step)
        return np.floor((ticks - self.anchor) / self.step + 0.5).astype(np.int64)

    def time_of(self, slot: int) -> int:
        return self.anchor + round(slot * (int(self.step) if self.step.is_integer() else self.step))

    def in_order(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Sort the rows, with no slot split between two batches. A row may be late by up to a batch."""
        held: Rows | None = None
        done: int | None = None
        for rows in batches:
            ordered = by_time(rows)
            self.unordered |= ordered is not rows
            first = int(self.slots(ordered.ticks[:1])[0])
            if done is not None and first <= done:
                raise StartOver
            if held is not None and first <= self.slots(held.ticks[-1:])[0]:
                self.unordered |= bool(ordered.ticks[0] < held.ticks[-1])
                keep = int(np.searchsorted(self.slots(held.ticks), first))
                held, ordered = held[:keep], by_time(joined([held[keep:], ordered]))
            if held:
                done = int(self.slots(held.ticks[-1:])[0])
                yield held
            held = ordered
        if held:
            yield held

    def _add(self, rows: Rows) -> None:
        if self.sums is None:
            return
        for name, values in rows.values.items():
            total, count = self.sums.get(name, (0.0, 0))
            valid = values[~np.isnan(values)]
            self.sums[name] = total + float(valid.sum(dtype=np.float64)), count + len(valid)

    def _merged(self, rows: Rows) -> Rows:
        shared = rows.ticks[1:] == rows.ticks[:-1]
        same = shared.copy()
        for values in rows.values.values():
            same &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        self.repeated += int(same.sum())
        self.averaged += int(shared.sum() - same.sum())
        firsts = np.flatnonzero(np.append(True, ~shared))
        means = {}
        for name, values in rows.values.items():
            valid = ~np.isnan(values)
            totals = np.add.reduceat(np.where(valid, values, 0).astype(np.float64), firsts)
            counts = np.add.reduceat(valid.astype(np.int64), firsts)
            means[name] = (totals / np.where(counts, counts, np.nan)).astype(np.float32)
        return Rows(rows.ticks[firsts], rows.origins[firsts], means)

    def slotted(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Turn batches from `in_order` into rows whose ticks count slots, with one row to a slot."""
        for rows in batches:
            ticks = rows.ticks
            first = int(self.slots(ticks[:1])[0])
            if self.step.is_integer() and rows.steps_within(self.step, self.step):
                self.moved += len(rows) * (abs(int(ticks[0]) - self.time_of(first)) > self.step / 1000)
                self._add(rows)
                self.blurred.spare(next(iter(rows.values.values())))
                yield Rows(np.arange(first, first + len(rows)), rows.origins, rows.values)
                continue
            slots = self.slots(ticks)
            self.moved += int(np.sum(np.abs(ticks - self.anchor - slots * self.step) > self.step / 1000))
            if self.sums is not None:
                self._add(rows[np.append(True, ticks[1:] != ticks[:-1])])
            placed = Rows(slots, rows.origins, rows.values)
            if np.any(slots[1:] == slots[:-1]):
                self.blurred.note(rows, slots)
                yield self._merged(placed)
            else:
                self.blurred.spare(next(iter(rows.values.values())))
                yield placed
