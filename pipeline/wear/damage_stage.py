"""The damage stage: the share of its life that each part uses up in a year, from the stored cycles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.parts.layout import Layout, Part
from wearout.stages.damage import Damage, DamageResult
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.store.parquet import Columns, Labels
from wearout.study.loading import Setup
from wearout.thermal.cabinet import Interpolation
from wearout.wear.way import WearOut
from wearout.wear.ways import WAYS, wears_of

ALGORITHM = 2
_COLUMNS = ("damage_per_year", "damage_slow_per_year", "damage_periodic_per_year", "extrapolated_share")


def inputs(setup: Setup, layout: Layout) -> dict[str, Any]:
    """List all that the damage stage depends on, beside the cycles."""
    found: dict[str, Any] = {}
    for way in WAYS:
        if isinstance(way, WearOut):
            found |= way.damage_inputs(setup, layout)
    if setup.in_runs:
        found["runs_per_year"] = [each.study.profile.runs_per_year for each in setup.runs]
    return found


def part_damage(run: Run, part: Part, group: int) -> Damage:
    """Find the damage of a part in a group of submodules: that of its main way, with the others beside it."""
    found = {}
    for way, wear in wears_of(run, part, group).items():
        damage = found[way.name] = wear.damage()
        if not (math.isfinite(damage.damage_per_year) and damage.damage_per_year < 1e30):
            raise InputError(
                f"The damage of {part.name} is too large to compute. Check the study's [{way.table(part)}] "
                "values."
            )
    main = found.pop(next(iter(found)))
    return replace(main, further=found or None)


def _groups(run: Run) -> list[dict[str, Damage]]:
    """Find the damage in every group. Groups whose cycles were not counted are interpolated."""
    few = Interpolation(*run.cycles.interpolation) if run.cycles.interpolation else None
    groups = [
        {name: part_damage(run, part, group) for name, part in run.layout.parts.items()}
        for group in (few.computed if few else range(len(run.cycles.groups)))
    ]
    if few is None:
        return groups
    spread = few.spread(stored_form(groups))
    return [{name: Damage.from_stored(each) for name, each in group.items()} for group in spread]


def _of_mission(mission: Run, group: int, year: dict[str, Damage]) -> dict[str, float]:
    """Find a mission's damage to each part, at the failure site that has the most over the whole year."""
    found = {}
    for name, part in mission.layout.parts.items():
        sites = year[name].by_site
        found[name] = part_damage(mission, part, group).by_site[max(sites, key=sites.__getitem__)]
    return found


def compute(run: Run) -> tuple[Columns, DamageResult]:
    """Compute the stage's table and its result."""
    groups, parts = _groups(run), run.layout.parts
    totals = [
        sum(parts[name].count * each.damage_per_year for name, each in group.items()) for group in groups
    ]
    worst = int(np.argmax(totals))
    rows = [each for group in groups for each in group.values()]
    table: Columns = {
        "group": np.repeat(np.arange(len(groups), dtype=np.int32), len(parts)),
        "part": Labels(tuple(parts) * len(groups)),
        **{name: np.array([getattr(each, name) for each in rows], dtype=np.float64) for name in _COLUMNS},
    }
    missions = [_of_mission(each, worst, groups[worst]) for each in run.runs] if run.study.mission else None
    return table, DamageResult(groups, worst, missions)
