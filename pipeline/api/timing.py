"""Find when in a profile the damage is done."""

from collections.abc import Mapping
from typing import Any

from wearout.analyses import worst_days
from wearout.analyses.account import parts_that_matter
from wearout.analyses.answer import Answer
from wearout.api.documenting import documented
from wearout.api.progress import progress_bar
from wearout.api.running import compute
from wearout.api.shown import Findings, Out, record_file
from wearout.errors import warn_caller
from wearout.reports.keeping import Brief
from wearout.reports.page import Page, Section
from wearout.reports.run import when as when_report
from wearout.results.clock import Clock
from wearout.store.folder import FORMAT, output_folder
from wearout.study.loading import StudySource
from wearout.study.product import load_design
from wearout.text import json_text

_FILES = ("when.html", "when.json", "when.csv")


def _fields(found: worst_days.When) -> dict[str, Any]:
    in_time = found.in_time
    step_s = Clock.of(in_time.run.profile).step_s
    worst = {
        part: [
            {
                "begins": when_report.moment(in_time, span.samples.start),
                "time_s": span.samples.start * step_s,
                "share": span.share,
                "ranges": {name: list(ends) for name, ends in span.ranges.items()},
            }
            for span in spans
        ]
        for part, spans in found.worst.items()
    }
    return {
        "format": FORMAT,
        "findings": list(when_report.sentences(found)),
        "mission": in_time.run.setup.mission_name,
        "span_s": in_time.span_s,
        "time_s": (in_time.edges[:-1] * step_s).tolist(),
        "damage": {part: each.tolist() for part, each in in_time.damage.items()},
        "worst": worst,
    }


def when(
    study: StudySource,
    out: Out = None,
    *,
    mission: str | None = None,
    member: str | None = None,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Count the damage day by day, however long the profile is, and write a report with the worst days.

    Parameters
    ----------
    mission : str, optional
        One of the study's missions, by default the one that does most damage.
    member : str, optional
        One of a product's members, by default the one that fails first.
    study, out, profile, settings, model
        These are as for `run`, whose stages are reused.

    Returns
    -------
    Findings
        `damage` holds what each span adds to each part's damage, and `time_s` when the spans begin. `worst`
        lists the worst spans of the part that sets the life and of the weakest chip, each with its `share`
        and the `ranges` of the duty, the weather and the temperatures.

    Examples
    --------
    >>> import wearout
    >>> len(wearout.when("prototype-15kva", settings={"profile.made_up_days": 3})["damage"]["S2"])
    3
    """
    setup = load_design(study, settings, profile=profile, model=model)
    folder = output_folder(out, setup.name)
    folder.claim(_FILES)
    result = compute(setup, folder)
    warnings = result.summary["warnings"]
    if result.members and member is None:
        member = result.summary["weakest_member"] or next(iter(result.members))
    result = result._of(member, "damage")
    whole = result._converter
    parts = parts_that_matter(Answer(whole, result.summary))
    if mission is None:
        mission = worst_days.most_damaging_run(whole, parts[0]).setup.run_name
    run = result._with_series(mission)
    with progress_bar() as progress:
        found = worst_days.when(whole, run, parts, None, progress)
    values: dict[str, Any] = _fields(found) | {
        "member": member,
        "warnings": warnings,
        "report": str(folder.path / _FILES[0]),
    }
    section, table = when_report.section(found), when_report.table(found)
    shown = Section("Over the profile", section.blocks[1:])
    page = Page(
        f"{when_report.TITLE}: {member or setup.name}", values["findings"], [shown], warnings=warnings
    )
    page, study_file = documented(page, _FILES[0], setup, folder)
    brief = Brief.of(page, table)
    texts = (page.html(), json_text(values), table.csv())
    folder.write({**dict(zip(_FILES, texts, strict=True)), **study_file, **record_file(_FILES[0], brief)})
    warn_caller(warnings)
    return Findings(values, brief)
