"""Find how life moves when each main input is made a little lower and a little higher, one at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from wearout.analyses.sweep.results import LIVES, QUANTITIES, is_capacitor
from wearout.engine.many import Batch, Progress, attempt
from wearout.errors import InputError
from wearout.results.overrides import overrides
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun
from wearout.stages.run import Run
from wearout.store.folder import FORMAT, Folder
from wearout.study.loading import Setup
from wearout.study.merging import flattened
from wearout.study.product import Design

STEP_SHARE = 0.05
AMBIENT_STEP_K = 2.0
SIDES = ("lower", "higher")

_UNCHANGED = ("", "")
_AMBIENT, _EXPONENT = "profile.ambient_offset_k", "lifetime.swing_exponent"
_TEMPERATURES = (_AMBIENT, "heatsink.coolant_c", "profile.coolant_offset_k")
_NEUTRAL = {"profile.coolant_offset_k": 0.0, "profile.dc_voltage_scale": 1.0}
"""The keys that shift or scale a profile's column, each with the value that leaves the column as it is."""
_NAMES = {
    _AMBIENT: "ambient temperature",
    "heatsink.coolant_c": "coolant temperature",
    "profile.coolant_offset_k": "logged coolant temperature",
    "heatsink.scale": "heatsink resistance",
    "converter.switching_frequency_hz": "switching frequency",
    "converter.dc_voltage_v": "capacitor voltage (DC link)",
    "profile.dc_voltage_scale": "logged DC voltage",
    "pv.voltage_v": "array's voltage",
    "converter.low_voltage_v": "low side's voltage",
    "capacitor.voltage_v": "capacitor's own voltage",
    "capacitor.rated_voltage_v": "capacitor's rated voltage",
    "power.scale": "load",
    _EXPONENT: "model's swing exponent",
    "power.relaxation_s": "wind farm's relaxation time",
}
"""The inputs, of which those are varied that the study has and that are in force."""


class _Input(NamedTuple):
    key: str
    value: float
    why_not: str = ""
    """If the input is skipped, this is the reason."""
    member: Setup | None = None
    """The converter whose input it is, unless it is common to all the members of a product."""

    @property
    def setting(self) -> str:
        return self.member.place.key(self.key) if self.member else self.key

    @property
    def name(self) -> str:
        owner = self.member and self.member.place.name
        return f"{owner}: {_NAMES[self.key]}" if owner else _NAMES[self.key]

    def at(self, side: str) -> float:
        sign = -1 if side == "lower" else 1
        step = AMBIENT_STEP_K if self.key in _TEMPERATURES else STEP_SHARE * self.value
        return float(f"{self.value + sign * step:.12g}")

    def settings(self, side: str) -> dict[str, float]:
        """Give the settings of one side. The swing exponent turns the curve about its tested middle."""
        settings = {self.setting: self.at(side)}
        if self.member and self.key == _EXPONENT:
            model = self.member.model
            turned = model.parameters["a"] * model.pivot_k ** (self.at(side) - self.value)
            settings[self.member.place.key("lifetime.a")] = turned
        return settings


def _inputs(run: Run) -> Iterator[_Input]:
    """List the inputs of a run that has reached the profile stage, each with its reason if it is skipped."""
    study, model, overridden = run.study, run.setup.model, overrides(run)
    values = dict(flattened(study.model_dump(exclude_none=True)))
    values = {key: value for key, value in _NEUTRAL.items() if key not in overridden} | values
    if study.pv or study.machine:
        del values["power.relaxation_s"]
    for key in _NAMES:
        if key == _EXPONENT:
            if run.setup.own_model is None and {"a", "swing_exponent"} <= model.parameters.keys():
                yield _Input(key, model.parameters["swing_exponent"])
            else:
                yield _Input(key, 0, f"the lifetime model '{model.name}' has no such parameter to set")
        elif key not in values:
            continue
        elif key in overridden:
            yield _Input(key, values[key], overridden[key].reason)
        elif key == "heatsink.scale" and not any(study.heatsink.foster_k_per_w):
            yield _Input(key, 0, "it is zero")
        else:
            yield _Input(key, values[key], "" if values[key] or key in _TEMPERATURES else "it is zero")


def _of_all_members(run: DesignRun) -> list[_Input]:
    """List the inputs of every member. Those of the duty are listed once, and vary for all at a time."""
    found: dict[str, _Input] = {}
    for member in run.members:
        for own in _inputs(member):
            is_common = own.key == "power.scale" or own.key.startswith("profile.")
            relative = (run if is_common else member).setup.relative
            each = own._replace(
                value=relative.get(own.key, own.value), member=None if is_common else member.setup
            )
            if each.setting not in found or not each.why_not:
                found[each.setting] = each
    return list(found.values())


def _lives(summary: dict[str, Any]) -> dict[str, float | None]:
    return {name: years if math.isfinite(years := QUANTITIES[name](summary)) else None for name in LIVES}


def _side(value: float, outcome: dict[str, Any], base: dict[str, float | None]) -> dict[str, Any]:
    if "error" in outcome:
        return {"value": value, **outcome}
    lives = _lives(outcome)
    change = {
        name: years / before - 1 if (years := lives[name]) is not None and (before := base[name]) else None
        for name in LIVES
    }
    return {"value": value, **lives, "change": change}


def changes(row: dict[str, Any], life: str) -> list[float | None]:
    """Give a life's relative change on each side, or None where that side failed, or a life has no end."""
    return [row[side].get("change", {}).get(life) for side in SIDES]


def effect(row: dict[str, Any], life: str) -> float:
    """Give what inputs are ranked by, which is the larger of the two changes, to 0.01 %."""
    return round(max(abs(change or 0) for change in changes(row, life)), 4)


def sensitivity(setup: Design, folder: Folder, progress: Progress | None = None) -> dict[str, Any]:
    """Run the study with each input lowered and raised, and rank the inputs by their effect.

    `base` has the study's own lives. Each of the ranked `inputs` has a `lower` and a `higher` side, with its
    lives and their relative `change`, or an `error` where it cannot be run.
    """
    outcomes: dict[tuple[str, str], dict[str, Any]] = {}
    with Batch(folder, progress) as batch:
        candidates = _of_all_members(batch.run(setup, "profile"))
        inputs = [each for each in candidates if not each.why_not]
        skipped = [each for each in candidates if each.why_not]
        variants: dict[tuple[str, str], Design | InputError] = {_UNCHANGED: setup}
        variants |= {
            (each.setting, side): attempt(setup.varied, each.settings(side))
            for each in inputs
            for side in SIDES
        }
        for name, outcome in batch.run_all(variants, summarize):
            if isinstance(outcome, InputError) and name == _UNCHANGED:
                raise outcome
            outcomes[name] = {"error": str(outcome)} if isinstance(outcome, InputError) else outcome
    summary = outcomes[_UNCHANGED]
    base, rows = _lives(summary), []
    for each in inputs:
        last_stages = [
            outcomes[each.setting, side].get("stages", {}).get("reliability", {}) for side in SIDES
        ]
        if all(stage.get("path") == summary["stages"]["reliability"]["path"] for stage in last_stages):
            skipped.append(each._replace(why_not="the result does not depend on it"))
            continue
        step = f"{AMBIENT_STEP_K:g} K" if each.key in _TEMPERATURES else f"{100 * STEP_SHARE:g} %"
        sides = {side: _side(each.at(side), outcomes[each.setting, side], base) for side in SIDES}
        rows.append({"name": each.name, "key": each.setting, "value": each.value, "step": step, **sides})
    return {
        "format": FORMAT,
        "base": base | {"weakest_part": summary["weakest_part"]},
        "capacitor_wears_first": is_capacitor(summary, summary["weakest_part"]),
        "inputs": sorted(rows, key=lambda row: [-effect(row, life) for life in LIVES]),
        "skipped": [{"name": each.name, "key": each.setting, "reason": each.why_not} for each in skipped],
        "warnings": summary["warnings"],
        "assumptions": summary["assumptions"],
    }
