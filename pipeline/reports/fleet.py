"""The report on a fleet: the spares to hold, the units to inspect, and the model against the record."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearout.analyses.fleet.forecast import Forecast
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import GREY
from wearout.reports.charts.lines import Band, Line, Mark, Points, xy_chart
from wearout.reports.page import Bullets, Figure, Highlight, Page, Section
from wearout.reports.tables import Column, Table
from wearout.text import MISSING, capped_life, json_text, number, percent, shortened

FILES = ("fleet.html", "fleet.csv", "fleet.json")
Summary = Mapping[str, Any]

_MOST_BARS = 15
_METHOD = (
    "The study is run on each unit's own log, which gives the unit's reliability R. A unit of age a fails "
    "within H years with the probability 1 − R(a + H) / R(a), and its remaining B10 is the H that makes this "
    "10 %. Its consumed life is its age times the damage per year of its most worn failure site: 1 is that "
    "site's B10, and not its end. The expected failures are the sum of the probabilities. A stock of that "
    "size often runs out, so the spares are the 95th percentile of the Poisson-binomial count."
)
_ESTIMATORS = {
    "weibayes": (
        "The field factor k multiplies all wear-out lives. The parts are in series and share their Weibull "
        "shape β, so k is the Weibayes estimate, k^β = Σ −ln R(a) / r, over all units and with r failures. "
        "Its 90 % interval has χ²(0.95; 2r + 2)/2 and χ²(0.05; 2r)/2 in the place of r."
    ),
    "likelihood": (
        "The field factor k multiplies all wear-out lives. It maximises the censored likelihood of who "
        "failed when and who has survived, and its 90 % interval is that of the likelihood ratio."
    ),
}


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _span(summary: Summary) -> str:
    return "the next year" if summary["years"] == 1 else f"the next {summary['years']:g} years"


def _by_risk(summary: Summary) -> list[dict[str, Any]]:
    """Sort the units with the most endangered first, and those that run no more last."""
    return sorted(
        summary["units"],
        key=lambda unit: (unit["failure_probability"] is None, -(unit["failure_probability"] or 0)),
    )


def _on_the_factor(summary: Summary) -> Iterator[str]:
    factor, (low, high) = summary["field_factor"], summary["field_factor_range"]
    failures = _count(summary["failures"], "failure")
    if factor:
        ends = f"{number(low or 0)} to {number(high)}" if high else f"{number(low or 0)} or more"
        applied = (
            "The forecast applies that factor" if summary["calibrated"] else "The forecast does not apply it"
        )
        yield (
            f"With {failures} on record, the units last {number(factor)} times as long as the model says "
            f"(90 % interval: {ends}). {applied}."
        )
    elif low:
        record = (
            f"The constant rates explain the {failures}" if summary["failures"] else "No unit has worn out"
        )
        yield f"{record}, which shows only that lives are at least {number(low)} times the model's."
    if "at_lower_end" in summary:
        yield f"At the factor's lower end, the spares would be {summary['at_lower_end']['spares']:,}."


def answer(summary: Summary) -> list[str]:
    """Say in a few paragraphs what the fleet's owner has to know."""
    first = "No unit is still running."
    if summary["running"]:
        worst = _by_risk(summary)[0]
        first = (
            f"Expect {number(summary['expected_failures'])} failures in {_span(summary)}, among "
            f"{_count(summary['running'], 'running unit')}. A stock of {_count(summary['spares'], 'spare')} "
            "suffices 19 times in 20."
        )
        if worst["failure_probability"]:
            first += f" '{worst['unit']}' is most at risk, with {percent(worst['failure_probability'])}."
    rival = summary["constant_rate"]
    last = "Field failures are often not wear-out."
    if summary["failures"]:
        last += (
            f" If these came at a constant rate, {number(rival['expected_failures'])} more would be "
            f"expected, and the spares would be {rival['spares']:,}."
        )
    if summary["other_failures"]:
        others = _count(summary["other_failures"], "failure")
        last += f" No forecast covers the other causes on record ({others})."
    elif not summary["failures"]:
        last += " The forecast covers only wear-out and the study's constant rates."
    return [paragraph for paragraph in (first, " ".join(_on_the_factor(summary)), last) if paragraph]


def units_table(summary: Summary) -> Table:
    """List the units, with the most endangered first."""
    columns = [
        Column("unit", "Unit"),
        Column("status", "Status"),
        Column("most_worn_part", "Most worn"),
        Column("age_years", "Age (years)"),
        Column("consumed", "Consumed"),
        Column("failure_probability", "Risk", percent),
        Column(
            "remaining_b10_years",
            "Remaining B10 (years)",
            lambda years: MISSING if years is None else capped_life(years),
        ),
    ]
    units = [
        unit | {"remaining_b10_years": math.inf}
        if unit["failure_probability"] is not None and unit["remaining_b10_years"] is None
        else unit
        for unit in _by_risk(summary)
    ]
    for key in ("cause", "error"):
        if any(unit.get(key) for unit in units):
            columns.append(Column(key, key.capitalize()))
    rows = [[unit.get(column.key) for column in columns] for unit in units]
    note = "A consumed life of 1 is the B10 of the most worn failure site, by the model's own damage."
    return Table(
        "units", f"Each unit's risk of failing in {_span(summary)}", columns, rows, note, most_rows=500
    )


def _forecasts_table(summary: Summary) -> Table:
    forecasts = {
        "The study": summary.get("uncalibrated", summary),
        "Calibrated": summary if summary["calibrated"] else None,
        "At the factor's lower end": summary.get("at_lower_end"),
        "At a constant rate": summary["constant_rate"] if summary["failures"] else None,
    }
    columns = [
        Column("forecast", "Forecast"),
        Column("expected_failures", "Expected failures"),
        Column("spares", "Spares"),
    ]
    rows = [[name, each["expected_failures"], each["spares"]] for name, each in forecasts.items() if each]
    return Table(
        "forecasts",
        f"Failures in {_span(summary)}, and the spares that suffice 19 times in 20",
        columns,
        rows,
    )


def _failures_figure(forecast: Forecast, summary: Summary) -> Figure:
    years = forecast.years * np.linspace(0, 1, 17) ** 2  # Worn units fail soon, so the curve bends early.
    factor, low, high, _ = forecast.estimate
    marks: list[Mark] = [Line("The study", years, forecast.failures_by(years, None))]
    if factor and low and high:
        fewest, most = (forecast.failures_by(years, each) for each in (high, low))
        marks.append(Line("With the field factor", years, forecast.failures_by(years, factor), dash=1))
        marks.append(Band("Its 90 % interval", years, fewest, most, GREY, opacity=0.15, outline=0))
    if rate := summary["constant_rate"]["rate_per_year"]:
        marks.append(Line("At a constant rate", years, -summary["running"] * np.expm1(-rate * years), dash=2))
    chart = xy_chart(marks, Axis("Time from now (years)"), Axis("Expected failures", low=0))
    return Figure("failures", "Failures to expect among the running units", chart)


def _risk_figure(summary: Summary) -> Figure:
    units = _by_risk(summary)[: min(_MOST_BARS, summary["running"])]
    chart = grouped_bars(
        [shortened(unit["unit"], 30) for unit in units],
        {"Risk": [100 * unit["failure_probability"] for unit in units]},
        Axis(f"Risk of failing in {_span(summary)} (%)"),
        show=lambda value: percent(value / 100),
    )
    return Figure("risk", "The units to inspect first", chart)


def _consumed_figure(summary: Summary) -> Figure:
    marks: list[Mark] = []
    for marker, status in enumerate(("running", "failed", "retired")):
        if units := [unit for unit in summary["units"] if unit["status"] == status and "error" not in unit]:
            ages, consumed = ([unit[key] for unit in units] for key in ("age_years", "consumed"))
            marks.append(Points(status.capitalize(), ages, consumed, marker=marker))
    chart = xy_chart(marks, Axis("Age (years)", low=0), Axis("Consumed life (B10 = 1)", low=0))
    caption = "If the failures are wear-out, the failed units lie among those that have consumed the most."
    return Figure("consumed", "Consumed life against age", chart, caption)


def _record_figure(forecast: Forecast, summary: Summary) -> Figure:
    years = np.linspace(0, forecast.oldest_years, 41)
    shares = {"The model": forecast.modelled_share(years, 1.0)}
    if forecast.estimate.factor:
        shares["With the field factor"] = forecast.modelled_share(years, forecast.estimate.factor)
    shares["At a constant rate"] = -np.expm1(-summary["constant_rate"]["rate_per_year"] * years)
    marks: list[Mark] = [
        Line(label, years, 100 * share, dash=dash) for dash, (label, share) in enumerate(shares.items())
    ]
    ages, observed = forecast.observed_share()
    marks.append(Points("The record", ages, 100 * observed))
    chart = xy_chart(marks, Axis("Age (years)", low=0), Axis("Failed (%)", low=0))
    caption = "The record is the Nelson-Aalen estimate, in which every unit counts up to its own age."
    return Figure("record", "The model against the record", chart, caption)


def page(name: str, forecast: Forecast, summary: Summary) -> Page:
    """Lay out the whole report."""
    leading = [_failures_figure(forecast, summary), _risk_figure(summary)] if summary["running"] else []
    record = [_record_figure(forecast, summary)] if summary["failures"] else []
    highlights = [
        Highlight("Expected failures", number(summary["expected_failures"]), f"in {_span(summary)}"),
        Highlight("Spares", f"{summary['spares']:,}", "suffice 19 times in 20"),
    ]
    if summary["field_factor"]:
        applied = "applied" if summary["calibrated"] else "not applied"
        highlights.append(Highlight("Field factor", number(summary["field_factor"]), applied))
    return Page(
        f"A fleet of {name}",
        answer(summary),
        [
            Section("Forecast", [*leading, _forecasts_table(summary)]),
            Section("Units", [units_table(summary)]),
            Section("The record", [*record, _consumed_figure(summary)]),
            Section("Method", [_METHOD, _ESTIMATORS[summary["field_factor_method"]]]),
            Section("Assumptions", [Bullets(summary["assumptions"])]),
        ],
        highlights=highlights,
        warnings=summary["warnings"],
        notes=summary["notes"],
        leading=leading,
    )


def files(shown: Page, summary: Summary) -> dict[str, str]:
    return dict(zip(FILES, (shown.html(), units_table(summary).csv(), json_text(summary)), strict=True))
