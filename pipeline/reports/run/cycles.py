"""The cycles of the chip with the most damage, and what the lifetime model makes of them."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout.analyses.account import Account
from wearout.analyses.wear import Cycles, Wear, stored_cycles
from wearout.arrays import Floats
from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.reports.charts.axes import Axis, power_of_ten, round_edges
from wearout.reports.charts.drawing import COLOURS, Chart
from wearout.reports.charts.heat import heat_map
from wearout.reports.charts.lines import Line, Mark, Shade, xy_chart
from wearout.reports.page import Figure, Section
from wearout.reports.run.operation import has_ripple
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.text import duration, exponential, percent, short

_CYCLE_COLUMNS = [
    Column("chip", "Chip"),
    Column("swing_from_k", "Swing from (K)", short),
    Column("swing_to_k", "to (K)", short),
    Column("mean_from_c", "Mean from (°C)", short),
    Column("mean_to_c", "to (°C)", short),
    Column("cycles_per_year", "Cycles per year"),
    Column("damage_per_year", "Damage per year", exponential),
    Column("share", "Share", percent),
]
_RANGE_NAMES = {
    "swing_k": "swings of {} to {} K",
    "min_c": "lowest temperatures of {} to {} °C",
    "mean_c": "mean temperatures of {} to {} °C",
    "max_c": "highest temperatures of {} to {} °C",
    "heating_s": "heating times of {} to {} s",
}


def _edges(cycles: Cycles) -> tuple[Floats, Floats]:
    """Choose round edges for the bins of the swings and of the means."""
    return round_edges(0, cycles.swing_k.max(), 12), round_edges(cycles.mean_c.min(), cycles.mean_c.max(), 12)


def _binned(cycles: Cycles, swings: Floats, values: Floats, edges: Floats, weights: Floats) -> Floats:
    """Sum the `weights` in a matrix, by the bin of `values` and then by that of the swing."""
    inside = np.clip(values, edges[0], edges[-1]), np.clip(cycles.swing_k, swings[0], swings[-1])
    return np.histogram2d(*inside, (edges, swings), weights=weights)[0]


def _matrix(damage: Floats, swings: Floats, edges: Sequence[str], label: str, chip: str) -> Chart:
    return heat_map(
        100 * damage[::-1] / damage.sum(),
        [short(edge) for edge in swings],
        edges[::-1],
        Axis(f"Share of the damage of {chip} (%)", "log", low=0.01, high=100),
        x_label="Swing (K)",
        y_label=label,
        show=lambda share: f"{share:.0f}" if share >= 0.5 else "",
    )


def _rainflow(wear: Wear) -> tuple[list[Figure], list[list[Any]]]:
    """Draw the two matrices, and list the cells of the first as rows, the most harmful first."""
    cycles = wear.cycles
    swings, means = _edges(cycles)
    heating = np.log10(cycles.heating_s)
    decades = np.arange(math.floor(heating.min()), math.floor(heating.max()) + 2, dtype=np.float64)
    damage = _binned(cycles, swings, cycles.mean_c, means, wear.damage)
    count = _binned(cycles, swings, cycles.mean_c, means, cycles.count)
    by_heating = _binned(cycles, swings, heating, decades, wear.damage)
    figures = [
        Figure(
            "rainflow",
            f"Rainflow matrix of {wear.chip}, by damage",
            _matrix(damage, swings, [short(edge) for edge in means], "Mean temperature (°C)", wear.chip),
            "The numbers are percent of the damage. A blank cell has no harmful cycle.",
        ),
        Figure(
            "heating",
            "The same damage by heating time",
            _matrix(
                by_heating,
                swings,
                [power_of_ten(int(edge)) for edge in decades],
                "Heating time (s)",
                wear.chip,
            ),
            "A slow cycle's heating time is that of the rise into its hot end.",
        ),
    ]
    cells = sorted(map(tuple, np.argwhere(damage > 0)), key=lambda cell: -damage[cell])
    rows = [
        [
            wear.chip,
            *swings[j : j + 2],
            *means[i : i + 2],
            count[i, j],
            damage[i, j],
            damage[i, j] / damage.sum(),
        ]
        for i, j in cells
    ]
    return figures, rows


def from_stages(run: Run, components: Mapping[str, Any]) -> list[Figure]:
    """Draw the cycles of a run without a report, by their damage or else by their number."""
    chip = max(
        run.layout.chips,
        key=lambda name: (components[name].get("damage_per_year", 0), components[name]["temperature_max_c"]),
    )
    cycles = stored_cycles(run, chip)
    if isinstance(cycles, Wear):
        return _rainflow(cycles)[0]
    if not cycles.count.size:
        raise InputError(f"{chip} has no temperature cycles, so there is nothing to plot.")
    swings, means = _edges(cycles)
    count = _binned(cycles, swings, cycles.mean_c, means, cycles.count)
    chart = heat_map(
        count[::-1],
        [*map(short, swings)],
        [*map(short, means[::-1])],
        Axis(f"Cycles of {chip} per year", "log"),
        x_label="Swing (K)",
        y_label="Mean temperature (°C)",
        show=None,
    )
    return [Figure("rainflow", f"Rainflow matrix of {chip}, by number", chart)]


def _curve(model: LifetimeModel, swing_k: Floats, mean_c: float, heating_s: float) -> Floats:
    """Give the cycles to failure, with NaN at any swing that a user's function refuses."""
    try:
        return model.cycles_to_failure(swing_k, mean_c, heating_s)
    except ModelError:
        cycles = np.full_like(swing_k, np.nan)
    for index, swing in enumerate(swing_k):
        with contextlib.suppress(ModelError):
            cycles[index] = model.cycles_to_failure(swing, mean_c, heating_s)
    return cycles


def _curves(model: LifetimeModel, wear: Wear | None) -> Figure:
    tested_low_k, tested_high_k = model.tested["swing_k"]
    low_k, high_k = max(tested_low_k, tested_high_k / 100), tested_high_k
    marks: list[Mark] = [Shade("tested swings", tested_low_k, tested_high_k)]
    mean_c, heating_s = (wear.mean_c.typical, wear.heating_s.typical) if wear else (80.0, 2.0)
    if wear:
        low_k, high_k = min(low_k, wear.swing_k.low), max(high_k, wear.swing_k.high)
        main = f"swings that do most of the damage of {wear.chip}"
        marks.append(Shade(main, wear.swing_k.low / 1.005, wear.swing_k.high * 1.005, COLOURS[1]))
    swing_k = np.geomspace(low_k / 2, high_k * 1.2, 80)
    for index, (site, each) in enumerate(model.sites().items()):
        marks.append(Line(site or model.name, swing_k, _curve(each, swing_k, mean_c, heating_s), dash=index))
    ranges = (_RANGE_NAMES[name].format(*map(short, ends)) for name, ends in model.tested.items())
    return Figure(
        "cycles-to-failure",
        "Cycles to failure",
        xy_chart(
            marks,
            Axis("Swing (K)", "log", low=swing_k[0], high=swing_k[-1]),
            Axis("Cycles to failure", "log"),
            wide=True,
        ),
        f"At a mean of {mean_c:.0f} °C and a heating time of {duration(heating_s)}"
        f"{', those of the typical harmful cycle' if wear else ''}. The tested range is taken as "
        f"{', '.join(ranges)}. Model: {model.title}. {model.source}",
    )


def section(account: Account) -> Section:
    """Show the worst chip's cycles, and the lifetime model's curve over them."""
    wear = account.wear
    figures, rows = _rainflow(wear) if wear else ([], [])
    text = "Slow cycles are counted by rainflow (ASTM E1049)"
    if has_ripple(account.summary["components"]):
        text += ", with the ripple added at both ends" if account.run.study.cycles.envelope else ""
        text += ". The ripple at the fundamental frequency adds one cycle in each period"
    text += "."
    if wear is None:
        text += " No cycle does damage."
    elif wear.site:
        text += f" The damage shown is that of the failure site with the most: {wear.site}."
    table = Table("cycles", "The cycles that cause most of the damage", _CYCLE_COLUMNS, rows, most_rows=8)
    return Section("Temperature cycles", [text, *figures, table, _curves(account.model, wear)])
