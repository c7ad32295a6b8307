"""One pass over the samples, which feeds every stage from profile to cycles that has to be computed."""

import contextlib
import pkgutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wearout.allocator import keep_freed_memory
from wearout.engine.threads import Lanes, Task
from wearout.operation.profile import Shape, Source, moment
from wearout.parts import hardware
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import CHUNK_SAMPLES, Chunk
from wearout.store.parquet import TableWriter, read_row_groups, write_table
from wearout.store.stages import LONG_STAGES, Recipe, Store, Stored
from wearout.streaming.streamed import Context, Streamed
from wearout.study.schema import Study

if TYPE_CHECKING:
    from wearout.thermal.repeating import Start

Progress = Callable[[int, int], None]
"""Told the samples done and the samples expected."""

_Flow = dict[str, Chunk | Task]
"""The same samples in each stage that has had them."""


class _Kind(NamedTuple):
    maker: str
    """Importing a stage loads its kernels, so it is named here and imported only where it is needed."""
    reads: tuple[str, ...]


_STREAMED = {
    "profile": _Kind("wearout.operation.profile:ProfileStage", ("source",)),
    "power": _Kind("wearout.operation.power:PowerStage", ("profile",)),
    "losses": _Kind("wearout.losses.stage:LossesStage", ("power",)),
    "thermal": _Kind("wearout.thermal.stage:ThermalStage", ("losses", "profile")),
    "cycles": _Kind("wearout.cycles.stage:CyclesStage", ("losses", "thermal")),
}


def load_kernels(stages: Iterable[str]) -> None:
    for stage in _STREAMED.keys() & stages:
        pkgutil.resolve_name(_STREAMED[stage].maker)


def sources(todo: Collection[str], has_series: Collection[str], cabinet: bool) -> dict[str, bool]:
    """The stages that take part in a pass that computes `todo`, each with whether it is read from the store.

    A cabinet's cycles need the temperatures of all its submodules, and only one's are stored.
    """
    wanted = set(todo)
    plan: dict[str, bool] = {}
    for stage, kind in reversed(_STREAMED.items()):
        if stage in wanted:
            plan[stage] = stage in has_series and stage not in todo and not (cabinet and stage == "thermal")
            wanted.update(() if plan[stage] else kind.reads)
    return plan


def _length(chunk: Chunk) -> int:
    return next(iter(chunk.values())).size


def _cut_at(chunks: Iterable[Chunk], sample: int) -> Iterator[Chunk]:
    for chunk in chunks:
        for span in (slice(sample), slice(sample, None)) if 0 < sample < _length(chunk) else (slice(None),):
            yield {name: column[span] for name, column in chunk.items()}
        sample -= _length(chunk)


class Pass:
    """`run` computes the stages of `todo` and publishes them. `stored` holds the others, as far as they
    exist. `shelf` is as for `run_stages`."""

    def __init__(
        self,
        study: Study,
        source: Source,
        stored: Mapping[str, Stored],
        todo: Mapping[str, Recipe],
        store: Store,
        shelf: Mapping[str, Path],
        start: "Start | None",
    ) -> None:
        stored = {
            stage: replace(each, path=path)
            if each.path is None and (path := shelf.get(each.recipe.key)) and path.exists()
            else each
            for stage, each in stored.items()
        }
        self._source, self._todo, self._store = source, todo, store
        self._paths = {
            stage: path for stage in LONG_STAGES if stage in stored and (path := stored[stage].path)
        }
        plan = sources(todo, self._paths, study.cabinet is not None)
        self._read = [stage for stage, read in plan.items() if read]
        self._known = stored["profile"].facts if "profile" in stored else None
        self._shape = Shape(**self._known["shape"]) if self._known else source.shape
        self._expected = self._known["samples"] if self._known else source.profile.expected_samples
        context = Context(
            study, self._shape, self._expected, self._moment, source.timing, self._profile, start
        )
        makers = {stage: kind.maker for stage, kind in _STREAMED.items() if plan.get(stage) is False}
        self._stages: dict[str, Streamed] = {
            stage: pkgutil.resolve_name(maker)(context) for stage, maker in makers.items()
        }
        self._turned = [stage for stage, each in self._stages.items() if each.turned]
        self._lead_in = hardware.lead_in_samples(study, self._shape.step_s) if self._turned else 0
        # A cabinet's chunk holds the temperatures of many submodules. Either length is a multiple of
        # the cycles' `BLOCK`.
        self._chunk_samples = 2 * CHUNK_SAMPLES // 5 if study.cabinet else CHUNK_SAMPLES
        self._recipes = {stage: each.recipe for stage, each in stored.items()} | dict(todo)
        kept = [stage for stage in LONG_STAGES if stage in todo and study.storage.keep == "all"]
        self._shelved = {
            stage: path
            for stage in self._stages
            if stage not in kept and (path := shelf.get(self._recipes[stage].key))
        }
        self._writers = {
            stage: TableWriter(
                store.draft(self._recipes[stage]),
                self._recipes[stage],
                {"step_s": self._shape.step_s},
                late_rows=self._lead_in if stage in self._turned else 0,
            )
            for stage in (*kept, *self._shelved)
        }

    def _moment(self, sample: int) -> str:
        return moment(sample, self._known or self._source.timing())

    def _profile(self, columns: Sequence[str]) -> Iterable[Chunk]:
        path = self._paths.get("profile")
        return read_row_groups(path, columns) if path else self._source.chunks()

    def _columns(self, stage: str) -> list[str] | None:
        """Those of a stored stage that are needed, or None for all."""
        readers = [each for name, each in self._stages.items() if stage in _STREAMED[name].reads]
        if any(stage not in each.columns for each in readers):
            return None
        return list(dict.fromkeys(column for each in readers for column in each.columns[stage]))

    def _inputs(self, stack: contextlib.ExitStack) -> Iterator[dict[str, Chunk]]:
        """The chunks of every series that is read, side by side."""
        series: dict[str, Any] = {"source": self._source.chunks()} if "profile" in self._stages else {}
        series |= {stage: read_row_groups(self._paths[stage], self._columns(stage)) for stage in self._read}
        blocks = [
            _cut_at(
                fixed_blocks(stack.enter_context(contextlib.closing(each)), self._chunk_samples),
                self._lead_in,
            )
            for each in series.values()
        ]
        for chunks in zip(*blocks, strict=True):
            yield dict(zip(series, chunks, strict=True))

    def _feed(self, lanes: Lanes, flow: _Flow, turned: bool) -> None:
        for name, stage in self._stages.items():
            if stage.turned == turned:
                chunks = [flow[each] for each in _STREAMED[name].reads]
                done = [lanes.submit(f"{name}-{at}", task, *chunks) for at, task in enumerate(stage.tasks())]
                flow[name] = done[0]
                if name in self._writers:
                    lanes.submit(f"write-{name}", self._write, name, flow[name])

    def _write(self, stage: str, chunk: Chunk) -> None:
        self._writers[stage].append(self._stages[stage].series(chunk))

    def _show(self, lanes: Lanes, held: Sequence[_Flow], last: bool) -> None:
        """Shows the lead-in to each turned stage whose inputs hold it."""
        lanes.end_chunk(ahead=0)
        for name in self._turned:
            stage, reads = self._stages[name], _STREAMED[name].reads
            if all(each in held[0] for each in reads):
                chunks: list[list[Any]] = [[lanes.value(flow[each]) for each in reads] for flow in held]
                (stage.come_round if last else stage.warm_up)(chunks)

    def _stream(self, stack: contextlib.ExitStack, progress: Progress | None) -> None:
        lanes, done = stack.enter_context(Lanes()), 0
        held: list[_Flow] = []
        for read in self._inputs(stack):
            flow: _Flow = dict(read)
            if held and done == self._lead_in:
                self._show(lanes, held, last=False)
            self._feed(lanes, flow, turned=False)
            if done < self._lead_in:
                held.append(flow)
            else:
                self._feed(lanes, flow, turned=True)
            lanes.end_chunk()
            done += _length(next(iter(read.values())))
            if progress:
                progress(done, max(self._expected, done))
        if held:
            self._show(lanes, held, last=True)
            for name in self._writers.keys() & self._turned:
                self._writers[name].rewind()
            while held:
                self._feed(lanes, held.pop(0), turned=True)
                lanes.end_chunk()
        lanes.end_chunk(ahead=0)

    def run(self, progress: Progress | None) -> dict[str, Stored]:
        keep_freed_memory()
        with contextlib.ExitStack() as stack:
            for writer in self._writers.values():
                stack.callback(writer.close)
            self._stream(stack, progress)
        self._store.inputs.check_unchanged()
        for stage, path in self._shelved.items():
            draft = self._store.draft(self._recipes[stage])
            # Another process may have put the same series there first, and be reading it.
            with contextlib.suppress(PermissionError):
                draft.replace(path)
            draft.unlink(missing_ok=True)
        with Lanes() as lanes:
            published = {stage: lanes.submit(stage, self._publish, stage) for stage in self._todo}
            return {stage: lanes.value(task) for stage, task in published.items()}

    def _publish(self, name: str) -> Stored:
        recipe, stage = self._todo[name], self._stages[name]
        write_table(self._store.draft(recipe), recipe, stage.table())
        return self._store.publish(recipe, stage.facts())
