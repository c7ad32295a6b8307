"""A study as the page holds it: where it starts from, and what the user has changed."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wearout.page.bounds import Bounds
from wearout.store.folder import Folder, digest_of
from wearout.study.product import Design, load_design
from wearout.study.study_file import case_names


@dataclass(frozen=True)
class Draft:
    """Paths are relative to the page's folder, unless they lie outside it."""

    source: str
    """A built-in case's name, or a study file."""
    out: str
    """The folder that holds its stages, which `wearout run` shares."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The user's changes by dotted key. None removes a key."""
    stored: str | None = None
    """The output folder whose result is shown as it is, for as long as nothing is changed."""

    def changed(self, values: Mapping[str, Any], undone: Collection[str] = ()) -> "Draft":
        """Give the draft with more changes, and without those that are `undone`."""
        kept = {key: value for key, value in self.settings.items() if key not in undone}
        return replace(self, settings=kept | dict(values))


class ResultsKeptBack(Folder):
    """An output folder that stores stages as any other, but keeps each result file in memory.

    So the page can use the library's calls without replacing the summary or the reports of the user's runs.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.files: dict[str, bytes] = {}

    def claim(self, names: Iterable[str]) -> None:
        """Claim nothing, since no result file is written."""

    def write(self, files: Mapping[str, str | bytes], outdates: Collection[str] = ()) -> None:
        self.files |= {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}

    def remember(self, name: str, value: Mapping[str, Any]) -> None:
        """Leave the record of the folder's latest run alone, so that pruning spares the user's own run."""
        if name != "latest":
            super().remember(name, value)


class Checked:
    """A draft that is known to stay within the page's bounds. Only this hands a study to the library."""

    def __init__(self, draft: Draft, bounds: Bounds) -> None:
        self.draft, self.bounds = draft, bounds
        path = bounds.root / draft.source
        is_case = draft.source in case_names() and not path.is_file()
        self.settings: dict[str, Any] = bounds.anchored(draft.settings)
        self.files = bounds.files_of(None if is_case else path, self.settings)
        self.study = draft.source if is_case else bounds.short(path)

    def design(self) -> Design:
        """Load the study with the user's changes."""
        return load_design(self.study, self.settings)

    def folder(self) -> ResultsKeptBack:
        """Give the output folder, for one call of the library."""
        return ResultsKeptBack(self.bounds.folder(self.draft.out))

    def stamp(self) -> str:
        """Give a text that changes whenever the draft or one of its files does."""
        looks = [(each.st_size, each.st_mtime_ns) for path in self.files if (each := _status(path))]
        return digest_of([vars(self.draft), looks])


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None
