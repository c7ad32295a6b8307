"""Compare several designs on one duty."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wearout.analyses.compare.designs import Designs, published_lives
from wearout.analyses.published import published_models
from wearout.api.answering import Outcome, outcome_of
from wearout.api.documenting import documented
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, record_file
from wearout.engine.many import Batch
from wearout.errors import InputError, warn_caller
from wearout.reports import compare_designs as report
from wearout.reports.keeping import Brief
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource
from wearout.study.product import load_design
from wearout.text import json_text

_MOST_DESIGNS = 12


def _by_name(studies: Sequence[StudySource] | Mapping[str, StudySource]) -> dict[str, StudySource]:
    """Name each study by its file's stem, and by its folder too where two have the same."""
    if isinstance(studies, Mapping):
        return {str(name): study for name, study in studies.items()}
    listed = [studies] if isinstance(studies, str | os.PathLike) else list(studies)
    paths = [Path(f"design-{at}" if isinstance(each, Mapping) else each) for at, each in enumerate(listed, 1)]
    stems = [path.stem for path in paths]
    names = [
        path.stem if stems.count(path.stem) == 1 else f"{path.resolve().parent.name}/{path.stem}"
        for path in paths
    ]
    if twice := [str(path) for path, name in zip(paths, names, strict=True) if names.count(name) > 1]:
        raise InputError(
            f"The designs {' and '.join(twice)} have the same name. Give each once, or rename one."
        )
    return dict(zip(names, listed, strict=True))


def _limit(outcome: Outcome) -> str:
    """Name the part that makes most of the risk, or else say what does."""
    assert outcome.answer
    cause, member = outcome.answer.cause, outcome.summary.get("weakest_member")
    if (part := f"{member}.{cause}" if member else cause) in outcome.summary["components"]:
        return str(part)
    return "random failures" if outcome.summary["converter"]["b10_years"] else "nothing"


def compare_designs(
    studies: Sequence[StudySource] | Mapping[str, StudySource],
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Set several studies side by side, and say whether their ranking holds under every published model.

    Parameters
    ----------
    studies : sequence or mapping
        Two or more studies, each as `run` takes it and named by its file's stem. A mapping gives other names.
    out : path, optional
        The folder for stages and results, by default `wearout-out/designs`.
    profile, settings, model
        These are as for `run`, and hold for every design. Designs whose profiles differ get a warning.

    Returns
    -------
    Findings
        `designs` holds each one's summary, and `b10_years` the lives by model and then by design. `best`
        lasts longest under the designs' own models, and `ranking_holds` says whether all models agree.

    Examples
    --------
    >>> import wearout
    >>> usual = {"case": "pv-100kw"}
    >>> cooler = usual | {"heatsink.scale": 0.7}
    >>> day = {"profile.made_up_days": 1}
    >>> wearout.compare_designs({"usual": usual, "cooler": cooler}, settings=day)["best"]
    'cooler'
    """
    named = _by_name(studies)
    if not 2 <= len(named) <= _MOST_DESIGNS:
        raise InputError(
            f"A comparison takes 2 to {_MOST_DESIGNS} designs, not {len(named)}. For many variants of one "
            "study, use `wearout sweep`."
        )
    designs = {
        name: load_design(each, settings, profile=profile, model=model) for name, each in named.items()
    }
    folder = output_folder(out, "designs")
    folder.claim(report.FILES)
    with folder.working():
        with progress_bar("designs") as progress, Batch(folder, progress, len(designs)) as batch:
            runs = {}
            for name, design in designs.items():
                try:
                    runs[name] = batch.run(design)
                except InputError as error:
                    raise InputError(f"The design {name}: {error}", key=error.key) from None
        outcomes = {name: outcome_of(run) for name, run in runs.items()}
    summaries = {name: each.summary for name, each in outcomes.items()}
    found = Designs(
        runs, summaries, {name: _limit(each) for name, each in outcomes.items()}, published_lives(runs)
    )
    result = found.result() | {"report": str(folder.path / report.FILES[0])}
    page, study_files = documented(report.page(found), report.FILES[0], designs, folder, published_models())
    overview = report.overview(found)
    brief = Brief.of(page, overview)
    texts = (page.html(), json_text(result), overview.csv(), report.by_model(found).csv())
    folder.write(
        {**dict(zip(report.FILES, texts, strict=True)), **study_files, **record_file(report.FILES[0], brief)}
    )
    warn_caller(result["warnings"])
    return Findings(result, brief)
