"""A run's report and its tables, as the files of an output folder."""

from concurrent.futures import ThreadPoolExecutor

from wearout.analyses.answer import Answer
from wearout.reports.page import Page, Section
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
    return Page(
        f"Wear-out life: {run.setup.name}",
        " ".join(sentences),
        [
            missions.section(summary),
            Section(
                "Mission profile",
                [*missions.of_each_run(run, lambda *own: operation.profile_section(*own).blocks)],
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


def files(page: Page) -> dict[str, str]:
    """The content of each of `FILES`."""
    tables = {f"tables/{table.name}.csv": table.csv() for table in page.tables()}
    return {REPORT: page.html(), "report.json": page.json(), **tables}
