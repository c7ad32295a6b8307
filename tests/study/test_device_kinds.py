"""The forms in which makers and transistordatabase describe today's SiC devices. All values are made up."""

import json
from pathlib import Path

import numpy as np
import pytest

from support import cli_json, refusal

FILES = Path(__file__).parent / "device_files"
REPEATED_AXIS = (FILES / "plecs_repeated_axis.xml").read_text(encoding="utf-8")
SWITCH_STATE = (FILES / "plecs_switch_state_module.xml").read_text(encoding="utf-8")


@pytest.fixture
def device(tmp_path):
    def fitted(content, *options):
        (tmp_path / "device").write_text(content, encoding="utf-8")
        return cli_json("device", tmp_path / "device", *options)

    return fitted


def energy_j(table, current_a, temperature_c):
    """Evaluate a power law at the voltage of its fit."""
    law = table["switching"]
    warmth = 1 + law["per_k"] * (temperature_c - table["reference_c"])
    return law["energy_j"] * (current_a / law["current_a"]) ** law["current_exponent"] * warmth


def test_a_table_with_repeated_axes(device):
    mosfet = device(REPEATED_AXIS)["mosfet"]
    assert mosfet["foster_k_per_w"] == [0.3]
    assert energy_j(mosfet, 50, 25) == pytest.approx(2e-8 * 800 * 50 + 0.5e-3)


def nested(values):
    if values.ndim == 1:
        return " ".join(f"{value:.9g}" for value in values)
    return "".join(f"<Dimension>{nested(each)}</Dimension>" for each in values)


@pytest.mark.parametrize("lowest_a", [-10, 0])
@pytest.mark.parametrize("order", ["i,v,T,Rg", "Rg,T,i,v"])
def test_a_table_of_four_dimensions(device, order, lowest_a):
    axes = {"i": [lowest_a, 0, 50, 100], "v": [-10, 0, 800], "T": [25, 175, 900], "Rg": [2, 10, 20]}
    names = order.split(",")
    at = dict(zip(names, np.meshgrid(*(axes[name] for name in names), indexing="ij"), strict=True))
    millijoules = at["i"].clip(0) / 100 * at["v"].clip(0) / 800 * (1 + (at["T"] - 25) / 300) * at["Rg"] / 2
    head = f"""<Variables><Variable><Name>Rg</Name><DefaultValue>2</DefaultValue></Variable></Variables>
        <CustomTables><Table numDimensions="4"><Name>Eon</Name>
        {"".join(f"<Axis>{nested(np.array(axes[name]))}</Axis>" for name in names)}
        <FunctionValues scale="1">{nested(millijoules.T)}</FunctionValues></Table>"""
    content = REPEATED_AXIS.replace("<CustomTables>", head)
    content = content.replace("2e-8*v*i*(i&gt;0)", f"lookup('Eon',{order})*1e-3")
    found = device(content, "--variable", "Rg=6", "--current-a", 100)
    assert energy_j(found["mosfet"], 100, 25) == pytest.approx(3e-3 + 1e-3, rel=1e-3)
    assert energy_j(found["mosfet"], 100, 175) == pytest.approx(4.5e-3 + 1e-3, rel=1e-3)
    assert found["diode"]["switching"]["coefficients"] == [0, 0, 0]
    assert len(found["warnings"]) == 1 and "no recovery energy" in found["warnings"][0]


def test_a_table_that_does_not_match_its_axes_is_refused(tmp_path):
    (tmp_path / "x.xml").write_text(REPEATED_AXIS.replace(">0 800<", ">0 400 800<"), encoding="utf-8")
    assert "'Eoff' has 2 entries where <Axis> has 3" in refusal("device", tmp_path / "x.xml")


@pytest.mark.parametrize(
    "content",
    [
        SWITCH_STATE,
        SWITCH_STATE.replace("Switch state</Description>", "Switch state</Description><Default>1</Default>"),
        SWITCH_STATE.replace("<Description>Switch state</Description>", ""),
        SWITCH_STATE.replace("sw", "state_in"),
    ],
    ids=["plain", "with a default", "not described", "another name"],
)
def test_a_switch_state_parts_the_channel_from_the_body_diode(device, content):
    found = device(content, "--variable", "Rg_on=6", "--variable", "Rg_off=3", "--voltage-v", 600)
    assert (found["mosfet"]["threshold_v"], found["mosfet"]["resistance_ohm"]) == pytest.approx((0, 6e-3))
    assert (found["diode"]["threshold_v"], found["diode"]["resistance_ohm"]) == pytest.approx((2, 4e-3))
    assert energy_j(found["mosfet"], 400, 150) == pytest.approx(24e-3 + 9.6e-3)
    assert "extrapolat" not in " ".join(found["warnings"])


def test_a_value_for_the_switch_state_is_said_to_be_idle(device):
    found = device(SWITCH_STATE, "--variable", "sw=1")
    assert "sw has no effect, since it follows the gate" in " ".join(found["warnings"])
    assert found["diode"]["threshold_v"] == pytest.approx(2)


def test_the_channels_energy_does_not_become_the_body_diodes(device):
    found = device(REPEATED_AXIS.replace("*(i&gt;0)", ""))
    assert found["diode"]["switching"]["coefficients"] == [0, 0, 0]


@pytest.mark.parametrize(
    ("factor", "where", "words"), [(0.9, "notes", "10% below"), (1.2, "warnings", "20% above")]
)
def test_a_reverse_drop_that_differs_from_the_forward_one_is_said(device, factor, where, words):
    content = REPEATED_AXIS.replace(">-2 0", f">{-2 * factor} 0").replace(">-3 0 3", f">{-3 * factor} 0 3")
    assert f"reverse drop is on average {words}" in " ".join(device(content)[where])
    assert "reverse drop" not in json.dumps(device(REPEATED_AXIS))


def database(e_on, e_off):
    channel = [{"t_j": 25, "v_g": gate_v, "graph_v_i": [[0, 30 / gate_v], [0, 100]]} for gate_v in (15, 18)]
    thermal = {"r_th_vector": [0.3], "tau_vector": [0.01]}
    switch = {"channel": channel, "thermal_foster": thermal, "e_on": e_on, "e_off": e_off}
    return json.dumps({"type": "SiC-MOSFET", "i_cont": 100, "switch": switch})


def over_current(joules, **keys):
    return {"t_j": 25, "v_supply": 800, "r_g": 2, "graph_i_e": [[0, 100], [0, joules]], **keys}


def over_temperature(cold_j, hot_j, **keys):
    return {"t_j": None, "v_supply": 800, "i_x": 50, "graph_t_e": [[25, 175], [cold_j, hot_j]], **keys}


@pytest.mark.parametrize(
    ("variables", "joules"), [([], 3e-3 + 1e-3), (["Vg=18"], 2e-3 + 1e-3), (["Vgoff=0"], 3e-3 + 5e-3)]
)
def test_the_gate_voltages_choose_the_energies(device, variables, joules):
    content = database(
        [over_current(3e-3, v_g=15), over_current(2e-3, v_g=18)],
        [over_current(1e-3, v_g=-4), over_current(5e-3, v_g=15, v_g_off=0)],
    )
    found = device(content, *(word for each in variables for word in ("--variable", each)))
    assert energy_j(found["mosfet"], 100, 25) == pytest.approx(joules)
    assert "nearest" not in " ".join(found["warnings"])


def test_a_gate_voltage_without_an_energy_is_said(device):
    content = database([over_current(3e-3, v_g=15)], [over_current(1e-3, v_g=-4)])
    assert "no e_on for Vg = 18 V" in " ".join(device(content, "--variable", "Vg=18")["warnings"])


@pytest.mark.parametrize("has_curves", [True, False])
def test_a_graph_over_temperature_scales_the_energies(device, has_curves):
    e_on, e_off = [over_temperature(1.5e-3, 2.5e-3)], [over_temperature(0.5e-3, 0.6e-3)]
    if has_curves:
        e_on, e_off = [over_current(3e-3), *e_on], [over_current(1e-3), *e_off]
    found = device(database(e_on, e_off))
    assert energy_j(found["mosfet"], 100, 25) == pytest.approx(4e-3, rel=1e-3)
    assert energy_j(found["mosfet"], 100, 175) == pytest.approx(6.2e-3, rel=1e-3)
    assert "energy is given at 25 °C only" not in " ".join(found["warnings"])


def test_a_pattern_that_the_shell_left_as_it_is():
    assert cli_json("device", FILES / "*_axis.xml") == cli_json("device", FILES / "plecs_repeated_axis.xml")
    assert "no file matches" in refusal("device", FILES / "*.json")
