"""The reliability stage: a Weibull for every part, and from them the converter's life and its range."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.engine.missions import running_share
from wearout.parts.layout import Layout
from wearout.reliability.assessment import assess
from wearout.reliability.cosmic import altitude_factor
from wearout.reliability.part_lives import PartWear, group_wear, weibull_facts
from wearout.reliability.system import Converter, SubmoduleGroup
from wearout.reliability.uncertainty import Errors, life_range
from wearout.reliability.weibull import Weibull, misfit
from wearout.store.parquet import Columns, Labels
from wearout.store.stages import Stored
from wearout.study.loading import Setup
from wearout.study.schema import Study

_ALWAYS_GIVEN = ("monte-carlo", "b10")
_PLOTTED = -np.expm1(-np.geomspace(1e-3, 6, 40))
"""The shares of ended lives at which the drawn lives are kept, for a probability plot."""


def _fit_quality(weibull: Weibull, lives: Floats | None) -> dict[str, Any]:
    if lives is None:
        return {"misfit": 0.0, "shares": [], "years": []}
    shares = _PLOTTED[(_PLOTTED * lives.size >= 1) & ((1 - _PLOTTED) * lives.size >= 1)]
    years = np.sort(lives)[(shares * lives.size).astype(np.intp)]
    ended = np.isfinite(years)
    return {
        "misfit": misfit(weibull, lives),
        "shares": shares[ended].tolist(),
        "years": years[ended].tolist(),
    }


def arm_of_each_submodule(study: Study) -> NDArray[np.int64]:
    """Arms and submodules are counted from 0."""
    layout = Layout.of(study)
    numbers = np.arange(layout.arms * layout.submodules)
    interleaved = study.cabinet is not None and study.cabinet.arms == "interleaved"
    return numbers % layout.arms if interleaved else numbers // layout.submodules


def _arms(study: Study, thermal: Mapping[str, Any]) -> NDArray[np.int64]:
    """[arm, group]: how many submodules of each group each arm has."""
    counts = np.zeros((Layout.of(study).arms, len(thermal["groups"])), dtype=np.int64)
    groups = thermal["cabinet"]["group"] if thermal["cabinet"] else [0]
    np.add.at(counts, (arm_of_each_submodule(study), np.asarray(groups)), 1)
    return counts


def cosmic_fit(study: Study, chips: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """At the site, for those chips of one group in the cycles stage's facts that have a table."""
    factor = altitude_factor(study.site.altitude_m or 0)
    return {
        chip: factor * each["cosmic_fit_at_sea"]
        for chip, each in chips.items()
        if "cosmic_fit_at_sea" in each
    }


def converter_of(setup: Setup, stages: Mapping[str, Stored], groups: list[SubmoduleGroup]) -> Converter:
    """The system whose submodules wear like `groups`, and run as the stages up to the damage say."""
    thermal = stages["thermal"].facts
    worst = thermal["groups"][stages["damage"].facts["worst"]]
    temperatures_c = {part: each["temperature_mean_c"] for part, each in worst.items()}
    arms, cosmic = (
        _arms(setup.study, thermal),
        [cosmic_fit(setup.study, each) for each in stages["cycles"].facts["groups"]],
    )
    means = {
        chip: float(np.average([each[chip] for each in cosmic], weights=arms.sum(axis=0)))
        for chip in cosmic[0]
    }
    return Converter(
        setup.study, groups, arms, temperatures_c, means, running_share(setup, stages["profile"])
    )


def _b10_range(
    converter: Converter, b10_years: float | None, group: SubmoduleGroup, wear: Mapping[str, PartWear]
) -> list[float | None]:
    if b10_years is None:
        return [None, None]
    keys = converter.study.uncertainty
    errors = Errors.spread(keys.life_factor, keys.exponent_std, keys.rise_std)
    speeds = {part: each.speed_under(errors) for part, each in wear.items()}
    return life_range(converter.life_with(b10_years, group, group, speeds))


def compute(setup: Setup, stages: Mapping[str, Stored]) -> tuple[Columns, dict[str, Any]]:
    """The stage's table and its facts. `system` in the facts is by the study's own method."""
    damage, chosen = stages["damage"].facts, setup.study.reliability.method
    weibulls: dict[str, list[SubmoduleGroup]] = {method: [] for method in (*_ALWAYS_GIVEN, chosen)}
    for group in range(len(damage["groups"])):
        wear = group_wear(setup, stages, group)
        found = {method: {part: each.weibull(method) for part, each in wear.items()} for method in weibulls}
        for method, parts in found.items():
            weibulls[method].append({part: weibull for part, (weibull, _) in parts.items()})
        if group == damage["worst"]:
            worst, drawn = wear, found["thesis" if chosen == "thesis" else "monte-carlo"]
    converters = {method: converter_of(setup, stages, groups) for method, groups in weibulls.items()}
    own = converters[chosen]
    facts = {
        "methods": {
            method: {
                "groups": [{part: weibull_facts(w) for part, w in parts.items()} for parts in each.groups],
                "converter": each.lives,
            }
            for method, each in converters.items()
        },
        "b10_range_years": _b10_range(own, own.lives["b10_years"], own.groups[damage["worst"]], worst),
        "fits": {part: _fit_quality(*each) for part, each in drawn.items()},
        "system": assess(own),
    }
    rows = [each for parts in own.groups for each in parts.values()]
    table: Columns = {
        "group": np.repeat(np.arange(len(own.groups), dtype=np.int32), len(worst)),
        "part": Labels(tuple(worst) * len(own.groups)),
        "shape": np.array([each.shape for each in rows]),
        "scale_years": np.array([each.scale for each in rows]),
        "b10_years": np.array([each.life(0.1) for each in rows]),
    }
    return table, facts
