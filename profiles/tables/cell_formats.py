"""What the workbook library does not tell: how far a sheet's cells reach, and the units in their formats."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

from wearout.profiles.tables.units import parse_unit

Shown = tuple[float, str]
"""A cell shows its stored number times this factor, followed by this unit."""
PER_CENT: Shown = (100.0, "%")

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_BUILT_IN = {"9": "0%", "10": "0.00%"}


@dataclass
class Sheet:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    """Cells with a value, within `rows` and `columns`."""
    shown: list[tuple[range, range, Shown]] = field(default_factory=list)
    """Rows and columns, counted from 0, whose format has a unit."""


def _walk(stream: IO[bytes], visit: Callable[[str, dict[str, str]], None]) -> None:
    """Visit the start of each element, with its name and attributes less their namespaces."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: visit(
        tag.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in given.items()}
    )
    parser.ParseFile(stream)


def _elements(archive: ZipFile, path: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []
    if path in archive.namelist():
        with archive.open(path) as stream:
            _walk(stream, lambda tag, given: found.append((tag, given)))
    return found


def _shown(code: str) -> Shown | None:
    """Read the unit in a number format such as `0.0%` or `#,##0 "kW"`. A last comma divides by 1000."""
    code = code.split(";")[0]
    digits = _LITERAL.sub("", code).strip()
    if "%" in digits:
        return PER_CENT
    text = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    if not (unit := parse_unit(text)) or unit.incidental:
        return None
    return 1000.0 ** (len(digits.rstrip(",")) - len(digits)), text


def _column_number(letters: bytes) -> int:
    return sum(int((letter - 64) * 26**place) for place, letter in enumerate(reversed(letters.upper())))


def _xlsx_reach(stream: IO[bytes]) -> Sheet:
    """Measure a sheet by its cells' own addresses, which is far quicker than parsing it."""
    sheet, tail = Sheet(), b""
    while piece := stream.read(1 << 22):
        text, tail = tail + piece, piece[-32:]
        letters = set(re.findall(rb""" r=["']([A-Za-z]{1,7})\d""", text))
        rows = re.findall(rb""" r=["'][A-Za-z]+(\d{1,12})["'][^>/]*>""", text)
        sheet.columns = max([sheet.columns, *map(_column_number, letters)])
        sheet.rows, sheet.filled = max([sheet.rows, *map(int, rows)]), sheet.filled + len(rows)
    return sheet


def _xlsx_units(stream: IO[bytes], styles: dict[str, Shown], sheet: Sheet) -> None:
    row = column = 0

    def visit(tag: str, given: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "row":
            row, column = int(given.get("r", row + 1)), 0
        elif tag == "c":
            column = _column_number(given.get("r", "").rstrip("0123456789").encode()) or column + 1
            if shown := styles.get(given.get("s", "0")):
                sheet.shown.append((range(row - 1, row), range(column - 1, column), shown))

    _walk(stream, visit)


def _xlsx_sheets(archive: ZipFile) -> dict[str, Sheet]:
    codes, formats, section = dict(_BUILT_IN), [], ""
    for tag, given in _elements(archive, "xl/styles.xml"):
        section = tag if tag in ("cellXfs", "cellStyleXfs", "dxfs") else section
        if tag == "numFmt" and section != "dxfs":
            codes[given["numFmtId"]] = given["formatCode"]
        elif tag == "xf" and section == "cellXfs":
            formats.append(codes.get(given.get("numFmtId", ""), ""))
    styles = {str(index): shown for index, code in enumerate(formats) if (shown := _shown(code))}
    files = {
        given.get("Id"): PurePosixPath(given.get("Target", "")).name
        for _, given in _elements(archive, "xl/_rels/workbook.xml.rels")
    }
    names = {
        files.get(given.get("id")): given["name"]
        for tag, given in _elements(archive, "xl/workbook.xml")
        if tag == "sheet"
    }
    sheets = {}
    for path in archive.namelist():
        if match := re.fullmatch(r"xl/worksheets/([^/]+\.xml)", path):
            with archive.open(path) as stream:
                sheets[names.get(match[1], path)] = sheet = _xlsx_reach(stream)
                if styles:
                    stream.seek(0)
                    _xlsx_units(stream, styles, sheet)
    return sheets


def _ods_sheets(stream: IO[bytes]) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    sheet, rows, columns = Sheet(), range(0), range(0)

    def visit(tag: str, given: dict[str, str]) -> None:
        nonlocal sheet, rows, columns
        if tag == "table":
            sheet, rows = sheets.setdefault(given.get("name", ""), Sheet()), range(0)
        elif tag == "table-row":
            rows, columns = range(rows.stop, rows.stop + int(given.get("number-rows-repeated", 1))), range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            columns = range(columns.stop, columns.stop + int(given.get("number-columns-repeated", 1)))
            if given.keys() & {"value-type", "value", "formula"}:
                sheet.rows, sheet.columns = max(sheet.rows, rows.stop), max(sheet.columns, columns.stop)
                sheet.filled += len(rows) * len(columns)
            if given.get("value-type") == "percentage":
                sheet.shown.append((rows, columns, PER_CENT))

    _walk(stream, visit)
    return sheets


def sheets_of(archive: ZipFile) -> dict[str, Sheet]:
    """Describe the sheets of an xlsx or ods file, by their names."""
    if "content.xml" not in archive.namelist():
        return _xlsx_sheets(archive)
    with archive.open("content.xml") as stream:
        return _ods_sheets(stream)
