"""Find how reliable one arm is with its spares, or how many it needs, at a constant rate or from a study."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

from wearout.analyses.other_arms import arm_converter, own_converter, run_arm
from wearout.engine.many import Batch
from wearout.errors import InputError, OverloadError, did_you_mean
from wearout.reliability import maintenance
from wearout.reliability.arm import SCHEMES, Arm, Scheme, power_law
from wearout.reliability.system import Converter
from wearout.results.summary import summarize
from wearout.stages.run import Run
from wearout.study import system_data
from wearout.study.keys.converter import MAX_SUBMODULES
from wearout.study.system_data import check_option


@dataclass(frozen=True)
class Question:
    """The checked arguments of `redundancy`. None leaves a value to the study or to its default."""

    required: int | None = None
    fit: float | None = None
    years: float | None = None
    spares: int | None = None
    target: float | None = None
    maintenance: float | None = None
    scheme: str | None = None
    standby_ratio: float | None = None
    voltage_exponent: float | None = None
    correlation: float | None = None

    def __post_init__(self) -> None:
        most_years, most_exponent = system_data.MAX_YEARS, system_data.MAX_VOLTAGE_EXPONENT
        check_option("`required`", self.required, 1, system_data.MAX_REQUIRED, "a number of submodules")
        check_option("`spares`", self.spares, 0, maintenance.MAX_SPARES, "a number of submodules")
        check_option("`fit`", self.fit, 0, system_data.MAX_FIT, "one submodule's failures in 1e9 hours,")
        check_option("`years`", self.years, 0, most_years, "the mission's length in years,")
        check_option("`maintenance`", self.maintenance, 1e-6, most_years, "the years between visits,")
        check_option("`target`", self.target, 0, 1, "a probability (0.995 for 99.5 %),")
        check_option("`standby_ratio`", self.standby_ratio, 0, 1, "a share of the working failure rate,")
        check_option("`voltage_exponent`", self.voltage_exponent, 0, most_exponent, "an exponent")
        if self.correlation is not None and not 0 <= self.correlation < 1:
            raise InputError(
                f"`correlation` {self.correlation:g} is out of range. Give Kendall's tau, from 0 "
                "(independent submodules) to less than 1 (all failing at once)."
            )
        if self.target == 1:
            raise InputError(
                "No number of spares reaches `target` 1, which is certainty. Give less, like 0.995."
            )
        if self.spares is not None and self.target is not None:
            raise InputError(
                "Give either `spares`, for the reliability with that many, or `target`, for the spares "
                "that reach it, but not both."
            )
        if self.scheme is not None and self.scheme not in SCHEMES:
            raise InputError(f"`scheme` '{self.scheme}' is no scheme. {did_you_mean(self.scheme, SCHEMES)}")
        _check_correlation(self.correlation, self.scheme)


def _check_correlation(correlation: float | None, scheme: str | None) -> None:
    if correlation and scheme not in (None, "active"):
        raise InputError(
            f"A correlation goes with active spares only, and the scheme is {scheme}. "
            "Give `scheme` active, or `correlation` 0."
        )


def _answer(
    question: Question,
    arm_with: Callable[[int], Arm],
    scheme: Scheme,
    mission: maintenance.Mission,
    assumptions: list[str],
    spares: int,
    seed: int = 0,
    most: int = maintenance.MAX_SPARES,
) -> dict[str, Any]:
    """`spares` is the number asked about, or the one from which the search for a target starts."""

    def if_it_works(spares: int) -> Arm | None:
        try:
            return arm_with(spares)
        except OverloadError:
            return None

    warnings = []
    if question.standby_ratio is not None and scheme.name != "passive":
        warnings.append("`standby_ratio` matters only with `scheme` passive.")
    if mission.maintenance_years is not None and not mission.visits:
        warnings.append("The mission ends before the first maintenance visit.")
    fewer = None
    if question.target is None:
        found = maintenance.outcome(arm_with(spares), scheme, mission, seed)
    else:
        found, fewer = maintenance.least_spares(
            if_it_works, scheme, mission, question.target, seed, spares, most
        )
        warnings += maintenance.undecided(found, fewer, question.target)
    return {
        **found.as_dict(),
        "reliability_with_one_fewer": fewer.reliability if fewer else None,
        "required": arm_with(found.spares).required,
        "scheme": scheme.name,
        **asdict(mission),
        "visits": mission.visits,
        "target": question.target,
        "assumptions": assumptions,
        "warnings": warnings,
    }


def at_constant_rate(question: Question) -> dict[str, Any]:
    """Give the exact answer for equal submodules that fail at `question.fit`."""
    required, fit, years = question.required, question.fit, question.years
    if required is None or fit is None or years is None:
        given = {"`required`": required, "`fit`": fit, "`years`": years}
        missing = ", ".join(option for option, value in given.items() if value is None)
        raise InputError(f"Missing {missing}. Give `required`, `fit` and `years`, or else a study.")
    if question.spares is None and question.target is None:
        raise InputError(
            "Give `spares` for the reliability with that many, or `target` for the spares needed."
        )
    name, ratio, exponent = question.scheme or "active", question.standby_ratio, question.voltage_exponent
    assumptions = []
    if ratio is None:
        ratio = system_data.STANDBY_RATIO
        if name == "passive":
            assumptions.append(
                f"A waiting spare is assumed to fail at {ratio:g} of the rate (`standby_ratio`)."
            )
    if exponent is None:
        exponent = system_data.VOLTAGE_EXPONENT
        if name == "load-sharing":
            assumptions.append(f"The rate is assumed to follow voltage^{exponent:g} (`voltage_exponent`).")
    scheme = Scheme(name, ratio, power_law(exponent), question.correlation or 0.0)
    arm, mission = Arm.at_rate(fit, required, 0), maintenance.Mission(years, question.maintenance)
    answer = _answer(question, arm.resized, scheme, mission, assumptions, question.spares or 0)
    if question.voltage_exponent is not None and name != "load-sharing":
        answer["warnings"].append("`voltage_exponent` matters only with `scheme` load-sharing.")
    return answer


def from_wear_out(
    question: Question, own: Converter, rebuilt: Callable[[dict[str, Any]], Converter]
) -> dict[str, Any]:
    """Answer for a study's weakest arm. An option replaces the study's value, and `fit` adds to it.

    `rebuilt` gives the converter as it wears with some other keys of `[converter]`.
    """
    options = {
        "model": question.scheme and "scheme",
        "mission_years": question.years,
        "maintenance_years": question.maintenance,
        "standby_ratio": question.standby_ratio,
        "voltage_exponent": question.voltage_exponent,
        "correlation": question.correlation,
    }
    system = own.study.system.model_copy(
        update={key: value for key, value in options.items() if value is not None}
    )
    name = question.scheme or own.own_scheme
    _check_correlation(system.correlation, name)
    if question.spares is None and question.target is None:
        question = replace(question, target=system.target)

    @cache
    def converter_with(spares: int) -> Converter:
        found = rebuilt(_arm_keys(question, own, spares))
        study = found.study.model_copy(update={"system": system})
        return replace(found, study=study, extra_fit=question.fit or 0)

    keys = _arm_keys(question, own, 0)
    shared = keys["redundancy"] == "load-sharing"
    most = MAX_SUBMODULES - keys["required_submodules"] if shared else maintenance.MAX_SPARES
    spares = min(own.spares, most) if question.spares is None else question.spares
    if not 0 <= spares <= most or keys["required_submodules"] > MAX_SUBMODULES:
        raise InputError(
            f"A study's arm has at most {MAX_SUBMODULES} submodules. Lower `required` or `spares`, or ask "
            "about a constant rate, without the study."
        )
    first = converter_with(spares if shared else 0)
    assumptions = []
    if "mission_years" not in system.model_fields_set:
        assumptions.append(f"The mission is assumed to last {system.mission_years:g} years (`years`).")
    answer = _answer(
        question,
        lambda count: converter_with(count if shared else 0).weakest(count),
        first.scheme(name),
        maintenance.Mission(system.mission_years, system.maintenance_years),
        assumptions,
        spares,
        own.study.seed,
        most,
    )
    found = converter_with(answer["spares"] if shared else min(answer["spares"], 1))
    answer["assumptions"] = found.assumptions(name) + assumptions
    return answer | {"submodule_voltage_v": found.study.topology.cell_voltage_v}


def _arm_keys(question: Question, own: Converter, spares: int) -> dict[str, Any]:
    """Give the keys of `[converter]` for an arm. A question counts the submodules of the study's type, and a
    study counts a half-bridge's steps."""
    steps = own.study.system.submodule.levels - 1
    required = question.required * steps if question.required else own.layout.required
    return {
        "submodules": min(required + spares, MAX_SUBMODULES),
        "required_submodules": required,
        "redundancy": question.scheme or own.study.converter.redundancy,
    }


def from_run(question: Question, run: Run, batch: Batch) -> dict[str, Any]:
    """Answer for a run's converter, with the warnings that a run of the answer's arm gives."""
    own = own_converter(run)
    if not own.layout.modular:
        raise InputError(
            f"The study is {own.study.topology.title}, which has no arms of submodules and so no spares. For "
            "its reliability over a mission, run it with system.mission_years and system.target."
        )
    answer = from_wear_out(question, own, lambda keys: arm_converter(own, run_arm(run, keys, batch)))
    chosen = run_arm(run, _arm_keys(question, own, answer["spares"]), batch)
    answer["warnings"] += summarize(chosen)["warnings"]
    return answer
