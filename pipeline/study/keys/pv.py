"""The solar array that feeds an inverter."""

from pydantic import Field

from wearout.study.keys.values import Positive, Signed
from wearout.study.validation import Table


class Pv(Table):
    """Makes the profile the sun on a [solar array](solar.md)."""

    peak_w: Positive
    """The array's power at 1000 W/m² and 25 °C."""
    tilt_deg: float | None = Field(default=None, ge=0, le=90)
    """The array's angle from the horizontal. If the file gives the irradiance in the array's plane, neither
    angle is needed."""
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """The direction that the array faces, clockwise from north, so 180 is south."""
    power_per_k: float = Field(default=-0.0037, ge=-0.01, le=0)
    """The power's relative change with the cells' temperature, assumed."""
    losses: float = Field(default=0.1, ge=0, lt=1)
    """The share of the array's power that is lost on the way to the grid. The default is assumed."""
    voltage_v: float | None = Field(default=None, ge=1, le=1e7)
    """The array's voltage at 25 °C, which replaces `converter.dc_voltage_v`, or a DC/DC stage's
    `converter.low_voltage_v`."""
    voltage_per_k: float = Field(default=-0.003, ge=-0.01, le=0)
    """The relative change of the array's voltage with the cells' temperature. The default is assumed."""
    night_var: Signed | None = None
    """The reactive power at night. It replaces `power.reactive_var` below 0.1 % of the rated power."""
