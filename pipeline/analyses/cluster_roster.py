"""Which of a cluster's workers may be given work: those that have our wearout and our files, and answer."""

import asyncio
import importlib.metadata
import logging
import os
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearout.version import VERSION

SILENT_S = 60
"""How long a worker or the scheduler may leave a question unanswered."""
ASK_EVERY_S = 10

_log = logging.getLogger("wearout")


def _other_wearout(theirs: str, ours: str) -> str:
    return f"has {theirs}. Install wearout {ours} there, and start the worker again."


def own_fault(version: str, paths: Iterable[Path]) -> str:
    """On a worker: what is wrong with it, if anything."""
    if version != VERSION:
        return _other_wearout(f"wearout {VERSION}", version)
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (`Path` raises where it may not look)
            named = path.parents[2] if path.parent.match(".wearout/work") else path
            return (
                f"does not see {named}. Put the input files and --out in folders that every worker has under "
                "the same path."
            )
    return ""


def _admit(version: str, paths: Iterable[Path], dask_worker: Any) -> str:
    """On a worker. In Python 3.11, Dask's profiler can deadlock with a thread that starts (CPython issue
    106883), and a run starts many."""
    if sys.version_info < (3, 12) and (profiler := dask_worker.periodic_callbacks.pop("profile", None)):
        profiler.stop()
    return own_fault(version, paths)


@dataclass
class _Member:
    question: Future[str | None] | None = None
    asked: float = -float("inf")
    fault: str | None = None
    """None until it has answered, and empty where nothing is wrong."""
    silent: bool = False


class Roster:
    """Every worker is examined when it joins, and from then on at intervals. No call here waits for one."""

    def __init__(self, client: Any, scratch: Path, inputs: Sequence[Path]) -> None:
        self._client, self._scratch, self._inputs = client, scratch, inputs
        self._version = importlib.metadata.version("wearout")
        self._members: dict[str, _Member] = {}

    async def _examine(self, worker: str, paths: Sequence[Path]) -> str | None:
        """The first question needs no wearout of theirs. None where the worker cannot be reached."""

        async def ask(*call: Any) -> Any:
            return (await self._client.run(*call, workers=[worker], on_error="return")).get(worker)

        installed = await ask(importlib.metadata.version, "wearout")
        if isinstance(installed, importlib.metadata.PackageNotFoundError):
            return _other_wearout("no wearout", self._version)
        if not isinstance(installed, str):
            return None
        if installed != self._version:
            return _other_wearout(f"wearout {installed}", self._version)
        fault = await ask(_admit, VERSION, paths)
        if isinstance(fault, Exception) and not isinstance(fault, OSError):
            return _other_wearout(f"a wearout that fails ({fault!r})", self._version)
        return fault if isinstance(fault, str) else None

    def update(self, workers: Iterable[str]) -> dict[str, str]:
        """Takes the workers that the scheduler has now. Gives the faults that have just been found."""
        self._members = {worker: self._members.get(worker) or _Member() for worker in workers}
        found: dict[str, str] = {}
        for worker, member in self._members.items():
            waited_s = time.monotonic() - member.asked
            if member.question is None:
                if not member.fault and waited_s > ASK_EVERY_S:
                    paths = [self._scratch, *(self._inputs if member.fault is None else ())]
                    member.asked = time.monotonic()
                    member.question = asyncio.run_coroutine_threadsafe(
                        self._examine(worker, paths), self._client.loop.asyncio_loop
                    )
            elif member.question.done():
                fault, member.question = member.question.result(), None
                member.silent = fault is None
                if fault is not None and not member.fault:
                    member.fault = fault
                    found |= {worker: fault} if fault else {}
            elif waited_s > SILENT_S and not member.silent:
                member.silent = True
                _log.warning(f"The worker {worker} does not answer, so its work goes to the others.")
        return found

    def leave_out(self, worker: str, fault: str) -> None:
        self._members.setdefault(worker, _Member()).fault = fault
        _log.warning(f"The worker {worker} is left out, because it {fault}")

    def fit(self, threads: Mapping[str, int]) -> dict[str, int]:
        return {
            worker: threads[worker]
            for worker, member in self._members.items()
            if member.fault == "" and not member.silent
        }

    @property
    def examining(self) -> bool:
        """Whether a worker has yet to give its first answer."""
        return any(member.fault is None and not member.silent for member in self._members.values())

    def close(self) -> None:
        for member in self._members.values():
            if member.question:
                member.question.cancel()
