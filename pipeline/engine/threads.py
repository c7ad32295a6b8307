"""Threads for a stream of chunks."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, Self

_CORES = min(max(os.cpu_count() or 1, 2), 16)
_CHUNKS_AHEAD = 3 if _CORES == 2 else 4


class Task:
    """A call that is to be made. As an argument of another task, it stands for its result."""

    def __init__(self, call: Callable[..., Any], arguments: Sequence[Any], before: "Task | None") -> None:
        self._call, self._arguments = call, arguments
        self._after = [each for each in (*arguments, before) if isinstance(each, Task)]
        self._value: Any = None
        self._error: BaseException | None = None
        self.done = False

    @property
    def ready(self) -> bool:
        return all(each.done for each in self._after)

    def run(self) -> None:
        try:
            self._value = self._call(
                *(each.value() if isinstance(each, Task) else each for each in self._arguments)
            )
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            self._error = error
        # Otherwise a queue's latest task would keep all its chunks in memory.
        self._arguments, self._after, self.done = (), [], True

    def value(self) -> Any:
        if self._error:
            raise self._error
        return self._value


class Queues:
    """Named queues of tasks. The tasks of one queue run one after the other, so a stage sees its
    chunks in order and no result depends on timing. Only a few chunks are under way at a time, which keeps
    memory flat.

    There is one thread for each core, and each takes the oldest task that is ready. The caller's own is one
    of them, whenever it waits. More threads would only lose time in waking each other.

    Ctrl-C may strike the caller anywhere. A plain lock and simple queues bear that, whereas a `Condition` or
    a `Future` can be left locked.
    """

    def __init__(self) -> None:
        self._latest: dict[str, Task] = {}
        self._chunks: deque[list[Task]] = deque([[]])
        self._waiting: list[Task] = []
        self._lock, self._closed = threading.Lock(), False
        self._bells: list[SimpleQueue[None]] = [SimpleQueue() for _ in range(_CORES)]
        self._threads = [
            threading.Thread(target=self._work, args=(bell, lambda: self._closed), daemon=True)
            for bell in self._bells[1:]
        ]

    def _ring(self) -> None:
        for bell in self._bells:
            if bell.empty():
                bell.put(None)

    def _take(self) -> Task | None:
        with self._lock:
            for at, task in enumerate(self._waiting):
                if task.ready:
                    return self._waiting.pop(at)
        return None

    def _work(self, bell: SimpleQueue[None], finished: Callable[[], bool]) -> None:
        while not finished():
            if task := self._take():
                task.run()
                self._ring()
            else:
                bell.get()

    def value(self, argument: Any) -> Any:
        """Wait for a task's result, and return any other value unchanged."""
        if not isinstance(argument, Task):
            return argument
        self._work(self._bells[0], lambda: argument.done)
        return argument.value()

    def submit(self, queue: str, call: Callable[..., Any], *arguments: Any) -> Task:
        """Add a call to the end of a queue."""
        task = self._latest[queue] = Task(call, arguments, self._latest.get(queue))
        self._chunks[-1].append(task)
        with self._lock:
            self._waiting.append(task)
        self._ring()
        return task

    def end_chunk(self, ahead: int = _CHUNKS_AHEAD) -> None:
        """Wait for older chunks, and raise the earliest error among their tasks."""
        while len(self._chunks) > ahead:
            for task in self._chunks.popleft():
                self.value(task)
        self._chunks.append([])

    def _close(self) -> None:
        self._closed = True
        self._ring()

    def __enter__(self) -> Self:
        try:
            for thread in self._threads:
                thread.start()
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
        for thread in self._threads:
            thread.join()
