"""Print results to standard output, and everything else to standard error."""

import math
import re
import sys
from collections.abc import Container, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from wearout.errors import Remark
from wearout.text import json_text, number

if TYPE_CHECKING:
    from wearout.reports.tables import Table as ReportTable


_FLAGS = {"settings": "--set", "from_stage": "--from", "profiles": "--profile", "models": "--model"}
"""The command line's flag for each argument of the library whose flag has another name."""


def print_json(value: Any) -> None:
    print(json_text(value))


def with_flags(message: str) -> str:
    """The library names an argument in backticks, such as `out`. Name it by its flag instead."""
    return re.sub(r"`([a-z_]+)`", lambda name: _FLAGS.get(name[1], f"--{name[1].replace('_', '-')}"), message)


def print_warnings(warnings: Iterable[str], notes: Container[str] = ()) -> None:
    """Print the warnings that are no mere remarks. Those among `notes` only tell how a file was read."""
    for sentence in warnings:
        if not isinstance(sentence, Remark):
            print(f"{'note' if sentence in notes else 'warning'}: {with_flags(sentence)}", file=sys.stderr)


def figure(value: float | None, none: str = "no end") -> str:
    """Write a number as the reports show it, with words for one that is missing or infinite."""
    return none if value is None or not math.isfinite(value) else number(value)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose cells are plain text. Columns after the first `text_columns` align right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(title), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_shown(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Print a report's table below its headings, in the terminal's manner: "Mean loss (W)" becomes
    "mean loss, W"."""
    headings = [re.sub(r" \((.+)\)$", r", \1", heading) for heading in rows[0]]
    print_table(
        [each[0].lower() + each[1:] if each[1:2].islower() else each for each in headings],
        ([figure(None) if cell == number(math.inf) else cell for cell in row] for row in rows[1:]),
        text_columns,
    )


def print_report_table(table: "ReportTable", text_columns: int = 1) -> None:
    print_shown([[column.heading for column in table.columns], *table.shown()], text_columns)
