"""What `wearout.run` returns for a product."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.api.result import Result
from wearout.api.shown import no_such_plot
from wearout.errors import InputError, did_you_mean
from wearout.reports.charts.lines import XYChart
from wearout.reports.keeping import Brief
from wearout.reports.page import Figure
from wearout.reports.run import plots
from wearout.results.clock import Moment
from wearout.stages.product import ProductRun
from wearout.store.stages import LONG_STAGES

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def _labelled(figure: Figure, member: str) -> Figure:
    """Name the member on the vertical axis of a panel over time."""
    assert isinstance(figure.chart, XYChart)
    axis = replace(figure.chart.y, label=f"{member}: {figure.chart.y.label}")
    return replace(figure, chart=replace(figure.chart, y=axis))


class ProductResult(Result):
    """The results of a product. Whatever is asked of one `member` is answered by that member's result."""

    def __init__(
        self,
        run: ProductRun,
        summary: dict[str, Any],
        report: Path | None,
        brief: Brief,
        briefs: Mapping[str, Brief],
    ) -> None:
        super().__init__(run, summary, report, brief)
        self.members = {
            name: Result(member, summary["members"][name], report, briefs[name])
            for name, member in zip(briefs, run.members, strict=True)
        }

    def _of(self, member: str | None, stage: str) -> Result:
        """Find the member's result. Without a member, any will do for a stage that they all share."""
        if member is not None:
            return super()._of(member, stage)
        first = next(iter(self.members.values()))
        keys = {each.recipe.key for run in self._run.members if (each := run.stages.get(stage))}
        if len(keys) > 1:
            raise InputError(
                f"Each member has a {stage} stage of its own: give `member`. {did_you_mean('', self.members)}"
            )
        return first

    def table(self, stage: str, mission: str | None = None, *, member: str | None = None) -> "pd.DataFrame":
        import pandas as pd

        if member is not None or stage in LONG_STAGES:
            return super().table(stage, mission, member=member)
        tables = {name: each.table(stage, mission) for name, each in self.members.items()}
        return pd.concat(tables, names=["member"]).reset_index(0).reset_index(drop=True)

    def series(
        self,
        stage: str = "thermal",
        mission: str | None = None,
        *,
        start: Moment = None,
        end: Moment = None,
        member: str | None = None,
    ) -> "xr.Dataset":
        import xarray as xr

        if member is not None or stage != "damage":
            return super().series(stage, mission, start=start, end=end, member=member)
        own = {name: each.series(stage, mission, start=start, end=end) for name, each in self.members.items()}
        named = [each.rename({key: f"{name}.{key}" for key in each}) for name, each in own.items()]
        return xr.merge(named, compat="no_conflicts", join="outer")

    def _in_time(self, name: str) -> dict[str, Result]:
        """List the members that have a plot of that name over time."""
        return {
            member: each for member, each in self.members.items() if name in plots.in_time(each._converter)
        }

    @property
    def plots(self) -> list[str]:
        names = [name for each in self._run.members for name in plots.in_time(each)]
        whole = list(self._brief.figures)
        return list(dict.fromkeys([*names, *whole, *(["reliability"] if whole else [])]))

    def _figures(
        self, name: str, start: Moment, end: Moment, parts: Sequence[str] | None, mission: str | None
    ) -> list[Figure]:
        if members := self._in_time(name):
            if unknown := [part for part in parts or () if part.rpartition(".")[0] not in members]:
                raise InputError(
                    f"The product has no part '{unknown[0]}'. Give `member`, or name it with its member. "
                    + did_you_mean(str(unknown[0]), self.summary.get("components", ()))
                )
            panels = []
            for member, result in members.items():
                own = [part.rpartition(".")[2] for part in parts or () if part.rpartition(".")[0] == member]
                if own or not parts:
                    panels += [
                        _labelled(each, member)
                        for each in result._figures(name, start, end, own or None, mission)
                    ]
            return panels
        if name not in self.plots:
            if any(name in each.plots for each in self.members.values()):
                raise InputError(
                    f"Each member has a plot '{name}' of its own: give `member`. "
                    f"{did_you_mean('', self.members)}"
                )
            raise no_such_plot(name, self.plots)
        if any(each is not None for each in (start, end, parts, mission)):
            raise InputError(f"The plot '{name}' is of the whole run, and takes no span, parts or mission.")
        return [self._brief.figures["unreliability" if name == "reliability" else name]]
