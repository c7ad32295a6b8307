"""Recognising a publisher's files. What each publisher means by them is data, in `data/services.toml`."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

_NUMBER = r"[-+]?\d{1,3}(?:\.\d+)?"


@dataclass(frozen=True)
class Service:
    """One entry of the data file, which explains the fields."""

    name: str
    names: list[list[str]] = field(default_factory=lambda: [[]])
    preamble: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    positions: dict[str, str] = field(default_factory=dict)
    states: list[str] = field(default_factory=list)
    utc_offset_h: float | None = None
    stamps: str | None = None

    def stated(self, preamble: str) -> dict[str, float]:
        """Read the numbers that this service's expressions find in a preamble."""
        matches = filter(None, (_search(pattern, preamble) for pattern in (self.preamble, *self.states)))
        return {name: float(text) for match in matches for name, text in match.groupdict().items()}


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(
        re.sub(r"\{([a-z_]+)\}", lambda name: f"(?P<{name[1]}>{_NUMBER})", f"(?im){pattern}"), text
    )


@cache
def _services() -> list[Service]:
    text = (Path(__file__).parents[1] / "data" / "services.toml").read_text("utf-8")
    return [Service(**entry) for entry in tomllib.loads(text)["service"]]


def preamble_text(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join("\t".join(cell[:200] for cell in row) for row in rows)


def services_of(names: Iterable[str], preamble: str) -> list[Service]:
    """List the services that a table with these column names and this `preamble_text` belongs to."""
    folded = {name.casefold().partition(" [")[0] for name in names}
    named = (each for each in _services() if any(folded.issuperset(those) for those in each.names))
    return [each for each in named if _search(each.preamble, preamble)]
