"""A study's run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.analyses.answer import Answer
from wearout.analyses.other_arms import with_other_spares
from wearout.api.progress import progress_bar
from wearout.api.result import Result
from wearout.api.shown import Findings, Out, listed, record_file
from wearout.engine import runner
from wearout.errors import warn_caller
from wearout.reports.keeping import Brief
from wearout.reports.run import plots, report
from wearout.reports.run.answer import parts_table, without_report
from wearout.results.reopening import record
from wearout.results.summary import summarize
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource, load_study
from wearout.text import json_text


def run(
    study: StudySource,
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    until: str = "reliability",
    from_stage: str | None = None,
) -> Result:
    """Run what is out of date, and write `summary.json` and the report to `out` (default: wearout-out/STUDY).

    `study` is a TOML file, the name of a built-in case, or a mapping with a study's keys. `profile` replaces
    the study's: one or more paths, a pandas DataFrame or an xarray Dataset. `settings` override dotted keys,
    such as `{"heatsink.scale": 1.2}`. `model` is a lifetime model, or a function of swing (K), mean (°C) and
    heating time (s) that gives cycles to failure. The run stops after the stage `until`, and recomputes
    `from_stage` and all after it. A fault in the input raises a `ValueError` that names it, and each of
    the summary's `warnings` is raised as a `StudyWarning`.
    """
    setup = load_study(study, settings, profile=profile, model=model)
    folder = output_folder(out, setup.name)
    path = folder.path / report.REPORT if until == "reliability" else None
    folder.claim(["summary.json", *(report.FILES if path else ())])
    with folder.working(), progress_bar() as progress:
        done = runner.run_stages(setup, folder, until=until, from_stage=from_stage, progress=progress)
        done = with_other_spares(done) if path else done
        summary: dict[str, Any] = summarize(done) | {"report": path and str(path)}
        if path:
            answer = Answer(done, summary)
            page, summary["answer"] = report.page(answer), answer.sentences
            files, brief = report.files(page), Brief.of(page, parts_table(done, summary))
            brief = replace(brief, figures=plots.worth_keeping(brief.figures))
        else:
            files, brief = {}, without_report(done, summary)
        kept = record_file(report.REPORT, brief, run=record(done), summary=summary)
        folder.write({**files, **kept, "summary.json": json_text(summary)}, outdates=("report.*", "tables/*"))
    warn_caller(summary["warnings"])
    return Result(done, summary, path, brief)


def status(
    study: StudySource,
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Which stages `run` would reuse with these arguments, and why it would compute the others. Nothing is
    written."""
    setup = load_study(study, settings, profile=profile, model=model)
    reasons = runner.status(setup, output_folder(out, setup.name))
    stages = {
        stage: {"status": "computed" if why else "reused", "reason": why} for stage, why in reasons.items()
    }
    return listed("Stages", {"stages": stages}, [{"stage": stage, **each} for stage, each in stages.items()])
