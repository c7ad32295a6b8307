"""Show how a study's profile and its makers' files were read."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wearout.api import running
from wearout.api.reading import field_and_unit, of_study
from wearout.page.drafts import Checked
from wearout.page.sheets import Sheet
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import colour
from wearout.reports.charts.lines import Line, Mark, Points, xy_chart
from wearout.reports.keeping import Brief
from wearout.reports.page import Figure
from wearout.reports.run import plots
from wearout.reports.run.over_time import Timeline
from wearout.stages.run import Run
from wearout.study.device_keys import fit_current_a
from wearout.study.devices.chip import KIND_NAMES
from wearout.study.devices.tables import DeviceFit, device_tables
from wearout.study.keys.parts import Device
from wearout.text import number


def _drop_figure(name: str, device: Device, fit: DeviceFit) -> Figure:
    """Draw the file's on-state voltage, and the lines that the study takes for it."""
    currents_a, temperatures_c, drop_v = fit.drop
    marks: list[Mark] = []
    for index, junction_c in enumerate(np.unique(temperatures_c)):
        at, above_k = temperatures_c == junction_c, junction_c - device.reference_c
        threshold_v = device.threshold_v + device.threshold_v_per_k * above_k
        slope_ohm = device.resistance_ohm + device.resistance_ohm_per_k * above_k
        marks += [
            Points("", currents_a[at][::2], drop_v[at][::2], colour(index)),
            Line(
                f"{junction_c:g} °C", currents_a[at], threshold_v + slope_ohm * currents_a[at], colour(index)
            ),
        ]
    chart = xy_chart(marks, Axis("Current (A)", low=0), Axis("On-state voltage (V)", low=0), height=240)
    caption = "The points are the file's, and the lines are what the study uses."
    return Figure(f"drop-{name}", f"{name}: {fit.name or Path(str(device.file)).name}", chart, caption)


def _device_figures(run: Run) -> Iterator[Figure]:
    """Draw each file's chip once, under the name of the first position that has it."""
    study, drawn = run.study, set()
    for position, kind in study.kinds.of.items():
        device = study.device(position)
        if device.file and (device.file, kind) not in drawn:
            drawn.add((device.file, kind))
            fits = device_tables(
                [Path(device.file)],
                (kind,),
                current_a=device.fit_current_a or fit_current_a(study.converter, study.power, run.power.peak),
                voltage_v=study.topology.cell_voltage_v,
                variables=device.variables,
                body_diode=position in study.kinds.body_diodes,
            )
            yield _drop_figure(f"{KIND_NAMES[kind]} {run.setup.place.part(position)}", device, fits[kind])


def _profile_figures(run: Run) -> Iterator[Figure]:
    for index, each in enumerate(run.runs):
        timeline = Timeline(each)
        ambient = timeline.trace("profile", "ambient_c", colour(2))
        figures = [plots.on_timeline(each, timeline, name) for name in plots.in_time(each)]
        figures.append(timeline.figure("ambient", "Ambient air", [ambient], Axis("Temperature (°C)")))
        for figure in figures:
            title = f"{figure.title}, {each.setup.run_name}"
            yield replace(figure, name=f"{figure.name}-{index + 1}", title=title)


def reading(checked: Checked) -> Sheet:
    """Say which columns and units were taken from the profile, and draw it and the devices' curves."""
    design, sentences, described = checked.design(), [], {}
    setup = design.members[0]  # The members of a product share their profile.
    rows = [["Profile", "Quantity", "Column", "Read in", "Mean"]]
    has_files = any(each.source is not None for each in setup.runs)
    for name, read in of_study(setup).items() if has_files else ():
        found = described[name] = read.described()
        period = f", from {found['start']} to {found['end']}" if found["start"] else ""
        sentences.append(
            f"{name} has {found['rows']:,} rows on a step of {found['step_s']:g} s{period}. "
            f"Missing steps: {found['missing']:,}."
        )
        if "time" in found["columns"]:
            rows.append([name, "time", found["columns"]["time"], "", ""])
        for role, quantity in read.quantities.items():
            field, unit = field_and_unit(quantity)
            mean = f"{number(found['mean'].get(field), 4)} {unit}"
            rows.append([name, role, found["columns"][role], quantity.unit.symbol, mean])
    result = running.compute(design, checked.folder(), until="power")
    members = result._run.members
    figures = [figure for each in members for figure in _device_figures(each)]
    figures += _profile_figures(members[0])
    brief = Brief(
        "How the files were read",
        [
            *(sentences or ["The profile is made up."]),
            *(note for each in members for note in each.setup.notes),
        ],
        rows=rows if has_files else (),
        warnings=list(dict.fromkeys(result.summary["warnings"])),
        figures={figure.name: figure for figure in figures},
    )
    return Sheet.of_values("reading", brief, described)
