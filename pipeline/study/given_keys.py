"""Completing and checking the study of a custom converter, which names its own chips."""

from collections.abc import Iterator
from typing import Any

from wearout.constants import CAPACITOR
from wearout.converters.custom import Custom
from wearout.errors import InputError
from wearout.study.curve_keys import FOSTER_KEYS, apply_curves, clear_within_curves, curve_keys
from wearout.study.keys.converter import Converter
from wearout.study.keys.given import MAX_CHIPS, GivenChip
from wearout.study.keys.parts import Device
from wearout.study.merging import Merged, flattened
from wearout.study.schema import Study
from wearout.study.validation import validated
from wearout.text import printable

_Table = dict[str, Any]
_LONGEST_NAME = 40
_TAKEN_NAMES = ("p", "clipped", "air", "ambient", "coolant", "tj", "random", "submodule")
"""Results have columns or fields of their own under these names."""


def loss_columns(study: Study) -> dict[str, tuple[str | None, str]]:
    """Give for each part the column that the study names for its loss, if any, and the key which does so."""
    columns = {name: (keys.loss, f"chips.{name}.loss") for name, keys in study.given_chips.items()}
    if study.capacitor:
        columns[CAPACITOR] = (study.capacitor.loss, "capacitor.loss")
    return columns


def _drop_the_cases_circuit(merged: Merged) -> None:
    """Remove what a built-in case says of its own circuit, so that its duty and cooling can serve."""
    values, converter = merged.values, merged.values["converter"]
    if "converter.topology" in merged.from_case or "case" not in values:
        return
    chips = values["chips"] if isinstance(values.get("chips"), dict) else {}
    if any(key.startswith("chips.") and key.endswith(".kind") for key in merged.from_case):
        return
    places = [key.rpartition(".") for key in (*Custom.foreign_keys, "capacitor", "coupling", "ripple")]
    places += [("chips", ".", name) for name in chips]
    places += [("converter", ".", key) for key in converter if key not in Custom.__dataclass_fields__]
    for table, dot, key in places:
        owner = values.get(table) if table else values
        if isinstance(owner, dict) and key in owner and key not in ("grid_voltage_v", "frequency_hz"):
            keys = dict(flattened({key: owner[key]}, table + dot))
            if merged.from_case.issuperset(keys):
                del owner[key]
                merged.assumed = {name: note for name, note in merged.assumed.items() if name not in keys}


def _whole_names(tables: _Table, start: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the chips' tables. A name with a point in it, such as T1.1, may have been split there."""
    for name, table in tables.items():
        if not isinstance(table, dict):
            yield start + name, table
            continue
        known = GivenChip.model_fields | Device.model_fields
        inner = {key: value for key, value in table.items() if isinstance(value, dict) and key not in known}
        if len(inner) < len(table) or not inner:
            yield start + name, {key: value for key, value in table.items() if key not in inner}
        yield from _whole_names(inner, f"{start}{name}.")


def _name_fault(name: str, others: list[str], has_capacitor: bool) -> str | None:
    if not 0 < len(name) <= _LONGEST_NAME or name != printable(name).strip() or "\n" in name:
        return f"a name has 1 to {_LONGEST_NAME} printable characters, and no space at either end"
    if name in _TAKEN_NAMES:
        return "results use that name for something else"
    if has_capacitor and name.upper() == CAPACITOR:
        return "that is the capacitor's name"
    if twin := next((other for other in others if other != name and other.upper() == name.upper()), None):
        return f"only the letters' case tells it from {twin!r}"
    return None


def _chips(values: _Table, where: str) -> dict[str, _Table]:
    """Give each chip's table by its name, after checking the names."""
    chips: dict[str, _Table] = {}
    for name, table in _whole_names(values["chips"]) if isinstance(values.get("chips"), dict) else ():
        if not isinstance(table, dict):
            raise InputError(
                f"{where}: chips.{name:.60} should be the table of a chip, such as [chips.Q1].", key="chips"
            )
        chips[name] = chips.get(name, {}) | table
    if not 0 < len(chips) <= MAX_CHIPS:
        raise InputError(
            f"{where}: a custom converter has 1 to {MAX_CHIPS} tables such as [chips.Q1], and this one has "
            f"{len(chips):,}. Give one for each kind of chip, with the `count` of those that run alike. "
            "`wearout init resonant-charger` writes such a study.",
            key="chips",
        )
    for name, table in chips.items():
        if fault := _name_fault(name, list(chips), "capacitor" in values):
            raise InputError(
                f"{where}: a chip cannot be called {name!r:.60}: {fault}. Rename it.", key="chips"
            )
        if idle := [key for key in table if key in Device.model_fields and key not in GivenChip.model_fields]:
            raise InputError(
                f"{where}: a custom converter's losses are given, so chips.{name} takes no "
                f"{', '.join(idle)}. Remove them. `wearout device FILE` shows the Foster terms of a "
                "maker's file.",
                key=f"chips.{name}.{idle[0]}",
            )
    return chips


def _check(study: Study, where: str) -> None:
    """Refuse a study that lacks what its parts need."""
    dc_voltage_v = study.converter.dc_voltage_v
    for name, keys in study.given_chips.items():
        if not keys.foster_k_per_w:
            raise InputError(
                f"{where}: chips.{name}.foster_k_per_w is missing. Give the datasheet's junction-to-case "
                "terms with their foster_tau_s, or curves in thermal.impedance_file.",
                key=f"chips.{name}.foster_k_per_w",
            )
        for key in ("cosmic_fit", "humidity"):
            if getattr(keys, key) and not (keys.voltage_v or dc_voltage_v):
                raise InputError(
                    f"{where}: chips.{name}.{key} needs the voltage that the chip blocks. Give "
                    f"chips.{name}.voltage_v, or converter.dc_voltage_v for all chips.",
                    key=f"chips.{name}.voltage_v",
                )
    if study.capacitor and not (study.capacitor.voltage_v or dc_voltage_v):
        raise InputError(
            f"{where}: capacitor.voltage_v is missing. Give the voltage across one capacitor.",
            key="capacitor.voltage_v",
        )
    if study.ripple.method == "instantaneous":
        raise InputError(
            f"{where}: ripple.method = 'instantaneous' needs the loss's waveform, and given losses are means "
            "over a period. Remove the key, or give a series whose step resolves the period.",
            key="ripple.method",
        )
    if not study.capacitor and any(each.between[0] == each.between[1] for each in study.coupling):
        raise InputError(f"{where}: a coupling names the same chip twice. Remove it.", key="coupling")


def fill_given(merged: Merged, where: str) -> tuple[list[str], list[str]]:
    """Add what a custom converter's study leaves to its files or leaves out. Return warnings and notes."""
    values = merged.values
    _drop_the_cases_circuit(merged)
    validated(Converter, values["converter"], where, "converter")
    chips = values["chips"] = _chips(values, where)
    warnings: list[str] = []
    notes: list[str] = []
    if thermal := curve_keys(values, where):
        clear_within_curves(merged, thermal, where)
        checked = {name: validated(GivenChip, each, where, f"chips.{name}") for name, each in chips.items()}
        tables = {name: (keys.kind, chips[name] | {"count": keys.count}) for name, keys in checked.items()}
        warnings, notes = apply_curves(merged, thermal, tables, where)
    heatsink = values.setdefault("heatsink", {})
    if isinstance(heatsink, dict) and heatsink.keys().isdisjoint(FOSTER_KEYS):
        heatsink |= {"foster_k_per_w": [0.0], "foster_tau_s": [1.0]}
        warnings.append(
            "The study has no [heatsink] with Foster terms, so the heatsink stays at the temperature of the "
            "air or the coolant. Unless the chips' own terms reach that far, they run hotter than is shown."
        )
    if values.get("losses") == {}:
        del values["losses"]
    study = validated(Study, values, where)
    _check(study, where)
    if study.losses:
        from wearout.study.maps.grid import read_map  # It loads the readers of tables.

        loss_map = read_map(study.losses.map_file, loss_columns(study), study.losses.axes)
        values["losses"]["axes"] = list(loss_map.axes)
        warnings += loss_map.warnings
    return warnings, notes
