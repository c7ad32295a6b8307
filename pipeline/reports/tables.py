"""A table of results: rounded on the page, in full as CSV and JSON."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.text import MISSING, number, printable

Cell = str | float | int | bool | None

# Where a spreadsheet may start a cell: also after a semicolon or a tab, which some take for the separator.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


@dataclass(frozen=True)
class Column:
    """`key` heads the column in CSV and JSON (`b10_years`), `heading` on the page ("B10 (years)").

    `show` turns a number or None into the page's text, such as `text.life` or `text.percent`. By default
    floats get three digits. Text is always shown as it is.
    """

    key: str
    heading: str
    show: Callable[[Any], str] | None = None

    def text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        if self.show is not None:
            return self.show(cell)
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, int):
            return f"{cell:,}"
        return MISSING if cell is None else number(cell)


@dataclass(frozen=True)
class Table:
    """Rows of plain or numpy values, one for each column.

    `name` is the table's key in JSON, and its id on the page is `table-NAME`. The page shows the first
    `most_rows` rows and says so; CSV and JSON hold them all. The rows numbered in `marked` stand out.
    """

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    marked: Sequence[int] = ()
    most_rows: int = 200

    def without(self, *keys: str) -> "Table":
        """Return the same table with those columns left out."""
        kept = [index for index, column in enumerate(self.columns) if column.key not in keys]
        columns, *rows = ([row[index] for index in kept] for row in (self.columns, *self.rows))
        return replace(self, columns=columns, rows=rows)

    def shown(self) -> list[list[str]]:
        """Give the text of the page's cells."""
        return [
            [column.text(_plain(cell)) for column, cell in zip(self.columns, row, strict=True)]
            for row in self.rows[: self.most_rows]
        ]

    def textual(self) -> list[bool]:
        """Tell which columns hold text, and so are set flush left."""
        rows = self.rows[: self.most_rows]
        return [any(isinstance(row[index], str) for row in rows) for index in range(len(self.columns))]

    def records(self) -> list[dict[str, Cell]]:
        """Give the rows for JSON, with None for a number that is not finite."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, map(_stored, row), strict=True)) for row in self.rows]

    def csv(self) -> str:
        """Write the table as CSV. Text that a spreadsheet would take for a formula gets an apostrophe."""
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(_inert(column.key) for column in self.columns)
        writer.writerows([_inert(_stored(cell)) for cell in row] for row in self.rows)
        return out.getvalue()


def _plain(cell: Any) -> Cell:
    plain: Cell = cell.item() if isinstance(cell, np.generic) else cell
    return plain


def _stored(cell: Any) -> Cell:
    plain = _plain(cell)
    if isinstance(plain, str):
        return printable(plain)
    return None if isinstance(plain, float) and not math.isfinite(plain) else plain


def _inert(cell: Cell) -> Cell:
    return _FORMULA.sub(r"\1'", printable(cell).replace("\r", "\n")) if isinstance(cell, str) else cell
