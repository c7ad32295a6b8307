"""A whole study, and the checks between its tables."""

import contextlib
import math
from typing import Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from wearout.constants import CAPACITOR, RESISTOR
from wearout.converters import TOPOLOGIES
from wearout.converters.topology import Topology
from wearout.study.chip_kinds import SWITCHES, Kinds, named_kinds, position_kinds
from wearout.study.keys.converter import Converter, foreign_message
from wearout.study.keys.duty import Mission, Power, Profile, Site
from wearout.study.keys.given import GivenChip, Losses
from wearout.study.keys.machines import Generator, InductionMachine, Machine, Vehicle
from wearout.study.keys.method import Cycles, Lifetime, Reliability, Ripple, Storage
from wearout.study.keys.parts import (
    ArmInductor,
    BleedingResistor,
    Cabinet,
    Capacitor,
    Coupling,
    Device,
    Enclosure,
    Heatsink,
    Interface,
    Kind,
    Module,
    Thermal,
)
from wearout.study.keys.pv import Pv
from wearout.study.keys.requirement import Requirement
from wearout.study.keys.system import System, Uncertainty
from wearout.study.validation import MissingKey, Table


class Study(Table):
    """These keys stand before the first table."""

    case: str | None = None
    """The [built-in case](cases.md) to start from."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seeds everything random: made-up profiles, turbulence, stochastic power and the Monte Carlo."""
    profile: Profile = Field(default_factory=Profile)
    mission: list[Mission] = Field(default=[], max_length=100)
    power: Power = Field(default_factory=Power)
    generator: Generator | None = None
    machine: Machine | InductionMachine | None = Field(default=None, discriminator="kind")
    vehicle: Vehicle | None = None
    pv: Pv | None = None
    converter: Converter
    module: Module | None = None
    igbt: Device | None = None
    mosfet: Device | None = None
    """Takes the place of `[igbt]`, with the same keys. Beside it, it serves the positions that name its
    kind."""
    diode: Device | None = None
    """Has the keys of `[igbt]`. Beside `[mosfet]` it is the body diode, and has no thermal keys."""
    chips: dict[str, Device | GivenChip] = Field(default_factory=dict)
    """A table `[chips.NAME]` gives the position of that name its own keys, over those of its kind."""
    losses: Losses | None = None
    thermal: Thermal | None = None
    heatsink: Heatsink
    enclosure: Enclosure = Field(default_factory=Enclosure)
    site: Site = Field(default_factory=Site)
    capacitor: Capacitor | None = None
    arm_inductor: ArmInductor | None = None
    bleeding_resistor: BleedingResistor | None = None
    interface: Interface | None = None
    coupling: list[Coupling] = Field(default=[], max_length=300)
    cabinet: Cabinet | None = None
    ripple: Ripple = Field(default_factory=Ripple)
    cycles: Cycles = Field(default_factory=Cycles)
    lifetime: Lifetime = Field(default_factory=Lifetime)
    reliability: Reliability = Field(default_factory=Reliability)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    system: System = Field(default_factory=System)
    requirement: Requirement | None = None
    storage: Storage = Field(default_factory=Storage)

    @model_validator(mode="before")
    @classmethod
    def _ripple_of_its_topology(cls, data: Any) -> Any:
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            topology = TOPOLOGIES[data["converter"].get("topology", "mmc").lower()]
            has_mosfets = "mosfet" in data or "mosfet" in named_kinds(data).values()
            has_mosfets = has_mosfets and bool(topology.positions)
            method = "instantaneous" if has_mosfets and topology.alternating else topology.ripple_method
            if method != Ripple().method:
                return data | {"ripple": {"method": method} | data.get("ripple", {})}
        return data

    @model_validator(mode="before")
    @classmethod
    def _voltage_of_its_array(cls, data: Any) -> Any:
        """Let a solar array's voltage stand in for the converter's, but not below the grid's peak."""
        with contextlib.suppress(AttributeError, KeyError, TypeError, ValueError):
            peak_v = math.sqrt(2) * float(data["converter"]["grid_voltage_v"])
            usual_v = min(max(float(data["pv"]["voltage_v"]), peak_v, 1), 1e7)
            return data | {"converter": {"dc_voltage_v": usual_v} | data["converter"]}
        return data

    @model_validator(mode="before")
    @classmethod
    def _no_foreign_keys(cls, data: Any) -> Any:
        """Refuse the keys of another topology, before a table that should not be there is checked."""
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            topology = TOPOLOGIES[data["converter"].get("topology", "mmc").lower()]
            places = {key: key.rpartition(".") for key in topology.foreign_keys}
            if foreign := [
                key
                for key, (table, _, name) in places.items()
                if name in (data.get(table, ()) if table else data)
            ]:
                raise ValueError(foreign_message(foreign, topology))
        return data

    @field_validator("chips", mode="before")
    @classmethod
    def _chips_of_its_topology(cls, tables: Any, info: ValidationInfo) -> Any:
        if "converter" not in info.data or not tables:
            return {}
        is_given = info.data["converter"].topology == "custom"
        return TypeAdapter(dict[str, GivenChip] if is_given else dict[str, Device]).validate_python(tables)

    @model_validator(mode="after")
    def _has_its_esr(self) -> Self:
        if self.is_custom:
            return self
        if self.losses or (self.capacitor and (self.capacitor.loss or self.capacitor.voltage_v)):
            raise ValueError(
                '[losses], capacitor.loss and capacitor.voltage_v go with converter.topology = "custom". '
                "Remove them, or change the topology"
            )
        if self.capacitor is None:
            return self
        squares = self.topology.capacitor_squares(np.zeros(1), 1.0)
        if self.capacitor.esr_ohm is None and (
            np.any(squares[1]) or self.capacitor.esr_switching_ohm is None
        ):
            raise MissingKey("capacitor.esr_ohm" if np.any(squares[1]) else "capacitor.esr_switching_ohm")
        return self

    @model_validator(mode="before")
    @classmethod
    def _rated_as_its_generator(cls, data: Any) -> Any:
        with contextlib.suppress(KeyError, TypeError):
            return data | {"power": {"rated_w": data["generator"]["rated_w"]} | data.get("power", {})}
        return data

    @field_validator("machine", mode="before")
    @classmethod
    def _magnets_unless_named(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        kind = keys.get("kind", "induction" if "rated_rpm" in keys else "permanent-magnet")
        return keys | {"kind": str(kind).lower()}

    @model_validator(mode="after")
    def _has_one_machine(self) -> Self:
        if self.vehicle and not (self.machine or self.is_custom):
            raise ValueError(
                "[vehicle] needs the [machine] that drives it; `wearout init ev-800v` writes both"
            )
        if len(served := [f"[{name}]" for name in ("pv", "generator", "machine") if getattr(self, name)]) > 1:
            raise ValueError(f"the converter serves either {' or '.join(served)}. Keep one of these tables")
        if (self.generator or self.machine) and (self.converter.phases == 1 or not self.topology.drives):
            raise ValueError(
                f"[{'machine' if self.machine else 'generator'}] needs a bridge of three phases. Set "
                'converter.topology to "two-level", "npc" or "t-type", without converter.phases = 1'
            )
        return self

    @property
    def leads(self) -> tuple[str, ...]:
        """List the quantities that the profile must have one of, by preference. Without any, the file
        decides."""
        if not self.topology.alternating:
            return ()
        if self.machine:
            return ("speed", "torque", "current")[not self.vehicle :]
        if self.is_custom:
            return ("speed", "torque") if self.vehicle else ()
        # Without a grid a log is a drive's, even if it has a power. The others lead to the missing keys.
        off_grid = not (self.converter.grid_voltage_v or self.generator or self.pv)
        return ("current", "power", "wind", "reactive") if off_grid else ()

    @model_validator(mode="after")
    def _has_its_chips(self) -> Self:
        if self.is_custom:
            return self
        if self.diode is None:
            raise MissingKey("diode")
        kinds = self.kinds
        if self.igbt and self.mosfet and not any(each.kind in SWITCHES for each in self.chips.values()):
            raise ValueError(
                "the switches are either [igbt] or [mosfet]. Remove one of the two, or say which positions "
                'differ, as in chips.S2.kind = "mosfet"'
            )
        for position, kind in kinds.of.items():
            if position not in self.chips and getattr(self, kind) is None:
                raise MissingKey(kind)
            if (named := self.device(position).kind) not in (None, kind):
                raise ValueError(
                    f"{self.table(position)}.kind = '{named}' does not suit {position}. Remove it. Only the "
                    "table of a switch's position, such as [chips.S1], chooses between 'igbt' and 'mosfet'"
                )
        for chip in kinds.chips:
            is_bare_diode = self.table(chip) == "diode" and not self.diode.foster_k_per_w
            if is_bare_diode and kinds.usual_switch == "mosfet":
                remedy = f"Describe it in [chips.{chip}]" if kinds.body_diodes else "Describe it in [diode]"
                raise ValueError(
                    f"{chip} is a chip of its own, while [diode] is the MOSFET's body diode. {remedy}, with "
                    "its Foster terms"
                )
            if not self.device(chip).foster_k_per_w:
                raise ValueError(
                    f"{self.table(chip)}.foster_k_per_w is missing or empty, and {chip} needs it. Give the "
                    "datasheet's junction-to-case terms"
                )
        if kinds.body_diodes and self.topology.alternating and self.ripple.method != "instantaneous":
            raise ValueError(
                f"ripple.method = '{self.ripple.method}' takes a chip to conduct in one half of the period, "
                "but a MOSFET does so in both. Set it to 'instantaneous'"
            )
        return self

    @model_validator(mode="after")
    def _couples_known_parts(self) -> Self:
        for name in (name for each in self.coupling for name in each.between):
            resistor = () if "bleeding_resistor" in self.topology.foreign_keys else (RESISTOR,)
            if name not in map(str.upper, known := (*self.parts, *resistor)):
                raise ValueError(
                    f"coupling.between names {name!r}, which should be one of {', '.join(known)}"
                )
            if name in resistor and self.bleeding_resistor is None:
                raise ValueError("a coupling names R, so the study needs bleeding_resistor.resistance_ohm")
        if self.bleeding_resistor and any(c.one_way and c.between[1] == RESISTOR for c in self.coupling):
            raise ValueError("in a coupling, the resistor R has no temperature of its own. Name it first")
        return self

    @property
    def topology(self) -> Topology:
        return self.converter.described

    @property
    def kinds(self) -> Kinds:
        """The kind of device at each position."""
        tables = [kind for kind in SWITCHES if getattr(self, kind)]
        return position_kinds(self.topology, tables, {name: each.kind for name, each in self.chips.items()})

    @property
    def is_custom(self) -> bool:
        """Whether the study gives its chips and their losses, and no topology describes them."""
        return self.converter.topology == "custom"

    @property
    def map_axes(self) -> list[str]:
        """The axes of a custom converter's loss map, if it has one."""
        return (self.losses and self.losses.axes) or []

    @property
    def losses_follow_load(self) -> bool:
        """Whether the losses change when the power, the torque or the current is scaled."""
        scaled = {"p_w", "p_pu", "q_var", "torque_nm", "current_a"}
        return not self.is_custom or not scaled.isdisjoint(self.map_axes)

    @property
    def given_chips(self) -> dict[str, GivenChip]:
        """The chips of a custom converter, by their names. Any other converter has none."""
        return {name: keys for name, keys in self.chips.items() if isinstance(keys, GivenChip)}

    @property
    def chip_names(self) -> tuple[str, ...]:
        """The positions that are chips of their own, which a MOSFET's body diode is not."""
        return tuple(self.chips) if self.is_custom else self.kinds.chips

    @property
    def parts(self) -> tuple[str, ...]:
        return (*self.chip_names, CAPACITOR) if self.capacitor else self.chip_names

    def kind(self, position: str) -> Kind:
        return self.kinds.of[position]

    def table(self, position: str) -> str:
        """Name the table that describes the position's device."""
        return f"chips.{position}" if position in self.chips else self.kind(position)

    def device(self, position: str) -> Device:
        keys = self.chips.get(position) or getattr(self, self.kind(position))
        assert isinstance(keys, Device), "A custom converter has no positions."
        return keys
