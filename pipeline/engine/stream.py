"""One pass over the samples, which feeds every stage from profile to cycles that has to be computed."""

import contextlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from wearout.allocator import keep_freed_memory
from wearout.cycles.sets import BLOCK
from wearout.engine.threads import Queues, Task
from wearout.losses.stage import LossesStage
from wearout.operation.power import PowerStage
from wearout.operation.profile import ProfileStage, Source
from wearout.parts import layout_of
from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.series import CHUNK_SAMPLES, Chunk, Notes
from wearout.stages.profile import ProfileResult
from wearout.store.parquet import TableWriter, read_row_groups, write_table
from wearout.store.stages import LONG_STAGES, Recipe, Store, Stored
from wearout.streaming.streamed import Chunks, Context, Start, Streamed
from wearout.study.schema import Study
from wearout.thermal.repeating import lead_in_samples
from wearout.thermal.stage import ThermalStage
from wearout.wear.cycles_stage import CyclesStage

Progress = Callable[[int, int], None]
"""This callback is told the samples done and the samples expected. An error that it raises ends the pass."""

STREAMED: dict[str, type[Streamed]] = {
    "profile": ProfileStage,
    "power": PowerStage,
    "losses": LossesStage,
    "thermal": ThermalStage,
    "cycles": CyclesStage,
}

_Flow = dict[str, Chunk | Task]
"""The same samples in each stage that has had them, or the task that will give them."""


def sources(todo: Collection[str], has_series: Collection[str], study: Study) -> dict[str, bool]:
    """Find the stages that take part in a pass which computes `todo`, and whether each is read from the
    store."""
    wanted = set(todo)
    is_read: dict[str, bool] = {}
    for stage, kind in reversed(STREAMED.items()):
        if stage in wanted:
            is_read[stage] = stage in has_series and stage not in todo and kind.stores_all(study)
            if not is_read[stage]:
                wanted.update(kind.reads(study))
    return is_read


def _with_names(task: Callable[[Chunks], Any], names: Sequence[str], *chunks: Any) -> Any:
    return task(dict(zip(names, chunks, strict=True)))


def _length(chunk: Chunk) -> int:
    return next(iter(chunk.values())).size


def _cut_at(chunks: Iterable[Chunk], sample: int) -> Iterator[Chunk]:
    """Split the chunk in two that has `sample` within it."""
    for chunk in chunks:
        for span in (slice(sample), slice(sample, None)) if 0 < sample < _length(chunk) else (slice(None),):
            yield {name: column[span] for name, column in chunk.items()}
        sample -= _length(chunk)


class Pass:
    """Computes the stages of `todo` and publishes them.

    `stored` holds the other stages, as far as they exist. `shelf` is as for `run_stages`, and `start` is the
    thermal state that an earlier pass has found.
    """

    def __init__(
        self,
        study: Study,
        source: Source,
        stored: Mapping[str, Stored],
        todo: Mapping[str, Recipe],
        store: Store,
        shelf: Mapping[str, Path],
        start: Start | None,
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
        plan = sources(todo, self._paths, study)
        self._read = [stage for stage, read in plan.items() if read]
        self._known = ProfileResult.from_stored(stored["profile"].facts) if "profile" in stored else None
        shape = self._known.shape if self._known else source.shape
        self._expected = self._known.samples if self._known else source.profile.expected_samples
        context = Context(study, layout_of(study), shape, self._expected, self._notes, self._profile, start)
        self._stages = {stage: kind(context) for stage, kind in STREAMED.items() if plan.get(stage) is False}
        self._reads = {name: stage.reads(study) for name, stage in self._stages.items()}
        self._late = [name for name, stage in self._stages.items() if stage.takes_lead_in_last]
        self._lead_in = lead_in_samples(context, BLOCK) if self._late else 0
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
                {"step_s": shape.step_s},
                late_rows=self._lead_in if stage in self._late else 0,
            )
            for stage in (*kept, *self._shelved)
        }

    def _notes(self) -> Notes:
        return self._known.notes if self._known else self._source.profile.notes()

    def _profile(self, columns: Sequence[str]) -> Iterable[Chunk]:
        path = self._paths.get("profile")
        return read_row_groups(path, columns) if path else self._source.chunks()

    def _columns(self, stage: str) -> list[str] | None:
        """List the columns that are needed of a stored stage, or return None for all of them."""
        needed: list[str] = []
        for name, reader in self._stages.items():
            if stage in self._reads[name]:
                if (columns := reader.columns_read(stage)) is None:
                    return None
                needed += columns
        return list(dict.fromkeys(needed))

    def _inputs(self, stack: contextlib.ExitStack) -> Iterator[dict[str, Chunk]]:
        """Give the chunks of every series that is read, side by side."""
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

    def _feed(self, queues: Queues, flow: _Flow, late: bool) -> None:
        """Hand a chunk to the stages that take the lead-in last, or else to the others."""
        for name, stage in self._stages.items():
            if stage.takes_lead_in_last == late:
                reads = self._reads[name]
                chunks = [flow[each] for each in reads]
                tasks = [partial(_with_names, task, reads) for task in stage.tasks()]
                done = [queues.submit(f"{name}-{at}", task, *chunks) for at, task in enumerate(tasks)]
                flow[name] = done[0]
                if name in self._writers:
                    queues.submit(f"write-{name}", self._write, name, flow[name])

    def _write(self, stage: str, chunk: Chunk) -> None:
        self._writers[stage].append(self._stages[stage].series(chunk))

    def _lead_ins(self, queues: Queues, held: Sequence[_Flow]) -> Iterator[tuple[Streamed, list[Chunks]]]:
        """Give each stage that takes the lead-in last, with that lead-in, if its inputs already hold it."""
        queues.end_chunk(ahead=0)
        for name in self._late:
            reads = self._reads[name]
            if all(each in held[0] for each in reads):
                yield (
                    self._stages[name],
                    [{each: queues.value(flow[each]) for each in reads} for flow in held],
                )

    def _stream(self, stack: contextlib.ExitStack, progress: Progress | None) -> None:
        queues, done = stack.enter_context(Queues()), 0
        held: list[_Flow] = []
        for read in self._inputs(stack):
            flow: _Flow = dict(read)
            if held and done == self._lead_in:
                for stage, lead_in in self._lead_ins(queues, held):
                    stage.warm_up(lead_in)
            self._feed(queues, flow, late=False)
            if done < self._lead_in:
                held.append(flow)
            else:
                self._feed(queues, flow, late=True)
            queues.end_chunk()
            done += _length(next(iter(read.values())))
            if progress:
                progress(done, max(self._expected, done))
        if held:
            for stage, lead_in in self._lead_ins(queues, held):
                stage.restart_from_final_state(lead_in)
            for name in self._writers.keys() & self._late:
                self._writers[name].rewind()
            while held:
                self._feed(queues, held.pop(0), late=True)
                queues.end_chunk()
        queues.end_chunk(ahead=0)

    def run(self, progress: Progress | None) -> dict[str, Stored]:
        """Make the pass, and give the stages that it has stored."""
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
        with Queues() as queues:
            published = {stage: queues.submit(stage, self._publish, stage) for stage in self._todo}
            return {stage: queues.value(task) for stage, task in published.items()}

    def _publish(self, name: str) -> Stored:
        recipe, stage = self._todo[name], self._stages[name]
        write_table(self._store.draft(recipe), recipe, stage.table())
        return self._store.publish(recipe, stage.result())
