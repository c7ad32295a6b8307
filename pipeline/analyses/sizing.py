"""Find the value of one key that just meets a target."""

import logging
import math
from dataclasses import dataclass
from typing import Any

from wearout.analyses.sizing_search import Search
from wearout.analyses.sweep.grid import is_number
from wearout.analyses.sweep.results import endless
from wearout.engine.many import Batch, Progress
from wearout.errors import InputError, OverloadError, did_you_mean
from wearout.results.overrides import overrides
from wearout.results.summary import summarize
from wearout.stages.run import Run
from wearout.store.folder import FORMAT, Folder
from wearout.study.loading import Setup
from wearout.study.merging import flattened, numbered, plain

TARGETS = {
    "b1_years": "reliability",
    "b10_years": "reliability",
    "temperature_max_c": "thermal",
    "temperature_peak_c": "cycles",
}
"""Each target is listed with the stage that gives it."""

_USUAL_RUNS = 8


class NoAnswer(InputError):
    """The range holds no value that just meets the target. `answer` has what was tried."""

    answer: dict[str, Any]


@dataclass(frozen=True)
class Target:
    """A converter life to reach, or a junction temperature, slow or with its ripple, that no chip may
    pass."""

    name: str
    value: float

    def __post_init__(self) -> None:
        if self.name not in TARGETS:
            raise InputError(f"There is no target '{self.name}'. {did_you_mean(str(self.name), TARGETS)}")
        if not (is_number(plain(self.value)) and math.isfinite(self.value)) or (
            self.is_life and self.value <= 0
        ):
            kind = "a number of years above zero" if self.is_life else "a temperature in °C"
            raise InputError(f"The target {self.name} must be {kind}, not {self.value!r}.")

    @property
    def is_life(self) -> bool:
        return self.name.endswith("_years")

    def __str__(self) -> str:
        return f"{self.name} of at {'least' if self.is_life else 'most'} {self.value:g}"

    def read(self, run: Run) -> float | None:
        if self.is_life:
            lives = run.reliability.system["converter"]
            return lives["b1_years"] if self.name == "b1_years" else lives["b10_years"]
        chips = run.layout.chips
        if self.name == "temperature_peak_c":
            return max(parts[chip].peak_c for parts in run.cycles.groups for chip in chips)
        return max(parts[chip].temperature_max_c for parts in run.thermal.groups for chip in chips)

    def margin(self, result: float | None) -> float:
        """Give a number that is at least zero where the target is met. Life is straighter as a logarithm."""
        if not self.is_life:
            return self.value - endless(result)
        return math.log(endless(result) / self.value) if result != 0 else -math.inf


def _ends(setup: Setup, key: str, low: Any, high: Any) -> list[Setup]:
    low, high = plain(low), plain(high)
    if not all(is_number(end) and math.isfinite(end) for end in (low, high)) or low >= high:
        raise InputError(
            f"The range of {key} must be two numbers with the lower first, not {low!r}:{high!r}.", key=key
        )
    return [setup.varied({key: float(end)}) for end in (low, high)]


def _takes_whole_numbers(setup: Setup, key: str) -> bool:
    value = dict(flattened(numbered(setup.study.model_dump()))).get(key)
    if not is_number(value):
        raise InputError(f"{key} does not hold a number, so it cannot be sized. Use `wearout sweep` for it.")
    return isinstance(value, int)


def size(
    setup: Setup,
    key: str,
    low: float,
    high: float,
    target: Target,
    folder: Folder,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Search between `low` and `high`, and log each value that is tried.

    A value at which the converter cannot carry the profile misses the target. The range is taken to hold
    one crossing at most. Where it holds none, `NoAnswer` is raised.

    `result` is the life or temperature at `value`. `ends`, `nearest_miss` and `evaluations` are the runs at
    both ends, beside the answer, and all in order; each has `value`, `meets`, and `result` or `error`.
    """
    ends = _ends(setup, key, low, high)
    whole = _takes_whole_numbers(ends[0], key)
    low, high = (int(end) if whole else float(end) for end in (low, high))
    evaluations: dict[float, dict[str, Any]] = {}
    summaries: dict[float, dict[str, Any]] = {}

    def margin(value: float) -> float:
        try:
            run = batch.run(setup.varied({key: value}), TARGETS[target.name])
        except OverloadError as error:
            found, outcome = -math.inf, dict[str, Any](error=str(error))
        else:
            if override := overrides(run).get(key):
                raise InputError(
                    f"{key} cannot be sized, since {override.reason}.{override.remedy()}", key=key
                )
            summaries[value], result = summarize(run), target.read(run)
            found, outcome = target.margin(result), {"result": result}
        evaluations[value] = {"value": value, "meets": found >= 0, **outcome}
        logging.getLogger("wearout").info(f"tried: {in_words(key, target, evaluations[value])}")
        return found

    with Batch(folder, progress, _USUAL_RUNS) as batch:
        batch.share_series(ends)
        value, missed = Search(margin, low, high, whole).crossing() or (None, None)
    summary = summaries.get(low if value is None else value, {})
    answer = {
        "format": FORMAT,
        "key": key,
        "target": {target.name: target.value},
        "value": value,
        "result": None if value is None else evaluations[value]["result"],
        "nearest_miss": None if missed is None else evaluations[missed],
        "ends": [evaluations[low], evaluations[high]],
        "evaluations": list(evaluations.values()),
        "warnings": summary.get("warnings", []),
        "assumptions": summary.get("assumptions", []),
    }
    if value is None:
        raise _no_answer(answer, target)
    return answer


def in_words(key: str, target: Target, evaluation: dict[str, Any]) -> str:
    if "error" in evaluation:
        return (
            f"{key}={evaluation['value']} overloads the converter ({evaluation['error'].removesuffix('.')})"
        )
    result = "without end" if evaluation["result"] is None else f"= {evaluation['result']:.6g}"
    return f"{key}={evaluation['value']} gives {target.name} {result}"


def _no_answer(answer: dict[str, Any], target: Target) -> NoAnswer:
    low, high = (in_words(answer["key"], target, end) for end in answer["ends"])
    verdict = "both ends meet" if answer["ends"][0]["meets"] else "neither end meets"
    one, other = (end.get("result") for end in answer["ends"])
    remedy = "Widen the range, or vary another key."
    if one is not None and one == other:
        remedy = "The key makes no difference: vary another."
    error = NoAnswer(
        f"The range holds no answer: {verdict} the target, {target}. {low}, and {high}. {remedy}",
        key=answer["key"],
    )
    error.answer = answer
    return error
