"""Keep the page's reading and writing below the folder in which it started.

The library opens whatever a study names, so a study is checked here each time before the library loads it.
"""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.profiles.files import expand
from wearout.study.saving import names_a_file
from wearout.study.study_file import DEFAULT_CASE, case_names, case_path, read_layer

_CASES = case_path(DEFAULT_CASE).parent.resolve()
"""A study that was saved from a built-in case names the files that come with that."""
_UP_AFTER_A_WILDCARD = re.compile(r"[*?].*[/\\]\.\.([/\\]|$)", re.DOTALL)


def _real(path: Path) -> Path:
    """Follow every symbolic link and every `..` of a path, whether or not it exists."""
    try:
        return Path(os.path.realpath(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{str(path)!r:.80} cannot be used as a file's name: {error}.") from None


def _named_paths(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """List each path or pattern among a study's values, with its dotted key."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _named_paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _named_paths(item, f"{key}.{number}" if isinstance(item, Mapping) else key)
    elif is_path(key, value):
        yield key, str(value)


def is_path(key: str, value: Any) -> bool:
    """Tell whether a value is a path. A study also takes a number for a file's name."""
    return type(value) in (str, int, float) and (names_a_file(key) or _names_a_study(key))


def _names_a_study(key: str) -> bool:
    return key.rpartition(".")[2] == "study"


def _readings(name: str, folders: list[Path]) -> Iterator[Path]:
    """List every way in which the library may read a name as a path."""
    for folder in folders:
        for spelling in dict.fromkeys([name, name.replace("\\", "/"), os.path.expanduser(name)]):  # noqa: PTH111
            yield folder / spelling


def _matches(name: str, folders: list[Path]) -> Iterator[Path]:
    """List the files that a name or a pattern stands for."""
    for folder in folders:
        for spelling in dict.fromkeys([name, name.replace("\\", "/")]):
            with contextlib.suppress(InputError):  # The library says what is wrong with it.
                yield from expand([spelling], folder)


def _reached(
    values: Mapping[str, Any], starts: list[Path], seen: set[Path], within: str | None = None
) -> Iterator[tuple[str, str, Path]]:
    """List each key, name and place that a study's values lead to, also through the studies that they name.

    A place is listed before anything in it is looked at, so a caller that stops there has read nothing of it.
    """
    for own_key, name in _named_paths(values):
        key = within or own_key
        folders = starts
        if _names_a_study(own_key) and not any(os.path.isfile(each / name) for each in starts):  # noqa: PTH113
            if name in case_names():
                continue
            folders = [*starts, Path.cwd()]  # The library then seeks a member's study from here.
        if _UP_AFTER_A_WILDCARD.search(name):
            raise InputError(f"{name}: a pattern may not have .. after a wildcard. Remove it.", key=key)
        yield from ((key, name, _real(path)) for path in _readings(name, folders))
        for path in _matches(name, folders):
            yield key, name, _real(path)
            if _names_a_study(own_key) and (place := _real(path.parent) / path.name) not in seen:
                seen.add(place)
                yield from _reached(_values_of(path), [path.parent], seen, key)


def _values_of(study: Path) -> dict[str, Any]:
    return read_layer(study, study.name).values


class Bounds:
    """The folder that the page may use, and the study or stored result that the user started it with.

    That one may lie anywhere, and it and the files that it names may be read.
    """

    def __init__(self, root: Path, given: Path | None) -> None:
        self.root, self._given = _real(root), [given] if given else []

    def holds(self, path: Path) -> bool:
        """Tell whether a path lies below the folder once its links are followed."""
        return _real(path).is_relative_to(self.root)

    def _refusal(self, name: object, key: str | None = None) -> InputError:
        return InputError(
            f"{name} leads outside {self.root}, and the page keeps to that folder. Copy the file there, or "
            "start `wearout serve` in a folder that holds it.",
            key=key,
        )

    def inside(self, name: str | Path) -> Path:
        """Give the absolute path of a name that lies below the folder, and refuse any other."""
        if not self.holds(self.root / name):
            raise self._refusal(name)
        return self.root / name

    def folder(self, name: str | Path) -> Path:
        """Check an output folder, which is read and written throughout, so no link in it may lead out."""
        path = self.inside(name)
        for parent, folders, files in os.walk(path):
            for entry in (Path(parent, each) for each in (*folders, *files)):
                if entry.is_symlink():
                    raise InputError(
                        f"{entry} is a symbolic link, and the page follows none here. Remove it."
                    )
        return path

    def is_given(self, path: Path) -> bool:
        """Tell whether this is the study or the stored result that the page was started with."""
        return _real(path) in map(_real, self._given)

    def count_as_given(self, study: Path) -> None:
        """Let the study behind the given stored result name files outside the folder too."""
        self._given.append(study)

    def _named_by_given(self) -> set[Path]:
        named = set()
        for study in filter(Path.is_file, self._given):
            named |= {
                _real(study),
                *(path for *_, path in _reached(_values_of(study), [study.parent], set())),
            }
        return named

    def files_of(self, study: Path | None, settings: Mapping[str, Any]) -> list[Path]:
        """Check a study file, or None for a built-in case, with its settings. List what they lead to.

        The paths among the settings are absolute, as `anchored` makes them.
        """
        named, found = self._named_by_given(), []

        def check(key: str | None, name: object, path: Path) -> None:
            if not (path.is_relative_to(self.root) or path in named or path.parent == _CASES):
                raise self._refusal(name, key)
            found.append(path)

        # A file that is named like a case is taken in its place, also by the studies that name the case.
        studies = [self.root / name for name in case_names() if os.path.lexists(self.root / name)]
        for path in filter(None, [study, *(each for each in studies if not each.is_dir())]):
            check(None, path, _real(path))
            for each in _reached(_values_of(path), [path.parent], set()):
                check(*each)
        folders = [self.root, study.parent] if study else [self.root]
        for each in _reached(settings, folders, set()):
            check(*each)
        return found

    def anchored(self, value: Any, key: str = "") -> Any:
        """Make each path among some settings absolute. The page's paths start from its folder."""
        if isinstance(value, Mapping):
            return {name: self.anchored(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
        if isinstance(value, list):
            return [self.anchored(item, key) for item in value]
        if is_path(key, value) and not (_names_a_study(key) and value in case_names()):
            return str(self.root / os.path.expanduser(str(value)))  # noqa: PTH111
        return value

    def short(self, path: str | Path) -> str:
        """Write a path as the page shows it, which is relative to the folder where it lies below that."""
        whole = self.root / path
        return (whole.relative_to(self.root) if whole.is_relative_to(self.root) else whole).as_posix()
