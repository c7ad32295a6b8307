"""Dates and times of day in text.

Cells are grouped by their shape, which is the text with every digit made 0. Each shape is taken apart
once, and the digits of all its cells are then read by position. So any spelling is read at numpy's speed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells

MICROSECONDS = 1_000_000
DAY_US = 86_400 * MICROSECONDS
ORDERS = ("dmy", "mdy", "ymd")
"""The orders that a date can have where its year does not stand first in four digits."""

Span = tuple[int, int]
Integers = NDArray[np.int64]

_LONGEST = 120
_MONTHS = (
    "jan(uary?|v|vier)?|j..n(ner)?|ene", "feb(ruary?)?|f..vr?(ier)?", "mar(ch|s|z)?|m..rz?|mrz|maerz",
    "apr(il)?|avr(il)?|abr", "ma[iy]|mei", "jun[ei]?|juin", "jul[iy]?|juil(let)?", "aug(ust)?|ao..t|ago",
    "sep(t|tember|tembre)?", "o[ck]t(ober|obre)?", "nov(ember|embre)?", "de[cz](ember)?|d..c(embre)?|dic",
)  # fmt: skip
_CLOCK = re.compile(r"(?<!0)(^0{3,5}|00?)[ab]?:(00?)(?::(00?))?(?:(?:[.,]|(?<=:00:00):)(0+))?(?!0)")
_ZONE = re.compile(r"(?<=[0 mtc])([-+])(00?):?(00)?(?![0:])")
_INTERVAL = re.compile(r" +(?:-|â\x80\x93|to|bis) +|â\x80\x93|/(?=0000-00-00)")


@dataclass(frozen=True)
class Shape:
    """Where the parts of a time stamp stand in its text."""

    date: tuple[Span, ...] = ()
    """Three numbers; two beside a month's name; one for a count of days."""
    month: int = 0
    clock: tuple[Span | None, ...] = ()
    """Hour, minute, second and fraction, as far as they are given."""
    half_day: str = ""
    zone: tuple[int, Span | None, Span | None] | None = None
    """The sign, hours and minutes of an offset from UTC."""

    @property
    def dated(self) -> bool:
        return len(self.date) > 1


def _split(span: Span, *widths: int) -> list[Span]:
    edges = [min(span[0] + sum(widths[:index]), span[1]) for index in range(len(widths) + 1)]
    return [(start, end) for start, end in pairwise(edges) if end > start]


def _span(match: re.Match[str], group: int) -> Span | None:
    return match.span(group) if match[group] else None


def _blank(text: str, start: int, end: int) -> str:
    return text[:start] + " " * (end - start) + text[end:]


def _first_of_interval(text: str) -> str:
    for match in _INTERVAL.finditer(text):
        if "0:0" in text[: match.start()] and "0:0" in text[match.end() :]:
            return text[: match.start()]
    # 00:00-00:15 is an interval, but after an ISO date it is a time with an offset.
    if (tight := re.search(r"(?<![0:])00?:00(-00?:00)$", text)) and not text.startswith("0000"):
        return text[: tight.start(1)]
    return text


@lru_cache(maxsize=4096)
def _take_apart(text: str) -> Shape | None:
    text = _first_of_interval(text.lower().replace("â\xa0", "  ").replace("â\x80¯", "   ").rstrip())
    if re.search(r"[;|\t]", text):
        return None
    clock: list[Span | None] = []
    after_clock = len(text)
    if found := _CLOCK.search(text):
        clock = [_span(found, group) for group in (1, 2, 3, 4)]
        if found[4] and not found[3]:
            clock = [None, clock[0], clock[1], clock[3]]
        after_clock = found.end()
        if re.match(r":|(?!(z|[ap]\.?m?|h|uhr|utc|gmt)\b)[a-z]", text[after_clock:]):
            return None
    elif found := re.search(r"(?<=0t)0{4,6}(\.0+)?", text):
        after_clock = found.end()
    zone: tuple[int, Span | None, Span | None] | None = None
    if offset := _ZONE.search(text, after_clock):
        zone = (-1 if offset[1] == "-" else 1, _span(offset, 2), _span(offset, 3))
        text = _blank(text, offset.start(), len(text))
    elif re.search(r"(?<![a-z])(z|utc)\b", text):
        zone = (1, None, None)
    if found and clock:
        text = _blank(text, *found.span())
    if re.search(r",0", text):
        return None
    words = re.findall(r"[a-z\x80-\xff]+", text.replace(".m.", "m"))
    words = [word + "m" if clock and word in ("a", "p") else word for word in words]
    half_day = next((word for word in words if word in ("am", "pm")), "")
    months = [n for word in words for n, pattern in enumerate(_MONTHS, 1) if re.fullmatch(pattern, word)]
    numbers = [match.span() for match in re.finditer("0+", text)]
    if clock and (not numbers or (len(numbers) == 1 and words[:1] in (["day"], ["days"]))):
        known = all(word in ("am", "pm", "uhr", "h", "z", "utc", "day", "days", "dst") for word in words)
        fits = all(end - start <= 5 for start, end in numbers)
        return Shape(tuple(numbers), 0, tuple(clock), half_day, zone) if known and fits else None
    if not numbers or len(words) > 5 or (not months and re.match(r"[^0]*[a-z][-_]?0", text)):
        return None
    if not months and numbers[0][1] - numbers[0][0] in (8, 10, 12, 14):
        numbers[:1] = _split(numbers[0], 4, 2, 2, 2, 2, 2)
    elif not (months or clock) and not re.search(
        r"0+([-/._]) ?0+\1 ?0|0[\x80-\xff]{3} ?0+[\x80-\xff]{3}", text
    ):
        return None
    count = 2 if months else 3
    date, rest = numbers[:count], numbers[count:]
    widths = sorted(end - start for start, end in date)
    if len(date) < count or widths[-1] not in (2, 4) or widths[-2] > 2 or (rest and clock) or len(rest) > 4:
        return None
    if count == 3 and date[1][1] - date[1][0] > 2:
        return None
    if rest and rest[0][1] - rest[0][0] in (4, 6):
        rest[:1] = _split(rest[0], 2, 2, 2)
    if any(end - start > 2 for start, end in rest[:3]):
        return None
    return Shape(tuple(date), months[-1] if months else 0, tuple(clock or rest[:4]), half_day, zone)


_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def shape_of(text: str) -> Shape | None:
    """Give the shape of one cell, or `None` where it is neither a date nor a time of day."""
    encoded = text.encode("utf-8", "replace")
    return _take_apart(encoded.translate(_ZEROS).decode("latin-1")) if len(encoded) <= _LONGEST else None


def _groups(cells: Cells) -> Iterator[tuple[Any, Shape, NDArray[np.uint8]]]:
    """Yield the rows of each shape, with that shape and their digits as a matrix."""
    offsets, data = arrays.text_bytes(cells)
    lengths = np.diff(offsets)
    for length in np.flatnonzero(np.bincount(np.minimum(lengths, _LONGEST + 1))):
        if not 0 < length <= _LONGEST:
            continue
        rows = np.flatnonzero(lengths == length)
        if len(rows) == len(cells):
            matrix = data[offsets[0] : offsets[-1]].reshape(-1, length)
        else:
            matrix = np.lib.stride_tricks.sliding_window_view(data, int(length))[offsets[rows]]
        digits = matrix - np.uint8(48)
        digits *= digits < 10
        shapes = matrix - digits
        if shapes[1:].tobytes() == shapes[:-1].tobytes():
            members: list[Any] = [slice(None)]
        else:
            _, kinds = np.unique(shapes.view(f"V{length}").ravel(), return_inverse=True)
            members = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        for member in members:
            if shape := _take_apart(shapes[member][0].tobytes().decode("latin-1")):
                yield rows[member], shape, digits[member]


def _read(digits: NDArray[np.uint8], span: Span | None) -> Any:
    if span is None:
        return 0
    value = digits[:, span[0]].astype(np.int32)
    for place in range(span[0] + 1, span[1]):
        value *= 10
        value += digits[:, place]
    return value


def civil_days(year: Any, month: Any, day: Any) -> tuple[Integers, NDArray[np.bool_]]:
    """Count the days since 1970, and mark the dates that exist."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 1) & (year <= 9999)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    first = int(months.min(initial=0))
    starts = np.arange(first, months.max(initial=0) + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - first] + day - 1
    return days, valid & (days < starts[months - first + 1])


def full_year(year: Any) -> Any:
    """Add the century to years of two digits, which stand for 1969 to 2068."""
    return np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))


def _days(digits: NDArray[np.uint8], shape: Shape, order: str) -> tuple[Any, Any]:
    if not shape.dated:
        return (_read(digits, shape.date[0]).astype(np.int64) if shape.date else 0), True
    widths = [end - start for start, end in shape.date]
    if widths[0] == 4:
        order = "ymd"
    elif widths[-1] == 4 and order == "ymd":
        order = "dmy"
    letters = order.replace("m", "") if shape.month else order
    parts = {letter: _read(digits, span) for letter, span in zip(letters, shape.date, strict=True)}
    year = parts["y"] if 4 in widths else full_year(parts["y"])
    return civil_days(year, parts.get("m", shape.month), parts["d"])


def _time_of_day_us(digits: NDArray[np.uint8], shape: Shape) -> tuple[Any, Any]:
    spans = [*shape.clock, None, None, None, None]
    hour, minute, second = (_read(digits, span) for span in spans[:3])
    valid = (minute < 60) & (second <= 60)
    if shape.dated:
        valid = valid & (hour <= 25)
    if shape.half_day:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (shape.half_day == "pm"))
    microseconds = np.asarray(hour * 3600 + minute * 60 + second, np.int64) * MICROSECONDS
    if fraction := spans[3]:
        places = min(fraction[1] - fraction[0], 6)
        microseconds += _read(digits, (fraction[0], fraction[0] + places)) * 10 ** (6 - places)
    return microseconds, valid


@dataclass
class Parsed:
    wall_us: Integers
    """Microseconds since 1970, or since midnight, as the clock on the wall showed them."""
    valid: NDArray[np.bool_]
    offset_us: Integers
    zoned: NDArray[np.bool_]
    """Where a cell gives its offset from UTC."""


def parse_stamps(cells: Cells, order: str, *, dated: bool) -> Parsed:
    """Parse a column of text as dates with their times or, if not `dated`, as times of day alone."""
    count = len(cells)
    parsed = Parsed(np.zeros(count, "i8"), np.zeros(count, "?"), np.zeros(count, "i8"), np.zeros(count, "?"))
    for rows, shape, digits in _groups(cells) if count else ():
        if dated and not shape.dated:
            continue
        microseconds, valid = _time_of_day_us(digits, shape)
        if dated or not shape.dated:
            days, exists = _days(digits, shape, order)
            microseconds, valid = microseconds + days * DAY_US, valid & exists
        parsed.wall_us[rows], parsed.valid[rows] = microseconds, valid
        if shape.zone:
            sign, hours, minutes = shape.zone
            minutes_east = np.asarray(sign * (_read(digits, hours) * 60 + _read(digits, minutes)), np.int64)
            parsed.offset_us[rows], parsed.zoned[rows] = minutes_east * 60 * MICROSECONDS, True
    return parsed
