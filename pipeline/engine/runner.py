"""Deciding which stages are out of date, and computing them."""

import contextlib
import itertools
import logging
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

from wearout.engine.missions import RUN_STAGES, faults_named, joined
from wearout.engine.recipes import AFTER_THE_PASS, recipes
from wearout.engine.stream import Pass, Progress, sources
from wearout.errors import InputError, did_you_mean
from wearout.operation.duties import duty_of
from wearout.operation.profile import Source
from wearout.operation.record import Records
from wearout.profiles.errors import StartOver
from wearout.stages.product import DesignRun
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.store.folder import Folder
from wearout.store.input_files import InputChanged
from wearout.store.parquet import write_table
from wearout.store.stages import LONG_STAGES, STAGES, DamagedStage, Recipe, Store, Stored
from wearout.streaming.streamed import Start, Unsettled
from wearout.study.device_keys import follows_profile
from wearout.study.loading import Setup

_log = logging.getLogger("wearout")


def _position(stage: str) -> int:
    if stage not in STAGES:
        raise InputError(f"There is no stage '{stage}'. {did_you_mean(str(stage), STAGES)}")
    return STAGES.index(stage)


def _usable(setup: Setup, stored: Stored) -> bool:
    return stored.path is not None or setup.study.storage.keep == "small"


def _why_not_stored(recipe: Recipe, latest: Mapping[str, Any] | None) -> str:
    if latest is None:
        return "it has not been computed yet"
    if latest["key"] == recipe.key:
        return "its files were deleted"
    same_version = latest["algorithm"] == recipe.algorithm
    changes = [
        key
        if key.endswith("file") or key == "lifetime" or len(f"{old}{new}") > 60
        else f"{key} ({'not given' if old is None else old} -> {'not given' if new is None else new})"
        for key in recipe.inputs | latest["inputs"]
        if (old := latest["inputs"].get(key)) != (new := recipe.inputs.get(key))
        # Another version may depend on other keys, which the user has not changed.
        and (same_version or None not in (old, new))
    ]
    if changes:
        return f"changed since the latest run: {', '.join(changes)}"
    if not same_version:
        return "this version of wearout computes it differently"
    return f"it follows from {STAGES[STAGES.index(recipe.stage) - 1]}, which changed"


def _found(recipe: Recipe, store: Store) -> Stored | None:
    """Find a stage in the store. A stage of several missions is found if each of theirs is."""
    if not recipe.runs:
        return store.find(recipe)
    runs = [stored for each in recipe.runs.values() if (stored := store.find(each))]
    return Stored(recipe, {}, None, tuple(runs)) if len(runs) == len(recipe.runs) else None


def _as_fitted(setup: Setup, source: Source, store: Store) -> Setup:
    """Fit the study's device files to the profile's current, if a stored power stage has found that."""
    if follows_profile(setup.study):
        with contextlib.suppress(DamagedStage):
            profile, power = (
                _found(each, store) for each in itertools.islice(recipes(setup, source, store), 2)
            )
            if profile and power:
                return setup.fitted_to(
                    Run(setup, store.folder, {"profile": profile, "power": power}).power.peak
                )
    return setup


def _why(setup: Setup, store: Store, recipe: Recipe, latest: Mapping[str, Any] | None) -> str | None:
    if recipe.runs:
        before = (latest or {}).get("runs", {})
        reasons = ((name, _why(setup, store, each, before.get(name))) for name, each in recipe.runs.items())
        return "; ".join(f"{name}: {why}" for name, why in reasons if why) or None
    try:
        stored = store.find(recipe)
    except DamagedStage as damage:
        return str(damage)
    if stored is None:
        return _why_not_stored(recipe, latest)
    return None if _usable(setup, stored) else "its series was not kept (storage.keep)"


def outlook(setup: Setup, folder: Folder, latest: Mapping[str, Any]) -> list[tuple[Recipe, str | None]]:
    """Give each stage's recipe, and why it would be computed, in terms of what has changed since `latest`."""
    store, source = Store(folder), Source(setup)
    return [
        (recipe, _why(setup, store, recipe, latest.get(recipe.stage)))
        for recipe in recipes(_as_fitted(setup, source, store), source, store)
    ]


def status(setup: Setup, folder: Folder) -> dict[str, str | None]:
    """Say why each stage would be computed, or give None where it would be reused. Nothing is written."""
    return {recipe.stage: why for recipe, why in outlook(setup, folder, folder.recall("latest"))}


def note_as_latest(run: DesignRun) -> None:
    """Let the folder note a run's stages as its current ones, for `status` and for pruning."""
    with run.folder.working(), run.folder.lock():
        used = {stage: stored.recipe.provenance() for stage, stored in run.stages.items()}
        run.folder.remember("latest", run.folder.recall("latest") | used)


class _Runner:
    """Brings the stages of one study up to date. Each of its missions has a runner of its own."""

    def __init__(
        self,
        setup: Setup,
        folder: Folder,
        last: int,
        first_forced: int,
        shelf: Mapping[str, Path],
        source: Source,
    ) -> None:
        self.setup, self._store, self._source = setup, Store(folder), source
        self._missions = [
            _Runner(each, folder, last, first_forced, shelf, its_source)
            for each, its_source in zip(setup.missions, self._source.missions, strict=True)
        ]
        self._last, self._first_forced, self._shelf = last, first_forced, shelf
        self._latest = folder.recall("latest")
        self.stored: dict[str, Stored] = {}
        self.computed: set[str] = set()
        self._start: Start | None = None

    def _plan(self, last: int) -> None:
        """Sort the stages up to `last` into `stored` and `todo`."""
        chain = recipes(self.setup, self._source, self._store)
        self.recipes = {stage: next(chain) for stage in STAGES[: last + 1]}
        for stage, recipe in self.recipes.items():
            if recipe.runs:
                self.stored[stage] = joined(recipe, [each.stored for each in self._missions])
        for stage in STAGES[: min(last + 1, self._first_forced)]:
            if stage not in self.stored:
                # The report reads the cycles even where nothing is computed.
                self._look_up(stage, to_read=stage == "cycles")

    @property
    def todo(self) -> dict[str, Recipe]:
        return {stage: recipe for stage, recipe in self.recipes.items() if stage not in self.stored}

    def _look_up(self, stage: str, to_read: bool) -> None:
        recipe = self.recipes[stage]
        self.stored.pop(stage, None)
        try:
            stored = self._store.find(recipe, to_read=to_read)
        except DamagedStage as damage:
            _log.warning(f"Computing the {stage} stage again: {damage}.")
            return
        if stored is None and self._latest.get(stage, {}).get("key") == recipe.key:
            _log.warning(f"Computing the {stage} stage again: {self._store.place(recipe)} is missing.")
        if stored is not None and _usable(self.setup, stored):
            self.stored[stage] = stored

    def _verify_inputs(self) -> None:
        """Check the checksum of every series that will be read. A damaged one joins `todo`."""
        for stage in reversed(LONG_STAGES):
            has_series = [name for name, stored in self.stored.items() if name in LONG_STAGES and stored.path]
            if stage in self.stored and sources(self.todo, has_series, self.setup.study).get(stage):
                self._look_up(stage, to_read=True)

    def _stream(self, stages: Collection[str], progress: Progress | None) -> None:
        if todo := {stage: recipe for stage, recipe in self.todo.items() if stage in stages}:
            one_pass = Pass(
                self.setup.study, self._source, self.stored, todo, self._store, self._shelf, self._start
            )
            self.stored |= one_pass.run(progress)
            self.computed.update(todo)

    @property
    def run(self) -> Run:
        """The run as far as its stages are stored."""
        stages = {stage: self.stored[stage] for stage in self.recipes if stage in self.stored}
        return Run(self.setup, self._store.folder, stages, frozenset(self.computed))

    def _compute(self, progress: Progress | None) -> None:
        self._verify_inputs()
        study = self.setup.study
        is_kept = "profile" in self.todo and study.storage.keep == "all"
        if is_kept and duty_of(study, self._source.shape).needs_whole_profile:
            self._stream(["profile"], progress)
        self._stream(RUN_STAGES, progress)
        self.run.check_hours()
        for stage, module in AFTER_THE_PASS.items():
            if recipe := self.todo.get(stage):
                table, result = module.compute(self.run)
                write_table(self._store.draft(recipe), recipe, [table])
                self.stored[stage] = self._store.publish(recipe, stored_form(result))
                self.computed.add(stage)

    def _bring_up(self, last: int, progress: Progress | None) -> None:
        for runner, setup in zip(self._missions, self.setup.missions, strict=True):
            runner.setup = setup
            with faults_named(setup.run_name):
                runner._bring_up(min(last, len(RUN_STAGES) - 1), progress)
            self.computed |= runner.computed
        self._plan(last)
        while self.todo:
            try:
                self._compute(progress)
            except StartOver as again:
                self._start = again.start if isinstance(again, Unsettled) else None

    def finish(self, progress: Progress | None) -> Self:
        """Compute what is out of date. Device files are fitted once the power stage has found the current."""
        if self._last > (power := STAGES.index("power")) and follows_profile(self.setup.study):
            self._bring_up(power, progress)
            self.setup = self.setup.fitted_to(self.run.power.peak)
        self._bring_up(self._last, progress)
        return self


def run_stages(
    setup: Setup,
    folder: Folder,
    *,
    until: str = STAGES[-1],
    from_stage: str | None = None,
    progress: Progress | None = None,
    latest: bool = True,
    shelf: Mapping[str, Path] | None = None,
    records: Records | None = None,
) -> Run:
    """Bring the stages up to `until` up to date, recomputing `from_stage` and all after it in any case.

    With `latest`, the folder notes these stages as its current ones, for `status` and for pruning.
    `shelf` gives, by their keys, places outside the store for long series that the store does not keep:
    such a series is read from there if it is there, and put there if it is computed.
    Runs that differ in their averaging can share `records`.
    """
    last, first_forced = _position(until), len(STAGES) if from_stage is None else _position(from_stage)
    if last < first_forced < len(STAGES):
        raise InputError(f"`from_stage` {from_stage} lies after `until` {until}, so there is nothing to do.")
    new_runner = partial(_Runner, setup, folder, last, first_forced, shelf or {})
    with folder.working():
        try:
            runner = new_runner(Source(setup, records)).finish(progress)
        except InputChanged:
            _log.warning("Starting again, because an input file changed while it was being read.")
            if records:
                records.forget()
            runner = new_runner(Source(setup, records)).finish(progress)
        if latest:
            note_as_latest(runner.run)
    return runner.run
