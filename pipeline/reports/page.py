"""A report: one HTML file that needs no network and no script, and its tables as CSV and JSON.

    chart = xy_chart([Line("Converter", years, share)], Axis("Time (years)"), Axis("Failed (%)", "log"))
    table = Table("lives", "Lives", [Column("part", "Part"), Column("b10_years", "B10", life)], rows)
    section = Section("Parts", ["A paragraph.", Figure("failed", "Share failed", chart), table])
    page = Page("Wear-out life", "The converter lasts 28 years.", [section], warnings=warnings)
    folder.write({"report.html": page.html(), "report.json": page.json(), "lives.csv": table.csv()})

Every string is text: nothing given here is ever read as markup.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import jinja2

from wearout.reports.charts.drawing import Chart
from wearout.reports.charts.svg import draw
from wearout.reports.tables import Table
from wearout.text import json_text, printable
from wearout.version import VERSION


@dataclass(frozen=True)
class Figure:
    """A numbered chart, with the id `figure-NAME`. Neighbours that are not wide stand two to a row."""

    name: str
    title: str
    chart: Chart
    caption: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Highlight:
    """One figure of the answer, set large: ("Converter B10", "28.0", "years")."""

    label: str
    value: str
    detail: str = ""


Block = str | Bullets | Figure | Table


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain strings), lists, figures and tables.

    A table without rows stays off the page, and so does a section with nothing else.
    """

    title: str
    blocks: Sequence[Block]

    def runs(self) -> list[tuple[str, list[Block]]]:
        """Neighbouring blocks of one kind, with that kind's name."""
        shown = (block for block in self.blocks if not isinstance(block, Table) or len(block.rows))
        return [(kind.__name__, list(blocks)) for kind, blocks in groupby(shown, type)]


@dataclass(frozen=True)
class Page:
    """`answer` is the opening paragraph, or several. The highlights stand above it, the warnings below,
    and under those the `notes` on how a file was read."""

    title: str
    answer: str | Sequence[str]
    sections: Sequence[Section]
    subtitle: str = ""
    highlights: Sequence[Highlight] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    def tables(self) -> list[Table]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Table)]

    def figures(self) -> list[Figure]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Figure)]

    def html(self) -> str:
        answer = [self.answer] if isinstance(self.answer, str) else self.answer
        sections = [section for section in self.sections if section.runs()]
        return printable(
            template("page.html").render(
                page=self, answer=answer, sections=sections, version=VERSION, draw=draw
            )
        )

    def json(self) -> str:
        """Every table's rows, under its name."""
        return json_text({table.name: table.records() for table in self.tables()})


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """In the user's temporary folder. One that is spoilt or cannot be written is only compiled again."""

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates", encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with contextlib.suppress(OSError, RuntimeError):
        environment.bytecode_cache = _CompiledTemplates(pattern=f"wearout-{VERSION}-%s.cache")
    return environment.get_template(name)
