"""Stored stages: `stages/<name>-<key>/` with `<name>.parquet` and `manifest.json`.

The key is a digest of exactly what the stage depends on. The manifest holds the table's checksum and the
stage's facts: the small results that later stages and reports need without reading the table.
"""

import contextlib
import json
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from wearout.errors import InputError
from wearout.store.folder import (
    FORMAT,
    SHORTCUT_BYTES,
    Folder,
    checksum,
    digest_of,
    move,
    read_sealed,
    sealed,
)
from wearout.store.input_files import InputFiles

STAGES = ("profile", "power", "losses", "thermal", "cycles", "damage", "reliability")
LONG_STAGES = ("profile", "power", "thermal")
"""The stages that have a row for each sample."""

_MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Recipe:
    """Everything that a stage depends on."""

    stage: str
    algorithm: int
    """The version of the code that computes the stage."""
    inputs: dict[str, Any]
    """The study values that it reads, and the checksums of its files."""
    parent: str | None
    """The key of the stage before it."""
    runs: dict[str, "Recipe"] = field(default_factory=dict)
    """The missions' own recipes by their names, where this one only joins them."""

    @cached_property
    def key(self) -> str:
        return digest_of([FORMAT, self.stage, self.algorithm, self.inputs, self.parent])[:20]

    def provenance(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("stage", "algorithm", "inputs", "parent")}
        runs = {name: each.provenance() for name, each in self.runs.items()}
        return {"format": FORMAT, "key": self.key} | own | ({"runs": runs} if runs else {})


@dataclass(frozen=True)
class Stored:
    recipe: Recipe
    facts: dict[str, Any]
    path: Path | None
    """The path of the stage's table. It is None where a long series was not kept."""
    runs: tuple["Stored", ...] = ()
    """The missions' own stages, where it joins them."""
    last_read: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)
    """A cache of what a reader last made of the table, since a run asks for the same rows several times."""


class DamagedStage(Exception):
    """A stage's files are not as they were written."""


class Entry(NamedTuple):
    stage: str
    path: Path
    size_bytes: int
    modified: float
    current: bool
    """Whether the latest run used it."""


def _keys(provenance: Mapping[str, Any]) -> Iterator[str]:
    """List the key of a stage, and those of all the stages that it joins."""
    yield provenance["key"]
    for each in provenance.get("runs", {}).values():
        yield from _keys(each)


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.inputs = InputFiles(folder)
        self._stages = folder.path / "stages"

    def place(self, recipe: Recipe) -> Path:
        name, lender = f"{recipe.stage}-{recipe.key}", self.folder.lender
        if lender and recipe.stage in STAGES[:2] and (lent := lender.path / "stages" / name).exists():
            return lent
        return self._stages / name

    def manifest(self, recipe: Recipe) -> dict[str, Any] | None:
        """Read a stage's manifest, or return None if the stage is not stored. A damaged one raises
        `DamagedStage`."""
        path = self.place(recipe) / _MANIFEST
        if not path.parent.exists():
            return None
        manifest = read_sealed(path)
        if manifest.get("key") != recipe.key:
            raise DamagedStage(f"{path} is {'damaged' if path.exists() else 'missing'}")
        return manifest

    def find(self, recipe: Recipe, *, to_read: bool = False) -> Stored | None:
        """Find a stage, or return None if it is not stored. A damaged one raises `DamagedStage`.

        The table's checksum is verified, unless the table is large, looks untouched and is not `to_read`.
        """
        manifest = self.manifest(recipe)
        if manifest is None:
            return None
        table = manifest["table"]
        if table is None:
            return Stored(recipe, manifest["facts"], None)
        path = self.place(recipe) / f"{recipe.stage}.parquet"
        try:
            status = path.stat()
            untouched = [status.st_size, status.st_mtime_ns] == [table["bytes"], table["modified_ns"]]
            trusted = untouched and status.st_size > SHORTCUT_BYTES and not to_read
            if not trusted and checksum(path) != table["checksum"]:
                raise DamagedStage(f"{path} is damaged: its checksum differs from the one recorded")
        except OSError as error:
            raise DamagedStage(f"{path} is missing or cannot be read ({error.strerror})") from None
        return Stored(recipe, manifest["facts"], path)

    def draft(self, recipe: Recipe) -> Path:
        """Give the path at which to write a stage's table. The caller must be within `Folder.working`."""
        assert self.folder.scratch is not None
        place = self.folder.scratch / self.place(recipe).name
        place.mkdir(exist_ok=True)
        return place / f"{recipe.stage}.parquet"

    def publish(self, recipe: Recipe, facts: dict[str, Any]) -> Stored:
        """Move a stage's draft into the store, with its result as `facts`. The draft need have no table."""
        draft, place = self.draft(recipe), self.place(recipe)
        table = None
        if draft.exists():
            status = draft.stat()
            table = {"bytes": status.st_size, "modified_ns": status.st_mtime_ns, "checksum": checksum(draft)}
        # Through JSON and back, so that a fresh run sees just what a resumed one would.
        content = sealed(recipe.provenance() | {"table": table, "facts": facts})
        manifest = json.loads(content)
        draft.with_name(_MANIFEST).write_bytes(content)
        self._stages.mkdir(exist_ok=True)
        with self.folder.lock():
            if not place.exists():
                move(draft.parent, place)
            elif (twin := self._twin(recipe, manifest)) is not None:
                return twin
            else:
                if table is not None:
                    move(draft, place / draft.name)
                move(draft.with_name(_MANIFEST), place / _MANIFEST)
        return Stored(recipe, manifest["facts"], place / draft.name if table else None)

    def _twin(self, recipe: Recipe, manifest: dict[str, Any]) -> Stored | None:
        """Find the same stage, whole, from an earlier or a concurrent run, which may be reading it now."""
        with contextlib.suppress(DamagedStage):
            stored = self.find(recipe, to_read=True)
            same = stored is not None and digest_of(stored.facts) == digest_of(manifest["facts"])
            if stored and same and (stored.path or manifest["table"] is None):
                return stored
        return None

    def entries(self) -> list[Entry]:
        """List every stored stage, in the pipeline's order and then by age."""
        current = {
            f"{stage}-{key}"
            for stage, latest in self.folder.recall("latest").items()
            for key in _keys(latest)
        }
        found = []
        for place in self._stages.iterdir() if self._stages.is_dir() else ():
            named = re.fullmatch(rf"({'|'.join(STAGES)})-[0-9a-f]{{20}}", place.name)
            if named and place.is_dir() and not place.is_symlink():
                size = sum(path.stat().st_size for path in self._own_files(place, named[1]))
                found.append(Entry(named[1], place, size, place.stat().st_mtime, place.name in current))
        return sorted(found, key=lambda entry: (STAGES.index(entry.stage), entry.modified))

    @staticmethod
    def _own_files(place: Path, stage: str) -> list[Path]:
        return [path for path in (place / f"{stage}.parquet", place / _MANIFEST) if path.is_file()]

    def prune(self, only: Collection[str] | None = None) -> list[Entry]:
        """Remove the stages that the latest run did not use, or `only` those so named, and return them."""
        # It writes nothing but locks, since a full disk is when it is needed.
        with self.folder.tidying() as others:
            if others:
                raise InputError(f"Another run is using {self.folder.path}. Prune when it has ended.")
            if not self.folder.recall("store"):
                raise InputError(
                    f"{self.folder.path} has lost the record of its latest run. Run the study, and then "
                    "prune."
                )
            old = [entry for entry in self.entries() if not entry.current]
            if only is None:
                shutil.rmtree(self.folder.aside, ignore_errors=True)
            else:
                old = [entry for entry in old if entry.path.name in only]
            for entry in old:
                for path in self._own_files(entry.path, entry.stage):
                    path.unlink()
                with contextlib.suppress(OSError):  # A file of the user's own keeps its folder.
                    entry.path.rmdir()
        return old
