"""Laying the rows of a loss map on a grid, and filling the corners that they leave out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.errors import InputError
from wearout.profiles.tables.small import Table, read_table
from wearout.study.curve_keys import file_checksum
from wearout.study.maps.columns import AXES_KEY, FILE_KEY, JUNCTION, MapColumns, map_columns

MAX_AXES, MAX_TEMPERATURES, MAX_ROWS = 5, 16, 100_000
_MAX_BYTES, _MAX_POINTS = 40_000_000, 250_000
_LEAST_FILLED = 0.1
"""A map whose rows fill less of their grid than this share is taken to have no grid."""
_LARGEST = 1e12
_FILLED = "is filled in"
_NAME_THE_AXES = f"If a column is no axis, remove it, or list the axes in {AXES_KEY}."


@dataclass(frozen=True)
class LossMap:
    """The parts' losses at every point of a grid."""

    axes: dict[str, Floats]
    """The rising values of each axis, without the junction temperature."""
    temperatures_c: Floats
    """The rising junction temperatures. A map that has none has a single NaN here."""
    watts: Floats
    """The losses as [each axis in turn, temperature, part]."""
    filled: NDArray[np.bool_]
    """The points of the axes at which the file lacks a loss."""
    warnings: tuple[str, ...] = ()

    def columns(self, parts: Sequence[str]) -> dict[str, Floats]:
        """Give the map as a table with a row for each point, from which `of_columns` makes it again."""
        grids = np.meshgrid(*self.axes.values(), self.temperatures_c, indexing="ij")
        table = {name: grid.ravel() for name, grid in zip((*self.axes, JUNCTION), grids, strict=True)}
        table |= {f"{part}_w": self.watts[..., at].ravel() for at, part in enumerate(parts)}
        return table | {_FILLED: self.filled.repeat(self.temperatures_c.size).astype(np.float64)}

    @classmethod
    def of_columns(cls, table: Mapping[str, Floats], axes: Sequence[str], parts: Sequence[str]) -> Self:
        """Make a map from its `columns`."""
        values, temperatures_c = {name: np.unique(table[name]) for name in axes}, np.unique(table[JUNCTION])
        shape = (*map(len, values.values()), temperatures_c.size)
        watts = np.stack([table[f"{part}_w"].reshape(shape) for part in parts], axis=-1)
        return cls(values, temperatures_c, watts, table[_FILLED].reshape(shape)[..., 0] > 0)


def _refuse(path: Path, fault: str, line: int | None = None) -> InputError:
    return InputError(f"{path}, line {line}: {fault}" if line else f"{path} {fault}", key=FILE_KEY)


def _check_cells(table: Table, columns: MapColumns, parts: Sequence[str]) -> None:
    for name, values in columns.axes.items():
        if (faulty := ~(np.abs(values) < _LARGEST)).any():
            fault = f"the axis {name} has no usable value. Give one, or remove the row."
            raise _refuse(table.path, fault, table.lines[faulty.argmax()])
    for part, watts in zip(parts, columns.watts.T, strict=True):
        if (faulty := (watts < 0) | (watts > _LARGEST)).any():
            fault = (
                f"{part} loses {watts[faulty][0]:g} W. Give each loss as positive watts, whichever way the "
                "power flows, and leave the cell empty where there is none to give."
            )
            raise _refuse(table.path, fault, table.lines[faulty.argmax()])


def _check_size(path: Path, grid: Mapping[str, Floats], rows: int) -> None:
    axes = [name for name in grid if name != JUNCTION]
    if not axes:
        raise _refuse(
            path,
            "has no axis. Add a column that differs from row to row, such as p_w. If it is a series over "
            "time, give it as the profile, and remove [losses].",
        )
    if len(axes) > MAX_AXES:
        raise _refuse(
            path,
            f"has {len(axes)} axes ({', '.join(axes[:12])}), and the limit is {MAX_AXES}. {_NAME_THE_AXES}",
        )
    points = math.prod(map(len, grid.values()))
    if points > _MAX_POINTS or rows < _LEAST_FILLED * points:
        raise _no_grid(path, grid, rows)
    if len(grid.get(JUNCTION, ())) > MAX_TEMPERATURES:
        raise _refuse(
            path,
            f"has {len(grid[JUNCTION])} values of {JUNCTION}, and the limit is {MAX_TEMPERATURES}. That "
            "column is the temperature at which the chips were held, not the one that they reached.",
        )


def _no_grid(path: Path, grid: Mapping[str, Floats], rows: int) -> InputError:
    counts = ", ".join(f"{len(values):,} of {name}" for name, values in grid.items())
    return _refuse(
        path,
        f"does not fill a grid of at most {_MAX_POINTS:,} points: its {rows:,} rows have different values, "
        f"{counts}. Round measured values to those that were set. {_NAME_THE_AXES}",
    )


def _places(table: Table, axes: Mapping[str, Floats], grid: Mapping[str, Floats]) -> NDArray[np.intp]:
    """Number each row's point on the grid, and refuse a point that two rows have."""
    indices = [np.searchsorted(grid[name], axes[name]) for name in grid]
    places = np.asarray(np.ravel_multi_index(indices, tuple(map(len, grid.values()))))
    first_rows = np.unique(places, return_index=True)[1]
    if first_rows.size < places.size:
        row = int(np.setdiff1d(np.arange(places.size), first_rows)[0])
        point = ", ".join(f"{name} = {axes[name][row]:g}" for name in grid)
        fault = (
            f"the point {point} is a duplicate of line {table.lines[np.argmax(places == places[row])]}. "
            "Remove one of the two rows, or add a column for what differs between them."
        )
        raise _refuse(table.path, fault, table.lines[row])
    return places


def _fill_along(watts: Floats, axis: int, values: Floats) -> None:
    """Fill the gaps in each line along an axis, by the line through the two nearest values that it has."""
    lines = np.moveaxis(watts, axis, -1)
    known = ~np.isnan(lines)
    for index in np.argwhere((known.sum(axis=-1) >= 2) & ~known.all(axis=-1)):
        line, has = lines[tuple(index)], known[tuple(index)]
        x, y = values[has], line[has]
        left = np.clip(np.searchsorted(x, values[~has]) - 1, 0, x.size - 2)
        line[~has] = y[left] + (values[~has] - x[left]) * np.diff(y)[left] / np.diff(x)[left]


def _read_rows(path: Path) -> Table:
    too_many = f"is too large for a loss map, whose limits are {MAX_ROWS:,} rows and {_MAX_BYTES / 1e6:g} MB."
    if path.stat().st_size > _MAX_BYTES or len((table := read_table(path)).rows) > MAX_ROWS:
        raise _refuse(path, f"{too_many} Give a coarser one.")
    return table.without(width == 0 for width in table.widths)


@lru_cache(maxsize=8)
def _read(
    path: Path, checksum: str, parts: tuple[tuple[str, tuple[str | None, str]], ...], axes: tuple[str, ...]
) -> LossMap:
    """A sweep loads its study for every point, so a map is kept for as long as its file has that
    `checksum`."""
    table = _read_rows(path)
    columns = map_columns(table, dict(parts), axes)
    _check_cells(table, columns, list(dict(parts)))
    # The kernels tell the values of an axis apart in single precision.
    by_row = {name: values.astype(np.float32).astype(np.float64) for name, values in columns.axes.items()}
    grid = {name: np.unique(by_row[name]) for name in sorted(by_row, key=lambda name: name == JUNCTION)}
    warnings = [*table.remarks, *columns.warnings]
    for name in [name for name, values in grid.items() if values.size < 2]:
        if (values := grid.pop(name)).size and name != JUNCTION:
            warnings.append(f"{path.name} has only {name} = {values[0]:g}, so the losses do not follow that.")
    _check_size(path, grid, len(table.rows))
    places = _places(table, by_row, grid)
    grid.setdefault(JUNCTION, np.array([np.nan]))
    watts = np.full((*map(len, grid.values()), len(parts)), np.nan)
    watts.reshape(-1, len(parts))[places] = columns.watts
    filled = np.isnan(watts).any(axis=(-2, -1))
    for axis, values in enumerate(grid.values()):
        _fill_along(watts, axis, values)
    if np.isnan(watts).any():
        lacking = [part for at, (part, _) in enumerate(parts) if np.isnan(watts[..., at]).any()]
        if np.isnan(columns.watts).any():
            raise _refuse(path, f"has too few losses of {', '.join(lacking)}. Fill in their empty cells.")
        raise _no_grid(path, {name: grid[name] for name in grid if name in by_row}, len(table.rows))
    temperatures_c = grid.pop(JUNCTION)
    return LossMap(grid, temperatures_c, watts, np.asarray(filled), tuple(warnings))


def read_map(file: str, parts: Mapping[str, tuple[str | None, str]], axes: Sequence[str] | None) -> LossMap:
    """Read a loss map. `parts` has the column that the study names for each part, and the key for that."""
    path = Path(file)
    return _read(path, file_checksum(path, FILE_KEY), tuple(parts.items()), tuple(axes or ()))
