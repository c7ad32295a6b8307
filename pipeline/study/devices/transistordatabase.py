"""The JSON files of Paderborn University's transistordatabase: datasheet curves, digitised.

Without `Vg`, the on-state curves are those at 15 V, or for a MOSFET at the gate voltage of its turn-on
energies. Without `Vgoff`, a body diode's are at that of the turn-off energies, or else the lowest. Recovery
follows `Rgon`. Below its first point, a curve runs straight to zero. Foster terms that miss the stated total
by 3 %, or the impedance curve by 10 %, get a warning.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.study.devices.chip import (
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
from wearout.study.devices.fitting import fit_foster
from wearout.study.devices.grid import Grid

MAX_CURVES = 200
MAX_POINTS = 10_000

_Record = dict[str, Any]
_SECTIONS: dict[Kind, str] = {"igbt": "switch", "mosfet": "switch", "diode": "diode"}
_USUAL_GATE_V = 15.0
_LEAST_ON_V = 3.0  # above this gate voltage, the channel carries some of a reverse current
_ASSUMED_TAU_S = 0.01


@dataclass(frozen=True)
class _Curve:
    """A quantity over current at one temperature, voltage and gate setting."""

    points: Grid
    span_a: tuple[float, float]
    temperature_c: float
    voltage_v: float
    gate: float | None
    """The gate's voltage for a drop, its resistance for an energy."""


def _number(value: Any) -> float | None:
    """Files have null, "" and numbers in quotes."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if abs(number) < 1e15 else None


def _positive(value: Any) -> float | None:
    number = _number(value)
    return number if number and number > 0 else None


def _record(value: Any) -> _Record:
    return value if isinstance(value, dict) else {}


def _records(section: _Record, key: str) -> list[_Record]:
    entries = section[key] if isinstance(section.get(key), list) else []
    if len(entries) > MAX_CURVES:
        raise InputError(f"{key} passes the limit of {MAX_CURVES} curves. Remove those that are not needed.")
    return [_record(entry) for entry in entries]


def _array(record: _Record, key: str, dimensions: int) -> Values | None:
    """A list of numbers, or a graph of two such lists; None where there is none."""
    if record.get(key) in (None, "", [], [[], []]):
        return None
    try:
        array = np.array(record[key], np.float64)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if array.ndim != dimensions or array.shape[:-1] not in ((), (2,)) or not (abs(array) < 1e15).all():
        form = "a list of numbers" if dimensions == 1 else "two lists of equally many numbers"
        raise InputError(f"{key} is not {form}. Correct it in the file.")
    if array.shape[-1] > MAX_POINTS:
        raise InputError(f"{key} passes the limit of {MAX_POINTS:,} points. Thin it out.")
    return array


def _curve(record: _Record, key: str, currents_a: Values, values: Values, gate: float | None) -> _Curve:
    """Straight to zero below the first point, and along its last quarter beyond the last."""
    temperature_c = _number(record.get("t_j"))
    voltage_v = 1.0 if key == "channel" else abs(_number(record.get("v_supply")) or 0)
    currents_a, values = abs(currents_a), abs(values)
    top_a = float(currents_a.max())
    if temperature_c is None or not voltage_v or not top_a:
        lacking = "t_j" if temperature_c is None else "v_supply" if top_a else "a current above zero"
        raise InputError(f"an entry of {key} lacks {lacking}. Correct it in the file.")
    points = Grid([np.append(0, currents_a)], np.append(0, values))
    beyond = 2 * points(top_a) - points(0.75 * top_a)
    points = Grid([np.append(points.axes[0], 1.25 * top_a)], np.append(points.values, beyond))
    return _Curve(points, (float(currents_a.min()), top_a), temperature_c, voltage_v, gate)


def _characteristic(curves: list[_Curve]) -> Characteristic:
    """Linear between temperatures, and between voltages down to nothing at 0 V."""
    temperatures = sorted({curve.temperature_c for curve in curves})

    def at(current_a: Values, voltage_v: Values, temperature_c: Values) -> Values:
        total = np.zeros(())
        for temperature, row in zip(temperatures, np.eye(len(temperatures)), strict=True):
            share = Grid([np.array(temperatures)], row)(temperature_c)
            alike = [curve for curve in curves if curve.temperature_c == temperature]
            voltages = np.array([0, *(curve.voltage_v for curve in alike)])
            for curve, unit in zip(alike, np.eye(len(voltages))[1:], strict=True):
                total = total + share * Grid([voltages], unit)(voltage_v) * curve.points(current_a)
        return np.maximum(total, 0)

    span_a = (max(curve.span_a[0] for curve in curves), min(curve.span_a[1] for curve in curves))
    return Characteristic(
        at, span_a, tuple(sorted({curve.voltage_v for curve in curves})), tuple(temperatures)
    )


def _nearest_gate(curves: list[_Curve], wanted: float | None) -> tuple[list[_Curve], float | None]:
    """The curves of the gate setting that is nearest to the one wanted, or else is commonest."""
    gates = [curve.gate for curve in curves if curve.gate is not None]
    if not gates:
        return curves, None
    gate = max(gates, key=gates.count) if wanted is None else min(gates, key=lambda each: abs(each - wanted))
    return [curve for curve in curves if curve.gate in (gate, None)], gate


def _impedance(resistances: Values, taus: Values, times_s: Values) -> Values:
    return -np.expm1(-times_s[:, None] / np.maximum(taus, 1e-15)) @ resistances


class _Reader:
    """One chip of a file."""

    def __init__(self, document: _Record, kind: Kind, variables: Mapping[str, float], body: bool) -> None:
        self.document, self.kind, self.given = document, kind, variables
        self.of_mosfet = "mosfet" in described(document)
        self.body = kind == "diode" and (body or self.of_mosfet)
        self.section = _record(document.get(_SECTIONS[kind]))
        self.used: dict[str, float] = {}
        self.warnings: list[str] = []

    def _driven_gate_v(self, key: str) -> float | None:
        """The gate voltage with which a MOSFET's e_on or e_off was measured."""
        switch = _record(self.document.get("switch"))
        records = _records(switch, key) + _records(switch, f"{key}_meas") if self.of_mosfet else []
        gates = (_number(record.get(name)) for record in records for name in ("v_g", "v_g_off"))
        return next((v for v in gates if v is not None and (v > _LEAST_ON_V) == (key == "e_on")), None)

    def _at_gate(self, curves: list[_Curve]) -> list[_Curve]:
        """The on-state curves of a switch with its gate on, or of a body diode with its gate off."""
        if self.kind == "diode" and not self.of_mosfet:
            return _nearest_gate(curves, None)[0]
        name, key, usual_v = (
            ("Vgoff", "e_off", -_USUAL_GATE_V) if self.body else ("Vg", "e_on", _USUAL_GATE_V)
        )
        wanted_v = given_value(name, self.given)
        wanted_v = self._driven_gate_v(key) if wanted_v is None else wanted_v
        curves, gate_v = _nearest_gate(curves, usual_v if wanted_v is None else wanted_v)
        if gate_v is not None:
            self.used[name] = gate_v
        if wanted_v not in (None, gate_v):
            self.warnings.append(
                f"There is no on-state curve for {name} = {wanted_v:g} V; the nearest is used."
            )
        return curves

    def drop(self) -> Characteristic | None:
        curves = []
        for record in _records(self.section, "channel"):
            if (graph := _array(record, "graph_v_i", 2)) is not None:
                curves.append(_curve(record, "channel", graph[1], graph[0], _number(record.get("v_g"))))
        for record in [] if curves else _records(self.section, f"linearized_{_SECTIONS[self.kind]}"):
            current_a, ohm = _positive(record.get("i_channel")), _positive(record.get("r_channel"))
            if current_a and ohm:
                currents_a = np.array([0, current_a])
                drops_v = (_number(record.get("v0_channel")) or 0) + ohm * currents_a
                curves.append(_curve(record, "channel", currents_a, drops_v, _number(record.get("v_g"))))
        curves = [curve for curve in curves if not self.body or (curve.gate or 0) <= _LEAST_ON_V]
        if not curves:
            return None
        drop = _characteristic(self._at_gate(curves))
        return Characteristic(
            lambda i, _, t: drop.at(i, np.ones(()), t), drop.currents_a, (), drop.temperatures_c
        )

    def _single_points(self, key: str, records: list[_Record], wanted_ohm: float | None) -> list[_Curve]:
        curves = []
        for record in records:
            current_a, energy_j, ohm = (_positive(record.get(name)) for name in ("i_x", "e_x", "r_g"))
            if not energy_j and (graph := _array(record, "graph_r_e", 2)) is not None:
                ohm = wanted_ohm or float(graph[0].min())
                energy_j = float(Grid([graph[0]], graph[1])(ohm))
            if current_a and energy_j:
                curves.append(_curve(record, key, np.array([0, current_a]), np.array([0, energy_j]), ohm))
        if curves:
            self.warnings.append(
                f"{key} is given at one current only; it is assumed proportional to the current."
            )
        return curves

    def _gate_factor(
        self, key: str, records: list[_Record], from_ohm: float | None, to_ohm: float
    ) -> float | None:
        """By the hottest curve of energy over gate resistance; None where there is none."""
        by_heat = sorted(records, key=lambda record: -(_number(record.get("t_j")) or 0))
        graph = next((g for r in by_heat if (g := _array(r, "graph_r_e", 2)) is not None), None)
        if graph is None or from_ohm is None:
            return None
        lowest, highest = graph[0].min(), graph[0].max()
        if not 0.8 * lowest <= to_ohm <= 1.05 * highest:
            self.warnings.append(
                f"{key} is extrapolated to {to_ohm:g} ohm from a curve of {lowest:.3g} to {highest:.3g} ohm."
            )
        before, after = Grid([graph[0]], graph[1])([from_ohm, to_ohm])
        return float(after / before) if before > 0 and after > 0 else None

    def energy(self, key: str) -> Characteristic | None:
        """`key` is e_on, e_off or e_rr. The diode recovers as the other switch turns on, so by Rgon."""
        edge = "off" if key == "e_off" else "on"
        asked = (given_value(name, self.given) for name in (f"Rg{edge}", "Rg"))
        asked_ohm = next((value for value in asked if value is not None), None)
        if asked_ohm is not None and asked_ohm < 0:
            raise InputError(f"a gate resistance of {asked_ohm:g} ohm is negative. Correct the variable.")
        wanted_ohm = asked_ohm or _positive(self.document.get(f"r_g_{edge}_recommended"))
        records = _records(self.section, key) or _records(self.section, f"{key}_meas")
        curves = [
            _curve(record, key, graph[0], graph[1], _number(record.get("r_g")))
            for record in records
            if (graph := _array(record, "graph_i_e", 2)) is not None
        ] or self._single_points(key, records, wanted_ohm)
        if not curves:
            return None
        curves, ohm = _nearest_gate(curves, wanted_ohm)
        factor = 1.0
        if asked_ohm is not None and asked_ohm != ohm:
            if found := self._gate_factor(key, records, ohm, asked_ohm):
                factor, ohm = found, asked_ohm
            else:
                self.warnings.append(
                    f"{key} cannot be scaled to {asked_ohm:g} ohm, for lack of a curve over gate resistance."
                )
        if ohm is not None:
            self.used[f"Rg{edge}"] = ohm
        plotted = _characteristic(curves)
        return replace(plotted, at=lambda i, v, t: factor * plotted.at(i, v, t))

    def _taus_of_capacities(self, resistances: Values, capacities: Values, thermal: _Record) -> Values:
        """transistordatabase writes R/τ as c_th_vector. A true capacity, τ/R, has to show in other data."""
        readings = [resistances / np.where(capacities > 0, capacities, np.inf), resistances * capacities]
        if (graph := _array(thermal, "graph_t_rthjc", 2)) is not None:
            return min(
                readings, key=lambda taus: abs(_impedance(resistances, taus, graph[0]) - graph[1]).sum()
            )
        for taus in readings:
            if math.isclose(taus.sum(), _number(thermal.get("tau_total")) or math.nan, rel_tol=0.05):
                return taus
        self.warnings.append(
            "The file has no tau_vector, so c_th_vector is taken as R/tau, as transistordatabase writes it. "
            "If it holds heat capacities, add tau_vector."
        )
        return readings[0]

    def foster(self) -> tuple[Values, Values]:
        thermal = _record(self.section.get("thermal_foster"))
        resistances, taus = _array(thermal, "r_th_vector", 1), _array(thermal, "tau_vector", 1)
        graph, total = _array(thermal, "graph_t_rthjc", 2), _positive(thermal.get("r_th_total"))
        second = taus if taus is not None else _array(thermal, "c_th_vector", 1)
        if resistances is not None and resistances.any() and second is not None:
            if len(resistances) != len(second) or min(resistances.min(), second.min()) < 0:
                raise InputError(
                    f"the {_SECTIONS[self.kind]}'s thermal_foster needs one time constant for each "
                    "resistance, and none negative. Correct it in the file."
                )
            taus = second if taus is not None else self._taus_of_capacities(resistances, second, thermal)
        elif graph is not None and (graph > 0).all(axis=0).sum() >= 3:
            resistances, taus, error = fit_foster(*graph[:, (graph > 0).all(axis=0)])
            self.warnings.append(
                f"The file has no Foster terms; they were fitted to its impedance curve, within {error:.1%}."
            )
        elif total and (tau_s := _positive(thermal.get("tau_total"))):
            resistances, taus = np.array([total]), np.array([tau_s])
            self.warnings.append("The file has one thermal time constant only, which understates the ripple.")
        elif total and self.kind == "mosfet":  # whose datasheets seldom list the terms
            resistances, taus = np.array([total]), np.array([_ASSUMED_TAU_S])
            self.warnings.append(
                f"The file has no Foster terms, only their total of {total:g} K/W. One time constant of "
                f"{_ASSUMED_TAU_S:g} s is assumed, so the temperature's ripple and the life may be far off. "
                "Give foster_k_per_w and foster_tau_s from the datasheet's impedance curve."
            )
        else:
            raise missing(
                self.kind, "thermal impedance (thermal_foster: r_th_vector with tau_vector, or a curve)"
            )

        summed = f"The Foster terms sum to {resistances.sum():.4g} K/W, but"
        if total and abs(resistances.sum() / total - 1) > 0.03:
            self.warnings.append(f"{summed} the file states a total of {total:.4g} K/W. Check the datasheet.")
        elif graph is not None and (settled := graph[1].max()) > 0:
            reached = _impedance(resistances, taus, graph[0]).max()
            if abs(reached / settled - 1) > 0.1:
                self.warnings.append(f"{summed} its curve ends at {settled:.4g} K/W. Check the datasheet.")
        return resistances, taus

    def stated(self, junction_k_per_w: float) -> dict[str, float | str]:
        own = _positive(self.document.get(f"r_th_{_SECTIONS[self.kind]}_cs"))
        case = own or _positive(self.document.get("r_th_cs"))
        if case and not own:
            self.warnings.append(
                f"The case-to-heatsink resistance of {case:g} K/W is the file's r_th_cs. "
                "If that is the whole module's, one chip's is several times higher: check the datasheet."
            )
        if case and case > 10 * junction_k_per_w:
            self.warnings.append(
                f"The case-to-heatsink resistance of {case:g} K/W is over ten times that from junction to "
                "case. Check the datasheet."
            )
        limit_c, rated_v = _positive(self.section.get("t_j_max")), _positive(self.document.get("v_abs_max"))
        found: dict[str, float | str | None] = {
            "case_to_heatsink_k_per_w": case,
            "limit_c": limit_c if limit_c and limit_c <= 400 else None,
            "rated_voltage_v": rated_v if rated_v and rated_v < 1e5 else None,
        }
        if self.kind == "mosfet":  # The database's plain "MOSFET" is one of silicon.
            found["material"] = material(f"{self.document['type']} silicon", self.warnings)
        return {key: value for key, value in found.items() if value}

    def chip(self) -> Chip | None:
        """None for a body diode that a MOSFET's file leaves out."""
        if (drop := self.drop()) is None:
            if self.body and self.of_mosfet:
                return None
            raise missing(self.kind, "on-state curve (channel)")
        energies = []
        for key in ("e_rr",) if self.kind == "diode" else ("e_on", "e_off"):
            if energy := self.energy(key):
                energies.append(energy)
            elif self.kind != "diode":
                raise missing(self.kind, f"switching energy {key}")
        foster = None if self.body else self.foster()
        return Chip(
            self.kind,
            plain(self.document.get("name") or ""),
            drop,
            energies,
            foster,
            nominal_a=_positive(self.document.get("i_cont")),
            stated=self.stated(float(foster[0].sum())) if foster else {},
            variables=self.used,
            settable=["Rg", "Rgon", "Rgoff", "Vg", *["Vgoff"] * self.of_mosfet],
            warnings=self.warnings,
        )


def described(document: _Record) -> set[Kind]:
    """The kinds of chip that the file is about. A lone IGBT has a diode section without any curve."""
    if "type" not in document or not any(section in document for section in _SECTIONS.values()):
        raise InputError("its JSON has no 'type' with a 'switch' or 'diode'. Give a transistordatabase file.")
    device = str(document["type"]).strip().lower()
    if "mosfet" in device:
        return {"mosfet"}
    if "igbt" not in device and device != "diode":
        raise uncovered(document["type"])
    diode = _record(document.get("diode"))
    present: dict[Kind, bool] = {
        "igbt": device != "diode",
        "diode": any(diode.get(k) for k in ("channel", "linearized_diode", "e_rr")),
    }
    return {kind for kind in present if present[kind]}


def read_chip(document: _Record, kind: Kind, variables: Mapping[str, float], body: bool) -> Chip | None:
    """The file's chip of that kind, if it has one. A diode is a `body` diode where that is set."""
    reader = _Reader(document, kind, variables, body)
    return reader.chip() if kind in described(document) or (reader.body and reader.of_mosfet) else None
