"""Telling a loss map's columns apart: the parts' losses, the junction temperature and the axes."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats
from wearout.errors import InputError
from wearout.profiles.columns import combining, wanted
from wearout.profiles.columns.headings import Heading, heading_of, listed, named
from wearout.profiles.tables.small import Table
from wearout.profiles.tables.units import parse_unit

FILE_KEY, AXES_KEY = "losses.map_file", "losses.axes"
JUNCTION = "tj_c"

_ENDINGS = {
    "power": "w",
    "reactive": "var",
    "voltage": "v",
    "current": "a",
    "temperature": "c",
    "frequency": "hz",
    "torque": "nm",
    "rotation": "rpm",
    "speed": "m_s",
}
"""The ending of an axis's name for each kind of unit. It stands for the unit that `Unit.factor` leads to."""
_USUAL_NAMES = {
    JUNCTION: ("temperature", r"t ?v?j|(t )?junction( temp\w*)?|temp\w* junction|temp(erature)?|t"),
    "p_w": ("power", r"p( ?out)?|((active|real|output) )?power|load|leistung"),
    "q_var": ("reactive", r"q|reactive( power)?|blindleistung"),
    "torque_nm": ("torque", r"((motor|shaft) )?torque|drehmoment|[tm]"),
    "speed_rpm": ("rotation", r"((motor|shaft) )?speed|drehzahl|n|rpm"),
    "current_a": ("current", r"current|strom|i( ?rms)?"),
    "frequency_hz": ("frequency", r"frequency|frequenz|f"),
    "dc_voltage_v": ("voltage", r"dc( link)? voltage|[uv] ?dc"),
    "ambient_c": ("temperature", r"(t ?)?amb(ient)?( temp\w*)?"),
    "coolant_c": ("temperature", r"(t ?)?coolant( temp\w*)?"),
    "wind_m_s": ("speed", r"wind( speed)?"),
}
"""The quantities that profiles and the power stage know, with their kind of unit and the words for them."""
_WITHOUT_UNIT = {JUNCTION: r"t ?v?j|junction.*", "p_w": "power", "torque_nm": "torque", "speed_rpm": "rpm"}
_ROW_NUMBER = re.compile(r"|index|no\.?|nr\.?|#|row|run|step|unnamed: 0", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[.,]?\d")


class MapColumns(NamedTuple):
    """A map's columns, in the units that their names end in."""

    watts: Floats
    """The losses as [row, part], with NaN for an empty cell."""
    axes: dict[str, Floats]
    """The axes in the file's order. `JUNCTION` is one of them, if the file has it."""
    warnings: list[str]


def _heading(index: int, label: str) -> Heading:
    """Take a header apart. The last letter of `battery_v` is its unit, which `battery_v [V]` only repeats."""
    if bracketed := re.fullmatch(r"(.+?) ?[\[(]([^\[\]()]*)[\])]", label):
        bare = _heading(index, bracketed[1])
        if bracketed[2] in ("", "-") or (bare.unit and bare.unit == parse_unit(bracketed[2])):
            return bare
    if re.fullmatch(r"\w+ [VAW]", label):
        label = label.replace(" ", "_")
    return wanted.with_own_unit(heading_of(index, label), label)


def _values(table: Table, heading: Heading) -> Floats:
    values, unit = table.numbers(heading.index), heading.unit
    return values * unit.factor + unit.offset if unit and unit.kind in _ENDINGS else values


def _axis_name(heading: Heading) -> str:
    """Give the name under which an axis is looked up, such as `p_w` for `Power (kW)`."""
    words = heading.words
    if heading.kind not in _ENDINGS:
        usual = (
            name for name, pattern in _WITHOUT_UNIT.items() if re.fullmatch(pattern, heading.label.lower())
        )
        return next(usual, heading.label)
    # A name that is written as a profile's column is, such as `v_dc_v`, stays what it is.
    if re.fullmatch(r"\w+_\w+", heading.label):
        words = re.sub(r"_(m_s|[^_]+)$", "", heading.label)
        if words.lower() not in ("p", "q", "tj", "t_j", "tvj", "power", "torque", "speed"):
            return f"{words}_{_ENDINGS[heading.kind]}"
        words = words.lower().replace("_", " ")
    for name, (kind, pattern) in _USUAL_NAMES.items():
        if kind == heading.kind and re.fullmatch(pattern, words or heading.label.lower()):
            return name
    return f"{words.replace(' ', '_')}_{_ENDINGS[heading.kind]}"


def _loss_terms(found: list[Heading], part: str, column: str | None, key: str, path: Path) -> list[Heading]:
    """Find the column with a part's loss, or the several whose sum that is."""
    if column:
        terms = combining.named_terms(found, column, key, str(path))
    elif len(terms := wanted.matches(f"{part}_w", found)) != 1:
        cause = f"{listed(terms)} could each be" if terms else "no column is recognisable as"
        raise InputError(
            f"{path}: {cause} the loss of {part}. Call its column {part}_w, or name that in {key}. The map "
            f"has {listed(found)}.",
            key=key,
        )
    terms = [wanted.with_own_unit(each, f"{part}_w") for each in terms]
    if other := next((each for each in terms if each.kind not in ("", "power")), None):
        raise InputError(
            f"{path}: {other.label!r} is not in watts. Name the loss of {part} in {key}.", key=key
        )
    return terms


def _chosen_axes(names: Sequence[str], free: list[Heading], path: Path) -> list[Heading]:
    """Find the axes that a study lists, and the junction temperature, in the file's order."""
    by_name = {_axis_name(each): each for each in free}
    chosen = [by_name.get(name) or named(free, name, AXES_KEY, str(path)) for name in names]
    return [each for each in free if each in chosen or _axis_name(each) == JUNCTION]


def map_columns(
    table: Table, parts: Mapping[str, tuple[str | None, str]], axes: Sequence[str] | None
) -> MapColumns:
    """Sort a table's columns. `parts` has the column that the study names for each, and the key for that."""
    found = [_heading(index, name.strip()) for index, name in enumerate(table.names)]
    path, warnings = table.path, []
    terms = {part: _loss_terms(found, part, *parts[part], path) for part in parts}
    taken = {each.index for own in terms.values() for each in own}
    free = [each for each in found if each.index not in taken]
    if axes:
        free = _chosen_axes(axes, free, path)
    else:
        free = [each for each in free if not _ROW_NUMBER.fullmatch(each.label)]
        worded = [each for each in free if not any(map(_NUMBER.match, table.texts(each.index)))]
        free = [each for each in free if each not in worded]
        if worded:
            warnings.append(f"{path.name}: {listed(worded)} holds no numbers, and is left out.")
    names = [_axis_name(each) for each in free]
    if twice := [each for each, name in zip(free, names, strict=True) if names.count(name) > 1]:
        raise InputError(f"{path}: {listed(twice)} are the same axis. Remove all but one.", key=FILE_KEY)
    watts = [sum(each.sign * _values(table, each) for each in own) for own in terms.values()]
    values = {name: _values(table, each) for name, each in zip(names, free, strict=True)}
    return MapColumns(np.column_stack(watts), values, warnings)
