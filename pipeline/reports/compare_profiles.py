"""The report of `wearout compare profiles`."""

from wearout.analyses.compare.comparison import Comparison
from wearout.analyses.compare.profiles import CLOSE
from wearout.reports import compare_common as common
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.lines import Line, xy_chart
from wearout.reports.page import Block, Figure, Page, Section
from wearout.reports.tables import Column, Table


def ratio_bars(comparison: Comparison) -> Figure:
    entries = comparison.entries
    series = {chip: [entry["ratio"][chip] for entry in entries.values()] for chip in comparison.chips}
    chart = grouped_bars(list(entries), series, Axis(f"Damage over that in {comparison.benchmark}"))
    return Figure("damage", "Damage of each chip by variant", chart)


def _claims(comparison: Comparison) -> list[Table]:
    if "ordering" not in comparison.extra:
        return []
    columns = [
        Column("variant", "Variant"),
        Column("claim", "In the thesis it"),
        Column("ratio", f"Damage of {comparison.chip} over that in STO1s"),
        Column("holds", "Holds here"),
    ]
    rows = [
        [name, f"{each['claim']} STO1s", each["ratio"], each["holds"]]
        for name, each in comparison.extra["ordering"]["claims"].items()
    ]
    note = (
        "The variants and their ordering are those of section 4.2 of Y. Zhang's thesis (Aalborg University, "
        f"2020). Close is taken to mean within a factor of {CLOSE:g}."
    )
    return [Table("ordering", "The thesis's ordering", columns, rows, note)]


def _spectra(comparison: Comparison) -> list[Figure]:
    chip, swings_k = comparison.chip, common.swings_k(comparison)
    above = {name: wear.above(swings_k) for name, wear in comparison.wear.items()}
    counts, damage = (
        [Line(name, swings_k, each[which], dash=dash) for dash, (name, each) in enumerate(above.items())]
        for which in (0, 1)
    )
    across = common.swing_axis(swings_k)
    return [
        Figure(
            "cycles",
            f"The cycles of {chip}",
            xy_chart(counts, across, Axis("Cycles per year of this swing or more", "log")),
            "A coarse step loses the many small cycles, and keeps the few large ones.",
        ),
        Figure(
            "damage-by-swing",
            f"Which swings do the damage of {chip}",
            xy_chart(damage, across, Axis("Damage per year from this swing or more", low=0)),
            "Read it from the right: two variants differ in the swings at which their lines part.",
        ),
    ]


def _variants(comparison: Comparison) -> Table:
    chip = comparison.chip
    columns = [
        Column("about", "Made of"),
        Column("step_s", "Step (s)", "{:,g}".format),
        Column("samples", "Samples"),
        Column("power_mean_w", "Mean power (W)"),
        Column("temperature_peak_c", f"{chip} peak (°C)"),
        Column("swing_k", "Typical swing (K)"),
    ]
    rows = [
        [
            entry["about"],
            *(entry["profile"][key] for key in ("step_s", "samples")),
            entry["power_mean_w"],
            entry["components"][chip]["temperature_peak_c"],
            (entry["typical_cycle"] or {}).get("swing_k"),
        ]
        for entry in comparison.entries.values()
    ]
    note = "The mean power is that of |P|. The typical swing is the median, weighted by damage."
    return common.table(comparison, "variants", "The variants", columns, rows, note)


def page(comparison: Comparison) -> Page:
    model = ", ".join(dict.fromkeys(each.setup.model.name for each in comparison.members))
    how_far: list[Block] = [
        f"Every variant has the same converter and the {model} lifetime model. Another model weighs small "
        "swings differently, and so gives other ratios.",
        common.overview(comparison),
    ]
    sections = [
        Section(
            "How far they differ",
            [*how_far, *_claims(comparison), ratio_bars(comparison), common.lives(comparison)],
        ),
        Section("Why they differ", [_variants(comparison), *_spectra(comparison)]),
    ]
    return common.page(comparison, "Mission profiles compared", sections)
