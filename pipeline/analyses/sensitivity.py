"""Find how life moves when each main input is made a little lower and a little higher, one at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from wearout.analyses.sweep.results import LIVES, QUANTITIES
from wearout.engine.many import Batch, Progress, attempt
from wearout.errors import InputError
from wearout.results.summary import summarize
from wearout.store.folder import FORMAT, Folder
from wearout.study.loading import Setup

STEP_SHARE = 0.05
AMBIENT_STEP_K = 2.0
SIDES = ("lower", "higher")

_UNCHANGED = ("", "")
_AMBIENT, _COOLANT = _TEMPERATURES = ("profile.ambient_offset_k", "heatsink.coolant_c")


class _Input(NamedTuple):
    name: str
    key: str
    value: float | None
    """The value is None where the study has none."""
    why_not: str = "the result does not depend on it"
    """This is the reason that is given where the input is skipped."""

    def at(self, side: str) -> float:
        assert self.value is not None
        sign = -1 if side == "lower" else 1
        step = AMBIENT_STEP_K if self.key in _TEMPERATURES else STEP_SHARE * self.value
        return float(f"{self.value + sign * step:.12g}")


def _inputs(setup: Setup) -> Iterator[_Input]:
    study, converter = setup.study, setup.study.converter
    yield _Input("ambient temperature", _AMBIENT, study.profile.ambient_offset_k)
    if study.heatsink.coolant_c is not None:
        yield _Input("coolant temperature", _COOLANT, study.heatsink.coolant_c)
    has_heatsink = any(study.heatsink.foster_k_per_w)
    yield _Input(
        "heatsink resistance", "heatsink.scale", study.heatsink.scale if has_heatsink else None, "it is zero"
    )
    yield _Input("switching frequency", "converter.switching_frequency_hz", converter.switching_frequency_hz)
    if converter.dc_voltage_v:
        yield _Input("capacitor voltage (DC link)", "converter.dc_voltage_v", converter.dc_voltage_v)
    yield _Input("capacitor's rated voltage", "capacitor.rated_voltage_v", study.capacitor.rated_voltage_v)
    yield _Input("load", "power.scale", study.power.scale)
    yield _Input(
        "model's swing exponent",
        "lifetime.swing_exponent",
        setup.model.parameters.get("swing_exponent") if setup.own_model is None else None,
        f"the lifetime model '{setup.model.name}' has no such parameter to set",
    )
    if not (study.pv or study.machine):
        yield _Input(
            "wind farm's relaxation time",
            "power.relaxation_s",
            study.power.relaxation_s,
            'it acts only on a wind profile with power.model = "stochastic"',
        )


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


def sensitivity(setup: Setup, folder: Folder, progress: Progress | None = None) -> dict[str, Any]:
    """Run the study with each input lowered and raised, and rank the inputs by their effect.

    `base` has the study's own lives. Each of the ranked `inputs` has a `lower` and a `higher` side, with its
    lives and their relative `change`, or an `error` where it cannot be run.
    """
    inputs, skipped = [], []
    for each in _inputs(setup):
        if each.value is None or (each.value == 0 and each.key not in _TEMPERATURES):
            skipped.append(each if each.value is None else each._replace(why_not="it is zero"))
        else:
            inputs.append(each)
    variants: dict[tuple[str, str], Setup | InputError] = {_UNCHANGED: setup}
    variants |= {
        (each.key, side): attempt(setup.varied, {each.key: each.at(side)})
        for each in inputs
        for side in SIDES
    }
    outcomes: dict[tuple[str, str], dict[str, Any]] = {}
    with Batch(folder, progress) as batch:
        for name, outcome in batch.run_all(variants, summarize):
            if isinstance(outcome, InputError) and name == _UNCHANGED:
                raise outcome
            outcomes[name] = {"error": str(outcome)} if isinstance(outcome, InputError) else outcome
    summary = outcomes[_UNCHANGED]
    base, rows = _lives(summary), []
    for each in inputs:
        last_stages = [outcomes[each.key, side].get("stages", {}).get("reliability", {}) for side in SIDES]
        if all(stage.get("path") == summary["stages"]["reliability"]["path"] for stage in last_stages):
            skipped.append(each)
            continue
        step = f"{AMBIENT_STEP_K:g} K" if each.key in _TEMPERATURES else f"{100 * STEP_SHARE:g} %"
        sides = {side: _side(each.at(side), outcomes[each.key, side], base) for side in SIDES}
        rows.append({"name": each.name, "key": each.key, "value": each.value, "step": step, **sides})
    return {
        "format": FORMAT,
        "base": base | {"weakest_part": summary["weakest_part"]},
        "inputs": sorted(rows, key=lambda row: [-effect(row, life) for life in LIVES]),
        "skipped": [{"name": each.name, "key": each.key, "reason": each.why_not} for each in skipped],
        "warnings": summary["warnings"],
        "assumptions": summary["assumptions"],
    }
