"""What every format is turned into: named columns, handed out in batches of rows."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.tables.arrays import Cells


@dataclass(frozen=True)
class Column:
    name: str
    """As the header gives it; empty where there is none."""
    below: tuple[str, ...] = ()
    """Its cells in further header rows: a unit, a statistic, a height."""
    above: tuple[str, ...] = ()
    """Its cells in header rows over the names, or what a preamble or an attribute says of it."""


def labels(columns: list[Column]) -> list[str]:
    """Give each column a different name, which is its own where that is enough."""
    count = Counter(column.name for column in columns)
    longer = [
        column.name
        if column.name and count[column.name] == 1
        else " ".join(filter(None, (*column.above, column.name, *column.below)))
        for column in columns
    ]
    count = Counter(longer)
    return [
        name if name and count[name] == 1 else f"{name} (column {place})" if name else f"column {place}"
        for place, name in enumerate(longer, 1)
    ]


@dataclass
class Batch:
    cells: dict[int, Cells]
    """The columns that were asked for, by their index."""
    lines: NDArray[np.int64]
    """The line or row of the file that each row comes from, counted from 1."""
    short: list[int] = field(default_factory=list)
    """Lines with fewer cells than the header."""


class Source(Protocol):
    """One table. To add a format, write one of these and name it in `formats.py`."""

    name: str
    """How error messages refer to it."""
    row_word: str
    """What `Batch.lines` counts: "line" or "row"."""
    columns: list[Column]
    preamble: list[list[str]]
    """The rows above the readings, or a typed table's attributes as rows of the form `name: value`."""
    head: list[Cells]
    """The first rows of every column."""
    separator: str
    """What parts the cells of a text file; empty for other formats."""
    expected_rows: int
    remarks: list[str]
    """Choices made in opening it. They do not name the file."""

    def batches(self, wanted: Mapping[int, Any], decimal: str = ".") -> Iterator[Batch]:
        """Yield the rows from the start.

        `wanted` gives an Arrow type for each column, or `None`. It is a hint: a text format uses it
        where a whole batch converts, and otherwise hands out the cells as text.
        """
        ...
