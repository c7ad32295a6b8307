"""Life against one key of a sweep: lines for numbers, bars for names, and a ranking for a fleet of names."""

import itertools
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from wearout.analyses.sweep.grid import is_number, label
from wearout.analyses.sweep.points import Sweep, where
from wearout.analyses.sweep.results import LIVES, OF_A_DUTY, column, quantities
from wearout.arrays import Floats
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import Chart, colour
from wearout.reports.charts.lines import Band, Line, Mark, xy_chart
from wearout.reports.page import Figure

_MOST_SERIES = 8
_MOST_BARS = 48
_MOST_MARKERS = 30
_SPREAD = ("shortest", "median", "longest")


def _kind(values: Floats) -> Literal["linear", "log"]:
    known = values[np.isfinite(values)]
    return "log" if known.size and known.min() > 0 and known.max() > 20 * known.min() else "linear"


def _spread(years: Floats) -> dict[str, Floats]:
    """Pick each row's shortest, median and longest life. None is interpolated, as some may be infinite."""
    rows = [np.sort(row[~np.isnan(row)]) for row in years]
    picked = np.array([row[[0, (row.size - 1) // 2, -1]] for row in rows])
    return dict(zip(_SPREAD, picked.T, strict=True))


def _lines(x: Floats, series: dict[str, Floats], across: Axis, up: Axis) -> Chart:
    order = np.argsort(x)
    x, series = x[order], {name: years[order] for name, years in series.items()}
    marks: list[Mark] = []
    if tuple(series) == _SPREAD:
        marks.append(Band("shortest to longest", x, series.pop("shortest"), series.pop("longest"), colour(3)))
    marks += [
        Line(name, x, years, colour(index), marker=index if x.size <= _MOST_MARKERS else None)
        for index, (name, years) in enumerate(series.items())
    ]
    return xy_chart(marks, across, up)


def _chart(key: str, values: Sequence[Any], series: dict[str, Floats], axis: str) -> tuple[Chart, str]:
    """Choose the chart, and say what its caption has to add."""
    kind = _kind(np.array(list(series.values())))
    up = Axis(axis, kind, low=0 if kind == "linear" else None)
    if all(is_number(value) for value in values):
        x = np.array(values, dtype=np.float64)
        whole = all(isinstance(value, int) for value in values)
        return _lines(x, series, Axis(key, _kind(x), whole=whole), up), ""
    if len(values) * len(series) <= _MOST_BARS:
        return grouped_bars([*map(label, values)], series, up), ""
    ranking = series.get("median", next(iter(series.values())))
    rank = np.argsort(np.argsort(ranking, kind="stable")).astype(np.float64) + 1
    first, last = (label(values[int(pick(rank))]) for pick in (np.argmin, np.argmax))
    return _lines(rank, series, Axis(f"{key}, ranked", whole=True), up), f"Ranked from {first} to {last}."


def against(sweep: Sweep, key: str) -> list[Figure]:
    """Draw the converter's life, the weakest chip's and any solar yield, with a series for each combination
    of the other keys. Where those are many, their spread stands for them."""
    place, shape = list(sweep.axes).index(key), [len(values) for values in sweep.axes.values()]
    others = {other: values for other, values in sweep.axes.items() if other != key and len(values) > 1}
    names = [where(dict(zip(others, each, strict=True))) for each in itertools.product(*others.values())]
    figures = []
    axes = {name: f"{life} (years)" for name, life in LIVES.items()}
    axes |= {name: OF_A_DUTY[name] for name in quantities(sweep) if name.endswith("_kwh_per_year")}
    for name, axis in axes.items():
        years = np.moveaxis(np.reshape(column(sweep, name), shape), place, 0).reshape(shape[place], -1)
        ran = ~np.isnan(years)
        if not ran.any():
            continue
        values = list(itertools.compress(sweep.axes[key], ran.any(axis=1)))
        years, notes = years[ran.any(axis=1)], []
        series = {each: years[:, index] for index, each in enumerate(names) if ran[:, index].any()}
        if len(series) > _MOST_SERIES:
            notes.append(f"Over the {len(series):,} values of {' and '.join(others)}.")
            series = _spread(years)
        chart, note = _chart(key, values, series, axis)
        notes.append(note)
        if np.isinf(years).any():
            notes.append("Lives without end lie off the chart.")
        figures.append(
            Figure(f"{name}-{place + 1}", axis.partition(" (")[0], chart, " ".join(filter(None, notes)))
        )
    return figures
