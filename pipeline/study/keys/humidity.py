"""The `humidity` table of a chip or a capacitor."""

from typing import ClassVar

from pydantic import Field

from wearout.study.keys.values import Positive, Rating
from wearout.study.validation import Table


class Humidity(Table):
    """A damp-heat test of the part, from which [humidity's damage](ways-to-fail.md#humidity) follows."""

    assumed_defaults: ClassVar[tuple[str, ...]] = ()

    life_h: Positive
    """The part's B10 life in the test, or with `samples` the length of a test that all of them passed."""
    samples: int | None = Field(default=None, ge=1, le=1_000_000)
    """How many parts passed the test without a failure."""
    at_c: float = Field(ge=0, le=200)
    """The test's temperature."""
    at_pct: float = Field(gt=1, le=100)
    """The test's relative humidity, in per cent."""
    at_v: Rating
    """The voltage across the part in the test."""
    exponent: float = Field(ge=0, le=20)
    """Ageing goes with the relative humidity to this power."""
    activation_ev: float = Field(ge=0, le=3)
    """The activation energy."""
    voltage_exponent: float = Field(ge=0, le=20)
    """Ageing goes with the voltage to this power."""
    tau_s: Positive | None = None
    """The time constant with which the moisture inside follows. Without it, the moisture follows at once."""


class ChipHumidity(Humidity):
    """A damp-heat test of the chip's module, from which [humidity's damage](ways-to-fail.md#humidity)
    follows."""

    assumed_defaults: ClassVar[tuple[str, ...]] = ("exponent", "activation_ev", "voltage_exponent")

    exponent: float = Field(default=2.66, ge=0, le=20)
    """Ageing goes with the relative humidity to this power. The default is assumed."""
    activation_ev: float = Field(default=0.79, ge=0, le=3)
    """The activation energy. The default is assumed."""
    voltage_exponent: float = Field(default=2, ge=0, le=20)
    """Ageing goes with the voltage to this power. The default is assumed."""
