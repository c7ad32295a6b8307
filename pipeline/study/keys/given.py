"""The tables of a custom converter, whose losses are given."""

from typing import ClassVar

from pydantic import Field

from wearout.study.keys.parts import ChipKeys, Kind
from wearout.study.keys.values import Rating
from wearout.study.validation import Table

MAX_CHIPS = 32


class GivenChip(ChipKeys):
    """A [custom converter](own-converter.md) has up to 32 chips under any names. Each has the keys of
    `[igbt]` that do not describe its losses, and these."""

    kind: Kind
    """What the chip is, for the lifetime models that tell kinds apart."""
    count: int = Field(default=1, ge=1, le=10_000)
    """How many chips run alike. Each heats the heatsink, and the first to fail ends the converter."""
    loss: str | None = None
    """The column with one chip's watts, otherwise `NAME_w`. It may be a sum, as `"Cond + Sw"`."""
    voltage_v: Rating | None = None
    """The highest voltage that it blocks, otherwise `converter.dc_voltage_v`."""

    reference_c: ClassVar[float] = 25.0
    """The temperature at which the line through its given losses is based."""


class Losses(Table):
    """A custom converter's [loss map](own-converter.md#a-loss-map). Without one, the profile has the
    losses."""

    map_file: str
    """A table with a row for each operating point."""
    axes: list[str] | None = Field(default=None, min_length=1)
    """The columns that describe the operating point, otherwise all but the losses and `tj_c`."""
