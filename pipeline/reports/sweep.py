"""A sweep's files: its table of points, and a report of life against each varied key."""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wearout.analyses.sweep.grid import label
from wearout.analyses.sweep.points import Sweep, where
from wearout.analyses.sweep.results import (
    OF_A_DUTY,
    PART_QUANTITIES,
    TEXTS,
    column,
    is_capacitor,
    of_one_type,
    parts,
    quantities,
)
from wearout.reports import sweep_topologies
from wearout.reports.page import Block, Bullets, Highlight, Page, Section
from wearout.reports.sweep_charts import against
from wearout.reports.tables import Column, Table
from wearout.stages.reliability import MOST_DAMAGE
from wearout.text import fixed, json_text, life, number

REPORT = "sweep.html"
FILES = (REPORT, "sweep.csv", "sweep.parquet", "sweep.json")

_MOST_SENTENCES = 60
_SHOWN = (
    Column("b1_years", "Converter B1 (years)"),
    Column("b10_years", "Converter B10 (years)"),
    Column("weakest_chip_b10_years", "Weakest chip's B10 (years)"),
    Column("temperature_peak_c", "Hottest junction (°C)", fixed),
    Column("loss_mean_w", "Mean loss (W)"),
    Column("efficiency", "Efficiency (%)", lambda share: number(100 * share, 4)),
)


def _tidy(sweep: Sweep) -> Table:
    """Tabulate every point. A life without end is empty, as are the numbers of a point with an error."""
    columns = (
        {key: of_one_type([point["values"][key] for point in sweep.points]) for key in sweep.axes}
        | {name: column(sweep, name) for name in quantities(sweep)}
        | {f"{part}_{name}": column(sweep, name, part) for part in parts(sweep) for name in PART_QUANTITIES}
        | {name: [point.get(name) for point in sweep.points] for name in TEXTS}
    )
    return Table(
        "sweep", "", [Column(name, name) for name in columns], list(zip(*columns.values(), strict=True))
    )


def _parquet(sweep: Sweep, table: Table) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    records, arrays = table.records(), {}
    for name in records[0]:
        kind = None if name in sweep.axes else pa.string() if name in TEXTS else pa.float64()
        arrays[name] = pa.array([record[name] for record in records], kind)
    file = io.BytesIO()
    pq.write_table(pa.table(arrays), file)
    return file.getvalue()


def _whole(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else number(value)


def points_table(sweep: Sweep, marked: Sequence[int] = ()) -> Table:
    """Tabulate the points for a reader, with those further columns that bear on any of them."""
    shown, texts = [*_SHOWN], [Column("weakest_part", "Wears first")]
    if any(point.get("converter", {}).get("small_swing_share", 0) > MOST_DAMAGE for point in sweep.points):
        shown.insert(2, Column("b10_without_small_swings_years", "B10 without small swings (years)"))
    shown += (Column(name, OF_A_DUTY[name], _whole) for name in quantities(sweep) if name in OF_A_DUTY)
    if any(point.get("beyond_rating") for point in sweep.points):
        texts.append(Column("beyond_rating", "Breaks a rating"))
    numbers = zip(*(column(sweep, each.key) for each in shown), strict=True)
    return Table(
        "points",
        "Every point",
        [*(Column(key, key) for key in sweep.axes), *shown, *texts],
        [
            [
                *map(label, point["values"].values()),
                *row,
                *(
                    point.get(each.key, "failed" if each.key == "weakest_part" else "") or ""
                    for each in texts
                ),
            ]
            for point, row in zip(sweep.points, numbers, strict=True)
        ],
        "The hottest junction includes the ripple. The longest-lived point is marked, of those within their "
        "ratings if there are any.",
        marked=marked,
    )


def _failures(sweep: Sweep) -> Iterator[Block]:
    if sweep.failed:
        rows = [[where(point["values"]), point["error"]] for point in sweep.failed]
        yield Table(
            "failed", "Points without a result", [Column("values", "Point"), Column("error", "Reason")], rows
        )


def first(sentences: list[str], most: int, what: str) -> list[str]:
    """Keep at most that many sentences, and say where to find the rest."""
    more = len(sentences) - most
    return [*sentences[:most], f"sweep.json has {more:,} more {what}."] if more > 0 else sentences


def page(sweep: Sweep) -> Page:
    lives = column(sweep, "b10_years")
    ran = [index for index, years in enumerate(lives) if not math.isnan(years)]
    counted = f"{len(ran):,} of {len(lives):,} points have a result." if sweep.failed else ""
    if not ran:
        return Page(f"Sweep of {sweep.name}", counted, [Section("Failed points", [*_failures(sweep)])])
    worst, best = min(ran, key=lives.__getitem__), max(ran, key=lives.__getitem__)
    sound = [index for index in ran if not sweep.points[index].get("beyond_rating")]
    answer = [
        f"The converter's B10 life is shortest at {where(sweep.points[worst]['values'])}, and longest at "
        f"{where(sweep.points[best]['values'])}. {counted}"
        if life(lives[worst]) != life(lives[best])
        else f"The converter's B10 life is {life(lives[best])} years at every point. {counted}"
    ]
    if verdict := sweep_topologies.verdict(sweep):
        answer = [" ".join([*verdict, counted])]
    if broken := len(ran) - len(sound):
        answer.append(
            f"A rating is broken at {broken:,} of the points, which may fail far sooner than their life says."
        )
    points = [sweep.points[index] for index in ran]
    if by_capacitor := sum(is_capacitor(each, each["weakest_part"]) for each in points):
        which = "every point" if by_capacitor == len(ran) else f"{by_capacitor:,} of the points"
        answer.append(
            f"The capacitor wears first at {which}. What helps only the chips then shows in the weakest "
            "chip's life, and hardly in the converter's."
        )
    sections = [sweep_topologies.section(sweep)]
    sections += [
        Section(f"Life against {key}", against(sweep, key)) for key in sweep.axes if len(sweep.axes[key]) > 1
    ]
    sections += [
        Section("Points", [points_table(sweep, [max(sound, key=lives.__getitem__, default=best)])]),
        Section("Failed points", [*_failures(sweep)]),
        Section(
            "Assumptions",
            [Bullets(first(sweep.assumptions, _MOST_SENTENCES, "assumptions"))] if sweep.assumptions else [],
        ),
    ]
    hottest_c = np.nanmax(column(sweep, "temperature_peak_c"))
    return Page(
        f"Sweep of {sweep.name}",
        answer,
        sections,
        subtitle="Values: " + " × ".join(f"{len(values):,} of {key}" for key, values in sweep.axes.items()),
        highlights=[
            Highlight("Shortest converter B10", life(lives[worst]), "years"),
            Highlight("Longest converter B10", life(lives[best]), "years"),
            Highlight("Hottest junction", fixed(hottest_c), "°C"),
        ],
        warnings=first(sweep.warnings(), _MOST_SENTENCES, "warnings"),
    )


def files(sweep: Sweep, shown: Page, report: Path) -> dict[str, str | bytes]:
    table = _tidy(sweep)
    summary = json_text(sweep.summary(report))
    return dict(zip(FILES, (shown.html(), table.csv(), _parquet(sweep, table), summary), strict=True))
