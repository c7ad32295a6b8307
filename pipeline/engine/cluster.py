"""Workers on a dask.distributed cluster, with the output folder as the store that they share.

Dask places the tasks, and moves those of a worker that dies. This module keeps work from the workers that
lack our wearout or our files, and explains what goes wrong.
"""

import contextlib
import importlib.metadata
import logging
import os
import queue
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from wearout.engine.many import Progress, Task
from wearout.errors import Cancelled, InputError
from wearout.study.product import Design
from wearout.version import VERSION

CONNECT_S = 10
"""The scheduler may take this long to accept us."""
NO_WORKER_S = 60
"""A cluster may be this long without any worker that can be used."""
SILENT_S = 60
"""A worker or the scheduler may be silent for this long."""

_POLL_S = 0.5
_RESUME = "Run the same command again to resume."
_SAME_PACKAGES = "Install the same packages here, on the scheduler and on every worker."

_log = logging.getLogger("wearout")


class _Declined(NamedTuple):
    """A worker returns this in place of a result, where it has become unfit since it was examined."""

    worker: str
    fault: str


def _other_wearout(theirs: str, ours: str) -> str:
    return f"has {theirs}. Install wearout {ours} there, and start the worker again."


def _own_fault(version: str, paths: Iterable[Path]) -> str:
    """On a worker, say what is wrong with it, if anything."""
    if version != VERSION:
        return _other_wearout(f"wearout {VERSION}", version)
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (`Path` raises where it may not look)
            named = path.parents[2] if path.parent.match(".wearout/work") else path
            return (
                f"does not see {named}. Put the input files and `out` in folders that every worker has under "
                "the same path."
            )
    return ""


def _admit(version: str, paths: Iterable[Path], dask_worker: Any) -> str:
    """On a worker, prepare it and give its fault. In Python 3.11, Dask's profiler can deadlock with a thread
    that starts (CPython issue 106883), and a run starts many."""
    if sys.version_info < (3, 12) and (profiler := dask_worker.periodic_callbacks.pop("profile", None)):
        profiler.stop()
    return _own_fault(version, paths)


def _on_a_worker(version: str, scratch: Path, task: Task) -> Any:
    """Run a task. Dask cannot stop one that has begun, so it ends itself once the batch's scratch is gone."""
    from distributed import get_worker

    def still_wanted(*_: float) -> None:
        if not scratch.exists():
            raise Cancelled

    if not (fault := _own_fault(version, [scratch])):
        with contextlib.suppress(Cancelled):
            return task(still_wanted)
    return _Declined(get_worker().address, fault or _own_fault(version, [scratch]))


async def _living_workers(silent_s: float, dask_scheduler: Any) -> dict[str, int]:
    """On the scheduler, give each worker's threads. Silent ones are removed first, as Dask itself would do
    only after five minutes, so that their tasks move."""
    for address, worker in list(dask_scheduler.workers.items()):
        if time.time() - worker.last_seen > silent_s:
            await dask_scheduler.remove_worker(address, stimulus_id=f"wearout-silent-{time.time()}")
    return {address: worker.nthreads for address, worker in dask_scheduler.workers.items()}


class Cluster:
    """Dask is given no more tasks than its workers have threads, so that the batch decides their order.
    A task may run twice, which the store allows."""

    def __init__(self, client: Any, address: str, scratch: Path, inputs: Sequence[Path]) -> None:
        self._client, self._address, self._scratch, self._inputs = client, address, scratch, inputs
        self._tasks: dict[Any, tuple[Any, Task]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._faults: dict[str, str] = {}
        self._threads: dict[str, int] = {}

    def _ask(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if self._client.status != "running":
            raise ConnectionError
        return self._client.sync(partial(question, *arguments, **options), callback_timeout=SILENT_S)

    def _examine(self, worker: str) -> str | None:
        """Give a worker's fault, which is empty for a fit one, or None if it does not answer."""
        call = (_admit, VERSION, [self._scratch, *self._inputs])
        try:
            fault = self._ask(self._client.run, *call, workers=[worker], on_error="return").get(worker)
        except TimeoutError:
            return None
        if isinstance(fault, Exception) and not isinstance(fault, OSError):
            return _other_wearout(f"no wearout that works ({fault!r})", VERSION)
        return fault if isinstance(fault, str) else None

    def _note(self, worker: str, fault: str, strict: bool = False) -> None:
        if fault and strict:
            raise InputError(f"The worker {worker} {fault}")
        if fault and not self._faults.get(worker):
            _log.warning(f"The worker {worker} is left out, because it {fault}")
        self._faults[worker] = fault

    def find_workers(self, progress: Progress | None, strict: bool = False) -> None:
        """Examine new workers, and wait until one can be used. With `strict`, refuse a faulty one."""
        deadline, said = time.monotonic() + NO_WORKER_S, False
        while True:
            if progress:
                progress(0, 1)
            threads = self._ask(self._client.run_on_scheduler, _living_workers, SILENT_S)
            for worker in threads.keys() - self._faults.keys():
                if (fault := self._examine(worker)) is not None:
                    self._note(worker, fault, strict)
            self._threads = {each: count for each, count in threads.items() if self._faults.get(each) == ""}
            if self._threads:
                return
            if time.monotonic() > deadline:
                raise InputError(
                    f"The scheduler at {self._address} has had no worker that can be used for "
                    f"{NO_WORKER_S} s. Start one with `dask worker {self._address} --nthreads 1`. {_RESUME}"
                )
            if not said:
                _log.info(f"Waiting for a worker to join {self._address}.")
            said = True
            time.sleep(_POLL_S / 5)

    def free(self) -> bool:
        return len(self._tasks) < sum(self._threads.values())

    def start(self, tag: Any, task: Task) -> None:
        # Dask would search plain arguments for its own keys and tasks.
        call = partial(_on_a_worker, VERSION, self._scratch, task)
        future = self._client.submit(call, pure=False, workers=list(self._threads), allow_other_workers=True)
        self._tasks[future] = tag, task
        future.add_done_callback(self._ended.put)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result(timeout=2 * SILENT_S)
        except KilledWorker:
            return InputError("Every worker that took this run died or fell silent. Give them more memory.")
        except TimeoutError:  # Its worker fell silent after it had finished.
            return _Declined("", "")
        except (OSError, CancelledError):
            raise
        except Exception as error:  # Our tasks return their faults, so this one could not be unpacked.
            return InputError(f"A worker could not take this run ({error!r}). {_SAME_PACKAGES}")

    def finished(self, progress: Progress) -> tuple[Any, Any]:
        while True:
            self.find_workers(progress)
            try:
                future = self._ended.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            result, (tag, task) = self._result(future), self._tasks.pop(future)
            future.release()
            if not isinstance(result, _Declined):
                return tag, result
            self._note(*result)
            self.find_workers(progress)
            self.start(tag, task)


def _without_traceback(record: logging.LogRecord) -> bool:
    """Drop the traceback that Dask's client logs when it cannot reconnect. Our own message says it better."""
    return not record.exc_info


def _client_of(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler` needs the cluster extra: pip install distributed.") from None
    if not address.strip():
        raise InputError("`scheduler` is empty. Give the address that `dask scheduler` prints.")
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
            "prints, such as tcp://HOST:8786, or leave out `scheduler` to run on this machine."
        ) from None
    return client


@contextlib.contextmanager
def connected(
    address: str, scratch: Path, inputs: Sequence[Path] = (), progress: Progress | None = None
) -> Iterator[Cluster]:
    """Connect to the scheduler at `address`. Its workers must see the batch's `scratch` and the `inputs`."""
    client = _client_of(address)
    ours = theirs = importlib.metadata.version("distributed")
    log = logging.getLogger("distributed.client")
    log.addFilter(_without_traceback)
    try:
        theirs = client.sync(client.scheduler.versions, callback_timeout=SILENT_S)["packages"]["distributed"]
        cluster = Cluster(client, address, scratch, inputs)
        cluster.find_workers(progress, strict=True)
        yield cluster
    except (OSError, CancelledError):
        if theirs != ours:
            raise InputError(
                f"The scheduler at {address} dropped the work. It has distributed {theirs}, and this "
                f"machine has {ours}. {_SAME_PACKAGES}"
            ) from None
        raise InputError(f"The scheduler at {address} was lost. {_RESUME}") from None
    finally:
        with contextlib.suppress(OSError):
            client.close()
        log.removeFilter(_without_traceback)


def workers_at(
    scheduler: str | None,
    scratch: Path,
    variants: Mapping[Any, Design | InputError],
    progress: Progress | None,
) -> contextlib.AbstractContextManager[Cluster | None]:
    """Connect to the cluster that will run `variants`. Without a scheduler there is none."""
    if scheduler is None:
        return contextlib.nullcontext()
    members = [
        member for each in variants.values() if not isinstance(each, InputError) for member in each.members
    ]
    runs = [run for each in members for run in each.runs]
    profiles = sorted({path for run in runs if isinstance(run.source, list) for path in run.source})
    return connected(scheduler, scratch, profiles, progress)
