"""Charts of a run's series over any span of time.

Few samples are drawn as a line. Many are drawn as a band from the least to the greatest value in each stretch
of time, so that no peak is lost, and a long band also shows its median and the middle half of its values.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import COLOURS, GREY, part_colours
from wearout.reports.charts.lines import Band, Line, Mark, xy_chart
from wearout.reports.page import Figure
from wearout.reports.run.profile_charts import Chart
from wearout.results.clock import Clock
from wearout.results.extremes import Extremes, extremes, overview_of
from wearout.stages.run import Run
from wearout.text import time_unit

_STAIRS_BELOW = 60
_MOST_MARKERS = 60


class Timeline:
    """Draws the series of a run of one profile against a common time axis, in about `most` stretches.

    Time runs as the profile covers it, without its gaps. With `by_clock` it includes them. With `quick`, a
    long span is drawn from the stored outline, which is coarser but needs no reading.
    """

    def __init__(
        self,
        run: Run,
        span: range | None = None,
        *,
        by_clock: bool = False,
        most: int = 360,
        quick: bool = False,
    ) -> None:
        self._run, self._clock, self._by_clock, self._most = run, Clock.of(run.profile), by_clock, most
        self._span = span = span or range(self._clock.samples)
        self._quick = quick
        self.extremes = cache(self._extremes)
        self._zero_s = float(self._clock.elapsed_s(span.start)) if by_clock else 0.0
        low_s, high_s = self._seconds(np.array([span.start, span.stop - 1])) + np.array(
            [0, self._clock.step_s]
        )
        unit, self._unit_s = time_unit((high_s - low_s) / 2)
        self.axis = Axis(f"Time covered ({unit})", low=low_s / self._unit_s, high=high_s / self._unit_s)
        if by_clock:
            self.axis = replace(self.axis, label=f"Time from {self._clock.in_words(span.start)} ({unit})")
        if by_clock and self._clock.start:
            dates = (str(self._clock.stamps(span.start)), self._unit_s, self._clock.zone)
            self.axis = replace(self.axis, dates=dates)

    def _seconds(self, samples: np.ndarray) -> Floats:
        return (
            self._clock.elapsed_s(samples) - self._zero_s if self._by_clock else samples * self._clock.step_s
        )

    def x(self, *samples: int) -> Floats:
        """Place samples on the time axis."""
        return self._seconds(np.array(samples)) / self._unit_s

    def _extremes(self, stage: str) -> Extremes:
        cuts = self._clock.cuts if self._by_clock else np.empty(0, np.int64)
        return extremes(self._run, stage, self._span, self._most, cuts, self._quick)

    def stretch_s(self, stage: str) -> float:
        """Give the length of the stretches in which a stage is drawn."""
        return float(np.diff(self.extremes(stage).edges).max()) * self._clock.step_s

    def trace(
        self, stage: str, column: str, ink: str, label: str = "", unit: float = 1, add: float = 0
    ) -> Band | Line:
        """Draw one column in the colour `ink`, divided by `unit` and then shifted by `add`."""
        edges, columns, quantiles = self.extremes(stage)
        low, high = (side / unit + add for side in columns[column])
        starts = self._seconds(edges[:-1]) / self._unit_s
        ends = (self._seconds(edges[1:] - 1) + self._clock.step_s) / self._unit_s
        gaps = 1 + np.flatnonzero(starts[1:] - ends[:-1] > self._clock.step_s / self._unit_s / 2)
        if edges[-1] - edges[0] == low.size:
            x, y = (np.insert(each, gaps, np.nan) for each in (starts, low))
            return Line(label, x, y, ink, width=1.4, marker=0 if low.size <= _MOST_MARKERS else None)
        x, curves = (starts + ends) / 2, [low, high, *(row / unit + add for row in quantiles.get(column, ()))]
        if low.size < _STAIRS_BELOW or gaps.size:
            stairs = np.column_stack([starts, ends]).ravel(), *(curve.repeat(2) for curve in curves)
            x, *curves = (np.insert(each, 2 * gaps, np.nan) for each in stairs)
        return Band(label, x, curves[0], curves[1], ink, 0.45, usual=curves[2:] or None)

    def figure(
        self, name: str, title: str, marks: list[Mark], axis: Axis, wide: bool = True, height: int = 200
    ) -> Figure:
        return Figure(name, title, xy_chart(marks, self.axis, axis, wide=wide, height=height))

    def stage_of(self, column: str) -> str | None:
        """Find the stage that has a column. If both have it, the power stage's is drawn."""
        stages = (stage for stage in ("power", "profile") if stage in self._run.stages)
        return next((stage for stage in stages if column in overview_of(self._run, stage)["columns"]), None)

    def duty(self, chart: Chart, even_flat: bool = False) -> Figure | None:
        """Draw one of `profile_charts.CHARTS`, if the run has a column of it."""
        if not (traces := [(stage, each) for each in chart.traces if (stage := self.stage_of(each.column))]):
            return None
        values = np.concatenate(
            [np.ravel(self.extremes(stage).columns[each.column]) for stage, each in traces]
        )
        if chart.if_varies and not (even_flat or np.ptp(values)):
            return None
        prefix, unit = "", chart.unit
        if "{prefix}" in chart.axis:
            prefix, unit = ("M", 1e6) if np.abs(values).max() >= 1e6 else ("k", 1e3)
        marks: list[Mark] = [
            self.trace(stage, name, COLOURS[ink], label, unit) for stage, (name, ink, label) in traces
        ]
        return self.figure(
            chart.name, chart.title, marks, Axis(chart.axis.format(prefix=prefix), low=chart.low)
        )

    def temperatures(self) -> dict[str, tuple[str, Band | Line]]:
        """Give the title and the trace of each part and of its surroundings."""
        study = self._run.study
        layout, offset_k = self._run.layout, study.profile.ambient_offset_k
        titles = {part: f"Hot spot of {layout.named(part)}" for part in layout.parts}
        titles |= {chip: f"Junction of {layout.named(chip)}" for chip in layout.chips}
        found = {
            part: (titles[part], self.trace("thermal", f"{part}_c", ink))
            for part, ink in part_colours(layout.parts).items()
        }
        if study.heatsink.coolant_c is None and self.stage_of("coolant_c"):
            found["coolant"] = "Coolant", self.trace("profile", "coolant_c", COLOURS[6])
        if "air_c" in self.extremes("thermal").columns:  # Only the overview has it.
            found["air"] = "Air in the enclosure", self.trace("thermal", "air_c", COLOURS[7])
        title = "Ambient air" + (f", with its offset of {offset_k:+g} K" if offset_k else "")
        return found | {"ambient": (title, self.trace("profile", "ambient_c", GREY, add=offset_k))}

    def losses(self) -> dict[str, Band | Line]:
        inks = part_colours(self._run.layout.parts)
        return {part: self.trace("losses", f"{part}_w", ink) for part, ink in inks.items()}


def extent(trace: Band | Line) -> tuple[float, float]:
    values = np.array([trace.low, trace.high] if isinstance(trace, Band) else trace.y, dtype=np.float64)
    return float(np.nanmin(values)), float(np.nanmax(values))


def overlaid(traces: dict[str, Band | Line]) -> list[Mark]:
    """Label traces for one chart, and put the highest at the back, where it hides no other."""
    order = sorted(traces, key=lambda name: -extent(traces[name])[1])
    return [replace(traces[name], label=name) for name in order]
