"""Run a study, and write its summary and report."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from wearout.analyses.account import account_of
from wearout.analyses.answer import Answer
from wearout.analyses.other_arms import with_other_spares
from wearout.api import opening
from wearout.api.progress import progress_bar
from wearout.api.result import Result
from wearout.api.shown import Findings, Out, listed, record_file, record_name
from wearout.engine import runner
from wearout.errors import InputError, warn_caller
from wearout.reports.keeping import Brief
from wearout.reports.run import plots, report
from wearout.reports.run.answer import parts_table, without_report
from wearout.results.reopening import record
from wearout.results.summary import summarize
from wearout.stages.run import Run
from wearout.store.folder import Folder, output_folder, read_sealed
from wearout.study.loading import Setup, StudySource, load_again, load_study, overrides_of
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
    """Run what is out of date in a study, and write `summary.json` and the report.

    Parameters
    ----------
    study : path, str or mapping
        A TOML file, the name of a built-in case, or a mapping with a study's keys.
    out : path, optional
        The folder for stages and results, by default `wearout-out/STUDY`.
    profile : path, list of paths, pandas.DataFrame or xarray.Dataset, optional
        A profile that replaces the study's.
    settings : mapping, optional
        Dotted keys that override the study's, such as `{"heatsink.scale": 1.2}`.
    model : str, LifetimeModel or function, optional
        A lifetime model that replaces the study's. A function takes the swing (K), the mean (°C) and the
        heating time (s), and gives the cycles to failure.
    until : str
        The stage after which the run stops.
    from_stage : str, optional
        This stage and all after it are computed again, even if they are stored.

    Returns
    -------
    Result
        The summary, the stored tables and the plots. Each of the summary's `warnings` is also raised as a
        `StudyWarning`.

    Raises
    ------
    InputError
        If the study, the profile or the model has a fault.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> wearout.run("prototype-15kva", settings=day).summary["weakest_part"]
    'C'
    """
    setup = load_study(study, settings, profile=profile, model=model)
    result = _run_and_write(setup, output_folder(out, setup.name), until, from_stage)
    warn_caller(result.summary["warnings"])
    return result


def _computed(
    setup: Setup, folder: Folder, until: str, from_stage: str | None, latest: bool
) -> tuple[Run, dict[str, Any], Answer | None]:
    """Bring the stages up to date. Give the run, its summary, and its answer if it went through them all."""
    with progress_bar() as progress:
        done = runner.run_stages(
            setup, folder, until=until, from_stage=from_stage, progress=progress, latest=latest
        )
    if until != "reliability":
        return done, summarize(done) | {"report": None}, None
    with progress_bar("runs of other arms") as progress:
        done = with_other_spares(done, progress)
    summary = summarize(done) | {"report": None}
    answer = Answer(done, summary)
    summary["answer"] = answer.sentences
    return done, summary, answer


def compute(setup: Setup, folder: Folder, until: str = "reliability") -> Result:
    """Give a study's result as `run` does, but write only stages, and leave the folder's latest run alone."""
    with folder.working():
        done, summary, _ = _computed(setup, folder, until, None, latest=False)
    return Result(done, summary, None, without_report(done, summary))


def _run_and_write(
    setup: Setup, folder: Folder, until: str = "reliability", from_stage: str | None = None
) -> Result:
    path = folder.path / report.REPORT if until == "reliability" else None
    folder.claim(["summary.json", *(report.FILES if path else ())])
    with folder.working():
        done, summary, answer = _computed(setup, folder, until, from_stage, latest=True)
        if answer:
            summary["report"] = str(path)
            page = report.page(account_of(answer))
            files, brief = report.files(page), Brief.of(page, parts_table(done, summary))
            brief = replace(brief, figures=plots.worth_keeping(brief.figures))
        else:
            files, brief = {}, without_report(done, summary)
        kept = record_file(
            report.REPORT, brief, run=record(done), summary=summary, overrides=overrides_of(setup)
        )
        folder.write({**files, **kept, "summary.json": json_text(summary)}, outdates=("report.*", "tables/*"))
    return Result(done, summary, path, brief)


def _leads_to(setup: Setup, stored: Run) -> bool:
    """Check, without computing anything, whether a study gives exactly the stages of a stored run."""
    reasons = runner.status(setup, stored.folder)
    if any(reasons[stage] for stage in stored.stages):
        return False
    last = list(stored.stages)[-1]
    again = runner.run_stages(setup, stored.folder, until=last, latest=False)
    return again.stages[last].recipe.key == stored.stages[last].recipe.key


def write_report(
    study: StudySource, out: Out = None, *, profile: Any = None, settings: Mapping[str, Any] | None = None
) -> Result:
    """Write a study's report. Without a `profile` or `settings`, it is of the run that the folder holds.

    That run's own profile and settings are used again. Where they no longer lead to its stages, its report
    stays as it is, so that no report is ever replaced by one of other inputs unasked.
    """
    folder = output_folder(out, "study" if isinstance(study, Mapping) else Path(study).stem)
    if profile is not None or settings or not (folder.path / "summary.json").exists():
        return run(study, out, profile=profile, settings=settings)
    stored = opening.open(folder.path)
    overrides = read_sealed(folder.path / record_name(report.REPORT)).get("overrides", [])
    try:
        setup = load_again(study, overrides)
        same = _leads_to(setup, stored._run)
        why = "Its inputs differ from the study's, or its stages were removed."
    except InputError as error:
        same, why = False, str(error)
    if same:
        return _run_and_write(setup, folder)
    about = f"The run in {folder.path} cannot be repeated from the study. {why}"
    if stored.report is None:
        raise InputError(f"{about} Give that run's `profile` and `settings`, or use `wearout run`.")
    logging.getLogger("wearout").warning(f"{about} Its report stays as it is; `wearout run` makes a new one.")
    return cast("Result", stored)


def status(
    study: StudySource,
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Say which stages `run` would reuse, and why it would compute the others. Nothing is written.

    Parameters
    ----------
    study, out, profile, settings, model
        These are as for `run`.

    Returns
    -------
    Findings
        Under `stages`, each stage has a `status` of "reused" or "computed", and the `reason` for the latter.

    Examples
    --------
    >>> import wearout
    >>> wearout.status("prototype-15kva", "empty-folder")["stages"]["thermal"]["status"]
    'computed'
    """
    setup = load_study(study, settings, profile=profile, model=model)
    reasons = runner.status(setup, output_folder(out, setup.name))
    stages = {
        stage: {"status": "computed" if why else "reused", "reason": why} for stage, why in reasons.items()
    }
    return listed("Stages", {"stages": stages}, [{"stage": stage, **each} for stage, each in stages.items()])
