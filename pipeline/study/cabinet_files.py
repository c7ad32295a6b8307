"""Read a cabinet's thermal matrix, or its submodules' rises."""

import contextlib
import re
import statistics
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wearout.arrays import Floats
from wearout.converters.mmc import HalfBridge
from wearout.errors import InputError
from wearout.profiles.tables.numbers import parse_number
from wearout.profiles.tables.small import Table, read_table
from wearout.study.keys.parts import Cabinet

MAX_MATRIX_SUBMODULES = 3600
_MAX_VALUE = 1e6


def _counts(cells: list[str], repeats: int = 1, period: int | None = None) -> bool:
    """Check that the cells count up from 0 or from 1, with each number `repeats` times, and anew each
    `period`."""
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    numbers = np.array(cells, np.int64)
    return numbers[0] < 2 and np.array_equal(
        numbers - numbers[0], np.arange(numbers.size) % (period or numbers.size) // repeats
    )


def _are_labels(cells: list[str]) -> bool:
    """Check whether cells are labels: names, or the numbers of the submodules."""
    return _counts(cells) or all(
        cell and parse_number(cell, ".") is parse_number(cell, ",") is None for cell in cells
    )


def _label_columns(table: Table, top: int, per_arm: int) -> int:
    """Count the leading columns: one of labels, or two that give the arm and the place in it."""
    first, second = table.texts(0)[top:], table.texts(1)[top:]
    arms = _are_labels(first) or _counts(first, repeats=per_arm)
    if len(table.names) > 2 and arms and (_are_labels(second) or _counts(second, period=per_arm)):
        return 2
    return int(len(table.names) > 1 and _are_labels(first))


def _check_order(table: Table, top: int, columns: Iterable[int]) -> None:
    """Labels that number all the submodules must do so in order. Sorted as text, SM10 comes before SM2."""
    for column in columns:
        labels = table.texts(column)[top:]
        numbers = [re.sub(r"\D", "", label) for label in labels]
        if _counts(sorted(numbers, key=lambda number: number.zfill(9))) and not _counts(numbers):
            row = next(
                row for row in range(1, len(numbers)) if int(numbers[row]) != int(numbers[row - 1]) + 1
            )
            raise InputError(
                f"{table.path}, line {table.lines[top + row]}: {labels[row]!r} follows {labels[row - 1]!r}. "
                "Sort the rows by the submodules' numbers."
            )


def _values(table: Table, top: int, left: int) -> Floats:
    """Plain numbers are read at once, since a matrix may have millions. None has a thousands mark."""
    width = len(table.names)
    with contextlib.suppress(ValueError):
        return np.array(
            [
                np.array([float(cell.replace(",", ".")) for cell in row[left:width]])
                for row in table.rows[top:]
            ]
        )
    body = replace(table, rows=table.rows[top:], lines=table.lines[top:])
    return np.column_stack([body.numbers(index) for index in range(left, width)])


def _numbers(table: Table, submodules: int) -> tuple[Floats, list[int]]:
    """Read the table without its header and labels, and the line of each row."""
    path, heading = table.path, [cell for cell in table.rows[0] if cell]
    numbered = _counts(heading[:submodules]) or table.rows[0] == ["", "0"]
    top = int(len(table.lines) > submodules and numbered)
    lines, widths = table.lines[top:], table.widths[top:]
    usual = statistics.mode(widths)
    for row, width in enumerate(widths):
        if width != usual:
            raise InputError(
                f"{path}, line {lines[row]} (row {row + 1}) has {width} cells, and most rows have {usual}. "
                "Give every row the same number of values."
            )
    left = _label_columns(table, top, submodules // HalfBridge.arms)
    _check_order(table, top, range(left))
    values = _values(table, top, left)
    for row, column in np.argwhere(~((values >= 0) & (values <= _MAX_VALUE)))[:1]:
        raise InputError(
            f"{path}, line {lines[row]} (row {row + 1}), value {column + 1}: it is missing, negative or not "
            f"a usable number. Give one from 0 to {_MAX_VALUE:,.0f}."
        )
    return values, lines


def _check_rows(table: Table, lines: list[int], submodules: int) -> None:
    if len(lines) == submodules:
        return
    last = min(len(lines) - 1, submodules)
    message = (
        f"{table.path} has {len(lines)} rows of numbers (row {last + 1} is on line {lines[last]}), but the "
        f"converter has {submodules} submodules. Give one row for each, arm by arm."
    )
    if len(lines) == submodules - 1 and (name := next(filter(None, table.names), None)):
        message += (
            f" Line {lines[0] - 1} was taken for a header: if it is row 1, {name[:40]!r} is not a number."
        )
    raise InputError(message)


def read_matrix(path: Path, submodules: int) -> tuple[Floats, Floats]:
    """Read the K/W from each submodule to each, and from all six inductors together to each."""
    if submodules > MAX_MATRIX_SUBMODULES:
        raise InputError(
            f"cabinet.matrix_file takes at most {MAX_MATRIX_SUBMODULES:,} submodules, and the converter has "
            f"{submodules:,}. Give each one's rise with cabinet.rise_file."
        )
    table = read_table(path)
    values, lines = _numbers(table, submodules)
    _check_rows(table, lines, submodules)
    if values.shape[1] not in (submodules, submodules + HalfBridge.arms):
        raise InputError(
            f"{path}, line {lines[0]} (row 1) has {values.shape[1]} values. Each row needs "
            f"{submodules}, one for each submodule, or {submodules + HalfBridge.arms} with the arm inductors."
        )
    return values[:, :submodules], values[:, submodules:].sum(axis=1)


def _rise_column(table: Table) -> Table:
    """Keep only the column that the header names as the rise, if there is one."""
    named = [index for index, name in enumerate(table.names) if "rise" in name.lower()]
    if len(named) != 1 or max(table.widths) > len(table.names):
        return table
    _check_order(table, 0, (index for index in range(len(table.names)) if index not in named))
    rows = [[cell] for cell in table.texts(named[0])]
    return replace(table, names=[table.names[named[0]]], rows=rows, widths=[1] * len(rows))


def read_rises(cabinet: Cabinet, submodules: int) -> Floats:
    """Read each submodule's rise at rated power, in K."""
    if cabinet.rise_file is None:
        rise_k = np.array(cabinet.rise_k, dtype=np.float64)
        if rise_k.size != submodules:
            raise InputError(
                f"cabinet.rise_k has {rise_k.size} values, but the converter has {submodules} submodules. "
                "Give one for each, arm by arm."
            )
        return rise_k
    table = _rise_column(read_table(Path(cabinet.rise_file)))
    values, lines = _numbers(table, submodules)
    if values.shape == (1, submodules):
        return values.ravel()
    _check_rows(table, lines, submodules)
    if values.shape[1] != 1:
        raise InputError(
            f"{table.path}, line {lines[0]} has {values.shape[1]} values. Give one rise in K a row, with a "
            "decimal point."
        )
    return values[:, 0]
