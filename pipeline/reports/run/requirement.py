"""Whether the requirement is met, under each lifetime model."""

from collections.abc import Mapping
from typing import Any

from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Figure, Highlight, Section
from wearout.reports.tables import Column, Table
from wearout.text import percent, probability

_TITLE = "The requirement"
_COLUMNS = (Column("model", "Model"), Column("reliability", "Reliability", probability), Column("met", "Met"))


def highlights(summary: Mapping[str, Any]) -> list[Highlight]:
    """Set the verdict large, if the study has a requirement."""
    if not (found := summary.get("requirement")):
        return []
    label = f"Requirement, {found['years']:g} years at {found['required_reliability']:.12g}"
    models = f"met under {len(found['met_under'])} of {len(found['reliability_by_model'])} models"
    return [Highlight(label, "Met" if found["met"] else "Not met", models)]


def section(summary: Mapping[str, Any]) -> Section:
    """Show the reliability under the study's own model and under each published one."""
    if not (found := summary.get("requirement")):
        return Section(_TITLE, [Table("requirement", _TITLE, _COLUMNS, [])])
    own, least = summary["lifetime_model"], found["required_reliability"]
    others = {name: each for name, each in found["reliability_by_model"].items() if name != own}
    values = {f"{own} (this study)": found["reliability"], **others}
    failed = [100 * (1 - each) for each in (least, *values.values())]
    chart = grouped_bars(
        ["allowed", *values],
        {"failed": failed},
        Axis("Failed (%)", low=0),
        show=lambda each: percent(each / 100),
    )
    rows = [[name, each, each >= least] for name, each in values.items()]
    note = "Only the chips' model changes. The other published models have their default values."
    title = f"Reliability at {found['years']:g} years, where {least:.12g} is required"
    figure = Figure("requirement", f"Share failed within {found['years']:g} years", chart)
    return Section(_TITLE, [figure, Table("requirement", title, _COLUMNS, rows, note, marked=[0])])
