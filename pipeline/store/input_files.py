"""The checksums of the files that a run reads, and the proof that they are those of the bytes it used."""

import time
from pathlib import Path
from typing import NamedTuple

from wearout.errors import InputError
from wearout.store.folder import SHORTCUT_BYTES, Folder, checksum

SETTLED_S = 2
"""A file system's clock may tick this slowly, so a file that is younger can change and look the same."""


class InputChanged(InputError):
    """A file is no longer what its checksum says."""


class _Seen(NamedTuple):
    look: list[int]
    checksum: str
    look_suffices: bool


def _look(path: Path) -> list[int]:
    """The time of the last change of status gives away even a file that was changed and put back."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


class InputFiles:
    """The input files of one run.

    A profile is too large to hold, so each file has its `checksum` taken before it is read, and nothing that
    follows from it is stored until `check_unchanged` has passed.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._seen: dict[Path, _Seen] = {}

    def checksum(self, path: Path) -> str:
        if path not in self._seen:
            try:
                self._seen[path] = self._see(path)
            except OSError as error:
                raise InputError(
                    f"{path} cannot be read: {error.strerror}. Check its name in the study."
                ) from None
        return self._seen[path].checksum

    def _see(self, path: Path) -> _Seen:
        """Give a file's checksum. That of a large file is remembered for as long as the file looks the
        same."""
        size, modified_ns, changed_ns, _ = look = _look(path)
        if size <= SHORTCUT_BYTES or abs(time.time() - max(modified_ns, changed_ns) / 1e9) < SETTLED_S:
            return _Seen(look, checksum(path), False)
        known = self._folder.recall("inputs")
        if known.get(str(path), [None])[:-1] == look:
            return _Seen(look, known[str(path)][-1], True)
        found = checksum(path)
        if self._folder.scratch is not None:
            self._folder.remember("inputs", known | {str(path): [*look, found]})
        return _Seen(look, found, True)

    def check_unchanged(self) -> None:
        """Raise `InputChanged` if any file has changed since its checksum was taken."""
        for path, seen in self._seen.items():
            try:
                same = _look(path) == seen.look and (seen.look_suffices or checksum(path) == seen.checksum)
            except OSError:
                same = False
            if not same:
                raise InputChanged(f"{path} changed while it was being read. Run again once it is complete.")
