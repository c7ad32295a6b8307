"""What the report opens with: what was studied, and the figures of the answer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.analyses.account import Account
from wearout.analyses.answer import RANDOM
from wearout.reports.keeping import Brief, rows_of
from wearout.reports.page import Highlight
from wearout.reports.run.inputs import profile_name
from wearout.reports.tables import Column, Table
from wearout.stages.product import DesignRun, ProductRun, owners
from wearout.stages.run import Run
from wearout.text import (
    LONGEST_YEARS,
    capped_km,
    capped_life,
    duration,
    exponential,
    fixed,
    percent,
    probability,
    span,
)

_LONGEST_SHOWN_YEARS = 10_000
"""A converter has many of each part, so a part's life matters well beyond the converter's."""
_PART_COLUMNS = (
    Column("loss_mean_w", "Mean loss (W)"),
    Column("temperature_peak_c", "Hottest (°C)", fixed),
    Column("damage_per_year", "Damage per year", exponential),
    Column("extrapolated_share", "Extrapolated", percent),
    Column("damage_case_per_year", "Baseplate damage", exponential),
    Column("damage_humidity_per_year", "Humidity damage", exponential),
    Column("b10_years", "B10 (years)", lambda years: capped_life(years, _LONGEST_SHOWN_YEARS)),
)


def subtitle(run: Run, summary: Mapping[str, Any]) -> str:
    """Say in one line which converter, profile and lifetime model were studied."""
    profile, layout = summary["profile"], run.layout
    modules = max(chip.count for chip in layout.chips.values()) // layout.legs
    parallel = f" Each switch is {modules} modules in parallel." if modules > 1 else ""
    return (
        f"{layout.outline[0].upper()}{layout.outline[1:]}.{parallel} "
        f"Profile: {profile_name(run.setup)}, {duration(profile['duration_s'])} in steps of "
        f"{profile['step_s']:g} s. Lifetime model: {summary['lifetime_model']}."
    )


def highlights(account: Account) -> list[Highlight]:
    """Choose the few figures that are set large above the answer."""
    cause = Highlight("Set by", "Random failures")
    if account.cause is None:
        cause = Highlight("Wears first", "Nothing")
    elif account.cause != RANDOM:
        label = "Wears first" if account.is_unlimited else "Set by"
        title = account.run.layout.parts[account.cause].title
        cause = Highlight(label, account.cause, f"{title}, by {account.way}")
    if account.maintained_reliability is not None and (mission := account.run.reliability.system["mission"]):
        over = f"over {mission['years']:g} years"
        return [
            Highlight("Converter reliability, maintained", probability(account.maintained_reliability), over),
            Highlight("Weakest arm", probability(mission["installed"]["reliability"]), over),
            replace(cause, label="Most failures"),
        ]
    if account.is_unlimited:
        found = [Highlight(f"Wear-out within {LONGEST_YEARS} years", "Not the limit"), cause]
    else:
        converter = account.summary["converter"]
        found = [
            Highlight("Converter B10", capped_life(converter["b10_years"]), "years"),
            Highlight("Its range, 5 to 95 %", span(*converter["b10_range_years"]), "years"),
            cause,
        ]
    if "b10_km" in (lives := account.summary["converter"]):
        found.insert(1, Highlight("B10 as a distance", capped_km(lives["b10_km"]), "km"))
    if account.seals_years:
        found.append(Highlight("Capacitors' seals", f"about {account.seals_years:g}", "years"))
    if pv := account.summary.get("pv"):
        found.append(Highlight("Yield", f"{pv['yield_kwh_per_year']:,.0f}", "kWh a year"))
    return found


def parts_table(run: DesignRun, summary: Mapping[str, Any]) -> Table:
    """Tabulate the parts for the terminal and a notebook, with the columns that the run reached.

    A chip's hottest temperature includes its ripple, once the cycles have been counted.
    """
    components = {}
    for name, (member, part) in owners(run).items():
        own = summary["components"][name]
        title = name.removesuffix(part) + member.layout.named(part)
        components[title] = {"temperature_peak_c": own["temperature_max_c"]} | own
    columns = [each for each in _PART_COLUMNS if any(each.key in values for values in components.values())]
    if "cycles" not in summary["stages"]:
        columns[1] = replace(columns[1], heading="Hottest without ripple (°C)")
    rows = [[part, *(values.get(each.key, "") for each in columns)] for part, values in components.items()]
    return Table("parts", "The parts", [Column("part", "Part"), *columns], rows)


def without_report(run: DesignRun, summary: Mapping[str, Any]) -> Brief:
    """Sum up a run that has no report, as when it stopped early or the first release stored it."""
    sentence = f"The run went as far as the {list(run.stages)[-1]} stage."
    if converter := summary.get("converter"):
        whole = "product" if isinstance(run, ProductRun) else "converter"
        sentence = f"The {whole}'s B10 life is {capped_life(converter['b10_years'])} years."
    rows = rows_of(parts_table(run, summary)) if "components" in summary else []
    return Brief(f"Wear-out life: {run.setup.name}", [sentence], (), rows, summary["warnings"])
