"""Read a study's values as a user types them, on the command line or in a form."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any


def parse_value(text: str) -> Any:
    """Read a TOML value, or else give the text itself."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def plain_value(text: str) -> Any:
    """Read a value as `parse_value` does. What JSON cannot hold, such as a date or `inf`, stays text."""
    value = float(text) if re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)", text) else parse_value(text)
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return text
    return value


def split_items(text: str) -> Iterator[str]:
    """Split at the commas that are in no bracket and no string. An apostrophe within a word starts none."""
    depth, start = 0, 0
    for mark in re.finditer(r"""(?<![^\s,=\[{])(?:"(?:[^"\\]|\\.)*"|'[^']*')|[\[\]{},]""", text):
        if mark[0] == "," and depth <= 0:
            yield text[start : mark.start()].strip()
            start = mark.end()
        depth += (mark[0] in ("[", "{")) - (mark[0] in ("]", "}"))
    yield text[start:].strip()
