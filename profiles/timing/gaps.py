"""Gaps: the main quantity decides what is interpolated, cut out or idle. The other columns follow it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wearout.profiles.carried import lingers
from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_IDLE_YEARS
from wearout.profiles.series import CHUNK_SAMPLES, MAX_SAMPLES, Chunk
from wearout.profiles.tables.dates import Integers
from wearout.profiles.timing.ordering import YEAR_S
from wearout.profiles.timing.rows import Locate, Rows, joined, span_text
from wearout.profiles.timing.step import MOST_INTERPOLATED

LONGEST_BRIDGE = 1 << 21
"""The most samples over which a column beside the main one is interpolated: 24 days at 1 s."""


@dataclass
class Gaps:
    """One pass from rows in slots to consecutive samples, in which only the main column is complete."""

    main: str
    policy: str
    step_s: float
    locate: Locate
    show: Callable[[int], str]
    """A slot's time in words."""
    samples: int = 0
    interpolated: int = 0
    long: list[tuple[int, int, int]] = field(default_factory=list)
    """Each longer gap: the samples before it, its first slot, and its length in steps."""
    span: tuple[int, int] | None = None
    """The first and last slot of any row."""
    covered: tuple[int, int] | None = None
    """The first and last slot with a valid reading."""

    def _check(self, rows: Rows, before: int, steps: int, samples: int) -> None:
        seconds = steps * self.step_s
        if self.policy == "refuse":
            remedy = 'Fill it, or set profile.gaps to "join" (cut it out) or "idle" (zero power).'
        elif self.policy == "idle" and (seconds > MAX_IDLE_YEARS * YEAR_S or samples > MAX_SAMPLES):
            remedy = (
                'That is too long to fill with zero power. Check the stamps, or set profile.gaps = "join".'
            )
        else:
            return
        raise ProfileError(
            f"{self.locate(int(rows.origins[before]))}: after this row, at "
            f"{self.show(int(rows.ticks[before]))}, there is a gap of {span_text(seconds)} ({steps:,} "
            f"steps). {remedy}",
            key="profile.gaps",
            choices=[policy for policy in ("join", "idle") if policy != self.policy],
        )

    def _spread(self, rows: Rows, valid: Integers, skip: int) -> Iterator[Chunk]:
        """Spread rows that begin and end with a valid reading over their samples, less the first `skip`."""
        slots = rows.ticks[valid]
        missing = np.diff(slots) - 1
        long = missing > MOST_INTERPOLATED
        filled = np.where(long & (self.policy != "idle"), 0, missing)
        places = np.append(0, np.cumsum(filled + 1))
        self.interpolated += int(missing[~long].sum())
        for gap in np.flatnonzero(long):
            self._check(rows, int(valid[gap]), int(missing[gap]), self.samples + int(places[gap + 1]))
            self.long.append(
                (self.samples + int(places[gap]) + 1 - skip, int(slots[gap]) + 1, int(missing[gap]))
            )
        # Rows without the main reading still give their other readings, unless they are cut out.
        owner = np.repeat(np.arange(len(valid)), np.diff(valid, append=len(rows)))
        ahead = rows.ticks - slots[owner]
        kept = ahead <= np.append(filled, 0)[owner]
        rows, at = rows[kept], (places[owner] + ahead)[kept]
        readings = rows.values[self.main][~np.isnan(rows.values[self.main])]
        idle = np.append(long, False)
        for start in range(skip, int(places[-1]) + 1, CHUNK_SAMPLES):
            end = min(start + CHUNK_SAMPLES, int(places[-1]) + 1)
            inside = slice(*np.searchsorted(at, [start, end]))
            chunk = {name: np.full(end - start, np.nan, np.float32) for name in rows.values}
            for name, values in chunk.items():
                values[at[inside] - start] = rows.values[name][inside]
            holes = np.flatnonzero(np.isnan(chunk[self.main]))
            chunk[self.main][holes] = np.interp(holes + start, places, readings)
            still = holes[idle[np.searchsorted(places, holes + start) - 1]]
            for name, values in chunk.items():
                if not lingers(name):
                    values[still] = 0
            self.samples += end - start
            yield chunk

    def closed(self, batches: Iterable[Rows]) -> Iterator[Chunk]:
        carried: Rows | None = None
        """The last valid row, and those after it."""
        for rows in batches:
            first, last = int(rows.ticks[0]), int(rows.ticks[-1])
            self.span = (self.span[0] if self.span else first, last)
            follows = carried is None or (len(carried) == 1 and carried.ticks[0] == first - 1)
            if follows and last - first == len(rows) - 1 and not np.isnan(rows.values[self.main].min()):
                self.samples += len(rows)
                self.covered = (self.covered[0] if self.covered else first, last)
                carried = rows[-1:]
                yield rows.values
                continue
            skip = int(carried is not None)
            rows = joined([carried, rows]) if carried else rows
            valid = np.flatnonzero(~np.isnan(rows.values[self.main]))
            if not len(valid):
                continue
            self.covered = (
                self.covered[0] if self.covered else int(rows.ticks[valid[0]]),
                int(rows.ticks[valid[-1]]),
            )
            yield from self._spread(rows[valid[0] : valid[-1] + 1], valid - valid[0], skip)
            carried = rows[valid[-1] : None if self.policy == "idle" else valid[-1] + MOST_INTERPOLATED + 1]


@dataclass
class Bridge:
    """One pass that completes a column beside the main one, holding samples back until its next reading.

    Up to `longest` missing samples are interpolated. Beyond that, and at both ends, the nearest earlier
    (or first) reading is held, unless `hold` is off: then they stay NaN.
    """

    name: str
    longest: int
    hold: bool
    missing: int = 0
    longest_run: int = 0
    _last: tuple[int, float] = (-1, np.nan)
    """The place and value of the last reading."""
    _done: int = 0

    def _complete(self, chunk: Chunk, final: bool) -> int:
        """Fill in what can be settled, and say how many samples that is."""
        values = chunk[self.name]
        holes = np.isnan(values)
        places = np.append(self._last[0], np.flatnonzero(~holes) + self._done)
        readings = np.append(self._last[1], values[~holes])
        overdue = self._done + len(values) - 1 - places[-1] > self.longest
        settled = len(values) if final or overdue else max(0, int(places[-1]) + 1 - self._done)
        at = np.flatnonzero(holes[:settled]) + self._done
        before = np.searchsorted(places, at) - 1
        runs = np.diff(places, append=self._done + len(values))[before] - 1
        between = (runs <= self.longest) & (before < len(places) - 1)
        if np.isnan(readings[0]) and len(readings) > 1 and self.hold and places[1] <= self.longest:
            readings[0] = readings[1]
        values = chunk[self.name] = values.copy()
        held = readings[before] if self.hold else np.nan
        values[at - self._done] = np.where(between, np.interp(at, places, readings), held)
        self.missing += len(at)
        self.longest_run = max(self.longest_run, int(runs.max(initial=0)))
        self._last = int(places[-1]), float(readings[-1])
        self._done += settled
        return settled

    def across(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        waiting: Chunk = {}
        for chunk in chunks:
            values = chunk[self.name]
            if not waiting and not np.isnan(values.min()):
                self._done += len(values)
                self._last = self._done - 1, float(values[-1])
                yield chunk
                continue
            both = {name: np.concatenate([waiting.get(name, v[:0]), v]) for name, v in chunk.items()}
            settled = self._complete(both, final=False)
            waiting = {name: v[settled:] for name, v in both.items() if settled < len(v)}
            for start in range(0, settled, CHUNK_SAMPLES):
                yield {name: v[start : min(settled, start + CHUNK_SAMPLES)] for name, v in both.items()}
        if waiting:
            self._complete(waiting, final=True)
            yield waiting
