"""A sheet of a workbook (xlsx, xls, ods), written out as text so that one reader finds its table."""

import datetime as dt
import io
import itertools
import re
import zipfile
from collections import Counter
from functools import partial
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_COLUMNS, MAX_SPARSE_CELLS, MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from wearout.profiles.tables.cell_formats import PER_CENT, Sheet, Shown, sheets_of
from wearout.profiles.tables.text import TextSource
from wearout.profiles.tables.unpacking import Content, check_size, reading


def _unreadable(name: str, error: BaseException) -> ProfileError:
    return ProfileError(
        f"{name} cannot be read as a workbook ({error}). Save it again without a password, or as CSV."
    )


def _checked_sheets(name: str, data: bytes) -> dict[str, Sheet]:
    """Measure the sheets and refuse a vast one, since the library allocates the whole rectangle of its
    cells."""
    if not data.startswith(b"PK"):
        return {}
    with reading(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(name, sum(entry.file_size for entry in archive.infolist()), MAX_WORKBOOK_BYTES)
        try:
            sheets = sheets_of(archive)
        except (ExpatError, LookupError, ValueError, OverflowError) as error:
            raise _unreadable(name, error) from None
    for title, sheet in sheets.items():
        if sheet.rows * sheet.columns > min(MAX_WORKBOOK_CELLS, MAX_SPARSE_CELLS + 10 * sheet.filled):
            raise ProfileError(
                f"{name}: the sheet {title!r} spans {sheet.rows:,} rows and {sheet.columns:,} columns, too "
                "many cells to read. Delete stray cells far from the table, or save the table as CSV."
            )
    return sheets


def _show_units(rows: list[list[Any]], sheet: Sheet) -> None:
    """Write numbers as their format shows them, such as 0.6 as `60%`."""

    def show(row: list[Any], column: int, shown: Shown) -> bool:
        if numeric := column < len(row) and type(row[column]) in (int, float):
            row[column] = _as_text(float(f"{row[column] * shown[0]:.15g}")) + shown[1]
        return numeric

    per_cent: Counter[int] = Counter()
    for down, across, shown in sheet.shown:
        for row, column in itertools.product(rows[down.start : down.stop], across[:MAX_COLUMNS]):
            per_cent[column] += show(row, column, shown) and shown == PER_CENT
    # Among cells in per cent, one that has lost its format still holds a share of 1.
    for column, count in per_cent.items():
        plain = [row for row in rows if count and type(row[column]) in (int, float)]
        for row in plain if len(plain) < count else ():
            if abs(row[column]) <= 1.5:
                show(row, column, PER_CENT)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth place keeps a stored 1.234 from passing for a number with a thousands mark.
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, dt.timedelta):
        seconds = round(value.total_seconds(), 3)
        return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"
    return " ".join(str(value).split())


def _pick_sheet(workbook: CalamineWorkbook, name: str, wanted: str | None) -> tuple[str, list[str]]:
    names = workbook.sheet_names
    if wanted is not None:
        for sheet in sorted(names, key=lambda sheet: sheet != wanted):
            if sheet.strip().casefold() == wanted.strip().casefold():
                return sheet, []
        raise ProfileError(
            f"{name} has no sheet {wanted!r}. Set profile.sheet to one of {names}.",
            key="profile.sheet",
            choices=names,
        )
    visible = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    sizes = {}
    for sheet in visible or names:
        rows = workbook.get_sheet_by_name(sheet).to_python()
        sizes[sheet] = sum(any(re.match(r"-?\d", str(cell)) for cell in row) for row in rows)
    if not sizes:
        raise ProfileError(f"{name} has no sheets. Save the table in it, or as CSV.")
    longest = max(sizes, key=sizes.__getitem__)
    others = [sheet for sheet, size in sizes.items() if size > 1 and sheet != longest]
    remark = (
        f"Read the sheet {longest!r}, not {', '.join(map(repr, others[:5]))}. profile.sheet names another."
    )
    return longest, [remark] if others else []


def sheet_as_text(content: Content, sheet: str | None) -> tuple[Content, str | None, list[str]]:
    """Write a sheet out as UTF-8. Give that, its separator if one is known, and remarks on the choice."""
    data = content.whole()
    sheets = _checked_sheets(content.name, data)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        single = sheet is None and len(workbook.sheet_names) == 1
        sheet, remarks = (
            (workbook.sheet_names[0], []) if single else _pick_sheet(workbook, content.name, sheet)
        )
        rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except BaseException as error:
        # A panic in the library is no Exception.
        if not isinstance(error, CalamineError | OSError) and type(error).__name__ != "PanicException":
            raise
        raise _unreadable(content.name, error) from None
    _show_units(rows, sheets.get(sheet, Sheet()))
    # A single column may be lines of CSV that the spreadsheet did not split.
    unsplit = all(len(row) == 1 for row in rows)
    lines = ("\t".join(map(_as_text, row)) for row in rows)
    text = "".join(line + "\n" if unsplit else line.replace('"', "") + "\n" for line in lines).encode()
    as_text = Content(f"{content.name}, sheet {sheet!r}", partial(io.BytesIO, text), len(text))
    return as_text, None if unsplit else "\t", remarks


def open_workbook(content: Content, sheet: str | None) -> TextSource:
    as_text, separator, remarks = sheet_as_text(content, sheet)
    source = TextSource(as_text, "utf-8", separator, "row")
    source.remarks += remarks
    return source
