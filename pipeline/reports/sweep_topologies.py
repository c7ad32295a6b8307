"""Topologies side by side: which loses least and which lasts longest, and the parts behind that."""

import math
from collections import defaultdict
from typing import Any

from wearout.analyses.sweep.grid import label
from wearout.analyses.sweep.parts import TOPOLOGY_KEY
from wearout.analyses.sweep.points import Sweep, where
from wearout.analyses.sweep.results import QUANTITIES, column
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Block, Figure, Section
from wearout.reports.tables import Column, Table
from wearout.text import capped_life, fixed, life, number

_MOST_POINTS, _MOST_SETS = 24, 3
_ALIKE = 1.05
_PART_COLUMNS = (
    Column("loss_mean_w", "Mean loss of one (W)"),
    Column("temperature_peak_c", "Hottest (°C)", fixed),
    Column("b10_years", "B10 (years)", life),
)


def verdict(sweep: Sweep) -> list[str]:
    """Judge the topologies among points that are otherwise alike, unless there are many such sets."""
    alike = defaultdict(list)
    for point in sweep.points:
        if sweep.compares_topologies and "error" not in point:
            alike[where(point["values"] | {TOPOLOGY_KEY: ""})].append(point)
    sets = [points for points in alike.values() if len(points) > 1]
    return [sentence for points in sets for sentence in _against(points)] if len(sets) <= _MOST_SETS else []


def _against(ran: list[dict[str, Any]]) -> list[str]:
    loss_w, years = QUANTITIES["loss_mean_w"], QUANTITIES["b10_years"]
    least, most, longest = min(ran, key=loss_w), max(ran, key=loss_w), max(ran, key=years)
    found = [
        f"The mean loss is lowest at {where(least['values'])}, with {number(loss_w(least))} W against "
        f"{number(loss_w(most))} W with {most['values'][TOPOLOGY_KEY]}."
    ]
    if years(longest) <= _ALIKE * years(least):
        return [*found, f"Its B10 life is {capped_life(years(least))} years, and no other is notably longer."]
    return [
        *found,
        f"Its B10 life is {capped_life(years(least))} years, and the longest is "
        f"{capped_life(years(longest))} years, with {longest['values'][TOPOLOGY_KEY]}.",
    ]


def _with_peak(part: dict[str, Any]) -> dict[str, Any]:
    """Let the highest temperature of a part that has no ripple be its peak."""
    return {"temperature_peak_c": part["temperature_max_c"]} | part


def section(sweep: Sweep) -> Section:
    blocks: list[Block] = []
    if sweep.compares_topologies:
        totals = enumerate(column(sweep, "loss_mean_w"))
        ran = {index: sweep.points[index] for index, loss_w in totals if not math.isnan(loss_w)}
        names = {index: ", ".join(map(label, point["values"].values())) for index, point in ran.items()}
        if len(ran) <= _MOST_POINTS:
            losses = {
                where: [point["energy"]["loss_mean_w"][where] for point in ran.values()]
                for where in ("chips", "capacitors")
            }
            chart = grouped_bars(list(names.values()), losses, Axis("Mean loss (W)"))
            blocks.append(Figure("losses", "Losses in the whole converter", chart))
        columns = [
            *(Column("point", "Point"), Column("part", "Part"), Column("number", "Number")),
            *(Column("holds_v", "Holds (V)"), Column("rated_v", "Rated (V)"), *_PART_COLUMNS),
        ]
        rows = [
            [
                *(names[index], f"{name} ({part.title})", part.number, part.holds_v, part.rated_v),
                *(_with_peak(point["components"][name])[each.key] for each in _PART_COLUMNS),
            ]
            for index, point in ran.items()
            for name, part in sweep.parts[index].items()
        ]
        note = (
            "A filter's losses are not counted. At the same switching frequency, three levels need a smaller "
            "filter than two."
        )
        blocks.append(Table("parts", "The parts of each topology", columns, rows, note))
    return Section("Topologies side by side", blocks)
