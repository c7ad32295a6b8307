"""The cabinet: every submodule's air, damage and life."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import Chart
from wearout.reports.charts.heat import heat_map
from wearout.reports.page import Figure, Section
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.text import exponential, fixed, life, number, percent

_COLUMNS = [
    Column("submodule", "Submodule", str),
    Column("arm", "Arm"),
    Column("rise_k", "Rise (K)", fixed),
    Column("temperature_max_c", "Slow maximum (°C)", fixed),
    Column("temperature_peak_c", "Hottest chip (°C)", fixed),
]
_MOST_NARROW_COLUMNS = 8


def _brief(value: float) -> str:
    """Write a value briefly enough for its cell, which leaves a damage two digits."""
    return f"{value:.1e}" if 0 < value < 0.1 else number(value)


def _map(run: Run, values: Sequence[float | None], shade: Axis, worst: int) -> Chart:
    """Map the submodules in the order of their numbers, row by row. By default a row is an arm, or a column
    where the arms are interleaved."""
    study = run.study
    assert study.cabinet is not None
    layout, labels = run.layout, ("Place in the arm", "Arm")
    usual = layout.submodules
    if study.cabinet.arms == "interleaved":
        usual, labels = layout.arms, (labels[1], labels[0])
    columns = min(study.cabinet.columns or usual, len(values))
    rows = math.ceil(len(values) / columns)
    cells = np.full(rows * columns, np.nan)
    cells[: len(values)] = np.array(values, dtype=np.float64)
    x_label, y_label = labels if columns == usual else ("Column", "Row")
    return heat_map(
        cells.reshape(rows, columns),
        [str(column + 1) for column in range(columns)],
        [str(row + 1) for row in range(rows)],
        shade,
        x_label=x_label,
        y_label=y_label,
        show=_brief,
        marked=divmod(worst - 1, columns),
        wide=columns > _MOST_NARROW_COLUMNS,
        height=min(max(52 + 28 * rows, 220), 480),
    )


def _figures(run: Run, cabinet: Mapping[str, Any]) -> list[Figure]:
    submodules = cabinet["submodules"]
    rise_k = [each["rise_k"] for each in submodules]
    chip = [max(each["damage_per_year"][chip] for chip in run.layout.chips) for each in submodules]
    b10 = [each["b10_years"] for each in submodules]
    maps = {
        "cabinet": ("Air around each submodule", rise_k, Axis("Rise at rated power (K)")),
        "cabinet-life": ("Life of each submodule", b10, Axis("B10 (years)", "log", reverse=True)),
        "cabinet-chips": ("Damage of the worst chip", chip, Axis("Damage per year", "log")),
    }
    if capacitor := run.layout.capacitor:
        damage = [each["damage_per_year"][capacitor.name] for each in submodules]
        maps["cabinet-capacitors"] = "Damage of the capacitors", damage, Axis("Damage per year", "log")
    return [
        Figure(name, title, _map(run, values, shade, cabinet["worst_submodule"]))
        for name, (title, values, shade) in maps.items()
    ]


def _text(cabinet: Mapping[str, Any]) -> str:
    submodules, error = cabinet["submodules"], cabinet["grouping_error"]
    worst, rise_k = submodules[cabinet["worst_submodule"] - 1], [each["rise_k"] for each in submodules]
    text = (
        f"At rated power, the air around the {len(submodules):,} submodules is {min(rise_k):.1f} to "
        f"{max(rise_k):.1f} K warmer than outside. Submodule {worst['submodule']}, in arm {worst['arm']}, "
        f"has the most damage by junction cycles and ageing, and a B10 of {life(worst['b10_years'])} years. "
        "It is outlined in the maps, where darker is worse and the submodules are numbered row by row."
    )
    if error["rise_k"]:
        text += (
            f" Like submodules are computed together, in {cabinet['groups']} groups. That moves a rise by "
            f"{number(error['rise_k'], 2)} K at most, which is worth about {percent(error['damage_share'])} "
            "of the damage."
        )
    return text


def section(run: Run, summary: Mapping[str, Any]) -> Section:
    cabinet = summary.get("cabinet")
    damages = (Column(f"{part}_damage_per_year", part, exponential) for part in run.layout.parts)
    columns = [*_COLUMNS, *damages, Column("b10_years", "B10 (years)", life)]
    if cabinet is None:
        return Section("Cabinet", [Table("submodules", "", columns, [])])
    ranked = sorted(
        cabinet["submodules"],
        key=lambda each: (
            each["submodule"] != cabinet["worst_submodule"],
            each["b10_years"] or math.inf,
            -each["rise_k"],
        ),
    )
    rows = [
        [*(each[column.key] for column in _COLUMNS), *each["damage_per_year"].values(), each["b10_years"]]
        for each in ranked
    ]
    table = Table(
        "submodules",
        "Damage per year and life of each submodule, the worst first",
        columns,
        rows,
        "A submodule's B10 is that of its parts in series, by wear-out alone.",
        marked=[0],
        most_rows=24,
    )
    return Section("Cabinet", [_text(cabinet), *_figures(run, cabinet), table])
