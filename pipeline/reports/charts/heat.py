"""Heat maps, which show a matrix as coloured cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis, Limits, Values, round_step
from wearout.reports.charts.drawing import Chart
from wearout.text import number, shortened

Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class HeatMap(Chart):
    """See `heat_map` for the fields. `texts` holds the text of each cell, or is empty."""

    cells: Floats
    texts: Sequence[Sequence[str]]
    columns: Sequence[str]
    rows: Sequence[str]
    shade: Axis
    x_label: str
    y_label: str
    marked: tuple[int, int] | None
    height: int

    def limits(self) -> Limits | None:
        """Find the ends of the colour scale."""
        return self.shade.limits([self.cells], margin=0)

    def has_room_for_texts(self) -> bool:
        """Tell whether every cell's text fits into its cell."""
        rows, columns = self.cells.shape
        longest = max((len(text) for row in self.texts for text in row), default=0)
        return bool(rows <= 22 and 0 < columns * longest <= (90 if self.wide else 42))

    def ticks(self) -> tuple[Ticks, Ticks]:
        """Place the names of the columns and of the rows, counted in cells, and thin out crowded ones."""
        rows, columns = self.cells.shape
        crowding = columns * (max(map(len, self.columns)) + 1) / (80 if self.wide else 40)
        return _ticks(self.columns, columns, crowding), _ticks(self.rows, rows, rows / 16)


def _ticks(names: Sequence[str], cells: int, least_cells: float) -> Ticks:
    offset = 0.0 if len(names) > cells else 0.5
    stride = round(round_step(max(least_cells, 1)))
    return [(index + offset, names[index]) for index in range(0, len(names), stride)]


def heat_map(
    values: Sequence[Values] | Floats,
    columns: Sequence[str],
    rows: Sequence[str],
    shade: Axis,
    *,
    x_label: str = "",
    y_label: str = "",
    show: Callable[[float], str] | None = number,
    marked: tuple[int, int] | None = None,
    wide: bool = False,
    height: int = 290,
) -> HeatMap:
    """Describe `values[row][column]`, with the first row on top, coloured along the axis `shade`.

    `columns` and `rows` name the cells or, with one name more, their edges. Missing cells stay blank, and
    cells with room show their value through `show`. The cell `marked` (row, column) is outlined.
    """
    cells = np.atleast_2d(np.asarray(values, dtype=np.float64))
    columns, rows = [shortened(name, 16) for name in columns], [shortened(name, 16) for name in rows]
    texts = []
    if show is not None:
        texts = [
            ["" if np.isnan(value) else show(float(value)) for value in row] for row in shade.shown(cells)
        ]
    return HeatMap(wide, cells, texts, columns, rows, shade, x_label, y_label, marked, height)
