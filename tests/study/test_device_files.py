"""Makers' files. Ours tabulate known equations, which the fits must find again."""

import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support import sample
from wearout.errors import InputError
from wearout.study.devices import documents
from wearout.study.devices.tables import device_tables
from wearout.study.keys.parts import Device

pytestmark = pytest.mark.filterwarnings("error")

CURRENTS = np.arange(0, 401, 10.0)
FOSTER = '<Branch type="Foster"><RTauElement R="0.1" Tau="0.01"/><RTauElement R="0.2" Tau="0.5"/></Branch>'


def true_drop_v(i, t):
    return np.sign(i + 1e-9) * (0.9 - 1e-3 * (t - 25)) + (8e-3 + 3e-5 * (t - 25)) * i


def true_energy_j(i, v, t):
    return (1e-3 + 5e-5 * abs(i) + 2e-7 * i**2) * abs(v) / 600 * (1 + 4e-3 * (t - 25))


def drop_v(table, i, t):
    rise = t - table["reference_c"]
    threshold = table["threshold_v"] + table["threshold_v_per_k"] * rise
    return threshold + (table["resistance_ohm"] + table["resistance_ohm_per_k"] * rise) * i


def energy_j(table, i, v, t):
    law = table["switching"]
    warmth, voltage = 1 + law["per_k"] * (t - table["reference_c"]), v / law["voltage_v"]
    if law["model"] == "quadratic":
        return np.polyval(law["coefficients"][::-1], i) * voltage * warmth
    current = (i / law["current_a"]) ** law["current_exponent"]
    return law["energy_j"] * current * voltage ** law["voltage_exponent"] * warmth


def row(values):
    return " ".join(f"{value:.9g}" for value in values)


def method(formula):
    return f"<ComputationMethod>Table and formula</ComputationMethod><Formula>{formula}</Formula>" * bool(
        formula
    )


def loss(tag, voltages=(0, 600), temperatures=(25, 125), currents=CURRENTS, law=true_energy_j, formula=""):
    blocks = (
        "".join(f"<Voltage>{row(1e3 * law(currents, v, t))}</Voltage>" for v in voltages)
        for t in temperatures
    )
    body = "".join(f"<Temperature>{block}</Temperature>" for block in blocks)
    return f"""<{tag}>{method(formula)}<CurrentAxis>{row(currents)}</CurrentAxis>
        <VoltageAxis>{row(voltages)}</VoltageAxis><TemperatureAxis>{row(temperatures)}</TemperatureAxis>
        <Energy scale="0.001">{body}</Energy></{tag}>"""


def conduction(currents=CURRENTS, law=true_drop_v, formula=""):
    rows = "".join(f"<Temperature>{row(law(currents, t))}</Temperature>" for t in (25, 125))
    return f"""<ConductionLoss>{method(formula)}<CurrentAxis>{row(currents)}</CurrentAxis>
        <TemperatureAxis>25 125</TemperatureAxis>
        <VoltageDrop scale="1">{rows}</VoltageDrop></ConductionLoss>"""


def data(kind="IGBT", drop=None, chain=FOSTER, **options):
    losses = loss("TurnOnLoss", **options) * (kind != "Diode") + loss("TurnOffLoss", **options)
    losses += conduction() if drop is None else drop
    body = f'<SemiconductorData type="{kind}">{losses}</SemiconductorData>'
    return f"{body}<ThermalModel>{chain}</ThermalModel>"


def library(*bodies, kind="IGBT", head=""):
    packages = "".join(
        f'<Package class="{kind}" vendor="Acme" partnumber="X1">{head}{b}</Package>' for b in bodies
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <SemiconductorLibrary
        xmlns="http://www.plexim.com/xml/semiconductors/">{packages}</SemiconductorLibrary>"""


GATE = """<Variables><Variable><Name>Rg</Name><Description>Gate resistor</Description>
    <DefaultValue>5</DefaultValue><MinValue>2</MinValue><MaxValue>inf</MaxValue></Variable>
    <Variable><Name>T</Name><MaxValue>175</MaxValue></Variable></Variables>
    <Constants><Constant><Name>Rnom</Name><Value>5</Value></Constant></Constants>
    <CustomTables><Table2D><Name>k</Name><XAxis>5 10 20</XAxis><YAxis>25 125</YAxis>
    <FunctionValues scale="0.1"><YDimension>10 15 30</YDimension>
    <YDimension>10 15 30</YDimension></FunctionValues>
    </Table2D></CustomTables>"""
WITH_GATE = library(data(formula="E*(i&gt;0)*lookup('k', Rg, T)/lookup('k', Rnom, T)"), head=GATE)


def database(**changes):
    """`switch__e_on=[]` replaces document["switch"]["e_on"]."""

    def section(*keys):
        curves = [
            {
                "t_j": t,
                "v_supply": 600,
                "r_g": 5,
                "graph_i_e": [[*CURRENTS[2:]], [*true_energy_j(CURRENTS[2:], 600, t)]],
            }
            for t in (25, 125)
        ]
        over_gate = {"t_j": 125, "v_supply": 600, "i_x": 100, "graph_r_e": [[5, 10, 20], [0.01, 0.015, 0.03]]}
        return {
            "t_j_max": 175,
            "thermal_foster": {"r_th_total": 0.3, "r_th_vector": [0.1, 0.2], "tau_vector": [0.01, 0.5]},
            "channel": [
                {
                    "t_j": t,
                    "v_g": gate,
                    "graph_v_i": [[0, *(true_drop_v(CURRENTS, t) * 15 / gate)], [0, *CURRENTS]],
                }
                for gate in ((12, 15, 20) if len(keys) > 1 else (15,))
                for t in (25, 125)
            ],
            **{key: [*curves, over_gate] for key in keys},
        }

    document = {"name": "X1", "type": "IGBT", "i_cont": 100, "r_th_switch_cs": 0.05, "r_th_diode_cs": ""}
    document |= {"switch": section("e_on", "e_off"), "diode": section("e_rr")}
    for key, value in changes.items():
        outer, _, inner = key.rpartition("__")
        (document[outer] if outer else document)[inner] = value
    return json.dumps(document)


@pytest.fixture
def fit(tmp_path):
    def fitted(content, kind="igbt", current_a=None, voltage_v=None, **variables):
        path = tmp_path / "device.xml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        found = device_tables([path], (kind,), current_a=current_a, voltage_v=voltage_v, variables=variables)[
            kind
        ]
        Device.model_validate(found.table)
        return found

    return fitted


def check(found, energy_factor, drop_factor=1, warning=None):
    for i, v, t in ((30, 400, 25), (100, 600, 125), (70, 500, 80)):
        assert drop_v(found.table, i, t) == pytest.approx(drop_factor * true_drop_v(i, t), rel=1e-4)
        assert energy_j(found.table, i, v, t) == pytest.approx(
            energy_factor * true_energy_j(i, v, t), rel=3e-3
        )
    assert warning in " ".join(found.warnings) if warning else not found.warnings


@pytest.mark.parametrize(
    ("formula", "default", "ohm", "factor"),
    [
        ("lookup('k',Rg,25)*(1/1.5)*E", "<DefaultValue>nan</DefaultValue>", 10, 1),
        ("2*E*lookup('k',Rg,T)", "", 5, 2),
    ],
)
def test_a_variable_without_a_default_takes_a_point_of_its_table(fit, formula, default, ohm, factor):
    found = fit(library(data(formula=formula), head=GATE.replace("<DefaultValue>5</DefaultValue>", default)))
    assert found.variables == {"Rg": ohm}
    check(found, 2 * factor, warning=f"no default for Rg, so {ohm} is assumed")


@pytest.mark.parametrize(("limit", "voltage_v"), [("<MinValue>-1700</MinValue>", 850), ("", 600)])
def test_a_formula_at_no_stated_voltage(fit, limit, voltage_v):
    head = f"<Variables><Variable><Name>v</Name>{limit}</Variable></Variables>"
    found = fit(library(data("Diode", formula="-1e-7*i*v"), kind="Diode", head=head), "diode")
    assert energy_j(found.table, 50, 400, 25) == pytest.approx(2e-3, rel=1e-3)
    assert f"fitted at {voltage_v} V" in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "kind", "foster", "point", "joules", "volts"),
    [
        ("plecs_Infineon_IKW40T120_IGBT.xml", "igbt", 0.45, (40, 600, 150), 4.900e-3 + 5.333e-3, 2.2604),
        ("plecs_Infineon_IKW40T120_Diode.xml", "diode", 0.81, (40, 600, 150), 2.545e-3, 1.6774),
        ("tdb_Infineon_FF300R12KE3.json", "igbt", 0.0849, (300, 600, 125), 25.25e-3 + 44.33e-3, None),
        ("tdb_Infineon_FF300R12KE3.json", "diode", 0.150, (300, 600, 125), 25.97e-3, None),
        ("tdb_CREE_CAB530M12BM3.json", "mosfet", 0.06108, (530, 800, 25), 24.33e-3 + 22.67e-3, None),
    ],
)
def test_published_files(name, kind, foster, point, joules, volts):
    found = device_tables([sample(name)], current_a=None, voltage_v=None, variables={})[kind]
    assert found.current_a == point[0]
    assert sum(found.table["foster_k_per_w"]) == pytest.approx(foster)
    assert abs(energy_j(found.table, *point) / joules - 1) < min(0.03, found.switching_error + 1e-3)
    assert volts is None or drop_v(found.table, point[0], point[2]) == pytest.approx(volts, rel=0.02)


PLAIN = library(data())
BOTH_WAYS = np.arange(-400, 401, 10.0)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-16"),
        ("\n\n" + PLAIN).encode("utf-8-sig"),
        PLAIN.replace("Acme", "Müller & Söhne").encode("cp1252"),
        re.sub(' xmlns="[^"]*"', "", PLAIN),
        library(data(voltages=(600, 0, -10), temperatures=(125, 25), currents=CURRENTS[::-1])),
        library(data(currents=BOTH_WAYS, drop=conduction(BOTH_WAYS))),
        library(data(voltages=(300, 600), temperatures=(25, 125, 1000))),
        library(data(voltages=(600,), temperatures=(25,), formula="E*v/600*(1+0.004*(T-25))")),
        library(data(formula="<![CDATA[E*(i>0 && 0<v)]]>")),
        library(data(formula="2*E")).replace("Table and formula", "Table only"),
        library(data(drop=conduction(law=lambda i, t: true_drop_v(i, t) / 2, formula="2*v"))),
        library(
            data(
                chain=FOSTER.replace("RTau", "RC")
                .replace('Tau="0.01"', 'C="0.1"')
                .replace('Tau="0.5"', 'C="2.5"')
            )
        ),
        library(data("Diode"), data()),
        library(data("Diode", chain=FOSTER.replace("0.2", "0.7")) + data(), kind="Module"),
        WITH_GATE,
        database(),
        database(i_cont="100"),
    ],
    ids=lambda _: "",
)
def test_one_igbt_described_in_many_ways(fit, content):
    found = fit(content)
    check(found, 2)
    assert (found.current_a, found.table["foster_k_per_w"]) == (100, [0.1, 0.2])
    assert found.table["foster_tau_s"] == [0.01, 0.5]


@pytest.mark.parametrize(
    "options",
    [
        {"voltages": (-600, 0)},
        {"voltages": (0, 600)},
        {"voltages": (-600, -300)},
        {"voltages": (-600, 0, 900), "law": lambda i, v, t: true_energy_j(i, v, t) * (v < 0)},
        {"voltages": (-10, 0, 600), "law": lambda i, v, t: true_energy_j(i, v, t) * (v > 0)},
        {"voltages": (-600,), "formula": "E*(-v)/600"},
        {"currents": -CURRENTS, "drop": conduction(-CURRENTS - 1e-8)},
    ],
)
def test_a_diode_on_either_side_of_its_axes(fit, options):
    check(fit(library(data("Diode", **options), kind="Diode"), "diode"), 1)


def test_an_igbt_with_its_diode_in_the_same_tables(fit):
    drop = conduction(BOTH_WAYS, lambda i, t: true_drop_v(i, t) * np.where(i < 0, 0.8, 1))
    body = data(
        "IGBT with Diode",
        drop,
        currents=BOTH_WAYS,
        law=lambda i, v, t: true_energy_j(i, v, t) / (1 + 3 * (i < 0)),
    )
    check(fit(library(body)), 2, warning="one thermal chain")
    check(fit(library(body), "diode"), 0.5, 0.8, warning="one thermal chain")


def test_formulas_without_tables(fit):
    only = "<{0}><ComputationMethod>Formula only</ComputationMethod><Formula>{1}</Formula></{0}>".format
    content = library(f"""<SemiconductorData type="Diode">
        {only("TurnOffLoss", "(1e-3+5e-5*i+2e-7*i^2)*v/600*(1+4e-3*(T-25))")}
        {only("ConductionLoss", "0.9-1e-3*(T-25)+(8e-3+3e-5*(T-25))*i")}
        </SemiconductorData><ThermalModel>{FOSTER}</ThermalModel>""", kind="Diode")  # fmt: skip
    with pytest.raises(InputError, match="--current-a"):
        fit(content, "diode")
    check(fit(content, "diode", 100, 600), 1)


def test_a_custom_table_of_three_axes_gives_the_ranges(fit):
    planes = (
        "".join(f"<YDimension>{row(true_energy_j(CURRENTS, v, t))}</YDimension>" for v in (0, 600))
        for t in (25, 125)
    )
    head = f"""<CustomTables><Table3D><Name>E</Name><XAxis>{row(CURRENTS)}</XAxis><YAxis>0 600</YAxis>
        <ZAxis>25 125</ZAxis>
        <FunctionValues>{"".join(f"<ZDimension>{plane}</ZDimension>" for plane in planes)}
        </FunctionValues></Table3D></CustomTables>"""
    body = data(voltages=(0,), temperatures=(25,), currents=CURRENTS[:1], formula="lookup('E', abs(i), v, T)")
    check(fit(library(body, head=head)), 2)


@pytest.mark.parametrize("content", [WITH_GATE, database()], ids=["plecs", "transistordatabase"])
def test_gate_resistance(fit, content):
    assert re.search("Rg(on)? = 5", fit(content).notes[-1])
    assert fit(content).table["limit_c"] == 150
    found = fit(content, r_g=10)
    check(found, 3)
    assert re.search("Rg(on)? = 10", found.notes[-1])
    check(fit(content, Rg=30), 9, warning="extrapolated")
    with pytest.raises(InputError, match="no variable 'Rgate'"):
        fit(content, Rgate=10)


def test_gate_voltage(fit):
    check(fit(database(), Vg=12), 2, 15 / 12)
    check(fit(database(), Vg=19), 2, 15 / 20, warning="nearest")


def test_a_power_law_is_found_again(fit):
    content = library(
        data(
            voltages=(450, 600),
            law=lambda i, v, t: 4e-3 * (i / 100) ** 0.6 * (v / 600) ** 1.4 * (t + 75) / 200,
        )
    )
    law = fit(content, current_a=400).table["switching"]
    assert law.pop("model") == "power-law"
    expected = {"energy_j": 8e-3 * 4**0.6, "current_exponent": 0.6, "voltage_exponent": 1.4, "per_k": 0.005}
    assert law == pytest.approx({**expected, "current_a": 400, "voltage_v": 600}, rel=2e-3)


def test_a_cauer_chain_becomes_foster_terms(fit):
    found = fit(
        library(data(chain='<Branch type="Cauer"><RCElement R="1" C="1"/><RCElement R="1" C="1"/></Branch>'))
    )
    # Z = (s + 2) / (s² + 3s + 1)
    assert found.table["foster_tau_s"] == pytest.approx([(3 - 5**0.5) / 2, (3 + 5**0.5) / 2], rel=1e-10)
    assert found.table["foster_k_per_w"] == pytest.approx([1 - 2 / 5**0.5, 1 + 2 / 5**0.5], rel=1e-10)


def test_foster_terms_are_fitted_to_a_curve(fit):
    def impedance(resistances, taus):
        return -np.expm1(-time_s[:, None] / taus) @ resistances

    time_s = np.geomspace(1e-3, 10, 40)
    curve = impedance([0.1, 0.2], [0.01, 0.5])
    table = fit(database(switch__thermal_foster={"graph_t_rthjc": [[*time_s], [*curve]]})).table
    np.testing.assert_allclose(impedance(table["foster_k_per_w"], table["foster_tau_s"]), curve, rtol=0.01)


def test_case_to_heatsink_resistance(fit):
    assert fit(database(r_th_cs=0.02)).table["case_to_heatsink_k_per_w"] == 0.05
    assert fit(database(r_th_cs=0.02), "diode").table["case_to_heatsink_k_per_w"] == 0.02
    assert "case_to_heatsink_k_per_w" not in fit(database(r_th_cs=0), "diode").table


TERMS = {"r_th_vector": [0.1, 0.2], "tau_vector": [0.01, 0.5]}
WARNINGS = {
    "more than 10%": (library(data(law=lambda i, v, t: true_energy_j(i, v, t) * (1 + 2 * (i > 60)))), {}),
    "rests on extrapolation": (PLAIN, {"current_a": 500}),
    "extrapolated from 600 V": (PLAIN, {"voltage_v": 900}),
    "at 125 °C only": (library(data(temperatures=(125,))), {}),
    "proportional to the voltage": (library(data(voltages=(600,))), {}),
    "unit or scale": (PLAIN.replace('scale="0.001"', 'scale="1"'), {}),
    "falls as the current rises": (library(data(drop=conduction(law=lambda i, t: 3 - i / 200))), {}),
    "Rg has no effect": (library(data(), head=GATE), {"Rg": 9}),
    "own limit of 2": (WITH_GATE, {"Rg": 1}),
    "states a total of 0.4": (database(switch__thermal_foster={**TERMS, "r_th_total": 0.4}), {}),
    "curve ends at 0.5": (
        database(switch__thermal_foster={**TERMS, "graph_t_rthjc": [[1, 9], [0.4, 0.5]]}),
        {},
    ),
    "one current only": (database(switch__e_on=[{"t_j": 125, "v_supply": 600, "i_x": 100, "e_x": 0.01}]), {}),
    "no recovery energy": (database(diode__e_rr=[]), {"kind": "diode"}),
    "whole module's": (database(r_th_cs=0.02), {"kind": "diode"}),
}


@pytest.mark.parametrize("warning", WARNINGS)
def test_warnings(fit, warning):
    content, options = WARNINGS[warning]
    assert warning in " ".join(fit(content, **options).warnings)


REFUSALS = {
    r"no IGBT, and is a file for \[mosfet]": library(data("MOSFET with Diode"), kind="MOSFET with Diode"),
    "'Thyristor'": library(data("Thyristor"), kind=""),
    "'GaN-Transistor'": database(type="GaN-Transistor"),
    "no IGBT": library(data("Diode"), kind="Diode"),
    "no thermal impedance .<ThermalModel": library(data(chain="")),
    "no thermal impedance .thermal_foster": database(switch__thermal_foster={"r_th_total": 0.3}),
    "no on-state voltage": library(data(drop="")),
    "no on-state curve": database(switch__channel=None),
    "no switching energy e_off": database(switch__e_off=""),
    "not negative": PLAIN.replace('R="0.1"', 'R="-0.1"'),
    "one time constant for each": database(switch__thermal_foster={**TERMS, "tau_vector": [1]}),
    "2 entries where <VoltageAxis> has 3": PLAIN.replace(">0 600<", ">0 300 600<"),
    "'0,9', which is not a number": PLAIN.replace(">0.9 ", ">0,9 "),
    "--variable Rg=VALUE": library(data(formula="E*Rg/5")),
    "not finite": library(data(formula="E/0")),
    "line 4: its XML is broken": "\n<a>\n<b>\n</a>",
    "line 1: its JSON is broken": database()[:500],
    "is empty": "",
    "neither XML nor JSON": b"%PDF-1.7\x00\xff",
    "has no <Package>": "<html/>",
    "has no 'type'": "{}",
    "entities": '<!DOCTYPE a [<!ENTITY b "text">]><a>&b;</a>',
    "32 levels": "<a>" * 10_000 + "</a>" * 10_000,
    "100,000 elements": "<a>" + "<b/>" * 100_000 + "</a>",
    "nested too deeply": "[" * 200_000,
    "limit of 32": library(
        data(chain='<Branch type="Foster">' + '<RTauElement R="1" Tau="1"/>' * 33 + "</Branch>")
    ),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_file_and_the_cause(fit, cause):
    with pytest.raises(InputError, match=rf"device\.xml: .*{cause}"):
        fit(REFUSALS[cause])


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"c_th_vector": [10, 0.4]}, True),
        ({"c_th_vector": [10, 0.4], "tau_total": 0.51}, False),
        ({"c_th_vector": [0.1, 2.5], "tau_total": 0.51}, False),
        ({"c_th_vector": [10, 0.4], "graph_t_rthjc": [[0.01, 0.1, 5], [0.067, 0.136, 0.3]]}, False),
        ({"c_th_vector": [0.1, 2.5], "graph_t_rthjc": [[0.01, 0.1, 5], [0.067, 0.136, 0.3]]}, False),
    ],
)
def test_the_databases_capacity_is_resistance_over_time_constant(fit, keys, warned):
    found = fit(database(switch__thermal_foster={"r_th_vector": [0.1, 0.2], "tau_vector": None, **keys}))
    assert found.table["foster_tau_s"] == [0.01, 0.5]
    assert bool(found.warnings) == warned


def channel_v(i, t):
    return (4e-3 + 2e-5 * (t - 25)) * i


def body_v(i, t):
    return np.sign(i - 1e-9) * (3 - 2e-3 * (t - 25)) + 5e-3 * i


def gated(gate, currents, law):
    return conduction(currents, law).replace("<ConductionLoss>", f'<ConductionLoss gate="{gate}">')


def mosfet(drop, kind="MOSFET with Diode", comment="SiC module", **options):
    body = data(kind, drop, **options) + f"<Comment><Line>{comment}</Line></Comment>"
    return library(body, kind=kind)


def curves(law, gates):
    """Only the first gate voltage has the true curve."""
    return [
        {"t_j": t, "v_g": gate, "graph_v_i": [[*abs(law(CURRENTS[1:], t)) * (1 + place)], [*CURRENTS[1:]]]}
        for place, gate in enumerate(gates)
        for t in (25, 125)
    ]


def mosfet_database(**changes):
    keys = {"switch__channel": curves(channel_v, (18, 15)), "diode__channel": curves(body_v, (-4, -8, 0, 18))}
    document = json.loads(database(**{"type": "SiC-MOSFET", "diode__thermal_foster": None} | keys | changes))
    document["switch"]["e_on"][0]["v_g"], document["switch"]["e_off"][0]["v_g"] = 18, -4
    return json.dumps(document)


def fit_files(folder, *contents, **variables):
    paths = [folder / f"{place}.xml" for place in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_text(content, encoding="utf-8")
    return device_tables(paths, current_a=100, voltage_v=None, variables=variables)


ON, OFF = gated("on", BOTH_WAYS, channel_v), gated("off", -CURRENTS, body_v)
BODY_FILE = library(data("Diode", conduction(CURRENTS + 1e-6, body_v), chain=""), kind="Diode")


@pytest.mark.parametrize(
    ("contents", "recovers"),
    [
        ([mosfet(ON + OFF)], False),
        ([mosfet(OFF + ON, currents=BOTH_WAYS)], True),
        ([mosfet(ON + gated("off", CURRENTS + 1e-6, body_v), "SiC-MOSFET", "")], False),
        ([mosfet(conduction(BOTH_WAYS, lambda i, t: np.where(i < 0, body_v(i, t), channel_v(i, t))))], False),
        ([BODY_FILE, mosfet(conduction(BOTH_WAYS, channel_v), "MOSFET")], True),
        ([BODY_FILE, mosfet(ON + gated("off", -CURRENTS, lambda i, t: 2 * body_v(i, t)))], True),
        ([mosfet_database()], True),
    ],
)
def test_one_mosfet_described_in_many_ways(tmp_path, contents, recovers):
    found = fit_files(tmp_path, *contents)
    assert list(found) == ["mosfet", "diode"]
    channel, diode = found["mosfet"].table, found["diode"].table
    assert (channel["material"], channel["foster_tau_s"], found["mosfet"].warnings) == (
        "sic",
        [0.01, 0.5],
        [],
    )
    assert not {"foster_k_per_w", "case_to_heatsink_k_per_w", "material"} & diode.keys()
    for i, v, t in ((30, 400, 25), (100, 600, 125)):
        assert drop_v(channel, i, t) == pytest.approx(channel_v(i, t), rel=1e-4)
        assert drop_v(diode, i, t) == pytest.approx(body_v(i, t), rel=1e-4)
        assert energy_j(channel, i, v, t) == pytest.approx(2 * true_energy_j(i, v, t), rel=3e-3)
        assert (energy_j(diode, i, v, t) >= 0.99 * true_energy_j(i, v, t)) == recovers


@pytest.mark.parametrize(
    ("content", "material", "warning"),
    [
        (mosfet(ON), "sic", "no curve of the body diode"),
        (mosfet(conduction(BOTH_WAYS, channel_v), comment="CoolMOS"), "si", "no curve of the body diode"),
        (mosfet_database(diode__channel=curves(body_v, (15,))), "sic", "no curve of the body diode"),
        (mosfet(ON + OFF, comment="Basic model, AlSiC baseplate"), "sic", "does not name the material"),
        (mosfet_database(type="MOSFET", switch__thermal_foster={"r_th_total": 0.3}), "si", "no Foster terms"),
    ],
    ids=lambda value: value[:30],
)
def test_what_a_mosfets_file_lacks_is_said(tmp_path, content, material, warning):
    found = fit_files(tmp_path, content)
    assert found["mosfet"].table["material"] == material
    assert sum(found["mosfet"].table["foster_k_per_w"]) == pytest.approx(0.3)
    assert warning in " ".join(found["mosfet"].warnings)
    assert ("diode" in found) == ("body diode" not in warning)


def test_the_gate_voltage_chooses_the_body_diodes_curve(tmp_path):
    diode = fit_files(tmp_path, mosfet_database(), Vgoff=0)["diode"]
    assert drop_v(diode.table, 50, 25) == pytest.approx(3 * body_v(50, 25), rel=1e-4)


def test_files_of_two_switches_or_of_gallium_nitride_are_refused(tmp_path):
    with pytest.raises(InputError, match="both describe the switch"):
        fit_files(tmp_path, mosfet(ON + OFF), PLAIN)
    with pytest.raises(InputError, match="'GaN'"):
        fit_files(tmp_path, mosfet(ON + OFF, comment="GaN E-HEMT"))


def test_absent_repeated_and_oversized_files(tmp_path, monkeypatch):
    path, options = tmp_path / "device.json", {"current_a": None, "voltage_v": None, "variables": {}}
    with pytest.raises(InputError, match="cannot be read"):
        device_tables([path], **options)
    path.write_text(database(), encoding="utf-8")
    with pytest.raises(InputError, match="both describe the IGBT"):
        device_tables([path, path], **options)
    monkeypatch.setattr(documents, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        device_tables([path], **options)


FUZZ = settings(
    derandomize=True,
    deadline=None,
    max_examples=250,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def fits_or_is_refused(fit, content, kind):
    try:
        found = fit(content, kind)
    except InputError as error:
        assert "device.xml: " in str(error) and "\n" not in str(error)
    else:
        json.dumps([found.table, found.conduction_error, found.switching_error], allow_nan=False)


@FUZZ
@given(st.data())
def test_damaged_xml_fits_or_is_refused(fit, draws):
    few = np.array([-200.0, 0, 50, 200])
    chain = '<Branch type="Cauer"><RCElement R="1" C="1"/><RCElement R="2" C="3"/></Branch>'
    body = data("IGBT with Diode", conduction(few), chain, currents=few, formula="E*lookup('k', Rg, T)")
    pieces = re.split(r"((?<![\w.])-?\d[\d.e-]*|<(\w+)[^<>]*>[^<>]*</\2>)", library(body, head=GATE))
    del pieces[2::3]
    words = st.sampled_from(
        ["", "0", "-1", "1e308", "-1e308", "1e-320", "1e14", "1e-12", "nan", "x", "5 5", "<a/>"]
    )
    for _ in range(draws.draw(st.integers(1, 3))):
        pieces[2 * draws.draw(st.integers(1, len(pieces) // 2 - 1)) + 1] = draws.draw(words)
    fits_or_is_refused(fit, "".join(pieces), draws.draw(st.sampled_from(["igbt", "diode"])))


@FUZZ
@given(st.data())
def test_damaged_json_fits_or_is_refused(fit, draws):
    document = json.loads(database())
    odd = [
        None,
        "",
        "x",
        True,
        0,
        -1,
        1e-320,
        1e-12,
        1e14,
        1e308,
        10**400,
        np.nan,
        [],
        {},
        [0],
        [[0], [0]],
        [[1], [1]],
    ]
    for _ in range(draws.draw(st.integers(1, 3))):
        parent, key = document, draws.draw(st.sampled_from(["switch", "switch", "diode", *document]))
        while isinstance(parent[key], dict | list) and parent[key] and draws.draw(st.integers(0, 4)):
            parent = parent[key]
            key = draws.draw(
                st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent)))
            )
        parent[key] = json.loads(json.dumps(draws.draw(st.sampled_from(odd))))
    fits_or_is_refused(fit, json.dumps(document), draws.draw(st.sampled_from(["igbt", "diode"])))
