"""Which columns of a table give its time."""

import itertools
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from wearout.profiles.columns.headings import Heading, listed, named
from wearout.profiles.errors import ProfileError
from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells
from wearout.profiles.tables.dates import DAY_US, parse_stamps, shape_of
from wearout.profiles.tables.layout import split_unit
from wearout.profiles.tables.numbers import parse_number
from wearout.profiles.tables.source import Source

_TIME = (
    r"\w*time\w*|\w*zeit\w*|\w*date\w*|\w*datum|\w*stamp|epoch|unix\w*|elapsed|posix|utc|ts|tstamp"
    r"|yyyymmdd\w*|temps|tiempo|fecha|tijd"
)
_ELAPSED = (
    r"(cyc )?(t|x value|secs?|seconds?|sekunden?|m?s|minute[sn]?|hours?|stunden?|h|days?|tage?)( of year)?"
)
_END = r"end\w*|bis|to|until|stop|fin"
_NOT_TIME = (
    r"zone|offset|step|constant|duration|dauer|down\w*|up ?time|run ?time"
    r"|created|updated?|modified|publish\w*|received?|insert\w*|ingest\w*"
)
_PARTS = {
    "year": r"year|yyyy|yy|yr|jahr|annee|ano|y",
    "month": r"month|mo|mon|mm|monat|mois|mes|m",
    "day": r"day|dd|dy|tag|jour|dia|d|day of month",
    "day_of_year": r"doy|day of year|julian day|jday|jd",
    "hour": r"(delivery |opr )?(hours?|hh|hr|h|stunde|heure|hora|ora|he)"
    r"( ending| end| number| beginning| of day)?|hour ?ending",
    "minute": r"minutes?|min|mn|mi|mm|minuten?|minute ending",
    "second": r"seconds?|sec|ss|s|sekunden?",
    "period": r"(settlement |trading |delivery |opr )?(period|interval|periode|periodo)( id| number)?"
    r"|sp|viertelstunde|position",
    "in_day": r"hhmm(ss)?|hr ?mn|hour minute|time|zeit|uhrzeit|[pmceh]st",
}
_DURATION = r"((segment|step|phase|time|hold) )?(durations?|\w*dauer|duree)( (hh|h|mm|ss|s|m))*"
_MILLISECOND = r"(?i)\W*(ms|msecs?|milli ?s\w*)\W*"
_SAID_TWICE = r"(?:{0})(?: (?:{0}|utc|lst|local|smp))*"


@dataclass
class TimeColumns:
    parts: dict[str, Heading] = field(default_factory=dict)
    """`stamp`, `clock` (a time of day), `number`, `millisecond`, `duration`, or the keys of `_PARTS`. May be
    empty."""
    spare: list[Heading] = field(default_factory=list)
    """Further columns of time, which are no readings either."""
    twins: dict[str, list[Heading]] = field(default_factory=dict)
    """For each of `parts`, the columns of its form, which may be the clocks of other channels."""
    remarks: list[str] = field(default_factory=list)

    @property
    def ends(self) -> list[Heading]:
        """The column that gives each row's end, if the rows are intervals."""
        return [each for each in self.spare if each.has(_END) and each not in self.parts.values()][:1]

    def of(self, reading: Heading) -> dict[str, Heading]:
        """Give the clock of `reading`. Where each channel has one, it is named after it or stands last before
        it."""

        def subject(heading: Heading) -> set[str]:
            return set(re.sub(rf"\b({_TIME}|t|x value)\b", "", heading.words).split())

        def own(first: Heading, twins: list[Heading]) -> Heading:
            after_it = [each for each in twins if subject(each) == set(reading.words.split()) != set()]
            alike = [
                each
                for each in twins
                if first.index + 1 < each.index < reading.index
                and all(word.isdigit() for word in subject(each) ^ subject(first))
            ]
            return (after_it or alike or [first])[-1]

        return {key: own(first, self.twins.get(key, [])) for key, first in self.parts.items()}


def _content(cells: Cells) -> str:
    """Say what a column's first cells are: `stamp`, `date`, `clock`, `number`, or nothing of these."""
    if pa.types.is_timestamp(cells.type):
        per_day = DAY_US * {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[cells.type.unit] // 10**6
        ticks = arrays.view(cells, np.int64)[arrays.present(cells)]
        return "stamp" if cells.type.tz or np.any(ticks % per_day) else "date"
    if pa.types.is_duration(cells.type):
        return "clock"
    if not arrays.is_text(cells):
        return "number"
    texts = [text for text in arrays.texts(cells[:50]) if text]
    if 2 * sum(
        parse_number(text, ".") is not None or parse_number(text, ",") is not None for text in texts
    ) > len(texts):
        return "number"
    shapes = [shape for text in texts if (shape := shape_of(text))]
    if 2 * len(shapes) < len(texts) or not shapes:
        return ""
    if 2 * sum(shape.dated for shape in shapes) < len(shapes):
        return "clock"
    return "stamp" if np.any(parse_stamps(cells, "dmy", dated=False).wall_us) else "date"


def _numbers(cells: Cells) -> list[float]:
    values = (parse_number(split_unit(text)[0], "," if "," in text else ".") for text in arrays.texts(cells))
    return [value for value in values if value is not None and value == value]


def _calendar_parts(numeric: list[Heading], source: Source) -> dict[str, Heading]:
    """Find columns of whole numbers with names such as Year or hh. Of two named MM, the month comes first."""
    parts: dict[str, Heading] = {}
    for heading in numeric:
        # The last word of OPR_HR or Delivery hour passes for a unit.
        spellings = (heading.words, f"{heading.words} {heading.unit.symbol if heading.unit else ''}")
        for part, pattern in _PARTS.items():
            fits = any(re.fullmatch(_SAID_TWICE.format(pattern), words) for words in spellings)
            if part not in parts and fits and heading.kind in ("", "time"):
                if part == "month" and heading.only("mm?") and "hour" in parts:
                    continue
                values = _numbers(source.head[heading.index])
                if part in ("hour", "second", "in_day") or all(value.is_integer() for value in values):
                    parts[part] = heading
                    break
    return parts


def _within_day(parts: dict[str, Heading], clocks: list[Heading]) -> dict[str, Heading]:
    if clocks:
        return {"clock": clocks[0]}
    for keys in (("hour", "minute", "second"), ("in_day",), ("period",)):
        if keys[0] in parts:
            found = {key: parts[key] for key in keys if key in parts}
            return found | ({"period": parts["period"]} if len(found) == 1 and "period" in parts else {})
    return {}


def _numbered_day(numeric: list[Heading], chosen: list[Heading], source: Source) -> dict[str, Heading]:
    """Find a column of whole days, written as `20240301` or as a spreadsheet's serial number."""
    for heading in numeric:
        if not (heading in chosen or heading.has(_TIME + "|day|tag")):
            continue
        texts = [text for text in arrays.texts(source.head[heading.index][:20]) if text]
        if texts and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text) for text in texts):
            return {"stamp": heading}
        if texts and heading.has("date|datum") and all(re.fullmatch(r"[2-5]\d{4}", text) for text in texts):
            return {"number": heading}
    return {}


def _running_numbers(numeric: list[Heading], source: Source) -> list[Heading]:
    """List the columns whose name and steady course make them a count of time, the likeliest first."""
    ranks = {}
    headless = not any(column.name for column in source.columns)
    for heading in numeric:
        by_name, by_unit = heading.has(_TIME), heading.only(_ELAPSED) or heading.kind == "time"
        leads = heading.index == 0 and len(numeric) > 1
        if heading.kind not in ("", "time") or heading.has(_NOT_TIME) or not (by_name or by_unit or leads):
            continue
        values = np.array(_numbers(source.head[heading.index]))
        if not len(values):
            continue
        steps = np.diff(values)
        steady = max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.9 * len(steps)
        if by_name and (steady or heading.only(r"time( ?stamp)?|zeit|epoch")):
            ranks[heading] = 2
        elif by_unit and steady and (leads or heading.unit or not heading.only("t|h|s")):
            ranks[heading] = 1  # Among readings, a bare T is a temperature.
        elif leads and not heading.words and np.all(steps > 0) and (headless or values[0] > 6e8):
            ranks[heading] = 0  # In a header, an empty name stands over row numbers, unless they are epochs.
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


def _duration(found: list[Heading], others: list[Heading], source: Source) -> Heading | None:
    """Find the column that says how long each row lasts, unless one of the `others` is a logger's clock."""

    def is_start_of(some: Any, whole: Any) -> bool:
        return len(some) <= len(whole) and np.allclose(some, whole[: len(some)])

    for heading in found:
        if not heading.only(_DURATION) or heading.kind not in ("", "time"):
            continue
        lengths = np.array(_numbers(source.head[heading.index]))
        # Some loggers call the time since their start a duration.
        if len(lengths) > 2 and np.all(np.diff(lengths) > 0) and (lengths[0] == 0 or len(lengths) > 10):
            continue
        # A table of segments may also give the start or the end of each.
        steps = [np.diff(_numbers(source.head[each.index])) for each in others if each != heading]
        if all(
            len(set(each)) > 1 and any(is_start_of(each, lengths[at:]) for at in (0, 1)) for each in steps
        ):
            return heading
    return None


def _ties(parts: dict[str, Heading], source: Source) -> int:
    """Count the first rows that have the time of the row before, or none."""
    rows = list(zip(*(arrays.texts(source.head[heading.index]) for heading in parts.values()), strict=True))
    return sum(row == before or not any(row) for before, row in itertools.pairwise(rows))


def _finest(time: TimeColumns, others: list[dict[str, Heading]], source: Source) -> TimeColumns:
    """Replace a clock that gives several rows one stamp by one of the `others` that tells them apart."""
    ties = _ties(time.parts, source)
    finer = next((parts for parts in others if ties > 2 and 2 * _ties(parts, source) < ties), None)
    if finer is None:
        return time
    remark = (
        f"Took the time from {listed(list(finer.values()))}, as {listed(list(time.parts.values()))} alone "
        "gives several rows the same. profile.time names another."
    )
    return TimeColumns(finer, [*time.spare, *time.parts.values()], remarks=[remark])


def find_time(found: list[Heading], source: Source, name: str | None) -> TimeColumns:
    """Find the columns of time. `name` is `profile.time`: one column, several parted by commas, or "none"."""
    contents = {h: "number" if h.suffix else _content(source.head[h.index]) for h in found}
    timely = [heading for heading in found if contents[heading] in ("stamp", "date", "clock")]
    if name == "none":
        return TimeColumns({}, timely)
    chosen: list[Heading] = []
    if name is not None:
        names = [name] if any(heading.label == name for heading in found) else re.split(r"\s*[,+]\s*", name)
        chosen = [named(found, each, "profile.time", source.name) for each in names]
        if not contents[chosen[0]]:
            texts = [text for text in arrays.texts(source.head[chosen[0].index]) if text] or [""]
            raise ProfileError(
                f"{source.name}: {texts[0][:60]!r} in the column {chosen[0].label!r} is not a time stamp in "
                "a known form. Save it like 2024-03-01 13:00:00, or name another in profile.time."
            )

    def likelihood(heading: Heading) -> tuple[bool, ...]:
        first = arrays.texts(source.head[heading.index][:2])
        zoned = heading.has("utc|gmt") or any((shape := shape_of(text)) and shape.zone for text in first)
        timed = contents[heading] != "date"
        return heading in chosen, not heading.has(_NOT_TIME), timed, not heading.has(_END), zoned

    timely.sort(key=likelihood, reverse=True)
    dated = [heading for heading in timely if contents[heading] != "clock"]
    clocks = [heading for heading in timely if contents[heading] == "clock"]
    numeric = [heading for heading in (*chosen, *found) if contents[heading] == "number"]
    numeric = list(dict.fromkeys(numeric))
    calendar = _calendar_parts(numeric, source)
    if len(chosen) == 2 and chosen[1] in numeric and not (chosen[1].words or chosen[1].unit):
        calendar["in_day"] = chosen[1]
    day = {"stamp": dated[0]} if dated else _numbered_day(numeric, chosen, source)
    by_parts = "year" in calendar and (
        {"month", "day"} <= set(calendar) or {"day_of_year", "day"} & set(calendar)
    )
    counts = _running_numbers(numeric, source)
    parts: dict[str, Heading] = {}
    if dated and contents[dated[0]] == "stamp":
        parts = {"stamp": dated[0]}
    elif day:
        parts = day | _within_day({k: h for k, h in calendar.items() if h not in day.values()}, clocks)
    elif by_parts:
        parts = {key: calendar[key] for key in ("year", "month", "day", "day_of_year") if key in calendar}
        parts |= _within_day(calendar, clocks)
    elif {"month", "day", "hour"} <= set(calendar):
        parts = {key: calendar[key] for key in ("month", "day")} | _within_day(calendar, clocks)
    elif clocks:
        parts = {"clock": clocks[0]}
    elif counts:
        parts = {"number": counts[0]}
    if duration := _duration(chosen or found, [] if chosen else [*timely, *counts, *parts.values()], source):
        return TimeColumns({"duration": duration}, [*timely, *counts])
    if chosen and chosen[0] not in parts.values():
        parts = {contents[chosen[0]].replace("date", "stamp"): chosen[0]}
    fractions = [
        {"millisecond": heading}
        for heading in numeric
        if re.fullmatch(_MILLISECOND, heading.label) and heading not in parts.values()
        if all(0 <= value < 1000 for value in _numbers(source.head[heading.index]))
    ]
    if not parts or chosen:
        return TimeColumns(parts | next((f for f in fractions if f["millisecond"] in chosen), {}), timely)
    clocked = [h for h in (*timely, *counts) if (h.words or h.unit) and not h.has(_NOT_TIME)]
    clocked = [
        h for h in clocked if h in timely or h.unit or h.label == "t" or not h.only("t|h|s|days?|tage?")
    ]
    twins = {
        key: [each for each in sorted(clocked, key=found.index) if contents[each] == contents[heading]]
        for key, heading in parts.items()
    }
    others = [parts | fraction for fraction in fractions]
    others += [{contents[heading]: heading} for heading in clocked if contents[heading] != "date"]
    return _finest(TimeColumns(parts, [*timely, *(h for h in counts if h.has(_TIME))], twins), others, source)
