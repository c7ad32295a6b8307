"""The damage stage: Miner's sum for every part, from the stored cycles."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearout.constants import CAPACITOR
from wearout.cycles.table import GroupCycles, interpolation, read_cycles
from wearout.engine.missions import profiles_per_year
from wearout.errors import InputError
from wearout.parts import hardware
from wearout.parts.layout import Layout
from wearout.store.parquet import Columns, Labels
from wearout.store.stages import Stored
from wearout.study.loading import Setup
from wearout.wear.miner import chip_damage


def _group(setup: Setup, cycles: GroupCycles, per_year: float) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    for chip in Layout.of(setup.study).chips:
        damage = chip_damage(hardware.chip_model(setup, chip), cycles.slow[chip], cycles.periodic[chip])
        parts[chip] = {
            "damage_per_year": (damage.slow + damage.periodic) * per_year,
            "damage_slow_per_year": damage.slow * per_year,
            "damage_periodic_per_year": damage.periodic * per_year,
            "extrapolated_share": damage.extrapolated_share,
            "extrapolated_by": damage.outside,
            "sites": {site: total * per_year for site, total in damage.sites.items()},
        }
        if damage.standstill_share is not None:
            parts[chip]["standstill_share"] = damage.standstill_share
    with np.errstate(over="ignore", invalid="ignore"):
        capacitor = hardware.capacitor_law(setup.study).damage(cycles.capacitor_c, cycles.capacitor_h)
    parts[CAPACITOR] = {"damage_per_year": float(capacitor) * per_year}
    for part, values in parts.items():
        if not (math.isfinite(values["damage_per_year"]) and values["damage_per_year"] < 1e30):
            table = "capacitor" if part == CAPACITOR else "lifetime"
            raise InputError(
                f"The damage of {part} is too large to compute. Check the study's [{table}] values."
            )
    return parts


def _by_run(setup: Setup, cycles: Stored, group: int, whole: Mapping[str, Any]) -> Iterator[dict[str, float]]:
    """Each mission's damage per year, at the failure site that has the most in all of them."""
    for stored, per_year in zip(cycles.runs, cycles.facts["runs_per_year"], strict=True):
        yield {
            part: each["sites"][max(sites, key=sites.get)]
            if (sites := whole[part].get("sites"))
            else each["damage_per_year"]
            for part, each in _group(setup, read_cycles(stored, group), per_year).items()
        }


def compute(setup: Setup, stages: Mapping[str, Stored]) -> tuple[Columns, dict[str, Any]]:
    """The stage's table and its facts. The `worst` group is the one with the most damage in all."""
    per_year, cycles = profiles_per_year(setup, stages["profile"]), stages["cycles"]
    few = interpolation(cycles)
    computed = few.computed if few else range(len(cycles.facts["rows"]))
    groups = [_group(setup, read_cycles(cycles, group), per_year) for group in computed]
    groups = few.spread(groups) if few else groups
    layout = Layout.of(setup.study).parts
    totals = [
        sum(each.count * parts[name]["damage_per_year"] for name, each in layout.items()) for parts in groups
    ]
    names = ("damage_per_year", "damage_slow_per_year", "damage_periodic_per_year", "extrapolated_share")
    table: Columns = {
        "group": np.repeat(np.arange(len(groups), dtype=np.int32), len(layout)),
        "part": Labels(tuple(layout) * len(groups)),
        **{
            name: np.array([parts[part].get(name, np.nan) for parts in groups for part in layout])
            for name in names
        },
    }
    worst = int(np.argmax(totals))
    runs = {"runs": list(_by_run(setup, cycles, worst, groups[worst]))} if cycles.runs else {}
    return table, {"groups": groups, "worst": worst, **runs}
