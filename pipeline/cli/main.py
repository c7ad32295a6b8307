"""The `wearout` process: its streams, its exit codes, and its answer to Ctrl-C."""

import gc
import io
import os
import signal
import sys
from typing import Any

_BAD_INPUT, _INTERRUPTED = 2, 130


class _CtrlC:
    """Remembers that Ctrl-C was pressed, from before any library is loaded.

    A library that is interrupted while it loads or compiles may turn that into another error, or drop it.
    """

    def __init__(self) -> None:
        self.pressed = False
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._press)
        sys.unraisablehook = self._dropped

    def _press(self, *_: object) -> None:
        self.pressed = True
        raise KeyboardInterrupt

    def _dropped(self, unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            os._exit(_INTERRUPTED)  # As safe as any crash: the next run clears up.
        if not self.pressed:
            sys.__unraisablehook__(unraisable)


def _command() -> None:
    from wearout.allocator import set_up_own_process

    set_up_own_process()
    from wearout.cli.app import app
    from wearout.cli.output import with_flags
    from wearout.errors import InputError

    try:
        # Left to find the arguments itself, typer would expand `--profile *.csv` into several on Windows.
        app(sys.argv[1:], prog_name="wearout")
    except InputError as error:
        print(f"error: {with_flags(str(error))}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    finally:
        _flush()


def _flush() -> None:
    """Flush standard output. A reader that has left, as `head` does, is no fault worth a message."""
    try:
        print(end="", flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        print(f"error: Cannot write to standard output: {error.strerror}.", file=sys.stderr)
        sys.exit(_BAD_INPUT)


def main() -> None:
    """Run a command. A fault in the input ends it with one message and exit code 2, and Ctrl-C with 130."""
    ctrl_c = _CtrlC()
    try:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # No matrix here is large enough for threads of the linear algebra, whose idle spinning takes a core
        # from ours.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Most objects belong to modules and live to the end, so looking for garbage often would be wasted.
        gc.set_threshold(100_000)
        # A thread that runs kernels needs the interpreter often, and each time only briefly.
        sys.setswitchinterval(3e-4)
        _command()
    except BaseException:
        if not ctrl_c.pressed:
            raise
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # Spare the exit a last search for garbage.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
