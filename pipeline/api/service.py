"""From a life to the test that proves it, and back from the field."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from wearout.analyses.arguments import checked_number
from wearout.analyses.fleet.forecast import Forecast
from wearout.analyses.fleet.logs import Logs
from wearout.analyses.fleet.units import read_units
from wearout.analyses.published import published_models
from wearout.analyses.qualify.plan import Plan
from wearout.analyses.qualify.question import Question
from wearout.api.documenting import documented
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, record_file
from wearout.engine.many import Batch
from wearout.errors import warn_caller
from wearout.reports import fleet as fleet_report
from wearout.reports import qualify as qualify_report
from wearout.reports.keeping import Brief
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource
from wearout.study.product import load_design


def qualify(
    study: StudySource,
    years: float | None = None,
    out: Out = None,
    *,
    swing_k: float | None = None,
    max_c: float | None = None,
    heating_s: float | None = None,
    case_swing_k: float | None = None,
    reliability: float | None = None,
    confidence: float | None = None,
    samples: int | None = None,
    passed_cycles: float | None = None,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Turn years of the mission into the power-cycling test that proves them, or a passed test into years.

    Parameters
    ----------
    years : float, optional
        The years of the mission that the test must stand for, by default the study's `requirement.years`.
        With `passed_cycles` they may be left out.
    swing_k, max_c, heating_s : float, optional
        The junction's swing, its highest temperature and the heating time. The defaults are 100 K and 150 °C,
        in a short test of 2 s and a long one of 30 s.
    case_swing_k : float, optional
        The case's swing in the test, which the baseplate solder of `[lifetime.case]` needs.
    reliability, confidence, samples : optional
        The reliability of one sample that is to be shown, at which confidence, and by how many samples of
        which none fails. The defaults are 0.9, 0.9 and 6.
    passed_cycles : float, optional
        The cycles that all samples have survived.
    study, out, profile, settings, model
        These are as for `run`.

    Returns
    -------
    Findings
        Each of the `tests` has its `test_cycles`, `demonstration_cycles` and `demonstrated_years`, the same
        by part in `components`, and by published model in `models`. The last test's fields also stand at the
        top.

    Examples
    --------
    >>> import wearout
    >>> day = {"profile.made_up_days": 1}
    >>> found = wearout.qualify("prototype-15kva", 20, swing_k=80, heating_s=5, settings=day)
    >>> round(found["demonstration_cycles"] / found["test_cycles"], 2)
    1.68
    """
    setup = load_design(study, settings, profile=profile, model=model)
    requirement = setup.members[0].study.requirement
    question = Question.checked(
        requirement.years if years is None and requirement else years,
        swing_k=swing_k,
        max_c=max_c,
        heating_s=heating_s,
        case_swing_k=case_swing_k,
        reliability=reliability,
        confidence=confidence,
        samples=samples,
        passed_cycles=passed_cycles,
    )
    folder = output_folder(out, setup.name)
    folder.claim(qualify_report.FILES)
    with progress_bar("runs") as progress, Batch(folder, progress) as batch:
        summary = Plan(batch.run(setup, until="damage"), question).summary()
    path = folder.path / qualify_report.FILES[0]
    summary |= {"answer": qualify_report.answer(summary), "report": str(path)}
    page, study_file = documented(
        qualify_report.page(setup.name, summary), path.name, setup, folder, published_models()
    )
    brief = Brief.of(page, qualify_report.sites_table(summary))
    folder.write({**qualify_report.files(page, summary), **study_file, **record_file(path.name, brief)})
    warn_caller(summary["warnings"])
    return Findings(summary, brief)


def fleet(
    study: StudySource,
    units: Any,
    years: float,
    out: Out = None,
    *,
    calibrate: bool = False,
    as_of: dt.date | str | None = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    scheduler: str | None = None,
) -> Findings:
    """Find each unit's risk from its own log, the spares to hold, and what the failures say of the model.

    Parameters
    ----------
    units : path or pandas.DataFrame
        A row for each unit, with `unit`, `file`, `age_years` (or the dates `start` and `end`), and perhaps
        `failed` and `cause`. Columns that are study keys apply to their unit.
    years : float
        How far ahead the forecast looks.
    calibrate : bool
        Whether the forecasts apply the factor that the fleet's failures suggest.
    as_of : date or str, optional
        The day up to which running units have aged, where the table gives dates. The default is today.
    scheduler : str, optional
        The address of a Dask scheduler whose workers run the units.
    study, out, settings, model
        These are as for `run`.

    Returns
    -------
    Findings
        The fleet's `expected_failures`, `spares`, `field_factor` and `field_factor_range`. Each of its
        `units` has `consumed`, `failure_probability` and `remaining_b10_years`, or an `error` if its log is
        bad.

    Raises
    ------
    InputError
        If the table has a fault, or no unit has a result.

    Examples
    --------
    >>> import pandas as pd, wearout
    >>> hours = pd.date_range("2024-06-01", periods=48, freq="h")
    >>> pd.DataFrame({"time": hours, "p_w": [0, 9e4] * 24, "ambient_c": 30}).to_csv("a.csv", index=False)
    >>> units = pd.DataFrame({"unit": ["A", "B"], "file": "a.csv", "age_years": [3, 8]})
    >>> units["failed"] = ["no", "yes"]
    >>> wearout.fleet("pv-100kw", units, years=5)["running"]
    1
    """
    years, table = checked_number("years", years, above=0, most=1000), read_units(units, as_of)
    logs = Logs(study, table, settings, model)
    folder = output_folder(out, logs.study_name)
    folder.claim(fleet_report.FILES)
    with progress_bar("logs") as progress:
        forecast = Forecast(table, logs.run(folder, scheduler, progress), years, calibrate)
    path = folder.path / fleet_report.FILES[0]
    summary = forecast.summary() | {"report": str(path)}
    summary["answer"] = fleet_report.answer(summary)
    page, (first, *others) = fleet_report.page(logs.study_name, forecast, summary), logs.studies
    page, study_file = documented(page, path.name, {"the fleet's first unit": first}, folder, variants=others)
    brief = Brief.of(page, fleet_report.units_table(summary))
    folder.write({**fleet_report.files(page, summary), **study_file, **record_file(path.name, brief)})
    warn_caller(summary["warnings"])
    return Findings(summary, brief)
