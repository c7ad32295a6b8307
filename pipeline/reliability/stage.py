"""The reliability stage: a Weibull for every part, and from them the converter's life and its range."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import YEAR_H
from wearout.operation.duties import duty_of
from wearout.parts.layout import Layout
from wearout.reliability import system
from wearout.reliability.assessment import assess
from wearout.reliability.part_lives import PartWear, chip_shape, group_wear, stored_weibull
from wearout.reliability.small_swings import small_swings
from wearout.reliability.system import Converter, SubmoduleGroup
from wearout.reliability.uncertainty import Errors, life_range
from wearout.reliability.weibull import Weibull, misfit
from wearout.stages.reliability import Fit, ReliabilityResult
from wearout.stages.run import Run
from wearout.store.parquet import Columns, Labels
from wearout.study.loading import Setup
from wearout.study.merging import flattened, table_values
from wearout.wear.cosmic import cosmic_fit

ALGORITHM = 3
_ALWAYS_GIVEN = ("monte-carlo", "b10")
_PLOTTED = -np.expm1(-np.geomspace(1e-3, 6, 40))
"""The shares of ended lives at which the drawn lives are kept, for a probability plot."""


def inputs(setup: Setup, layout: Layout) -> dict[str, Any]:
    """List all that the reliability stage depends on, beside the stages before it."""
    study = setup.study
    return (
        table_values(study, "reliability")
        | {"the chips' Weibull shape": chip_shape(setup)}
        | table_values(study, "uncertainty")
        | layout.device_values("loss_relative_std")
        | table_values(study, "capacitor", "loss_relative_std")
        | table_values(study, "site", "altitude_m")
        | {key: value for key, value in flattened(system.settings(study, layout)) if value is not None}
    )


def _fit_quality(weibull: Weibull, lives: Floats | None) -> Fit:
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


def arm_of_each_submodule(run: Run) -> NDArray[np.int64]:
    """Give the arm that each submodule belongs to. Arms and submodules are counted from 0."""
    layout, cabinet = run.layout, run.study.cabinet
    numbers = np.arange(layout.arms * layout.submodules)
    return (
        numbers % layout.arms if cabinet and cabinet.arms == "interleaved" else numbers // layout.submodules
    )


def _arms(run: Run) -> NDArray[np.int64]:
    """Count the submodules of each group in each arm, as [arm, group]."""
    counts = np.zeros((run.layout.arms, len(run.thermal.groups)), dtype=np.int64)
    groups = run.thermal.cabinet.group if run.thermal.cabinet else [0]
    np.add.at(counts, (arm_of_each_submodule(run), np.asarray(groups)), 1)
    return counts


def _usual_voltage(run: Run) -> float:
    """Average the DC voltage that is in force over the missions' hours, in parts of the study's."""
    if not (study_v := run.study.converter.dc_voltage_v):
        return 1.0
    own_v = [duty_of(each.study, each.profile.shape).usual_voltage_v(each.power) for each in run.runs]
    hours = [each.hours_per_year for each in run.runs]
    return float(np.average([(each or study_v) / study_v for each in own_v], weights=hours))


def converter_of(run: Run, groups: list[SubmoduleGroup]) -> Converter:
    """Make the system whose submodules wear like `groups`, and otherwise run as in `run`."""
    temperatures_c = {
        part: each.temperature_mean_c for part, each in run.thermal.groups[run.worst_group].items()
    }
    arms, rates = _arms(run), [cosmic_fit(run, group) for group in range(len(groups))]
    mean_rates = {
        chip: float(np.average([each[chip] for each in rates], weights=arms.sum(axis=0))) for chip in rates[0]
    }
    running = run.hours_per_year / YEAR_H
    return Converter(
        run.study, groups, arms, temperatures_c, mean_rates, running, usual_voltage=_usual_voltage(run)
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


def compute(run: Run) -> tuple[Columns, ReliabilityResult]:
    """Compute the stage's table and its result."""
    chosen = run.study.reliability.method
    weibulls: dict[str, list[SubmoduleGroup]] = {method: [] for method in (*_ALWAYS_GIVEN, chosen)}
    for group in range(len(run.damage.groups)):
        wear = group_wear(run, group)
        found = {method: {part: each.weibull(method) for part, each in wear.items()} for method in weibulls}
        for method, parts in found.items():
            weibulls[method].append({part: weibull for part, (weibull, _) in parts.items()})
        if group == run.worst_group:
            worst, drawn = wear, found["thesis" if chosen == "thesis" else "monte-carlo"]
    converters = {method: converter_of(run, groups) for method, groups in weibulls.items()}
    own = converters[chosen]
    result = ReliabilityResult(
        methods={
            method: {
                "groups": [{part: stored_weibull(w) for part, w in parts.items()} for parts in each.groups],
                "converter": each.lives,
            }
            for method, each in converters.items()
        },
        fits={part: _fit_quality(*each) for part, each in drawn.items()},
        system=assess(own),
        b10_range_years=_b10_range(own, own.lives["b10_years"], own.groups[run.worst_group], worst),
        small_swings=small_swings(own, own.groups[run.worst_group], worst),
    )
    rows = [each for parts in own.groups for each in parts.values()]
    table: Columns = {
        "group": np.repeat(np.arange(len(own.groups), dtype=np.int32), len(worst)),
        "part": Labels(tuple(worst) * len(own.groups)),
        "shape": np.array([each.shape for each in rows]),
        "scale_years": np.array([each.scale for each in rows]),
        "b10_years": np.array([each.life(0.1) for each in rows]),
    }
    return table, result
