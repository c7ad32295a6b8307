"""Validate spares, correlation, handbook rates and topologies."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.redundancy import Question, at_constant_rate
from wearout.analyses.topologies import compare_topologies
from wearout.analyses.validation.rows import ASSUMED, DIFFERS, Row
from wearout.parts import layout_of
from wearout.reliability.arm import FIT_PER_YEAR
from wearout.reliability.assessment import against_spares
from wearout.reliability.system import Converter
from wearout.reliability.weibull import Weibull
from wearout.study.loading import load_study

_MVDC = "MVDC comparison"


def _maintained(fit: float, **asked: Any) -> dict[str, Any]:
    return at_constant_rate(Question(400, fit, 40, maintenance=2, **asked))


def maintenance() -> Iterator[Row]:
    """Check an arm of 400 submodules, visited every 2 years for 40, with a target of 99.5 %."""
    table, text = "Velazco, Table II", "Velazco, section V"
    simulated = "Within 0.5 %: the paper's figure is the mean of 1000 simulations, and ours is exact."
    no_chips = "The chips' wear-out, whose inputs are not published, is taken as nil."
    makers, profile = (_maintained(fit, target=0.995) for fit in (1700, 1500))
    yield Row("Spares at 1700 FIT", makers["spares"], "26", table)
    yield Row(
        "Submodules used",
        makers["submodules_used"],
        "663",
        text,
        note=simulated,
        recomputed="664",
        within=0.005,
    )
    yield Row("Reliability with those spares", makers["reliability"], recomputed="0.9961")
    yield Row("Reliability with one fewer", makers["reliability_with_one_fewer"], recomputed="0.9914")
    yield Row("Spares at 1500 FIT", profile["spares"], "23 or 24", table, ASSUMED, no_chips, "24")
    used = _maintained(1500, spares=23)["submodules_used"]
    yield Row("Submodules used with 23 spares", used, "631", text, ASSUMED, no_chips, "631")
    yield Row("Reliability with 24 spares", profile["reliability"], recomputed="0.9969")
    yield Row("Reliability with 23 spares", profile["reliability_with_one_fewer"], recomputed="0.9927")


def correlation() -> Iterator[Row]:
    """Check Tian's equations 12 to 15."""
    for required, spares, failed, figures in (
        (30, 5, 0.10, ("0.86836423", "0.72841570", "0.74844379")),
        (400, 24, 0.03, ("0.99874734", "0.79630465", "0.83192328")),
    ):
        fit = -math.log1p(-failed) / FIT_PER_YEAR
        for tau, recomputed in zip((0, 0.2, 0.4), figures, strict=True):
            ours = at_constant_rate(Question(required, fit, 1, spares, correlation=tau))["reliability"]
            yield Row(
                f"Arm of {required} + {spares}, F = {failed:g}, τ = {tau:g}", ours, recomputed=recomputed
            )


def handbook() -> Iterator[Row]:
    study = load_study("mvdc-10mva").study
    layout = layout_of(study)
    unworn, arms = (
        dict.fromkeys(layout.parts, Weibull(1, math.inf)),
        np.full((layout.arms, 1), layout.submodules),
    )
    found = against_spares(Converter(study, [unworn], arms, dict.fromkeys(layout.parts, 40.0)))["handbook"]
    assert found
    yield Row("IGBT, FIT", found["fit"]["S2"], recomputed="157")
    yield Row("Capacitor, FIT", found["fit"]["C"], recomputed="988")
    why = "40 °C and a 2600 V capacitor are assumed."
    for words, key, published, recomputed in (
        ("without spares", "without_spares", "0.2", "0.171"),
        ("with one spare", "with_spares", "1.7", "1.84"),
    ):
        yield Row(
            f"Converter B10 {words}, years",
            found["b10_years"][key] or math.inf,
            published,
            "Ahmadi, Fig. 8",
            ASSUMED,
            why,
            recomputed,
        )


def _devices(pole_kv: int, device_kv: float, *published: str) -> Iterator[Row]:
    compared = compare_topologies(2 * pole_kv, device_kv)
    for name, figure in zip(("two-level", "npc", "mmc"), published, strict=True):
        quantity = f"±{pole_kv} kV, {device_kv} kV devices: {name}, devices per arm"
        ours, source = compared[name]["devices_per_arm"], f"{_MVDC}, Table I"
        if figure == "114":
            why = "55 submodules and 5 % spares, rounded up as elsewhere in that table, are 58 and not 57."
            yield Row(quantity, ours, figure, source, DIFFERS, why, "116")
        else:
            yield Row(quantity, ours, figure, source)


def topologies() -> Iterator[Row]:
    yield from _devices(10, 4.5, "8", "8", "18")
    yield from _devices(10, 3.3, "11", "12", "24")
    yield from _devices(27, 4.5, "22", "22", "48")
    yield from _devices(27, 3.3, "30", "30", "64")
    yield from _devices(50, 4.5, "40", "40", "84")
    yield from _devices(50, 3.3, "55", "56", "114")
    life, rate = ("mmc", "mttf_years", "mean life, years"), ("failures_per_year", "failures a year")
    rates = ("two-level", "mmc_rate_crossing_years", "years until the MMC's rate is higher")
    reliabilities = ("two-level", "mmc_reliability_crossing_years", "years until the MMC is less reliable")
    for pole_kv, device_kv, (name, key, words), published, recomputed, why in (
        (10, 4.5, life, "7.6", "7.61", ""),
        (10, 3.3, life, "6.2", "6.26", "The last digit is cut off and not rounded, it seems."),
        (27, 4.5, life, None, "5.43", ""),
        (27, 3.3, life, None, "4.48", ""),
        (50, 4.5, life, "3.0", "3.04", ""),
        (50, 3.3, life, "2.4", "3.78", "With the paper's 114 devices, one spare fewer, it is 2.48."),
        (27, 4.5, ("two-level", *rate), "0.53", "0.530", ""),
        (27, 3.3, ("two-level", *rate), "0.63", "0.632", ""),
        (27, 4.5, ("npc", *rate), "0.53", "0.530", ""),
        (27, 3.3, ("npc", *rate), "0.63", "0.632", ""),
        (27, 4.5, ("cascaded-npc", *rate), "0.56", "0.618", "Its 144 IGBTs alone fail 0.576 times a year."),
        (27, 3.3, ("cascaded-npc", *rate), "1.05", "1.05", ""),
        (27, 4.5, rates, "8.8", "8.76", ""),
        (
            27,
            3.3,
            rates,
            "5.7",
            "7.11",
            "The rule that gives the 8.8 does not give this; the cause is unknown.",
        ),
        (27, 4.5, reliabilities, None, "20.48", ""),
        (27, 3.3, reliabilities, None, "16.55", ""),
    ):
        quantity = f"±{pole_kv} kV, {device_kv} kV devices: {name}, {words}"
        row = Row(quantity, compare_topologies(2 * pole_kv, device_kv)[name][key], recomputed=recomputed)
        if published:
            row = replace(row, published=published, source=f"{_MVDC}, section III")
        yield replace(row, expected=DIFFERS, note=why) if why else row
