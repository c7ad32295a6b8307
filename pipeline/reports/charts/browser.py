"""Charts as figures for plotly.js, which draws them in the browser with hover, zoom and a live legend."""

import html
import importlib.util
import itertools
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.reports.charts.axes import Axis, Limits, Values
from wearout.reports.charts.bars import Bars
from wearout.reports.charts.drawing import DASHES, GREY, GRID, INK, MARKED, NOTHING, RAMP, Chart
from wearout.reports.charts.heat import HeatMap
from wearout.reports.charts.lines import Band, Line, Points, Rule, Shade, XYChart
from wearout.text import printable, shortened

Json = dict[str, Any]

_MARKERS = ("circle", "square", "triangle-up", "diamond")
_LAYOUT = {
    "font": {"family": "system-ui, Segoe UI, Roboto, Helvetica, Arial, sans-serif", "size": 12, "color": INK},
    "margin": {"l": 56, "r": 14, "t": 8, "b": 10},
    "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    | {"traceorder": "normal", "maxheight": 0.45, "font": {"size": 11}},
    "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
}


@cache
def library() -> str:
    """Read plotly.js from the plotly package, without importing that package, which is slow to load."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise InputError("Reports need the package plotly for their charts. Run `pip install plotly`.")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def figure(chart: Chart) -> Json:
    """Return the `data` and the `layout` that `Plotly.newPlot` takes, ready for strict JSON."""
    if isinstance(chart, XYChart):
        drawn = _xy(chart)
    elif isinstance(chart, Bars):
        drawn = _bars(chart)
    else:
        assert isinstance(chart, HeatMap)
        drawn = _heat(chart)
    if drawn is None:
        note = {"text": NOTHING, "showarrow": False, "font": {"color": GREY}}
        hidden = {"visible": False}
        drawn = [], {"height": 120, "xaxis": hidden, "yaxis": hidden, "annotations": [note]}
    return {"data": drawn[0], "layout": _LAYOUT | drawn[1]}


def _text(text: str) -> str:
    """Escape a text, since plotly.js reads some HTML tags in any text, and %{…} in its templates."""
    return html.escape(printable(text), quote=False).replace("%{", "&#37;{")


def _numbers(values: Values) -> list[float | None]:
    """Round numbers to six digits, which keeps the file small. A missing number is None."""
    listed = np.asarray(values, dtype=np.float64).tolist()
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in listed]


def _placed(axis: Axis, values: Values) -> list[Any]:
    """Convert values to plotly's coordinates. It has no Weibull axis, so those values are straightened."""
    if axis.dates:
        return [
            None if stamp == "NaT" else stamp for stamp in np.datetime_as_string(axis.stamps(values)).tolist()
        ]
    return _numbers(axis.straightened(values) if axis.kind == "weibull" else axis.shown(values))


def _ticks(places: Sequence[Any], texts: Sequence[str]) -> Json:
    return {"tickvals": places, "ticktext": [*map(_text, texts)]}


def _frame(title: str) -> Json:
    return {"title": {"text": _text(title), "font": {"size": 12}, "standoff": 6}, "automargin": True} | {
        "zeroline": False,
        "gridcolor": GRID,
        "ticklabelstandoff": 3,
        "tickangle": 0,
        "ticklabeloverflow": "allow",
    }


def _log_ticks(low: float, high: float) -> Json:
    """Ask for plain numbers where they are short, and for fewer ticks than plotly would set."""
    # Plotly labels only the powers of ten while it has more than 0.7 decades for each tick.
    ticks: Json = {"nticks": min(int((high - low) / 0.71), 7) if high - low > 2 else 3}
    if low >= -4 and high <= 5:
        ticks["tickformat"] = ",~g"
    elif high - low < 3:
        ticks["tickformat"] = "~e"
    return ticks


def _axis(axis: Axis, limits: Limits) -> Json:
    ends = _placed(axis, limits) if axis.dates else list(limits)
    drawn = _frame(axis.title) | {
        "type": "date" if axis.dates else "log" if axis.kind == "log" else "linear",
        "range": ends[::-1] if axis.reverse else ends,
        "showline": True,
        "linecolor": GREY,
        "exponentformat": "power",
        "minexponent": 4,
    }
    if axis.ticks is not None or axis.kind == "weibull":
        ticks = axis.ticks_within(limits)
        drawn |= _ticks(_placed(axis, [value for value, _ in ticks]), [text for _, text in ticks])
    elif axis.kind == "log":
        drawn |= _log_ticks(*limits)
    elif axis.whole and axis.kind == "linear" and limits[1] - limits[0] < 10:
        drawn["dtick"] = 1
    return drawn


def _tint(colour: str | None, opacity: float) -> str:
    red, green, blue = bytes.fromhex(str(colour).removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity:g})"


def _stroke(colour: str | None, dash: int, width: float) -> Json:
    pattern = ",".join(f"{length}px" for length in DASHES[dash % len(DASHES)])
    return {"color": colour, "width": width, "dash": pattern or "solid"}


def _trace(chart: XYChart, x: Values, y: Values, name: str) -> Json:
    """Begin a trace whose hover text gives its name and both values."""
    trace: Json = {"x": _placed(chart.x, x), "y": _placed(chart.y, y), "mode": "lines"}
    across, up = "%{x}" if chart.x.dates else "%{x:.5~g}", "%{y:.4~g}"
    label = chart.y.label
    if chart.y.kind == "weibull":
        trace["customdata"], up = _numbers(100 * chart.y.shown(y)), "%{customdata:.3~g}"
    elif chart.y.ticks is not None:  # The ticks' texts are not the values, so a number would mislead.
        label, up = "", ""
    lines = [_text(name), f"{_text(chart.x.title)}: {across}", up and f"{_text(label)}: {up}"]
    return trace | {"hovertemplate": "<br>".join(filter(None, lines)) + "<extra></extra>"}


def _band(chart: XYChart, band: Band, name: str) -> Json:
    """Draw a band as one closed outline for each piece between missing values."""
    x, low, high = chart.x.shown(band.x), chart.y.shown(band.low), chart.y.shown(band.high)
    known = np.flatnonzero(~np.isnan(x + low + high))
    pieces = np.split(known, 1 + np.flatnonzero(np.diff(known) > 1))
    around_x = np.concatenate([np.r_[x[piece], x[piece[::-1]], np.nan] for piece in pieces])
    around_y = np.concatenate([np.r_[high[piece], low[piece[::-1]], np.nan] for piece in pieces])
    return _trace(chart, around_x, around_y, name) | {
        "fill": "toself",
        "fillcolor": _tint(band.colour, band.opacity),
        "line": _stroke(_tint(band.colour, band.outline), 0, 0.8),
        "hoveron": "points",
    }


def _curve(chart: XYChart, mark: Line | Points, name: str) -> Json:
    trace = _trace(chart, mark.x, mark.y, name)
    if isinstance(mark, Line):
        trace["line"] = _stroke(mark.colour, mark.dash, mark.width)
    if mark.marker is not None:
        trace["mode"] = "lines+markers" if isinstance(mark, Line) else "markers"
        trace["marker"] = {"symbol": _MARKERS[mark.marker % len(_MARKERS)], "size": 5, "color": mark.colour}
    return trace


def _shape(chart: XYChart, mark: Shade | Rule, limits: tuple[Limits, Limits]) -> Json | None:
    """Draw a shade or a rule across the whole chart, unless it lies outside the axis."""
    along, across, axis, (low, high) = "x", "y", chart.x, limits[0]
    if isinstance(mark, Shade):
        even = axis.straightened([mark.low, mark.high])
        ends = np.clip(np.where(np.isnan(even), [low, high], even), low, high)
        style = {
            "type": "rect",
            "fillcolor": _tint(mark.colour, 0.18),
            "line": {"width": 0},
            "layer": "below",
        }
        if ends[0] >= ends[1]:
            return None
    else:
        if mark.x is None:
            along, across, axis = "y", "x", chart.y
        ends = axis.straightened([mark.y if mark.x is None else mark.x] * 2)
        style = {"type": "line", "line": _stroke(mark.colour, mark.dash, 1)}
        if np.isnan(ends).any():
            return None
    first, last = _placed(axis, axis.unstraightened(ends))
    place = {f"{along}0": first, f"{along}1": last, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    return style | place | _entry(mark.label)


def _entry(label: str) -> Json:
    """Put a trace or a shape into the legend, if it has a label."""
    return {"name": _text(shortened(label, 60)), "showlegend": bool(label)}


def _legend_px(labels: Sequence[str], wide: bool) -> int:
    """Estimate the height of the legend, whose columns are as wide as its longest label."""
    widths = [min(len(label), 60) + 9 for label in labels if label]
    room = 150 if wide else 75
    rows = math.ceil(len(widths) / max(room // max(widths), 1)) if sum(widths) > room else len(widths[:1])
    return 19 * min(rows, 12)


def _xy(chart: XYChart) -> tuple[list[Json], Json] | None:
    if (limits := chart.limits()) is None:
        return None
    traces: list[Json] = []
    shapes: list[Json] = []
    for index, mark in enumerate(chart.marks):
        if isinstance(mark, Shade | Rule):
            shapes += filter(None, [_shape(chart, mark, limits)])
            continue
        for layer in mark.layers() if isinstance(mark, Band) else [mark]:
            name = mark.label or layer.label
            trace = _band(chart, layer, name) if isinstance(layer, Band) else _curve(chart, layer, name)
            if any(None not in point for point in zip(trace["x"], trace["y"], strict=True)):
                # A click on a label hides all the layers of its mark.
                group = {"legendgroup": str(index)} if mark.label else {}
                traces.append(trace | _entry(layer.label) | group)
    labels = [each["name"] for each in traces + shapes if each["showlegend"]]
    return traces, {
        "height": chart.height + 20 + _legend_px(labels, chart.wide),
        "xaxis": _axis(chart.x, limits[0]),
        "yaxis": _axis(chart.y, limits[1]),
        "shapes": shapes,
        "showlegend": bool(labels),
    }


def _bars(chart: Bars) -> tuple[list[Json], Json] | None:
    if (limits := chart.limits()) is None:
        return None
    groups, several = list(range(len(chart.groups))), len(chart.series) > 1
    least = float(chart.axis.unstraightened(limits)[0])
    start = chart.centre or 0.0
    traces = []
    for name, values, texts, colour in zip(
        chart.series, chart.values, chart.texts, chart.colours, strict=True
    ):
        # A value that the axis cannot show has no bar, but keeps its text.
        ends = np.nan_to_num(chart.axis.shown(values), nan=least if chart.axis.kind == "log" else start)
        hover = [f"{group}, {name}" if several else group for group in chart.groups]
        traces.append(
            {"type": "bar", "orientation": "h", "y": groups, "x": _numbers(np.maximum(ends, least) - start)}
            | {"text": [*map(_text, texts)], "textposition": "outside", "constraintext": "none"}
            | {"cliponaxis": False, "textfont": {"size": 11}, "marker": {"color": colour}}
            | {"hovertext": [*map(_text, hover)], "hovertemplate": "%{hovertext}: %{text}<extra></extra>"}
            | ({"base": start} if start else {})
            | _entry(name if several else "")
        )
    names = _ticks(groups, [shortened(name, 44 if chart.wide else 30) for name in chart.groups])
    height = 60 + max(len(groups) * (14 * len(traces) + 10), 70)
    if several:
        height += 15 + _legend_px(chart.series, chart.wide)
    return traces, {
        "height": height,
        "xaxis": _axis(chart.axis, limits) | {"zeroline": True, "zerolinecolor": GREY},
        "yaxis": _frame("") | names | {"range": [len(groups) - 0.5, -0.5], "showgrid": False},
    }


def _cell_names(names: Sequence[str], cells: int, label: str, downward: bool) -> list[str]:
    if len(names) > cells:
        names = [" to ".join(pair[::-1] if downward else pair) for pair in itertools.pairwise(names)]
    return [_text(f"{label}: {name}" if label else name) for name in names]


def _heat(chart: HeatMap) -> tuple[list[Json], Json] | None:
    if (limits := chart.limits()) is None:
        return None
    shade, (rows, columns) = chart.shade, chart.cells.shape
    ticks = shade.ticks_within(limits)
    bar = _ticks(_numbers(shade.straightened([value for value, _ in ticks])), [text for _, text in ticks])
    title = {"text": _text(shade.label), "side": "right", "font": {"size": 11}}
    across = _cell_names(chart.columns, columns, chart.x_label, downward=False)
    down = _cell_names(chart.rows, rows, chart.y_label, downward=True)
    trace = {
        "type": "heatmap",
        "x": list(range(columns + 1)),
        "y": list(range(rows + 1)),
        "z": [_numbers(row) for row in shade.straightened(chart.cells)],
        "zmin": limits[0],
        "zmax": limits[1],
        "colorscale": [[index / (len(RAMP) - 1), colour] for index, colour in enumerate(RAMP)],
        "reversescale": shade.reverse,
        "colorbar": bar | {"title": title, "thickness": 10, "outlinewidth": 0, "xpad": 4, "ypad": 0},
        "customdata": [_numbers(row) for row in chart.cells],
        "hovertext": [[f"{column}<br>{row}" for column in across] for row in down],
        "hovertemplate": f"%{{hovertext}}<br>{_text(shade.label)}: %{{customdata:.3~g}}<extra></extra>",
        "hoverongaps": False,
    }
    if chart.has_room_for_texts():
        trace |= {"text": [[*map(_text, row)] for row in chart.texts], "texttemplate": "%{text}"}
    layout: Json = {"height": chart.height}
    for name, label, placed, ends in zip(
        ("xaxis", "yaxis"),
        (chart.x_label, chart.y_label),
        chart.ticks(),
        ([0, columns], [rows, 0]),
        strict=True,
    ):
        layout[name] = _frame(label) | _ticks(*zip(*placed, strict=True)) | {"range": ends}
    if chart.marked is not None:
        row, column = chart.marked
        corners = {"x0": column, "x1": column + 1, "y0": row, "y1": row + 1}
        layout["shapes"] = [{"type": "rect", "line": {"color": MARKED, "width": 3}} | corners]
    return [trace], layout
