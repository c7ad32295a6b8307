"""A run's result as one JSON value. A run that stopped early has the fields of the stages that it reached."""

import math
from typing import Any

import numpy as np

from wearout.constants import CAPACITOR, YEAR_H
from wearout.engine.missions import duration_s, running_share
from wearout.engine.runner import Run
from wearout.parts import hardware
from wearout.parts.layout import Layout
from wearout.reliability.arm import Mode, Stress, Submodule
from wearout.reliability.lives import lives
from wearout.reliability.part_lives import stored_weibulls, weibull_facts
from wearout.reliability.stage import arm_of_each_submodule, cosmic_fit
from wearout.reliability.weibull import Weibull
from wearout.results.caveats import assumptions, duty, reading_notes, warnings
from wearout.results.service import service
from wearout.store.folder import FORMAT


def worst_group(run: Run) -> int:
    """The group of submodules with the most damage; before there is any, the hottest."""
    return int(run.facts("damage")["worst"]) if "damage" in run.stages else 0


def _weibulls(run: Run, group: int) -> dict[str, Weibull]:
    return stored_weibulls(run.facts("reliability"), run.setup.study.reliability.method)[group]


def _heat(run: Run, group: int) -> dict[str, dict[str, Any]]:
    """The thermal stage's facts of each part, with the loss that the ripple adds at variable speed."""
    parts = {part: dict(values) for part, values in run.facts("thermal")["groups"][group].items()}
    for chip, extremes in run.facts("cycles")["groups"][group].items() if "cycles" in run.stages else ():
        parts[chip]["loss_mean_w"] += extremes.get("loss_added_w", 0.0)
    return parts


def _components(run: Run, group: int) -> dict[str, dict[str, Any]]:
    parts = _heat(run, group)
    for chip in Layout.of(run.setup.study).chips if "cycles" in run.stages else ():
        extremes = run.facts("cycles")["groups"][group][chip]
        parts[chip] |= {"ripple_max_k": extremes["ripple_max_k"], "temperature_peak_c": extremes["peak_c"]}
    if "cycles" in run.stages:
        for chip, fit in cosmic_fit(run.setup.study, run.facts("cycles")["groups"][group]).items():
            parts[chip]["cosmic_fit"] = fit
    for part in parts if "damage" in run.stages else ():
        parts[part] |= run.facts("damage")["groups"][group][part]
        if "" in parts[part].get("sites", ()):
            del parts[part]["sites"]
    for part, weibull in _weibulls(run, group).items() if "reliability" in run.stages else ():
        stored = weibull_facts(weibull)
        parts[part] |= {"weibull": stored, "b10_years": stored["scale_years"] and weibull.life(0.1)}
    return parts


def _energy(run: Run) -> dict[str, Any]:
    """The efficiency is the energy passed on over that energy plus the losses, whichever way it flows."""
    study, means = run.setup.study, run.facts("losses")
    layout, cabinet = Layout.of(study), run.facts("thermal")["cabinet"]
    numbers = np.bincount(cabinet["group"]).tolist() if cabinet else [layout.arms * layout.submodules]
    groups = [(number, _heat(run, group)) for group, number in enumerate(numbers)]
    inductor_w = hardware.inductor_losses(study).loss_w(
        means["p2_mean"], means["current2_mean"], means["current15_mean"]
    )

    def all_of(*names: str) -> float:
        return float(
            sum(
                number * layout.parts[name].count * parts[name]["loss_mean_w"]
                for number, parts in groups
                for name in names
            )
        )

    loss_w = {"chips": all_of(*layout.chips), "capacitors": all_of(CAPACITOR)}
    if study.arm_inductor:
        loss_w["arm_inductors"] = layout.arms * float(inductor_w)
    if study.bleeding_resistor:
        loss_w["bleeding_resistors"] = layout.arms * layout.submodules * hardware.resistor_loss_w(study)
    total_w, passed_w = sum(loss_w.values()), means["p_mean_w"]
    hours = YEAR_H * running_share(run.setup, run.stages["profile"])
    return {
        "loss_mean_w": loss_w,
        "loss_kwh_per_year": total_w * hours / 1000,
        "throughput_kwh_per_year": passed_w * hours / 1000,
        "efficiency": passed_w / (passed_w + total_w) if passed_w else None,
    }


def _submodule_b10_years(run: Run, group: int) -> float | None:
    """Of the submodule's wearing parts in series."""
    layout = Layout.of(run.setup.study)
    submodule = Submodule.of(
        Mode.first_of(
            Stress.CHIP if part in layout.chips else Stress.CAPACITOR, weibull, layout.parts[part].count
        )
        for part, weibull in _weibulls(run, group).items()
    )
    years = float(lives(submodule.unreliability, [0.1])[0])
    return years if math.isfinite(years) else None


def _grouping_error(run: Run, group: list[int], rise_k: list[float]) -> dict[str, float]:
    """How far a submodule's rise lies from its group's, and the share of damage which that is worth.

    The second follows from the steepest change of any part's damage between the hottest and the coolest
    groups.
    """
    mean_k = np.bincount(group, rise_k) / np.bincount(group)
    error_k = float(np.abs(np.array(rise_k) - mean_k[group]).max())
    if error_k < 1e-9:
        return {"rise_k": 0.0, "damage_share": 0.0}
    hot, cool = (run.facts("damage")["groups"][each] for each in (0, -1))
    ratios = [
        hot[part]["damage_per_year"] / cool[part]["damage_per_year"]
        for part in hot
        if cool[part]["damage_per_year"]
    ]
    return {
        "rise_k": error_k,
        "damage_share": max(ratios, default=1.0) ** (error_k / (mean_k[0] - mean_k[-1])) - 1,
    }


def _cabinet(run: Run) -> dict[str, Any]:
    """Submodules and arms are numbered from 1."""
    cabinet, arms = run.facts("thermal")["cabinet"], arm_of_each_submodule(run.setup.study).tolist()
    chips = Layout.of(run.setup.study).chips
    groups = []
    for group in range(len(run.facts("thermal")["groups"])):
        parts = _components(run, group)
        groups.append(
            {
                "temperature_max_c": max(parts[chip]["temperature_max_c"] for chip in chips),
                "damage_per_year": {part: parts[part]["damage_per_year"] for part in parts},
                "b10_years": _submodule_b10_years(run, group),
            }
        )
    submodules = [
        {
            "submodule": index + 1,
            "arm": arms[index] + 1,
            "group": group,
            "rise_k": rise_k,
            **groups[group],
        }
        for index, (group, rise_k) in enumerate(zip(cabinet["group"], cabinet["rise_k"], strict=True))
    ]
    worst = max(
        (each for each in submodules if each["group"] == worst_group(run)), key=lambda each: each["rise_k"]
    )
    return {
        "worst_submodule": worst["submodule"],
        "groups": len(groups),
        "grouping_error": _grouping_error(run, cabinet["group"], cabinet["rise_k"]),
        "submodules": submodules,
    }


def _reliability(run: Run, components: dict[str, dict[str, Any]]) -> dict[str, Any]:
    facts = run.facts("reliability")
    wearing = [part for part in components if components[part]["b10_years"] is not None]
    return {
        "converter": facts["system"]["converter"] | {"b10_range_years": facts.get("b10_range_years")},
        "weakest_part": min(wearing, key=lambda part: components[part]["b10_years"], default=None),
        "reliability": {
            "method": run.setup.study.reliability.method,
            "converter_by_method": {method: each["converter"] for method, each in facts["methods"].items()},
            "weibull_misfit": {part: fit["misfit"] for part, fit in facts["fits"].items()},
        },
        "handbook": facts["system"]["handbook"],
    }


def profile_extent(run: Run) -> dict[str, Any]:
    """Of missions, that of one run of each, and the longest step."""
    return {
        "samples": run.facts("profile")["samples"],
        "step_s": max(each.facts("profile")["shape"]["step_s"] for each in run.runs),
        "duration_s": sum(duration_s(each.stages["profile"]) for each in run.runs),
    }


def figures_of(run: Run) -> dict[str, Any]:
    """The summary without its sentences."""
    summary: dict[str, Any] = {
        "format": FORMAT,
        "profile": profile_extent(run),
        "stages": {
            stage: {
                "status": "computed" if stage in run.computed else "reused",
                "path": stored.path and str(stored.path),
            }
            for stage, stored in run.stages.items()
        },
    }
    if "power" in run.stages:
        hours = YEAR_H * running_share(run.setup, run.stages["profile"])
        summary |= duty(run).results(run.facts("power"), hours)
    if "thermal" in run.stages:
        summary |= {"components": _components(run, worst_group(run)), "energy": _energy(run)}
    if "damage" in run.stages:
        summary["lifetime_model"] = run.setup.model.name
    if "reliability" in run.stages:
        summary |= _reliability(run, summary["components"])
        if run.setup.study.cabinet:
            summary["cabinet"] = _cabinet(run)
    if "damage" in run.stages:
        summary |= service(run, summary)
    return summary


def summarize(run: Run) -> dict[str, Any]:
    summary = figures_of(run)
    return summary | {
        "warnings": warnings(run, summary),
        "notes": reading_notes(run),
        "assumptions": assumptions(run),
    }
