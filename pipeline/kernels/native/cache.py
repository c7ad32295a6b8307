"""Keeping the kernels' machine code on disk.

A file begins with a checksum of the code together with all that it was compiled from, so one that is
outdated or spoilt is compiled again. It is replaced whole, so processes that start together need no lock.
"""

import contextlib
import inspect
import logging
import os
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import llvmlite
import xxhash

from wearout.kernels.native.calling import processor
from wearout.kernels.native.source import Helper, Instruction, Source, enclosed, parameters, used

_log = logging.getLogger("wearout")
_CHECKSUM_BYTES = 16


@cache
def _contents(path: str | Path) -> bytes:
    return Path(path).read_bytes()


def _ingredients(function: Source) -> Iterator[bytes]:
    """numba freezes the constants that a function uses into its code."""
    yield _contents(inspect.getfile(function))
    for value in used(function).values():
        if isinstance(value, Helper):
            yield from _ingredients(value.function)
        elif isinstance(value, int | float | tuple | Instruction | type):
            yield repr(value).encode()


def _places(function: Source) -> list[Path]:
    """Machines with other processors may share a folder, and a kernel may be made for several widths."""
    sizes = [each for each in enclosed(function).values() if isinstance(each, int)]
    variant = xxhash.xxh32_hexdigest(repr((processor(), sizes, __file__)).encode())
    name = f"{function.__module__}.{function.__name__}-{variant}.kernel"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, name)]
    places = [Path(__file__).with_name("__pycache__") / name]
    with contextlib.suppress(RuntimeError):  # A user without a home.
        own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        places.append(Path(own, "wearout", name))
    return places


def _write(path: Path, content: bytes) -> bool:
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:  # A read-only installation, or a full disk.
        return False
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    return True


@cache
def _announce() -> None:
    _log.info("Compiling the kernels. This happens once after installing.")


@cache
def _announce_not_kept(folder: Path) -> None:
    _log.warning(
        f"The kernels cannot be kept in {folder}, so every run compiles them. Set NUMBA_CACHE_DIR to a "
        "folder that you may write to."
    )


def machine_code(function: Source) -> bytes:
    tools = (_contents(Path(__file__).with_name(name)) for name in ("compiler.py", "instructions.py"))
    setting = repr((parameters(function), llvmlite.__version__)).encode()
    origin, places = b"".join([*_ingredients(function), *tools, setting]), _places(function)
    for path in places:
        with contextlib.suppress(OSError):
            content = path.read_bytes()
            if content[:_CHECKSUM_BYTES] == xxhash.xxh3_128_digest(origin + content[_CHECKSUM_BYTES:]):
                return content[_CHECKSUM_BYTES:]
    _announce()
    from wearout.kernels.native.compiler import compiled

    code, stands_alone = compiled(function)
    if stands_alone and not any(
        _write(path, xxhash.xxh3_128_digest(origin + code) + code) for path in places
    ):
        _announce_not_kept(places[-1].parent)
    return code
