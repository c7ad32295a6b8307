"""A report: one HTML file that needs no network, and its tables as CSV and JSON.

    chart = xy_chart([Line("Converter", years, share)], Axis("Time (years)"), Axis("Failed (%)", "log"))
    table = Table("lives", "Lives", [Column("part", "Part"), Column("b10_years", "B10", life)], rows)
    section = Section("Parts", ["A paragraph.", Figure("failed", "Share failed", chart), table])
    page = Page("Wear-out life", "The converter lasts 28 years.", [section], warnings=warnings)
    folder.write({"report.html": page.html(), "report.json": page.json(), "lives.csv": table.csv()})

Every string is text: nothing given here is ever read as markup.
"""

import base64
import contextlib
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import jinja2

from wearout.reports.charts import browser
from wearout.reports.charts.drawing import Chart
from wearout.reports.tables import Table
from wearout.text import json_text, printable
from wearout.version import VERSION

_TEMPLATES = Path(__file__).parent / "templates"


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
        """Group neighbouring blocks of one kind, under that kind's name."""
        shown = (block for block in self.blocks if not isinstance(block, Table) or len(block.rows))
        return [(kind.__name__, list(blocks)) for kind, blocks in groupby(shown, type)]


@dataclass(frozen=True)
class Page:
    """A whole report. Its first screen holds the highlights, the `answer` and the `leading` figures.

    `answer` is one paragraph or several. The warnings follow, and then, folded, the `notes` on how a file
    was read and the sections. A page without leading figures unfolds its first section instead.
    """

    title: str
    answer: str | Sequence[str]
    sections: Sequence[Section]
    subtitle: str = ""
    highlights: Sequence[Highlight] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    leading: Sequence[Figure] = ()

    def tables(self) -> list[Table]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Table)]

    def figures(self) -> list[Figure]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Figure)]

    def html(self) -> str:
        """Write the page. Its security policy lets only its own scripts run, and lets nothing be fetched."""
        scripts, hashes = _scripts() if self.figures() else ("", "'none'")
        text = template("page.html").render(
            page=self,
            answer=[self.answer] if isinstance(self.answer, str) else self.answer,
            sections=[section for section in self.sections if section.runs()],
            version=VERSION,
            draw=browser.figure,
            script_hashes=hashes,
        )
        # The scripts come last, so that the answer shows before the browser has read their megabytes.
        return f"{printable(text)}\n{scripts}</body>\n</html>\n"

    def json(self) -> str:
        """Return every table's rows as JSON, under the table's name."""
        return json_text({table.name: table.records() for table in self.tables()})


@cache
def _scripts() -> tuple[str, str]:
    """Return the script elements that draw the charts, and their hashes for the security policy."""
    sources = browser.library(), (_TEMPLATES / "page.js").read_text(encoding="utf-8")
    digests = (base64.b64encode(hashlib.sha256(source.encode()).digest()).decode() for source in sources)
    elements = "".join(f"<script>{source}</script>\n" for source in sources)
    return elements, " ".join(f"'sha256-{digest}'" for digest in digests)


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """A cache in the user's temporary folder. A template that is spoilt there is only compiled again."""

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES, encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    with contextlib.suppress(OSError, RuntimeError):
        environment.bytecode_cache = _CompiledTemplates(pattern=f"wearout-{VERSION}-%s.cache")
    return environment.get_template(name)
