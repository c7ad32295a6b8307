"""The report of `wearout compare models`."""

from collections.abc import Iterable

from wearout.analyses.compare.comparison import Comparison
from wearout.reports import compare_common as common
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import colour
from wearout.reports.charts.lines import Line, Mark, Shade, xy_chart
from wearout.reports.page import Figure, Page, Section
from wearout.reports.tables import Column, Table
from wearout.text import duration, exponential, percent


def _styles(names: Iterable[str]) -> dict[str, tuple[str, int]]:
    """Choose a colour for each family, such as lesit and lesit-elastic, and a dash for each of its
    members."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(name.partition("-")[0], []).append(name)
    return {
        name: (colour(index), dash)
        for index, members in enumerate(families.values())
        for dash, name in enumerate(members)
    }


def curves(comparison: Comparison) -> list[Figure]:
    """Draw the cycles to failure, and where each model finds its damage, over the same swings."""
    chip, benchmark = comparison.chip, comparison.benchmark
    reference = next(
        (name for name in (benchmark, *comparison.runs) if comparison.entries[name]["typical_cycle"]), None
    )
    if reference is None:
        return []
    cycle, tested_k = (
        comparison.entries[reference]["typical_cycle"],
        comparison.chip_runs[benchmark].setup.model.tested["swing_k"],
    )
    swings_k = common.swings_k(comparison, min(tested_k[1], 150))
    low_k, _, high_k = comparison.wear[reference].swing_k
    shades = [
        Shade(f"Tested range of {benchmark}", *tested_k),
        Shade(f"80 % of the damage under {reference}", low_k, high_k, "#f0c800"),
    ]
    lasts: list[Mark] = [*shades]
    shares: list[Mark] = [*shades]
    at_typical = []
    for name, (ink, dash) in _styles(comparison.counted).items():
        model = comparison.chip_model(name)
        style, wear = (ink, dash, 3.0 if name == benchmark else 1.6), comparison.wear[name]
        lasts.append(Line(name, swings_k, model(swings_k, cycle["mean_c"], cycle["heating_s"]), *style))
        at_typical.append(float(model(**cycle)))
        if wear.damage.any():
            shares.append(
                Line(name, swings_k, 100 * (1 - wear.above(swings_k)[1] / wear.damage.sum()), *style)
            )
    top = 1e5 * max(each for each in at_typical if each < 1e12 * min(at_typical))
    across = common.swing_axis(swings_k)
    return [
        Figure(
            "cycles-to-failure",
            "Cycles to failure",
            xy_chart(lasts, across, Axis("Cycles to failure", "log", high=top), height=340),
            f"At the mean temperature and heating time of the typical cycle of {chip} under {reference}: "
            f"{cycle['mean_c']:.0f} °C and {duration(cycle['heating_s'])}. A curve that lies ten times lower "
            "gives ten times the damage.",
        ),
        Figure(
            "damage-by-swing",
            f"Which swings do the damage of {chip}",
            xy_chart(shares, across, Axis("Damage from smaller swings (%)", low=0, high=100), height=340),
            "A model's damage lies where its line rises. The flatter its cycles-to-failure curve, the more "
            "the many small swings count.",
        ),
    ]


def _typical_cycles(comparison: Comparison) -> Table:
    chip, rows = comparison.chip, []
    for name, entry in comparison.entries.items():
        cycle, part = entry["typical_cycle"] or {}, entry["components"][chip]
        low_k, high_k = comparison.chip_runs[name].setup.model.tested["swing_k"]
        total = part["damage_per_year"]
        rows.append(
            [
                *(cycle.get(key) for key in ("swing_k", "mean_c", "heating_s")),
                part["damage_periodic_per_year"] / total if total else None,
                f"{low_k:g} to {high_k:g}",
                *(part["extrapolated_by"].get(key) for key in ("swing_k", "heating_s")),
            ]
        )
    columns = [
        Column("swing_k", "Swing (K)"),
        Column("mean_c", "Mean (°C)"),
        Column("heating_s", "Heating (s)"),
        Column("periodic_share", "From the ripple", percent),
        Column("tested_swing_k", "Tested swings (K)"),
        Column("outside_swing_share", "Swing outside", percent),
        Column("outside_heating_share", "Heating outside", percent),
    ]
    note = (
        "The first three columns are medians, weighted by damage. The percentages are shares of the damage."
    )
    return common.table(comparison, "typical", f"The cycles that wear {chip} out", columns, rows, note)


def damage_bars(comparison: Comparison) -> Figure:
    chip, names = comparison.chip, list(comparison.counted)
    parts, caption = {chip: chip}, ""
    if capacitors := [name for name in comparison.parts if name not in comparison.chips]:
        parts["One capacitor"] = max(
            capacitors, key=lambda name: comparison.damage(comparison.benchmark, name)
        )
        caption = "The capacitor has a law of its own, which no model here changes."
    series = {label: [comparison.damage(name, part) for name in names] for label, part in parts.items()}
    chart = grouped_bars(names, series, Axis("Damage per year", "log"), show=exponential)
    return Figure("damage", f"Damage of {chip} by model", chart, caption)


def page(comparison: Comparison) -> Page:
    models = [run.setup.model for run in comparison.chip_runs.values()]
    sources = common.table(
        comparison,
        "sources",
        "Where each model comes from",
        [Column("source", "Source"), Column("failure_fraction", "Failed by its cycles to failure", percent)],
        [[model.source, model.failure_fraction] for model in models],
    )
    sections = [
        Section(
            "How far they differ",
            [common.overview(comparison), damage_bars(comparison), common.lives(comparison)],
        ),
        Section("Why they differ", [*curves(comparison), _typical_cycles(comparison), sources]),
    ]
    return common.page(comparison, "Lifetime models compared", sections)
