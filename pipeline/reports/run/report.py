"""A run's report and its tables, as the files of an output folder."""

from collections.abc import Mapping
from dataclasses import replace

from wearout.analyses.account import Account
from wearout.reports.charts.lines import XYChart
from wearout.reports.page import Figure, Page, Section
from wearout.reports.run import (
    answer,
    cabinet,
    close_up,
    cycles,
    damage,
    inputs,
    missions,
    motion,
    operation,
    reliability,
    requirement,
    system,
    when,
)

REPORT = "report.html"
# Every run writes every table, if only its header, so that none is ever left over from an earlier run.
_TABLES = (
    "requirement",
    "missions",
    "temperatures",
    "energy",
    "cycles",
    "frequencies",
    "worst-days",
    "damage",
    "sites",
    "models",
    "risks",
    "lives",
    "cosmic",
    "methods",
    "schemes",
    "spares",
    "maintenance",
    "handbook",
    "submodules",
    "assumptions",
    "study",
    "checksums",
)
FILES = (REPORT, "report.json", *(f"tables/{name}.csv" for name in _TABLES))


def page(account: Account) -> Page:
    """Lay out the report of a run that reached the reliability stage."""
    run, summary = account.run, account.summary
    whole = Page(
        f"Wear-out life: {run.setup.name}",
        " ".join(account.sentences),
        [
            requirement.section(summary),
            missions.section(summary),
            Section("Mission profile", [*missions.of_each_run(run, summary, operation.profile_blocks)]),
            operation.heat_section(run, summary),
            cycles.section(account),
            motion.section(account.wear),
            when.section(account.when),
            close_up.section(account),
            damage.section(account),
            cabinet.section(run, summary),
            reliability.section(account),
            system.redundancy_section(run),
            system.handbook_section(run),
            inputs.assumptions_section(run, summary),
            inputs.values_section(account),
        ],
        subtitle=answer.subtitle(run, summary),
        highlights=[*requirement.highlights(summary), *answer.highlights(account)],
        warnings=[
            each for each in summary["warnings"] if each not in (*summary["notes"], *account.sentences)
        ],
        notes=summary["notes"],
    )
    return replace(whole, leading=_leading(account, {figure.name: figure for figure in whole.figures()}))


def _leading(account: Account, figures: Mapping[str, Figure]) -> list[Figure]:
    """Choose the three charts that explain the answer.

    They show how hot the weakest part runs, what harms it, and when the converter fails.
    """
    part = account.cause if account.cause in account.run.layout.parts else account.chip
    name = f"temperature-{part}"
    if name not in figures:
        shares = [each["damage_share"][part] or 0 for each in account.summary["missions"]]
        name += f"-{max(missions.charted(account.summary), key=shares.__getitem__) + 1}"
    heat = figures[name]
    assert isinstance(heat.chart, XYChart)
    own_scale = replace(heat.chart, y=replace(heat.chart.y, low=None, high=None))
    by_junction = account.wear and part == account.chip and account.way in ("junction cycles", "")
    harm = figures["rainflow" if by_junction else "risks"]
    return [replace(heat, chart=own_scale), harm, figures["unreliability"]]


def files(page: Page) -> dict[str, str]:
    """Give the content of each of `FILES`."""
    tables = {f"tables/{table.name}.csv": table.csv() for table in page.tables()}
    return {REPORT: page.html(), "report.json": page.json(), **tables}
