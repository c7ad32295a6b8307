"""The converter against the number of spares in an arm, without maintenance and with it."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.reliability import maintenance, simulation
from wearout.reliability.arm import Arm
from wearout.reliability.system import Converter, b10_of
from wearout.stages.reliability import Spares

Others = Callable[[int], Converter | None]
"""Gives the converter whose submodules wear as they would with that number of spares. It gives None where
that is not known, or where they could not carry the load."""


def _spare_counts(converter: Converter, spares: int) -> list[int]:
    """Choose at most ten numbers of spares, from none to about twice `spares`, with `spares` among them."""
    most = min(max(2 * spares, 4, math.ceil(0.05 * converter.required)), converter.most_spares)
    return sorted({spares, *np.linspace(0, most, 9).round().astype(int).tolist()})


def unmaintained(converter: Converter, others: Others) -> Spares:
    """Find the converter's reliability and B10 with each of several numbers of spares."""
    mission_years = converter.study.system.mission_years
    counts = _spare_counts(converter, converter.spares)
    curves = {count: other.curve(count) for count in counts if (other := others(count))}
    return {
        "spares": list(curves),
        "left_out": [count for count in counts if count not in curves],
        "mission_years": mission_years,
        "reliability": [1 - float(curve(np.array([mission_years]))[0]) for curve in curves.values()],
        "b10_years": [
            converter.lives["b10_years"] if count == converter.spares else b10_of(curve, rounds=4)
            for count, curve in curves.items()
        ],
    }


def mission(converter: Converter, others: Others, search: bool, warnings: list[str]) -> dict[str, Any] | None:
    """Follow the weakest arm over the mission, where the study asks about maintenance or a target.

    The spares that the target needs are sought only with `search`.
    """
    system, seed = converter.study.system, converter.study.seed
    if system.maintenance_years is None and system.target is None:
        return None
    scheme = converter.scheme(converter.own_scheme)
    plan = maintenance.Mission(system.mission_years, system.maintenance_years)

    def arm_with(spares: int) -> Arm | None:
        other = others(spares)
        return other.weakest(spares) if other else None

    try:
        installed = maintenance.outcome(
            converter.weakest(converter.spares), scheme, plan, seed, simulation.USUAL
        )
    except InputError as error:
        raise InputError(f"system.maintenance_years: {error}") from None
    needed, is_bridge = None, converter.layout.arms == 1
    search = search and not is_bridge
    if system.target is not None and search:
        try:
            needed, fewer = maintenance.least_spares(
                arm_with, scheme, plan, system.target, seed, converter.spares, converter.most_spares
            )
        except maintenance.OutOfReachError as error:
            warnings.append(str(error))
        else:
            warnings += maintenance.undecided(needed, fewer, system.target)
            # The search may have looked more closely at the arm as it is.
            installed = next((e for e in (needed, fewer) if e and e.spares == converter.spares), installed)
            if needed.spares > converter.spares:
                warnings.append(
                    f"An arm needs {needed.spares} spares to reach system.target = {system.target:.12g} "
                    f"over {plan.years:g} years, and has {converter.spares}."
                )
    elif system.target is not None and installed.reliability < system.target:
        misses = f"misses system.target = {system.target:.12g} over {plan.years:g} years."
        remedy = "`wearout redundancy STUDY` finds the spares that it needs."
        warnings.append(f"The converter {misses}" if is_bridge else f"An arm {misses} {remedy}")
    arms = filter(None, map(arm_with, _spare_counts(converter, (needed or installed).spares)))
    sketches = [maintenance.outcome(arm, scheme, plan, seed, simulation.SKETCH) for arm in arms]
    outcomes = {each.spares: each for each in (*sketches, installed, needed) if each}
    return {
        **asdict(plan),
        "target": system.target,
        "searched": search,
        "installed": installed.as_dict(),
        "needed": needed.as_dict() if needed else None,
        "by_spares": [outcomes[count].as_dict() for count in sorted(outcomes)],
    }
