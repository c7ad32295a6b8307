"""Bar charts. The bars lie on their side, so that names of any length can be read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis, Limits, Values
from wearout.reports.charts.drawing import Chart, colour
from wearout.text import number


@dataclass(frozen=True)
class Bars(Chart):
    """`values` and their `texts` are indexed [series][group].

    The bars start at `centre`. Without one they start at zero, or at the low end of a logarithmic axis.
    """

    groups: Sequence[str]
    series: Sequence[str]
    values: Floats
    texts: Sequence[Sequence[str]]
    colours: Sequence[str]
    axis: Axis
    centre: float | None = None

    def limits(self) -> Limits | None:
        """Find the axis's ends, with room for the text beside the longest bar."""
        if self.axis.limits([self.values]) is None:
            return None
        start: Values = self.values / 2 if self.axis.kind == "log" else [self.centre or 0]
        limits = self.axis.limits([self.values, start], margin=0)
        assert limits is not None
        low, high = limits
        room = (0.12 if self.wide else 0.28) * (high - low)
        leftward = (self.values < (self.centre or 0)).any()
        return low - room if leftward else low, high + room


def grouped_bars(
    groups: Sequence[str],
    series: Mapping[str, Values],
    axis: Axis,
    *,
    show: Callable[[float], str] = number,
    wide: bool = False,
) -> Bars:
    """Describe one bar of each series for each group, with its value beside it as `show` writes it.

    `series` maps a legend's label to one value for each group. A single series has no legend.
    """
    values = np.array([np.asarray(one, dtype=np.float64) for one in series.values()])
    values = values.reshape(len(series), len(groups))
    texts = [["" if np.isnan(value) else show(float(value)) for value in row] for row in values]
    if axis.kind == "log":
        axis = replace(axis, decades=min(axis.decades, 12))
    colours = [colour(index) for index in range(len(series))]
    return Bars(wide, list(groups), list(series), values, texts, colours, axis)


def tornado(
    names: Sequence[str],
    lowered: Values,
    raised: Values,
    centre: float,
    axis: Axis,
    *,
    labels: tuple[str, str] = ("lowered", "raised"),
    show: Callable[[float], str] = number,
) -> Bars:
    """Describe two bars from `centre` for each name: the result with that input lowered, and raised."""
    bars = grouped_bars(names, {"lowered": lowered, "raised": raised}, axis, show=show, wide=True)
    return replace(bars, series=labels, centre=centre)
