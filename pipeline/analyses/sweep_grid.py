"""The grid of a sweep: keys, their values, and the sites."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.profiles.errors import ProfileError
from wearout.profiles.files import expand
from wearout.study.merging import plain
from wearout.study.overrides import parse_value

MAX_POINTS = 20_000
SITE_KEY = "profile.file"

_EXAMPLE = "such as --vary heatsink.scale=0.8,1,1.2"


def _items(text: str) -> Iterator[str]:
    """Split at the commas that are in no bracket and no string. An apostrophe within a word starts none."""
    depth, start = 0, 0
    for mark in re.finditer(r"""(?<![^\s,=\[{])(?:"(?:[^"\\]|\\.)*"|'[^']*')|[\[\]{},]""", text):
        if mark[0] == "," and depth <= 0:
            yield text[start : mark.start()].strip()
            start = mark.end()
        depth += (mark[0] in ("[", "{")) - (mark[0] in ("]", "}"))
    yield text[start:].strip()


def _value(text: str) -> Any:
    """As for `--set`. What JSON cannot hold, such as a date or `inf`, stays text."""
    value = float(text) if re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)", text) else parse_value(text)
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return text
    return value


def parse_axes(options: Iterable[str]) -> dict[str, list[Any]]:
    """Each `KEY=V1,V2,...` as a key and its values."""
    axes: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        items = list(_items(text))
        if not (key and equals and all(items)):
            raise InputError(
                f"--vary {option:.80}: write it as KEY=V1,V2,... with no empty value, {_EXAMPLE}."
            )
        if key in axes:
            raise InputError(f"--vary names {key} twice. Give all its values in one list.")
        axes[key] = [_value(item) for item in items]
    return axes


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def label(value: Any) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        items = (
            f"{key} = {json.dumps(item) if isinstance(item, str) else label(item)}"
            for key, item in value.items()
        )
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return f"[{', '.join(map(label, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def sites_of(profiles: Any) -> dict[str, Any]:
    """Each site's name and profile. Every file that a pattern matches is a site."""
    if profiles is None or (isinstance(profiles, Mapping) and not hasattr(profiles, "data_vars")):
        return {str(name): profile for name, profile in (profiles or {}).items()}
    paths = [profiles] if isinstance(profiles, str | os.PathLike) else list(profiles)
    if hasattr(profiles, "attrs") or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("profiles is a list of paths, or a mapping from each site's name to its profile.")
    sites: dict[str, Any] = {}
    for path in (os.fspath(each) for each in paths):
        try:
            names = [path] if Path(path).exists() else [str(each) for each in expand([path], Path())]
        except (ProfileError, OSError):  # Loading the site says what is wrong, and fails its points alone.
            names = [path]
        sites |= {name: name for name in names}
    return sites


def _too_many(size: str) -> InputError:
    return InputError(
        f"The grid has {size} points, and a sweep takes up to {MAX_POINTS:,}. Vary fewer values, or split it "
        "into several sweeps: with the same --out they share their stages."
    )


def _distinct(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"The values of {key} must be a list, not {values!r:.80}.")
    found: dict[object, Any] = {}
    for count, value in enumerate(map(plain, values)):
        if count == MAX_POINTS:
            raise _too_many(f"more than {MAX_POINTS:,}")
        if (is_number(value) and value in (math.inf, -math.inf)) or value != value:
            value = str(value)
        found.setdefault(value if is_number(value) else label(value), value)
    if not found:
        raise InputError(f"{key} has no values. Give at least one.")
    return list(found.values())


def checked_axes(vary: Mapping[str, Any], sites: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The grid's axes, each value once. Several sites are the first axis."""
    if not (vary or sites):
        raise InputError(f"There is nothing to sweep. Give --vary, {_EXAMPLE}, or --profile for each site.")
    for key in vary:
        if inner := next((other for other in vary if other.startswith(f"{key}.")), None):
            raise InputError(f"{inner} lies within {key}, so the two cannot both be varied. Remove one.")
    axes = {SITE_KEY: list(sites)} if len(sites) > 1 or not vary else {}
    axes |= {key: _distinct(key, values) for key, values in vary.items()}
    lengths = [len(values) for values in axes.values()]
    if math.prod(lengths) > MAX_POINTS:
        raise _too_many(" × ".join(map(str, lengths)) + f" = {math.prod(lengths):,}" * (len(lengths) > 1))
    return axes
