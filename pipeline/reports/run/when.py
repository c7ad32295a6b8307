"""When the damage is done: its course over the profile, and the worst days."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearout.analyses.in_time import InTime
from wearout.analyses.worst_days import When
from wearout.constants import DAY_S
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import part_colours
from wearout.reports.charts.lines import Line, Mark
from wearout.reports.page import Block, Figure, Section
from wearout.reports.run.over_time import Timeline
from wearout.reports.run.profile_charts import charts_of
from wearout.reports.tables import Column, Table
from wearout.results.clock import Clock
from wearout.text import duration, number, percent

TITLE = "When the damage is done"
PLOT = "damage-over-time"
"""The names of this section's figures begin with this."""

_NOT_COUNTED = (
    "This report does not count the damage day by day, since the profile is long or its series were not "
    "kept. The command “wearout when” does, with the same study and options."
)


class _Quantity(NamedTuple):
    column: str
    heading: str
    unit: float = 1.0


def _span_name(in_time: InTime) -> str:
    return "day" if in_time.span_s == DAY_S else f"span of {duration(in_time.span_s)}"


def moment(in_time: InTime, sample: int) -> str:
    """Name the span that begins at that sample."""
    clock = Clock.of(in_time.run.profile)
    if in_time.span_s != DAY_S:
        return clock.in_words(sample)
    if clock.start is None:
        return f"day {int(clock.elapsed_s(sample) // DAY_S) + 1}"
    return str(clock.stamps(sample).astype("datetime64[D]"))


def figures(in_time: InTime, parts: Sequence[str]) -> list[Figure]:
    """Draw each span's share of the damage of those parts, and the running sum of the shares."""
    run, edges = in_time.run, in_time.edges
    timeline, inks = Timeline(run, range(edges[0], edges[-1]), by_clock=True), part_colours(run.layout.parts)
    starts, lasts = timeline.x(*edges[:-1]), timeline.x(*edges[1:] - 1)
    step = (timeline.axis.high or 0) - lasts[-1]
    x = np.column_stack([starts, lasts + step]).ravel()
    gaps = 2 + 2 * np.flatnonzero(starts[1:] - lasts[:-1] > 1.5 * step)
    each: list[Mark] = []
    summed: list[Mark] = []
    for part in reversed(parts):
        if (damage := in_time.damage[part]).any():
            shares = 100 * damage / damage.sum()
            across, up = (np.insert(values, gaps, np.nan) for values in (x, shares.repeat(2)))
            each.append(Line(part, across, up, inks[part], width=1.4))
            summed.append(Line(part, x, np.append(0, np.cumsum(shares)).repeat(2)[1:-1], inks[part]))
    return [
        timeline.figure(PLOT, f"Damage in each {_span_name(in_time)}", each, Axis("Share (%)", low=0)),
        timeline.figure(f"{PLOT}-summed", "Damage so far", summed, Axis("Share (%)", low=0, high=100)),
    ]


def _quantities(when: When) -> Iterator[_Quantity]:
    """List what the duty and the weather consist of. A quantity that is zero throughout is left out."""
    spans = [span for own in when.worst.values() for span in own]
    for chart in charts_of(when.in_time.run):
        for trace in chart.traces:
            values = [value for span in spans for value in span.ranges.get(trace.column, ())]
            if not any(values) or (chart.if_varies and not np.ptp(values)):
                continue
            headings = re.split(r"(?<=\)), ", chart.axis)
            heading = headings[min(chart.traces.index(trace), len(headings) - 1)]
            unit = 1e3 if "{prefix}" in heading else chart.unit
            yield _Quantity(trace.column, heading.format(prefix="k"), unit)
    given_losses = [(f"{part}_w", f"Loss of {part} (W)") for part in when.worst]
    for column, heading in (*given_losses, ("ambient_c", "Air (°C)"), ("coolant_c", "Coolant (°C)")):
        if any(column in span.ranges for span in spans):
            yield _Quantity(column, heading)


def _between(low: float, high: float) -> str:
    """Write a range. An end that is next to nothing beside the other is written as zero.

    A spreadsheet would take text that begins with a hyphen for a formula, so the minus sign is the true one.
    """
    ends = (each if abs(each) > 1e-3 * max(abs(low), abs(high)) else 0.0 for each in (low, high))
    return " to ".join(dict.fromkeys(map(number, ends))).replace("-", "\N{MINUS SIGN}")


def table(when: When | None) -> Table:
    """List the worst spans of each part. Without any, the table has only its headings."""
    columns = [
        Column("part", "Part"),
        Column("begins", "When"),
        Column("share", "Share of its damage", percent),
    ]
    columns.append(Column("temperature_c", "Its temperature (°C)"))
    if when is None:
        return Table("worst-days", "The worst days", columns, [])
    quantities = list(_quantities(when))
    rows = [
        [
            part,
            moment(when.in_time, span.samples.start),
            span.share,
            _between(*span.ranges[f"{part}_c"]),
            *(_between(*np.divide(span.ranges[each.column], each.unit)) for each in quantities),
        ]
        for part, spans in when.worst.items()
        for span in spans
    ]
    columns += [Column(each.column, each.heading) for each in quantities]
    caption = "The worst days" if when.in_time.span_s == DAY_S else "The worst spans"
    note = "Each range runs from the least to the greatest value. Temperatures are without the ripple."
    return Table("worst-days", caption, columns, rows, note)


def sentences(when: When) -> Iterator[str]:
    """Say how unevenly each part's damage is done."""
    in_time, run = when.in_time, when.in_time.run
    for part, ways in when.outweighed_by.items():
        counted = "junction cycles" if part in run.layout.chips else "ageing"
        yield (
            f"Only the damage by {counted} is counted over time. {run.layout.named(part)} takes more by "
            f"{' and by '.join(ways)}, whose worst days may be others."
        )
    if not (when.worst or when.outweighed_by):
        yield "This profile does no damage."
    elif run.setup.mission_name:
        yield f"These figures are for one run of the mission {run.setup.mission_name}."
    for part, (worst, *_) in when.worst.items():
        damage = np.sort(in_time.damage[part])[::-1]
        half = int(np.searchsorted(np.cumsum(damage), damage.sum() / 2)) + 1
        begins = moment(in_time, worst.samples.start)
        yield (
            f"{run.layout.named(part)} takes half of its damage in {half:,} of {damage.size:,} "
            f"{'days' if in_time.span_s == DAY_S else f'spans of {duration(in_time.span_s)}'}. The worst is "
            f"{begins if in_time.span_s == DAY_S else f'the one from {begins}'}, with {percent(worst.share)}."
        )


def section(when: When | None) -> Section:
    """Show the damage over time, or else say how to get it."""
    if when is None:
        return Section(TITLE, [_NOT_COUNTED, table(None)])
    blocks: list[Block] = [" ".join(sentences(when)), table(when)]
    if when.worst:
        blocks[1:1] = figures(when.in_time, list(dict.fromkeys([*when.worst, *when.in_time.damage])))
        blocks.append(
            "A cycle counts at its hot end, so the cycle of the seasons falls on the hottest day. A chip's "
            "damage is that of its junction's cycles, and a capacitor's that of its ageing."
        )
    return Section(TITLE, blocks)
