"""Rows into time order, and stamps that cannot be right."""

from collections.abc import Iterable, Iterator

import numpy as np

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_GAP_YEARS
from wearout.profiles.tables.dates import DAY_US, Integers
from wearout.profiles.timing.rows import Locate, Rows, Timebase, joined, span_text

YEAR_S = 31_536_000
_STRAY_S = 300 * 86_400
_MOST_STRAYS = 3


def direction(ticks: Integers) -> int:
    """1 for oldest first, -1 for newest first, 0 for neither. A few rows out of place do not count."""
    steps = np.diff(ticks)
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return 1 if backward <= 0.2 * forward else -1 if forward <= 0.2 * backward else 0


def by_time(rows: Rows) -> Rows:
    return rows if rows.steps_within(0, np.inf) else rows[np.argsort(rows.ticks, kind="stable")]


def second_run(rows: Rows) -> int | None:
    """Find the origin of a row at which rows that mostly run forward go through the same time again."""
    if rows.steps_within(0, np.inf):
        return None
    values = next(iter(rows.values.values()))
    order = np.lexsort((values, rows.ticks))
    copies = order[1:][(np.diff(rows.ticks[order]) == 0) & ~(np.abs(np.diff(values[order])) > 0)]
    ticks, origins = np.delete(rows.ticks, copies), np.delete(rows.origins, copies)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(ticks) < 0) + 1, [len(ticks)]])
    long = np.diff(edges) >= 4
    starts, stops = edges[:-1][long], edges[1:][long]
    # A run's first and last rows do not count: a single row out of place is no second run.
    by_start = np.argsort(ticks[starts + 1], kind="stable")
    starts, reached = starts[by_start], np.maximum.accumulate(ticks[stops[by_start] - 2])
    again = np.flatnonzero(ticks[starts[1:] + 1] < reached[:-1])
    return int(origins[starts[again[0] : again[0] + 2].max()]) if len(again) else None


def typical_year(ticks: Integers) -> Integers | None:
    """Move the months of a typical meteorological year, each from another year, into one. Give `None`
    otherwise."""
    if not 8000 <= len(ticks) <= 600_000:
        return None
    starts = np.flatnonzero(np.abs(np.diff(ticks)) > 200 * DAY_US) + 1
    if not 3 <= len(starts) <= 11:
        return None
    firsts = ticks[np.append(0, starts)]
    months = (firsts + DAY_US).astype("M8[us]").astype("M8[M]")
    if np.any(np.diff(months.astype(np.int64) % 12) <= 0):
        return None
    lengths, step = np.diff(starts, prepend=0, append=len(ticks)), int(np.median(np.diff(ticks)))
    year = np.datetime64("2000-01" if len(ticks) * step > 365.5 * DAY_US else "2001-01")
    shifts = ((year + months.astype(np.int64) % 12).astype("M8[us]") - months.astype("M8[us]")).astype(
        np.int64
    )
    moved: Integers = ticks + np.repeat(shifts, lengths)
    # February and March may be of one leap year, and leave out the day between them.
    march = int((np.datetime64("2001-03", "us")).astype(np.int64))
    for row in np.flatnonzero((np.diff(moved) == DAY_US + step) & (np.abs(moved[:-1] - march) < DAY_US)) + 1:
        moved[row : np.append(starts[starts > row], len(ticks))[0]] -= DAY_US
    return moved if np.all(np.abs(np.diff(moved)) <= 2 * DAY_US) else None


class StrayStamps:
    """Refuses a mistyped year, by naming its row."""

    def __init__(self, timebase: Timebase, step: float, locate: Locate) -> None:
        self._timebase, self._step, self._locate = timebase, step, locate
        self._far = max(_STRAY_S * timebase.ticks_per_s, 20 * step)

    def _refuse(self, row: Rows, neighbour: int) -> ProfileError:
        ticks, show = int(row.ticks[0]), self._timebase.show
        distance = span_text(abs(ticks - neighbour) / self._timebase.ticks_per_s)
        return ProfileError(
            f"{self._locate(int(row.origins[0]))}: the time stamp {show(ticks)} is {distance} from its "
            f"neighbour, {show(neighbour)}. If its year is mistyped, correct it; otherwise split the profile "
            "at this gap."
        )

    def among_neighbours(self, rows: Rows) -> None:
        """Refuse one row that lies far from its two neighbours in the file, while those are near each
        other."""
        if rows.steps_within(-self._far, self._far):
            return
        ticks = rows.ticks
        far = np.abs(np.diff(ticks)) > self._far
        strays = np.flatnonzero(far[:-1] & far[1:] & (np.abs(ticks[2:] - ticks[:-2]) <= 10 * self._step)) + 1
        if len(strays):
            raise self._refuse(rows[strays[:1]], int(ticks[strays[0] - 1]))

    def checked(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Pass on rows in time order. Refuse a gap beyond the limit, or a long one with hardly a row on one
        side."""
        longest = MAX_GAP_YEARS * YEAR_S * self._timebase.ticks_per_s
        seen = 0
        last = None
        held: list[Rows] = []  # They end so soon after a long gap that their last rows may be strays.
        doubt: tuple[int, ProfileError] | None = None
        for rows in batches:
            if rows.ticks[-1] - (last or rows).ticks[0] > self._far:
                both = joined([last, rows]) if last else rows
                distances = np.diff(both.ticks)
                for gap in np.flatnonzero(distances > self._far):
                    before = seen + int(gap) + (last is None)
                    if before <= _MOST_STRAYS and before < len(both) - gap - 1:
                        raise self._refuse(both[gap : gap + 1], int(both.ticks[gap + 1]))
                    doubt = before, self._refuse(both[gap + 1 : gap + 2], int(both.ticks[gap]))
                    if distances[gap] > longest:
                        raise doubt[1]
            seen, last = seen + len(rows), rows[-1:]
            held.append(rows)
            if doubt is None or seen - doubt[0] > _MOST_STRAYS:
                yield from held
                held.clear()
        if doubt and held:
            raise doubt[1]
