"""Run the manual's examples, and keep the output that they show true: `python tools/examples.py PAGE...`.

A page's blocks run in order in one empty folder. A block with a title is a file. In a `console` block, the
lines after a command are some of those that it prints, and `...` marks where others are left out.

The script replaces each such line that the command no longer prints by the most similar one that it does. A
line that is only `?` is replaced by the whole output, for you to shorten.
"""

import contextlib
import difflib
import math
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from typer.testing import CliRunner

from wearout.cli.app import app

_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")
_TOLERANCE = 0.03
"""Another processor may round the last digit of a figure the other way."""


class Outdated(NamedTuple):
    """A line that a page shows after a command, and the lines that should stand in its place."""

    command: str
    shown: str
    printed: list[str]


def blocks(page: Path) -> list[tuple[str, str, str]]:
    """List a page's fenced blocks, each as its language, its file's name and its text."""
    return re.findall(r'(?ms)^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', page.read_text(encoding="utf-8"))


def _alike(shown: str, printed: str) -> bool:
    if _NUMBER.sub("0", shown).split() != _NUMBER.sub("0", printed).split():
        return False
    numbers = ([float(each.replace(",", "")) for each in _NUMBER.findall(line)] for line in (shown, printed))
    return all(math.isclose(one, other, rel_tol=_TOLERANCE) for one, other in zip(*numbers, strict=True))


def _printed(command: str) -> list[str]:
    done = CliRunner().invoke(app, shlex.split(command, comments=True), catch_exceptions=False)
    if done.exit_code:
        raise RuntimeError(f"`wearout {command}` failed: {done.output}")
    return [line.rstrip() for line in done.output.replace(f"{Path.cwd()}/", "").splitlines()]


def _outdated_in(console: str) -> Iterator[Outdated]:
    for command, lines in re.findall(
        r"(?m)^\$ wearout (.*)\n((?:(?!\$ ).*\n)*)", console.replace("\\\n", "")
    ):
        printed = _printed(command)
        for shown in lines.splitlines():
            if shown == "?":
                yield Outdated(command, shown, printed)
            elif shown.strip(". ") and not any(_alike(shown, line) for line in printed):
                yield Outdated(command, shown, difflib.get_close_matches(shown, printed, n=1, cutoff=0.5))


def outdated(page: Path, folder: Path) -> list[Outdated]:
    """Run a page's examples in `folder`, and list the lines of output that the page gets wrong."""
    found: list[Outdated] = []
    names: dict[str, Any] = {"__name__": "example"}
    examples = blocks(page)
    with contextlib.chdir(folder):
        for language, title, text in examples:
            if title:
                Path(title).write_text(text, encoding="utf-8")
            elif language == "python":
                exec(compile(text, page.name, "exec"), names)
            elif language == "console":
                found += _outdated_in(text)
    return found


def refresh(page: Path) -> None:
    """Bring the output that a page shows up to date, and print what has changed."""
    with tempfile.TemporaryDirectory() as folder:
        changes = outdated(page, Path(folder))
    text = page.read_text(encoding="utf-8")
    for command, shown, printed in changes:
        print(f"{page.name}: wearout {command}\n- {shown}", *(f"+ {line}" for line in printed), sep="\n")
        text = text.replace(f"\n{shown}\n", "\n".join(["", *printed, ""]), 1)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(Path(name))
