"""Read a user's power-cycling data: a maker's B10 table, or the results of tests."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.lifetime_models.cycling_data import CyclingData, by_site
from wearout.lifetime_models.model import Floats
from wearout.lifetime_models.parameters import checked
from wearout.lifetime_models.tables import DEFAULT_TEMPERATURE, TABLE_KEYS, UNSTATED_TEMPERATURE, table_model
from wearout.profiles.tables.small import Table, read_table
from wearout.study.cycling_columns import Column, cell_unit, column, names_a_site
from wearout.study.cycling_rows import (
    Flags,
    ends_in_summary,
    labelled_summaries,
    names_samples,
    says_survived,
    survivors,
)

_UNUSED = "These columns of"
_FEW_CYCLES = 1000
_HEADER = "Head the columns like this: swing_k, max_c (or mean_c, min_c), heating_s, cycles."


@dataclass(frozen=True)
class CyclingFile:
    """A file's rows by failure site, the table's parameters in force, and what had to be supposed."""

    sites: dict[str, CyclingData]
    parameters: dict[str, Any]
    caveats: list[str]
    holds: Literal["lives", "quantiles"] | None
    """The rows are lives of single modules or values such as B10. This says which, if the file shows it."""


def _titles(columns: list[Column]) -> str:
    return ", ".join(f"'{each.title}'" for each in columns)


class _Reading:
    """Picks a table's columns by their roles, and notes what it has to suppose."""

    def __init__(self, path: Path, table: Table, parameters: dict[str, Any]) -> None:
        self.path = path
        self.table = table
        self.parameters = dict(parameters)
        self.columns = [column(index, title) for index, title in enumerate(table.names)]
        self.used: list[Column] = []
        self.caveats = list(table.remarks)
        self.outcomes: list[Column] = []
        self.outlived: dict[str, Flags] = {}
        """These cells are lower bounds. They are given for each column of cycles, by its site."""

    def _candidates(self, role: str) -> list[Column]:
        found = [each for each in self.columns if each.role == role]
        return [each for each in found if not each.doubtful] or found

    def _pick(self, role: str) -> Column | None:
        found = self._candidates(role)
        if len(found) > 1:
            raise InputError(f"{self.path}: the columns {_titles(found)} hold the same quantity. Keep one.")
        self.used += found
        return found[0] if found else None

    def _numbers(self, source: Column) -> Floats:
        if math.isnan(source.scale):
            raise InputError(f"{self.path}: the unit of '{source.title}' is unknown. Use s, ms, min or h.")
        # A first row with a spoilt cell passes for a row of units, and would be lost in silence.
        if source.role != "cycles" and re.search(r"[\s\[]\d[\d.,]*]?$", source.title):
            raise InputError(
                f"{self.path}: the row below the header has a cell that is not a number, so it reads as part "
                f"of the header ('{source.title}'). Mend that cell."
            )
        scale, offset = self._units(source).T
        counts = source.role == "cycles" and bool((scale == 1).all())
        values: Floats = self.table.numbers(source.index, bare=False, counts=counts) * scale + offset
        return values

    def _units(self, source: Column) -> Floats:
        """Find each cell's scale and offset: by its own unit, by one in the next column, or by the
        header's."""
        beside = [""] * len(self.table.rows)
        for each in self.columns[source.index + 1 : source.index + 2]:
            if re.search(r"(?<![a-z])(units?|einheit)(?![a-z])", each.title, re.IGNORECASE):
                beside = self.table.texts(each.index)
                self.used.append(each)
        units, bounds = [], []
        for row, (sign, _, unit) in enumerate(self.table.parts(source.index)):
            remarked = source.role == "cycles" and (unit == "+" or says_survived(unit))
            bounds.append(remarked or sign.startswith((">", "≥")))
            unit = ("" if remarked else unit) or beside[row].strip("-")
            units.append(cell_unit(source.role, unit) if unit else (source.scale, source.offset))
            if units[-1] is None or sign.startswith(("<", "≤")) or (bounds[-1] and source.role != "cycles"):
                cell = f"{self.table.texts(source.index)[row]} {beside[row]}".strip()
                raise InputError(
                    f"{self.path}: line {self.table.lines[row]}: {cell[:60]!r} under '{source.title}' is not "
                    "a number, alone or with a unit of that quantity. Mend that cell."
                    + " Write a survivor's cycles as >400000."
                    * (source.role == "cycles")
                )
        if source.role == "cycles":
            self.outlived[source.site] = np.array(bounds, np.bool_)
        return np.array(units, np.float64).reshape(-1, 2)

    def _values(self, role: str) -> Floats | None:
        source = self._pick(role)
        return None if source is None else self._numbers(source)

    def _missing(self, what: str) -> InputError:
        header = f"among {_titles(self.columns)}" if any(self.table.names) else "as the file has no header"
        return InputError(f"{self.path}: found no column of {what} {header}. {_HEADER}")

    def swing_k(self) -> Floats:
        swing_k = self._values("swing")
        if swing_k is not None:
            return swing_k
        highest_c, lowest_c = self._values("max"), self._values("min")
        if highest_c is None or lowest_c is None:
            raise self._missing("temperature swings")
        return np.round(highest_c - lowest_c, 10)

    def temperature_c(self) -> Floats | None:
        """Read the temperatures, and note in `parameters` which of a cycle's they are."""
        stated = [role for role in ("max", "mean", "min") if self._candidates(role)]
        stated.sort(key=lambda role: self._candidates(role)[0].doubtful)
        asked = self.parameters.get("temperature")
        unstated = self._candidates("temperature")
        if (
            asked not in stated
            and unstated
            and (asked or not stated or self._candidates(stated[0])[0].doubtful)
        ):
            self.caveats += [] if asked else [UNSTATED_TEMPERATURE]
            self.parameters["temperature"] = asked or DEFAULT_TEMPERATURE
            return self._values("temperature")
        if asked and stated and asked not in stated:
            raise InputError(
                f"{self.path}: lifetime.temperature is '{asked}', but the column is headed "
                f"{_titles(self._candidates(stated[0]))}. Remove the key, or rename the column."
            )
        self.parameters["temperature"] = asked or next(iter(stated), DEFAULT_TEMPERATURE)
        return self._values(self.parameters["temperature"])

    def heating_s(self) -> Floats | None:
        heating_s = self._values("heating")
        if heating_s is not None or (period := self._pick("period")) is None:
            return heating_s
        self.caveats.append(
            f"The column '{period.title}' is taken as a whole cycle's length, and the heating time as half "
            "of it. Name it heating_s if it is the heating time."
        )
        return self._numbers(period) / 2

    def cycles(self) -> Floats | dict[str, Floats]:
        """Choose one column of cycles, or one for each site. Of several B values, take the one that is asked
        for."""
        found = self._candidates("cycles")
        if not found:
            raise self._missing("cycles to failure")
        fractions = sorted({each.failure_fraction for each in found if each.failure_fraction})
        if len(fractions) > 1:
            wanted = self.parameters.get("failure_fraction", 0.1)
            if wanted not in fractions:
                raise InputError(
                    f"{self.path}: the columns {_titles(found)} are for different shares of failures. "
                    f"Choose one with lifetime.failure_fraction = {fractions[0]:g}."
                )
            found, fractions = [each for each in found if each.failure_fraction == wanted], [wanted]
        if fractions:
            self.parameters.setdefault("failure_fraction", fractions[0])
        sites = [each.site for each in found]
        if any(re.search(r"\blog|\bln\b|\blg\b", site) for site in sites):
            raise InputError(f"{self.path}: {_titles(found)} holds logarithms. Give the cycles themselves.")
        if len(found) > 1 and (len(set(sites) - {""}) < len(found) or any(map(_names_a_condition, sites))):
            raise InputError(
                f"{self.path}: the columns {_titles(found)} all hold cycles, but not each for a failure site "
                f"of its own. Give each temperature and heating time its own rows. {_HEADER}"
            )
        self.used += found
        if len(found) == 1 and (self._candidates("site") or not names_a_site(sites[0])):
            return self._numbers(found[0])
        return {each.site: self._numbers(each) for each in found}

    def survived(self) -> Flags:
        """Find the rows that a column of outcomes, sites or remarks gives as survivors."""
        found, telling = survivors(self.table, [each.index for each in self.columns if each not in self.used])
        self.outcomes = [self.columns[index] for index in telling]
        return found

    def site(self, survived: Flags) -> list[str] | None:
        """Give each row's site, spelt as where it first occurs. A survivor need not have one."""
        source = self._pick("site")
        if source is None:
            unknown = [each for each in self.columns if each not in self.used]
            failures = self.table.without(survived)
            texts = {each: failures.texts(each.index) or [""] for each in unknown}
            source = next((c for c in unknown if all(names_a_site(t.casefold()) for t in texts[c])), None)
            if source is None:
                return None
            self.used.append(source)
        labels = [" ".join(text.strip("-–— ").split()) for text in self.table.texts(source.index)]
        of_failures = {label.casefold() for label, alive in zip(labels, survived, strict=True) if not alive}
        labels = [label if label.casefold() in of_failures else "" for label in labels]
        if any(labels) and "" in of_failures:
            line = self.table.lines[int(np.argmax((np.array(labels) == "") & ~survived))]
            raise InputError(
                f"{self.path}: line {line}: '{source.title}' is empty. "
                "Name every row's site, or write 'survived'."
            )
        spellings: dict[str, str] = {}
        return [spellings.setdefault(label.casefold(), label) for label in labels]


def _names_a_condition(site: str) -> bool:
    return bool(re.search(r"\d ?(c|k|s|ms|min)\b|\b(t|tv?j|ton|t?v?j?(max|min|mean)) ?\d|^\d\d+$", site))


def _read(path: Path, table: Table, given: dict[str, Any]) -> CyclingFile:
    reading = _Reading(path, table, given)
    swing_k, temperature_c, heating_s = reading.swing_k(), reading.temperature_c(), reading.heating_s()
    cycles, by_row = reading.cycles(), reading.survived()
    if ends_in_summary(swing_k, next(iter(cycles.values())) if isinstance(cycles, dict) else cycles):
        return _read(path, _without_summaries(table, np.arange(swing_k.size) == swing_k.size - 1), given)
    by_cell = {name: flags | by_row for name, flags in reading.outlived.items()}
    anywhere = np.any(list(by_cell.values()), axis=0)
    site, survived = reading.site(anywhere), by_cell if isinstance(cycles, dict) else anywhere
    temperature = f"{reading.parameters['temperature']}_c"
    rows = [f"line {line}" for line in table.lines]
    try:
        sites = by_site(swing_k, temperature_c, heating_s, cycles, temperature, site, rows, survived)
    except ModelError as error:
        raise InputError(f"{path}: {error}") from None
    if unused := [
        each for each in reading.columns if each not in reading.used + reading.outcomes and each.title
    ]:
        reading.caveats.append(f"{_UNUSED} {path.name} are not used: {_titles(unused)}.")
    if (most := max(data.cycles.max() for data in sites.values())) < _FEW_CYCLES:
        reading.caveats.append(
            f"No row of {path.name} has more than {most:g} cycles. If they are thousands or millions, say so "
            "in the header, as in 'cycles (x1000)'."
        )
    lives = (
        reading.outcomes or any(map(names_samples, table.names)) or any(d.are_lives() for d in sites.values())
    )
    quantiles = any(each.failure_fraction for each in reading.used)
    return CyclingFile(
        sites, reading.parameters, reading.caveats, "quantiles" if quantiles else "lives" if lives else None
    )


def _without_summaries(table: Table, summaries: Flags) -> Table:
    if not summaries.any():
        return table
    lines = ", ".join(f"line {line}" for line in np.array(table.lines)[summaries][:10])
    remark = f"Means, totals or the like of the other rows are left out of {table.path.name}: {lines}."
    return replace(table.without(summaries), remarks=[*table.remarks, remark])


def read_cycling_file(path: Path, **parameters: Any) -> CyclingFile:
    """Read a file's rows, finding its columns by their names. The parameters are those of `from_table`."""
    given = checked("table", parameters, TABLE_KEYS)
    table = read_table(path)
    table = _without_summaries(table, labelled_summaries(table))
    for line, width in zip(table.lines, table.widths, strict=True):
        if width > len(table.names):
            raise InputError(
                f"{path}: line {line} has more cells than the header. Write its numbers without commas."
            )
    return _read(path, table, given)


def read_b10_table(path: Path, **parameters: Any) -> LifetimeModel:
    """Read a maker's table as a lifetime model. The parameters are those of `from_table`."""
    file = read_cycling_file(path, **parameters)
    try:
        return table_model(
            file.sites, "table", f"The file {path.name}.", file.parameters, caveats=file.caveats
        )
    except ModelError as error:
        # A column whose name was not understood makes distinct rows look alike.
        unused = [note for note in file.caveats if note.startswith(_UNUSED)]
        raise InputError(" ".join([f"{path}: {error}", *unused])) from None
