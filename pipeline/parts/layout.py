"""What a converter is made of: arms in series, each of k-out-of-n submodules, each of some parts in series.

A bridge is one arm of one submodule.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from wearout.converters.chip_losses import InductorLosses
from wearout.study.keys import parts as keys
from wearout.study.keys.given import GivenChip
from wearout.study.merging import flattened


@dataclass(frozen=True, kw_only=True)
class Part:
    """A part that has a temperature and can fail. A submodule has `count` copies of it, which run alike."""

    name: str
    title: str
    """What it is, such as "upper IGBT"."""
    kind: Literal["igbt", "mosfet", "diode", "capacitor"]
    count: int
    table: str
    """The name of the study's table that describes it."""
    keys: keys.Device | GivenChip | keys.Capacitor
    """That table."""
    rated_v: float | None
    voltage: float
    """The highest voltage that it holds, in parts of the submodule's. It is 0 where that is not known."""


@dataclass(frozen=True, kw_only=True)
class Chip(Part):
    """A semiconductor on the submodule's heatsink."""

    kind: Literal["igbt", "mosfet", "diode"]
    keys: keys.Device | GivenChip

    @property
    def material(self) -> Literal["si", "sic"]:
        return self.keys.material or ("sic" if self.kind == "mosfet" else "si")


@dataclass(frozen=True, kw_only=True)
class Capacitor(Part):
    """One of the submodule's capacitors, which stand in the air."""

    keys: keys.Capacitor
    banks: int
    """Into how many banks the copies are divided."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The parts of a converter. An arm works while `required` of its `submodules` do."""

    parts: Mapping[str, Part]
    """The chips and then the capacitor, in the order in which the stages hold them."""
    devices: Mapping[str, keys.ChipKeys]
    """The study's tables of devices that are in use, by their names. A body diode has one, but is no part."""
    outline: str
    """The converter in a few words, such as "a two-level bridge with sine modulation"."""
    cell: str
    """What a submodule is called in this converter."""
    cell_voltage_v: float
    bare_voltage_v: float
    """A submodule's voltage once its arm has no spare left."""
    arms: int = 1
    submodules: int = 1
    required: int = 1
    legs: int = 1
    """How many times a submodule holds the chips of a half bridge, before any modules in parallel."""
    resistor_w: float = 0.0
    """The loss of each submodule's bleeding resistor."""
    inductor: InductorLosses | None = None
    """The losses of each arm's inductor."""

    @cached_property
    def chips(self) -> dict[str, Chip]:
        return {name: part for name, part in self.parts.items() if isinstance(part, Chip)}

    @property
    def capacitor(self) -> Capacitor | None:
        return next((part for part in self.parts.values() if isinstance(part, Capacitor)), None)

    @property
    def has_humidity_test(self) -> bool:
        return any(part.keys.humidity for part in self.parts.values())

    @property
    def modular(self) -> bool:
        """Whether there are arms, submodules and spares to speak of."""
        return self.arms > 1

    @property
    def spares(self) -> int:
        return self.submodules - self.required

    def named(self, part: str) -> str:
        """Give a part's name with its title, such as "S2 (lower IGBT)"."""
        return f"{part} ({self.parts[part].title})"

    def device_values(self, *names: str) -> dict[str, Any]:
        """Give the values that the devices have for those keys, by their dotted names in the study."""
        values = {
            table: device.model_dump(include=set(names), exclude_none=True)
            for table, device in self.devices.items()
        }
        return dict(flattened(values))
