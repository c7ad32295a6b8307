"""Calls for design: sweeps, sizing and sensitivity."""

import itertools
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.analyses import sensitivity as sensitivities
from wearout.analyses import sizing
from wearout.analyses.sweep import Grid, Sweep, load_grid, run_grid
from wearout.analyses.sweep_results import dataset
from wearout.analyses.sweep_tree import Progress
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, listed, record_file
from wearout.errors import InputError, warn_caller
from wearout.reports.keeping import Brief
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource, load_study

if TYPE_CHECKING:
    import xarray as xr


_USUAL_RUNS = 8


def sweep(
    study: StudySource,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: Out = None,
    *,
    profiles: Iterable[str | os.PathLike[str]] | Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    scheduler: str | None = None,
) -> "xr.Dataset":
    """Run every combination of the values in `vary`, such as `{"heatsink.scale": [0.8, 1, 1.2]}`.

    The Dataset has a dimension for each key, and the table and report are written to `out`. `profiles` are
    separate sites, along `profile.file`: paths, or a mapping from a site's name to anything that `run` takes
    as its profile. `scheduler` is the address of a Dask scheduler. The rest is as for `run`.

    A point that fails has NaN, and its reason in `error`; a life without end is infinite. An unknown key, too
    large a grid, or a sweep with no result at all raises a `ValueError`. For the report's charts as figures,
    use `wearout.open(dataset.report).plot()`.
    """
    grid = load_grid(study, vary or {}, profiles, settings, model)
    with progress_bar("points") as progress:
        done, report = sweep_grid(grid, out, scheduler, progress)
    done.require_a_result()
    if done.failed:
        logging.getLogger("wearout").warning(
            f"{len(done.failed)} of {len(done.points)} points failed. The variable `error` says why."
        )
    warn_caller(done.warnings())
    return dataset(done).assign_attrs(report=str(report))


def sweep_grid(
    grid: Grid, out: Out, scheduler: str | None, progress: Progress | None = None
) -> tuple[Sweep, Path]:
    from wearout.reports.sweep import FILES, REPORT, files, page, points_table

    folder = output_folder(out, grid.name)
    folder.claim(FILES)
    done = run_grid(grid, folder, scheduler, progress)
    shown = page(done)
    folder.write(
        files(done, shown, folder.path / REPORT) | record_file(REPORT, Brief.of(shown, points_table(done)))
    )
    return done, folder.path / REPORT


def size(
    study: StudySource,
    vary: Mapping[str, tuple[float, float]],
    target: Mapping[str, float],
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """The value of one key that just meets one target, as `wearout size --json` prints it.

    `vary` is such as `{"heatsink.scale": (0.5, 3)}`, and `target` gives `b1_years`, `b10_years` or
    `temperature_max_c`. The rest is as for `run`. A range without an answer raises a `ValueError` that
    gives both its ends.
    """
    try:
        ((key, (low, high)),), ((name, value),) = vary.items(), target.items()
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            'size takes one key and one target, such as {"heatsink.scale": (0.5, 3)} and {"b10_years": 30}.'
        ) from None
    goal = sizing.Target(name, value)
    setup = load_study(study, settings, profile=profile, model=model)
    with progress_bar("runs, at a guess") as progress:
        tried = itertools.count(1)
        answer = sizing.size(
            *(setup, key, low, high, goal, output_folder(out, setup.name)),
            lambda _: progress(done := next(tried), max(done + 1, _USUAL_RUNS)),
        )
    sizing.require_an_answer(answer, goal)
    warn_caller(answer["warnings"])
    return listed(f"{sizing.in_words(key, goal, answer)}, which meets the target: {goal}.", answer)


def sensitivity(
    study: StudySource,
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """The change in life for a small step down and up in each main input, ranked, as `wearout sensitivity
    --json` prints it. The report is written to `out`. The arguments are as for `run`."""
    from wearout.reports.sensitivity import FILES, REPORT, files, page, table

    setup = load_study(study, settings, profile=profile, model=model)
    folder = output_folder(out, setup.name)
    folder.claim(FILES)
    with progress_bar("runs") as progress:
        result = sensitivities.sensitivity(setup, folder, progress) | {"report": str(folder.path / REPORT)}
    shown = page(setup.name, result)
    brief = Brief.of(shown, table(result).without("key", "value"))
    folder.write({**files(shown, result), **record_file(REPORT, brief)})
    warn_caller(result["warnings"])
    return Findings(result, brief)
