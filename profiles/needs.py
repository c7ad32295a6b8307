"""What a study needs of its profile, beyond the keys that say how a file is read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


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

    def shared_among(self, everyone: Iterable["Needs"]) -> "Needs":
        """Widen these needs so that one reading serves as many of `everyone` as can share it.

        All who share a reading get the same answer. They cannot share one if they look for different main
        quantities, or give one name to different columns.
        """
        groups: list[list[Needs]] = []
        for needs in everyone:
            if group := next((each for each in groups if all(map(needs._goes_with, each))), None):
                group.append(needs)
            else:
                groups.append([needs])
        sharing = next((each for each in groups if self in each), [self])
        if all(each == self for each in sharing):
            return self
        needs_power = not all(any(column.main for column in each.wanted) for each in sharing)
        wanted: dict[str, Wanted] = {}
        for column in (column for each in sharing for column in each.wanted):
            first = wanted.get(column.name, column)
            required, main = first.required or column.required, first.main or column.main
            wanted[column.name] = replace(first, required=required, main=main and not needs_power)
        return replace(self, wanted=tuple(wanted.values()), humidity=any(each.humidity for each in sharing))

    def _goes_with(self, other: "Needs") -> bool:
        headers = {column.name: column.column for column in self.wanted}
        if any(headers.get(column.name, column.column) != column.column for column in other.wanted):
            return False
        return replace(self, wanted=(), humidity=False) == replace(other, wanted=(), humidity=False)
