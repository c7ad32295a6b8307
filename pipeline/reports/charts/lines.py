"""Charts of lines, points and bands on two axes.

A mark with a `label` is in the legend. Marks without a `colour` take the palette's colours in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wearout.reports.charts.axes import Axis, Limits, Values
from wearout.reports.charts.drawing import GREY, Chart, colour


@dataclass(frozen=True)
class Line:
    """A line, broken where a value is missing. `dash` counts through `drawing.DASHES`."""

    label: str
    x: Values
    y: Values
    colour: str | None = None
    dash: int = 0
    width: float = 1.8
    marker: int | None = None


@dataclass(frozen=True)
class Points:
    """Single points. `marker` counts through circle, square, triangle and diamond, as it does for a line."""

    label: str
    x: Values
    y: Values
    colour: str | None = None
    marker: int = 0


@dataclass(frozen=True)
class Band:
    """The area between two curves, outlined so that it shows even where they meet. `opacity` is that of the
    area, and `outline` that of the curves.

    For a long series, the curves are its least and greatest values, and `usual` holds its lower
    quartile, median and upper quartile at the same x.
    """

    label: str
    x: Values
    low: Values
    high: Values
    colour: str | None = None
    opacity: float = 0.3
    usual: Sequence[Values] | None = None
    outline: float = 1.0

    def layers(self) -> list["Band | Line"]:
        """Split the band into what is drawn, from back to front. The front layer bears the band's label."""
        if self.usual is None:
            return [self]
        low, median, high = self.usual
        labels = ("", "", self.label) if self.label else ("min to max", "middle half", "median")
        return [
            Band(
                labels[0], self.x, self.low, self.high, self.colour, 0.05 if self.label else 0.1, outline=0.4
            ),
            Band(labels[1], self.x, low, high, self.colour, 0.3, outline=0),
            Line(labels[2], self.x, median, self.colour, width=1.5),
        ]


@dataclass(frozen=True)
class Shade:
    """A shaded range of x, over the chart's whole height. It does not widen the axis."""

    label: str
    low: float
    high: float
    colour: str = GREY


@dataclass(frozen=True)
class Rule:
    """A thin line across the chart, at `x` or at `y`, for a limit or a target."""

    label: str
    x: float | None = None
    y: float | None = None
    colour: str = GREY
    dash: int = 4


Mark = Line | Points | Band | Shade | Rule


@dataclass(frozen=True)
class XYChart(Chart):
    """Marks on two axes. `height` is in pixels, without the legend."""

    marks: Sequence[Mark]
    x: Axis
    y: Axis
    height: int

    def limits(self) -> tuple[Limits, Limits] | None:
        """Find the ends of the x axis and of the y axis, or None if there is nothing to show."""
        across: list[Values] = []
        up: list[Values] = []
        for mark in self.marks:
            if isinstance(mark, Rule):
                across.append([mark.x])
                up.append([mark.y])
            elif not isinstance(mark, Shade):
                across.append(mark.x)
                up += [mark.low, mark.high] if isinstance(mark, Band) else [mark.y]
        x, y = self.x.limits(across), self.y.limits(up)
        return (x, y) if x and y else None


def xy_chart(marks: Sequence[Mark], x: Axis, y: Axis, *, wide: bool = False, height: int = 290) -> XYChart:
    """Describe a chart of marks, which are drawn in their order, so that the last is on top."""
    turns = iter(range(len(marks)))
    inked = [mark if mark.colour else replace(mark, colour=colour(next(turns))) for mark in marks]
    return XYChart(wide, inked, x, y, height)
