"""Find the value of one key that just meets a target."""

import logging
import math
from typing import Any

from wearout.analyses.sizing_search import Search
from wearout.analyses.sizing_targets import Target, costs
from wearout.analyses.sweep.grid import is_number
from wearout.engine.many import Batch, Progress
from wearout.errors import InputError, OverloadError
from wearout.results.overrides import overrides
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun
from wearout.store.folder import FORMAT, Folder
from wearout.study.merging import flattened, numbered, plain
from wearout.study.product import Design, addressed

_USUAL_RUNS = 8


class NoAnswer(InputError):
    """The range holds no value that just meets the target. `answer` has what was tried."""

    answer: dict[str, Any]


def _ends(setup: Design, key: str, low: Any, high: Any) -> list[Design]:
    low, high = plain(low), plain(high)
    if not all(is_number(end) and math.isfinite(end) for end in (low, high)) or low >= high:
        raise InputError(
            f"The range of {key} must be two numbers with the lower first, not {low!r}:{high!r}.", key=key
        )
    return [setup.varied({key: float(end)}) for end in (low, high)]


def _takes_whole_numbers(design: Design, key: str) -> bool:
    reached, own = addressed(design, key)
    member = design.members[reached[0]]
    value = dict(flattened(numbered(member.study.model_dump())), count=member.place.count).get(own)
    if not is_number(value):
        raise InputError(f"{key} does not hold a number, so it cannot be sized. Use `wearout sweep` for it.")
    return isinstance(value, int)


def _refuse_if_overridden(run: DesignRun, key: str) -> None:
    reached, own = addressed(run.setup, key)
    found = [overrides(run.members[at]).get(own) for at in reached]
    if all(found) and (override := found[0]):
        raise InputError(f"{key} cannot be sized, since {override.reason}.{override.remedy()}", key=key)


def _cost(
    design: Design, answer: dict[str, Any], target: Target, batch: Batch
) -> dict[str, dict[str, float]]:
    """Run the study as it stands as far as its losses, and compare the summary of the answer with it."""
    try:
        return costs(
            summarize(batch.run(design, "thermal" if target.stage == "thermal" else "cycles")), answer
        )
    except OverloadError:
        return {}


def size(
    setup: Design,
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
    both ends, beside the answer, and all in order; each has `value`, `meets`, and `result` or `error`. `cost`
    sets the energies at `value` beside those of the study as it stands.
    """
    ends = _ends(setup, key, low, high)
    whole = _takes_whole_numbers(ends[0], key)
    low, high = (int(end) if whole else float(end) for end in (low, high))
    evaluations: dict[float, dict[str, Any]] = {}
    summaries: dict[float, dict[str, Any]] = {}

    def margin(value: float) -> float:
        try:
            run = batch.run(setup.varied({key: value}), target.stage)
        except OverloadError as error:
            found, outcome = -math.inf, dict[str, Any](error=str(error))
        else:
            _refuse_if_overridden(run, key)
            summaries[value] = summarize(run)
            outcome = target.read(run, summaries[value])
            found = target.margin(outcome["result"])
        evaluations[value] = {"value": value, "meets": found >= 0, **outcome}
        logging.getLogger("wearout").info(f"tried: {in_words(key, target, evaluations[value])}")
        return found

    with Batch(folder, progress, _USUAL_RUNS) as batch:
        batch.share_series(ends)
        value, missed = Search(margin, low, high, whole).crossing() or (None, None)
        cost = {} if value is None else _cost(setup, summaries[value], target, batch)
    summary = summaries.get(low if value is None else value, {})
    answer = {
        "format": FORMAT,
        "key": key,
        "target": {target.name: target.value},
        "value": value,
        "result": None if value is None else evaluations[value]["result"],
        "model": None if value is None else evaluations[value].get("model"),
        "cost": cost,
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
    model = f" ({evaluation['model']})" if evaluation.get("model") else ""
    return f"{key}={evaluation['value']} gives {target.name} {result}{model}"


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
