"""What `wearout.run` returns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.in_time import InTime, damage_in_time
from wearout.api.progress import progress_bar
from wearout.api.shown import drawn, footer, no_such_plot
from wearout.errors import InputError, did_you_mean
from wearout.reports.keeping import Brief
from wearout.reports.page import Figure
from wearout.reports.run import plots, when
from wearout.results import samples
from wearout.results.clock import Clock, Moment
from wearout.stages.product import DesignRun
from wearout.stages.run import Run
from wearout.store.parquet import unit_of
from wearout.store.stages import DamagedStage, Store

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd
    import xarray as xr


class Result:
    """The results of a run, as `wearout.run` and `wearout.open` return them. A notebook shows their answer.

    Attributes
    ----------
    summary
        What `wearout run --json` prints.
    report
        The path of the HTML report, or None if there is none.
    members
        For a product, each member's own result by its name. A single converter has none.
    """

    def __init__(self, run: DesignRun, summary: dict[str, Any], report: Path | None, brief: Brief) -> None:
        self._run, self._brief = run, brief
        self.summary = summary
        self.report = report
        self._counted: dict[str, InTime] = {}
        self.members: Mapping[str, Result] = {}

    @property
    def _converter(self) -> Run:
        """The run, where it is that of a single converter."""
        assert isinstance(self._run, Run)
        return self._run

    def _of(self, member: str | None, stage: str) -> "Result":
        """Find the result that holds a stage: this one, or a member's."""
        if member is None:
            return self
        if not self.members:
            raise InputError("This study is one converter, and no product. Leave out `member`.")
        if member not in self.members:
            raise InputError(
                f"The product has no member '{member}'. {did_you_mean(str(member), self.members)}"
            )
        return self.members[member]

    def __repr__(self) -> str:
        return f"<Result of {self._run.setup.name}: {self.summary.get('converter', list(self._run.stages))}>"

    def _repr_html_(self) -> str:
        return self._brief.html(footer(self.report, self.plots))

    @cached_property
    def components(self) -> "xr.Dataset":
        """The numbers of `summary["components"]` along the dimension `part`. NaN marks what a part lacks."""
        import xarray as xr

        parts = self.summary.get("components", {})
        names = dict.fromkeys(
            name for each in parts.values() for name, value in each.items() if not isinstance(value, dict)
        )
        values = {name: [each.get(name, float("nan")) for each in parts.values()] for name in names}
        variables = {
            name: (
                "part",
                [float("inf") if value is None else value for value in column],
                {"units": unit_of(name)},
            )
            for name, column in values.items()
        }
        return xr.Dataset(variables, {"part": list(parts)})

    def _owner(self, stage: str, mission: str | None) -> Run:
        """Find the run that holds a stage's table: the whole study, or one of its missions."""
        if stage not in self._converter.stages:
            raise InputError(
                f"This run has no stage '{stage}'. {did_you_mean(stage, self._converter.stages)}"
            )
        if not self._converter.stages[stage].runs:
            return self._converter
        runs = {each.setup.run_name: each for each in self._converter.runs}
        if mission is None and len(runs) == 1:
            return self._converter.runs[0]
        if mission not in runs:
            raise InputError(
                f"Each mission has a {stage} stage of its own: give `mission`. "
                f"{did_you_mean(str(mission), runs)}"
            )
        return runs[mission]

    def _checked(self, stages: Sequence[str], mission: str | None, whole: bool) -> Run:
        """Check that these stages are still stored unharmed, and give the run that has them.

        Unless a large table is to be read `whole`, its size and time stand in for its checksum.
        """
        run = [self._owner(stage, mission) for stage in stages][-1]
        for stage in stages:
            try:
                stored = Store(run.folder).find(run.stages[stage].recipe, to_read=whole)
            except DamagedStage as damage:
                raise InputError(f"{damage}. Run the study again to recompute it.") from None
            if stored is None:
                raise InputError(f"The {stage} stage is no longer in {run.folder.path}. Run the study again.")
            run.stages[stage] = stored
        return run

    def _with_series(self, mission: str | None) -> Run:
        """Give the run of one profile whose damage can be counted again."""
        self._owner("damage", mission)
        return self._checked(["profile", "power", "losses", "thermal", "cycles"], mission, whole=True)

    def _damage_in_time(self, mission: str | None) -> InTime:
        if (name := self._owner("profile", mission).setup.run_name) not in self._counted:
            with progress_bar() as progress:
                self._counted[name] = damage_in_time(
                    self._converter, self._with_series(mission), progress=progress
                )
        return self._counted[name]

    def table(self, stage: str, mission: str | None = None, *, member: str | None = None) -> "pd.DataFrame":
        """Read a stage's stored table, once its checksum is verified.

        Parameters
        ----------
        stage
            The name of a stage that the run has reached, such as "cycles".
        mission
            The name of one of the study's missions. Up to the cycles, each has a table of its own.
        member
            The name of one of a product's members. Without it, their short tables are joined, with a column
            `member`.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> cycles = wearout.run("prototype-15kva").table("cycles")  # doctest: +SKIP
        """
        import pandas as pd

        run = self._of(member, stage)._checked([stage], mission, whole=True)
        return pd.read_parquet(samples.path_of(run, stage))

    def series(
        self,
        stage: str = "thermal",
        mission: str | None = None,
        *,
        start: Moment = None,
        end: Moment = None,
        member: str | None = None,
    ) -> "xr.Dataset":
        """Read a stage's series over time. Only the span that is asked for is read.

        Parameters
        ----------
        stage
            "profile", "power" or "thermal", or "losses" for the watts of one of each part. "damage" gives
            `NAME_damage`, which is what each day adds to that part's damage, or each shorter span of a
            profile of up to two days. The first call counts the stored series again, which takes as long as a
            run. mission
            The name of the mission, if the study has several.
        start, end
            The first and the last moment, each as a date or as seconds of `time_s`.
        member
            The name of one of a product's members. A stage that they all share needs none.

        Returns
        -------
        xarray.Dataset
            Its dimension `time_s` is the time covered since the first sample. If the profile has dates, the
            coordinate `time` holds them, and jumps over any gap that was cut out.

        Examples
        --------
        >>> first_hour = wearout.run("prototype-15kva").series("thermal", end=3600)  # doctest: +SKIP
        """
        import xarray as xr

        if stage not in (names := (*samples.SERIES, "damage")):
            raise InputError(
                f"The stage '{stage}' is no series in time. Use `table`, or choose from {names}."
            )
        result = self._of(member, stage)
        columns: Mapping[str, Any]
        if stage == "damage":
            in_time = result._damage_in_time(mission)
            clock = Clock.of(in_time.run.profile)
            in_time = in_time.within(clock.span(start, end))
            columns, at = (
                {f"{part}_damage": each for part, each in in_time.damage.items()},
                in_time.edges[:-1],
            )
        else:
            run = result._checked(
                samples.stages_read(stage, result._converter.study),
                mission,
                whole=start is None and end is None,
            )
            clock = Clock.of(run.profile)
            span = clock.span(start, end)
            columns, at = samples.read(run, stage, span), np.arange(span.start, span.stop)
        variables = {name: ("time_s", values, {"units": unit_of(name)}) for name, values in columns.items()}
        series = xr.Dataset(variables, {"time_s": ("time_s", at * clock.step_s, {"units": "s"})})
        if clock.start is None:
            return series
        zone: Mapping[str, str] = {"zone": clock.zone} if clock.zone else {}
        return series.assign_coords(time=("time_s", clock.stamps(at), zone)).set_xindex("time")

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        return list(
            dict.fromkeys(
                [*plots.in_time(self._converter), *plots.others(self._converter, self._brief.figures)]
            )
        )

    def plot(
        self,
        name: str = "temperatures",
        *,
        start: Moment = None,
        end: Moment = None,
        parts: Sequence[str] | None = None,
        mission: str | None = None,
        member: str | None = None,
    ) -> "matplotlib.figure.Figure":
        """Draw a chart for a paper, as wide as its column or its page.

        Parameters
        ----------
        name
            One of `plots`. "temperatures", "losses", "damage-over-time", "power" and the profile's other
            quantities run over time. "cycles", "damage", "reliability", "stretch" and the rest are charts of
            the report, and take no other argument.
        start, end
            The span of time, as for `series`. A short span shows every sample. A longer one shows a band
            from the least to the greatest value, and the longest also the median and the middle half.
        parts
            The parts whose temperatures or losses are drawn. The default is all.
        mission
            The name of the mission, if the study has several.
        member
            The name of one of a product's members. Without it, a plot over time has a panel for each member,
            and `parts` are named with their members, as in "grid.S1".

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> result = wearout.run("prototype-15kva")  # doctest: +SKIP
        >>> result.plot("temperatures", end=3600, parts=["S2"]).savefig("hour.pdf")  # doctest: +SKIP
        """
        result = self if member is None else self._of(member, name)
        return drawn(result._figures(name, start, end, [parts] if isinstance(parts, str) else parts, mission))

    def _figures(
        self, name: str, start: Moment, end: Moment, parts: Sequence[str] | None, mission: str | None
    ) -> list[Figure]:
        """Make the panels of a plot."""
        if stages := plots.in_time(self._converter).get(name):
            if name == when.PLOT:
                return plots.damage_over_time(self._damage_in_time(mission), start, end, parts)
            return [plots.over_time(self._checked(stages, mission, whole=False), name, start, end, parts)]
        if name not in self.plots:
            raise no_such_plot(name, self.plots)
        if any(each is not None for each in (start, end, parts, mission)):
            raise InputError(
                f"The plot '{name}' is of the whole run. Only {', '.join(plots.in_time(self._converter))} "
                "take a span, "
                "parts or a mission."
            )
        if name == "cycles" and "rainflow" not in self._brief.figures:
            for each in self._converter.runs:
                self._checked(["cycles"], each.setup.run_name, whole=True)
        return plots.others(self._converter, self._brief.figures)[name](self.summary)
