"""Write a study, with its case and its settings merged in, as the text of one study file."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wearout.study.curve_keys import clear_within_curves, curve_keys
from wearout.study.loading import Setup
from wearout.study.merging import Merged, numbered


def names_a_file(key: str) -> bool:
    """Tell whether a key's value is a path, a pattern or a list of them."""
    return key.endswith("file") and key != "profile"


def toml_value(value: Any) -> str:
    """Write one value as TOML, on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_name(key)} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _name(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _moved(paths: Any, start: Path, folder: Path | None) -> Any:
    """Rewrite paths that are relative to `start`. Those below `folder` become relative to that."""
    if isinstance(paths, list):
        return [_moved(each, start, folder) for each in paths]
    path = start / Path(str(paths)).expanduser()
    if folder and path.is_relative_to(folder):
        path = path.relative_to(folder)
    return path.as_posix()


def _lines(
    merged: Merged, table: Mapping[str, Any], header: str, prefix: str, folder: Path | None
) -> Iterator[str]:
    """Write a table's own keys, and then the tables within it. `prefix` begins their dotted keys."""
    inner = {name: table[name] for name, each in numbered(table).items() if isinstance(each, dict)}
    for name, value in table.items():
        if name in inner:
            continue
        if names_a_file(prefix + name):
            value = _moved(value, merged.folders.get(prefix.rstrip("."), Path.cwd()), folder)
        line = f"{_name(name)} = {toml_value(value)}"
        if (note := merged.assumed.get(prefix + name)) is not None:
            line += f"  # assumed: {note}" if note else "  # assumed"
        yield line
    for name, value in inner.items():
        title = f"{header}.{_name(name)}".lstrip(".")
        if isinstance(value, dict):
            yield f"\n[{title}]"
            yield from _lines(merged, value, title, f"{prefix}{name}.", folder)
            continue
        for number, each in enumerate(value, 1):
            yield f"\n[[{title}]]"
            yield from _lines(merged, each, title, f"{prefix}{name}.{number}.", folder)


def study_text(setup: Setup, folder: Path | None = None) -> str | None:
    """Write a study file that gives the same results, and marks the same values as assumed.

    Paths are absolute, except those below `folder`, in which the file is to lie. There is no such file, and
    the result is None, if a caller gave the profile as a table in memory, or gave a `model`.
    """
    if not isinstance(setup.source, list | None) or setup.own_model is not None:
        return None
    merged = copy.deepcopy(setup.written)
    merged.values.pop("case", None)
    # A case's thermal values give way to impedance curves, but would be refused as the user's own.
    if thermal := curve_keys(merged.values, setup.name):
        clear_within_curves(merged, thermal, setup.name)
    return merged_text(merged, folder)


def merged_text(merged: Merged, folder: Path | None) -> str:
    """Write a study's merged values as TOML, with paths as `study_text` gives them."""
    return "\n".join(_lines(merged, merged.values, "", "", folder)).lstrip() + "\n"
