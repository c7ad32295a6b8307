"""An output folder: its lock, its scratch space, and the files that we may overwrite in it.

Everything is written in `.wearout/work/<run>/` and then renamed into place, so a run that is killed
leaves nothing half written. A run holds a lock on its scratch folder; one whose lock is free is a leftover.
"""

import contextlib
import errno
import json
import logging
import os
import re
import shutil
import time
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import filelock
import xxhash

from wearout.errors import InputError

FORMAT = 1
"""The version of the format of the output folder, its stages and its summary."""

SHORTCUT_BYTES = 32_000_000
"""For a larger file, an unchanged size and time may stand in for its checksum."""

LOCK_WAIT_S = 300

_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys(
        (errno.ENOSPC, errno.EDQUOT, errno.EFBIG),
        "Free some space (`wearout stages --prune`), or choose another folder",
    ),
    **dict.fromkeys((errno.ENOLCK, errno.EOPNOTSUPP), "Choose a folder on a file system with file locks"),
}
_WRITTEN_COPY = Path("stages", "written-by-wearout.json")


def output_folder(out: str | os.PathLike[str] | None, study_name: str) -> "Folder":
    """Give the folder that the caller named or gave, or else the study's own below `wearout-out`."""
    if isinstance(out, Folder):
        return out
    return Folder(Path("wearout-out", study_name) if out is None else Path(os.path.expanduser(out)))  # noqa: PTH111


def checksum(path: Path) -> str:
    digest, buffer = xxhash.xxh3_128(), bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(buffer):
            digest.update(memoryview(buffer)[:size])
    return digest.hexdigest()


def digest_of(value: Any) -> str:
    return xxhash.xxh3_128_hexdigest(json.dumps(value, sort_keys=True).encode())


def read_json(path: Path) -> dict[str, Any]:
    """Read the object in a file of ours. A file that is missing or spoilt gives an empty one."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def sealed(content: Mapping[str, Any]) -> bytes:
    """Encode `content` as JSON, with a checksum of its own."""
    text = json.dumps(content)
    return f'{text[:-1]}{", " * bool(content)}"checksum": "{digest_of(json.loads(text))}"}}'.encode()


def read_sealed(path: Path) -> dict[str, Any]:
    """Read back what `sealed` was given. A file that is missing or spoilt gives an empty dict."""
    content = read_json(path)
    refuse_newer(path, content)
    return content if content.pop("checksum", None) == digest_of(content) else {}


def move(source: Path, target: Path) -> None:
    """Move a file or a folder into place.

    Windows refuses while a virus scanner or another run has either open, so this tries for a second.
    """
    for pause_s in (0.02, 0.1, 0.3, 0.6):
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause_s)
    source.replace(target)


def refuse_newer(path: Path, content: Mapping[str, Any]) -> None:
    found = content.get("format")
    if isinstance(found, int) and found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this version of wearout reads up to format {FORMAT}. "
            "Upgrade wearout, or choose another folder with `out`."
        )


class Folder:
    """An output folder. It can be read at any time, and written only within `working`."""

    def __init__(self, path: Path, lender: "Folder | None" = None) -> None:
        """`lender` is another folder, from which a run's profile and power are read if it has them."""
        self.path, self.lender = path.absolute(), lender
        self._private = self.path / ".wearout"
        self.aside = self._private / "aside"
        """The place of an output folder for runs that only serve a report. Pruning removes it."""
        self.scratch: Path | None = None
        self.recall("store")  # Refuses a newer format.

    def __fspath__(self) -> str:
        return str(self.path)

    @contextlib.contextmanager
    def lock(self) -> Iterator[None]:
        """Hold the lock that anyone takes, for a moment, who changes what the folder holds."""
        lock = filelock.FileLock(self._private / "lock")
        try:
            held = lock.acquire(LOCK_WAIT_S / 60)
        except filelock.Timeout:
            logging.getLogger("wearout").warning(f"Waiting for another run to let go of {self.path}.")
            try:
                held = lock.acquire(LOCK_WAIT_S)
            except filelock.Timeout:
                raise InputError(
                    f"Another run has held {self.path} for {LOCK_WAIT_S:g} s. End it, or choose another "
                    f"folder with `out`. If there is none, delete {lock.lock_file}."
                ) from None
        with held:
            yield

    @contextlib.contextmanager
    def _faults_explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as last:
            # A writer that is closed after a failed write may raise an error of its own on top.
            error: BaseException | None = last
            while isinstance(error, RuntimeError):
                error = error.__context__
            if not isinstance(error, OSError):
                raise
            reason = os.strerror(error.errno) if error.errno else str(error)
            culprit = str(error.filename2 or error.filename or self._private)
            if not culprit.startswith(str(self._private)):
                reason += f" ({culprit})"
            remedy = _REMEDIES.get(error.errno, "Choose a folder that you may write to")
            raise InputError(
                f"Cannot write to {self.path}: {reason}. Earlier results are unchanged. {remedy} with `out`."
            ) from None

    @contextlib.contextmanager
    def tidying(self) -> Iterator[int]:
        """Hold the lock, clear what dead runs have left, and give the number of runs that are under way."""
        with self._faults_explained():
            (self._private / "work").mkdir(parents=True, exist_ok=True)
            with self.lock():
                yield self._clear_leftovers()

    @contextlib.contextmanager
    def working(self) -> Iterator[Path]:
        """Give this run a scratch folder of its own. A failure to write ends in an `InputError`."""
        if self.scratch is not None:
            yield self.scratch
            return
        scratch = self._private / "work" / uuid.uuid4().hex[:12]
        alive = filelock.FileLock(scratch.with_suffix(".lock"))
        try:
            with self.tidying():
                alive.acquire()
                scratch.mkdir()
                self.scratch = scratch
                if not self.recall("store"):
                    self.remember("store", {"format": FORMAT})
            with self._faults_explained():
                yield scratch
        finally:
            self.scratch = None
            shutil.rmtree(scratch, ignore_errors=True)
            with contextlib.suppress(OSError):
                alive.release()
                Path(alive.lock_file).unlink()

    def _clear_leftovers(self) -> int:
        """Remove the scratch folders of runs that have died, and count the others. The caller holds the
        lock."""
        living = 0
        for name in {path.stem for path in (self._private / "work").iterdir()}:
            if not re.fullmatch(r"[0-9a-f]{12}", name):
                continue
            scratch = self._private / "work" / name
            try:
                with filelock.FileLock(scratch.with_suffix(".lock"), timeout=0):
                    shutil.rmtree(scratch, ignore_errors=True)
                scratch.with_suffix(".lock").unlink(missing_ok=True)
            except (filelock.Timeout, PermissionError):
                living += 1
        return living

    def recall(self, name: str) -> dict[str, Any]:
        return read_sealed(self._private / f"{name}.json")

    def remember(self, name: str, value: Mapping[str, Any]) -> None:
        move(self._draft(sealed(value)), self._private / f"{name}.json")

    def _written(self) -> dict[str, list[str]]:
        """Give the checksums of the result files that we wrote.

        A copy of that record lies with the stages, since an archive often leaves out the hidden folder.
        """
        return self.recall("written") or read_sealed(self.path / _WRITTEN_COPY)

    def _note_written(self, written: Mapping[str, list[str]]) -> None:
        self.remember("written", written)
        copy = self.path / _WRITTEN_COPY
        if copy.parent.is_dir():
            move(self._draft(sealed(written)), copy)

    def _draft(self, content: bytes) -> Path:
        assert self.scratch is not None
        path = self.scratch / uuid.uuid4().hex[:12]
        path.write_bytes(content)
        return path

    def claim(self, names: Iterable[str]) -> None:
        """Refuse to begin any work whose results would replace a file that is not ours."""
        # A file is on record before it appears, so this order is safe beside another run.
        present = [name for name in names if os.path.lexists(self.path / name)]
        written = self._written()
        for name in present:
            path = self.path / name
            if name not in written or not path.is_file():
                raise InputError(
                    f"{path} exists, and this folder has no record that wearout wrote it, so it is left "
                    "alone. Move it, or choose another folder with `out`."
                )
        if "summary.json" in written:
            refuse_newer(self.path / "summary.json", read_json(self.path / "summary.json"))

    def holds_a_strangers(self, name: str) -> bool:
        """Check whether `claim` would refuse that name, because something that wearout did not write has
        it."""
        path = self.path / name
        return os.path.lexists(path) and (name not in self._written() or not path.is_file())

    def write(self, files: Mapping[str, str | bytes], outdates: Collection[str] = ()) -> None:
        """Put result files in place, each whole, and remove our earlier ones that match one of `outdates`.

        A file that was edited since we wrote it is kept beside the new one.
        """
        with self.working():
            contents = {
                name: text.encode() if isinstance(text, str) else text for name, text in files.items()
            }
            drafts = {name: self._draft(content) for name, content in contents.items()}
            with self.lock():
                self.claim(files)
                written = self._written()
                for name in sorted(written.keys() - files.keys()):
                    if any(fnmatchcase(name, pattern) for pattern in outdates):
                        self._remove(name, written)
                for name, content in contents.items():
                    # The checksum of what is there now stays on record, in case we are killed before the
                    # rename.
                    written[name] = [*self._keep_if_edited(name, written), xxhash.xxh3_128_hexdigest(content)]
                self._note_written(written)
                for name, draft in drafts.items():
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    with self._replacing(name):
                        move(draft, self.path / name)

    @contextlib.contextmanager
    def _replacing(self, name: str) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise InputError(
                f"{self.path / name} cannot be replaced. Close the program that has it open, and run again."
            ) from None

    def _remove(self, name: str, written: dict[str, list[str]]) -> None:
        path = self.path / name
        # The record may have come with a stranger's folder.
        if path.is_file() and path.parent.resolve().is_relative_to(self.path.resolve()):
            self._keep_if_edited(name, written)
            with self._replacing(name):
                path.unlink()
        del written[name]

    def _keep_if_edited(self, name: str, written: Mapping[str, list[str]]) -> list[str]:
        path = self.path / name
        if not path.exists():
            return []
        found = checksum(path)
        if found not in written[name]:
            kept = path.with_stem(f"{path.stem}.edited-{found[:8]}")
            shutil.copyfile(path, kept)
            logging.getLogger("wearout").warning(f"{path} was edited. That version is kept as {kept.name}.")
        return [found]
