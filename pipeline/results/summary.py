"""A run's result as one JSON value. A run that stopped early has the fields of the stages that it reached."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.operation.duties import duty_of
from wearout.reliability.arm import Mode, Stress, Submodule
from wearout.reliability.lives import lives
from wearout.reliability.part_lives import stored_weibull, stored_weibulls
from wearout.reliability.stage import arm_of_each_submodule
from wearout.results.caveats import assumptions, reading_notes, warnings
from wearout.results.product import product_figures
from wearout.results.service import service
from wearout.stages.damage import Damage
from wearout.stages.product import DesignRun, ProductRun
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.stages.thermal import CabinetGroups
from wearout.store.folder import FORMAT
from wearout.wear.cosmic import cosmic_fit
from wearout.wear.ways import WAYS, unassessed


def _loss_mean_w(run: Run, group: int, part: str) -> float:
    """Give a part's mean loss, with what its ripple adds at variable speed."""
    junction = run.cycles.groups[group].get(part) if "cycles" in run.stages else None
    return run.thermal.groups[group][part].loss_mean_w + (junction.loss_added_w if junction else 0.0)


def _damage_fields(damage: Damage) -> dict[str, Any]:
    fields: dict[str, Any] = stored_form(replace(damage, further=None))
    if "" in damage.by_site:
        fields.pop("sites", None)
    return fields | {
        f"damage_{way}_per_year": each.damage_per_year for way, each in (damage.further or {}).items()
    }


def _components(run: Run, group: int) -> dict[str, dict[str, Any]]:
    parts = {
        part: stored_form(heat) | {"loss_mean_w": _loss_mean_w(run, group, part)}
        for part, heat in run.thermal.groups[group].items()
    }
    if "cycles" in run.stages:
        for chip, junction in run.cycles.groups[group].items():
            parts[chip] |= {"ripple_max_k": junction.ripple_max_k, "temperature_peak_c": junction.peak_c}
        for chip, fit in cosmic_fit(run, group).items():
            parts[chip]["cosmic_fit"] = fit
    if "damage" in run.stages:
        for part, damage in run.damage.groups[group].items():
            parts[part] |= _damage_fields(damage)
    if "reliability" in run.stages:
        for part, weibull in stored_weibulls(run)[group].items():
            stored = stored_weibull(weibull)
            parts[part] |= {"weibull": stored, "b10_years": stored["scale_years"] and weibull.life(0.1)}
    return parts


def _derating(run: Run) -> dict[str, float]:
    """Sum up what `power.derating` costs in a year, over all missions."""
    if not run.study.power.derating:
        return {}
    missions = [(each.power, each.hours_per_year) for each in run.runs]
    lost_wh = math.fsum((power.derated_mean_w or 0) * hours for power, hours in missions)
    return {
        "derated_kwh_per_year": lost_wh / 1000,
        "derated_h_per_year": math.fsum((power.derated_share or 0) * hours for power, hours in missions),
    }


def _energy(run: Run) -> dict[str, Any]:
    """The efficiency is the energy passed on over that energy plus the losses, whichever way it flows."""
    layout, means, cabinet = run.layout, run.losses, run.thermal.cabinet
    submodules = np.bincount(cabinet.group).tolist() if cabinet else [layout.arms * layout.submodules]
    loss_w = {"chips": 0.0, "capacitors": 0.0} if layout.capacitor else {"chips": 0.0}
    for group, number in enumerate(submodules):
        for name, part in layout.parts.items():
            kind = "chips" if name in layout.chips else "capacitors"
            loss_w[kind] += number * part.count * _loss_mean_w(run, group, name)
    if layout.inductor:
        inductor_w = layout.inductor.loss_w(means.p2_mean, means.current2_mean, means.current15_mean)
        loss_w["arm_inductors"] = layout.arms * float(inductor_w)
    if layout.resistor_w:
        loss_w["bleeding_resistors"] = layout.arms * layout.submodules * layout.resistor_w
    has_power = all(duty_of(each.study, each.profile.shape).has_power for each in run.runs)
    total_w, passed_w = sum(loss_w.values()), means.p_mean_w
    return {
        "loss_mean_w": loss_w,
        "loss_kwh_per_year": total_w * run.hours_per_year / 1000,
        "throughput_kwh_per_year": passed_w * run.hours_per_year / 1000 if has_power else None,
        "efficiency": passed_w / (passed_w + total_w) if has_power and passed_w else None,
        **_derating(run),
    }


def _submodule_b10_years(run: Run, group: int) -> float | None:
    """Find the B10 of a submodule's wearing parts in series."""
    layout = run.layout
    submodule = Submodule.of(
        Mode.first_of(
            Stress.CHIP if part in layout.chips else Stress.CAPACITOR, weibull, layout.parts[part].count
        )
        for part, weibull in stored_weibulls(run)[group].items()
    )
    years = float(lives(submodule.unreliability, [0.1])[0])
    return years if math.isfinite(years) else None


def _grouping_error(run: Run, cabinet: CabinetGroups) -> dict[str, float]:
    """Find how far a submodule's rise lies from its group's, and the share of damage which that is worth.

    The share follows from the steepest change of any part's damage between the hottest and the coolest
    groups.
    """
    group = list(cabinet.group)
    mean_k = np.bincount(group, cabinet.rise_k) / np.bincount(group)
    error_k = float(np.abs(np.array(cabinet.rise_k) - mean_k[group]).max())
    if error_k < 1e-9:
        return {"rise_k": 0.0, "damage_share": 0.0}
    hot, cool = run.damage.groups[0], run.damage.groups[-1]
    ratios = [
        hot[part].damage_per_year / each.damage_per_year
        for part, each in cool.items()
        if each.damage_per_year
    ]
    return {
        "rise_k": error_k,
        "damage_share": max(ratios, default=1.0) ** (error_k / (mean_k[0] - mean_k[-1])) - 1,
    }


def _cabinet(run: Run, cabinet: CabinetGroups) -> dict[str, Any]:
    """Describe each submodule of a cabinet. Submodules and arms are numbered from 1."""
    arms = arm_of_each_submodule(run).tolist()
    groups = [
        {
            "temperature_max_c": max(heat[chip].temperature_max_c for chip in run.layout.chips),
            "temperature_peak_c": max(run.cycles.groups[group][chip].peak_c for chip in run.layout.chips),
            "damage_per_year": {
                part: each.damage_per_year for part, each in run.damage.groups[group].items()
            },
            "b10_years": _submodule_b10_years(run, group),
        }
        for group, heat in enumerate(run.thermal.groups)
    ]
    submodules: list[dict[str, Any]] = [
        {"submodule": index + 1, "arm": arms[index] + 1, "group": group, "rise_k": rise_k, **groups[group]}
        for index, (group, rise_k) in enumerate(zip(cabinet.group, cabinet.rise_k, strict=True))
    ]
    worst = max(
        (each for each in submodules if each["group"] == run.worst_group), key=lambda each: each["rise_k"]
    )
    return {
        "worst_submodule": worst["submodule"],
        "groups": len(groups),
        "grouping_error": _grouping_error(run, cabinet),
        "submodules": submodules,
    }


def _reliability(run: Run, components: dict[str, dict[str, Any]]) -> dict[str, Any]:
    found = run.reliability
    wearing = [part for part in components if components[part]["b10_years"] is not None]
    converter: dict[str, Any] = {**found.system["converter"], "b10_range_years": found.b10_range_years}
    if small := found.small_swings:
        converter |= {
            "b10_without_small_swings_years": small["b10_years"],
            "small_swing_share": small["share"],
        }
    return {
        "converter": converter,
        "weakest_part": min(wearing, key=lambda part: components[part]["b10_years"], default=None),
        "reliability": {
            "method": run.study.reliability.method,
            "converter_by_method": {method: each["converter"] for method, each in found.methods.items()},
            "weibull_misfit": {part: fit["misfit"] for part, fit in found.fits.items()},
        },
        "handbook": found.system["handbook"],
    }


def profile_extent(run: Run) -> dict[str, Any]:
    """Give the profile's length and step. Missions have the length of one run of each, and the longest
    step."""
    return {
        "samples": run.samples,
        "step_s": max(each.profile.shape.step_s for each in run.runs),
        "duration_s": math.fsum(each.profile.duration_s for each in run.runs),
    }


def _of_the_duties(run: Run) -> dict[str, Any]:
    """Collect the fields that each kind of duty gives, over all the missions that have it."""
    missions = defaultdict(list)
    for each in run.runs:
        missions[type(duty_of(each.study, each.profile.shape))].append((each.power, each.hours_per_year))
    return {name: value for kind, own in missions.items() for name, value in kind.summary(own).items()}


def _heading(run: DesignRun) -> dict[str, Any]:
    """Make the fields that every summary begins with."""
    return {
        "format": FORMAT,
        "profile": profile_extent(run.members[0]),
        "stages": {
            stage: {
                "status": "computed" if stage in run.computed else "reused",
                "path": stored.path and str(stored.path),
            }
            for stage, stored in run.stages.items()
        },
    }


def figures_of(run: Run) -> dict[str, Any]:
    """Make a converter's summary without its sentences."""
    summary = _heading(run)
    if "power" in run.stages:
        summary |= _of_the_duties(run)
    if "thermal" in run.stages:
        summary |= {"components": _components(run, run.worst_group), "energy": _energy(run)}
    if "cycles" in run.stages:
        summary |= {name: value for way in WAYS for name, value in way.summary(run).items()}
    if "damage" in run.stages:
        summary["not_assessed"] = unassessed(run)
        summary["lifetime_model"] = run.setup.model.name
    if "reliability" in run.stages:
        summary |= _reliability(run, summary["components"])
        if run.thermal.cabinet:
            summary["cabinet"] = _cabinet(run, run.thermal.cabinet)
    if "damage" in run.stages:
        summary |= service(run, summary)
    return summary


def summarize(run: DesignRun) -> dict[str, Any]:
    """Make the whole summary of a converter or a product."""
    if isinstance(run, ProductRun):
        members = {each.setup.place.name: summarize(each) for each in run.members}
        return _heading(run) | product_figures(run, members)
    summary = figures_of(run)
    return summary | {
        "warnings": warnings(run),
        "notes": reading_notes(run),
        "assumptions": assumptions(run),
    }
