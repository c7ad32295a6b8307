"""Run many variants of a study, so that the stages which they share are computed once.

The keys of the variants' stages form a tree. A variant starts only when no other is at work on a stage that
it needs. A long series that later variants will read waits on a shelf in the scratch folder until they are
done, so it never enters the store, and it goes with the scratch folder if the work is killed.

A variant may be a product. Its members are run in turn, and share their stages as any variants do.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar, overload

from wearout.engine.product import faults_of, finished
from wearout.engine.recipes import recipes
from wearout.engine.runner import run_stages
from wearout.engine.stream import sources
from wearout.errors import Cancelled, InputError
from wearout.operation.profile import Source
from wearout.operation.record import Records, array_inputs, needs_inputs
from wearout.stages.product import DesignRun, ProductRun
from wearout.stages.run import Run
from wearout.store.folder import Folder
from wearout.store.stages import LONG_STAGES, STAGES, Recipe, Store
from wearout.study.loading import Setup
from wearout.study.merging import flattened
from wearout.study.product import Design, Product

Name = TypeVar("Name", bound=Hashable)
Value = TypeVar("Value")

Progress = Callable[[float, int], None]
"""This callback is told the work done and the work expected. It cancels the work by raising `Cancelled`."""
Task = Callable[[Progress], Any]
"""A task is given a callback for its own progress, and returns an `InputError` where it fails."""


class Workers(Protocol):
    """An executor of tasks: this process, or a `Cluster`."""

    def free(self) -> bool:
        """Say whether another task can start now."""

    def start(self, tag: Any, task: Task) -> None:
        """Take a task, under a tag of the caller's."""

    def finished(self, progress: Progress) -> tuple[Any, Any]:
        """Wait for any task, and give its tag and result. Call `progress` often in the meantime."""


class ThisProcess:
    """Run one task at a time, since a run's threads already use several cores."""

    def __init__(self) -> None:
        self._tasks: list[tuple[Any, Task]] = []

    def free(self) -> bool:
        return not self._tasks

    def start(self, tag: Any, task: Task) -> None:
        self._tasks.append((tag, task))

    def finished(self, progress: Progress) -> tuple[Any, Any]:
        tag, task = self._tasks.pop(0)
        return tag, task(progress)


def attempt(call: Callable[..., Value], *arguments: Any) -> Value | InputError:
    """Give a call's result, or its fault. Even an error in a user's own model is one variant's alone."""
    try:
        return call(*arguments)
    except Cancelled:
        raise
    except InputError as error:
        return error.with_traceback(None)  # Its frames would keep a pass's arrays alive.
    except Exception as error:
        return InputError(f"{type(error).__name__}: {error}")


class _Plan(NamedTuple):
    """What a variant will compute or reuse, if nothing changes in the meantime."""

    keys: tuple[str, ...]
    """The keys of all its stages, in order."""
    chains: tuple[dict[str, str], ...]
    """The keys by their stages, for each run of one profile: each mission of each member."""
    checksums: tuple[dict[str, Any], ...]
    """The checksums of each member's input files, by their study keys."""


_UNPLANNED = _Plan((), ({},), ())
"""The plan of a variant that shares nothing with the others."""


def _plan_of(members: Iterable[Iterable[Recipe]]) -> _Plan:
    keys, chains, checksums = list[str](), list[dict[str, str]](), []
    for stages in map(list, members):
        missions = [
            {each.stage: each.runs[name].key for each in stages if each.runs} for name in stages[0].runs
        ]
        keys += [*(key for chain in missions for key in chain.values()), *(each.key for each in stages)]
        chains += missions or [{each.stage: each.key for each in stages}]
        checksums.append(
            {key: value for each in stages for key, value in each.inputs.items() if key.endswith("file")}
        )
    return _Plan(tuple(dict.fromkeys(keys)), tuple(chains), tuple(checksums))


def _reading(setup: Setup) -> Hashable:
    """Give a value that is equal for two converters which can share a `Source`."""
    return bool(setup.missions), *(
        (
            tuple(each.source) if isinstance(each.source, list) else id(each.source),
            each.study.profile.model_dump_json(exclude={"ambient_offset_k"}),
            repr((each.study.seed, needs_inputs(each), array_inputs(each.study))),
        )
        for each in setup.runs
    )


def _planned(
    design: Design, store: Store, opened: dict[Hashable, Source], records: Records | None = None
) -> _Plan:
    """Plan a variant. `opened` collects the sources, so that each profile is opened once."""
    members = []
    for each in design.members:
        with faults_of(each.place):
            members.append(
                list(recipes(each, opened.setdefault(_reading(each), Source(each, records)), store))
            )
    return _plan_of(members)


def _plan_task(designs: Sequence[Design], path: Path, _: Progress) -> list[_Plan | InputError]:
    """Plan variants that read one profile."""
    folder, opened = Folder(path), dict[Hashable, Source]()
    with folder.working():
        return [attempt(_planned, each, Store(folder), opened) for each in designs]


def _loners(designs: Mapping[Name, Design]) -> list[Name]:
    """Find the variants that read no file but a profile which is theirs alone, as a fleet's units do.

    They have no stage to share and no file to agree on, so they are spared a plan, which opens the profile.
    """
    sources = [run.source for each in designs.values() for member in each.members for run in member.runs]
    readers = Counter(path for source in sources if isinstance(source, list) for path in source)
    return [
        name
        for name, each in designs.items()
        if isinstance(each, Setup)
        and not each.study.mission
        and isinstance(each.source, list)
        and all(readers[path] == 1 for path in each.source)
        and [key for key, _ in flattened(each.written.values) if key.endswith("file")] == ["profile.file"]
    ]


def _depth_first(plans: Mapping[Name, _Plan]) -> list[Name]:
    """Bring variants that share stages together, so that few series are on the shelf at a time."""
    first: dict[str, int] = {}
    paths = {name: [first.setdefault(key, at) for key in plans[name].keys] for at, name in enumerate(plans)}
    return sorted(paths, key=paths.__getitem__)


def _without_long_series(design: Design) -> Design:
    """A variant stores no long series, unless its study asks for them."""
    members = tuple(
        each if "keep" in each.study.storage.model_fields_set else each.varied({"storage.keep": "small"})
        for each in design.members
    )
    return replace(design, members=members) if isinstance(design, Product) else members[0]


def _places(planned: Iterable[tuple[Design, _Plan]], scratch: Path) -> dict[str, Path]:
    """Find a place on the shelf for each long series that one run computes and a later one reads."""
    seen: set[str] = set()
    places = {}
    for design, plan in planned:
        for setup, keys in zip(
            (run for each in design.members for run in each.runs), plan.chains, strict=True
        ):
            todo = [stage for stage, key in keys.items() if key not in seen]
            for stage, read in sources(todo, LONG_STAGES, setup.study).items():
                if read:
                    places[keys[stage]] = scratch / f"{stage}-{keys[stage]}.parquet"
            seen.update(keys.values())
    return places


def _share_of(progress: Progress, before: int, members: int, done: int, expected: int) -> None:
    """Report a pass of one member as a part of the work on all the members."""
    progress(before * expected + done, members * expected)


def _run(
    design: Design,
    folder: Folder,
    until: str,
    from_stage: str | None,
    progress: Progress,
    shelf: Mapping[str, Path],
    records: Records | None = None,
) -> DesignRun:
    """Run each member of a variant in turn."""
    runs: list[Run] = []
    for at, setup in enumerate(design.members):
        first = from_stage
        if from_stage == STAGES[0] and _reading(setup) in map(_reading, design.members[:at]):
            first = None if until == from_stage else STAGES[1]  # An earlier member has just read it anew.
        told = partial(_share_of, progress, at, len(design.members))
        with faults_of(setup.place):
            runs.append(
                run_stages(
                    setup,
                    folder,
                    until=until,
                    from_stage=first,
                    progress=told,
                    latest=False,
                    shelf=shelf,
                    records=records,
                )
            )
    return finished(design, runs) if isinstance(design, Product) else runs[0]


def _run_task(
    design: Design,
    plan: _Plan,
    path: Path,
    shelf: Mapping[str, Path],
    until: str,
    digest: Callable[[Any], Value],
    progress: Progress,
) -> Value:
    run = _run(design, Folder(path), until, None, progress, shelf)
    used = _plan_of((stored.recipe for stored in each.stages.values()) for each in run.members)
    if plan.keys and used.checksums != plan.checksums:
        raise InputError(
            "An input file has changed since the work began, so this result would not compare with the "
            "others. Run it all again."
        )
    return digest(run)


class Batch:
    """Related runs in one output folder. They leave the folder's record of its latest run alone.

    Use a batch as a context manager. `run_all` takes variants that are known beforehand, and `run` one that
    depends on an earlier result. `progress` counts runs, with a fraction for the pass that is under way, and
    `expected` is the number of runs that it is told to expect.
    """

    def __init__(self, folder: Folder, progress: Progress | None = None, expected: int = 0) -> None:
        self.folder, self.expected, self._progress = folder, expected, progress
        self._done, self._shown = 0, 0.0
        self._shelf: dict[str, Path] = {}
        self._records: Records | None = None

    def __enter__(self) -> "Batch":
        self._working = self.folder.working()
        self.scratch = self._working.__enter__()
        return self

    def __exit__(self, *raised: Any) -> None:
        self._working.__exit__(*raised)

    def _within_a_run(self, done: float, expected: int) -> None:
        """Report a pass's progress. A run may take several passes, so the figure is kept from falling."""
        self._shown = max(self._shown, self._done + 0.99 * done / max(expected, 1))
        if self._progress:
            self._progress(self._shown, max(self.expected, self._done + 1))

    def _count_a_run(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._done, max(self.expected, self._done))

    def share_records(self) -> None:
        """Read each profile once for all later calls of `run`, however they average it."""
        self._records = Records(self.scratch)

    def _shared(self, designs: Sequence[Design]) -> dict[str, Path]:
        opened: dict[Hashable, Source] = {}
        plans = [_planned(each, Store(self.folder), opened, self._records) for each in designs]
        return _places(zip(designs, plans, strict=True), self.scratch)

    def share_series(self, designs: Sequence[Design]) -> None:
        """Keep the long series that these variants have in common, for all later calls of `run`."""
        self._shelf |= self._shared(designs)

    @overload
    def run(
        self, design: Setup, until: str = ..., from_stage: str | None = ..., *, as_written: bool = ...
    ) -> Run: ...

    @overload
    def run(
        self, design: Product, until: str = ..., from_stage: str | None = ..., *, as_written: bool = ...
    ) -> ProductRun: ...

    def run(
        self,
        design: Design,
        until: str = STAGES[-1],
        from_stage: str | None = None,
        *,
        as_written: bool = False,
    ) -> DesignRun:
        """Run one variant in this process, and raise its fault if it has one.

        With `as_written` it stores its long series as any run of its study does.
        """
        design = design if as_written else _without_long_series(design)
        own: dict[str, Path] = {}
        if design.members[1:] and any(each.study.storage.keep == "small" for each in design.members):
            own = {key: path for key, path in self._shared([design]).items() if key not in self._shelf}
        try:
            run = _run(
                design, self.folder, until, from_stage, self._within_a_run, self._shelf | own, self._records
            )
        finally:
            for path in own.values():
                with contextlib.suppress(OSError):
                    path.unlink()
        self._count_a_run()
        return run

    def _plan(self, setups: Mapping[Name, Design], workers: Workers) -> dict[Name, _Plan | InputError]:
        """Plan on the workers, since it takes the checksum of every input file."""
        planned: dict[Name, _Plan | InputError] = dict.fromkeys(_loners(setups), _UNPLANNED)
        by_profile: dict[Hashable, list[Name]] = {}
        for name, setup in setups.items():
            if name not in planned:
                by_profile.setdefault(tuple(map(_reading, setup.members)), []).append(name)
        waiting = list(reversed(by_profile.values()))
        while len(planned) < len(setups):
            while waiting and workers.free():
                names = waiting.pop()
                workers.start(names, partial(_plan_task, [setups[name] for name in names], self.folder.path))
            self._within_a_run(0, 1)
            names, found = workers.finished(self._within_a_run)
            planned |= zip(names, found if isinstance(found, list) else [found] * len(names), strict=True)
        return {name: planned[name] for name in setups}

    def run_all(
        self,
        variants: Mapping[Name, Design | InputError],
        digest: Callable[[Any], Value],
        workers: Workers | None = None,
        until: str = STAGES[-1],
    ) -> Iterator[tuple[Name, Value | InputError]]:
        """Yield each variant's name and outcome, as they finish.

        An outcome is what `digest` makes of the run, on the worker that ran it, or else the variant's fault.
        A variant that could not be loaded is given as its fault, and is yielded like any other.
        Each run stops after the stage `until`.
        """
        self.expected = max(self.expected, self._done + len(variants))
        for name, outcome in self._outcomes(variants, digest, workers or ThisProcess(), until):
            self._count_a_run()
            yield name, outcome

    def _outcomes(
        self,
        variants: Mapping[Name, Design | InputError],
        digest: Callable[[Any], Value],
        workers: Workers,
        until: str,
    ) -> Iterator[tuple[Name, Value | InputError]]:
        setups = {
            name: _without_long_series(s) for name, s in variants.items() if not isinstance(s, InputError)
        }
        planned = {**variants, **self._plan(setups, workers)}
        yield from ((name, each) for name, each in planned.items() if isinstance(each, InputError))
        plans = {name: each for name, each in planned.items() if isinstance(each, _Plan)}
        waiting = _depth_first(plans)
        shelf = _places(((setups[name], plans[name]) for name in waiting), self.scratch)
        readers = Counter(key for plan in plans.values() for key in plan.keys if key in shelf)
        stored: set[str] = set()
        under_way: dict[Name, set[str]] = {}
        while waiting or under_way:
            busy = set().union(*under_way.values())
            ready = next((at for at, name in enumerate(waiting) if busy.isdisjoint(plans[name].keys)), None)
            if ready is not None and (workers.free() or not under_way):
                name = waiting.pop(ready)
                under_way[name] = set(plans[name].keys) - stored
                places = {key: shelf[key] for key in plans[name].keys if key in shelf}
                task = partial(_run_task, setups[name], plans[name], self.folder.path, places, until, digest)
                workers.start(name, partial(attempt, task))
                continue
            name, outcome = workers.finished(self._within_a_run)
            del under_way[name]
            if not isinstance(outcome, InputError):
                stored.update(plans[name].keys)
            for key in shelf.keys() & plans[name].keys:
                readers[key] -= 1
                if not readers[key]:
                    with contextlib.suppress(OSError):
                        shelf[key].unlink()
            yield name, outcome
