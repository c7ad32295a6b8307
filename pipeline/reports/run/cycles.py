"""The cycles of the chip with the most damage, and what the lifetime model makes of them."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout.analyses.wear import Wear
from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.engine.runner import Run
from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.parts.hardware import chip_model
from wearout.reports.charts.axes import Axis, power_of_ten, round_edges
from wearout.reports.charts.drawing import COLOURS, Chart
from wearout.reports.charts.heat import heat_map
from wearout.reports.charts.lines import Line, Mark, Shade, xy_chart
from wearout.reports.page import Figure, Section
from wearout.reports.tables import Column, Table
from wearout.text import duration, exponential, percent, short
from wearout.wear.junction import junction_fatigue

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


def _cell_index(values: Floats, edges: Floats) -> Any:
    return np.clip(np.searchsorted(edges, values, side="right") - 1, 0, edges.size - 2)


def _edges(cycles: Cycles) -> tuple[Floats, Floats]:
    """Of the swings and the means."""
    return round_edges(0, cycles.swing_k.max(), 12), round_edges(cycles.mean_c.min(), cycles.mean_c.max(), 12)


def _binned(cycles: Cycles, swings: Floats, values: Floats, edges: Floats, weights: Floats) -> Floats:
    """The sums of `weights` as [bin of `values`, bin of the swing]."""
    shape = (edges.size - 1, swings.size - 1)
    index = _cell_index(values, edges) * shape[1] + _cell_index(cycles.swing_k, swings)
    return np.asarray(np.bincount(index, weights, math.prod(shape)), dtype=np.float64).reshape(shape)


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
    """The two matrices, and the cells of the first as rows, the most harmful first."""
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
    """For a run without a report. Where its lifetime model does not give the stored damage, as one that was
    not stored cannot, the cycles are shown by their number."""
    chips = run.setup.study.chip_names
    chip = max(
        chips,
        key=lambda name: (components[name].get("damage_per_year", 0), components[name]["temperature_max_c"]),
    )
    with contextlib.suppress(KeyError, ModelError):
        wear = Wear.of(run, chip).harmful()
        if wear and math.isclose(wear.damage.sum(), components[chip]["damage_per_year"], rel_tol=1e-6):
            return _rainflow(wear)[0]
    cycles = junction_fatigue(run, chip).cycles
    if not cycles.count.size:
        raise InputError(f"{chip} has no temperature cycles, so there is nothing to plot.")
    swings, means = _edges(cycles)
    count = _binned(cycles, swings, cycles.mean_c, means, cycles.count)
    chart = heat_map(
        *(
            count[::-1],
            [*map(short, swings)],
            [*map(short, means[::-1])],
            Axis(f"Cycles of {chip} per year", "log"),
        ),
        x_label="Swing (K)",
        y_label="Mean temperature (°C)",
        show=None,
    )
    return [Figure("rainflow", f"Rainflow matrix of {chip}, by number", chart)]


def _curve(model: LifetimeModel, swing_k: Floats, mean_c: float, heating_s: float) -> Floats:
    """Cycles to failure. A user's function need not hold for swings that the study does not have."""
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


def section(run: Run, wear: Wear | None) -> Section:
    figures, rows = _rainflow(wear) if wear else ([], [])
    text = "Slow cycles are counted by rainflow (ASTM E1049)"
    text += ", with the ripple added at both ends." if run.setup.study.cycles.envelope else "."
    text += " The ripple at the fundamental frequency adds one cycle in each period."
    if wear is None:
        text += " No cycle does damage."
    elif wear.site:
        text += f" The damage shown is that of the failure site with the most: {wear.site}."
    table = Table("cycles", "The cycles that cause most of the damage", _CYCLE_COLUMNS, rows, most_rows=8)
    return Section(
        "Temperature cycles",
        [
            text,
            *figures,
            table,
            _curves(chip_model(run.setup, wear.chip if wear else run.setup.study.chip_names[0]), wear),
        ],
    )
