"""Running many variants of a study so that what they share is computed once.

The keys of their stages form a tree. A variant starts only when no other is at work on a stage that it
needs. A long series that later variants will read waits on a shelf in the scratch folder until they are
done, so it never enters the store, and goes with the scratch folder if the work is killed.
"""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from wearout.engine.recipes import recipes
from wearout.engine.runner import Run, run_stages
from wearout.errors import InputError
from wearout.lifetime_models.errors import ModelError
from wearout.operation.profile import Source
from wearout.profiles.errors import ProfileError
from wearout.results.summary import summarize
from wearout.store.folder import Folder
from wearout.store.stages import LONG_STAGES, STAGES, Recipe, Store
from wearout.study.loading import Setup

INPUT_FAULTS = (InputError, ProfileError, ModelError)

Chain = tuple[str, ...]
"""The key of each stage."""
Outcome = dict[str, Any]
"""A run's summary, or else `error` alone."""
Progress = Callable[[int, int], None]
"""Told the runs done and the runs expected."""


class Workers(Protocol):
    """Where tasks run. A task that is lost for good has the result `failure(...)`."""

    def free(self) -> bool:
        """Whether another task can start now."""

    def start(self, tag: int, task: Callable[..., Any], *arguments: Any) -> None: ...

    def finished(self) -> tuple[int, Any]:
        """Waits for a task, and gives its tag and result."""


class ThisProcess:
    """One task at a time, since a run's threads already use several cores."""

    def __init__(self) -> None:
        self._results: list[tuple[int, Any]] = []

    def free(self) -> bool:
        return not self._results

    def start(self, tag: int, task: Callable[..., Any], *arguments: Any) -> None:
        self._results.append((tag, task(*arguments)))

    def finished(self) -> tuple[int, Any]:
        return self._results.pop()


def failure(error: Exception) -> Outcome:
    return {"error": str(error) if isinstance(error, INPUT_FAULTS) else f"{type(error).__name__}: {error}"}


class _Plan(NamedTuple):
    chain: Chain
    checksums: dict[str, Any]
    """Of the input files, by the study's keys."""


def _plan_of(stages: Iterable[Recipe]) -> _Plan:
    stages = list(stages)
    checksums = {key: value for each in stages for key, value in each.inputs.items() if key.endswith("file")}
    return _Plan(tuple(each.key for each in stages), checksums)


def chain_of(setup: Setup, folder: Folder) -> Chain:
    return _plan_of(recipes(setup, Source(setup), Store(folder))).chain


def shelf_for(runs: Iterable[tuple[Setup, Chain]], scratch: Path) -> dict[str, Path]:
    """A place for each long series that one of these runs computes and a later one reads."""
    from wearout.engine.stream import sources

    seen: set[str] = set()
    shelf = {}
    for setup, chain in runs:
        keys = dict(zip(STAGES, chain, strict=True))
        todo = [stage for stage in STAGES if keys[stage] not in seen]
        for stage, read in sources(todo, LONG_STAGES, setup.study.cabinet is not None).items():
            if read:
                shelf[keys[stage]] = scratch / f"{stage}-{keys[stage]}.parquet"
        seen.update(chain)
    return shelf


def run_variant(setup: Setup, folder: Folder, shelf: Mapping[str, Path], until: str = STAGES[-1]) -> Run:
    """Leaves the folder's latest run as it is, and stores no long series unless the study asks for them."""
    if "keep" not in setup.study.storage.model_fields_set:
        setup = setup.varied({"storage.keep": "small"})
    return run_stages(setup, folder, until=until, latest=False, shelf=shelf)


def _plan_task(setups: Sequence[Setup], path: Path) -> list[_Plan | Outcome]:
    """Of variants that have one profile, which is opened once."""
    folder, source = Folder(path), Source(setups[0])
    found: list[_Plan | Outcome] = []
    with folder.working():
        for setup in setups:
            try:
                found.append(_plan_of(recipes(setup, source, Store(folder))))
            except Exception as error:
                found.append(failure(error))
    return found


def _run_task(setup: Setup, plan: _Plan, path: Path, shelf: Mapping[str, Path]) -> Outcome:
    """Whatever goes wrong, even in a user's own model, is this variant's failure alone."""
    try:
        run = run_variant(setup, Folder(path), shelf)
        if _plan_of(stored.recipe for stored in run.stages.values()).checksums != plan.checksums:
            raise InputError(
                "An input file has changed since the sweep began, so this point would not compare with the "
                "others. Run the sweep again."
            )
        return summarize(run)
    except Exception as error:
        return failure(error)


def _reading(setup: Setup) -> object:
    """What is the same for two runs that can share a `Source`."""
    source = tuple(setup.source) if isinstance(setup.source, list) else id(setup.source)
    study = setup.study
    return source, study.profile.model_dump_json(exclude={"ambient_offset_k"}), study.seed, study.leads


def _plan(setups: Sequence[Setup], path: Path, workers: Workers) -> dict[int, _Plan | Outcome]:
    by_profile: dict[object, list[int]] = {}
    for index, setup in enumerate(setups):
        by_profile.setdefault((bool(setup.missions), *map(_reading, setup.runs)), []).append(index)
    groups = list(by_profile.values())
    planned: dict[int, _Plan | Outcome] = {}
    waiting = list(reversed(range(len(groups))))
    while len(planned) < len(setups):
        while waiting and workers.free():
            tag = waiting.pop()
            workers.start(tag, _plan_task, [setups[index] for index in groups[tag]], path)
        tag, found = workers.finished()
        planned |= dict(
            zip(groups[tag], found if isinstance(found, list) else itertools.repeat(found), strict=False)
        )
    return dict(sorted(planned.items()))


def _depth_first(chains: Mapping[int, Chain]) -> list[int]:
    """Variants that share stages come together, so few series are on the shelf at a time."""
    first: dict[str, int] = {}
    paths = {index: [first.setdefault(key, index) for key in chain] for index, chain in chains.items()}
    return sorted(paths, key=paths.__getitem__)


def run_tree(
    setups: Sequence[Setup], folder: Folder, workers: Workers | None = None
) -> Generator[tuple[int, Outcome], None, None]:
    """Each variant's place in `setups` and its outcome, as they finish."""
    workers = workers or ThisProcess()
    with folder.working() as scratch:
        planned = _plan(setups, folder.path, workers)
        yield from ((index, each) for index, each in planned.items() if isinstance(each, dict))
        plans = {index: each for index, each in planned.items() if isinstance(each, _Plan)}
        chains = {index: plan.chain for index, plan in plans.items()}
        waiting = _depth_first(chains)
        shelf = shelf_for(((setups[index], chains[index]) for index in waiting), scratch)
        users = Counter(key for chain in chains.values() for key in chain if key in shelf)
        stored: set[str] = set()
        under_way: dict[int, set[str]] = {}
        while waiting or under_way:
            busy = set().union(*under_way.values())
            ready = next((index for index in waiting if busy.isdisjoint(chains[index])), None)
            if ready is not None and (workers.free() or not under_way):
                waiting.remove(ready)
                under_way[ready] = set(chains[ready]) - stored
                places = {key: shelf[key] for key in chains[ready] if key in shelf}
                workers.start(ready, _run_task, setups[ready], plans[ready], folder.path, places)
                continue
            index, outcome = workers.finished()
            del under_way[index]
            stored.update(() if "error" in outcome else chains[index])
            for key in shelf.keys() & chains[index]:
                users[key] -= 1
                if not users[key]:
                    with contextlib.suppress(OSError):
                        shelf[key].unlink()
            yield index, outcome
