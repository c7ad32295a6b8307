"""The damage of each part, by failure site, and under the other lifetime models."""

from collections.abc import Mapping
from typing import Any

from wearout.analyses.account import Account
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Block, Figure, Section
from wearout.reports.tables import Column, Table
from wearout.text import exponential, life, percent


def _model_blocks(account: Account) -> tuple[Figure, Table]:
    chips, summary = account.run.layout.chips, account.summary
    name = f"{summary['lifetime_model']} (this study)"
    damage = {name: [summary["components"][chip]["damage_per_year"] for chip in chips]}
    damage |= {model: list(each.damage.values()) for model, each in account.others.items()}
    lives = [summary["converter"]["b10_years"], *(each.b10_years for each in account.others.values())]
    own = max(damage[name])
    columns = [Column(f"{chip}_damage_per_year", chip, exponential) for chip in chips]
    table = Table(
        "models",
        "Damage per year of each chip, by lifetime model",
        [
            Column("model", "Model"),
            *columns,
            Column("ratio", "Worst chip, against this study"),
            Column("b10_years", "Converter B10 (years)", life),
        ],
        [
            [name, *each, max(each) / own if own else None, years]
            for (name, each), years in zip(damage.items(), lives, strict=True)
        ],
        "The same cycles under the shipped formulas, each with its default values. Those describe different "
        "modules, and extrapolate differently. Their lives are scaled from this study's, to a few "
        "percent. The command “wearout compare models” runs each in full, and gives the extrapolated shares.",
        marked=[0],
    )
    worst = {"worst chip": [max(each) for each in damage.values()]}
    chart = grouped_bars(
        ["this study", *list(damage)[1:]], worst, Axis("Damage per year", "log"), show=exponential
    )
    return Figure("models", "Damage of the worst chip, by model", chart), table


def by_part(components: Mapping[str, Any]) -> Figure:
    damage = {"damage": [each["damage_per_year"] for each in components.values()]}
    chart = grouped_bars(list(components), damage, Axis("Damage per year", "log"), show=exponential)
    return Figure("damage", "Damage by part", chart)


def section(account: Account) -> Section:
    """Show the damage by part, by failure site and by lifetime model."""
    components, parts = account.summary["components"], list(account.run.layout.parts)
    columns = [
        Column("damage_per_year", "Damage per year", exponential),
        Column("damage_slow_per_year", "From slow cycles", exponential),
        Column("damage_periodic_per_year", "From the ripple", exponential),
        Column("extrapolated_share", "Extrapolated", percent),
    ]
    further = [
        Column("damage_case_per_year", "Baseplate solder, per year", exponential),
        Column("damage_humidity_per_year", "Humidity, per year", exponential),
    ]
    columns += [column for column in further if any(column.key in each for each in components.values())]
    models_figure, models_table = _model_blocks(account)
    chips = "No temperature cycle damages any chip under this lifetime model."
    if account.wear:
        name, cycles = account.run.layout.named(account.chip), account.mechanism
        chips = f"Of the chips, {name} has the most, through {cycles}."
    blocks: list[Block] = [
        "Damage is Miner's sum, scaled from the time that the profile covers to a year. A part has used up "
        f"its life when its damage reaches 1. {chips}",
        by_part(components),
        models_figure,
        Table(
            "damage",
            "Damage by part",
            [Column("part", "Part"), *columns],
            [[part, *(components[part].get(column.key) for column in columns)] for part in parts],
            "Extrapolated damage comes from cycles outside the range that the model was tested on.",
        ),
        Table(
            "sites",
            "Damage by failure site",
            [Column("chip", "Chip"), Column("site", "Site"), columns[0]],
            [
                [chip, *item]
                for chip in account.run.layout.chips
                for item in components[chip].get("sites", {}).items()
            ],
            "A chip's damage is that of its worst site. Its life counts all sites, in series.",
        ),
        models_table,
    ]
    return Section("Damage", blocks)
