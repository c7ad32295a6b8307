"""Keeping freed memory for the next chunk, where allocators would hand it back and fault it in again."""

import contextlib
import ctypes
import os
import sys

_GLIBC = {-1: 256 << 20, -3: 32 << 20, -8: 1}
"""The values that `mallopt` gets for M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX."""


def keep_freed_memory() -> None:
    """Make glibc keep freed arrays for reuse, which it does once it has seen a larger block freed.

    This harms no other allocator, nor the program that has called us.
    """
    import numpy as np  # The command line imports this module even for `--help`.

    np.empty(30_000_000, np.uint8)


def set_up_own_process() -> None:
    """Tune the allocators of a process that is ours alone. Call this before pyarrow is loaded.

    With one heap for all threads, what one thread frees serves the next.
    """
    os.environ.setdefault("MIMALLOC_PURGE_DELAY", "-1")
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # Other C libraries may lack it.
            for option, value in _GLIBC.items():
                ctypes.CDLL(None).mallopt(option, value)
