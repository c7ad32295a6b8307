"""Help with a design: sweep its values, size one of them, or rank them by their effect."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.analyses import sensitivity as sensitivities
from wearout.analyses import sizing
from wearout.analyses.sizing_targets import Target, cost_in_words
from wearout.analyses.sweep.points import Grid, Sweep, load_grid, run_grid
from wearout.analyses.sweep.results import dataset
from wearout.api.documenting import documented
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, listed, record_file
from wearout.errors import InputError, warn_caller
from wearout.reports import sensitivity as sensitivity_report
from wearout.reports import sweep as sweep_report
from wearout.reports.keeping import Brief
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource
from wearout.study.product import load_design

if TYPE_CHECKING:
    import xarray as xr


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
    """Run every combination of some values and sites, and write a table and a report.

    Parameters
    ----------
    vary : mapping, optional
        Dotted keys with their values, such as `{"heatsink.scale": [0.8, 1, 1.2]}`.
    profiles : list of paths or mapping, optional
        Separate sites, which lie along `profile.file`. A mapping leads from a site's name to anything that
        `run` takes as its profile.
    scheduler : str, optional
        The address of a Dask scheduler whose workers run the points.
    study, out, settings, model
        These are as for `run`.

    Returns
    -------
    xarray.Dataset
        The results, with a dimension for each key. A point that fails has NaN, and its reason in `error`. A
        life without end is infinite. `wearout.open(dataset.report).plot()` gives the report's charts.

    Raises
    ------
    InputError
        If a key is unknown, the grid is too large, or no point has a result.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> wearout.sweep("prototype-15kva", {"heatsink.scale": [1, 1.2]}, settings=day).b10_years.dims
    ('heatsink.scale',)
    """
    done, report = write_sweep(load_grid(study, vary or {}, profiles, settings, model), out, scheduler)
    done.require_a_result()
    if done.failed:
        logging.getLogger("wearout").warning(
            f"{len(done.failed)} of {len(done.points)} points failed. The variable `error` says why."
        )
    warn_caller(done.warnings())
    return dataset(done).assign_attrs(report=str(report))


def write_sweep(grid: Grid, out: Out, scheduler: str | None) -> tuple[Sweep, Path]:
    """Run a grid and write its tables and report, even if every point fails."""
    folder = output_folder(out, grid.name)
    folder.claim(sweep_report.FILES)
    with progress_bar("points") as progress:
        done = run_grid(grid, folder, scheduler, progress)
    path = folder.path / sweep_report.REPORT
    first, *others = (each for each in grid.variants.values() if not isinstance(each, InputError))
    page, study = documented(
        sweep_report.page(done), path.name, {"the sweep's first point": first}, folder, variants=others
    )
    brief = Brief.of(page, sweep_report.points_table(done))
    folder.write(sweep_report.files(done, page, path) | study | record_file(path.name, brief))
    return done, path


def size(
    study: StudySource,
    vary: Mapping[str, tuple[float, float]],
    target: Mapping[str, float],
    out: Out = None,
    *,
    worst_model: bool = False,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Find the value of one key that just meets a life or a junction temperature.

    Parameters
    ----------
    vary : mapping
        One dotted key with its range, such as `{"heatsink.scale": (0.5, 3)}`.
    target : mapping
        One of `b1_years`, `b10_years`, `b1_km`, `b10_km`, `reliability` (at `requirement.years`),
        `temperature_max_c` and `temperature_peak_c`, with its value.
    worst_model : bool
        Whether the target must also be met under every published lifetime model.
    study, out, profile, settings, model
        These are as for `run`.

    Returns
    -------
    Findings
        `value` meets the target with `result`, and `nearest_miss` is a value beside it that does not.
        `cost` sets its yield and losses beside the study's own, and `model` names the worst model.

    Raises
    ------
    InputError
        If the range holds no answer. The message gives the results at both ends.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> vary, target = {"heatsink.scale": (0.5, 5)}, {"temperature_max_c": 90}
    >>> round(wearout.size("prototype-15kva", vary, target, settings=day)["result"])
    90
    """
    try:
        ((key, (low, high)),), ((name, value),) = vary.items(), target.items()
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            'size takes one key and one target, such as {"heatsink.scale": (0.5, 3)} and {"b10_years": 30}.'
        ) from None
    goal = Target(name, value, worst_model)
    setup = load_design(study, settings, profile=profile, model=model)
    with progress_bar("runs, at a guess") as progress:
        answer = sizing.size(setup, key, low, high, goal, output_folder(out, setup.name), progress)
    warn_caller(answer["warnings"])
    meets = f"{sizing.in_words(key, goal, answer)}, which meets the target: {goal}."
    return listed(f"{meets} {cost_in_words(answer['cost'])}", answer)


def sensitivity(
    study: StudySource,
    out: Out = None,
    *,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Rank the main inputs by how a small step in each moves the life, and write a report.

    Parameters
    ----------
    study, out, profile, settings, model
        These are as for `run`.

    Returns
    -------
    Findings
        `base` holds the study's own lives. Each of the ranked `inputs` has a `lower` and a `higher` side,
        with its lives and their relative `change`. `skipped` lists the inputs that do not apply.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> first = wearout.sensitivity("prototype-15kva", settings=day)["inputs"][0]
    >>> key, change = first["key"], first["higher"]["change"]["b10_years"]
    """
    setup = load_design(study, settings, profile=profile, model=model)
    folder = output_folder(out, setup.name)
    folder.claim(sensitivity_report.FILES)
    path = folder.path / sensitivity_report.REPORT
    with progress_bar("runs") as progress:
        result = sensitivities.sensitivity(setup, folder, progress) | {"report": str(path)}
    page, study_file = documented(sensitivity_report.page(setup.name, result), path.name, setup, folder)
    brief = Brief.of(page, sensitivity_report.table(result).without("key", "value"))
    folder.write({**sensitivity_report.files(page, result), **study_file, **record_file(path.name, brief)})
    warn_caller(result["warnings"])
    return Findings(result, brief)
