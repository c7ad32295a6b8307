"""Completing a study's tables of devices.

A table takes what it lacks from the maker's file that it names, and a position's own table takes what it
lacks from the table of its kind.
"""

import copy
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wearout.errors import InputError
from wearout.study.chip_kinds import SWITCHES, Kinds, named_kinds, position_kinds
from wearout.study.curve_keys import (
    CASE_KEY,
    FOSTER_KEYS,
    apply_curves,
    chip_keys_within,
    clear_within_curves,
    curve_keys,
)
from wearout.study.keys.converter import Converter
from wearout.study.keys.duty import Power
from wearout.study.keys.parts import DeviceFile, Kind, PowerLaw
from wearout.study.keys.values import Celsius
from wearout.study.merging import Merged, flattened, nested, overlay
from wearout.study.schema import Study
from wearout.study.validation import validated

if TYPE_CHECKING:
    from wearout.study.devices.tables import DeviceFit

_Table = dict[str, Any]
_KINDS: tuple[Kind, ...] = ("igbt", "mosfet", "diode")
_LAW_KEYS = frozenset({"switching.model", "switching.coefficients", "switching.energy_j"})
_NOT_OF_A_BODY_DIODE = (
    *FOSTER_KEYS,
    CASE_KEY,
    "limit_c",
    "material",
    "cosmic_fit",
    "humidity",
    "loss_relative_std",
)
_USERS_CHOICE = ("reference_c", "limit_c")  # A study may set these without contradicting its file.
_CHIP_WORDS = re.compile(r"igbt|mosfet|mos|body|diode|switch|transistor|sbd|f[rw]d|[\W_]")


class _FitKeys(DeviceFile):
    reference_c: Celsius | None = None


class Peak(NamedTuple):
    """The largest real and apparent power of a duty."""

    real_w: float
    apparent_va: float
    amplitude_a: float | None = None
    """A drive's largest current amplitude, which its power does not tell."""
    dc_voltage_v: float | None = None
    """The mean DC voltage, where the profile gives it."""


def _current_a(converter: Converter, peak: Peak) -> float | None:
    """Return the highest current in one module at that peak, or None where no grid tells it."""
    if peak.amplitude_a is not None:
        return converter.described.peak_current_a(peak.real_w, peak.amplitude_a)
    if not (converter.grid_voltage_v and converter.frequency_hz):
        return None
    grid = converter.described.grid(converter.grid_voltage_v, converter.frequency_hz)
    return converter.described.peak_current_a(peak.real_w, grid.current_a_per_va * peak.apparent_va)


def fit_current_a(converter: Converter, power: Power, peak: Peak | None) -> float | None:
    """Choose the current up to which a file is fitted.

    It is the profile's peak. The rated one stands in for that where the two are close, so that profiles
    within the rating share one fit.
    """
    rated_a = power.apparent_va and _current_a(converter, Peak(power.rated_w or 0, power.apparent_va))
    peak_a = peak and _current_a(converter, peak)
    return peak_a if peak_a and not (rated_a and 0.5 <= peak_a / rated_a <= 1.05) else rated_a


def follows_profile(study: Study) -> bool:
    """Tell whether a study leaves its DC voltage to the profile, or has a device whose fit depends on
    that."""
    if study.is_custom:
        return False
    devices = (study.device(each.name) for each in study.topology.positions)
    return study.converter.dc_voltage_v is None or any(
        each.file and (study.topology.drives or not each.fit_current_a) for each in devices
    )


def _file_keys(switch: Any) -> _Table | None:
    """Return the keys with which a diode is taken from its switch's file, if the switch has one."""
    if isinstance(switch, dict) and "file" in switch:
        return {key: switch[key] for key in DeviceFile.model_fields if key in switch}
    return None


def _same_product(switch: str, diode: str) -> bool:
    """Tell whether two chips' names are of one product, as "FF300R12 IGBT" and "FF300R12_Diode" are."""
    one, other = (_CHIP_WORDS.sub("", name.lower()) for name in (switch, diode))
    return one == other


def _refuse_halves(name: str, table: _Table, where: str) -> None:
    """Refuse a table whose own keys replace only half of a Foster network or a switching law of its file."""
    lacking = []
    resistances, taus_s = (table.get(key) for key in FOSTER_KEYS)
    if isinstance(resistances, list) and isinstance(taus_s, list) and len(resistances) != len(taus_s):
        lacking.append("both foster_k_per_w and foster_tau_s, of equal length")
    if isinstance(law := table.get("switching"), dict) and "energy_j" in law:
        required = (key for key, field in PowerLaw.model_fields.items() if field.is_required())
        lacking += [f"switching.{key}" for key in required if key not in law and key != "model"]
    if lacking and "file" in table:
        raise InputError(
            f"{where}: [{name}] replaces only a part of what {Path(table['file']).name} gives, and the rest "
            f"does not fit it. Remove its own values to use the file's, or give {', '.join(lacking)} as "
            "well.",
            key=name,
        )


class _Filling:
    """Completes the tables of one study, and collects the warnings and notes about them."""

    def __init__(self, merged: Merged, where: str, peak: Peak | None) -> None:
        self._merged, self._values, self._where, self._peak = merged, merged.values, where, peak
        self.thermal = curve_keys(merged.values, where)
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._products: dict[tuple[str, Kind], str] = {}
        """The name of the product that each file gave for a kind of chip."""

    @property
    def _converter(self) -> Converter:
        return validated(Converter, self._values.get("converter", {}), self._where, "converter")

    @cached_property
    def _kinds(self) -> Kinds:
        return position_kinds(self._converter.described, self._values, named_kinds(self._values))

    @property
    def diode_is_body(self) -> bool:
        """Tell whether `[diode]` describes the body diodes of the study's usual switches."""
        if "mosfet" not in self._values:
            return False
        return self._kinds.usual_switch == "mosfet" and bool(self._kinds.body_diodes)

    @property
    def _has_lone_diodes(self) -> bool:
        """Tell whether a diode is a chip of its own, as a clamp diode. It takes `[diode]`'s thermal keys."""
        return any(self._kinds.of[name] == "diode" for name in self._kinds.chips)

    def _fit(self, name: str, table: _Table, kind: Kind, body_diode: bool) -> "DeviceFit":
        """Fit the table's file at the study's current and voltage."""
        from wearout.study.devices.tables import device_tables  # Most studies name no file.

        keys = {key: table[key] for key in _FitKeys.model_fields if key in table}
        source, converter = validated(_FitKeys, keys, self._where, name), self._converter
        power = validated(Power, self._values.get("power", {}), self._where, "power")
        if self._peak and self._peak.dc_voltage_v:
            converter = converter.model_copy(update={"dc_voltage_v": self._peak.dc_voltage_v})
        given = [key for key in table if f"{name}.{key}" not in self._merged.assumed]
        fit = device_tables(
            [Path(str(source.file))],
            (kind,),
            current_a=source.fit_current_a or fit_current_a(converter, power, self._peak),
            voltage_v=converter.described.cell_voltage_v,
            variables=source.variables,
            reference_c=source.reference_c,
            body_diode=body_diode,
            given=[*given, *chip_keys_within(self.thermal)],
        )[kind]
        self._products[str(source.file), kind] = fit.name or Path(str(source.file)).stem
        return fit

    def filled(self, name: str, table: _Table, kind: Kind, body_diode: bool) -> _Table:
        """Lay a table's own keys over those of its file, if it names one."""
        idle = [key for key in _NOT_OF_A_BODY_DIODE if key in table]
        if body_diode and idle and not (name == "diode" and self._has_lone_diodes):
            self.warnings.append(
                f"Beside a MOSFET, [{name}] is its body diode, which is part of the same chip. Remove "
                f"{', '.join(idle)} from it: they have no effect."
            )
        if "file" not in table:
            idle = [key for key in DeviceFile.model_fields if key in table]
            self.warnings += [f"{name}.{key} has no effect without {name}.file." for key in idle]
            return table
        fit, given = self._fit(name, table, kind, body_diode), dict(flattened(table))
        fitted = dict(flattened(fit.table))
        if CASE_KEY in fitted and self._merged.assumed.pop(f"{name}.{CASE_KEY}", None) is not None:
            del given[CASE_KEY]
        free = {*_USERS_CHOICE, *fit.guessed}
        if "foster_k_per_w" in free:
            free.add("foster_tau_s")
        displacing = [key for key in given if key in fitted and key not in free and given[key] != fitted[key]]
        if not _LAW_KEYS.isdisjoint(given):
            fitted = {key: value for key, value in fitted.items() if not key.startswith("switching.")}
            displacing = [*(key for key in displacing if key in fitted), "switching"]
        if displacing:
            self.warnings.append(
                f"The study's own {name} keys ({', '.join(displacing)}) override those of {name}.file. "
                "Remove them to use the file's."
            )
        self.warnings += fit.warnings
        self.notes += fit.notes
        whole = nested(fitted | given)
        _refuse_halves(name, whole, self._where)
        return whole

    def take_diode_from_switch(self) -> None:
        """Let the switch's file describe the diode where the study has none, or names a whole module."""
        if not any(_file_keys(self._values.get(kind)) for kind in SWITCHES):
            return
        if source := _file_keys(self._values.get(self._kinds.usual_switch)):
            diode = self._values.setdefault("diode", source)
            if "module" in self._values and isinstance(diode, dict) and diode.get("file") == source["file"]:
                self._values["diode"] = source | diode

    def _over_its_kind(self, name: str, own: _Table, kind: Kind) -> _Table:
        """Lay a position's own table over a copy of the one for its kind."""
        common = self._values.get(kind)
        whole = copy.deepcopy(common) if isinstance(common, dict) else {}
        if "file" in whole and "file" not in own:
            if self._merged.gives_way(f"{name}.resistance_ohm"):
                self.warnings.append(
                    f"[{name}] holds the assumed values of another device, so {kind}.file does not describe "
                    f"that position. Name its file in {name}.file."
                )
            if isinstance(law := own.get("switching"), dict) and "energy_j" in law:
                own = own | {"switching": {"model": "power-law"} | law}
        overlay(self._merged, whole, own, kind)
        _refuse_halves(name, whole, self._where)
        return whole

    def positions(self, tables: _Table) -> Iterator[tuple[str, _Table]]:
        """Yield each table of `[chips]`, completed, under its position's name."""
        topology, kinds = self._converter.described, self._kinds
        names = list(kinds.of)
        by_name = {given.upper(): own for given, own in tables.items()}
        for diode, mosfet in kinds.body_diodes.items():
            if diode in by_name:
                continue
            source = _file_keys(by_name.get(mosfet))
            if not self.diode_is_body:
                source = source or _file_keys(self._values.get("mosfet"))
            if source:
                tables = tables | {diode: source}
            elif not self.diode_is_body:
                self.warnings.append(
                    f"{diode} is the body diode of the MOSFET {mosfet}, but takes the values of [diode], "
                    f"which serves the IGBTs. Give its own drop and recovery in [chips.{diode}]."
                )
        for given, own in tables.items():
            if (name := given.upper()) not in names or not isinstance(own, dict):
                raise InputError(
                    f"{self._where}: chips.{given} should be the table of a chip, and {topology.title} has "
                    f"{', '.join(names)}. A chip that only one topology has belongs in "
                    '[topologies.NAME.chips]. To name your own chips, set converter.topology = "custom".'
                )
            kind, body_diode = kinds.of[name], name in kinds.body_diodes
            own = self.filled(f"chips.{given}", own, kind, body_diode)
            yield name, self._over_its_kind(f"chips.{given}", own, kind)

    def _table(self, position: str) -> _Table:
        """Return the completed table that describes a position, or an empty one where the study lacks it."""
        chips = self._values.get("chips")
        table = chips.get(position) if isinstance(chips, dict) else None
        table = table or self._values.get(self._kinds.of[position])
        return table if isinstance(table, dict) else {}

    def chips(self) -> dict[str, tuple[Kind, _Table]]:
        """Return the kind and table of each position that is a chip of its own, as a body diode is not."""
        return {name: (self._kinds.of[name], self._table(name)) for name in self._kinds.chips}

    def mixed_pairs(self) -> Iterator[str]:
        """Warn of each switch whose diode is another product's, or of which only one comes from a file."""
        for each in self._converter.described.positions if self._products else ():
            if not each.across:
                continue
            switch, diode = (
                self._products.get((self._table(name).get("file", ""), self._kinds.of[name]))
                for name in (each.across, each.name)
            )
            if switch and not diode and each.name in self._kinds.body_diodes and self.diode_is_body:
                yield (
                    "The body diode is the study's own [diode]. Remove that table to take it from "
                    "mosfet.file."
                )
            elif (switch or diode) and not (switch and diode and _same_product(switch, diode)):
                switch, diode = (
                    f"the file of {name}" if name else "typed values" for name in (switch, diode)
                )
                remedy = "name it in module.file, which sets both"
                if self._table(each.across) is not self._values.get(self._kinds.usual_switch):
                    remedy = f"name its files in chips.{each.across}.file and chips.{each.name}.file"
                yield (
                    f"The switch is described by {switch}, but its diode by {diode}. If they are one module, "
                    f"{remedy}."
                )


def _refuse_keys_of_the_other_switch(values: _Table, where: str) -> None:
    """Refuse a few keys for IGBTs in a study of MOSFETs, or the reverse."""
    for stray, own in (SWITCHES, SWITCHES[::-1]):
        tables = [values.get(kind) for kind in (stray, own)]
        is_whole = [
            isinstance(each, dict) and not {"file", "reference_c"}.isdisjoint(each) for each in tables
        ]
        if tables[0] and is_whole == [False, True] and stray not in named_kinds(values).values():
            raise InputError(
                f"{where}: the study's switches are described in [{own}], and [{stray}] describes no whole "
                f"device. Move its keys to [{own}], or complete it with {stray}.file or {stray}.reference_c "
                "and the rest.",
                key=stray,
            )


def fill_devices(merged: Merged, where: str, peak: Peak | None) -> tuple[list[str], list[str]]:
    """Add what the study leaves to files and to other tables. Return the warnings and the notes."""
    filling, values = _Filling(merged, where, peak), merged.values
    _refuse_keys_of_the_other_switch(values, where)
    if peak and peak.dc_voltage_v:
        values["converter"].setdefault("dc_voltage_v", peak.dc_voltage_v)
    if filling.thermal:
        clear_within_curves(merged, filling.thermal, where)
    filling.take_diode_from_switch()
    for kind in _KINDS:
        if isinstance(values.get(kind), dict):
            values[kind] = filling.filled(kind, values[kind], kind, kind == "diode" and filling.diode_is_body)
    if isinstance(values.get("chips"), dict):
        values["chips"] = dict(filling.positions(values["chips"]))
    warnings, notes = [*dict.fromkeys(filling.mixed_pairs()), *filling.warnings], filling.notes
    # Without its devices, the study is about to be refused for what it really lacks.
    if filling.thermal and all(table for _, table in filling.chips().values()):
        curve_warnings, curve_notes = apply_curves(merged, filling.thermal, filling.chips(), where)
        warnings, notes = warnings + curve_warnings, notes + curve_notes
    return warnings, notes
