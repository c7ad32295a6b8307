"""The report of `wearout compare designs`."""

from wearout.analyses.compare.designs import Designs, peak_c
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Bullets, Figure, Highlight, Page, Section
from wearout.reports.run.inputs import profile_name
from wearout.reports.tables import Column, Table
from wearout.text import exponential, fixed, life, percent, span

FILES = tuple(f"compare-designs{ending}" for ending in (".html", ".json", ".csv", "-models.csv"))


def overview(designs: Designs) -> Table:
    """Tabulate each design under its own lifetime model, with the best one marked."""
    columns = [
        Column("design", "Design"),
        Column("b10_years", "B10 (years)", life),
        Column("b10_range_years", "Its range, 5 to 95 %"),
        Column("limited_by", "Limited by"),
        Column("temperature_peak_c", "Hottest junction (°C)", fixed),
        Column("loss_kwh_per_year", "Losses (kWh a year)"),
        Column(
            "efficiency",
            "Efficiency",
            lambda share: percent(None) if share is None else f"{100 * share:.2f} %",
        ),
        Column("lifetime_model", "Lifetime model"),
    ]
    rows = [
        [
            name,
            each["converter"]["b10_years"],
            span(*each["converter"]["b10_range_years"]),
            designs.limits[name],
            peak_c(each),
            each["energy"]["loss_kwh_per_year"],
            each["energy"]["efficiency"],
            each["lifetime_model"],
        ]
        for name, each in designs.summaries.items()
    ]
    note = (
        "The hottest junction includes the ripple. The errors that make a range are much the same for all "
        "designs, so a ranking can be sure even where their ranges overlap."
    )
    return Table(
        "overview", "The designs", columns, rows, note, [list(designs.runs).index(designs.ranking[0])]
    )


def by_model(designs: Designs) -> Table:
    """Tabulate the B10 of each design under each model."""
    columns = [Column("model", "Model"), *(Column(f"{name}_b10_years", name, life) for name in designs.runs)]
    rows = [[model, *lives.values()] for model, lives in designs.b10_years.items()]
    note = "Only the chips' model changes. Each life is what a run with that model gives."
    return Table("models", "B10 in years, by lifetime model", columns, rows, note)


def _parts(designs: Designs) -> Table:
    columns = [
        Column("loss_mean_w", "Mean loss (W)"),
        Column("temperature_max_c", "Hottest (°C)", fixed),
        Column("damage_per_year", "Damage per year", exponential),
        Column("extrapolated_share", "Extrapolated", percent),
        Column("b10_years", "B10 (years)", life),
    ]
    rows = [
        [name, part, *(values.get(column.key) for column in columns)]
        for name, each in designs.summaries.items()
        for part, values in each["components"].items()
    ]
    return Table(
        "parts", "One of each part", [Column("design", "Design"), Column("part", "Part"), *columns], rows
    )


def _figures(designs: Designs) -> list[Figure]:
    names, lives, summaries = list(designs.runs), designs.b10_years, designs.summaries.values()
    by_design = {name: [row[name] for row in lives.values()] for name in names}
    losses = {"Losses": [each["energy"]["loss_kwh_per_year"] for each in summaries]}
    peaks = {"Peak": [peak_c(each) for each in summaries]}
    return [
        Figure(
            "lives",
            "Life by lifetime model",
            grouped_bars(list(lives), by_design, Axis("B10 (years)", "log"), wide=True),
            "A life without end has no bar." if any(None in each for each in by_design.values()) else "",
        ),
        Figure("losses", "Losses", grouped_bars(names, losses, Axis("Losses (kWh a year)", low=0))),
        Figure(
            "temperatures",
            "Hottest junction",
            grouped_bars(names, peaks, Axis("Temperature (°C)"), show=fixed),
        ),
    ]


def page(designs: Designs) -> Page:
    """Lay out the ranking first, and then each design's figures and the small print."""
    result, first = designs.result(), next(iter(designs.runs))
    lives, *others = _figures(designs)
    holds = "Holds" if designs.ranking_holds else "Depends on the model"
    return Page(
        "Designs compared",
        result["findings"],
        [
            Section("The ranking", [overview(designs), lives, by_model(designs)]),
            Section("Losses and temperatures", [*others, _parts(designs)]),
            Section("Assumptions", [Bullets(result["assumptions"])]),
        ],
        f"Designs: {', '.join(designs.runs)}. Profile of {first}: "
        f"{profile_name(designs.runs[first].members[0].setup)}.",
        [
            Highlight("Lasts longest", result["best"]),
            Highlight("The ranking", holds, f"{len(designs.published)} models"),
        ],
        [each for each in result["warnings"] if each not in result["notes"]],
        result["notes"],
    )
