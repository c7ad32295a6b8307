"""Answer questions on a whole system: an arm's spares, and the choice of a topology for medium voltage."""

from collections.abc import Mapping
from typing import Any

from wearout.analyses.redundancy import Question, at_constant_rate, from_run
from wearout.analyses.topologies import compare_topologies
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, listed
from wearout.engine.many import Batch
from wearout.engine.runner import run_stages
from wearout.errors import InputError, warn_caller
from wearout.store.folder import output_folder
from wearout.study.loading import StudySource, load_study


def redundancy(
    study: StudySource | None = None,
    out: Out = None,
    *,
    required: int | None = None,
    fit: float | None = None,
    years: float | None = None,
    spares: int | None = None,
    target: float | None = None,
    maintenance: float | None = None,
    scheme: str | None = None,
    standby_ratio: float | None = None,
    voltage_exponent: float | None = None,
    correlation: float | None = None,
    profile: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Findings:
    """Give an arm's reliability with some spares, or the spares that reach a reliability.

    Parameters
    ----------
    study : path, str or mapping, optional
        A study whose submodules wear out. Without one, they fail at a constant rate.
    required : int, optional
        The submodules that the arm needs.
    fit : float, optional
        The failures of one submodule in 1e9 hours. With a study, they are added to its wear-out.
    years : float, optional
        The length of the mission.
    spares : int, optional
        The spares that are installed.
    target : float, optional
        The reliability to reach, in place of `spares`.
    maintenance : float, optional
        The years between visits that replace failed submodules.
    scheme : {"active", "load-sharing", "passive"}, optional
        How the spares work.
    standby_ratio : float, optional
        A passive spare fails at this share of the working rate.
    voltage_exponent : float, optional
        Under load-sharing, the rate follows the voltage to this power.
    correlation : float, optional
        Kendall's tau between active submodules.
    out, profile, settings, model
        These are as for `run`, and need a study.

    Returns
    -------
    Findings
        `spares` and their `reliability`, with the submodules that maintenance uses up.

    Examples
    --------
    >>> import wearout
    >>> round(wearout.redundancy(required=3, fit=1000, years=20, spares=1)["reliability"], 3)
    0.876
    """

    question = Question(
        required,
        fit,
        years,
        spares,
        target,
        maintenance,
        scheme,
        standby_ratio,
        voltage_exponent,
        correlation,
    )
    if study is not None:
        setup = load_study(study, settings, profile=profile, model=model)
        with progress_bar() as progress:
            run = run_stages(setup, output_folder(out, setup.name), progress=progress)
        with progress_bar("runs of other arms") as progress, Batch(run.folder, progress) as batch:
            answer = from_run(question, run, batch)
    elif settings or any(each is not None for each in (profile, out, model)):
        raise InputError("`profile`, `out` and `settings` go with a study. Name one, or leave them out.")
    else:
        answer = at_constant_rate(question)
    warn_caller(answer["warnings"])
    return listed("One arm and its spares", answer)


def topologies(
    dc_kv: float, device_kv: float, *, device_rate: float | None = None, capacitor_rate: float | None = None
) -> Findings:
    """Compare two-level, NPC, MMC and cascaded NPC converters at constant failure rates.

    To compare topologies by their wear-out, `sweep` over `converter.topology`.

    Parameters
    ----------
    dc_kv : float
        The DC voltage from pole to pole.
    device_kv : float
        The IGBT's rated voltage.
    device_rate, capacitor_rate : float, optional
        One part's failures per year, by default the published ones.

    Returns
    -------
    Findings
        Each topology's devices per arm, failures per year and mean life, by its name.

    Examples
    --------
    >>> import wearout
    >>> years = wearout.topologies(dc_kv=54, device_kv=4.5)["mmc"]["mttf_years"]
    """

    compared = compare_topologies(dc_kv, device_kv, device_rate, capacitor_rate)
    return listed(
        "Topologies compared", compared, [{"topology": name, **row} for name, row in compared.items()]
    )
