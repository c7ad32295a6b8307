"""From each part's Weibull distribution to the converter's life."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.analyses.account import Account
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import COLOURS, GREY, INK, part_colours
from wearout.reports.charts.lines import Line, Mark, Points, Rule, xy_chart
from wearout.reports.page import Figure, Section
from wearout.reports.tables import Column, Table
from wearout.results.caveats import THESIS_CAVEAT
from wearout.stages.run import Run
from wearout.text import life, number, percent, probability

_SHARES = (0.001, 0.999)
_LEAST_FAILED = 1e-6
_NO_SPREAD_SHAPE = 1e6
"""A Weibull as steep as this is a step."""


def _probability_plot(run: Run, components: Mapping[str, Any], drawn: bool) -> Figure:
    marks: list[Mark] = []
    for index, part in enumerate(components):
        shape, scale_years = (components[part]["weibull"][key] for key in ("shape", "scale_years"))
        if scale_years is None:
            continue
        fit = run.reliability.fits[part]
        if drawn:
            marks.append(Points("", fit["years"], fit["shares"], part_colours(run.layout.parts)[part]))
        years = scale_years * (-np.log1p(-np.array(_SHARES))) ** (1 / shape)
        marks.append(Line(part, years, _SHARES, part_colours(run.layout.parts)[part], dash=index))
    failed = Axis("Failed (%)", "weibull", *_SHARES)
    return Figure(
        "weibull",
        "Weibull probability plot",
        xy_chart([*marks, Rule("B10", y=0.1)], Axis("Time (years)", "log"), failed, height=320),
        "Points are quantiles of the drawn lives, and lines the Weibull distributions fitted to them."
        if drawn
        else "Each line has the given shape, and passes through the life that the part's damage gives.",
    )


def _unreliability(run: Run) -> Figure:
    curves, layout = run.reliability.system["curves"], run.layout
    styles = {
        part: (part, part_colours(run.layout.parts)[part], index, 1.4)
        for index, part in enumerate(layout.parts)
    } | {
        "random": ("random failures of a submodule" if layout.modular else "random failures", GREY, 2, 1.4),
        "submodule": ("submodule", COLOURS[5], 0, 2.2),
        "arm": ("arm", COLOURS[6], 1, 2.2),
        "converter": ("converter", INK, 0, 2.6),
    }
    failed = dict(curves["parts"])
    if layout.modular:
        failed |= {"submodule": curves["submodule"], "arm": curves["arm"]}
    failed["converter"] = curves["converter"]
    shown = {name: 100 * np.array(shares) for name, shares in failed.items() if max(shares) > _LEAST_FAILED}
    marks = [
        Line(styles[name][0], curves["years"], shares, *styles[name][1:]) for name, shares in shown.items()
    ]
    caption = "One of each part, and the whole converter."
    if layout.modular:
        caption = "The weakest submodule and arm, without maintenance."
    if hidden := [styles[name][0] for name in failed if name not in shown]:
        caption += f" Below the chart throughout: {', '.join(hidden)}."
    axis = Axis("Failed (%)", "log", low=100 * _LEAST_FAILED, high=100)
    first = min((int(np.argmax(shares > 100 * _LEAST_FAILED)) for shares in shown.values()), default=0)
    years = curves["years"]
    time = Axis("Time (years)", "log", low=max(years[max(first - 1, 0)], years[-1] / 2000), high=years[-1])
    chart = xy_chart([*marks, Rule("B10", y=10)], time, axis, height=320)
    return Figure("unreliability", "Unreliability from part to converter", chart, caption)


def _shape(shape: float | None) -> str:
    return "no spread" if shape is not None and shape >= _NO_SPREAD_SHAPE else number(shape)


def _lives(summary: Mapping[str, Any], drawn: bool) -> Table:
    rows = [
        [
            part,
            each["weibull"]["scale_years"] and each["weibull"]["shape"],
            each["weibull"]["scale_years"],
            each["b10_years"],
            summary["reliability"]["weibull_misfit"][part] if drawn else None,
        ]
        for part, each in summary["components"].items()
    ]
    return Table(
        "lives",
        "Life of each part",
        [
            Column("part", "Part"),
            Column("shape", "Weibull shape", _shape),
            Column("scale_years", "Weibull scale (years)", life),
            Column("b10_years", "B10 (years)", life),
            Column("misfit", "Misfit", percent),
        ],
        rows,
        "The misfit is the widest gap between the fitted and the drawn share of failed parts."
        if drawn
        else "",
        marked=[index for index, row in enumerate(rows) if row[0] == summary["weakest_part"]],
    )


def _methods(reliability: Mapping[str, Any]) -> Table:
    headings = {"b1_years": "B1 (years)", "b10_years": "B10 (years)", "mttf_years": "Mean life (years)"}
    by_method = reliability["converter_by_method"]
    return Table(
        "methods",
        "The converter's life by method",
        [Column("method", "Method"), *(Column(key, heading, life) for key, heading in headings.items())],
        [[method, *(lives[key] for key in headings)] for method, lives in by_method.items()],
        f"The rest of this report follows the {reliability['method']} method.",
        marked=[list(by_method).index(reliability["method"])],
    )


def _method_text(run: Run, chips: float) -> str:
    keys = run.study.reliability
    shape = f"{keys.shape:g}" + ("" if chips == keys.shape else f" (for chips {number(chips)}, as fitted)")
    spread = f"{100 * keys.relative_std:g} % (one standard deviation)"
    text = (
        "The b10 method takes 1 / damage as a part's B10 life, unless the model names another share, with a "
        f"Weibull shape of {shape}. The monte-carlo method draws {keys.draws:,} lives from that Weibull, "
        f"varies each part's temperature rises by {spread}, and fits a Weibull to the lives."
    )
    if keys.method == "thesis":
        text += (
            " The thesis method takes 1 / damage as the centre of the lives, and varies the model's "
            f"constant, its exponent and the rises by that much. {THESIS_CAVEAT}"
        )
    return text


def _range_text(run: Run, converter: Mapping[str, Any]) -> str:
    keys, (low, high) = run.study.uncertainty, converter["b10_range_years"]
    return (
        "Parts scatter each on its own, which gives their Weibulls. An error in the lifetime model or in the "
        "temperatures is common to all parts, so it gives a range instead: the B10 lies between "
        f"{life(low)} and {life(high)} years nine times in ten. That assumes that the model's life is right "
        f"within a factor of {keys.life_factor:g} as often, and standard deviations of {keys.exponent_std:g} "
        f"in its swing exponent and {100 * keys.rise_std:g} % in every temperature rise. The range does not "
        "cover the choice of another model, which the damage by model shows."
    )


def _structure_text(run: Run) -> str:
    layout, system = run.layout, run.reliability.system
    lives = "Of such converters, 1 % have failed at the B1 life and 10 % at the B10 life."
    if layout.modular:
        return (
            "A submodule fails with the first of its parts, an arm when it has run out of spares, and the "
            f"converter with the first of its arms. {lives}"
        )
    counts = ", ".join(f"{part.count} × {name}" for name, part in layout.parts.items())
    text = f"The converter fails with the first of its parts: {counts}. {lives}"
    if "mission_years" in run.study.system.model_fields_set:
        text += (
            f" It lasts {system['spares']['mission_years']:g} years (system.mission_years) with a "
            f"probability of {probability(system['spares']['reliability'][0])}."
        )
    return text


def _cosmic_table(run: Run, components: Mapping[str, Any]) -> Table:
    layout, altitude_m = run.layout, run.study.site.altitude_m or 0
    rates = {chip: each["cosmic_fit"] for chip, each in components.items() if "cosmic_fit" in each}
    numbers = {chip: layout.arms * layout.submodules * layout.parts[chip].count for chip in rates}
    return Table(
        "cosmic",
        "Random failures from cosmic rays",
        [
            *(Column("chip", "Chip"), Column("fit", "Rate of one (FIT)")),
            *(Column("number", "Number"), Column("total_fit", "Rate of all (FIT)")),
        ],
        [[chip, fit, numbers[chip], fit * numbers[chip]] for chip, fit in rates.items()],
        f"Means over the profile, at an altitude of {altitude_m:g} m. One FIT is one failure in 10⁹ hours. "
        "The converter's lives include these rates, and the lives of single parts do not.",
    )


def _are_drawn(run: Run, summary: Mapping[str, Any]) -> bool:
    drawn = any(fit["years"] for fit in run.reliability.fits.values())
    return drawn and summary["reliability"]["method"] != "b10"


def figures(run: Run, summary: Mapping[str, Any]) -> list[Figure]:
    return [_probability_plot(run, summary["components"], _are_drawn(run, summary)), _unreliability(run)]


def _risks(account: Account) -> tuple[Figure, Table]:
    """Show which part brings the converter down, and in which way."""
    risks = sorted(account.risks.items(), key=lambda item: -item[1])
    names = [f"{part}, {way}" if way else "random failures" for (part, way), _ in risks]
    shares = {"share": [100 * share for _, share in risks]}
    chart = grouped_bars(
        names, shares, Axis("Share of the risk (%)"), show=lambda share: percent(share / 100)
    )
    when = "at the B10 life" if account.maintained_reliability is None else "at the mission's end"
    caption = f"Each share is of the cumulative hazard {when}, and counts every copy of the part."
    columns = [
        Column("part", "Part"),
        Column("way", "Way to fail"),
        Column("share", "Share of the risk", percent),
    ]
    table = Table("risks", "The risk by part and way", columns, [[*cause, share] for cause, share in risks])
    return Figure("risks", "What brings the converter down", chart, caption), table


def section(account: Account) -> Section:
    """Show how the parts' lives scatter, and how they add up to the converter's."""
    run, summary = account.run, account.summary
    drawn = _are_drawn(run, summary)
    return Section(
        "Reliability",
        [
            _structure_text(run),
            *_risks(account),
            *figures(run, summary),
            _lives(summary, drawn),
            _cosmic_table(run, summary["components"]),
            _method_text(run, account.shape),
            _methods(summary["reliability"]),
            *([_range_text(run, summary["converter"])] if summary["converter"]["b10_years"] else []),
        ],
    )
