"""Run one record at several resolutions, and wind through both power models (Zhang, section 4.2)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from wearout.analyses.compare.comparison import Comparison, choose_benchmark, ratio, without_spares_question
from wearout.engine.many import Batch
from wearout.errors import InputError, OverloadError
from wearout.operation.profile import Source
from wearout.stages.product import DesignRun
from wearout.stages.profile import Shape
from wearout.study.loading import Setup
from wearout.study.product import Design
from wearout.text import number, signed

CLOSE = 1.25
"""The thesis calls STO1sREG close to the benchmark, without a figure. Assumed: within this factor."""

_CLAIMS = {
    "IEC1s": ("overstates", 1.0, math.inf),
    "IEC10min": ("understates", -math.inf, 1.0),
    "IEC1h": ("understates", -math.inf, 1.0),
    "STO1sREG": ("stays close to", 1 / CLOSE, CLOSE),
}
_LOAD_STEPS_S = (1, 10, 60, 600, 3600)
_WEEK_S = 7 * 86_400


@dataclass(frozen=True)
class _Variant:
    about: str
    settings: dict[str, Any]
    average_s: float = 0
    """A record must be at least this long for the variant to be made of it."""


def _step_name(step_s: float) -> str:
    length_s, unit = next(
        (each for each in ((86_400, "d"), (3600, "h"), (60, "min")) if step_s % each[0] == 0), (1, "s")
    )
    return f"{step_s / length_s:g}{unit}"


def _multiple(wanted_s: float, step_s: float) -> float:
    """Give the whole multiple of a step that is nearest to `wanted_s`."""
    return float(f"{max(round(wanted_s / step_s), 1) * step_s:.12g}")


def _wind_variants(record_s: float) -> dict[str, _Variant]:
    """List the variants of Table 4.1. Means come from the record if its step allows, else from 1 s wind."""
    fine_s = min(record_s, 1.0)

    def variant(about: str, model: str, wanted_s: float, again: bool = False) -> _Variant:
        direct = record_s > 1 and not again and math.isclose(_multiple(wanted_s, record_s), wanted_s)
        step_s, from_s = _multiple(wanted_s, fine_s), record_s if direct else fine_s
        settings: dict[str, Any] = {"power.model": model, "profile.regenerate": not direct}
        if not math.isclose(step_s, from_s):
            settings["profile.average_s"] = step_s
        return _Variant(about, settings | ({"profile.regenerate_average": True} if again else {}), step_s)

    return {
        "STO1s": variant("1 s wind, stochastic power model", "stochastic", 1),
        "IEC1s": variant("1 s wind, static power curve", "curve", 1),
        "IEC10min": variant("10 min means, static power curve", "curve", 600),
        "IEC1h": variant("1 h means, static power curve", "curve", 3600),
        "STO1sREG": variant(
            "1 s wind regenerated from 10 min, stochastic power model", "stochastic", 600, True
        ),
    }


def _load_variants(record_s: float) -> dict[str, _Variant]:
    """List the usual steps up to an hour, and longer ones until there are two."""
    steps_s = sorted({_multiple(each, record_s) for each in _LOAD_STEPS_S if each > 1.5 * record_s})
    for factor in (6, 4)[: max(2 - len(steps_s), 0)]:
        steps_s.append(_multiple(factor * max([record_s, *steps_s]), record_s))
    return {_step_name(record_s): _Variant("the profile's own step", {})} | {
        _step_name(step_s): _Variant(f"means over {step_s:g} s", {"profile.average_s": step_s}, step_s)
        for step_s in steps_s
    }


def _duration_s(run: DesignRun) -> float:
    return min(each.profile.duration_s for member in run.members for each in member.runs)


def _shape(setup: Setup) -> Shape:
    """Give the record's shape, or the coarsest mission's. Refuse keys that would override a variant's."""
    shapes = [Source(each).shape for each in setup.runs]
    own = {"average_s", "regenerate", "regenerate_average"}
    if (
        any(own & each.model_fields_set for each in setup.study.mission)
        or (setup.missions and any(each.study.profile.scale_to_rated for each in setup.missions))
        or len({each.is_wind for each in shapes}) > 1
    ):
        raise InputError(
            "These missions cannot be compared at other steps together: they must all be wind or all be "
            f"not, without scale_to_rated, and with {', '.join(sorted(own))} left to [profile]. Compare one "
            "at a time."
        )
    return max(shapes, key=lambda each: each.source_step_s)


def _peak(run: DesignRun) -> float:
    extremes = run.members[0].profile.extremes
    return float(max(map(abs, extremes.get("p_w") or extremes["p_pu"])))


def _same_scale(design: Design, finest: DesignRun, batch: Batch) -> dict[str, Any]:
    """Averaging lowers the peak, so `scale_to_rated` alone would raise a coarser variant's whole load."""
    profile = batch.run(design, "profile")
    return {"power.scale": design.relative["power.scale"] * _peak(profile) / _peak(finest)}


def _notes_on_record(setup: Setup, shape: Shape) -> Iterator[str]:
    keys, record_s = setup.study.profile, shape.source_step_s
    if keys.average_s:
        yield "profile.average_s is set aside, since each variant has its own step."
    if shape.is_wind and record_s > 1:
        if not keys.regenerate:
            yield "profile.regenerate = false is set aside, since three variants need wind at 1 s."
        yield (
            f"The record has a step of {record_s:g} s, so the 1 s wind of STO1s and IEC1s is itself "
            "regenerated. Their agreement with STO1sREG therefore does not show that regenerated wind is "
            "like measured wind."
        )
    if shape.is_wind and record_s > 600:
        yield "The record is coarser than 10 min, so IEC10min's detail within its steps is generated too."


def _reason(comparison: Comparison, name: str, finest: str) -> str:
    """Say what sets a variant apart from the finest one, in the numbers that its damage follows from."""
    chip = comparison.chip
    ours, theirs = (comparison.entries[each]["components"][chip] for each in (name, finest))
    slow, periodic = (
        (ours[key] - theirs[key]) / theirs["damage_per_year"]
        for key in ("damage_slow_per_year", "damage_periodic_per_year")
    )
    power_w = [comparison.entries[each]["power_mean_w"] for each in (name, finest)]
    peak_c = [each["temperature_peak_c"] for each in (ours, theirs)]
    wear = comparison.wear[finest]
    seen = wear.damage[wear.cycles.heating_s >= 3600].sum() / wear.damage.sum()
    ripple = theirs["damage_periodic_per_year"] / theirs["damage_per_year"]
    power = " to ".join(dict.fromkeys(map(number, reversed(power_w))))
    power = f"The mean power {'goes from' if ' to ' in power else 'stays at'} {power} W, and the"
    sentence = (
        f"From {finest} to {name}, slow cycles change the damage by {signed(slow)} and the ripple by "
        f"{signed(periodic)}. {power if any(power_w) else 'The'} peak of {chip} "
        f"goes from {peak_c[1]:.1f} to {peak_c[0]:.1f} °C."
    )
    if ripple + seen > 0.5 and abs(slow + periodic) < 0.5:
        sentence += (
            f" A fine step adds little, since {100 * seen:.0f} % of the damage in {finest} comes from "
            f"cycles of an hour or more, and {100 * ripple:.0f} % from the ripple."
        )
    from_means = "STO1s" in comparison.runs and name in ("IEC10min", "IEC1h")
    if from_means and peak_c[0] > peak_c[1]:
        sentence += (
            " A mean wind above the rated speed holds full power for a whole step, where gusty wind keeps "
            "dipping below it, so the heatsink gets hotter."
        )
    if "STO1s" not in comparison.runs and power_w[0] < 0.95 * power_w[1]:
        sentence += " Power that flows both ways within a step cancels in its mean."
    return sentence


def _ordering(comparison: Comparison) -> None:
    """Judge the claims of section 4.2.2 on the comparison's chip, and check them on the other chips."""
    chip = comparison.chip

    def judge(name: str, part: str) -> dict[str, Any]:
        claim, low, high = _CLAIMS[name]
        factor = ratio(comparison.damage(name, part), comparison.damage("STO1s", part))
        return {"claim": claim, "ratio": factor, "holds": None if factor is None else low < factor < high}

    claims = {name: judge(name, chip) for name in _CLAIMS if name in comparison.runs}
    failed = [name for name, claim in claims.items() if claim["holds"] is False]
    judged = [name for name, claim in claims.items() if claim["holds"] is not None]
    holds = False if failed else True if len(judged) == len(_CLAIMS) else None
    comparison.extra["ordering"] = {"holds": holds, "claims": claims}
    if not judged:
        comparison.findings.append(
            "The ordering of Zhang's thesis cannot be judged: STO1s has no damage to compare with."
        )
        return
    verdict = {True: "holds", False: "does not hold", None: "holds as far as this record can show it"}[holds]
    factors = ", ".join(f"{name} {number(claims[name]['ratio'])}" for name in judged)
    comparison.findings.append(
        f"The ordering of Zhang's thesis {verdict}. The damage of {chip} over that in STO1s is: {factors}."
    )
    for name in failed:
        comparison.findings.append(
            f"In the thesis, {name} {claims[name]['claim']} the damage of STO1s; here it does not. "
            + _reason(comparison, name, "STO1s")
        )
    others = [
        f"{part} in {name} ({number(claim['ratio'])})"
        for name in judged
        for part in comparison.chips
        if name not in failed and (claim := judge(name, part))["holds"] is False
    ]
    if others:
        comparison.findings.append(
            f"Of the less damaged chips, these depart from the ordering: {', '.join(others)}."
        )


def _coarser_steps(comparison: Comparison) -> Iterator[str]:
    chip, (finest, *coarser) = comparison.chip, comparison.runs
    own = comparison.damage(finest, chip)
    if coarser and own:
        factors = ", ".join(f"{number(comparison.damage(name, chip) / own)} at {name}" for name in coarser)
        yield f"The damage of {chip} over that at the profile's own step of {finest} is: {factors}."
        yield _reason(comparison, coarser[-1], finest)


def compare_profiles(
    design: Design,
    batch: Batch,
    until: str = "reliability",
    from_stage: str | None = None,
    *,
    benchmark: str | None = None,
) -> Comparison:
    """Compare the five variants of a wind record, or a load profile at its own step and coarser ones.

    No variant stores a long series. One that the record is too short for is left out, with a warning.
    """
    setup = design.members[0]  # All the members of a product have one profile.
    base = without_spares_question(design).varied(
        {"profile.average_s": None, "profile.regenerate_average": None, "storage.keep": "small"}
    )
    shape = _shape(base.members[0])
    variants = (_wind_variants if shape.is_wind else _load_variants)(shape.source_step_s)
    finest = next(iter(variants))
    benchmark = choose_benchmark(benchmark or finest, list(variants))
    notes, runs = list(_notes_on_record(setup, shape)), dict[str, DesignRun]()
    batch.share_records()
    batch.expected = len(variants)
    for name, variant in variants.items():
        if runs and variant.average_s > _duration_s(runs[finest]):
            notes.append(f"{name} is left out: the record covers only {_duration_s(runs[finest]):g} s.")
            continue
        if runs and setup.study.profile.scale_to_rated and not (shape.is_wind or shape.is_sun):
            variant.settings.update(_same_scale(base.varied(variant.settings), runs[finest], batch))
        try:
            runs[name] = batch.run(base.varied(variant.settings), until, from_stage)
        except OverloadError as error:
            if not runs:
                raise
            notes.append(f"{name} is left out. {error}")
    if _duration_s(runs[finest]) < _WEEK_S and not setup.in_runs:
        notes.append("The record covers less than a week, so the ratios rest on few large cycles.")
    comparison = Comparison("variants", runs, choose_benchmark(benchmark, list(runs)), notes)
    comparison.warnings += comparison.entries[benchmark]["warnings"]
    comparison.entries[benchmark]["warnings"] = []
    for name, entry in comparison.entries.items():
        entry |= {"about": variants[name].about, "settings": variants[name].settings}
        if "losses" in runs[name].stages:
            run = comparison.chip_runs[name] if comparison.complete else runs[name].members[0]
            entry["power_mean_w"] = run.losses.p_mean_w
    if comparison.complete:
        if shape.is_wind:
            _ordering(comparison)
        else:
            comparison.findings += _coarser_steps(comparison)
        comparison.findings += comparison.hidden_difference()
    return comparison
