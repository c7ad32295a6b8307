"""Turn a stage's result into the plain values of its manifest, and back."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

Result = TypeVar("Result")


def stored_form(value: Any) -> Any:
    """Turn the dataclasses within `value` into dicts, and leave out their fields that are None."""
    if dataclasses.is_dataclass(value):
        found = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return {name: stored_form(item) for name, item in found.items() if item is not None}
    if isinstance(value, dict):
        return {key: stored_form(item) for key, item in value.items()}
    if isinstance(value, list) and value and not isinstance(value[0], float):
        return [stored_form(item) for item in value]
    return value


def typed(kind: type[Result], stored: Mapping[str, Any], **converted: Any) -> Result:
    """Make the dataclass `kind` from those `stored` values that are its fields.

    `converted` gives the fields that are dataclasses themselves.
    """
    names = {each.name for each in dataclasses.fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in stored.items() if name in names} | converted)
