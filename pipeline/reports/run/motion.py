"""The frequency, speed and torque at which a chip's damage is done, for a drive at variable speed."""

import numpy as np

from wearout.analyses.wear import Wear
from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis, round_edges
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.heat import heat_map
from wearout.reports.page import Block, Figure, Section
from wearout.reports.tables import Column, Table
from wearout.text import fixed, percent, short

_EDGES_HZ = np.array([0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, np.inf])
_COLUMNS = [
    Column("from_hz", "Frequency from (Hz)", short),
    Column("to_hz", "to (Hz)", short),
    Column("share", "Share", percent),
]


def _by_frequency(frequency_hz: Floats, share: Floats) -> list[list[float]]:
    """Bin the shares by frequency, without negligible bins at the ends. A narrow range gets even bins."""
    notable = frequency_hz[share >= 1e-4 * share.max()]
    narrow = notable.max() < 5 * notable.min()
    edges = round_edges(notable.min(), notable.max(), 8) if narrow else _EDGES_HZ
    shares = np.histogram(frequency_hz, edges, weights=share)[0]
    shown = np.flatnonzero(shares >= 0.001 * shares.max())
    return [[edges[at], edges[at + 1], shares[at]] for at in range(shown[0], shown[-1] + 1)]


def _map(wear: Wear, total: float) -> Figure:
    torque_nm, speed_rpm = (wear.cycles.motion[name] for name in ("torque_nm", "speed_rpm"))
    torques, speeds = (
        round_edges(min(each.min(), 0), max(each.max(), 1), 10) for each in (torque_nm, speed_rpm)
    )
    cells = np.histogram2d(torque_nm, speed_rpm, (torques, speeds), weights=wear.damage / total)[0]
    chart = heat_map(
        100 * cells[::-1],
        [short(edge) for edge in speeds],
        [short(edge) for edge in torques[::-1]],
        Axis("Share of the damage (%)", "log", low=0.01, high=100),
        x_label="Speed (rpm)",
        y_label="Torque (N·m)",
        show=lambda part: f"{part:.0f}" if part >= 0.5 else "",
    )
    return Figure(
        "damage-by-torque", f"Damage of {wear.chip} by speed and torque", chart, "The numbers are percent."
    )


def section(wear: Wear | None) -> Section:
    rows: list[list[float]] = []
    blocks: list[Block] = []
    if wear and (known := wear.in_motion()):
        rows = _by_frequency(np.abs(known.cycles.motion["frequency_hz"]), known.damage / wear.damage.sum())
        labels = [f"{short(low)} to {short(high)} Hz" for low, high, _ in rows]
        bars = grouped_bars(
            labels, {"share": [100 * row[2] for row in rows]}, Axis("Share of the damage (%)"), show=fixed
        )
        blocks = [
            f"Of the damage of {wear.chip}, most is done at {wear.where()}. A cycle counts where its hot "
            "end is reached, as does that of any cold start.",
            Figure("damage-by-frequency", f"Damage of {wear.chip} by fundamental frequency", bars),
        ]
        if turning := wear.in_motion("torque_nm"):
            blocks.append(_map(turning, wear.damage.sum()))
    return Section(
        "Where the damage is done", [*blocks, Table("frequencies", "Damage by frequency", _COLUMNS, rows)]
    )
