"""Run a study, and write its summary and report."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from wearout.api import opening
from wearout.api.answering import at_a_glance, outcome_of, reported, staged
from wearout.api.result import Result
from wearout.api.shown import Findings, Out, listed, record_file, record_name
from wearout.engine import product, runner
from wearout.errors import InputError, warn_caller
from wearout.reports.keeping import plain
from wearout.reports.run import report
from wearout.results.reopening import record
from wearout.stages.product import DesignRun
from wearout.store.folder import Folder, output_folder, read_sealed
from wearout.study.loading import StudySource
from wearout.study.product import Design, load_again, load_design, overrides_of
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
        A TOML file, the name of a built-in case, or a mapping with a study's keys. One with `[[member]]`
        tables is a product of several converters.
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
    setup = load_design(study, settings, profile=profile, model=model)
    result = _run_and_write(setup, output_folder(out, setup.name), until, from_stage)
    warn_caller(result.summary["warnings"])
    return result


def compute(setup: Design, folder: Folder, until: str = "reliability") -> Result:
    """Give a study's result as `run` does, but write only stages, and leave the folder's latest run alone."""
    with folder.working():
        return at_a_glance(outcome_of(staged(setup, folder, until)))


def _run_and_write(
    setup: Design, folder: Folder, until: str = "reliability", from_stage: str | None = None
) -> Result:
    path = folder.path / report.REPORT if until == "reliability" else None
    folder.claim(["summary.json", *(report.FILES if path else ())])
    with folder.working():
        done = staged(setup, folder, until, from_stage)
        runner.note_as_latest(done)
        result, files = reported(outcome_of(done, path))
        more = {"run": record(done), "summary": result.summary, "overrides": overrides_of(setup)}
        if result.members:
            more["briefs"] = plain({name: each._brief for name, each in result.members.items()})
        kept = record_file(report.REPORT, result._brief, **more)
        summary = json_text(result.summary)
        folder.write({**files, **kept, "summary.json": summary}, outdates=("report.*", "tables/*"))
    return result


def _leads_to(setup: Design, stored: DesignRun) -> bool:
    """Check, without computing anything, whether a study gives exactly the stages of a stored run."""
    reasons = product.status(setup, stored.folder)
    if any(reasons[stage] for stage in stored.stages):
        return False
    last = list(stored.stages)[-1]
    return staged(setup, stored.folder, last).stages[last].recipe.key == stored.stages[last].recipe.key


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
    setup = load_design(study, settings, profile=profile, model=model)
    reasons = product.status(setup, output_folder(out, setup.name))
    stages = {
        stage: {"status": "computed" if why else "reused", "reason": why} for stage, why in reasons.items()
    }
    return listed("Stages", {"stages": stages}, [{"stage": stage, **each} for stage, each in stages.items()])
