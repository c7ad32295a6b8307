"""Completing a study from `thermal.impedance_file`: each chip's Foster terms, and the couplings.

The curves become ordinary keys, so the stages know nothing of them. `clear_within_curves` runs before the
device tables are completed, and `apply_curves` after.
"""

import copy
import hashlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, permutations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.study.keys.parts import Kind, Thermal
from wearout.study.merging import Merged
from wearout.study.validation import validated

if TYPE_CHECKING:
    from wearout.study.devices.impedance_fit import CurveFit

FOSTER_KEYS = ("foster_k_per_w", "foster_tau_s")
CASE_KEY = "case_to_heatsink_k_per_w"

_FILE_KEY, _END_KEY = "thermal.impedance_file", "thermal.impedance_to"
_Table = dict[str, Any]
_Chips = Mapping[str, tuple[Kind, _Table]]
"""Each chip's kind and its completed table, by the chip's name."""


def curve_keys(values: _Table, where: str) -> Thermal | None:
    """Return the study's checked `[thermal]` table, or None where it has no curves."""
    if values.get("thermal") == {}:
        del values["thermal"]
    return validated(Thermal, values["thermal"], where, "thermal") if "thermal" in values else None


def chip_keys_within(thermal: Thermal | None) -> tuple[str, ...]:
    """Return the keys of a chip that the curves take the place of."""
    if thermal is None:
        return ()
    return FOSTER_KEYS if thermal.impedance_to == "case" else (*FOSTER_KEYS, CASE_KEY, "case_tau_s")


def _is_idle(key: str, value: Any) -> bool:
    """Tell whether a value adds nothing to a thermal path, so that dropping it loses nothing."""
    if key.endswith("tau_s"):
        return True
    if key == "scale":
        return bool(value == 1)
    return not any(value) if isinstance(value, list) else not value


def _tables_within(values: _Table, thermal: Thermal) -> Iterator[tuple[str, Any, tuple[str, ...]]]:
    """Yield the name of each table that reaches into the curves, the table, and its keys that do."""
    chips = values["chips"] if isinstance(values.get("chips"), dict) else {}
    for name in ("igbt", "mosfet", "diode"):
        yield name, values.get(name), chip_keys_within(thermal)
    for name, table in chips.items():
        yield f"chips.{name}", table, chip_keys_within(thermal)
    if thermal.impedance_to != "case" and isinstance(values.get("interface"), dict):
        yield "interface", values["interface"], tuple(values["interface"])
    if thermal.impedance_to == "ambient":
        yield "heatsink", values.get("heatsink"), (*FOSTER_KEYS, "scale")


def clear_within_curves(merged: Merged, thermal: Thermal, where: str) -> None:
    """Drop the values that the curves already include, or refuse them where the user wrote them."""
    written = []
    for name, table, keys in _tables_within(merged.values, thermal):
        for key in keys if isinstance(table, dict) else ():
            if key in table:
                if not (_is_idle(key, table.pop(key)) or merged.gives_way(f"{name}.{key}")):
                    written.append(f"{name}.{key}")
                merged.assumed.pop(f"{name}.{key}", None)
    if merged.values.get("interface") == {}:
        del merged.values["interface"]
    if written:
        raise InputError(
            f"{where}: the curves of {_FILE_KEY} lead from the junctions to the {thermal.impedance_to}, so "
            f"they already include {', '.join(written)}. Remove what they include, or correct {_END_KEY}.",
            key=written[0],
        )


def _complete_beyond_curves(values: _Table, thermal: Thermal, chips: _Chips, where: str) -> None:
    """Require the rest of the way from the curves' end to the ambient. Where there is none, enter zeros."""
    heatsink = values.get("heatsink", {})
    lacking = []
    if thermal.impedance_to == "case" and "interface" not in values:
        for name, (kind, table) in chips.items():
            if CASE_KEY not in table:
                lacking.append(f"{kind}.{CASE_KEY}" if kind in values else f"chips.{name}.{CASE_KEY}")
    if isinstance(heatsink, dict):
        if thermal.impedance_to == "ambient":
            values["heatsink"] = heatsink | {"foster_k_per_w": [0.0], "foster_tau_s": [1.0]}
        else:
            lacking += [f"heatsink.{key}" for key in FOSTER_KEYS if key not in heatsink]
    if lacking:
        raise InputError(
            f"{where}: the curves of {_FILE_KEY} end at the {thermal.impedance_to}, so the rest of the way "
            f"needs {', '.join(dict.fromkeys(lacking))}. Give what is missing, or correct {_END_KEY}.",
            key=lacking[0],
        )


def _chip_named(name: str, kinds: Mapping[str, Kind]) -> str | None:
    """Find the one chip that a name stands for: its own in any letter case, or a kind that only it is of."""
    found = [chip for chip in kinds if chip.upper() == name.upper()]
    found = found or [chip for chip, kind in kinds.items() if name.lower() in (kind, "")]
    return found[0] if len(found) == 1 else None


def _assigned(names: list[str], kinds: Mapping[str, Kind], path: Path) -> dict[tuple[str, str], str]:
    """Return the name of the curve for each source and target. A chip's own curve has it as both."""
    assigned: dict[tuple[str, str], str] = {}
    by_upper = {name.upper(): name for name in names}
    for chip, kind in kinds.items():
        candidates = (chip.upper(), kind.upper(), "") if len(kinds) == 1 else (chip.upper(), kind.upper())
        own = next((by_upper[each] for each in candidates if each in by_upper), None)
        if own is None:
            raise InputError(
                f"{path} has no curve for {chip}, only {', '.join(repr(name) for name in names[:12])}. Give "
                f"a column for each of {', '.join(kinds)}, or one named {kind} for all chips of that kind.",
                key=_FILE_KEY,
            )
        assigned[chip, chip] = own
    for name in names:
        if ">" in name:
            source, target = (_chip_named(each, kinds) for each in name.split(">", 1))
            if source and target and source != target:
                assigned[source, target] = name
    return assigned


@lru_cache(maxsize=16)
def _fitted_file(
    path: Path, checksum: str, chips: tuple[tuple[str, Kind], ...]
) -> tuple[dict[tuple[str, str], "CurveFit"], list[str]]:
    """Fit the curves that the chips use, by source and target, and name the others.

    A sweep loads its study for every point, so the result is kept for as long as the file keeps its
    `checksum`.
    """
    from wearout.study.devices.impedance_file import read_curves  # It loads the readers of tables.
    from wearout.study.devices.impedance_fit import fit_curves

    curves = read_curves(path)
    assigned = _assigned(list(curves), dict(chips), path)
    fits = fit_curves({name: curves[name] for name in assigned.values()}, path.name)
    unused = [name for name in curves if name not in fits]
    return {pair: fits[name] for pair, name in assigned.items()}, unused


def file_checksum(path: Path, key: str) -> str:
    """Give the checksum of the file that a study's `key` names."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read ({cause}). Check {key}.", key=key) from None


def _couplings(fits: Mapping[tuple[str, str], "CurveFit"], chips: _Chips) -> Iterator[_Table]:
    """Yield a coupling for each direction in which one chip heats another.

    A curve holds for one watt in every chip of its source. By reciprocity, the curve back is the same for
    each pair of single chips, so it scales with their counts.
    """
    for source, target in permutations(chips, 2):
        if (source, target) in fits:
            fit, scale = fits[source, target], 1.0
        elif (target, source) in fits:
            fit, scale = (
                fits[target, source],
                chips[source][1].get("count", 1) / chips[target][1].get("count", 1),
            )
        else:
            continue
        yield {
            "between": [source, target],
            "one_way": True,
            "foster_k_per_w": [scale * each for each in fit.k_per_w],
            "foster_tau_s": list(fit.tau_s),
        }


def _add_couplings(merged: Merged, couplings: list[_Table], where: str) -> None:
    """Add the curves' couplings to the study's own, which must not join the same chips again."""
    pairs = {frozenset(name.upper() for name in each["between"]) for each in couplings}
    own = merged.values.get("coupling", [])
    if not couplings or not isinstance(own, list):
        return
    for number, each in enumerate(own, 1):
        between = each.get("between") if isinstance(each, dict) else None
        if isinstance(between, list) and frozenset(str(name).upper() for name in between) in pairs:
            raise InputError(
                f"{where}: {_FILE_KEY} has a curve between {between[0]} and {between[-1]}, so coupling "
                f"{number} would count that heat again. Remove one of the two.",
                key=f"coupling.{number}",
            )
    merged.values["coupling"] = [*own, *couplings]


def apply_curves(merged: Merged, thermal: Thermal, chips: _Chips, where: str) -> tuple[list[str], list[str]]:
    """Give each chip its curve's Foster terms, and add the couplings. Return warnings and notes."""
    path, values = Path(thermal.impedance_file), merged.values
    _complete_beyond_curves(values, thermal, chips, where)
    fits, unused = _fitted_file(
        path, file_checksum(path, _FILE_KEY), tuple((name, kind) for name, (kind, _) in chips.items())
    )
    for name, (_, table) in chips.items():
        own = fits[name, name]
        keys: _Table = {"foster_k_per_w": list(own.k_per_w), "foster_tau_s": list(own.tau_s)}
        if thermal.impedance_to != "case":
            keys[CASE_KEY] = 0.0
        values.setdefault("chips", {})[name] = copy.deepcopy(table) | keys
    couplings = list(_couplings(fits, chips))
    _add_couplings(merged, couplings, where)

    warnings = [warning for fit in fits.values() for warning in fit.warnings]
    if unused:
        warnings.append(
            f"{path.name}: no chip uses the curves {', '.join(unused[:12])}. The chips are "
            f"{', '.join(chips)}, and a mutual curve is named after the one that heats and the one that is "
            "heated, as in Q1>Q5."
        )
    apart = [f"{a} and {b}" for a, b in combinations(chips, 2) if (a, b) not in fits and (b, a) not in fits]
    if apart and thermal.impedance_to == "ambient":
        warnings.append(
            f"{path.name} has no mutual curve between {', '.join(apart[:6])}, so they do not heat each "
            "other. On a common heatsink they do, and run hotter than is shown."
        )
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(fit.note for fit in fits.values()))
