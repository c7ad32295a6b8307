"""Read a fleet's table of units: who they are, where their logs lie, how old they are and who has failed."""

import datetime as dt
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearout.analyses.fleet.columns import (
    OLDEST_YEARS,
    YEAR_DAYS,
    Columns,
    Status,
    is_study_key,
    is_wear_out,
    role_of,
)
from wearout.errors import InputError
from wearout.profiles.tables.listed import read_list
from wearout.profiles.tables.small import Table
from wearout.text import shortened

_EPOCH = dt.date(1970, 1, 1)
_NEEDED = "It needs the columns unit, file and age_years, or start and end in the place of age_years."
_NO_UNIT = re.compile(r"(grand )?total:?|sum(me)?:?|gesamt|mean|average|[-=_: ]*", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    """One row of the table. The age of a unit that runs no more is that at which it stopped."""

    name: str
    file: str
    age_years: float
    status: Status
    cause: str = ""
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def counts_as_failure(self) -> bool:
        """Whether the unit has failed, and no cause other than wear-out is on record."""
        return self.status == "failed" and is_wear_out(self.cause) is not False


@dataclass(frozen=True)
class Units:
    """The rows of a table of units, with what a reader of the result should know of how it was read."""

    rows: list[Unit]
    folder: Path
    """The table's paths start from here."""
    warnings: list[str]
    notes: list[str]


def some(names: Sequence[str], most: int = 5) -> str:
    """List the first few names, and count the rest."""
    shown = ", ".join(f"'{shortened(name, 40)}'" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def _without_remarks(table: Table, notes: list[str]) -> Table:
    """Drop the rows that are no units: a row of units of measure, a total, or a line of text."""
    columns = Columns(table)
    missing = [role for role in ("unit", "file") if role not in columns.places]
    if not columns.places.keys() & {"age_years", "start"}:
        missing.append("age_years")
    if missing:
        found = f"Its headings seem to be {some(table.names, 12)}. " if columns.places else ""
        raise InputError(f"{table.path} has no column {' or '.join(missing)}. {found}{_NEEDED}")
    dropped = []
    for line, width, name, file in zip(
        table.lines, table.widths, columns.texts("unit"), columns.texts("file"), strict=True
    ):
        is_remark = width == 1 or (not re.search(r"\w", file) and _NO_UNIT.fullmatch(name))
        dropped.append(bool(is_remark))
        if is_remark:
            notes.append(f"Line {line} of {table.path.name} is no unit, and is left out.")
    if all(dropped):
        raise InputError(f"{table.path} lists no units. Give each a row.")
    return table.without(dropped)


def _statuses(columns: Columns, ends: Sequence[float | None], warnings: list[str]) -> list[Status]:
    """Find who runs. A cause implies a failure, and an end without a failure implies retirement."""
    stated: list[Status] = [
        status or ("running" if is_wear_out(cause) is None else "failed")
        for status, cause in zip(columns.statuses(), columns.texts("cause"), strict=True)
    ]
    sound = [end for status, end in zip(stated, ends, strict=True) if status == "running"]
    if sound and None not in sound:
        warnings.append(
            "Every unit that has not failed has an end date, so those dates are read as the end of the "
            "record, and the units as still running. To tell retired units from running ones, leave the date "
            "empty for those that run."
        )
        return stated
    return [
        "retired" if status == "running" and end is not None else status
        for status, end in zip(stated, ends, strict=True)
    ]


def _age(columns: Columns, row: int, start: float | None, end: float | None) -> float:
    """Find the years between two dates, for a row that gives no age."""
    where = f"{columns.table.path}, line {columns.table.lines[row]}"
    if start is None:
        raise InputError(
            f"{where} has no age. Give age_years, or the date on which the unit began its service."
        )
    if end is None:
        raise InputError(f"{where} does not say when the unit stopped. Give its end date, or its age then.")
    if not 0 <= end - start <= OLDEST_YEARS * YEAR_DAYS:
        last = _EPOCH + dt.timedelta(end)
        raise columns.fault(
            row, "start", f"cannot be the start of a service that is counted up to {last}. Mend it."
        )
    return (end - start) / YEAR_DAYS


def _ages_and_statuses(
    columns: Columns, as_of: dt.date, warnings: list[str], notes: list[str]
) -> Iterator[tuple[float, Status]]:
    days, today = columns.days(), (as_of - _EPOCH).days
    ends = [
        end if failed is None else failed for end, failed in zip(days["end"], days["failed"], strict=True)
    ]
    if any(end is not None and end > today + 1 for end in ends):
        warnings.append(f"Some end dates lie after {as_of}. They are taken as they stand.")
    for row, (age, status) in enumerate(zip(columns.ages(), _statuses(columns, ends, warnings), strict=True)):
        if age is None and ends[row] is None and status == "running":
            age = _age(columns, row, days["start"][row], today)
            notes.append(f"The ages of running units are counted up to {as_of}. `as_of` names another day.")
        elif age is None:
            age = _age(columns, row, days["start"][row], ends[row])
        yield age, status


def _check(rows: Sequence[Unit], table: Table) -> None:
    """A replaced unit may share its name with its successor, but two that run may not."""
    running = Counter(unit.name for unit in rows if unit.status == "running")
    for unit, line in zip(rows, table.lines, strict=True):
        if not unit.name:
            raise InputError(f"{table.path}, line {line} has no unit. Give each a name.")
        if unit.status == "running" and running[unit.name] > 1:
            raise InputError(
                f"{table.path}, line {line}: {some([unit.name])} is listed {running[unit.name]} times as "
                "running. Give each unit one row, with a pattern such as logs/a-*.csv if its log is in "
                "several files."
            )
        if unit.counts_as_failure and not unit.age_years:
            raise InputError(
                f"{table.path}, line {line}: a failure at the age of 0 is no wear-out. Give the age at the "
                "failure, or another cause in a column 'cause'."
            )


def _on_the_causes(rows: Sequence[Unit]) -> Iterator[str]:
    causes = dict.fromkeys(
        unit.cause for unit in rows if unit.status == "failed" and not unit.counts_as_failure
    )
    if causes:
        yield (
            f"These causes are not taken for wear-out, so their units count as survivors up to that age: "
            f"{some(list(causes), 20)}. Write 'wear-out' in the cause of any that is."
        )


def _day(as_of: dt.date | str | None) -> dt.date:
    try:
        return dt.date.fromisoformat(str(as_of or dt.date.today())[:10])
    except ValueError:
        raise InputError(f"`as_of` is {as_of!r:.40}, which is no date. Write it as 2025-03-31.") from None


def read_units(given: Any, as_of: dt.date | str | None = None) -> Units:
    """Read a table of units from a file or a DataFrame. Running units have aged until `as_of`, or today."""
    folder = Path.cwd()
    if isinstance(given, str | os.PathLike):
        given = Path(given).expanduser()
        folder = given.absolute().parent
        if not given.is_file():
            raise InputError(
                f"{given}: there is no such file. Give `units` a table with a row for each unit."
            )
    elif not hasattr(given, "iloc"):
        raise InputError(f"`units` cannot be a {type(given).__name__}. Give a file or a pandas DataFrame.")
    table = read_list(given, lambda heading: role_of(heading) is not None)
    warnings: list[str] = []
    notes = list(table.remarks)
    columns = Columns(_without_remarks(table, notes))
    if columns.unused:
        warnings.append(
            "These columns are neither a fleet's nor study keys, and are not used: "
            f"{some(columns.unused, 20)}."
        )
    values = {key: columns.values(key) for key in columns.places if is_study_key(key)}
    names, files, causes = map(columns.texts, ("unit", "file", "cause"))
    rows = [
        Unit(
            names[row],
            files[row],
            age,
            status,
            causes[row],
            {key: column[row] for key, column in values.items() if column[row] is not None},
        )
        for row, (age, status) in enumerate(_ages_and_statuses(columns, _day(as_of), warnings, notes))
    ]
    _check(rows, columns.table)
    return Units(rows, folder, [*warnings, *_on_the_causes(rows)], list(dict.fromkeys(notes)))
