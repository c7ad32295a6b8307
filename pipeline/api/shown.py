"""What every result can do: show its answer in a notebook, and give its charts as figures."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError, did_you_mean
from wearout.reports.keeping import Brief, plain
from wearout.reports.page import Figure
from wearout.store.folder import FORMAT, sealed
from wearout.text import MISSING, number

if TYPE_CHECKING:
    import matplotlib.figure

Out = str | os.PathLike[str] | None


def record_name(report: str) -> str:
    """Name the file from which `wearout.open` shows that report's result again."""
    return f"stages/result-of-{Path(report).stem}.json"


def record_file(report: str, brief: Brief, **more: Any) -> dict[str, bytes]:
    """Give the name and the content of that file."""
    return {record_name(report): sealed({"format": FORMAT, "brief": plain(brief), **more})}


def drawn(figures: Sequence[Figure]) -> "matplotlib.figure.Figure":
    """Draw charts as one matplotlib figure. Matplotlib is slow to load, so it is only imported here."""
    from wearout.reports.charts import paper

    figure = paper.figure([each.chart for each in figures])
    figure.set_label("; ".join(each.title for each in figures))
    return figure


def no_such_plot(name: str | None, names: Sequence[str]) -> InputError:
    if not names:
        return InputError(
            "This result has no charts. If its report has some, run it again to have them here."
        )
    return InputError(f"This result has no plot '{name}'. {did_you_mean(str(name), names)}")


def footer(report: Path | None, plots: Sequence[str]) -> str:
    """Say below a notebook cell where the report is, and which plots there are."""
    sentences = [f"Report: {report}."] if report else []
    if plots:
        sentences.append(f"Plots: {', '.join(plots)}.")
    return " ".join(sentences)


class Findings(dict[str, Any]):
    """The answer of a call other than `run`: a dict of what its command prints with `--json`. In a notebook
    it shows as a short account, and `plot` gives the charts of its report, if it has one."""

    def __init__(self, values: Mapping[str, Any], brief: Brief) -> None:
        super().__init__(values)
        self._brief = brief

    @property
    def summary(self) -> dict[str, Any]:
        """The same values as a plain dict."""
        return dict(self)

    @property
    def report(self) -> Path | None:
        """The path of the HTML report, if one was written."""
        return Path(self["report"]) if self.get("report") else None

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._brief.figures)

    def plot(self, name: str | None = None) -> "matplotlib.figure.Figure":
        """Draw one of the report's charts for a paper.

        Parameters
        ----------
        name
            One of `plots`. The default is the first.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> wearout.compare_models("pv-100kw").plot("damage").savefig("models.pdf")  # doctest: +SKIP
        """
        if (figure := self._brief.figures.get(name or next(iter(self.plots), ""))) is None:
            raise no_such_plot(name, self.plots)
        return drawn([figure])

    def _repr_html_(self) -> str:
        return self._brief.html(footer(self.report, self.plots))


def _cell(value: Any) -> str:
    return MISSING if value is None else number(value, 5) if isinstance(value, float) else str(value)


def listed(title: str, values: Mapping[str, Any], rows: Sequence[Mapping[str, Any]] = ()) -> Findings:
    """Make findings without a report. They show as a table of the `rows`, or else of their values."""

    def single(row: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in row.items() if not isinstance(value, dict | list | tuple)}

    rows = [*map(single, rows)] or [{"field": key, "value": value} for key, value in single(values).items()]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    table = [keys, *([_cell(row.get(key)) for key in keys] for row in rows)]
    sentences = {key: values.get(key, ()) for key in ("warnings", "assumptions")}
    return Findings(values, Brief(title, rows=table, **sentences))
