"""The converter as a system: redundancy schemes, spares, maintenance and handbook rates."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.other_arms import MOST_SAMPLES
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import COLOURS
from wearout.reports.charts.lines import Band, Line, Mark, Rule, xy_chart
from wearout.reports.page import Block, Figure, Section
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.text import life, number, probability

_RELIABILITY = Axis("Reliability", low=0, high=1)
_SPARES = Axis("Spares in each arm", whole=True, low=0)


def _schemes(schemes: Mapping[str, Any], own: str) -> tuple[Figure, Table]:
    curves = schemes["reliability"]
    lines = [Line(name, schemes["years"], curves[name], dash=index) for index, name in enumerate(curves)]
    figure = Figure(
        "schemes",
        "An arm's reliability under each redundancy scheme",
        xy_chart(lines, Axis("Time (years)", low=0, high=schemes["years"][-1]), _RELIABILITY, wide=True),
        " ".join(
            ["The weakest arm, without maintenance, by each scheme's own model.", *schemes["assumptions"]]
        ),
    )
    table = Table(
        "schemes",
        "An arm's life under each redundancy scheme",
        [Column("scheme", "Scheme"), Column("b10_years", "Arm B10 (years)", life), Column("method", "Found")],
        [
            [name, years, "by simulation" if name in schemes["simulated"] else "exactly"]
            for name, years in schemes["b10_years"].items()
        ],
        f"This study's spares are {own}. Load-sharing spreads the voltage over all healthy submodules. "
        "Under the other schemes each bears the voltage that it would have without spares.",
        marked=[list(schemes["b10_years"]).index(own)],
    )
    return figure, table


def _spares(spares: Mapping[str, Any], installed: int, note: str) -> list[Block]:
    counts, mission = spares["spares"], f"after {spares['mission_years']:g} years"
    here = Rule("this study", x=installed)
    reliability = xy_chart([here, Line("", counts, spares["reliability"], marker=0)], _SPARES, _RELIABILITY)
    b10 = xy_chart(
        [here, Line("", counts, spares["b10_years"], marker=0)], _SPARES, Axis("B10 (years)", low=0)
    )
    figures = [
        Figure("spares", f"Converter reliability {mission}", reliability, "Without maintenance."),
        Figure("spares-life", "Converter life against spares", b10),
    ]
    return [
        *(figures if len(counts) > 1 else []),
        Table(
            "spares",
            "The converter against the number of spares",
            [
                Column("spares", "Spares in each arm"),
                Column("reliability", f"Reliability {mission}", probability),
                Column("b10_years", "B10 (years)", life),
            ],
            list(zip(counts, spares["reliability"], spares["b10_years"], strict=True)),
            "Without maintenance." + note,
            marked=[counts.index(installed)],
        ),
    ]


def _other_voltages(run: Run) -> str:
    if run.study.converter.redundancy != "load-sharing":
        return ""
    spares = run.reliability.system["spares"]
    note = " Under load-sharing each number of spares has its own submodule voltage, and needs its own run."
    if not spares.get("left_out"):
        return note
    if len(spares["spares"]) > 1:
        return (
            f"{note} With {' or '.join(map(str, spares['left_out']))} the submodules cannot carry the load."
        )
    return (
        f"{note} A report makes those only for a profile of up to {MOST_SAMPLES:,} samples (fewer in a "
        "cabinet). The command “wearout redundancy STUDY” makes them for any."
    )


def _maintenance_figure(mission: Mapping[str, Any]) -> Figure:
    """Draw 1 − R on a reversed logarithmic axis, so that each further nine gets the same room."""
    outcomes, visits, target = mission["by_spares"], mission["maintenance_years"], mission["target"]
    nines = min(math.ceil(-math.log10(1 - (target or 0.999))) + 1, 12)
    ticks = [(10.0**-digits, f"{1 - 10.0**-digits:.{digits}f}") for digits in range(nines + 1)]
    axis = Axis("Reliability", "log", 10.0**-nines, 1, ticks, reverse=True)
    counts, failed = [each["spares"] for each in outcomes], [1 - each["reliability"] for each in outcomes]
    marks: list[Mark] = [Rule("this study", x=mission["installed"]["spares"])]
    if any(each["confidence"] for each in outcomes):
        ends = np.transpose([each["confidence"] or [each["reliability"]] * 2 for each in outcomes])
        low, high = np.maximum(1 - ends, 10.0**-nines)
        marks.append(Band("95 % confidence", counts, low, high, COLOURS[3]))
    marks.append(Line("", counts, failed, marker=0))
    caption = (
        f"Failed submodules are replaced every {visits:g} years." if visits else "There is no maintenance."
    )
    if target is not None:
        marks.append(Rule("target", y=1 - target, colour=COLOURS[2], dash=2))
    if target is not None and mission["searched"]:
        needed = mission["needed"]["spares"] if mission["needed"] else "out of reach"
        caption += f" Spares needed for the target of {target:.12g}: {needed}."
    if min(failed) < 10.0**-nines:
        caption += " The line ends where the reliability leaves the chart, or where no simulated arm failed."
    title = f"The weakest arm's reliability over a mission of {mission['years']:g} years"
    return Figure("maintenance", title, xy_chart(marks, _SPARES, axis, wide=True), caption)


def _maintenance_table(mission: Mapping[str, Any] | None) -> Table:
    outcomes = mission["by_spares"] if mission else []
    return Table(
        "maintenance",
        "The weakest arm over the mission",
        [
            Column("spares", "Spares"),
            Column("reliability", "Reliability", probability),
            Column("confidence_low", "95 % confidence from", probability),
            Column("confidence_high", "to", probability),
            Column("failures_per_visit", "Failures a visit"),
            Column("submodules_used", "Submodules used"),
        ],
        [
            [
                each["spares"],
                each["reliability"],
                *(each["confidence"] or (None, None)),
                each["failures_per_visit"],
                each["submodules_used"],
            ]
            for each in outcomes
        ],
        "A row without a confidence interval is exact.",
        marked=[index for index, each in enumerate(outcomes) if mission and each == mission["installed"]],
    )


def redundancy_section(run: Run) -> Section:
    """Show what spares and maintenance do. A converter without arms gets only empty tables."""
    system = run.reliability.system
    mission = system["mission"]
    blocks: list[Block] = [
        *_schemes(system["schemes"], run.study.converter.redundancy),
        *_spares(system["spares"], run.layout.spares, _other_voltages(run)),
        *([_maintenance_figure(mission)] if mission and len(mission["by_spares"]) > 1 else []),
        _maintenance_table(mission),
    ]
    if not run.layout.modular:
        blocks = [replace(each, rows=[]) for each in blocks if isinstance(each, Table)]
    return Section("Redundancy", blocks)


def handbook_section(run: Run) -> Section:
    """Set the life by a handbook's constant failure rates beside that by the mission profile."""
    handbook = run.reliability.system["handbook"]
    if handbook is None:
        return Section("Handbook rates", [])
    fit, spares, layout = handbook["fit"], handbook["spares"], run.layout
    lives = {"mission profile": handbook["mission_profile_b10_years"], "handbook": handbook["b10_years"]}
    if 0 in run.reliability.system["spares"].get("left_out", ()):
        lives["mission profile"] = lives["mission profile"] | {"without_spares": math.nan}
    cases = {"without_spares": "no spares" if layout.modular else "converter"}
    if spares:
        cases["with_spares"] = f"{spares} {'spares' if spares > 1 else 'spare'} an arm"
    series = {method: [years[case] for case in cases] for method, years in lives.items()}
    names = {name: name if name in layout.chips else "a bank of capacitors" for name in layout.parts}
    rates = ", ".join(f"{number(fit[part])} FIT for {name}" for part, name in names.items() if part in fit)
    text = (
        "A handbook gives each part a constant failure rate from its mean temperature and its voltage "
        "(MIL-HDBK-217, after Ahmadi's Tables VI and VII), and knows nothing of cycles or of wear. It gives "
        f"{rates} and "
        f"{number(fit['submodule'])} FIT for {'a submodule' if layout.modular else 'the converter'}."
    )
    if "random" in run.reliability.system["curves"]["parts"]:
        text += " The mission-profile lives beside it include the study's own constant rates."
    chart = grouped_bars(list(cases.values()), series, Axis("Converter B10 (years)", "log"), wide=True)
    table = Table(
        "handbook",
        "The converter's B10 by mission profile and by handbook",
        [
            Column("method", "Method"),
            Column("b10_without_spares_years", "Without spares (years)", life),
            Column("b10_with_spares_years", "With this study's spares (years)", life),
        ],
        [[method, years["without_spares"], years["with_spares"]] for method, years in lives.items()],
        " ".join(handbook["assumptions"]),
    )
    if not layout.modular:
        columns = [table.columns[0], Column("b10_years", "B10 (years)", life)]
        table = replace(table.without("b10_with_spares_years"), columns=columns)
    return Section(
        "Handbook rates", [text, Figure("handbook", "Mission profile beside handbook", chart), table]
    )
