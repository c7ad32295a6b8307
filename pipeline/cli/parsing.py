"""Read the values of `--set`, `--vary` and `--target`."""

import re
from collections.abc import Iterable
from typing import Any

from wearout.errors import InputError
from wearout.study.typed import parse_value, plain_value, split_items


def parse_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    """Read each `KEY=VALUE` as a dotted key and its value."""
    values = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as --set lifetime.model=lesit.")
        values[key.strip()] = parse_value(text.strip())
    return values


def parse_axes(options: Iterable[str]) -> dict[str, list[Any]]:
    """Read each `KEY=V1,V2,...` as a key and its values."""
    axes: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        items = list(split_items(text))
        if not (key and equals and all(items)):
            raise InputError(
                f"--vary {option:.80}: write it as KEY=V1,V2,... with no empty value, "
                "such as --vary heatsink.scale=0.8,1,1.2."
            )
        if key in axes:
            raise InputError(f"--vary names {key} twice. Give all its values in one list.")
        axes[key] = [plain_value(item) for item in items]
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
