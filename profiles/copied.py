"""A profile that is slow to read or to make, for those who go through it several times."""

import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearout.profiles.series import Chunk, Notes, Profile


class Copied:
    """The first pass that comes to the end leaves its samples in `folder`, and later ones read them there.
    Without room for them, every pass reads the source."""

    def __init__(self, source: Profile, folder: Path) -> None:
        self.step_s, self.columns = source.step_s, source.columns
        self.expected_samples = source.expected_samples
        self._source, self._folder, self._has_room = source, folder, True
        self._copy: tuple[Path, list[int]] | None = None
        """The file, and the length of each chunk in it."""

    def _append(self, path: Path, chunk: Chunk) -> bool:
        try:
            with path.open("ab") as file:
                file.writelines(np.ascontiguousarray(chunk[name], np.float32).data for name in self.columns)
        except OSError:
            path.unlink(missing_ok=True)
            return False
        return True

    def _copying(self) -> Iterator[Chunk]:
        path, lengths = self._folder / f"{uuid.uuid4().hex}.float32", []
        for chunk in self._source.chunks():
            self._has_room = self._has_room and self._append(path, chunk)
            lengths.append(chunk[self.columns[0]].size)
            yield chunk
        self.expected_samples = sum(lengths)
        if self._has_room:
            self._copy = path, lengths

    def _from_copy(self, path: Path, lengths: list[int]) -> Iterator[Chunk]:
        with path.open("rb") as file:
            for length in lengths:
                yield {
                    name: np.frombuffer(file.read(4 * length), np.float32, length) for name in self.columns
                }

    def chunks(self) -> Iterator[Chunk]:
        return self._from_copy(*self._copy) if self._copy else self._copying()

    def notes(self) -> Notes:
        return self._source.notes()
