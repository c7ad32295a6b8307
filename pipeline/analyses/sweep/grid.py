"""The grid of a sweep: keys, their values, and the sites."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.profiles.errors import ProfileError
from wearout.profiles.files import expand
from wearout.study.merging import plain

MAX_POINTS = 20_000
SITE_KEY = "profile.file"


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def label(value: Any) -> str:
    """Write a value as the command line takes it."""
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
    """Give each site's name and profile. Every file that a pattern matches is a site."""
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
        "into several sweeps: with the same `out` they share their stages."
    )


def _distinct(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"The values of {key} must be a list, not {values!r:.80}.", key=key)
    found: dict[object, Any] = {}
    for count, value in enumerate(map(plain, values)):
        if count == MAX_POINTS:
            raise _too_many(f"more than {MAX_POINTS:,}")
        if (is_number(value) and value in (math.inf, -math.inf)) or value != value:
            value = str(value)
        found.setdefault(value if is_number(value) else label(value), value)
    if not found:
        raise InputError(f"{key} has no values. Give at least one.", key=key)
    return list(found.values())


def checked_axes(vary: Mapping[str, Any], sites: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Give the grid's axes, with each value once. Several sites are the first axis."""
    if not (vary or sites):
        raise InputError("There is nothing to sweep. Give `vary` a key with its values, or give `profiles`.")
    for key in vary:
        if inner := next((other for other in vary if other.startswith(f"{key}.")), None):
            raise InputError(f"{inner} lies within {key}, so the two cannot both be varied. Remove one.")
    axes = {SITE_KEY: list(sites)} if len(sites) > 1 or not vary else {}
    axes |= {key: _distinct(key, values) for key, values in vary.items()}
    lengths = [len(values) for values in axes.values()]
    if math.prod(lengths) > MAX_POINTS:
        product = " × ".join(map(str, lengths))
        raise _too_many(f"{product} = {math.prod(lengths):,}" if len(lengths) > 1 else product)
    return axes
