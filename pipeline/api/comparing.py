"""Compare one study under several lifetime models, or several forms of its profile."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from wearout.analyses.compare import models as models_study
from wearout.analyses.compare import profiles as profiles_study
from wearout.analyses.compare.comparison import Comparison
from wearout.api.documenting import documented
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, record_file
from wearout.engine.many import Batch
from wearout.errors import warn_caller
from wearout.reports import compare_common
from wearout.reports import compare_models as models_report
from wearout.reports import compare_profiles as profiles_report
from wearout.reports.keeping import Brief
from wearout.reports.page import Page
from wearout.store.folder import Folder, output_folder
from wearout.study.loading import StudySource
from wearout.study.product import Design, load_design


def _carry_out(
    subject: str,
    compare: Callable[[Batch], Comparison],
    page_of: Callable[[Comparison], Page],
    setup: Design,
    folder: Folder,
    until: str,
) -> Findings:
    """Run a comparison, and write its report if it goes through all stages."""
    names = compare_common.file_names(subject)
    folder.claim(names if until == "reliability" else [])
    with progress_bar("runs") as progress, Batch(folder, progress) as batch:
        comparison = compare(batch)
        result = comparison.result()
        if comparison.complete:
            result["report"] = str(folder.path / names[0])
            models = {
                each.setup.model.name: each.setup.model
                for run in comparison.runs.values()
                for each in run.members
            }
            page, study = documented(page_of(comparison), names[0], setup, folder, models.values())
            brief = Brief.of(page, compare_common.overview(comparison))
            folder.write(
                {**compare_common.files(subject, page, result), **study, **record_file(names[0], brief)}
            )
        else:
            ran = f"Ran {', '.join(comparison.runs)} as far as the {until} stage. A report needs all stages."
            title = f"{subject.capitalize()} compared"
            brief = Brief(title, [ran], warnings=result["warnings"], notes=comparison.notes)
    return Findings(result, brief)


def compare_models(
    study: StudySource,
    out: Out = None,
    *,
    models: Sequence[Any] | None = None,
    benchmark: Any = None,
    fit: bool = False,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    until: str = "reliability",
    from_stage: str | None = None,
) -> Findings:
    """Evaluate lifetime models on one set of cycles, and write a report that compares them.

    Parameters
    ----------
    models : sequence, optional
        The models, by default all. Each is a name, a `LifetimeModel` or a function, and keeps its own name.
    benchmark : str or LifetimeModel, optional
        The model that ratios refer to, by default the study's own.
    fit : bool
        Whether to fit the named formulas, by default six common ones, to the study's B10 table first.
    study, out, profile, settings, model, until, from_stage
        These are as for `run`.

    Returns
    -------
    Findings
        `models` holds each model's lives, damage and ratios, and `findings` says why they differ.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> list(wearout.compare_models("prototype-15kva", models=["lesit"], settings=day)["models"])
    ['zhang', 'lesit']
    """
    chosen = [models] if isinstance(models, str) or callable(models) else models or ()
    setup = load_design(study, settings, profile=profile, model=model)
    compare = partial(
        models_study.compare_models,
        setup,
        until=until,
        from_stage=from_stage,
        chosen=chosen,
        benchmark=benchmark,
        fit=fit,
    )
    found = _carry_out("models", compare, models_report.page, setup, output_folder(out, setup.name), until)
    warn_caller(found["warnings"])
    return found


def compare_profiles(
    study: StudySource,
    out: Out = None,
    *,
    benchmark: str | None = None,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    until: str = "reliability",
    from_stage: str | None = None,
) -> Findings:
    """Run the profile at several resolutions, and write a report that compares them.

    Parameters
    ----------
    benchmark : str, optional
        The variant that ratios refer to, by default the finest.
    study, out, profile, settings, model, until, from_stage
        These are as for `run`.

    Returns
    -------
    Findings
        `variants` holds each variant's lives, damage and ratios, and the `settings` that repeat it as a run.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> list(wearout.compare_profiles("prototype-15kva", settings=day)["variants"])
    ['STO1s', 'IEC1s', 'IEC10min', 'IEC1h', 'STO1sREG']
    """
    setup = load_design(study, settings, profile=profile, model=model)
    compare = partial(
        profiles_study.compare_profiles, setup, until=until, from_stage=from_stage, benchmark=benchmark
    )
    found = _carry_out(
        "profiles", compare, profiles_report.page, setup, output_folder(out, setup.name), until
    )
    warn_caller(found["warnings"])
    return found
