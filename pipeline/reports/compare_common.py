"""The tables, figures and files that both comparisons have."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout.analyses.compare.comparison import Comparison
from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Bullets, Figure, Highlight, Page, Section
from wearout.reports.run.inputs import profile_name
from wearout.reports.tables import Column, Table
from wearout.text import duration, exponential, json_text, life, percent, rough, span

_PART_COLUMNS = (
    Column("damage_per_year", "Damage per year", exponential),
    Column("damage_slow_per_year", "From slow cycles", exponential),
    Column("damage_periodic_per_year", "From the ripple", exponential),
    Column("extrapolated_share", "Extrapolated", percent),
    Column("b10_years", "B10 (years)", life),
)


def file_names(subject: str) -> list[str]:
    """Name the files of the page, the result and the two tables. A run writes none of these names."""
    return [f"compare-{subject}{ending}" for ending in (".html", ".json", ".csv", "-parts.csv")]


def files(subject: str, page: Page, result: dict[str, Any]) -> dict[str, str]:
    tables = {table.name: table for table in page.tables()}
    texts = (page.html(), json_text(result), tables["overview"].csv(), tables["parts"].csv())
    return dict(zip(file_names(subject), texts, strict=True))


def _named(comparison: Comparison) -> Column:
    noun = comparison.kind.removesuffix("s")
    return Column(noun, noun.capitalize())


def table(
    comparison: Comparison,
    name: str,
    caption: str,
    columns: Sequence[Column],
    rows: Sequence[Sequence[Any]],
    note: str = "",
) -> Table:
    """Tabulate one row for each run, headed by its name, with the benchmark's marked."""
    names = list(comparison.entries)
    named = [[each, *row] for each, row in zip(names, rows, strict=True)]
    return Table(
        name, caption, [_named(comparison), *columns], named, note, [names.index(comparison.benchmark)]
    )


def overview(comparison: Comparison) -> Table:
    chip = comparison.chip
    columns = [
        Column("damage_per_year", f"{chip} damage per year", exponential),
        Column("ratio", f"Ratio to {comparison.benchmark}"),
        Column("extrapolated_share", "Extrapolated", percent),
        Column("chips_b10_years", "Chips' B10 (years)", life),
        Column("b10_years", "Converter B10 (years)", life),
        Column("weakest_part", "Wears first"),
    ]
    rows = [
        [
            entry["components"][chip]["damage_per_year"],
            entry["ratio"][chip],
            entry["components"][chip]["extrapolated_share"],
            entry["chips_b10_years"],
            entry["converter"]["b10_years"],
            entry["weakest_part"],
        ]
        for entry in comparison.entries.values()
    ]
    note = (
        f"{chip} is the chip with the most damage. The chips' B10 is the converter's if only its chips "
        "could fail. Damage is extrapolated where it comes from cycles outside a model's tested range."
    )
    return table(comparison, "overview", "Damage and life", columns, rows, note)


def highlights(comparison: Comparison) -> list[Highlight]:
    entries, chip = [comparison.entries[name] for name in comparison.counted], comparison.chip

    def years(values: list[float | None]) -> str:
        ordered = sorted(value or np.inf for value in values)
        return span(ordered[0], ordered[-1])

    damage = [comparison.damage(name, chip) for name in comparison.counted]
    apart = Highlight(f"Damage of {chip}", "None")
    if harmful := [each for each in damage if each > 0]:
        scope = "" if len(harmful) == len(damage) else ", where there is any"
        label = f"Damage of {chip}, most against least{scope}"
        apart = Highlight(label, rough(max(harmful) / min(harmful)), "times")
    return [
        apart,
        Highlight("Chips' B10", years([entry["chips_b10_years"] for entry in entries]), "years"),
        Highlight("Converter B10", years([entry["converter"]["b10_years"] for entry in entries]), "years"),
    ]


def lives(comparison: Comparison) -> Figure:
    entries = [comparison.entries[name] for name in comparison.counted]
    series = {
        "Chips alone": [entry["chips_b10_years"] for entry in entries],
        "Whole converter": [entry["converter"]["b10_years"] for entry in entries],
    }
    chart = grouped_bars(comparison.counted, series, Axis("B10 (years)", "log"))
    endless = None in series["Chips alone"]
    return Figure(
        "lives", "Life of the converter", chart, "A life without end has no bar." if endless else ""
    )


def swings_k(comparison: Comparison, least_high_k: float = 0) -> Floats:
    """Space swings from below those that do any run's damage to above the largest."""
    harmed = [wear for wear in comparison.wear.values() if wear.damage.any()]
    largest_k = max(wear.cycles.swing_k.max(initial=1e-3) for wear in comparison.wear.values())
    low_k = min([largest_k / 10, *(wear.quantiles(wear.cycles.swing_k, 0.02)[0] for wear in harmed)])
    return np.geomspace(0.7 * low_k, max(1.1 * largest_k, least_high_k), 160)


def swing_axis(swings: Floats) -> Axis:
    return Axis("Swing (K)", "log", float(swings[0]), float(swings[-1]))


def by_part(comparison: Comparison) -> Section:
    rows = [
        [
            name,
            part,
            entry["ratio"][part],
            *(entry["components"][part].get(each.key) for each in _PART_COLUMNS),
        ]
        for name, entry in comparison.entries.items()
        for part in comparison.parts
    ]
    columns = [
        _named(comparison),
        Column("part", "Part"),
        Column("ratio", f"Ratio to {comparison.benchmark}"),
        *_PART_COLUMNS,
    ]
    marked = [index for index, row in enumerate(rows) if row[0] == comparison.benchmark]
    names = ", ".join(f"{name} ({part.title})" for name, part in comparison.parts.items())
    note = f"Each row is one part of its kind: {names}."
    if any(each.study.cabinet for each in comparison.members):
        note += " The submodule is the cabinet's worst."
    return Section(
        "Every part", [Table("parts", "Damage and life of each part", columns, rows, note, marked)]
    )


def _own_sentences(comparison: Comparison, key: str) -> list[str]:
    """Give each sentence once, headed by the runs that it is about."""
    about: dict[str, list[str]] = {}
    for name, entry in comparison.entries.items():
        for sentence in entry[key]:
            about.setdefault(sentence, []).append(name)
    return [f"{', '.join(names)}: {sentence}" for sentence, names in about.items()]


def page(comparison: Comparison, title: str, sections: Sequence[Section]) -> Page:
    """Lay out the findings first, then `sections`, then every part and the small print."""
    run = comparison.runs[comparison.benchmark]
    profile = comparison.entries[comparison.benchmark]["profile"]
    lists = {
        f"Warnings for single {comparison.kind}": _own_sentences(comparison, "warnings"),
        "Assumptions": [*comparison.assumptions, *_own_sentences(comparison, "assumptions")],
    }
    return Page(
        title,
        comparison.findings,
        [
            *sections,
            by_part(comparison),
            *(Section(name, [Bullets(items)]) for name, items in lists.items() if items),
        ],
        f"Study: {run.setup.name}. Profile: {profile_name(run.members[0].setup)}, "
        f"{duration(profile['duration_s'])} in steps of {profile['step_s']:g} s.",
        highlights(comparison),
        [each for each in comparison.warnings if each not in comparison.notes],
        comparison.notes,
    )
