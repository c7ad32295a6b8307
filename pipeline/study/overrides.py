"""`KEY=VALUE` settings from the command line."""

import tomllib
from collections.abc import Iterable
from typing import Any

from wearout.errors import InputError


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def parse_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    """Dotted keys and their values."""
    values = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as --set lifetime.model=lesit.")
        values[key.strip()] = parse_value(text.strip())
    return values
