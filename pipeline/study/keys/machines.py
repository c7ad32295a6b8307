"""The tables of what a converter drives, or is driven by."""

import math
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wearout.study.keys.values import Positive, Rating
from wearout.study.validation import Table


class Machine(Table):
    """A permanent-magnet machine that the converter [drives](drives.md)."""

    kind: Literal["permanent-magnet"]
    """This is the default."""
    pole_pairs: int = Field(ge=1, le=500)
    """Half the number of poles."""
    flux_wb: float = Field(ge=1e-6, le=1e3)
    """The magnets' flux linkage, as a phase's peak."""
    inductance_d_h: float = Field(ge=1e-9, le=10)
    """A phase's direct-axis inductance."""
    inductance_q_h: float = Field(ge=1e-9, le=10)
    """A phase's quadrature-axis inductance."""
    resistance_ohm: float = Field(default=0, ge=0, le=1e3)
    """A phase's resistance."""
    max_current_a: Rating
    """The RMS current limit."""


class InductionMachine(Table):
    """Alternatively, an [induction machine](drives.md#an-induction-machine) by its nameplate, with the same
    `max_current_a`."""

    kind: Literal["induction"]
    """Giving `rated_rpm` chooses it."""
    rated_w: float = Field(ge=1, le=1e9)
    """The rated power at the shaft."""
    rated_voltage_v: Rating
    """The rated RMS voltage between the lines."""
    rated_current_a: Rating
    """The rated RMS current at that voltage."""
    rated_hz: float = Field(ge=0.1, le=1e4)
    """The rated frequency."""
    rated_rpm: float = Field(ge=1, le=1e6)
    """The speed at rated load, which lies a little below the synchronous speed."""
    power_factor: float = Field(ge=0.1, lt=1)
    """The rated cos φ."""
    max_current_a: Rating
    """The RMS current limit."""
    breakdown: float = Field(default=2.5, ge=1, le=20)
    """The breakdown torque as a multiple of the rated torque, assumed."""

    @property
    def pole_pairs(self) -> int:
        """The most pole pairs with which the synchronous speed is not below the rated speed."""
        return math.floor(60 * self.rated_hz / self.rated_rpm + 1e-9)

    @property
    def slip(self) -> float:
        """The rated slip, as a share of the synchronous speed."""
        return 1 - self.pole_pairs * self.rated_rpm / (60 * self.rated_hz)

    @model_validator(mode="after")
    def _can_give_torque(self) -> Self:
        if self.pole_pairs == 0 or self.slip < 1e-6:
            raise ValueError(
                f"rated_rpm = {self.rated_rpm:g} leaves no slip at {self.rated_hz:g} Hz. Give the "
                "nameplate's speed at rated load, such as 1485 rpm where the synchronous speed is 1500"
            )
        magnetising_a = self.rated_current_a * math.sqrt(1 - self.power_factor**2)
        if self.max_current_a <= magnetising_a * (1 + 1e-6):
            raise ValueError(
                f"max_current_a = {self.max_current_a:g} leaves nothing for torque, since magnetising takes "
                f"{magnetising_a:.4g} A. Give the drive's RMS current limit"
            )
        return self


class Vehicle(Table):
    """The vehicle that `[machine]` moves."""

    mass_kg: float = Field(ge=10, le=1e8)
    """The vehicle's mass, including its load."""
    drag_area_m2: float = Field(ge=0, le=1e3)
    """The drag coefficient times the frontal area."""
    rolling: float = Field(default=0.01, ge=0, le=0.5)
    """The rolling resistance as a share of the weight, assumed."""
    wheel_radius_m: float = Field(ge=0.01, le=5)
    """The rolling radius."""
    gear_ratio: float = Field(ge=0.01, le=1e3)
    """How many turns the machine makes for one turn of the wheel."""
    gear_efficiency: float = Field(default=0.97, ge=0.1, le=1)
    """The gear's efficiency in either direction. The default is assumed."""


class Generator(Table):
    """Makes a bridge the [generator side](wind.md#the-generator-side) of a turbine."""

    rated_w: Positive | None = None
    """The rated power. Give either this or `power.rated_w`."""
    rated_hz: float = Field(ge=0.01, le=1e4)
    """The frequency at rated power: pole pairs × rpm / 60."""
    min_hz: float = Field(default=0, ge=0, le=1e4)
    """The generator's lowest frequency. The default is assumed."""
    rated_voltage_v: Rating
    """The RMS voltage between the lines at rated power."""
    power_factor: float = Field(default=0.95, ge=-1, le=1)
    """The generator's power factor, assumed to be constant."""

    @field_validator("min_hz")
    @classmethod
    def _below_the_rated(cls, min_hz: float, known: ValidationInfo) -> float:
        if min_hz > known.data.get("rated_hz", min_hz):
            raise ValueError("it cannot be more than rated_hz")
        return min_hz

    @field_validator("power_factor")
    @classmethod
    def _of_either_sign(cls, value: float) -> float:
        if abs(value) < 0.1:
            raise ValueError("it should be between 0.1 and 1")
        return abs(value)
