"""Summer time in stamps that give no offset: a skipped hour is no gap, and a repeated one no duplicate."""

import datetime as dt
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables.dates import DAY_US, Integers
from wearout.profiles.timing.rows import Rows

HOUR_US = DAY_US // 24

_USUAL_ZONES = (
    "Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo",
)  # fmt: skip
"""One for each widespread rule of when clocks change."""


def zones_to_try(timezone: str | None) -> tuple[str, ...]:
    if timezone is None:
        return _USUAL_ZONES
    try:
        ZoneInfo(timezone := "UTC" if timezone.upper() == "UTC" else timezone)
    except (KeyError, ValueError, OSError):
        raise ProfileError(
            f"profile.timezone: {timezone!r} is not known. Give a name such as Europe/Berlin or UTC."
        ) from None
    return (timezone,)


@lru_cache(maxsize=4096)
def _changes_near(day: int, zones: tuple[str, ...]) -> frozenset[tuple[int, int]]:
    """Changes within a day of `day`: the wall time at which a clock is moved, and by how many hours."""
    if not -20_000 < day < 100_000:
        return frozenset()
    start = dt.datetime(1970, 1, 1) + dt.timedelta(days=day - 1)
    found = set()
    for zone in map(ZoneInfo, zones):
        if zone.utcoffset(start) == zone.utcoffset(start + dt.timedelta(days=3)):
            continue
        offsets = [zone.utcoffset(start + dt.timedelta(hours=hour)) or dt.timedelta() for hour in range(73)]
        for hour in range(1, 73):
            # A skipped or repeated hour still has the offset from before the change.
            if moved := round((offsets[hour] - offsets[hour - 1]).total_seconds() / 3600):
                found.add(((day - 1) * DAY_US + (hour - (moved > 0)) * HOUR_US, moved))
    return frozenset(found)


class ClockChanges:
    """Takes a pass's rows in the file's order, and keeps their clock as it was at the first row.

    A change counts where the stamps jump by an hour at the time when one of `zones` moves its clocks.
    Files that number the hours or periods of a day show the jump only at the day's end.
    """

    def __init__(self, step_us: float, zones: tuple[str, ...]) -> None:
        self._step, self._zones = step_us, zones
        self._last: Integers = np.zeros(0, np.int64)
        self._repeating = False
        self.found: dict[int, int] = {}
        """The last stamp before each change, and the hours by which the clock was moved."""

    def _is_change(self, before: int, after: int, moved: int) -> bool:
        slack = min(self._step / 2, HOUR_US / 4)
        for wall, hours in _changes_near(before // DAY_US, self._zones):
            if hours != moved:
                continue
            day_end = wall // DAY_US * DAY_US + DAY_US - moved * HOUR_US
            # Stamps mark either the start of their step or its end.
            if any(before - slack <= at <= before + self._step + slack for at in (wall, day_end)):
                return abs(after - before - self._step + moved * -HOUR_US) <= slack
        return False

    def _untangled(self, rows: Rows) -> Rows:
        """Part the two passes of a repeated hour, which sorting by wall time has interleaved."""
        doubled = np.flatnonzero(np.diff(rows.ticks) == 0)
        per_hour = round(HOUR_US / self._step)
        if per_hour < 2 or not 0 < len(doubled) < len(rows) / 2 - 1:
            return rows
        order = np.arange(len(rows))
        for run in np.split(doubled, np.flatnonzero(np.diff(doubled) != 2) + 1):
            if len(run) == per_hour and self._is_change(
                int(rows.ticks[run[-1]]), int(rows.ticks[run[0]]), -1
            ):
                order[run[0] : run[-1] + 2] = np.concatenate([run, run + 1])
        return rows[order]

    def _without_placeholders(self, rows: Rows) -> Rows:
        """Drop the empty rows that some publishers keep for the hour that the clocks skip."""
        main = next(iter(rows.values.values()))
        if not np.isnan(main.min()):
            return rows
        empty = np.isnan(main)
        edges = np.flatnonzero(empty[1:] != empty[:-1])[int(empty[0]) :] + 1
        kept = np.ones(len(rows), np.bool_)
        starts, ends = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
        hourly = rows.ticks[ends] - rows.ticks[starts] == HOUR_US
        for start, end in zip(starts[hourly], ends[hourly], strict=True):
            kept[start:end] = not self._is_change(int(rows.ticks[start - 1]), int(rows.ticks[end]), 1)
        return rows if kept.all() else rows[kept]

    def steadied(self, rows: Rows) -> Rows:
        if self._step > HOUR_US * 1.01 or not self._zones:
            return rows
        rows = self._without_placeholders(rows)
        if not rows.steps_within(1, np.inf):
            rows = self._untangled(rows)
        ticks = rows.ticks
        repeats = [0] if self._repeating else []
        edge = ticks[:1] - self._last[:1] if len(self._last) else np.array([self._step])
        jumps: Any = []
        if not rows.steps_within(self._step - HOUR_US / 2, self._step + HOUR_US / 2):
            jumps = np.flatnonzero(np.abs(np.abs(np.diff(ticks) - self._step) - HOUR_US) <= HOUR_US / 4) + 1
        for row in (*([0] if abs(edge[0] - self._step) > HOUR_US / 2 else []), *jumps):
            before, after = int(ticks[row - 1] if row else self._last[0]), int(ticks[row])
            moved = 1 if after - before > self._step else -1
            # Hourly rows that are all doubled are duplicates, also on the night of a change.
            doubled = after == before and row >= 3 and ticks[row - 2] == ticks[row - 3]
            if not doubled and self._is_change(before, after, moved):
                self.found[before] = moved
                if moved < 0:
                    repeats.append(int(row))
        self._last = ticks[-1:]
        if not self.found:
            return rows
        shift = np.zeros(len(ticks), np.int64)
        self._repeating = False
        for before, moved in self.found.items():
            later = ticks > before
            for row in repeats:
                if moved < 0 and before - HOUR_US <= ticks[row] <= before:
                    ended = later[row:].any()
                    later[row : row + int(np.argmax(later[row:])) if ended else None] = True
                    self._repeating |= not ended
            shift -= later * (moved * HOUR_US)
        return Rows(ticks + shift, rows.origins, rows.values)

    def wall_us(self, ticks: int) -> int:
        """Give what the clock showed at a time that lies after all its changes so far."""
        return ticks + sum(self.found.values()) * HOUR_US
