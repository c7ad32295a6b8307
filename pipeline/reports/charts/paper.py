"""Charts drawn by matplotlib, at the sizes of a paper's column and page."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import colors, dates, patches, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis, Limits, Values
from wearout.reports.charts.bars import Bars
from wearout.reports.charts.drawing import DASHES, GREY, GRID, INK, MARKED, NOTHING, RAMP, Chart
from wearout.reports.charts.heat import HeatMap
from wearout.reports.charts.lines import Band, Line, Mark, Rule, Shade, XYChart
from wearout.text import printable, shortened

_COLUMN_IN, _PAGE_IN = 3.5, 7.16
_PX_PER_IN, _PT_PER_PX = 112, 0.65
_MARKERS = "os^D"
_MOST_LEGEND_ROWS = 6
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "text.usetex": False,
}
_SAVING: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
"""Publishers refuse the Type 3 fonts that matplotlib embeds by default."""

_DATE_FORMATS: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d", "%H:%M", "%H:%M", "%H:%M:%S.%f"],
    "zero_formats": ["", "%Y", "%b", "%d %b", "%H:%M", "%H:%M:%S.%f"],
    "offset_formats": ["", "%Y", "%b %Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d"],
}

Legend = list[tuple[Artist, str]]


class PaperFigure(Figure):
    """A figure that shows as a notebook cell's value, although pyplot does not know of it."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with mpl.rc_context(_SAVING):
            options.setdefault("dpi", 300)
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def _text(text: str) -> str:
    """Escape a text, in which two dollar signs would begin a formula."""
    return printable(text).replace("$", r"\$")


def _placed(axis: Axis, values: Values) -> Floats:
    """Convert values to matplotlib's coordinates, with NaN for those that the axis cannot show."""
    if axis.dates:
        return np.asarray(dates.date2num(axis.stamps(values)))  # type: ignore[no-untyped-call]
    return axis.shown(values)


def _set_axis(axes: Axes, name: str, axis: Axis, limits: Limits) -> None:
    drawn, set_scale = getattr(axes, f"{name}axis"), getattr(axes, f"set_{name}scale")
    if axis.kind == "weibull":
        functions = lambda shares: axis.straightened(np.clip(shares, 1e-12, 1 - 1e-12)), axis.unstraightened
        set_scale("function", functions=functions)
    elif axis.kind == "log":
        set_scale("log")
        drawn.set_minor_formatter(ticker.NullFormatter())
    if axis.dates:
        locator = dates.AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
        drawn.set_major_locator(locator)
        drawn.set_major_formatter(dates.ConciseDateFormatter(locator, **_DATE_FORMATS))  # type: ignore[no-untyped-call]
    elif axis.kind == "linear" and axis.ticks is None:
        drawn.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=axis.whole))
        drawn.get_major_formatter().set_useOffset(False)
        drawn.get_major_formatter().set_powerlimits((-3, 9))
    else:
        ticks = axis.ticks_within(limits)
        drawn.set_ticks([value for value, _ in ticks], [_text(text) for _, text in ticks])
    ends = axis.unstraightened(limits)
    ends = _placed(axis, ends) if axis.dates else ends
    getattr(axes, f"set_{name}lim")(*(ends[::-1] if axis.reverse else ends))
    drawn.set_label_text(_text(axis.title))
    drawn.grid(True, color=GRID, linewidth=0.5)


def _dashes(dash: int) -> Any:
    pattern = DASHES[dash % len(DASHES)]
    return (0, tuple(0.6 * each for each in pattern)) if pattern else "-"


def _mark(axes: Axes, mark: Mark, chart: XYChart) -> Artist | None:
    ink = mark.colour
    if isinstance(mark, Shade):
        ends = _placed(chart.x, [mark.low, mark.high])
        low, high = np.where(np.isnan(ends), axes.get_xlim(), ends)
        return axes.axvspan(low, high, color=ink, alpha=0.18, linewidth=0)
    if isinstance(mark, Rule):
        style: dict[str, Any] = {"color": ink, "linestyle": _dashes(mark.dash), "linewidth": 0.7}
        if mark.x is None:
            return axes.axhline(_placed(chart.y, [mark.y])[0], **style)
        return axes.axvline(_placed(chart.x, [mark.x])[0], **style)
    x = _placed(chart.x, mark.x)
    if isinstance(mark, Band):
        low, high = _placed(chart.y, mark.low), _placed(chart.y, mark.high)
        fill = colors.to_rgba(str(ink), mark.opacity)
        axes.fill_between(x, low, high, color=fill, linewidth=0, zorder=2)
        axes.plot(x, low, x, high, color=ink, linewidth=0.5, alpha=mark.outline)
        return patches.Patch(facecolor=fill, edgecolor=colors.to_rgba(str(ink), mark.outline), linewidth=1)
    y = _placed(chart.y, mark.y)
    if np.isnan(x + y).all():
        return None
    style = {"linestyle": "none"}
    if isinstance(mark, Line):
        style = {"linestyle": _dashes(mark.dash), "linewidth": _PT_PER_PX * mark.width}
    marker = "" if mark.marker is None else _MARKERS[mark.marker % len(_MARKERS)]
    return axes.plot(x, y, color=ink, marker=marker, markersize=2.8, **style)[0]


def _say_empty(axes: Axes) -> Legend:
    axes.text(0.5, 0.5, NOTHING, color=GREY, ha="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
    return []


def _layers(chart: XYChart) -> list[Mark]:
    return [layer for mark in chart.marks for layer in (mark.layers() if isinstance(mark, Band) else [mark])]


def _lines(axes: Axes, chart: XYChart) -> Legend:
    if (limits := chart.limits()) is None:
        return _say_empty(axes)
    _set_axis(axes, "x", chart.x, limits[0])
    _set_axis(axes, "y", chart.y, limits[1])
    drawn = [(_mark(axes, mark, chart), mark.label) for mark in _layers(chart)]
    return [(artist, label) for artist, label in drawn if artist and label]


def _bars(axes: Axes, chart: Bars) -> Legend:
    if (limits := chart.limits()) is None:
        return _say_empty(axes)
    _set_axis(axes, "x", chart.axis, limits)
    low, high = chart.axis.unstraightened(limits)
    start = low if chart.axis.kind == "log" else chart.centre or 0.0
    count, legend = len(chart.series), []
    for index, (name, values) in enumerate(zip(chart.series, chart.values, strict=True)):
        middles = np.arange(values.size) + 0.76 / count * (index - (count - 1) / 2)
        ends = np.clip(np.nan_to_num(_placed(chart.axis, values), nan=start), low, high)
        bars = axes.barh(middles, ends - start, 0.72 / count, start, color=chart.colours[index])
        legend.append((bars[0], name))
        for middle, end, text in zip(middles, ends, chart.texts[index], strict=True):
            shift, side = (-2, "right") if end < start else (2, "left")
            axes.annotate(
                _text(text),
                (end, middle),
                (shift, 0),
                textcoords="offset points",
                ha=side,
                va="center",
                size=6.5,
                annotation_clip=False,
            )
    axes.set_yticks(range(len(chart.groups)), [_text(shortened(name, 40)) for name in chart.groups])
    axes.set_ylim(len(chart.groups) - 0.45, -0.55)
    axes.tick_params(axis="y", length=0)
    if chart.centre is not None:
        axes.axvline(start, color=INK, linewidth=0.7)
    return list(legend) if count > 1 else []


def _heat(axes: Axes, chart: HeatMap) -> Legend:
    if (limits := chart.limits()) is None:
        return _say_empty(axes)
    shade = chart.shade
    ramp = colors.LinearSegmentedColormap.from_list("damage", RAMP[::-1] if shade.reverse else RAMP)
    norm = (colors.LogNorm if shade.kind == "log" else colors.Normalize)(*shade.unstraightened(limits))
    mesh = axes.pcolormesh(shade.shown(chart.cells), cmap=ramp, norm=norm)
    bar = axes.figure.colorbar(mesh, ax=axes, label=_text(shade.label), pad=0.02)
    ticks = shade.ticks_within(limits)
    bar.set_ticks([value for value, _ in ticks], labels=[text for _, text in ticks])
    bar.minorticks_off()
    if chart.has_room_for_texts():
        darkness = np.interp(shade.straightened(chart.cells), limits, (1, 0) if shade.reverse else (0, 1))
        for row, column in np.argwhere(~np.isnan(darkness)):
            ink = "white" if darkness[row, column] > 0.56 else INK
            text = _text(chart.texts[row][column])
            axes.text(column + 0.5, row + 0.5, text, color=ink, ha="center", va="center", size=6)
    for drawn, names in zip((axes.xaxis, axes.yaxis), chart.ticks(), strict=True):
        drawn.set_ticks([place for place, _ in names], [_text(text) for _, text in names])
    axes.set(xlabel=_text(chart.x_label), ylabel=_text(chart.y_label), ylim=(len(chart.cells), 0))
    if chart.marked is not None:
        corner = chart.marked[1], chart.marked[0]
        axes.add_patch(patches.Rectangle(corner, 1, 1, fill=False, edgecolor=MARKED, linewidth=1.5))
    return []


def _draw(axes: Axes, chart: Chart) -> None:
    """Draw a chart, with its legend above the axes."""
    if isinstance(chart, XYChart):
        legend = _lines(axes, chart)
    elif isinstance(chart, Bars):
        legend = _bars(axes, chart)
    else:
        assert isinstance(chart, HeatMap)
        legend = _heat(axes, chart)
    if legend:
        artists, labels = zip(*legend, strict=True)
        axes.legend(
            artists,
            [_text(shortened(label, 48)) for label in labels],
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=_legend_columns(chart, labels),
            frameon=False,
            borderaxespad=0.2,
            borderpad=0,
            columnspacing=1.2,
            handletextpad=0.5,
        )


def _legend_columns(chart: Chart, labels: Sequence[str]) -> int:
    """Count the columns that fit, if each is as wide as its longest label."""
    room = 112 if chart.wide else 50
    if isinstance(chart, Bars):
        room -= 20

    def fits(count: int) -> bool:
        return bool(sum(max(map(len, each)) + 7 for each in np.array_split(np.array(labels), count)) <= room)

    return max(filter(fits, range(1, len(labels) + 1)), default=1)


def _legend_rows(chart: Chart) -> int:
    labels = [mark.label for mark in _layers(chart) if mark.label] if isinstance(chart, XYChart) else []
    return math.ceil(len(labels) / _legend_columns(chart, labels))


def _height_in(chart: Chart) -> float:
    if isinstance(chart, Bars):
        return 0.75 + len(chart.groups) * (0.13 * len(chart.series) + 0.1)
    assert isinstance(chart, XYChart | HeatMap)
    return chart.height / _PX_PER_IN + 0.14 * _legend_rows(chart)


def figure(charts: Sequence[Chart]) -> Figure:
    """Draw charts as one figure without a title: wide ones above each other, and narrow ones two to a row."""
    if len(charts) == 1 and _legend_rows(charts[0]) > _MOST_LEGEND_ROWS:
        charts = [replace(charts[0], wide=True)]
    wide = any(chart.wide for chart in charts)
    columns = 1 if wide else min(len(charts), 2)
    rows = [charts[at : at + columns] for at in range(0, len(charts), columns)]
    heights = [max(map(_height_in, row)) for row in rows]
    shared = wide and all(
        isinstance(each, XYChart) and each.x == getattr(charts[0], "x", None) for each in charts
    )
    with mpl.rc_context(_STYLE):
        drawn = PaperFigure(
            (_PAGE_IN if wide or columns > 1 else _COLUMN_IN, sum(heights)), layout="constrained"
        )
        grid = drawn.subplots(len(rows), columns, sharex=shared, squeeze=False, height_ratios=heights).ravel()
        for axes, chart in zip(grid, charts, strict=False):
            axes.tick_params(labelsize=_STYLE["xtick.labelsize"], width=0.6)
            _draw(axes, chart)
            if shared:
                axes.label_outer()
        for axes in grid[len(charts) :]:
            axes.remove()
        drawn.align_ylabels()
    return drawn
