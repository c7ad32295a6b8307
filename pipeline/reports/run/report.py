"""A run's report and its tables, as the files of an output folder."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from wearout.analyses.answer import Answer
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
    system,
)

REPORT = "report.html"
# Every run writes every table, if only its header, so that none is ever left over from an earlier run.
_TABLES = (
    "missions",
    "temperatures",
    "energy",
    "cycles",
    "frequencies",
    "damage",
    "sites",
    "models",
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
)
FILES = (REPORT, "report.json", *(f"tables/{name}.csv" for name in _TABLES))


def page(found: Answer) -> Page:
    """Of a run that reached the reliability stage."""
    run, summary = found.run, found.summary
    # Searching the stored series and weighing the other models are the slow parts, so each takes a core.
    with ThreadPoolExecutor(1) as pool:
        stretch = pool.submit(close_up.section, found)
        sentences = found.sentences
    whole = Page(
        f"Wear-out life: {run.setup.name}",
        " ".join(sentences),
        [
            missions.section(summary),
            Section(
                "Mission profile",
                [*missions.of_each_run(run, summary, lambda *own: operation.profile_section(*own).blocks)],
            ),
            operation.heat_section(run, summary),
            cycles.section(run, found.wear),
            motion.section(found.wear),
            stretch.result(),
            damage.section(found),
            cabinet.section(run, summary),
            reliability.section(run, summary),
            system.redundancy_section(run),
            system.handbook_section(run),
            inputs.assumptions_section(run, summary),
            inputs.values_section(run, summary),
        ],
        subtitle=answer.subtitle(run, summary),
        highlights=answer.highlights(found),
        warnings=[each for each in summary["warnings"] if each not in summary["notes"]],
        notes=summary["notes"],
    )
    return replace(whole, leading=_leading(found, {figure.name: figure for figure in whole.figures()}))


def _leading(found: Answer, figures: Mapping[str, Figure]) -> list[Figure]:
    """Choose the charts that explain the answer: how hot the weakest part runs, what harms it, and when
    the converter fails."""
    part = found.cause if found.cause in found.layout.parts else found.chip
    shares = [each["damage_share"][part] or 0 for each in found.summary.get("missions", ())] or [1]
    in_mission = f"temperature-{part}-{max(missions.charted(found.summary), key=shares.__getitem__) + 1}"
    heat = figures.get(in_mission) or figures[f"temperature-{part}"]
    assert isinstance(heat.chart, XYChart)
    own_scale = replace(heat.chart, y=replace(heat.chart.y, low=None, high=None))
    harm = figures["rainflow" if found.wear and part == found.chip else "damage"]
    return [replace(heat, chart=own_scale), harm, figures["unreliability"]]


def files(page: Page) -> dict[str, str]:
    """The content of each of `FILES`."""
    tables = {f"tables/{table.name}.csv": table.csv() for table in page.tables()}
    return {REPORT: page.html(), "report.json": page.json(), **tables}
