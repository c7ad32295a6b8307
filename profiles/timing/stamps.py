"""A table's time columns as ticks. Their form is settled on a sample, and then holds for every row."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wearout.profiles.columns.headings import Heading
from wearout.profiles.columns.sample import numbers_of
from wearout.profiles.errors import ProfileError
from wearout.profiles.tables import arrays, dates
from wearout.profiles.tables.arrays import Cells
from wearout.profiles.tables.dates import DAY_US, MICROSECONDS, Integers
from wearout.profiles.tables.layout import split_unit
from wearout.profiles.tables.numbers import parse_number, possible_marks
from wearout.profiles.tables.units import SECOND, parse_unit
from wearout.profiles.timing.rows import Timebase

Columns = Mapping[int, Cells]
Valid = NDArray[np.bool_]

_SERIAL_EPOCH_DAYS = 25_569
"""1970-01-01 as spreadsheets count days."""
_MATLAB_EPOCH_DAYS = 719_529
_TO_MICROSECONDS = {"s": 10**6, "ms": 10**3, "us": 1}
_LATEST_US = 253_402_300_800 * MICROSECONDS
"""The end of the year 9999."""
_COMMON_YEAR = 2001
"""For a typical year that names none."""


def _typed_us(cells: Cells) -> tuple[Integers, Valid]:
    ticks, unit = arrays.view(cells, np.int64), cells.type.unit
    if unit == "ns":
        return (ticks + 500) // 1000, arrays.present(cells)
    most = _LATEST_US // _TO_MICROSECONDS[unit]
    valid = arrays.present(cells)
    if len(ticks) and not -most < ticks.min() <= ticks.max() < most:
        valid = valid & (ticks > -most) & (ticks < most)
    return ticks if unit == "us" else ticks * _TO_MICROSECONDS[unit], valid


def _first_offset_us(cells: Cells) -> int:
    """Give the offset from UTC of the first of some stamps that carry a time zone."""
    first = cells.drop_null()[:1]
    try:
        return int((_typed_us(pc.local_timestamp(first))[0] - _typed_us(first)[0]).sum())
    except pa.ArrowException:
        return 0  # On Windows, pyarrow may find no database of zones. The instants stay right.


def _rounded(values: NDArray[Any], scale: float) -> tuple[Integers, Valid]:
    scaled = values.astype(np.float64) * scale
    valid = np.abs(scaled) < 4e18
    return np.rint(np.where(valid, scaled, 0)).astype(np.int64), valid


def _duration_s(text: str, heading: Heading, decimal: str) -> float:
    """Read a duration such as `90`, `1.5 min` or `00:01:30`. Give NaN for anything else."""
    if clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?", text):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
        if clock[3] or heading.has("hh?"):
            return seconds
        if heading.has("ss"):
            return seconds / 60
        raise ProfileError(
            f"The duration {text!r} could be hours or minutes. Add [hh:mm] or [mm:ss] to {heading.label!r}."
        )
    number, suffix = split_unit(text)
    unit, marks = parse_unit(suffix) or heading.unit or SECOND, possible_marks(number)
    mark = marks if len(marks) == 1 else decimal
    value = parse_number(number, mark) if marks and unit.kind == "time" else None
    return np.nan if value is None or value < 0 else value * unit.factor


class Stamps:
    """`parts` comes from `finding.find_time`, and `decimals` gives each column's decimal mark."""

    def __init__(
        self, parts: dict[str, Heading], sample: Columns, decimals: Mapping[int, str], step_s: float | None
    ) -> None:
        self.parts, self._decimals = dict(parts), decimals
        self.order = dates.ORDERS[0]
        self.unit_assumed = False
        """Whether a count of elapsed time was taken as seconds for want of a unit."""
        self.period_unknown = False
        """Whether numbered periods stop short of a day's or an hour's end, which would show their length."""
        self.timebase = Timebase(calendar=bool({"stamp", "day", "day_of_year"} & set(parts)))
        self._zoned = self._short_year = False
        self._scale, self._shift, self._grain = 1.0, 0.0, 1
        self._period_us = self._hhmm_digits = 0
        self._in_day_s = 1.0
        self.arrow_type: Any = None
        """What pyarrow can convert the stamp's text to by itself, if anything."""
        if "duration" in parts:
            texts = filter(None, arrays.texts(sample[parts["duration"].index][:200]))
            self.unit_assumed = not parts["duration"].unit and any(map(possible_marks, texts))
            self.timebase = Timebase(1000, calendar=False)
        # An hourly EnergyPlus file has a minute too, which is 0, 30 or 60 throughout and means nothing.
        if (
            "minute" in parts
            and parts["minute"].has("ending")
            and not np.ptp(self._numbers(sample, "minute"))
        ):
            del self.parts["minute"]
        if "number" in parts:
            self._settle_number(sample)
        if "stamp" in self.parts:
            self._settle_stamp(sample[self.parts["stamp"].index])
        if "period" in parts:
            self._settle_period(sample, step_s)
        if (
            "hour" in parts
            and "minute" not in parts
            and np.nanmax(self._numbers(sample, "hour"), initial=0) >= 100
        ):
            self.parts["in_day"] = self.parts.pop("hour")
        if "in_day" in self.parts:
            self._settle_in_day(self._numbers(sample, "in_day"), self.parts["in_day"])

    def _settle_in_day(self, values: NDArray[Any], heading: Heading) -> None:
        """Settle the form of a time of day in one number: `1330`, `133000`, or a count of some unit since
        midnight."""
        values = values[np.isfinite(values)]
        latest, whole = values.max(initial=0), not np.any(values % 1)
        if heading.unit and heading.kind == "time":
            self._in_day_s = heading.unit.factor
        elif latest <= 25:
            self._in_day_s = 86_400 if latest <= 1 and not whole else 3600
        elif whole and np.all(values % 100 < 60) and np.all(values // 100 % 100 < 60):
            self._hhmm_digits = 6 if latest > 2400 else 4
        else:
            self._in_day_s = 60 if latest <= 1440 else 1

    def _numbers(self, columns: Columns, part: str) -> NDArray[Any]:
        heading = self.parts[part]
        return numbers_of(heading, columns[heading.index], self._decimals.get(heading.index, "."))[0]

    def _text(self, cells: Cells) -> Cells:
        """Give cells of the `stamp` column as text, with the century that compact digits may lack."""
        text = cells if arrays.is_text(cells) else cells.cast(pa.int64(), safe=False).cast(pa.string())
        return pc.replace_substring_regex(text, r"^\s*(\d)", r"20\1") if self._short_year else text

    def _settle_stamp(self, cells: Cells) -> None:
        if pa.types.is_timestamp(cells.type):
            if cells.type.tz:
                self._zoned, self.timebase = True, Timebase(offset_us=_first_offset_us(cells))
            return
        text = self._text(arrays.spread(cells, 2000))
        parsed = dates.parse_stamps(text, self.order, dated=False)
        self._zoned = bool(2 * parsed.zoned.sum() > parsed.valid.sum())
        if self._zoned:
            self.timebase = Timebase(offset_us=int(parsed.offset_us[parsed.zoned][0]))
        kind = pa.timestamp("us", "UTC" if self._zoned else None)
        try:
            text[:20].cast(kind)
        except pa.ArrowInvalid:
            return
        self.arrow_type = kind

    def _settle_period(self, sample: Columns, step_s: float | None) -> None:
        """Settle how long the numbered periods of a day or an hour are. A clock change makes them more or
        fewer."""
        most = np.nanmax(self._numbers(sample, "period"), initial=1)
        heading, of_hour = self.parts["period"], "hour" in self.parts
        named = [count for word, count in (("settlement", 48), ("viertelstunde", 96)) if heading.has(word)]
        counts = (1, 2, 4, 6, 12, 60) if of_hour else (*named, 24, 48, 96, 144, 288, 1440)
        count = next((count for count in counts if most <= count * 25 / 24), counts[-1])
        self._period_us = DAY_US // (24 if of_hour else 1) // count
        if most < count * 23 / 24 and count not in named:
            self.period_unknown = step_s is None
            self._period_us = round(step_s * MICROSECONDS) if step_s else self._period_us

    def _is_compact(self, values: NDArray[Any], usual: float) -> bool:
        """Tell whether numbers are dates such as 202403011300 or 2403011300. Ten digits from a 1 are an
        epoch."""
        for short_year, form in ((False, r"(19|20)\d{6}(\d\d){0,3}"), (True, r"[2-4]\d{9}|[1-4]\d{11}")):
            if re.fullmatch(form, f"{usual:.0f}"):
                self._short_year = short_year
                digits = self._text(arrays.from_integers(values[np.abs(values) < 1e15][:5000]))
                if np.mean(dates.parse_stamps(digits, self.order, dated=True).valid) > 0.98:
                    return True
        return False

    def _settle_number(self, sample: Columns) -> None:
        heading = self.parts["number"]
        values = self._numbers(sample, "number")
        values = values[np.isfinite(values)].astype(np.float64)
        usual = float(np.median(values)) if len(values) else 0.0
        steps = np.abs(np.diff(values))
        step = float(np.median(steps[steps > 0])) if np.any(steps) else 1.0
        named = heading.unit if heading.kind == "time" else parse_unit(heading.words.split(" of ")[0])
        unit = named if named and named.kind == "time" else None
        if unit is None and self._is_compact(values, usual):
            self.parts = {key.replace("number", "stamp"): each for key, each in self.parts.items()}
            self.timebase = Timebase()
            return
        for per_second in (1, 1e3, 1e6, 1e9):
            fits = 3e8 < usual / per_second < 5e9 and (not unit or np.isclose(unit.factor * per_second, 1))
            if fits and np.ptp(np.quantile(values, [0.01, 0.99])) < usual / 2:
                self._scale, self.timebase = 1e6 / per_second, Timebase(offset_us=0)
                return
        for epoch in (_SERIAL_EPOCH_DAYS, _MATLAB_EPOCH_DAYS):
            days = -7300 < np.quantile(values, 0.01) - epoch < 36_500 if len(values) else False
            if (
                days
                and (unit is None or unit.symbol == "d")
                and (step < 1 or heading.has(r"\w*dat(e|um)\w*"))
            ):
                self._scale, self._shift, self.timebase = DAY_US, epoch, Timebase()
                self._grain = MICROSECONDS if step * 86_400 > 0.8 else 1000
                return
        self.unit_assumed = unit is None
        seconds = unit.factor if unit else 1.0
        ticks_per_s = 1e6 if step * seconds >= 1 else 1e9 if step * seconds >= 1e-4 else 1e12
        self._scale, self.timebase = seconds * ticks_per_s, Timebase(ticks_per_s, calendar=False)

    def dates_by_order(self, cells: Cells) -> dict[str, tuple[Integers, Valid]]:
        """Parse some cells of the `stamp` column under each order of day, month and year."""
        if pa.types.is_timestamp(cells.type):
            return {}
        parsed = {order: dates.parse_stamps(self._text(cells), order, dated=True) for order in dates.ORDERS}
        return {order: (each.wall_us, each.valid) for order, each in parsed.items()}

    def _stamp(self, cells: Cells) -> tuple[Integers, Valid]:
        if pa.types.is_timestamp(cells.type):
            return _typed_us(cells)
        parsed = dates.parse_stamps(self._text(cells), self.order, dated=True)
        if not self._zoned:
            return parsed.wall_us, parsed.valid
        offset_us = np.where(parsed.zoned, parsed.offset_us, self.timebase.offset_us or 0)
        return parsed.wall_us - offset_us, parsed.valid

    def _day(self, columns: Columns) -> tuple[Integers, Valid]:
        def whole(part: str) -> Integers:
            values = np.nan_to_num(self._numbers(columns, part), nan=-1)
            return np.array(np.clip(values, -1, 99_999), np.int64)

        year = whole("year") if "year" in self.parts else np.array(_COMMON_YEAR)
        year = np.where(year < 0, 0, dates.full_year(year))
        if "month" in self.parts and "day" in self.parts:
            days, valid = dates.civil_days(year, whole("month"), whole("day"))
            return days * DAY_US, valid
        day = whole("day_of_year" if "day_of_year" in self.parts else "day")
        days, valid = dates.civil_days(year, np.ones_like(day), 1)
        return (days + day - 1) * DAY_US, valid & (day >= 1) & (day <= 366)

    def _piece(self, columns: Columns, part: str) -> tuple[Integers, Valid]:
        """Give the ticks that one column adds to the time, and mark the cells that could be read."""
        heading = self.parts[part]
        cells = columns[heading.index]
        if part == "stamp":
            return self._stamp(cells)
        if part == "duration":
            if pa.types.is_duration(cells.type):
                return _rounded(np.where(arrays.present(cells), _typed_us(cells)[0], np.nan), 1e-3)
            return _rounded(
                np.array(
                    [
                        _duration_s(text, heading, self._decimals[heading.index])
                        for text in arrays.texts(cells)
                    ]
                ),
                1e3,
            )
        if part == "clock":
            if pa.types.is_duration(cells.type):
                return _typed_us(cells)
            parsed = dates.parse_stamps(cells, self.order, dated=False)
            return parsed.wall_us, parsed.valid
        values = self._numbers(columns, part).astype(np.float64)
        if part == "number":
            ticks, valid = _rounded(values - self._shift, self._scale / self._grain)
            ticks *= self._grain
            return ticks, valid & (np.abs(ticks) < _LATEST_US) if self.timebase.calendar else valid
        if part == "millisecond":
            return _rounded(values, self.timebase.ticks_per_s / 1000)
        if part == "period":
            return _rounded(np.where((values >= 0) & (values <= 1500), values - 1, np.nan), self._period_us)
        if part == "minute" and self.parts[part].has("ending"):  # It counts within the hour that ends.
            return _rounded(np.where(values > 0, values - 60, values), 60 * MICROSECONDS)
        if part == "in_day" and self._hhmm_digits:
            values = values * 10 ** (6 - self._hhmm_digits)
            values = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
        elif part == "in_day":
            values = np.round(values * self._in_day_s, 3)
        length_s, most = {"hour": (3600, 25), "minute": (60, 60), "second": (1, 61), "in_day": (1, 90_000)}[
            part
        ]
        return _rounded(np.where((values >= 0) & (values <= most), values, np.nan), length_s * MICROSECONDS)

    def reader(self) -> Callable[[Columns], tuple[Integers, Valid]]:
        """Make the function that gives each batch's ticks during one pass, and marks those that could be
        read."""
        last: Integers = np.zeros(0, np.int64)

        def read(columns: Columns) -> tuple[Integers, Valid]:
            nonlocal last
            by_date = ("year", "month", "day", "day_of_year")
            pieces = [self._piece(columns, part) for part in self.parts if part not in by_date]
            if set(by_date) & set(self.parts):
                pieces.append(self._day(columns))
            ticks, valid = pieces[0]
            if "duration" in self.parts:  # A segment's tick is the time at which it ends.
                ticks = last.sum() + np.cumsum(ticks)
                last = ticks[-1:]
            if len(pieces) > 1 and "stamp" in self.parts and not valid.all():
                # A date may stand only in the first row of its day.
                known = np.concatenate([last if len(last) else [-1], np.where(valid, ticks, -1)])
                ditto = np.append(False, arrays.blank(columns[self.parts["stamp"].index]))
                ticks = known[np.maximum.accumulate(np.where(ditto, 0, np.arange(len(known))))][1:]
                valid = ticks != -1
            if len(pieces) > 1 and "stamp" in self.parts:
                last = ticks[-1:]
            for more, readable in pieces[1:]:
                ticks, valid = ticks + more, valid & readable
            if set(self.parts) - {"millisecond"} == {"clock"} and valid.any():
                # A time of day without a date begins again at midnight.
                course = np.concatenate([last, ticks[valid]])
                steps = np.diff(course)
                steps[steps < -DAY_US // 2] %= DAY_US
                steps[(steps > DAY_US * 0.9) & (steps < DAY_US)] -= DAY_US
                course[1:] = course[0] + np.cumsum(steps)
                ticks = ticks.copy()
                ticks[valid], last = course[len(last) :], course[-1:]
            return ticks, valid

        return read


def best_orders(trials: list[dict[str, tuple[Integers, Valid]]]) -> tuple[list[str], bool]:
    """Give the orders of day and month that fit best, and whether the dates left room for a choice.

    The right order reads the most dates. Between equals it is the one that spans the shortest time,
    since the other turns a day's step into a month's.
    """
    trials = [trial for trial in trials if trial]
    if not trials:
        return [dates.ORDERS[0]], False
    scores, readings = {}, set()
    for order in dates.ORDERS:
        ticks = np.concatenate([trial[order][0][trial[order][1]] for trial in trials])
        scores[order] = (len(ticks), -int(np.ptp(ticks)) if len(ticks) else 0)
    best = [order for order in dates.ORDERS if scores[order] == max(scores.values())]
    for order in best:
        readings.add(b"".join(trial[order][0].tobytes() for trial in trials))
    return best, len(readings) > 1
