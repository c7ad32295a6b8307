"""Reading the JSON files of Paderborn University's transistordatabase, which hold digitised datasheets.

The variables `Vg` and `Vgoff` are the gate's voltages, and choose among on-state curves and energies. They
default to ±15 V, or for a MOSFET to those of its first turn-on and turn-off energy. Recovery follows `Rgon`.
Foster terms that miss the stated total by 3 %, or the impedance curve by 10 %, get a warning.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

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
from wearout.study.devices.database_curves import (
    Curve,
    Record,
    array_of,
    as_number,
    as_positive,
    as_record,
    joined,
    make_curve,
    nearest_gate,
    over_temperature,
    records_of,
)
from wearout.study.devices.fitting import fit_foster
from wearout.study.devices.grid import Grid

_SECTIONS: dict[Kind, str] = {"igbt": "switch", "mosfet": "switch", "diode": "diode"}
_USUAL_GATE_V = {"Vg": 15.0, "Vgoff": -15.0}
_LEAST_ON_V = 3.0  # above this gate voltage, the channel carries some of a reverse current
_ASSUMED_TAU_S = 0.01


def _gate_v(record: Record, name: str) -> float | None:
    """Return the voltage that an energy was measured with: `Vg` for the gate on, or `Vgoff` for off.

    Files put either into `v_g`, so its size tells which it is.
    """
    voltages = (as_number(record.get(key)) for key in ("v_g", "v_g_off"))
    return next((v for v in voltages if v is not None and (v > _LEAST_ON_V) == (name == "Vg")), None)


def _impedance(resistances: Values, taus: Values, times_s: Values) -> Values:
    return -np.expm1(-times_s[:, None] / np.maximum(taus, 1e-15)) @ resistances


class _Reader:
    """Reads one chip of a file, and collects the warnings about it."""

    def __init__(self, document: Record, kind: Kind, variables: Mapping[str, float], body: bool) -> None:
        self.document, self.kind, self.given = document, kind, variables
        self.of_mosfet = "mosfet" in described(document)
        self.body = kind == "diode" and (body or self.of_mosfet)
        self.section = as_record(document.get(_SECTIONS[kind]))
        self.used: dict[str, float] = {}
        self.guessed: dict[str, str] = {}
        self.warnings: list[str] = []

    def _wanted_gate_v(self, name: str) -> float | None:
        """Return the user's `Vg` or `Vgoff`, or else the one that a MOSFET's energies were measured with."""
        if (given_v := given_value(name, self.given)) is not None or not self.of_mosfet:
            return given_v
        switch, key = as_record(self.document.get("switch")), "e_on" if name == "Vg" else "e_off"
        measured = (
            _gate_v(record, name) for record in records_of(switch, key) + records_of(switch, f"{key}_meas")
        )
        return next((v for v in measured if v is not None), None)

    def _drops_at_gate(self, curves: list[Curve]) -> list[Curve]:
        """Choose the on-state curves of a switch with its gate on, or of a body diode with its gate off."""
        if self.kind == "diode" and not self.of_mosfet:
            return nearest_gate(curves, None)[0]
        name = "Vgoff" if self.body else "Vg"
        wanted_v = self._wanted_gate_v(name)
        curves, gate_v = nearest_gate(curves, _USUAL_GATE_V[name] if wanted_v is None else wanted_v)
        if gate_v is not None:
            self.used[name] = gate_v
        if wanted_v not in (None, gate_v):
            self.warnings.append(
                f"There is no on-state curve for {name} = {wanted_v:g} V; the nearest is used."
            )
        return curves

    def _energies_at_gate(self, key: str, records: list[Record]) -> list[Record]:
        """Keep the records that were measured with the nearest gate voltages, and those that state none."""
        for name in ("Vgoff", "Vg") if key == "e_off" else ("Vg", "Vgoff"):
            stated_v = [v for record in records if (v := _gate_v(record, name)) is not None]
            if not stated_v:
                continue
            wanted_v = self._wanted_gate_v(name)
            misses_v = abs(np.array(stated_v) - (_USUAL_GATE_V[name] if wanted_v is None else wanted_v))
            nearest_v = stated_v[misses_v.argmin()]
            records = [record for record in records if _gate_v(record, name) in (nearest_v, None)]
            if given_value(name, self.given) not in (None, nearest_v):
                self.warnings.append(f"There is no {key} for {name} = {wanted_v:g} V; the nearest is used.")
        return records

    def _graphs(self, key: str, records: list[Record], graph: str) -> list[tuple[Record, Values]]:
        """Return the records that have such a graph at the wanted gate voltages, each with its graph."""
        chosen = self._energies_at_gate(
            key, [each for each in records if array_of(each, graph, 2) is not None]
        )
        return [(record, points) for record in chosen if (points := array_of(record, graph, 2)) is not None]

    def drop(self) -> Characteristic | None:
        """Read the on-state voltage, from curves or else from linearised values."""
        curves = []
        for record in records_of(self.section, "channel"):
            if (graph := array_of(record, "graph_v_i", 2)) is not None:
                curves.append(make_curve(record, "channel", graph[1], graph[0], as_number(record.get("v_g"))))
        for record in [] if curves else records_of(self.section, f"linearized_{_SECTIONS[self.kind]}"):
            current_a, ohm = as_positive(record.get("i_channel")), as_positive(record.get("r_channel"))
            if current_a and ohm:
                currents_a = np.array([0, current_a])
                drops_v = (as_number(record.get("v0_channel")) or 0) + ohm * currents_a
                curves.append(
                    make_curve(record, "channel", currents_a, drops_v, as_number(record.get("v_g")))
                )
        curves = [curve for curve in curves if not self.body or (curve.gate or 0) <= _LEAST_ON_V]
        if not curves:
            return None
        drop = joined(self._drops_at_gate(curves))
        return Characteristic(
            lambda i, _, t: drop.at(i, np.ones(()), t), drop.currents_a, (), drop.temperatures_c
        )

    def _single_points(self, key: str, records: list[Record], wanted_ohm: float | None) -> list[Curve]:
        """Make straight curves from energies that are given at one current only."""
        curves = []
        for record in self._energies_at_gate(key, records):
            current_a, energy_j, ohm = (as_positive(record.get(name)) for name in ("i_x", "e_x", "r_g"))
            if not energy_j and (graph := array_of(record, "graph_r_e", 2)) is not None:
                ohm = wanted_ohm or float(graph[0].min())
                energy_j = float(Grid([graph[0]], graph[1])(ohm))
            if current_a and energy_j:
                curves.append(make_curve(record, key, np.array([0, current_a]), np.array([0, energy_j]), ohm))
        for record, graph in [] if curves else self._graphs(key, records, "graph_t_e"):
            if current_a := as_positive(record.get("i_x")):
                hottest_c, energy_j = graph[:, graph[0].argmax()]
                points = np.array([[0, current_a], [0, energy_j]])
                curves.append(
                    make_curve(
                        record | {"t_j": hottest_c}, key, points[0], points[1], as_number(record.get("r_g"))
                    )
                )
        if curves:
            self.warnings.append(
                f"{key} is given at one current only; it is assumed proportional to the current."
            )
        return curves

    def _resistance_factor(
        self, key: str, records: list[Record], from_ohm: float | None, to_ohm: float
    ) -> float | None:
        """Tell how an energy changes with the gate resistance, by the hottest such graph, or else None."""
        graphs = self._graphs(key, records, "graph_r_e")
        if not graphs or from_ohm is None:
            return None
        _, graph = max(graphs, key=lambda each: as_number(each[0].get("t_j")) or 0)
        lowest, highest = graph[0].min(), graph[0].max()
        if not 0.8 * lowest <= to_ohm <= 1.05 * highest:
            self.warnings.append(
                f"{key} is extrapolated to {to_ohm:g} ohm from a curve of {lowest:.3g} to {highest:.3g} ohm."
            )
        before, after = Grid([graph[0]], graph[1])([from_ohm, to_ohm])
        return float(after / before) if before > 0 and after > 0 else None

    def energy(self, key: str) -> Characteristic | None:
        """Read e_on, e_off or e_rr. A diode recovers as the other switch turns on, so it follows Rgon."""
        edge = "off" if key == "e_off" else "on"
        asked = (given_value(name, self.given) for name in (f"Rg{edge}", "Rg"))
        asked_ohm = next((value for value in asked if value is not None), None)
        if asked_ohm is not None and asked_ohm < 0:
            raise InputError(f"a gate resistance of {asked_ohm:g} ohm is negative. Correct the variable.")
        wanted_ohm = asked_ohm or as_positive(self.document.get(f"r_g_{edge}_recommended"))
        records = records_of(self.section, key) or records_of(self.section, f"{key}_meas")
        curves = [
            make_curve(record, key, graph[0], graph[1], as_number(record.get("r_g")))
            for record, graph in self._graphs(key, records, "graph_i_e")
        ] or self._single_points(key, records, wanted_ohm)
        if not curves:
            return None
        curves, ohm = nearest_gate(curves, wanted_ohm)
        factor = 1.0
        if asked_ohm is not None and asked_ohm != ohm:
            if found := self._resistance_factor(key, records, ohm, asked_ohm):
                factor, ohm = found, asked_ohm
            else:
                self.warnings.append(
                    f"{key} cannot be scaled to {asked_ohm:g} ohm, for lack of a curve over gate resistance."
                )
        if ohm is not None:
            self.used[f"Rg{edge}"] = ohm
        plotted = joined(curves)
        if len(plotted.temperatures_c) == 1 and (graphs := self._graphs(key, records, "graph_t_e")):
            _, graph = max(graphs, key=lambda each: as_number(each[0].get("v_supply")) or 0)
            plotted = over_temperature(plotted, graph)
        return replace(plotted, at=lambda i, v, t: factor * plotted.at(i, v, t))

    def _taus_of_capacities(self, resistances: Values, capacities: Values, thermal: Record) -> Values:
        """Turn c_th_vector into time constants.

        transistordatabase writes R/τ there. It is taken as a true capacity, τ/R, only if other data agree.
        """
        readings = [resistances / np.where(capacities > 0, capacities, np.inf), resistances * capacities]
        if (graph := array_of(thermal, "graph_t_rthjc", 2)) is not None:
            return min(
                readings, key=lambda taus: abs(_impedance(resistances, taus, graph[0]) - graph[1]).sum()
            )
        for taus in readings:
            if math.isclose(taus.sum(), as_number(thermal.get("tau_total")) or math.nan, rel_tol=0.05):
                return taus
        self.warnings.append(
            "The file has no tau_vector, so c_th_vector is taken as R/tau, as transistordatabase writes it. "
            "If it holds heat capacities, add tau_vector."
        )
        return readings[0]

    def foster(self) -> tuple[Values, Values]:
        """Read the Foster terms, or make them from whatever else the file says of the impedance."""
        thermal = as_record(self.section.get("thermal_foster"))
        resistances, taus = array_of(thermal, "r_th_vector", 1), array_of(thermal, "tau_vector", 1)
        graph, total = array_of(thermal, "graph_t_rthjc", 2), as_positive(thermal.get("r_th_total"))
        second = taus if taus is not None else array_of(thermal, "c_th_vector", 1)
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
        elif total and (tau_s := as_positive(thermal.get("tau_total"))):
            resistances, taus = np.array([total]), np.array([tau_s])
            self.guessed["foster_k_per_w"] = (
                "The file has one thermal time constant only, which understates the ripple."
            )
        elif total and self.kind == "mosfet":  # whose datasheets seldom list the terms
            resistances, taus = np.array([total]), np.array([_ASSUMED_TAU_S])
            self.guessed["foster_k_per_w"] = (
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
        """Collect the study keys that the file gives as they are."""
        own = as_positive(self.document.get(f"r_th_{_SECTIONS[self.kind]}_cs"))
        case = own or as_positive(self.document.get("r_th_cs"))
        if case and not own:
            self.guessed["case_to_heatsink_k_per_w"] = (
                f"The case-to-heatsink resistance of {case:g} K/W is the file's r_th_cs. "
                "If that is the whole module's, one chip's is several times higher: check the datasheet."
            )
        if case and case > 10 * junction_k_per_w:
            self.warnings.append(
                f"The case-to-heatsink resistance of {case:g} K/W is over ten times that from junction to "
                "case. Check the datasheet."
            )
        limit_c, rated_v = (
            as_positive(self.section.get("t_j_max")),
            as_positive(self.document.get("v_abs_max")),
        )
        found: dict[str, float | str | None] = {
            "case_to_heatsink_k_per_w": case,
            "limit_c": limit_c if limit_c and limit_c <= 400 else None,
            "rated_voltage_v": rated_v if rated_v and rated_v < 1e5 else None,
        }
        if self.kind == "mosfet":  # The database's plain "MOSFET" is one of silicon.
            found["material"] = material(f"{self.document['type']} silicon", self.guessed)
        return {key: value for key, value in found.items() if value}

    def chip(self) -> Chip | None:
        """Read the whole chip, or return None for a body diode that a MOSFET's file leaves out."""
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
            nominal_a=as_positive(self.document.get("i_cont")),
            stated=self.stated(float(foster[0].sum())) if foster else {},
            variables=self.used,
            settable=["Rg", "Rgon", "Rgoff", "Vg", "Vgoff"],
            guessed=self.guessed,
            warnings=self.warnings,
        )


def described(document: Record) -> set[Kind]:
    """Return the kinds of chip that the file is about. A lone IGBT has a diode section without any curve."""
    if "type" not in document or not any(section in document for section in _SECTIONS.values()):
        raise InputError("its JSON has no 'type' with a 'switch' or 'diode'. Give a transistordatabase file.")
    device = str(document["type"]).strip().lower()
    if "mosfet" in device:
        return {"mosfet"}
    if "igbt" not in device and device != "diode":
        raise uncovered(document["type"])
    diode = as_record(document.get("diode"))
    present: dict[Kind, bool] = {
        "igbt": device != "diode",
        "diode": any(diode.get(k) for k in ("channel", "linearized_diode", "e_rr")),
    }
    return {kind for kind in present if present[kind]}


def read_chip(document: Record, kind: Kind, variables: Mapping[str, float], body: bool) -> Chip | None:
    """Read the file's chip of that kind, if it has one. A `body` diode needs no thermal impedance."""
    reader = _Reader(document, kind, variables, body)
    return reader.chip() if kind in described(document) or (reader.body and reader.of_mosfet) else None
