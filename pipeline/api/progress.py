"""Show the progress of long work, and let another thread cancel it.

A command shows it on standard error, a notebook below the cell, and a page through `watched`.
"""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from wearout.errors import Cancelled

Watcher = Callable[[float, int, str], None]
"""This callback is told the work done, the work expected, and their unit, such as "samples" or "runs"."""
_Update = Callable[[float, int], None]

_QUIET_S = 1.0
_LINE_EVERY_S = 5.0
_REDRAW_EVERY_S = 0.25
_on_stderr = ContextVar("on_stderr", default=False)
_watching = ContextVar[tuple[Watcher | None, threading.Event | None]]("watching", default=(None, None))


@contextlib.contextmanager
def on_stderr() -> Iterator[None]:
    """Show progress on standard error. Without this, a script's calls stay silent."""
    token = _on_stderr.set(True)
    try:
        yield
    finally:
        _on_stderr.reset(token)


@contextlib.contextmanager
def watched(progress: Watcher | None = None, cancel: threading.Event | None = None) -> Iterator[None]:
    """Tell `progress` about every library call that this thread makes within the block.

    Once any thread sets `cancel`, the call raises `Cancelled`, even in the middle of a pass. The stages that
    were complete stay stored, so the same call resumes.
    """
    token = _watching.set((progress, cancel))
    try:
        yield
    finally:
        _watching.reset(token)


def _in_notebook() -> bool:
    """Check for a notebook, which is the only one of IPython's shells that has a kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def progress_bar(unit: str = "samples") -> Iterator[_Update]:
    """Give a function to call with the work done and the work expected. Short work shows nothing.

    A terminal or a notebook gets a bar that goes away at the end; a log gets a line now and then.
    """
    watcher, cancel = _watching.get()
    due: float | None = None
    update: _Update | None = None

    def report(done: float, expected: int) -> None:
        nonlocal due, update
        if cancel and cancel.is_set():
            raise Cancelled
        if watcher:
            watcher(done, expected, unit)
            return
        due = due or time.monotonic() + _QUIET_S
        if update is None and done < expected and time.monotonic() >= due:
            if not _on_stderr.get():
                update = stack.enter_context(_cell_bar(unit)) if _in_notebook() else lambda *_: None
            elif sys.stderr.isatty():
                update = stack.enter_context(_bar(unit))
            else:
                print(f"{done / expected:4.0%} of {expected:,} {unit}", file=sys.stderr)
                due = time.monotonic() + _LINE_EVERY_S
        if update is not None:
            update(done, expected)

    with contextlib.ExitStack() as stack:
        yield report


@contextlib.contextmanager
def _bar(unit: str) -> Iterator[_Update]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(unit)
        yield lambda done, expected: bar.update(
            task, completed=done, total=expected, description=f"{expected:,} {unit}"
        )


@contextlib.contextmanager
def _cell_bar(unit: str) -> Iterator[_Update]:
    from IPython.display import display

    shown, due = display({"text/plain": ""}, raw=True, display_id=True), 0.0

    def update(done: float, expected: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            text, due = f"{done / expected:.0%} of {expected:,} {unit}", time.monotonic() + _REDRAW_EVERY_S
            bar = f'<progress value="{done}" max="{expected}"></progress> {text}'
            shown.update({"text/html": bar, "text/plain": text}, raw=True)

    try:
        yield update
    finally:
        shown.update({"text/html": "", "text/plain": ""}, raw=True)
