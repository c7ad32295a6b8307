"""Threads for a stream of chunks."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple, Self, TypeVar

Value = TypeVar("Value")

_CORES = min(max(os.cpu_count() or 1, 2), 16)
_CHUNKS_AHEAD = 3 if _CORES == 2 else 4


class _Task(NamedTuple):
    call: Callable[..., Any]
    arguments: Sequence[Any]
    after: list[Future[Any]]
    future: Future[Any]


class Lanes:
    """A lane's tasks run one after the other, so a stage sees its chunks in order and no result depends on
    timing. Only a few chunks are under way at a time, which keeps memory flat.

    There is one thread for each core, and each takes the oldest task that is ready. The caller's own is one
    of them, whenever it waits. More threads would only lose time in waking each other.
    """

    def __init__(self) -> None:
        self._latest: dict[str, Future[Any]] = {}
        self._chunks: deque[list[Future[Any]]] = deque([[]])
        self._waiting: list[_Task] = []
        self._change, self._closed = threading.Condition(), False
        self._threads = [
            threading.Thread(target=self._work, args=[lambda: self._closed], name="wearout-lanes")
            for _ in range(_CORES - 1)
        ]

    def _next(self, finished: Callable[[], bool]) -> _Task | None:
        with self._change:
            while not finished():
                for at, task in enumerate(self._waiting):
                    if all(each.done() for each in task.after):
                        return self._waiting.pop(at)
                self._change.wait()
        return None

    def _work(self, finished: Callable[[], bool]) -> None:
        while task := self._next(finished):
            try:
                values = [each.result() if isinstance(each, Future) else each for each in task.arguments]
                task.future.set_result(task.call(*values))
            except BaseException as error:
                task.future.set_exception(error)
                if isinstance(error, KeyboardInterrupt):
                    raise
            with self._change:
                self._change.notify_all()

    def value(self, argument: Any) -> Any:
        """Of a future, once it has one. Anything else is its own."""
        if not isinstance(argument, Future):
            return argument
        self._work(argument.done)
        return argument.result()

    def submit(self, lane: str, call: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Calls it on the arguments, once those that are futures have their values."""
        future: Future[Value] = Future()
        after = [each for each in (*arguments, self._latest.get(lane)) if isinstance(each, Future)]
        self._latest[lane] = future
        self._chunks[-1].append(future)
        with self._change:
            self._waiting.append(_Task(call, arguments, after, future))
            self._change.notify()
        return future

    def end_chunk(self, ahead: int = _CHUNKS_AHEAD) -> None:
        """Waits for older chunks, and raises the earliest error among their tasks."""
        while len(self._chunks) > ahead:
            for future in self._chunks.popleft():
                self.value(future)
        self._chunks.append([])

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._change:
            self._closed = True
            self._change.notify_all()
        for thread in self._threads:
            thread.join()
