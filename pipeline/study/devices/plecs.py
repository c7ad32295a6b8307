"""Reading PLECS thermal descriptions.

PLECS tabulates by signed values. A switch lies at positive current and voltage, and a diode at positive
current and negative blocking voltage. An "IGBT with Diode" holds its diode at negative current in the
IGBT's own tables, and a MOSFET holds its body diode there with the gate off.

Files in use break these rules, so the side on which a table has data decides.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from wearout.errors import InputError
from wearout.study.devices.chip import (
    KIND_NAMES,
    Characteristic,
    Chip,
    Kind,
    Values,
    given_value,
    material,
    missing,
    plain,
    uncovered,
)
from wearout.study.devices.grid import Grid
from wearout.study.devices.plecs_elements import Scope, field, read_chain, read_grid

_OTHER_KINDS = re.compile(r"(?<!mos)fet|thyristor|gto|igct|triac|bjt|hemt|scr\b", re.IGNORECASE)
_ANY_VOLTAGE_V = 600.0  # where a formula is tried if no table names a voltage
_USUAL_TEMPERATURES_C = (25.0, 75.0, 125.0)  # where a formula of temperature is sampled if no table says


@dataclass(frozen=True)
class _Source:
    """Where one chip stands in the file."""

    kind: Kind
    package: Element
    data: Element
    shared: bool
    """Whether the switch and its diode share these tables."""
    in_mosfet: bool


def _sources(root: Element) -> list[_Source]:
    sources = []
    for package in root.iter("Package"):
        stated = package.get("class", "")
        if _OTHER_KINDS.search(stated):
            raise uncovered(stated)
        for data in package.iter("SemiconductorData"):
            name = data.get("type") or stated
            kinds = [kind for kind in KIND_NAMES if kind in name.lower()]
            if not kinds or _OTHER_KINDS.search(name):
                raise uncovered(name)
            if in_mosfet := "mosfet" in kinds:
                kinds = ["mosfet", "diode"]
            sources += [_Source(kind, package, data, len(kinds) > 1, in_mosfet) for kind in kinds]
    if not sources:
        raise InputError(
            f"its <{plain(root.tag)}> has no <Package> with <SemiconductorData>. Give the PLECS thermal "
            "descriptions of the switch and the diode themselves."
        )
    return sources


def _side(axis: Values, usual: float, table: Grid | None = None, dimension: int = 0) -> float:
    """Return the sign of the half of an axis that has data, or the `usual` sign if both halves have."""
    if table is not None:
        axis = axis[np.moveaxis(table.values, dimension, 0).reshape(len(axis), -1).any(axis=1)]
    return -usual if (axis * usual < 0).any() and not (axis * usual > 0).any() else usual


def _gate(element: Element) -> str:
    return element.get("gate", "").strip().lower()


def _characteristic(element: Element, source: _Source, scope: Scope, gate_on: bool) -> Characteristic | None:
    """Read a <ConductionLoss>, <TurnOnLoss> or <TurnOffLoss>, or None if it has nothing for this chip."""
    switching = element.tag != "ConductionLoss"
    names, result, body = (("i", "v", "T"), "E", "Energy") if switching else (("i", "T"), "v", "VoltageDrop")
    tags = {"i": "CurrentAxis", "v": "VoltageAxis", "T": "TemperatureAxis"}
    method, text = field(element, "ComputationMethod").lower(), field(element, "Formula")
    if not text or (method and "formula" not in method):
        text = result
    formula, values = scope.formula(text, (*names, result, *scope.gate_names))
    values |= dict.fromkeys(scope.gate_names, float(gate_on))
    table = None
    if result in formula.names:
        if len(element.findall(f"{body}/*")) == 0:
            return None
        table = read_grid(element, [tags[name] for name in names], body, f"<{element.tag}>")
        if not table.values.any() and text == result:
            return None
        if switching and table.values.min() < 0:
            scope.warnings.append(f"<{element.tag}> holds negative energies, which count as zero.")
    tabulated = [*zip(names, table.axes, strict=True)] if table else []
    axes = {
        name: np.unique(np.concatenate([[], *(a for n, a in tabulated + formula.axes if n == name)]))
        for name in names
    }
    own = dict(tabulated) or axes

    reverse = source.kind == "diode" and source.shared
    current_sign = -1.0 if reverse else 1.0
    if not source.shared or (reverse and _gate(element) == "off" and source.in_mosfet):
        current_sign = _side(own["i"], current_sign, table)
    currents = abs(own["i"][own["i"] * current_sign >= 0])
    if reverse and table and not table.values[own["i"] * current_sign > 0].any():
        return None
    usual_sign = -1.0 if source.kind == "diode" and not reverse else 1.0
    voltage_sign = _side(own["v"], usual_sign, table, 1) if switching else 1.0
    voltages = abs(own["v"][own["v"] * voltage_sign > 0]) if switching else np.array([])
    proportional = len(voltages) == len(axes.get("v", ())) == 1 and "v" not in formula.names
    if proportional:
        scope.warnings.append(
            f"<{element.tag}> is given at {voltages[0]:g} V only; it is assumed proportional to the voltage."
        )

    def signed(current_a: Values, voltage_v: Values, temperature_c: Values) -> Values:
        point = {"i": current_sign * current_a, "v": voltage_v, "T": temperature_c}
        if table:
            point[result] = table(*(point[name] for name in names))
        return formula({**values, **point})

    def at(current_a: Values, voltage_v: Values, temperature_c: Values) -> Values:
        found = signed(current_a, voltage_sign * voltage_v, temperature_c)
        if not switching:
            return abs(found)
        # A formula may be written for the other sign of voltage. For a body diode that would turn the
        # channel's energy, continued to negative current, into a recovery.
        if not len(voltages) and not (found > 0).any() and not (reverse and source.in_mosfet):
            found = signed(current_a, -voltage_sign * voltage_v, temperature_c)
        return np.maximum(found, 0) * (voltage_v / voltages[0] if proportional else 1)

    if switching and reverse and not table and currents.any():
        # Custom tables pad their current axis with zeros below 0 A, and those are no recovery energy.
        grid = np.meshgrid(currents, voltages if len(voltages) else [_ANY_VOLTAGE_V], _USUAL_TEMPERATURES_C)
        if not np.any(at(*grid)):
            return None
    temperatures = set(axes["T"].tolist())
    if "T" in formula.names and len(temperatures) < 2:
        temperatures.update(_USUAL_TEMPERATURES_C)
    span_a = (float(currents.min()), float(currents.max())) if currents.any() else None
    return Characteristic(at, span_a, tuple(voltages.tolist()), tuple(sorted(temperatures)))


def _branch(source: _Source) -> Element:
    """Find the chip's own thermal chain, or the one that has the same place in the package as the chip."""
    package, data = source.package, source.data
    parent = next(element for element in package.iter() if data in list(element))
    chips, branches = list(parent.iter("SemiconductorData")), list(parent.iter("Branch"))
    if own := list(data.iter("Branch")):
        chips, branches = [data], own
    if not any(len(branch) for branch in branches):
        raise missing(source.kind, "thermal impedance (<ThermalModel> with a Foster or Cauer <Branch>)")
    if len(branches) != len(chips):
        raise InputError(
            f"it has {len(branches)} thermal chains for {len(chips)} devices, "
            f"so the {KIND_NAMES[source.kind]}'s own cannot be told. "
            "Give one file for each device, with one chain."
        )
    if not len(branch := branches[chips.index(data)]):
        raise missing(source.kind, "thermal impedance (its <Branch> is empty)")
    return branch


def _has_knee(drop: Characteristic) -> bool:
    """Tell a diode's on-state curve, which starts at a threshold, from a channel's, which starts at zero."""
    currents_a = np.array([0.25, 0.5]) * (drop.currents_a or (0, 10))[1]
    low_v, high_v = np.broadcast_to(drop.at(currents_a, np.zeros(2), np.full(2, 25.0)), 2)
    return bool(low_v > 0.6 * high_v)


def _drop(source: _Source, scope: Scope, gate_on: bool) -> Characteristic | None:
    """Read the on-state voltage in the chip's own direction of current, with the gate on or off."""
    gate = "on" if gate_on else "off"
    tables = sorted(
        source.data.findall("ConductionLoss"), key=lambda each: (_gate(each) != gate, _gate(each))
    )
    if not tables or (source.in_mosfet and _gate(tables[0]) not in (gate, "")):
        return None
    drop = _characteristic(tables[0], source, scope, gate_on)
    if drop and source.in_mosfet and source.kind == "diode" and not _gate(tables[0]):
        # A table that names no gate holds either the body diode or the channel at its negative currents.
        is_body_diode = _has_knee(drop)
        return None if is_body_diode == gate_on else drop
    return drop


def _chip(source: _Source, variables: Mapping[str, float], body: bool) -> Chip | None:
    """Read one chip, or return None for a body diode that a MOSFET's tables leave out."""
    kind, package, data = source.kind, source.package, source.data
    scope = Scope([package, data], variables)
    gate_on = kind != "diode"
    if (drop := _drop(source, scope, gate_on)) is None:
        if kind == "diode" and source.in_mosfet:
            return None
        raise missing(kind, "on-state voltage (<ConductionLoss>)")
    energies, about_drop = [], list(scope.warnings)
    for tag in ("TurnOnLoss", "TurnOffLoss"):
        element = data.find(tag)
        energy = None if element is None else _characteristic(element, source, scope, gate_on)
        if energy is not None:
            energies.append(energy)
        elif kind != "diode":
            scope.warnings.append(f"<{tag}> is missing or all zero, so the switching loss is understated.")
    if not energies:
        if kind != "diode":
            raise missing(kind, "switching energies (<TurnOnLoss> and <TurnOffLoss>)")
        if source.in_mosfet:  # The other warnings are about the channel's energies.
            scope.warnings = about_drop

    branch = None if kind == "diode" and (body or source.in_mosfet) else _branch(source)
    name = plain(f"{package.get('vendor', '')} {package.get('partnumber', '')}")
    chip = Chip(kind, name, drop, energies, None if branch is None else read_chain(branch, scope))
    chip.variables, chip.settable, chip.warnings = scope.used, scope.settable, scope.warnings
    for variable in scope.settable:
        if branch is not None and variable not in scope.used and given_value(variable, variables) is not None:
            cause = (
                "it follows the gate" if variable in scope.gate_names else "no formula of the file uses it"
            )
            chip.warnings.append(f"{plain(variable)} has no effect, since {cause}.")
    if kind == "mosfet":
        chip.reverse_drop = _drop(replace(source, kind="diode"), scope, gate_on=True)
        words = [*package.attrib.values(), *data.attrib.values()]
        words += [text for comment in package.iter("Comment") for text in comment.itertext()]
        chip.stated["material"] = material(" ".join(words), chip.guessed)
    if branch is not None and field(branch, "type").lower() == "cauer":
        chip.notes.append("The Cauer chain was converted to Foster terms exactly.")
    if 100 <= (limit_c := scope.limits("T")[1]) <= 250:
        chip.stated["limit_c"] = limit_c
    chip.blocking_v = max(
        (abs(limit) for limit in scope.limits("v") if 100 <= abs(limit) <= 1e4), default=None
    )
    if source.shared and not source.in_mosfet:
        chip.warnings.append(
            "The file has one thermal chain for the IGBT and its diode. A separate diode chip usually has a "
            "higher resistance: check it against the datasheet."
        )
    stated = package.get("class", "")
    if (
        stated.lower() in KIND_NAMES
        and branch is not None
        and stated.lower() != kind
        and len(package.findall(".//ConductionLoss")) == 1
    ):
        chip.warnings.append(f"The package's class is {plain(stated)}, but its data are of another type.")
    return chip


def read_chip(root: Element, kind: Kind, variables: Mapping[str, float], body: bool) -> Chip | None:
    """Read the description's chip of that kind, if it has one. A `body` diode needs no thermal chain."""
    # A diode's own tables come before those that it shares.
    found = sorted((source for source in _sources(root) if source.kind == kind), key=lambda each: each.shared)
    if not found or not (chip := _chip(found[0], variables, body)):
        return None
    if (count := sum(source.in_mosfet == found[0].in_mosfet for source in found)) > 1:
        chip.warnings.append(f"The file describes {count} such devices; the first is used.")
    return chip


def described(root: Element) -> set[Kind]:
    """Return the kinds of chip that the description is about."""
    return {source.kind for source in _sources(root) if not (source.in_mosfet and source.kind == "diode")}
