"""One study under several lifetime models, or several forms of its profile."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from wearout.analyses import compare_models as models_study
from wearout.analyses import compare_profiles as profiles_study
from wearout.analyses.comparison import Comparison, Runner
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, record_file
from wearout.errors import warn_caller
from wearout.reports import compare_common
from wearout.reports import compare_models as models_report
from wearout.reports import compare_profiles as profiles_report
from wearout.reports.keeping import Brief
from wearout.reports.page import Page
from wearout.store.folder import output_folder
from wearout.study.loading import Setup, StudySource, load_study


def _carry_out(
    subject: str,
    study: Callable[[Setup, Runner], Comparison],
    page_of: Callable[[Comparison], Page],
    setup: Setup,
    out: Out,
    stages: tuple[str, str | None],
) -> Findings:
    folder, names = output_folder(out, setup.name), compare_common.file_names(subject)
    folder.claim(names if stages[0] == "reliability" else [])
    with folder.working(), progress_bar() as progress:
        comparison = study(setup, Runner(folder, *stages, progress))
        result = comparison.result()
        if not comparison.complete:
            ran = (
                f"Ran {', '.join(comparison.runs)} as far as the {stages[0]} stage. A report needs all "
                "stages."
            )
            return Findings(
                result,
                Brief(
                    f"{subject.capitalize()} compared",
                    [ran],
                    warnings=result["warnings"],
                    notes=comparison.notes,
                ),
            )
        result["report"], page = str(folder.path / names[0]), page_of(comparison)
        brief = Brief.of(page, compare_common.overview(comparison))
        folder.write({**compare_common.files(subject, page, result), **record_file(names[0], brief)})
    return Findings(result, brief)


def compare_models(
    study: StudySource,
    out: Out = None,
    *,
    models: Sequence[str] | None = None,
    benchmark: str | None = None,
    fit: bool = False,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    until: str = "reliability",
    from_stage: str | None = None,
) -> Findings:
    """Evaluate the lifetime `models` of those names, or else all, on one set of cycles, as
    `wearout compare models` does.

    Ratios refer to the `benchmark`, by default the study's own model. With `fit`, the six common formulas are
    each fitted to the study's B10 table first. The other arguments are as for `run`.
    """
    chosen = [models] if isinstance(models, str) else models or ()
    compare = partial(models_study.compare_models, chosen=chosen, benchmark=benchmark, fit=fit)
    setup = load_study(study, settings, profile=profile, model=model)
    found = _carry_out("models", compare, models_report.page, setup, out, (until, from_stage))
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
    """Run the profile at several resolutions, as `wearout compare profiles` does.

    Ratios refer to the variant `benchmark`, by default the finest. The other arguments are as for `run`.
    """
    compare = partial(profiles_study.compare_profiles, benchmark=benchmark)
    setup = load_study(study, settings, profile=profile, model=model)
    found = _carry_out("profiles", compare, profiles_report.page, setup, out, (until, from_stage))
    warn_caller(found["warnings"])
    return found
