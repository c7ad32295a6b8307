"""Workers on a dask.distributed cluster, with the output folder as the store that they share."""

import contextlib
import importlib.metadata
import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from wearout.analyses.cluster_roster import SILENT_S, Roster, own_fault
from wearout.analyses.sweep_tree import failure
from wearout.errors import InputError
from wearout.version import VERSION

CONNECT_S = 10
"""How long the scheduler may take to accept us."""
NO_WORKER_S = 60
"""How long a cluster may be without any worker that can be used."""
NOTICE_S = 30
"""A wait for a result is mentioned after this long, and again whenever it has doubled."""

_POLL_S = 0.5
_MOST_TRIES = 4
_RESUME = "Run the sweep again to resume it."
_ALL_DIED = "Every worker that took this point died or fell silent. Give them more memory."
_SAME_PACKAGES = "Install the same packages here, on the scheduler and on every worker."

_log = logging.getLogger("wearout")


class _Declined(NamedTuple):
    worker: str
    fault: str


class _Task(NamedTuple):
    tag: int
    call: Callable[[], Any]
    workers: frozenset[str]
    """Those that may take it."""
    tries: int


def _checked(version: str, scratch: Path, task: Callable[..., Any], *arguments: Any) -> Any:
    """On a worker, which may have lost the folder, or been replaced, since it was examined."""
    from distributed import get_worker

    fault = own_fault(version, [scratch])
    return _Declined(get_worker().address, fault) if fault else task(*arguments)


class Cluster:
    """Dask is given no more tasks than its workers have threads, so that the sweep decides their order, and
    may give them only to workers that the roster has passed. A task may run twice: the store allows that."""

    def __init__(self, client: Any, address: str, scratch: Path, roster: Roster) -> None:
        self._client, self._address, self._scratch, self._roster = client, address, scratch, roster
        self._tasks: dict[Any, _Task] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] = {}
        self._find_workers(first=True)

    def _ask(self, question: Callable[[], Any]) -> Any:
        if self._client.status != "running":
            raise ConnectionError
        return self._client.sync(question, callback_timeout=SILENT_S)

    def _find_workers(self, first: bool = False) -> None:
        """Waits until one can be used. A faulty one is refused at `first`, and left out later."""
        deadline, said = time.monotonic() + NO_WORKER_S, False
        while True:
            threads = self._ask(self._client.nthreads)
            for worker, fault in self._roster.update(threads).items():
                if first:
                    raise InputError(f"The worker {worker} {fault}")
                self._roster.leave_out(worker, fault)
            self._threads = self._roster.fit(threads)
            if self._threads and not (first and self._roster.examining):
                return
            if not self._roster.examining:
                if time.monotonic() > deadline:
                    raise InputError(
                        f"The scheduler at {self._address} has had no worker that can be used for "
                        f"{NO_WORKER_S} s. Start one with `dask worker {self._address} --nthreads 1`. "
                        + _RESUME
                    )
                if not said:
                    _log.info(f"Waiting for a worker to join {self._address}.")
                said = True
            time.sleep(_POLL_S / 5)

    def free(self) -> bool:
        return len(self._tasks) < sum(self._threads.values())

    def start(self, tag: int, task: Callable[..., Any], *arguments: Any) -> None:
        # Dask would search plain arguments for its own keys and tasks.
        self._submit(tag, partial(_checked, VERSION, self._scratch, task, *arguments), 1)

    def _submit(self, tag: int, call: Callable[[], Any], tries: int) -> None:
        future = self._client.submit(call, pure=False, workers=list(self._threads))
        self._tasks[future] = _Task(tag, call, frozenset(self._threads), tries)
        future.add_done_callback(self._done.put)

    def _stranded(self) -> Any:
        """A task that no fit worker has. Dask moves that of a worker that dies, but only to one that was
        there when it was given."""
        doubtful = [future for future, task in self._tasks.items() if task.workers - self._threads.keys()]
        held = self._ask(self._client.processing) if doubtful else {}
        safe = {key for worker in self._threads for key in held.get(worker, ())}
        return next((future for future in doubtful if future.key not in safe), None)

    def _next_ended(self) -> Any:
        since, notice_s = time.monotonic(), NOTICE_S
        while True:
            with contextlib.suppress(queue.Empty):
                if (future := self._done.get(timeout=_POLL_S)) in self._tasks:
                    return future
            self._find_workers()
            if (future := self._stranded()) is not None:
                return future
            if time.monotonic() - since > notice_s:
                busy = [worker for worker, keys in self._ask(self._client.processing).items() if keys]
                _log.warning(
                    f"No point has ended for {notice_s:g} s. At work: {', '.join(busy[:3]) or 'no worker'}"
                    f"{' and others' * (len(busy) > 3)}. If a worker hangs, stop it: another takes its point."
                )
                notice_s *= 2

    def _result(self, future: Any) -> Any:
        """None where the task has to run again."""
        from distributed import KilledWorker

        if not future.done():
            return None
        try:
            result = future.result(timeout=SILENT_S)
        except KilledWorker:
            return failure(InputError(_ALL_DIED))
        except TimeoutError:
            return None
        except (OSError, CancelledError):
            raise
        except Exception as error:  # Our tasks raise nothing, so it could not be unpacked.
            return failure(InputError(f"A worker could not take this point ({error!r}). {_SAME_PACKAGES}"))
        if isinstance(result, _Declined):
            self._roster.leave_out(*result)
            return None
        return result

    def finished(self) -> tuple[int, Any]:
        while True:
            future = self._next_ended()
            result, task = self._result(future), self._tasks.pop(future)
            future.release()
            self._find_workers()
            if result is not None or task.tries == _MOST_TRIES:
                return task.tag, result or failure(InputError(_ALL_DIED))
            self._submit(task.tag, task.call, task.tries + 1)


def _without_traceback(record: logging.LogRecord) -> bool:
    """Dask's client logs one when it cannot reconnect, which our own message says better."""
    return not record.exc_info


def _client_of(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the cluster extra: pip install distributed.") from None
    if not address.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` prints.")
    # In two steps, so that one that fails can be closed. Left alone, it hangs at the end of the process.
    client = Client.__new__(Client)
    try:
        client.__init__(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        with contextlib.suppress(OSError, AttributeError):
            client.close()
        if isinstance(error, TypeError):
            raise InputError(
                f"The scheduler at {address} does not understand this machine's version of Dask ({error}). "
                + _SAME_PACKAGES
            ) from None
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that `dask scheduler` "
            "prints, such as tcp://HOST:8786, or leave out --scheduler to run on this machine."
        ) from None
    return client


@contextlib.contextmanager
def connected(address: str, scratch: Path, inputs: Sequence[Path] = ()) -> Iterator[Cluster]:
    """The cluster of the scheduler at `address`. Its workers must see `scratch`, which is that of the output
    folder, and `inputs`."""
    client = _client_of(address)
    ours = theirs = importlib.metadata.version("distributed")
    log = logging.getLogger("distributed.client")
    log.addFilter(_without_traceback)
    roster = Roster(client, scratch, inputs)
    try:
        theirs = client.sync(client.scheduler.versions, callback_timeout=SILENT_S)["packages"]["distributed"]
        yield Cluster(client, address, scratch, roster)
    except (OSError, CancelledError):
        if theirs != ours:
            raise InputError(
                f"The scheduler at {address} dropped the sweep. It has distributed {theirs}, and this "
                f"machine has {ours}. {_SAME_PACKAGES}"
            ) from None
        raise InputError(f"The scheduler at {address} was lost. {_RESUME}") from None
    finally:
        roster.close()
        with contextlib.suppress(OSError):
            client.close()
        log.removeFilter(_without_traceback)
