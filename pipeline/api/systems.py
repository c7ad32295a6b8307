"""Questions on a whole system: the spares of an arm, and the choice of a topology for medium voltage."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, Out, listed
from wearout.errors import InputError, warn_caller

if TYPE_CHECKING:
    from wearout.study.loading import StudySource


def redundancy(
    study: "StudySource | None" = None,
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
    """An arm's reliability over `years` with that many `spares`, or the spares that reach the reliability
    `target`, as `wearout redundancy` gives them.

    Without a `study`, the arm needs `required` submodules, which each fail `fit` times in 1e9 hours. With
    one, they wear out as in that study, and `fit` is added. `maintenance` is the years between visits.
    `scheme` is `"active"`, `"load-sharing"` (the rate follows the voltage to the power `voltage_exponent`) or
    `"passive"` (a spare fails at `standby_ratio` of the rate). `correlation` is Kendall's tau between active
    submodules. The other arguments are as for `run`.
    """
    from wearout.analyses.redundancy import Question, at_constant_rate, from_run

    question = Question(
        *(required, fit, years, spares, target, maintenance),
        *(scheme, standby_ratio, voltage_exponent, correlation),
    )
    if study is not None:
        from wearout.engine.runner import run_stages
        from wearout.store.folder import output_folder
        from wearout.study.loading import load_study

        setup = load_study(study, settings, profile=profile, model=model)
        with progress_bar() as progress:
            run = run_stages(setup, output_folder(out, setup.name), progress=progress)
            answer = from_run(question, run, progress)
    elif settings or any(each is not None for each in (profile, out, model)):
        raise InputError("--profile, --out and --set go with a STUDY. Name one, or leave them out.")
    else:
        answer = at_constant_rate(question)
    warn_caller(answer["warnings"])
    return listed("One arm and its spares", answer)


def topologies(
    dc_kv: float, device_kv: float, *, device_rate: float | None = None, capacitor_rate: float | None = None
) -> Findings:
    """Two-level, NPC, MMC and cascaded NPC converters at constant failure rates, as `wearout topologies`
    compares them. `dc_kv` is from pole to pole, `device_kv` is the IGBT's rating, and the rates are one
    part's failures per year. To compare topologies by their wear-out, `sweep` over `converter.topology`."""
    from wearout.analyses.topologies import compare_topologies

    compared = compare_topologies(dc_kv, device_kv, device_rate, capacitor_rate)
    return listed(
        "Topologies compared", compared, [{"topology": name, **row} for name, row in compared.items()]
    )
