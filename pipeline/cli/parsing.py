"""Read the values of `--set`, `--vary` and `--target`."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from wearout.errors import InputError


def parse_value(text: str) -> Any:
    """Read a TOML value, or else give the text itself."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def parse_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    """Read each `KEY=VALUE` as a dotted key and its value."""
    values = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as --set lifetime.model=lesit.")
        values[key.strip()] = parse_value(text.strip())
    return values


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
    """Read a value as `--set` does. What JSON cannot hold, such as a date or `inf`, stays text."""
    value = float(text) if re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)", text) else parse_value(text)
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return text
    return value


def parse_axes(options: Iterable[str]) -> dict[str, list[Any]]:
    """Read each `KEY=V1,V2,...` as a key and its values."""
    axes: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        items = list(_items(text))
        if not (key and equals and all(items)):
            raise InputError(
                f"--vary {option:.80}: write it as KEY=V1,V2,... with no empty value, "
                "such as --vary heatsink.scale=0.8,1,1.2."
            )
        if key in axes:
            raise InputError(f"--vary names {key} twice. Give all its values in one list.")
        axes[key] = [_value(item) for item in items]
    return axes


def _number(text: str, option: str, form: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option}: write it as {form}.") from None


def parse_range(option: str) -> tuple[str, float, float]:
    """Read `KEY=LOW:HIGH`."""
    parts = re.fullmatch(r"\s*([^=\s]+)\s*=([^:]*):([^:]*)", option)
    key, low, high = parts.groups() if parts else ("", "", "")
    form = "KEY=LOW:HIGH with two numbers, such as --vary heatsink.scale=0.5:3"
    return key, _number(low, f"--vary {option}", form), _number(high, f"--vary {option}", form)


def parse_target(option: str) -> tuple[str, float]:
    """Read `NAME=NUMBER`."""
    name, _, value = option.partition("=")
    return name.strip(), _number(value, f"--target {option}", "NAME=NUMBER, such as --target b10_years=30")
