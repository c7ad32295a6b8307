"""What the converter goes through: the profile, its temperatures and its losses."""

import math
from collections.abc import Mapping
from typing import Any

from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.page import Block, Figure, Section
from wearout.reports.run.missions import of_each_run
from wearout.reports.run.over_time import Timeline, extent
from wearout.reports.run.profile_charts import charts_of
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.text import duration, fixed, number, percent


def profile_blocks(run: Run) -> list[Block]:
    """Describe and draw the profile of a run that has one."""
    timeline, profile = Timeline(run), run.profile
    text = f"The profile has {profile.samples:,} samples"
    text += f", the first at {profile.notes.start.replace('T', ' ')}." if profile.notes.start else "."
    if (stretch_s := timeline.stretch_s("profile")) > profile.shape.step_s:
        text += (
            f" Each band spans the least to the greatest value in every {duration(stretch_s)},"
            " so no peak is lost."
        )
    if timeline.extremes("profile").usual:
        text += (
            " Its line is the median in that time, and its darker part holds the middle half of the values."
        )
    if profile.notes.cuts:
        text += " Gaps that were cut out of the record take no room on the time axis."
    return [text, *(figure for chart in charts_of(run) if (figure := timeline.duty(chart)))]


def _temperature_figures(run: Run) -> list[Figure]:
    timeline = Timeline(run)
    traces = timeline.temperatures()
    lows, highs = zip(*(extent(trace) for _, trace in traces.values()), strict=True)
    axis = Axis(
        "Temperature (°C)", low=5 * math.ceil(min(lows) / 5) - 5, high=5 * math.floor(max(highs) / 5) + 5
    )
    return [
        timeline.figure(f"temperature-{name}", title, [trace], axis, wide=False, height=220)
        for name, (title, trace) in traces.items()
    ]


def has_ripple(components: Mapping[str, Any]) -> bool:
    """Tell whether any part has a ripple, which takes a fundamental frequency and some load."""
    return any(each.get("ripple_max_k") for each in components.values())


def _temperature_table(run: Run, components: Mapping[str, Any]) -> Table:
    columns = [
        Column("loss_mean_w", "Mean loss (W)"),
        Column("temperature_mean_c", "Mean (°C)", fixed),
        Column("temperature_max_c", "Highest (°C)", fixed),
        Column("ripple_max_k", "Largest ripple (K)"),
        Column("temperature_peak_c", "Peak with ripple (°C)", fixed),
    ]
    rows = [[part, *(components[part].get(column.key) for column in columns)] for part in components]
    note = f"Each row is one part of its kind: {', '.join(map(run.layout.named, components))}."
    if has_ripple(components):
        note += " The ripple is from trough to peak."
    return Table("temperatures", "Losses and temperatures", [Column("part", "Part"), *columns], rows, note)


def _energy_passed(energy: Mapping[str, Any]) -> str:
    if energy["throughput_kwh_per_year"] is None:
        return "The profile has no power, so the efficiency is not known."
    passed = f"The converter passes on {number(energy['throughput_kwh_per_year'])} kWh a year"
    if energy["efficiency"] is None:
        return f"{passed}."
    return f"{passed}, at an efficiency of {100 * energy['efficiency']:.2f} %."


def heat_section(run: Run, summary: Mapping[str, Any]) -> Section:
    components, energy = summary["components"], summary["energy"]
    text = "The curves share one scale."
    if has_ripple(components):
        text += " They leave out the ripple at the fundamental frequency."
    if (coolant_c := run.study.heatsink.coolant_c) is not None:
        text += f" The heatsink stands on a coolant at {coolant_c:g} °C"
        text += ", and the capacitors in the air." if run.layout.capacitor else "."
    if "cabinet" in summary:
        text += (
            " They are those of the cabinet's hottest submodule. Here and below, the values of single parts "
            f"are those of submodule {summary['cabinet']['worst_submodule']}, which has the most damage by "
            "junction cycles and ageing."
        )
    own_w = [components[part]["loss_mean_w"] for part in components]
    whole_w = {name.replace("_", " "): loss_w for name, loss_w in energy["loss_mean_w"].items()}
    prefix, unit = ("k", 1e3) if max(whole_w.values()) >= 1e4 else ("", 1.0)
    whole = {"loss": [loss_w / unit for loss_w in whole_w.values()]}
    note = _energy_passed(energy)
    total_w, hours = sum(whole_w.values()), run.hours_per_year
    if run.setup.in_runs:
        note += " Means are over the time in which it runs."
    return Section(
        "Temperatures and losses",
        [
            text,
            *of_each_run(run, summary, _temperature_figures),
            _temperature_table(run, components),
            Figure(
                "losses",
                "Losses in one of each part",
                grouped_bars(list(components), {"loss": own_w}, Axis("Mean loss (W)")),
            ),
            Figure(
                "converter-losses",
                "Losses in the whole converter",
                grouped_bars(list(whole_w), whole, Axis(f"Mean loss ({prefix}W)")),
            ),
            Table(
                "energy",
                "Energy lost in the whole converter",
                [
                    Column("where", "Where"),
                    Column("loss_mean_w", "Mean loss (W)"),
                    Column("loss_kwh_per_year", "Energy (kWh per year)"),
                    Column("share", "Share", percent),
                ],
                [
                    [name, loss_w, loss_w * hours / 1000, loss_w / total_w if total_w else None]
                    for name, loss_w in (whole_w | {"all": total_w}).items()
                ],
                note,
                marked=[len(whole_w)],
            ),
        ],
    )
