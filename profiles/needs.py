"""What a study needs of its profile, beyond the keys that say how a file is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Wanted:
    """A column that a study asks for by name, such as a chip's loss or an axis of a loss map."""

    name: str
    """Its name in the profile. An ending such as `_w`, `_kw` or `_v` gives the unit to convert it to."""
    required: bool = True
    main: bool = False
    """Whether it is the main quantity, which decides what is a gap. No power or wind is then looked for."""
    column: str | None = None
    """The header that the user has named for it, if any."""
    key: str | None = None
    """The study key by which the user names that header, for messages."""


@dataclass(frozen=True)
class Needs:
    """The defaults leave it to the file what kind of profile it is."""

    leads: tuple[str, ...] = ()
    """The only main quantities that the study can use, as roles of `CARRIED`, by preference."""
    wanted: tuple[Wanted, ...] = ()
    sun: bool = False
    """Whether irradiance is read, wherever the file has it and no power is named."""
    humidity: bool = False
    """Whether `humidity_pct` is read where the file has a relative humidity or a dew point."""
    any_power_unit: bool = False
    """Whether power without a unit is handed out as it stands, for a study that scales it."""
    low_voltage: bool = False
    """Whether the DC link may be as low as a vehicle's auxiliary battery."""
