"""Small side tables, such as power curves and test results, read as tolerantly as a profile."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_SMALL_TABLE_ROWS
from wearout.profiles.tables import arrays
from wearout.profiles.tables.formats import open_file
from wearout.profiles.tables.header import spoilt_row
from wearout.profiles.tables.numbers import OtherColumns, decimal_mark, parse_number, possible_marks
from wearout.profiles.tables.source import Column
from wearout.profiles.tables.splitting import Row
from wearout.profiles.tables.text import TextSource

_WORDED = re.compile(r"([<>≤≥~≈]=?|ca\.?|)\s*([-+−]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    """With the unit row joined in; empty strings where there is no header."""
    rows: list[list[str]]
    lines: list[int]
    """The line of the file that each row stands on."""
    widths: list[int]
    """How many cells each row has, up to its last that is not empty."""
    separator: str
    remarks: list[str]
    """What the reader had to choose, such as a workbook's sheet."""

    def without(self, dropped: Iterable[bool]) -> "Table":
        kept = [place for place, drop in enumerate(dropped) if not drop]
        return replace(
            self,
            rows=[self.rows[place] for place in kept],
            lines=[self.lines[place] for place in kept],
            widths=[self.widths[place] for place in kept],
        )

    def parts(self, index: int) -> list[tuple[str, str, str]]:
        """Split each cell of a column into a sign such as `>`, the number, and what follows it, such as a
        unit."""
        found = ((text, not possible_marks(text) and _WORDED.fullmatch(text)) for text in self.texts(index))
        return [(match[1], match[2], match[3]) if match else ("", text, "") for text, match in found]

    def texts(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def numbers(self, index: int, *, bare: bool = True, counts: bool = False) -> NDArray[np.float64]:
        """Give a column's values, with NaN for cells that are empty or marked as missing.

        Unless they must be `bare`, the caller sees to the other `parts` of the cells. `counts` are whole,
        so that a mark which always has three digits after it is one of thousands.
        """
        texts = self.texts(index) if bare else [number for _, number, _ in self.parts(index)]
        column = repr(self.names[index]) if self.names[index:] and self.names[index] else index + 1
        decimal = decimal_mark(texts, OtherColumns(map(self.texts, range(len(self.names)))), self.separator)
        for mark, other in (".,", ",.") if counts else ():
            marked = [text for text in texts if mark in text]
            if marked and all(re.fullmatch(rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+", text) for text in marked):
                decimal = other
        values = []
        for line, text in zip(self.lines, texts, strict=True):
            value = parse_number(text, decimal or ".")
            if value is None:
                raise ProfileError(
                    f"{self.path}, line {line}, column {column}: {text[:60]!r} is not a number. Mend that "
                    "cell."
                )
            if decimal is None and ("." in text or "," in text):
                raise ProfileError(
                    f"{self.path}, line {line}, column {column}: {text!r} may have a decimal mark or a "
                    "thousands mark. Save the table without thousands marks, or with a fourth decimal place."
                )
            values.append(value)
        return np.array(values, np.float64)


def _full_name(column: Column) -> str:
    below = (part if part.startswith(("[", "(")) else f"[{part}]" for part in column.below)
    return " ".join(filter(None, (*column.above, column.name, *below)))


def read_table(path: Path) -> Table:
    """Read the table in a file of any format that a profile may have, less the columns that are wholly
    empty."""
    source = open_file(path)[0]
    if isinstance(source, TextSource):
        if spoilt := spoilt_row(source.layout.header):
            raise ProfileError(
                f"{path}, {source.row_word} {spoilt[0]}: {spoilt[1][:60]!r} is not a number. Mend that cell."
            )
        found = source.rows()
    else:
        found = (
            Row(int(line), cells)
            for batch in source.batches(dict.fromkeys(range(len(source.columns))))
            for line, *cells in zip(batch.lines, *map(arrays.texts, batch.cells.values()), strict=True)
        )
    rows = list(itertools.islice(found, MAX_SMALL_TABLE_ROWS + 1))
    if len(rows) > MAX_SMALL_TABLE_ROWS:
        raise ProfileError(
            f"{path} has more than {MAX_SMALL_TABLE_ROWS:,} rows. Check that it is the right file."
        )
    names = [_full_name(column) for column in source.columns]
    while len(names) > 1 and rows and rows[-1].width == 1 and not re.match(r"\W?\d", rows[-1].cells[0]):
        rows.pop()  # A note under the table.
    used = {index for row in rows for index, cell in enumerate(row.cells) if cell}
    kept = [index for index, name in enumerate(names) if name or index in used]
    for row in rows:
        row.cells = [row.cells[index] for index in kept if index < len(row.cells)] + row.cells[len(names) :]
    return Table(
        path,
        [names[index] for index in kept],
        [row.cells for row in rows],
        [row.line for row in rows],
        [row.width for row in rows],
        source.separator,
        list(source.remarks),
    )
