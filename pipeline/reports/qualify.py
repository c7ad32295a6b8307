"""The report on the tests that prove a mission."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.lines import Line, Mark, Rule, xy_chart
from wearout.reports.page import Bullets, Figure, Highlight, Page, Section
from wearout.reports.tables import Column, Table
from wearout.text import MISSING, capped_life, duration, json_text, number, percent, probability, rough

FILES = ("qualify.html", "qualify.csv", "qualify.json")
Summary = Mapping[str, Any]

_METHOD = (
    "Y years of the mission do the damage Y · D to a failure site, and a test under which the model gives N "
    "cycles or hours does 1 / N in each. So the mission equals Y · D · N of the test. The model's factor "
    "cancels, and only its exponents matter. The site that needs the most cycles governs.",
    "That figure is no pass mark. To show the reliability R at the confidence C with n samples, of which "
    "none fails, each must survive max(1, (ln(1 − C) / (n · ln R))^(1/β)) times as much, where β is the "
    "Weibull shape. The years that a passed test shows follow from the same relation.",
    "Both rest on the test waking the same mechanism as the mission does, and on Miner's rule between them.",
)


def _length(value: float | None) -> str:
    """Write cycles or hours, where None stands for a test that does no damage."""
    return number(math.inf if value is None else value)


def _hours(hours: float | None) -> str:
    return MISSING if hours is None else duration(hours * 3600)


def _label(summary: Summary, test: Summary) -> str:
    return f"{test['name']} test" if len(summary["tests"]) > 1 else "test"


def _spread(test: Summary, key: str, show: Callable[[float], str] = rough) -> str:
    values = [each[key] for each in test["models"].values() if each[key]]
    if not values:
        return ""
    ends = dict.fromkeys([show(min(values)), show(max(values))])
    is_covered = any(each["site"] == test["site"] for each in test["models"].values())
    subject = "The published models" if is_covered else "For the junctions alone, the published models"
    return f" {subject} give {' to '.join(ends)}."


def _on_a_test(summary: Summary, test: Summary) -> Iterator[str]:
    name, where = f"the {_label(summary, test)} ({test['conditions']})", f"{test['part']} ({test['site']})"
    if summary["years"] and test["test_cycles"] is None:
        yield f"No number of cycles of {name} stands for the mission."
    elif summary["years"]:
        yield (
            f"{summary['years']:g} years of the mission equal {number(test['test_cycles'])} cycles of "
            f"{name}, for {where}.{_spread(test, 'test_cycles')} To pass, each sample must survive "
            f"{number(test['demonstration_cycles'])} cycles, which takes "
            f"{_hours(test['demonstration_duration_h'])}."
        )
    if summary["passed_cycles"]:
        yield (
            f"{summary['passed_cycles']:,.0f} passed cycles of {name} show "
            f"{capped_life(test['demonstrated_years'])} years, for "
            f"{where}.{_spread(test, 'demonstrated_years', capped_life)}"
        )


def _on_the_hours(summary: Summary) -> Iterator[str]:
    """Word the tests that run for hours, each for the part that needs the most of it."""
    untested: list[str] = []
    longest: dict[tuple[str, str], tuple[str, Summary]] = {}
    for part, own in summary["components"].items():
        for site in own["sites"]:
            key = site["way"], site["conditions"]
            if summary["passed_cycles"] and "demonstrated_years" not in site:
                untested.append(site["site"])
            if site.get("test_h") and (key not in longest or site["test_h"] > longest[key][1]["test_h"]):
                longest[key] = part, site
    if untested:
        yield (
            f"Passed cycles show nothing of {' or '.join(dict.fromkeys(untested))}, which other tests must "
            "prove."
        )
    for part, site in longest.values():
        yield (
            f"For {part} ({site['site']}) the years equal {number(site['test_h'])} h at "
            f"{site['conditions']}, and to pass takes {number(site['demonstration_h'])} h."
        )


def answer(summary: Summary) -> list[str]:
    """Say in a few paragraphs which test is needed, and what it shows."""
    paragraphs = [sentence for test in summary["tests"] for sentence in _on_a_test(summary, test)]
    reliability, samples = f"{summary['reliability']:.9g}", summary["samples"]
    shown = (
        f"A pass means that none of {samples:,} fails, and shows a reliability of {reliability} at "
        f"{percent(summary['confidence'])} confidence, if the Weibull shape is {summary['shape']:.3g}."
    )
    if summary["years"] and summary["reliability_at_test_cycles"] < summary["reliability"]:
        less = number(summary["reliability_at_test_cycles"], 2)
        shown += f" Surviving only the cycles that equal the mission would show {less}."
    whole = (
        f"That reliability is one sample's. If each of the converter's {summary['parts']:,} parts had just "
        f"that, the converter would have {probability(summary['converter_reliability'])}. For {reliability} "
        f"there, each would need {probability(summary['reliability_for_the_converter'])}."
    )
    return [*paragraphs, *_on_the_hours(summary), shown, whole]


def _cycle_columns(summary: Summary) -> list[Column]:
    columns = []
    if summary["years"]:
        columns += [
            Column("test_cycles", "Equals (cycles)", _length),
            Column("demonstration_cycles", "To pass (cycles)", _length),
        ]
        columns.append(Column("demonstration_duration_h", "Takes", _hours))
    if summary["passed_cycles"]:
        columns.append(Column("demonstrated_years", "Shown (years)", capped_life))
    return columns


def _table(
    name: str, caption: str, columns: list[Column], records: Sequence[Summary], note: str = ""
) -> Table:
    """Make a table in which a figure that does not apply to a row is an empty cell."""
    columns = [column for column in columns if any(column.key in each for each in records)]
    return Table(
        name, caption, columns, [[each.get(column.key, "") for column in columns] for each in records], note
    )


def _named(summary: Summary, test: Summary) -> dict[str, str]:
    return {"test": test["name"]} if len(summary["tests"]) > 1 else {}


def sites_table(summary: Summary) -> Table:
    """List every part and site. A test that runs for hours is the same beside each cycling test."""
    records = [
        {"part": part, **site, **(_named(summary, test) if is_cycled else {})}
        for test in summary["tests"]
        for part, own in test["components"].items()
        for site in own["sites"]
        if (is_cycled := site["conditions"] == test["conditions"])
        or (test is summary["tests"][-1] and summary["years"])
    ]
    columns = [
        Column("part", "Part"),
        Column("site", "Site"),
        Column("test", "Test"),
        *_cycle_columns(summary),
    ]
    columns += [Column("test_h", "Equals (h)", _length), Column("demonstration_h", "To pass (h)", _length)]
    return _table("sites", f"Each failure site under the {summary['lifetime_model']} model", columns, records)


def models_table(summary: Summary) -> Table:
    """List the governing site under each published model."""
    records: list[Summary] = []
    for test in summary["tests"]:
        for name, own in test["models"].items():
            doubts = [f"{each} untested" for each in own["outside_tested_range"]]
            if own["ignores_heating_time"]:
                doubts.append("ignores the heating time")
            records.append({**own, **_named(summary, test), "model": name, "doubts": ", ".join(doubts)})
    columns = [
        Column("model", "Model"),
        Column("test", "Test"),
        Column("part", "Part"),
        Column("doubts", "Doubts"),
    ]
    note = "The first model is the study's. Only the junction's sites follow these models."
    return _table(
        "models", "The governing site under each model", columns + _cycle_columns(summary), records, note
    )


def shapes_table(summary: Summary) -> Table:
    """Show how the pass mark moves with the Weibull shape."""
    records: list[Summary] = [
        {**_named(summary, test), "shape": shape, **own}
        for test in summary["tests"]
        for shape, own in test["by_shape"].items()
    ]
    columns = [Column("test", "Test"), Column("shape", "Shape"), *_cycle_columns(summary)]
    return _table("shapes", "The governing site under other Weibull shapes", columns, records)


def _bars(summary: Summary, field: str, title: str) -> Figure:
    """Compare the `components` or the `models` in every test."""
    key, label = "demonstrated_years", "Years shown"
    if summary["years"]:
        key, label = "test_cycles", f"Test cycles that equal {summary['years']:g} years"
    names = [name for name, own in summary[field].items() if key in own]
    series = {_label(summary, test): [test[field][name][key] for name in names] for test in summary["tests"]}
    return Figure(field, title, grouped_bars(names, series, Axis(label, "log")))


def _samples_figure(summary: Summary) -> Figure:
    counts, by_shape = summary["extension"]["samples"], summary["extension"]["by_shape"]
    marks: list[Mark] = [
        Line(f"β = {shape}", counts, own, dash=dash) for dash, (shape, own) in enumerate(by_shape.items())
    ]
    marks.append(Rule(f"{summary['samples']:,} samples", x=summary["samples"]))
    chart = xy_chart(marks, Axis("Samples", "log"), Axis("Pass mark over the mission's equal", low=0))
    return Figure("samples", "More samples shorten the test", chart)


def _highlights(summary: Summary) -> Iterator[Highlight]:
    for test in summary["tests"]:
        label = _label(summary, test).capitalize()
        if summary["years"]:
            takes = _hours(test["demonstration_duration_h"])
            yield Highlight(f"{label}, to pass", _length(test["demonstration_cycles"]), f"cycles, in {takes}")
        if summary["passed_cycles"]:
            yield Highlight(f"{label}, as passed", capped_life(test["demonstrated_years"]), "years")


def page(name: str, summary: Summary) -> Page:
    """Lay out the whole report."""
    by_model, samples = _bars(summary, "models", "The test by each model"), _samples_figure(summary)
    return Page(
        f"Qualification of {name}",
        answer(summary),
        [
            Section("Models", [by_model, models_table(summary)]),
            Section("Samples", [samples, shapes_table(summary)]),
            Section("Parts", [_bars(summary, "components", "The test by each chip"), sites_table(summary)]),
            Section("Method", _METHOD),
            Section("Assumptions", [Bullets(summary["assumptions"])]),
        ],
        highlights=list(_highlights(summary)),
        warnings=[each for each in summary["warnings"] if each not in summary["notes"]],
        notes=summary["notes"],
        leading=[by_model, samples],
    )


def files(shown: Page, summary: Summary) -> dict[str, str]:
    return dict(zip(FILES, (shown.html(), sites_table(summary).csv(), json_text(summary)), strict=True))
