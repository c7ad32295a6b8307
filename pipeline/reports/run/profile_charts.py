"""The charts of a report's mission profile. Each is drawn where the profile or power stage has a column of
it."""

from typing import NamedTuple

from wearout.stages.run import Run


class Trace(NamedTuple):
    column: str
    colour: int
    """An index into the charts' colours."""
    label: str = ""


class Chart(NamedTuple):
    name: str
    title: str
    axis: str
    """`{prefix}` stands for k or M, as the largest value needs, and the values are scaled to match."""
    traces: tuple[Trace, ...]
    low: float | None = None
    unit: float = 1.0
    """One unit of the axis, in the unit of the columns."""
    if_varies: bool = False
    """Whether the report leaves the chart out where its values are constant."""


CHARTS = (
    Chart("wind", "Wind speed", "Wind speed (m/s)", (Trace("wind_m_s", 3),), low=0),
    Chart("speed", "Speed of the vehicle", "Speed (km/h)", (Trace("speed_m_s", 3),), unit=1 / 3.6),
    Chart("grade", "Grade of the road", "Grade (%)", (Trace("grade", 2),), unit=0.01, if_varies=True),
    Chart("shaft-speed", "Speed of the machine", "Speed (rpm)", (Trace("speed_rpm", 3),)),
    Chart("torque", "Torque of the machine", "Torque (N·m)", (Trace("torque_nm", 1),)),
    Chart("frequency", "Fundamental frequency", "Frequency (Hz)", (Trace("frequency_hz", 2),)),
    Chart("current", "Phase current", "Current (A, RMS)", (Trace("current_a", 0),), low=0),
    Chart(
        "irradiance", "Irradiance in the array's plane", "Irradiance (W/m²)", (Trace("poa_w_m2", 3),), low=0
    ),
    Chart(
        "power",
        "Power on the AC side",
        "P ({prefix}W), Q ({prefix}var)",
        (
            Trace("p_w", 0, "P, positive from DC to AC"),
            Trace("q_var", 1, "Q, positive when delivered"),
        ),
    ),
    Chart("clipping", "Power that the rating clips", "Clipped ({prefix}W)", (Trace("clipped_w", 1),), low=0),
    Chart("derating", "Power that derating gives up", "Derated ({prefix}W)", (Trace("derated_w", 1),), low=0),
    Chart(
        "low-voltage", "Voltage of the low side", "Voltage (V)", (Trace("low_voltage_v", 2),), if_varies=True
    ),
    Chart("low-current", "Current of the low side", "Current (A)", (Trace("low_current_a", 0),)),
    Chart("dc-voltage", "DC voltage", "DC voltage (V)", (Trace("dc_voltage_v", 2),), if_varies=True),
)

_OF_ANY_CIRCUIT = {
    "power": Chart("power", "Power", "P ({prefix}W)", (Trace("p_w", 0),)),
    "current": Chart("current", "Current", "Current (A)", (Trace("current_a", 0),)),
    "frequency": Chart("frequency", "Frequency", "Frequency (Hz)", (Trace("frequency_hz", 2),)),
}
"""These take the place of charts whose words hold for a bridge, where the circuit is not known."""
_OF_A_DC_STAGE = Chart("power", "Power from the low side to the link", "P ({prefix}W)", (Trace("p_w", 0),))


def charts_of(run: Run) -> list[Chart]:
    """List the charts for a run of one profile. A custom converter has one for each axis of its map."""
    if not run.study.topology.alternating:
        return [_OF_A_DC_STAGE if chart.name == "power" else chart for chart in CHARTS]
    if not run.study.is_custom:
        return list(CHARTS)
    charts = [_OF_ANY_CIRCUIT.get(chart.name, chart) for chart in CHARTS]
    if "power" not in run.stages or not run.power.peak_va:
        charts.remove(_OF_ANY_CIRCUIT["power"])
    drawn = {"ambient_c", "coolant_c", *(trace.column for chart in charts for trace in chart.traces)}
    for place, axis in enumerate(run.study.map_axes, 1):
        if axis not in drawn:
            label = axis.replace("{", "{{").replace("}", "}}")
            charts.append(Chart(f"axis-{place}", f"The map's axis {axis}", label, (Trace(axis, 2),)))
    return charts
