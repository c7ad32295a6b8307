"""A run's series over any span of time, from the whole profile down to single samples."""

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from wearout.api.result import Result
from wearout.errors import InputError
from wearout.page.sheets import described_figure
from wearout.reports.page import Figure
from wearout.reports.run import plots, when
from wearout.reports.run.over_time import Timeline
from wearout.results import samples
from wearout.results.clock import Clock
from wearout.stages.run import Run
from wearout.text import duration

_STRETCHES = 600
_FEWEST_SAMPLES = 4
_MOST_SAMPLES_READ = 400_000
"""A table of samples and the losses, which have no stored outline, are given for spans up to this long."""


def profiles_of(result: Result) -> dict[str, tuple[Result, Run]]:
    """Name each run of one profile in a result, with the result of its converter. A product's weakest member
    comes first."""
    members = result.members or {"": result}
    order = sorted(members, key=lambda name: name != result.summary.get("weakest_member"))
    return {
        ", ".join(filter(None, [name, run.setup.run_name])): (members[name], run)
        for name in order
        for run in members[name]._converter.runs
    }


class Closer:
    """One span of one of the `profiles_of` a result. It begins as the whole profile."""

    def __init__(self, result: Result, chosen: str | None) -> None:
        self._profiles = profiles_of(result)
        self._chosen = chosen if chosen in self._profiles else next(iter(self._profiles))
        self._result, self._run = self._profiles[self._chosen]
        self._clock = Clock.of(self._run.profile)
        self.span = range(self._clock.samples)

    def go_to(self, first: float, stop: float) -> None:
        """Move to those samples. A span that sticks out of the profile is pushed back into it."""
        length = min(max(round(stop - first), _FEWEST_SAMPLES), self._clock.samples)
        start = min(max(round((first + stop - length) / 2), 0), self._clock.samples - length)
        self.span = range(start, start + length)

    def zoom(self, low: float, high: float) -> None:
        """Move to the time between two shares of the present axis, which includes the profile's gaps."""
        clock = self._clock
        begin_s, last_s = clock.elapsed_s([self.span.start, self.span.stop - 1])
        wanted_s = begin_s + np.array([low, high]) * (last_s + clock.step_s - begin_s)
        known = np.unique([-clock.samples, *(clock.cuts - 1), *clock.cuts, 2 * clock.samples])
        self.go_to(*np.interp(wanted_s, clock.elapsed_s(known), known))

    def _offered(self) -> dict[str, tuple[str, ...]]:
        found = plots.in_time(self._run)
        found.pop(when.PLOT, None)  # It has to be counted first, which is a job of its own.
        if len(self.span) > _MOST_SAMPLES_READ:
            found.pop("losses", None)
        return found

    def figures(self, names: Sequence[str]) -> list[Figure]:
        """Draw those of the named plots that this span has."""
        offered = {name: stages for name, stages in self._offered().items() if name in names}
        if stages := sorted({stage for each in offered.values() for stage in each}):
            self._result._checked(stages, self._run.setup.run_name, whole=False)
        timeline = Timeline(self._run, self.span, by_clock=True, most=_STRETCHES, quick=True)
        with ThreadPoolExecutor() as pool:  # The timeline keeps what it has read of each stage.
            list(pool.map(timeline.extremes, stages))
        return [plots.on_timeline(self._run, timeline, name) for name in offered]

    def described(self, names: Sequence[str] | None) -> dict[str, Any]:
        """Give the span as the page shows it. Without `names`, it has the heat and what causes it."""
        offered, clock = list(self._offered()), self._clock
        if names is None:
            causes = [name for name in ("power", "current", "torque") if name in offered]
            names = ["temperatures", *(causes or offered[-1:])[:1]]
        return {
            "span": [self.span.start, self.span.stop],
            "is_whole": len(self.span) == clock.samples,
            "has_table": len(self.span) <= _MOST_SAMPLES_READ,
            "words": f"{duration(len(self.span) * clock.step_s)} from {clock.in_words(self.span.start)}, "
            f"{len(self.span):,} samples",
            "profiles": list(self._profiles),
            "profile": self._chosen,
            "offered": offered,
            "figures": [described_figure(each) for each in self.figures(names)],
        }

    def csv(self) -> bytes:
        """Give every sample of the span as a table."""
        import xarray as xr

        if len(self.span) > _MOST_SAMPLES_READ:
            raise InputError(f"A table holds up to {_MOST_SAMPLES_READ:,} samples. Zoom in first.")
        start, end = (each * self._clock.step_s for each in (self.span.start, self.span.stop - 1))
        mission = self._run.setup.run_name
        series = [self._result.series(stage, mission, start=start, end=end) for stage in samples.SERIES]
        text = io.StringIO()
        xr.merge(series[::-1], compat="override").to_dataframe().to_csv(text, lineterminator="\n")
        return text.getvalue().encode()
