"""Each topology's losses against simulated gate signals and worked figures."""

import ast
import math
import re
from pathlib import Path

import gates
import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN
from wearout.converters import TOPOLOGIES
from wearout.study.loading import load_study

DROPS = {"S": (0.8, 0.010), "D": (0.9, 0.008)}
J_PER_A = {"S": 18e-5, "D": 5e-5}
DC_V, AMPLITUDE_A, SWITCHING_HZ = 600, 100, 5000
MMC = {"transformer_inductance_h": 0, "arm_inductance_h": 0, "submodules": 2, "required_submodules": 2}


def device(kind):
    energy = {"energy_j": 100 * J_PER_A[kind], "current_a": 100, "voltage_v": 600}
    return {
        "reference_c": 125,
        **dict(zip(("threshold_v", "resistance_ohm"), DROPS[kind], strict=True)),
        "switching": energy | {"current_exponent": 1, "voltage_exponent": 1},
    }


def losses(out, m, angle_deg, tables=None, **converter):
    """Each part's mean loss. The one capacitor has 1 Ω, so its loss is the square of its current."""
    one_phase, angle = converter.get("phases") == 1, math.radians(angle_deg)
    grid_v = m * DC_V * (1 if one_phase else math.sqrt(3) / 2) / math.sqrt(2)
    va = grid_v * AMPLITUDE_A * (1 if one_phase else math.sqrt(3)) / math.sqrt(2)
    cooled = {"foster_k_per_w": [1e-3], "foster_tau_s": [1]}
    law = {"rated_voltage_v": 900, "life_h": 1e5, "life_at_c": 70, "doubling_k": 10, "voltage_exponent": 7}
    grid = {"dc_voltage_v": DC_V, "grid_voltage_v": grid_v, "frequency_hz": 50}
    study = {
        "profile": {"step_s": 1},
        "converter": grid | {"switching_frequency_hz": SWITCHING_HZ} | converter,
        "heatsink": cooled,
        "capacitor": {"count": 1, "esr_ohm": [1, 1], **cooled, **law},
        **(tables or {"igbt": device("S") | cooled, "diode": device("D") | cooled}),
    }
    profile = pd.DataFrame(
        {"p_w": [va * math.cos(angle)] * 4, "q_var": va * math.sin(angle), "ambient_c": 20.0}
    )
    parts = wearout.run(study, out, profile=profile, until="thermal").summary["components"]
    return {part: each["loss_mean_w"] for part, each in parts.items()}


def simulated(topology, chips, level, current, switched_v):
    return {
        chip: gates.loss_w(
            topology, chip, level, current, DROPS[chip[0]], J_PER_A[chip[0]] * switched_v / 600, SWITCHING_HZ
        )
        for chip in chips
    }


def phase_currents(angle_deg):
    return np.array([AMPLITUDE_A * np.sin(gates.THETA - math.radians(angle_deg + 120 * k)) for k in range(3)])


@pytest.mark.parametrize(("m", "angle_deg"), [(0.95, 25), (0.4, -110), (0.75, 170)])
@pytest.mark.parametrize(
    ("topology", "modulation"),
    [
        *(
            (topology, each)
            for topology in ("two-level", "npc", "t-type")
            for each in ("sine", "space-vector")
        ),
        ("two-level", "discontinuous"),
    ],
)
def test_three_phases_against_gate_signals(tmp_path, topology, modulation, m, angle_deg):
    m *= 1 if modulation == "sine" else 1.2
    found = losses(tmp_path, m, angle_deg, topology=topology, modulation=modulation)
    levels, currents = gates.levels(topology, gates.references(modulation, m)), phase_currents(angle_deg)
    assert found.pop("C") == pytest.approx(((levels == 1) * currents).sum(axis=0).var(), rel=0.005)
    expected = simulated(
        topology, found, levels[0], currents[0], DC_V / (1 if topology == "two-level" else 2)
    )
    assert found == pytest.approx(expected, rel=0.015, abs=0.02)


@pytest.mark.parametrize(("m", "angle_deg"), [(0.9, 30), (0.5, -140)])
def test_one_phase_against_gate_signals(tmp_path, m, angle_deg):
    found = losses(tmp_path, m, angle_deg, topology="two-level", phases=1)
    one, other = (gates.levels("two-level", sign * m * np.sin(gates.THETA)) for sign in (1, -1))
    current = phase_currents(angle_deg)[0]
    assert found.pop("C") == pytest.approx(((one - other) / 2 * current).var(), rel=0.005)
    assert found == pytest.approx(simulated("two-level", found, one, current, DC_V), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "m"), [({}, 0.9), ({"submodule": "full-bridge", "submodule_voltage_v": 400}, 1.4)]
)
@pytest.mark.parametrize("angle_deg", [20, 160])
def test_a_submodule_against_gate_signals(tmp_path, keys, m, angle_deg):
    found, cell_v = losses(tmp_path, m, angle_deg, **MMC, **keys), keys.get("submodule_voltage_v", DC_V / 2)
    inserted = DC_V * (1 - m * np.sin(gates.THETA)) / (4 * cell_v)
    arm_a = phase_currents(angle_deg)[0] / 2 + AMPLITUDE_A * m * math.cos(math.radians(angle_deg)) / 4
    level = gates.levels("submodule", inserted if keys else 2 * inserted - 1)
    assert found.pop("C") == pytest.approx(np.mean((inserted * arm_a) ** 2), rel=0.005)
    assert found == pytest.approx(simulated("submodule", found, level, -arm_a, cell_v), rel=0.01, abs=0.02)


def test_a_full_bridge_cannot_insert_more_than_its_voltage(tmp_path):
    """With m = 1.4, the arm's peak of 720 V takes 360 V in each of two submodules."""
    losses(tmp_path, 1.4, 0, **MMC, submodule="full-bridge", submodule_voltage_v=361)
    with pytest.raises(wearout.InputError, match=r"sample 0.*submodule_voltage_v"):
        losses(tmp_path, 1.4, 0, **MMC, submodule="full-bridge", submodule_voltage_v=359)


def test_a_mosfet_conducts_both_ways_and_its_body_diode_in_the_dead_time(tmp_path):
    channel = device("S") | {"threshold_v": 0, "foster_k_per_w": [1e-3], "foster_tau_s": [1]}
    tables = {"mosfet": channel, "diode": device("D")}
    found = losses(tmp_path, 0.8, 40, tables, topology="two-level", dead_time_s=2e-6)
    body_w = 2 * 2e-6 * SWITCHING_HZ * (0.9 * 100 / math.pi + 0.008 * 100**2 / 4)
    assert list(found) == ["S1", "C"]
    assert found["S1"] == pytest.approx(
        0.010 * 100**2 / 4 + SWITCHING_HZ * 0.023 / math.pi + body_w, rel=1e-3
    )


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("two-level", {"S1": 69.65, "D1": 17.18}),
        ("npc", {"S1": 45.21, "D1": 0.74, "S2": 51.12, "D2": 0.44, "D5": 21.25}),
        ("t-type", {"S1": 45.21, "D1": 0.74, "S2": 19.16, "D2": 21.25}),
    ],
)
def test_worked_figures(tmp_path, topology, expected):
    found = losses(tmp_path, 0.9, math.degrees(math.acos(0.85)), topology=topology, modulation="sine")
    assert math.sqrt(found.pop("C")) == pytest.approx(39.16, abs=0.006)
    assert found == pytest.approx(expected, abs=0.008)


def test_two_modules_in_parallel_are_one_at_half_the_load_on_half_the_heatsink(tmp_path):
    both, half = (
        wearout.run(GOLDEN / "bridge.toml", tmp_path, settings=keys | {"converter.filter_inductance_h": 0})
        for keys in ({"converter.parallel": 2}, {"power.scale": 0.5, "heatsink.scale": 2})
    )
    for chip in ("S1", "D1"):
        for field in ("loss_mean_w", "temperature_peak_c", "damage_per_year"):
            expected = half.summary["components"][chip][field]
            assert both.summary["components"][chip][field] == pytest.approx(expected, rel=2e-3)
    hazard = sum(
        {"C": 4}.get(part, 12) * (both.summary["converter"]["b10_years"] / each["b10_years"]) ** 2.5
        for part, each in both.summary["components"].items()
    )
    assert hazard == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("study", "settings", "words"),
    [
        ("bridge", {"converter.submodules": 4}, "submodules does not belong to a two-level bridge"),
        ("bridge", {"cabinet.tau_s": 5}, "cabinet does not belong to a two-level bridge"),
        ("bridge", {"system.maintenance_years": 2}, "maintenance_years does not belong"),
        ("bridge", {"chips.D5.threshold_v": 1}, "a two-level bridge has S1, D1"),
        (
            "bridge",
            {"converter.topology": "npc", "converter.modulation": "discontinuous"},
            "no discontinuous",
        ),
        ("bridge", {"topologies.ncp.igbt.threshold_v": 1}, "Did you mean 'npc'"),
        ("bridge", {"topologies.npc.converter.topology": "t-type"}, "cannot depend on the topology"),
        ("study", {"converter.modulation": "sine"}, "modulation does not belong to a half-bridge MMC"),
        ("sic", {"converter.topology": "npc"}, r"D5 is a chip of its own.*\[chips.D5\]"),
    ],
)
def test_a_key_that_does_not_fit_gets_one_message(study, settings, words):
    with pytest.raises(wearout.InputError, match=words):
        load_study(GOLDEN / f"{study}.toml", settings)


def test_a_body_diode_has_no_thermal_keys():
    assert load_study(GOLDEN / "sic.toml").warnings == []
    (warning,) = load_study(GOLDEN / "sic.toml", {"diode.limit_c": 175}).warnings
    assert "body diode" in warning and "limit_c" in warning


def test_a_mosfet_over_a_case_does_not_take_the_igbts_diode_for_its_own():
    with pytest.raises(wearout.InputError, match="diode is missing"):
        load_study("wind-2mw", {"mosfet": device("S") | {"foster_k_per_w": [0.1], "foster_tau_s": [1]}})


def test_only_the_topologies_and_the_validation_know_a_chips_name():
    root = Path(__file__).parents[2]
    names = {each.name for topology in TOPOLOGIES.values() for each in topology.positions}
    knowing = {
        path.parent.relative_to(root).as_posix()
        for folder in ("pipeline", "profiles", "lifetime_models")
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and node.value in names
    }
    assert knowing == {"pipeline/converters", "pipeline/analyses/validation"}


def test_nothing_after_the_losses_knows_a_topology():
    rooms = ("thermal", "cycles", "wear", "reliability", "stages", "engine", "results")
    knowing = re.compile(r"\.topology\b|\.chip_names\b|study\.device\(|converters\.topology")
    paths = [path for room in rooms for path in (Path(__file__).parents[2] / "pipeline" / room).rglob("*.py")]
    assert len(paths) > 50
    assert [path.name for path in paths if knowing.search(path.read_text("utf-8"))] == []
