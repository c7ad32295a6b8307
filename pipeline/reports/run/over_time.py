"""Charts of a run's series over any span: single samples where they are few, and otherwise a band from the
least to the greatest value in each stretch of time, so that no peak is lost."""

from dataclasses import replace
from functools import cache

import numpy as np

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.engine.runner import Run
from wearout.parts.layout import Layout
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import COLOURS, GREY, part_colours
from wearout.reports.charts.lines import Band, Line, Mark, xy_chart
from wearout.reports.page import Figure
from wearout.reports.run.profile_charts import Chart
from wearout.results.clock import Clock
from wearout.results.samples import Extremes, kept_extremes, read_extremes
from wearout.streaming.overview import USUAL_ABOVE, USUAL_STRETCHES
from wearout.text import time_unit

_STAIRS_BELOW = 60
_USUAL_FROM_S = 7 * 86_400
_MOST_MARKERS = 60


class Timeline:
    """Time runs as the profile covers it, without its gaps; or `by_clock` from the span's start, with them.
    A chart has about `most` stretches at most."""

    def __init__(
        self, run: Run, span: range | None = None, *, by_clock: bool = False, most: int = 360
    ) -> None:
        self._run, self._clock, self._by_clock, self._most = run, Clock(run.facts("profile")), by_clock, most
        self._span = span = span or range(self._clock.samples)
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
        return self._seconds(np.array(samples)) / self._unit_s

    def _extremes(self, stage: str) -> Extremes:
        """The overview serves for the whole profile, and where the series was not kept."""
        span, cuts = self._span, self._clock.cuts
        cuts = cuts[(cuts > span.start) & (cuts < span.stop) & self._by_clock]
        whole = len(span) == self._clock.samples
        usual = len(span) > USUAL_ABOVE and (whole or len(span) * self._clock.step_s >= _USUAL_FROM_S)
        if stage != "losses":
            bucket = self._run.facts(stage)["overview"]["bucket_samples"]
            coarse = cuts.size or (bucket > 1 and len(span) <= self._most)
            if self._run.stages[stage].path is None or (whole and not coarse):
                return kept_extremes(self._run, stage, span, self._most, usual)
        starts = np.arange(span.start, span.stop, -(-len(span) // (USUAL_STRETCHES if usual else self._most)))
        return read_extremes(self._run, stage, np.array(sorted({*starts, *cuts, span.stop})), usual)

    def stretch_s(self, stage: str) -> float:
        """How long a stretch is."""
        return float(np.diff(self.extremes(stage).edges).max()) * self._clock.step_s

    def trace(
        self, stage: str, column: str, ink: str, label: str = "", unit: float = 1, add: float = 0
    ) -> Band | Line:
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
        """Of a column that both stages have, the power stage's is drawn."""
        stages = (stage for stage in ("power", "profile") if stage in self._run.stages)
        return next(
            (stage for stage in stages if column in self._run.facts(stage)["overview"]["columns"]), None
        )

    def duty(self, chart: Chart, even_flat: bool = False) -> Figure | None:
        """One of `profile_charts`, if the run has a column of it."""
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
        """Each part's trace and those of its surroundings, with their titles."""
        study = self._run.setup.study
        layout, offset_k = Layout.of(study), study.profile.ambient_offset_k
        titles = {chip: f"Junction of {layout.named(chip)}" for chip in layout.chips}
        titles[CAPACITOR] = "Hot spot of a capacitor"
        found = {
            part: (titles[part], self.trace("thermal", f"{part}_c", ink))
            for part, ink in part_colours(study.parts).items()
        }
        if study.heatsink.coolant_c is None and self.stage_of("coolant_c"):
            found["coolant"] = "Coolant", self.trace("profile", "coolant_c", COLOURS[6])
        if "air_c" in self.extremes("thermal").columns:  # Only the overview has it.
            found["air"] = "Air in the enclosure", self.trace("thermal", "air_c", COLOURS[7])
        title = "Ambient air" + (f", with its offset of {offset_k:+g} K" if offset_k else "")
        return found | {"ambient": (title, self.trace("profile", "ambient_c", GREY, add=offset_k))}

    def losses(self) -> dict[str, Band | Line]:
        inks = part_colours(self._run.setup.study.parts)
        return {part: self.trace("losses", f"{part}_w", ink) for part, ink in inks.items()}


def extent(trace: Band | Line) -> tuple[float, float]:
    values = np.array([trace.low, trace.high] if isinstance(trace, Band) else trace.y, dtype=np.float64)
    return float(np.nanmin(values)), float(np.nanmax(values))


def overlaid(traces: dict[str, Band | Line]) -> list[Mark]:
    """For one chart: named, and the highest at the back, where it hides no other."""
    order = sorted(traces, key=lambda name: -extent(traces[name])[1])
    return [replace(traces[name], label=name) for name in order]
