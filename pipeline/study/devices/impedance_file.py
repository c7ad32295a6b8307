"""Reading thermal step responses, as finite-element tools, transient testers and plot digitisers save them.

Each column of values belongs to the nearest time column on its left, so curves may share one or have their
own. A curve is named after a chip, as `Q1`, or after the chip that heats and the one that is heated, as
`Q1>Q5`.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearout.errors import InputError
from wearout.profiles.tables.small import Table, read_table
from wearout.study.devices.chip import Values, plain

MAX_CURVES = 256  # all own and mutual curves of 16 chips
MAX_VALUES = 2_000_000
LEAST_POINTS = 3

_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}
_SECONDS |= {"min": 60, "minutes": 60, "h": 3600, "hours": 3600, "": 1}
_TIME = re.compile(
    r"(?:time|zeit|temps|t_?p?|x|pulse[ _](?:width|duration|time|length))(?![^\W_])(?P<unit>.*)",
    re.IGNORECASE,
)
_DIGITISED_TIME = re.compile(r"(?P<name>.+) X")
_IMPEDANCE_UNIT = re.compile(
    r"(?:\bin |(?<![^\W_]))(?P<milli>m)?(?:K|[°º]? ?C|deg ?C|℃)(?: ?/ ?|_per_)(?P<kilo>k)?W(?![^\W_])",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(r"[°º℃%]|[(\[]\s*(?:K|C|degC|W)\s*[)\]]")
_QUANTITY = re.compile(r"(?<![^\W_])(?:z_?th|r_?th)(?:[ _,]?\(?j-?[cahs]\)?)?(?![^\W_])", re.IGNORECASE)
_ARROW = re.compile(r"\s*(?:[-=]?>|→)\s*")
_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_ROW_NUMBER = re.compile(r"(?:sub)?steps?|index|no\.?|nr\.?|#|row|unnamed: 0", re.IGNORECASE)


class Curve(NamedTuple):
    """One step response, by rising time."""

    time_s: Values
    k_per_w: Values


def _seconds_per_unit(table: Table, title: str) -> float:
    """Return the factor that turns a time column into seconds, by the unit in its title."""
    if named := _TIME.fullmatch(title):
        words = re.findall(r"[^\W_]+", named["unit"].lower())
        unit = next((word for word in reversed(words) if word not in ("t", "tp", "p", "x")), "")
    else:
        unit = "".join(re.findall(r"[(\[]\s*(\w+)\s*[)\]]$", title)).lower()
    if unit not in _SECONDS:
        raise InputError(
            f"{table.path}: the unit of the time column '{plain(title)}' is not one of s, ms, us, min and h. "
            "Call it time_s, and give seconds."
        )
    return _SECONDS[unit]


def _name_and_scale(table: Table, title: str) -> tuple[str, float]:
    """Split a column's title into the curve's name and the factor that turns its values into K/W."""
    scale, rest = 1.0, title
    if unit := _IMPEDANCE_UNIT.search(title):
        scale = (1e-3 if unit["milli"] else 1) * (1e-3 if unit["kilo"] else 1)
        rest = title.replace(unit[0], " ")
    elif _OTHER_UNIT.search(title):
        raise InputError(
            f"{table.path}: the column '{plain(title)}' is not in K/W. Divide each rise over the starting "
            "temperature by the watts that caused it, or remove the column."
        )
    name = re.sub(r"[()\[\]]", " ", _QUANTITY.sub(" ", rest)).strip(" _,:/-")
    return _ARROW.sub(">", plain(name)), scale


def _columns(table: Table) -> list[tuple[str, int, int]]:
    """Return each curve's title, the index of its time column and the index of its own.

    Columns that count the rows, are empty or hold only remarks are left out.
    """
    titles = {index: title.strip() for index, title in enumerate(table.names)}
    if any(titles.values()):
        titles = {
            index: title for index, title in titles.items() if title and not _ROW_NUMBER.fullmatch(title)
        }
    times = [index for index, title in titles.items() if _TIME.fullmatch(title)]
    for index, title in list(titles.items()):
        # WebPlotDigitizer names each data set above a pair of columns X and Y.
        if (pair := _DIGITISED_TIME.fullmatch(title)) and titles.get(index + 1, "").endswith("Y"):
            times.append(index)
            titles[index + 1] = pair["name"]
    times = times or list(titles)[:1]
    return [
        (title, max((time for time in times if time < index), default=min(times)), index)
        for index, title in titles.items()
        if index not in times and any(_NUMBER.match(cell) for cell in table.texts(index))
    ]


def _curve(table: Table, name: str, time_s: Values, k_per_w: Values) -> Curve:
    """Check one curve's points, and sort them. Rows in which it has no value are left out."""
    about = f"{table.path}: the curve '{name}'" if name else f"{table.path}: the curve"
    present = ~np.isnan(k_per_w)
    if len(faulty := np.flatnonzero(present & ~((time_s >= 0) & (time_s < 1e9) & (abs(k_per_w) < 1e6)))):
        raise InputError(
            f"{about} has a missing or negative time, or a number far too large, on line "
            f"{table.lines[faulty[0]]}. Give the time since the step, not its logarithm, and the rise in K/W."
        )
    if len(np.unique(time_s[present & (time_s > 0)])) < LEAST_POINTS:
        raise InputError(
            f"{about} has fewer than {LEAST_POINTS} points. Give about five for each decade of time."
        )
    order = np.lexsort((k_per_w[present], time_s[present]))
    return Curve(time_s[present][order], k_per_w[present][order])


def read_curves(path: Path) -> dict[str, Curve]:
    """Read the curves of a table by name. A lone curve without a header has the empty name."""
    table = read_table(path)
    columns = _columns(table)
    if not columns:
        raise InputError(f"{path} has no curve. Give a column time_s, and one in K/W for each chip.")
    if len(columns) > MAX_CURVES or len(columns) * len(table.rows) > MAX_VALUES:
        raise InputError(
            f"{path} passes the limit of {MAX_CURVES} curves or {MAX_VALUES:,} values. Keep one chip of each "
            "position, and about ten points for each decade of time."
        )
    times_s = {
        index: table.numbers(index) * _seconds_per_unit(table, table.names[index].strip())
        for index in {time for _, time, _ in columns}
    }
    curves: dict[str, Curve] = {}
    for title, time, index in columns:
        name, scale = _name_and_scale(table, title)
        if name.upper() in map(str.upper, curves):
            cause = f"two columns for '{name}'" if name else "columns that name no chip"
            raise InputError(f"{path} has {cause}. Name each curve once, as in time_s,S1,D1,S1>D1.")
        curves[name] = _curve(table, name, times_s[time], table.numbers(index) * scale)
    return curves
