"""A service life of separate runs: what a year is made of, and the charts that each run has of its own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from wearout.reports.page import Block, Figure, Section
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.text import percent

_MOST_CHARTED = 8


def charted(summary: Mapping[str, Any]) -> list[int]:
    """Choose the missions that get charts, by their largest share of any part's damage, to bound the size."""
    shares = [
        max(filter(None, each["damage_share"].values()), default=0) for each in summary.get("missions", ())
    ]
    return sorted(sorted(range(len(shares)), key=lambda index: -shares[index])[:_MOST_CHARTED]) or [0]


def of_each_run(
    run: Run, summary: Mapping[str, Any], blocks: Callable[[Run], Iterable[Block]]
) -> Iterator[Block]:
    """Make the `blocks` of each run of one profile, and head them by their mission's name if there is one."""
    if len(run.runs) > _MOST_CHARTED:
        yield f"Only the {_MOST_CHARTED} most damaging missions are drawn. “wearout plot” draws any."
    for index in charted(summary):
        name = run.runs[index].setup.mission_name
        for block in blocks(run.runs[index]):
            if name and isinstance(block, Figure):
                yield replace(block, name=f"{block.name}-{index + 1}", title=f"{name}: {block.title}")
            else:
                yield f"{name}: {block}" if name and isinstance(block, str) else block


def section(summary: Mapping[str, Any]) -> Section:
    missions, parts = summary.get("missions", []), list(summary["components"])
    columns = [
        Column("name", "Mission"),
        Column("runs_per_year", "Runs a year"),
        Column("duration_s", "Length (s)"),
        Column("hours_per_year", "Hours a year"),
    ]
    if any("km_per_year" in each for each in missions):
        columns += [Column("distance_km", "Length (km)"), Column("km_per_year", "km a year")]
    table = Table(
        "missions",
        "A year of service, and each run's share of the damage",
        [*columns, *(Column(f"{part}_damage_share", part, percent) for part in parts)],
        [
            [*(each.get(column.key) for column in columns), *each["damage_share"].values()]
            for each in missions
        ],
    )
    return Section("Service life", [table])
