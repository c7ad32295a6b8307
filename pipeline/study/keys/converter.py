"""The `[converter]` table."""

import dataclasses
from functools import lru_cache
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wearout.converters import SUBMODULES, TOPOLOGIES
from wearout.converters.dc_dc import Boost, DcDc
from wearout.converters.topology import Topology
from wearout.study.keys.values import Inductance, Rating
from wearout.study.validation import MissingKey, Table

MAX_SUBMODULES = 2000

_AT_THE_GRID = ("dc_voltage_v", "grid_voltage_v", "frequency_hz")
_UNTIL_READ_V = 600.0
"""Stands in for a DC voltage that is left to the profile, until the power stage has found it."""


def is_custom(converter: Any) -> bool:
    """Tell whether a `[converter]` table, as it was written, is that of a converter with given losses."""
    return isinstance(converter, dict) and str(converter.get("topology")).lower() == "custom"


class Converter(Table):
    """The circuit. A key of another topology is an error."""

    topology: str = "mmc"
    """The other choices are the [bridges](converters.md) `two-level`, `npc` and `t-type`, a
    [DC/DC stage](converters.md#dcdc-stages), `dc-dc`, and [`custom`](own-converter.md), with given losses."""
    dc_voltage_v: float | None = Field(default=None, ge=1, le=1e7)
    """The DC voltage from pole to pole. It is required, unless a drive's profile or a solar array gives
    it."""
    grid_voltage_v: float | None = Field(default=None, ge=1, le=1e7)
    """The grid's RMS voltage between the lines. It is required, except at variable speed and in a DC/DC
    stage."""
    frequency_hz: float | None = Field(default=None, ge=1e-3, le=1e5)
    """The grid's frequency. It is required wherever `grid_voltage_v` is."""
    switching_frequency_hz: float = Field(ge=0, le=1e8)
    """How often each device switches. A custom converter needs none of the required keys."""
    dead_time_s: float | None = Field(default=None, ge=0, le=1)
    """How long a MOSFET's body diode conducts at each switching."""
    parallel: int | None = Field(default=None, ge=1, le=1000)
    """Modules that share each switch's current equally, on one heatsink."""
    transformer_inductance_h: Inductance | None = None
    """The transformer's leakage inductance in one phase."""
    arm_inductance_h: Inductance | None = None
    """The inductance of one arm."""
    submodules: int = Field(default=1, ge=1, le=MAX_SUBMODULES)
    """How many submodules each arm has, including its spares."""
    required_submodules: int = Field(default=1, ge=1, le=MAX_SUBMODULES)
    """How many submodules an arm needs to run."""
    redundancy: Literal["load-sharing", "active", "passive"] = "load-sharing"
    """With `load-sharing` all installed submodules share the DC voltage, otherwise only the required ones."""
    submodule: Literal["half-bridge", "full-bridge"] | None = None
    """The submodule's circuit."""
    submodule_voltage_v: Rating | None = None
    """The voltage of a full-bridge submodule. The default is its share of the DC voltage."""
    filter_inductance_h: Inductance | None = None
    """One phase's inductance between the bridge and the grid."""
    modulation: Literal["sine", "space-vector", "discontinuous"] | None = None
    """The modulation scheme. The default for three phases is `space-vector`, and `discontinuous` needs two
    levels."""
    phases: Literal[1, 3] | None = None
    """1 makes `two-level` an H-bridge with unipolar sine modulation."""
    low_voltage_v: float | None = Field(default=None, ge=1, le=1e7)
    """The voltage of the low side. It is ignored if the study gives `pv.voltage_v`, or the profile has a
    column `low_voltage_v`."""
    legs: int | None = Field(default=None, ge=1, le=100)
    """The interleaved half bridges that share the current, on one heatsink."""
    bidirectional: bool | None = None
    """With `false` it is a boost stage, which has only S2 and D1."""

    @field_validator("topology")
    @classmethod
    def _known(cls, name: str) -> str:
        if name.lower() not in TOPOLOGIES:
            raise ValueError(f"it should be {', '.join(map(repr, TOPOLOGIES))}")
        return name.lower()

    @model_validator(mode="before")
    @classmethod
    def _no_switching_where_given(cls, data: Any) -> Any:
        return {"switching_frequency_hz": 0} | data if is_custom(data) else data

    @model_validator(mode="after")
    def _fits_its_topology(self) -> Self:
        if foreign := [key for key in self.foreign_keys if key in self.model_fields_set]:
            raise ValueError(foreign_message(foreign, self._kind))
        needed = [each.name for each in dataclasses.fields(self._kind) if each.default is dataclasses.MISSING]
        for key in (*_AT_THE_GRID, *needed) if self._kind.alternating else needed:
            if key not in self.model_fields_set and not (self._kind.drives and key in _AT_THE_GRID):
                raise MissingKey(key)
        if self.required_submodules > self.submodules:
            raise ValueError(
                f"required_submodules ({self.required_submodules}) cannot be more than "
                f"submodules ({self.submodules})"
            )
        if 2 * (self.dead_time_s or 0) * self.switching_frequency_hz > 0.5:
            raise ValueError("dead_time_s takes up most of a switching period. Give it in seconds")
        _ = self.described
        return self

    @property
    def _kind(self) -> type[Topology]:
        kind = TOPOLOGIES[self.topology]
        if kind is DcDc and self.bidirectional is False:
            return Boost
        return SUBMODULES[self.submodule] if self.submodule and kind in SUBMODULES.values() else kind

    @property
    def foreign_keys(self) -> list[str]:
        """Those that only other topologies have."""
        others = (*TOPOLOGIES.values(), *SUBMODULES.values())
        keys = dict.fromkeys(each.name for kind in others for each in dataclasses.fields(kind))
        return [key for key in keys if key not in self._kind.__dataclass_fields__]

    @property
    def described(self) -> Topology:
        return _described(self._kind, tuple(vars(self).items()))


@lru_cache(64)
def _described(kind: type[Topology], keys: tuple[tuple[str, Any], ...]) -> Topology:
    values = {key: value for key, value in keys if key in kind.__dataclass_fields__ and value is not None}
    values.setdefault("dc_voltage_v", _UNTIL_READ_V)
    return kind(**values)


def foreign_message(keys: list[str], topology: type[Topology]) -> str:
    verb, them = ("does", "it") if len(keys) == 1 else ("do", "them")
    return (
        f"{', '.join(keys)} {verb} not belong to {topology.title}. Remove {them}, or change the topology. "
        "To sweep over topologies, put each one's own keys under [topologies.NAME]"
    )
