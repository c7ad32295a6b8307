"""Completing a study's tables of devices: from the makers' files that they name, and a position's own
table from the one for its kind."""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wearout.errors import InputError
from wearout.study.keys.converter import Converter
from wearout.study.keys.duty import Power
from wearout.study.keys.parts import DeviceFile, Kind
from wearout.study.keys.values import Celsius
from wearout.study.merging import Merged, flattened, nested, overlay
from wearout.study.schema import Study
from wearout.study.validation import validated

_KINDS: tuple[Kind, ...] = ("igbt", "mosfet", "diode")
_LAW_KEYS = frozenset({"switching.model", "switching.coefficients", "switching.energy_j"})
_CASE = "case_to_heatsink_k_per_w"
_OF_A_CHIP = (
    *("foster_k_per_w", "foster_tau_s", _CASE, "limit_c", "material", "cosmic_fit", "loss_relative_std"),
)


class _FitKeys(DeviceFile):
    reference_c: Celsius | None = None


class Peak(NamedTuple):
    """The largest real and apparent power of a duty."""

    real_w: float
    apparent_va: float
    amplitude_a: float | None = None
    """A drive's largest Î, which its power does not tell."""
    dc_voltage_v: float | None = None
    """The mean of one that is the profile's."""


def _current_a(converter: Converter, peak: Peak) -> float | None:
    if peak.amplitude_a is not None:
        return converter.described.peak_current_a(peak.real_w, peak.amplitude_a)
    if not (converter.grid_voltage_v and converter.frequency_hz):
        return None
    grid = converter.described.grid(converter.grid_voltage_v, converter.frequency_hz)
    return converter.described.peak_current_a(peak.real_w, grid.current_a_per_va * peak.apparent_va)


def _fit_current_a(converter: Converter, power: Power, peak: Peak | None) -> float | None:
    """The profile's peak current. The rated one stands in for it where the two are close, so that
    profiles within the rating share one fit."""
    rated_a = power.apparent_va and _current_a(converter, Peak(power.rated_w or 0, power.apparent_va))
    peak_a = peak and _current_a(converter, peak)
    return peak_a if peak_a and not (rated_a and 0.5 <= peak_a / rated_a <= 1.05) else rated_a


def follows_profile(study: Study) -> bool:
    """Whether a study leaves its DC voltage to the profile, or has a device whose fit depends on that."""
    devices = (study.device(each.name) for each in study.topology.positions)
    return study.converter.dc_voltage_v is None or any(
        each.file and (study.topology.drives or not each.fit_current_a) for each in devices
    )


def _source(mosfet: Any) -> dict[str, Any] | None:
    """The keys with which a body diode is taken from its MOSFET's file, if that has one."""
    if isinstance(mosfet, dict) and "file" in mosfet:
        return {key: mosfet[key] for key in DeviceFile.model_fields if key in mosfet}
    return None


class _Filling:
    def __init__(self, merged: Merged, where: str, peak: Peak | None) -> None:
        self._merged, self._values, self._where, self._peak = merged, merged.values, where, peak
        self.warnings: list[str] = []
        self.notes: list[str] = []

    @property
    def _converter(self) -> Converter:
        return validated(Converter, self._values.get("converter", {}), self._where, "converter")

    @property
    def _has_lone_diodes(self) -> bool:
        """Such as clamp diodes, which take from `[diode]` what they have not of their own."""
        return any(each.kind == "diode" and not each.across for each in self._converter.described.positions)

    def _fitted(self, name: str, table: dict[str, Any], kind: Kind, body_diode: bool) -> dict[str, Any]:
        """The dotted keys that the file gives at the study's current and voltage."""
        from wearout.study.devices.tables import device_tables

        keys = {key: table[key] for key in _FitKeys.model_fields if key in table}
        source, converter = validated(_FitKeys, keys, self._where, name), self._converter
        power = validated(Power, self._values.get("power", {}), self._where, "power")
        if self._peak and self._peak.dc_voltage_v:
            converter = converter.model_copy(update={"dc_voltage_v": self._peak.dc_voltage_v})
        fit = device_tables(
            [Path(str(source.file))],
            (kind,),
            current_a=source.fit_current_a or _fit_current_a(converter, power, self._peak),
            voltage_v=converter.described.cell_voltage_v,
            variables=source.variables,
            reference_c=source.reference_c,
            body_diode=body_diode,
        )[kind]
        self.warnings += fit.warnings
        self.notes += fit.notes
        return dict(flattened(fit.table))

    def filled(self, name: str, table: dict[str, Any], kind: Kind, body_diode: bool) -> dict[str, Any]:
        """The table's own keys over those of its file."""
        idle = [key for key in _OF_A_CHIP if key in table]
        if body_diode and idle and not (name == "diode" and self._has_lone_diodes):
            self.warnings.append(
                f"Beside a MOSFET, [{name}] is its body diode, which is part of the same chip. Remove "
                f"{', '.join(idle)} from it: they have no effect."
            )
        if "file" not in table:
            idle = [key for key in DeviceFile.model_fields if key in table]
            self.warnings += [f"{name}.{key} has no effect without {name}.file." for key in idle]
            return table
        first = len(self.warnings)
        fitted, given = self._fitted(name, table, kind, body_diode), dict(flattened(table))
        if _CASE in fitted and self._merged.assumed.pop(f"{name}.{_CASE}", None) is not None:
            del given[_CASE]
        displacing = [key for key in given if key in fitted and key != "reference_c"]
        if not _LAW_KEYS.isdisjoint(given):
            fitted = {key: value for key, value in fitted.items() if not key.startswith("switching.")}
            displacing = [*(key for key in displacing if key in fitted), "switching"]
        if displacing:
            self.warnings.insert(
                first,
                f"The study's own {name} keys ({', '.join(displacing)}) override those of {name}.file. "
                "Remove them to use the file's.",
            )
        return nested(fitted | given)

    def positions(self, tables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        """Each table of `[chips]`, whole."""
        topology, switch = self._converter.described, "mosfet" if "mosfet" in self._values else "igbt"
        names = [each.name for each in topology.positions]
        by_name = {given.upper(): own for given, own in tables.items()}
        for each in topology.positions if switch == "mosfet" else ():
            if each.name not in by_name and (source := _source(by_name.get(each.across or ""))):
                tables = tables | {each.name: source}
        for given, own in tables.items():
            if (name := given.upper()) not in names or not isinstance(own, dict):
                raise InputError(
                    f"{self._where}: chips.{given} should be the table of a chip, and {topology.title} has "
                    f"{', '.join(names)}. A chip that only one topology has belongs in "
                    "[topologies.NAME.chips]."
                )
            position = topology.position(name)
            kind: Kind = "diode" if position.kind == "diode" else "mosfet" if switch == "mosfet" else "igbt"
            common = self._values.get(kind)
            whole = copy.deepcopy(common) if isinstance(common, dict) else {}
            own = self.filled(f"chips.{given}", own, kind, switch == "mosfet" and bool(position.across))
            overlay(self._merged, whole, own, kind)
            yield name, whole


def fill_devices(merged: Merged, where: str, peak: Peak | None) -> tuple[list[str], list[str]]:
    """Adds what the study leaves to files and to other tables. Returns warnings and notes."""
    filling, values = _Filling(merged, where, peak), merged.values
    if peak and peak.dc_voltage_v:
        values["converter"].setdefault("dc_voltage_v", peak.dc_voltage_v)
    if source := _source(values.get("mosfet")):
        diode = values.setdefault("diode", source)
        if isinstance(diode, dict) and "file" not in diode:
            filling.warnings.append(
                "The body diode is the study's own [diode]. Remove that table to take it from mosfet.file."
            )
    for kind in _KINDS:
        if isinstance(values.get(kind), dict):
            values[kind] = filling.filled(kind, values[kind], kind, kind == "diode" and "mosfet" in values)
    if isinstance(values.get("chips"), dict):
        values["chips"] = dict(filling.positions(values["chips"]))
    return filling.warnings, filling.notes
