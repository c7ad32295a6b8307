"""The charts that a run's result gives by name."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from wearout.analyses.in_time import InTime
from wearout.errors import InputError, did_you_mean
from wearout.reports.charts.axes import Axis
from wearout.reports.page import Figure
from wearout.reports.run import close_up, cycles, damage, reliability, when
from wearout.reports.run.over_time import Timeline, overlaid
from wearout.reports.run.profile_charts import CHARTS, charts_of
from wearout.results.clock import Clock, Moment
from wearout.results.samples import stages_read
from wearout.stages.run import Run

_MOST_STRETCHES = 1100
_IN_TIME = re.compile(
    rf"(temperature-.+|axis-\d|{when.PLOT}.*|{'|'.join(chart.name for chart in CHARTS)})(-\d+)?"
)

Maker = Callable[[Mapping[str, Any]], list[Figure]]
"""A function that makes the panels of one figure from the run's summary."""


def worth_keeping(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """Choose the report's figures that cannot be drawn anew from the series."""
    return {
        "mean-losses" if name == "losses" else name: figure
        for name, figure in figures.items()
        if not _IN_TIME.fullmatch(name)
    }


def in_time(run: Run) -> dict[str, tuple[str, ...]]:
    """List the plots that take any span of time, each with the stages that it reads."""
    found: dict[str, tuple[str, ...]] = {}
    if "thermal" in run.stages:
        found["temperatures"] = ("profile", "thermal")
        # The losses are not stored. They follow from other series, which may not have been kept.
        needed = stages_read("losses", run.study)
        if all(each.stages[stage].path for each in run.runs for stage in needed):
            found["losses"] = needed
        if "damage" in run.stages and "losses" in found:
            found[when.PLOT] = ("profile", "power", "thermal")
    for one in run.runs:
        timeline = Timeline(one)
        for chart in charts_of(one):
            if stages := {stage for each in chart.traces if (stage := timeline.stage_of(each.column))}:
                found[chart.name] = tuple(stages)
    return found


def over_time(run: Run, name: str, start: Moment, end: Moment, parts: Sequence[str] | None) -> Figure:
    """Draw a span of one profile. The axis has its dates, unless the span is given in seconds."""
    clock = Clock.of(run.profile)
    dated = clock.start is not None and not any(isinstance(each, numbers.Real) for each in (start, end))
    timeline = Timeline(run, clock.span(start, end), by_clock=dated, most=_MOST_STRETCHES)
    return on_timeline(run, timeline, name, parts)


def on_timeline(run: Run, timeline: Timeline, name: str, parts: Sequence[str] | None = None) -> Figure:
    """Draw one of the plots `in_time` on a timeline, which several may share."""
    if chart := next((chart for chart in charts_of(run) if chart.name == name), None):
        if parts is not None:
            raise InputError(f"The plot '{name}' has no parts to choose from. Leave them out.")
        if (figure := timeline.duty(chart, even_flat=True)) is None:
            raise InputError(
                f"The mission '{run.setup.run_name}' has no plot '{name}'. Choose another mission."
            )
        return figure
    if name == "losses":
        traces, axis = timeline.losses(), Axis("Loss (W)", low=0)
    else:
        traces = {part: trace for part, (_, trace) in timeline.temperatures().items()}
        axis = Axis("Temperature (°C)")
    if unknown := [part for part in parts or () if part not in traces]:
        raise InputError(
            f"The plot '{name}' has no part '{unknown[0]}'. {did_you_mean(str(unknown[0]), traces)}"
        )
    marks = overlaid({part: traces[part] for part in parts or traces})
    return timeline.figure(name, name.capitalize(), marks, axis, height=280)


def damage_over_time(
    in_time: InTime, start: Moment, end: Moment, parts: Sequence[str] | None
) -> list[Figure]:
    """Draw the shares of the damage that is done within a span of one profile."""
    if unknown := [part for part in parts or () if part not in in_time.damage]:
        raise InputError(
            f"The plot '{when.PLOT}' has no part '{unknown[0]}'. "
            f"{did_you_mean(str(unknown[0]), in_time.damage)}"
        )
    span = Clock.of(in_time.run.profile).span(start, end)
    return when.figures(in_time.within(span), parts or list(in_time.damage))


def _kept(figures: list[Figure], summary: Mapping[str, Any]) -> list[Figure]:
    return figures


def others(run: Run, kept: Mapping[str, Figure]) -> dict[str, Maker]:
    """List the other plots: the report's `kept` figures, or else the main ones drawn from the stages."""
    makers: dict[str, Maker] = {}
    if "cycles" in run.stages:
        makers["cycles"] = lambda summary: cycles.from_stages(run, summary["components"])
    if "damage" in run.stages:
        makers["damage"] = lambda summary: [damage.by_part(summary["components"])]
    if "reliability" in run.stages:
        makers["reliability"] = lambda summary: reliability.figures(run, summary)
    groups = {
        "cycles": [name for name in ("rainflow", "heating") if name in kept],
        "reliability": [name for name in ("weibull", "unreliability") if name in kept],
        close_up.NAME: [name for name in kept if name.startswith(close_up.NAME)],
    }
    groups |= {name: [name] for name in kept if not name.startswith(close_up.NAME)}
    return makers | {
        name: partial(_kept, [kept[each] for each in names]) for name, names in groups.items() if names
    }
