"""What the page shows of a result, and the files in which the user takes it away."""

import io
import json
import secrets
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wearout.api.result import Result
from wearout.api.shown import drawn
from wearout.errors import InputError
from wearout.reports.charts import browser
from wearout.reports.keeping import Brief, restored
from wearout.reports.page import Figure
from wearout.reports.tables import Column, Table
from wearout.text import json_text

PICTURES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_RECORDS = "stages/"
_one_drawing = threading.Lock()
"""Matplotlib's settings are common to all threads."""


@dataclass(frozen=True)
class Sheet:
    """A result's short account, as a notebook shows it too, and its files by name."""

    brief: Brief
    files: Mapping[str, bytes] = field(default_factory=dict)
    result: Result | None = None
    """The run whose series can be looked at more closely."""
    days: Mapping[str, Any] | None = None
    """The most damaging days, each with its span of samples."""
    id: str = field(default_factory=lambda: secrets.token_hex(6))

    @classmethod
    def of_files(cls, files: Mapping[str, bytes]) -> "Sheet":
        """Show what a call with a report has written. Among its files is the record with its brief."""
        (record,) = (content for name, content in files.items() if name.startswith(_RECORDS))
        results = {name: content for name, content in files.items() if not name.startswith(_RECORDS)}
        return cls(restored(json.loads(record)["brief"]), results)

    @classmethod
    def of_values(cls, name: str, brief: Brief, values: Mapping[str, Any]) -> "Sheet":
        """Show a result that has no report, and offer its values as JSON and its table as CSV."""
        files = {f"{name}.json": json_text(dict(values)).encode()}
        if brief.rows:
            table = Table(name, "", [Column(each, each) for each in brief.rows[0]], brief.rows[1:])
            files[f"{name}.csv"] = table.csv().encode()
        return cls(brief, files)

    def described(self) -> dict[str, Any]:
        """Give the sheet as the page's script takes it."""
        brief = self.brief
        return vars(brief) | {
            "id": self.id,
            "days": self.days,
            "highlights": [vars(each) for each in brief.highlights],
            "figures": [described_figure(each) for each in brief.figures.values()],
            "files": list(self.files),
        }


def described_figure(figure: Figure) -> dict[str, Any]:
    """Give a figure's words, and its chart as plotly.js takes it."""
    words = {"name": figure.name, "title": figure.title, "caption": figure.caption}
    return words | {"wide": figure.chart.wide} | browser.figure(figure.chart)


def picture(figure: Figure, kind: str) -> bytes:
    """Draw a figure for a paper, as one of the `PICTURES`."""
    if kind not in PICTURES:
        raise InputError(f"A figure is saved as {', '.join(PICTURES)}, and not as {kind}.")
    content = io.BytesIO()
    with _one_drawing:
        drawn([figure]).savefig(content, format=kind)
    return content.getvalue()
