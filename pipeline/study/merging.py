"""Lay a study over its case, and settings over the study."""

import copy
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wearout.converters import TOPOLOGIES
from wearout.errors import InputError, did_you_mean
from wearout.study.chip_kinds import SWITCHES, named_kinds
from wearout.study.module_files import name_module_files
from wearout.study.study_file import DEFAULT_CASE, Layer, case_path, read_layer

_DEEPEST = 16
_CABINET_FORMS = ("matrix_file", "rise_file", "rise_k")
_NOT_FROM_A_DEVICE_FILE = ("kind", "case_to_heatsink_k_per_w", "variables", "fit_current_a", "humidity")


@dataclass
class Merged:
    values: dict[str, Any] = field(default_factory=dict)
    folders: dict[str, Path] = field(default_factory=dict)
    """The files of "profile", "mission.1" and so on are relative to these folders."""
    assumed: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    from_case: set[str] = field(default_factory=set)
    """The keys whose values are those of a built-in case."""

    def gives_way(self, key: str) -> bool:
        """Tell whether a value is only assumed or a case's, so that the user's own data may displace it."""
        return key in self.assumed or key in self.from_case


def plain(value: Any) -> Any:
    """Convert a value from Python to what TOML would have given."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    if prefix.count(".") > _DEEPEST:
        raise InputError(f"The key {prefix:.60}… is nested more deeply than any key of a study. Remove it.")
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def numbered(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn each list of tables into a table of them, numbered from 1, as a setting names them."""
    return {
        key: {str(at): each for at, each in enumerate(value, 1)} if _are_tables(value) else value
        for key, value in values.items()
    }


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def table_values(study: BaseModel, table: str, *keys: str) -> dict[str, Any]:
    """Give a table's values by dotted keys: those named, or else all. One that is not given is left out,
    so that a key which a later version adds does not outdate stored stages."""
    source: BaseModel | None = getattr(study, table)
    values = source.model_dump(include=set(keys) or None, exclude_none=True) if source else {}
    return dict(flattened(values, f"{table}."))


def nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn dotted keys into tables within tables."""
    values: dict[str, Any] = {}
    for dotted, value in flattened(plain(settings)):
        *tables, key = dotted.split(".")
        table = values
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{dotted} cannot be set, because {name} is set to a single value.")
        table[key] = value
    return values


def with_cases(layers: Sequence[Layer]) -> list[Layer]:
    """Put the built-in case that the layers start from, if any, before them."""
    named = [layer.values["case"] for layer in layers if "case" in layer.values]
    if not named:
        return list(layers)
    return [*with_cases([read_layer(case_path(named[-1]), named[-1])]), *layers]


def is_product(layers: Sequence[Layer]) -> bool:
    """Tell whether the layers describe a product of several converters."""
    return any("member" in layer.values for layer in with_cases(layers))


def _for_the_topology(layers: Sequence[Layer]) -> Iterator[Layer]:
    """Yield each layer, and then its `[topologies.NAME]` for the topology that is chosen in the end."""
    named = (dict(flattened(layer.values)).get("converter.topology") for layer in reversed(layers))
    chosen = str(next(filter(None, named), "mmc")).lower()
    for layer in layers:
        values = dict(layer.values)
        tables = values.pop("topologies", None) or {}
        yield replace(layer, values=values)
        for name, own in tables.items() if isinstance(tables, dict) else [(str(tables), None)]:
            start = f"topologies.{name}."
            if name.lower() not in TOPOLOGIES or not isinstance(own, dict):
                raise InputError(
                    f"{layer.name}: topologies.{name:.60} should be the table of a topology, such as "
                    f"[topologies.npc.igbt]. {did_you_mean(name, TOPOLOGIES)}"
                )
            for key, _ in flattened(own):
                if key in ("case", "converter.topology") or key.startswith("topologies."):
                    raise InputError(f"{layer.name}: {start}{key} cannot depend on the topology. Remove it.")
            if name.lower() == chosen:
                notes = {key.removeprefix(start): note for key, note in layer.assumed.items() if start in key}
                yield replace(layer, values=own, assumed=notes)


def _outdated(table: str, old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """List the keys of `old` that describe something which `new` replaces as a whole."""
    if table.endswith(("lifetime", "lifetime.case", ".switching")):
        before = old.get("model", "zhang" if table == "lifetime" else "power-law")
        if new.get("model", before) != before:
            kept = ("voltage_v", "per_k") if table.endswith(".switching") else ("case",)
            return [key for key in old if key not in kept]
    if table == "machine" and "kind" in new:
        changes_kind = (str(new["kind"]).lower() == "induction") != ("rated_rpm" in old)
        return [key for key in old if changes_kind and key != "max_current_a"]
    if not table:
        whole = [
            key
            for key in SWITCHES
            if isinstance(new.get(key), dict) and {"file", "reference_c"} & set(new[key])
        ]
        former: list[str] = [key for key in SWITCHES if whole and key in old and key not in new]
        # Where a position names its kind, the new switches serve only some positions.
        if set(whole) & set(named_kinds(new).values()) or set(SWITCHES) & set(named_kinds(old).values()):
            return []
        return former and [key for key in (*former, "diode", "chips") if key in old]
    if (table in (*SWITCHES, "diode") or table.rpartition(".")[0] == "chips") and "file" in new:
        return [key for key in old if key not in _NOT_FROM_A_DEVICE_FILE]
    if table == "cabinet" and any(form in new for form in _CABINET_FORMS):
        return [key for key in old if key in _CABINET_FORMS]
    return []


def overlay(merged: Merged, old: dict[str, Any], new: dict[str, Any], table: str) -> None:
    """Lay `new` over `old`, which is the table of that name."""
    outdated = _outdated(table, old, new)
    lost = [key for key in outdated if key not in new and key != "model"]
    if table == "lifetime" and lost:
        merged.warnings.append(
            f"The study's lifetime keys ({', '.join(lost)}) belong to another model, so "
            f"'{new['model']}' runs without them."
        )
    former = {key: old[key] for key in outdated if not table}
    if tests := {key.partition(".humidity.")[0] for key, _ in flattened(former) if ".humidity." in key}:
        merged.warnings.append(
            f"The damp-heat tests in {', '.join(f'[{name}.humidity]' for name in sorted(tests))} belong to "
            "chips of another kind, and are left out. Give the new chips' own, or their life counts no "
            "humidity."
        )
    for key in outdated:
        del old[key]
    for key, value in new.items():
        if isinstance(value, dict) and _are_tables(old.get(key)):
            entries = numbered(old)[key]
            for number, keys in value.items():
                if number not in entries or not isinstance(keys, dict):
                    raise InputError(
                        f"{key}.{number} cannot be set: the study has {len(entries)} tables [[{key}]]. Name "
                        f"one by its number, as in {key}.1.KEY."
                    )
                overlay(merged, entries[number], keys, key)
        elif isinstance(value, dict):
            if not isinstance(old.get(key), dict):
                old[key] = {}
            overlay(merged, old[key], value, f"{table}.{key}".lstrip("."))
        elif value is None or (value is False and not table and key == "capacitor"):  # TOML has no None.
            old.pop(key, None)
        else:
            old[key] = value


def _check_paths(layer: Layer) -> None:
    """Refuse a path with control characters, which is how TOML reads `data\\new` in double quotes."""
    for key, value in flattened(numbered(layer.values)):
        for path in (value if isinstance(value, list) else [value]) if key.endswith("file") else ():
            if isinstance(path, str) and any(letter < " " for letter in path):
                raise InputError(
                    f"{layer.name}: {key} = {path!r:.80} holds a control character. Write a Windows path in "
                    "single quotes, or with forward slashes."
                )


def _anchor(values: dict[str, Any], folder: Path) -> None:
    """Make paths absolute. A profile's files are found later, since they may be patterns."""
    for key, value in values.items():
        if isinstance(value, dict) and key not in ("profile", "mission", "variables"):
            _anchor(value, folder)
        elif key.endswith("file") and key != "profile" and isinstance(value, str):
            values[key] = str(folder / value.replace("\\", "/"))


def merge(layers: Sequence[Layer]) -> Merged:
    merged = Merged()
    for layer in _for_the_topology(with_cases(layers)):
        _check_paths(layer)
        values = copy.deepcopy(layer.values)
        name_module_files(values, layer.folder, layer.name)
        _anchor(values, layer.folder)
        overlay(merged, merged.values, values, "")
        given = dict(flattened(numbered(values)))
        merged.folders |= {key.removesuffix(".file"): layer.folder for key in given if key.endswith(".file")}
        merged.from_case -= given.keys()
        if layer.folder == case_path(DEFAULT_CASE).absolute().parent and not layer.is_setting:
            merged.from_case |= given.keys()
        merged.assumed = {
            key: note for key, note in merged.assumed.items() if key not in given
        } | layer.assumed
    present = dict(flattened(numbered(merged.values)))
    merged.assumed = {key: note for key, note in merged.assumed.items() if key in present}
    return merged
