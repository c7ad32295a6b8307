"""The part of a report that is stored with a result, to show it again without its study.

Output folders of every release hold a `Brief` and its charts by the names in `_KINDS` and by their fields.
So a name stays in `_KINDS` when its class is renamed, a field keeps its name, and a new one needs a default.
"""

import base64
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearout.reports.charts import axes, bars, heat, lines
from wearout.reports.page import Figure, Highlight, Page, template
from wearout.reports.tables import Table
from wearout.text import printable

_MOST_ROWS = 60


@dataclass(frozen=True)
class Brief:
    """An answer as a notebook cell shows it. The first of the `rows` holds the headings."""

    title: str
    sentences: Sequence[str] = ()
    highlights: Sequence[Highlight] = ()
    rows: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    """These say how the profile was read."""
    figures: Mapping[str, Figure] = field(default_factory=dict)
    assumptions: Sequence[str] = ()

    @classmethod
    def of(cls, page: Page, table: Table | None) -> "Brief":
        """Take a page's answer and figures, with `table` as the one table to show."""
        sentences = [page.answer] if isinstance(page.answer, str) else list(page.answer)
        figures = {figure.name: figure for figure in page.figures()}
        return cls(
            page.title,
            sentences,
            page.highlights,
            rows_of(table) if table else (),
            page.warnings,
            page.notes,
            figures,
        )

    def html(self, footer: str) -> str:
        return printable(template("cell.html").render(brief=self, footer=footer))


def rows_of(table: Table) -> list[list[str]]:
    """Return a table's headings and its first rows as text."""
    rows = [
        [column.heading for column in table.columns],
        *dataclasses.replace(table, most_rows=_MOST_ROWS).shown(),
    ]
    if len(table.rows) > _MOST_ROWS:
        rows.append([f"and {len(table.rows) - _MOST_ROWS:,} more"])
    return rows


_KINDS = {
    "Brief": Brief,
    "Highlight": Highlight,
    "Figure": Figure,
    "Axis": axes.Axis,
    "Bars": bars.Bars,
    "Tornado": bars.Bars,
    "HeatMap": heat.HeatMap,
    "XYChart": lines.XYChart,
    "Line": lines.Line,
    "Points": lines.Points,
    "Band": lines.Band,
    "Shade": lines.Shade,
    "Rule": lines.Rule,
}


def plain(value: Any) -> Any:
    """Convert a brief to values for JSON. Arrays go as their bytes, which is much quicker than as text."""
    if isinstance(value, str | float | int):
        return value
    if dataclasses.is_dataclass(value):
        return {"kind": type(value).__name__, "of": plain(vars(value))["of"]}
    if isinstance(value, Mapping):
        return {"kind": "dict", "of": {key: plain(item) for key, item in value.items()}}
    if isinstance(value, np.ndarray):
        return {
            "kind": "array",
            "shape": value.shape,
            "of": base64.b64encode(value.astype("<f8").tobytes()).decode(),
        }
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def restored(value: Any) -> Any:
    """Rebuild what `plain` converted."""
    if isinstance(value, list):
        return tuple(map(restored, value))
    if not isinstance(value, dict):
        return value
    if value["kind"] == "array":
        return np.frombuffer(base64.b64decode(value["of"]), "<f8").reshape(value["shape"])
    items = {key: restored(item) for key, item in value["of"].items()}
    return items if value["kind"] == "dict" else _KINDS[value["kind"]](**items)
