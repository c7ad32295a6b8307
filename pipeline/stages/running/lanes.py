"""Threads for a stream of chunks."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

Value = TypeVar("Value")

_CORES = max(os.cpu_count() or 1, 2)
_CHUNKS_AHEAD = min(_CORES, 4)


class Lanes:
    """Each lane is one thread that takes its tasks in order, so a stage sees its chunks in order and no
    result depends on timing. Only a few chunks are under way at a time, which keeps memory flat. No more
    tasks run at once than there are cores, since they would only push each other out of the cache."""

    def __init__(self) -> None:
        self._lanes: dict[str, ThreadPoolExecutor] = {}
        self._chunks: deque[list[Future[Any]]] = deque([[]])
        self._cores = threading.Semaphore(_CORES)

    def _run(self, task: Callable[..., Value], arguments: Iterable[Any]) -> Value:
        values = [*map(self.value, arguments)]
        with self._cores:
            return task(*values)

    @staticmethod
    def value(argument: Value | Future[Value]) -> Value:
        return argument.result() if isinstance(argument, Future) else argument

    def submit(self, lane: str, task: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Runs `task` on the arguments, waiting first for those that are futures."""
        if lane not in self._lanes:
            self._lanes[lane] = ThreadPoolExecutor(1, f"wearout-{lane}")
        future = self._lanes[lane].submit(self._run, task, arguments)
        self._chunks[-1].append(future)
        return future

    def end_chunk(self, ahead: int = _CHUNKS_AHEAD) -> None:
        """Waits for older chunks, and raises the earliest error among their tasks."""
        while len(self._chunks) > ahead:
            for future in self._chunks.popleft():
                future.result()
        self._chunks.append([])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for lane in self._lanes.values():
            lane.shutdown(wait=False, cancel_futures=True)
        for lane in self._lanes.values():
            lane.shutdown()
