"""Take the files that the user drops on the page, and tell which keys of the study they are for."""

import contextlib
import filecmp
import itertools
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from wearout.errors import InputError
from wearout.profiles.options import ReadOptions
from wearout.study.devices.chip import Kind
from wearout.study.devices.tables import described_kinds

MAX_BYTES = 500_000_000

_READERS_KEYS = [f"profile.{name}" for name in ReadOptions.model_fields if name not in ("ambient_c",)]
_DEVICE_KEYS = ["module.file", "igbt.file", "mosfet.file", "diode.file"]
_DEVICES_OF_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Make a name that is a plain file's on every system, and no path, pattern or hidden file."""
    last = re.split(r"[/\\]", name)[-1]
    plain = re.sub(r"[^\w .,()+=%&#@'-]", "_", last)
    plain = plain.encode()[-150:].decode(errors="ignore").strip(". ")
    return f"_{plain}" if not plain or _DEVICES_OF_WINDOWS.match(plain) else plain


def stored(content: IO[bytes], name: str, folder: Path) -> Path:
    """Store an upload. It gets a number where another file has its name, and never replaces that."""
    folder.mkdir(parents=True, exist_ok=True)
    stem, dot, endings = safe_name(name).partition(".")
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
        whole = Path(scratch, "upload")
        with whole.open("wb") as file:
            shutil.copyfileobj(content, file, 1 << 20)
        for number in itertools.count(1):
            path = folder / (f"{stem}{dot}{endings}" if number == 1 else f"{stem}-{number}{dot}{endings}")
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                if path.is_file() and filecmp.cmp(path, whole, shallow=False):
                    break
            else:
                whole.replace(path)
                break
    return path


def _kinds(path: Path) -> set[Kind]:
    """Find the kinds of chip in a maker's file. Any other file has none, and XML can be nothing else."""
    if path.suffix.lower() == ".xml":
        return described_kinds(path)
    with contextlib.suppress(InputError):
        if path.suffix.lower() == ".json":
            return described_kinds(path)
    return set()


def changes_for(paths: Sequence[Path], names: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Give the settings that put dropped files to use, and the earlier changes that they outdate."""
    kinds = dict(zip(names, map(_kinds, paths), strict=True))
    values: dict[str, Any] = {}
    outdated = []
    if profiles := [name for name, found in kinds.items() if not found]:
        values["profile.file"] = profiles
        outdated += _READERS_KEYS
    devices = [name for name, found in kinds.items() if found]
    together = set[Kind]().union(*kinds.values())
    if together in ({"igbt"}, {"diode"}) and len(devices) == 1:
        values[f"{together.pop()}.file"] = devices[0]
    elif devices:
        values["module.file"] = devices
        outdated += _DEVICE_KEYS
    return values, outdated
