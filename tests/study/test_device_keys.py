"""Makers' files in a study: whole modules, mixed pairs, limits, and keys beside a file."""

import json
from pathlib import Path

import pytest

import wearout
from support import GOLDEN
from wearout.errors import InputError
from wearout.study.loading import load_study

pytestmark = pytest.mark.filterwarnings("ignore::wearout.errors.StudyWarning")

BRIDGE = GOLDEN / "bridge.toml"
MOSFET = Path(__file__).parent / "device_files" / "plecs_switch_state_module.xml"


@pytest.fixture
def module(tmp_path):
    """Write a made-up module with three Foster terms, whose energies fit a quadratic and no power law."""

    def written(name, k_per_w=0.1, chips=("switch", "diode"), limit_c=175):
        currents = list(range(0, 1001, 50))
        energy = {"t_j": 125, "v_supply": 600, "r_g": 2}
        energy["graph_i_e"] = [currents, [5e-3 + 1e-5 * i + 1e-7 * i**2 for i in currents]]
        chip = {
            "t_j_max": limit_c,
            "channel": [{"t_j": 125, "graph_v_i": [[1, 4], [0, 1000]]}],
            "thermal_foster": {"r_th_vector": [k_per_w, 0.01, 0.01], "tau_vector": [0.05, 0.01, 0.001]},
            **{key: [energy, {"graph_r_e": [[2, 6], [1, 2]]}] for key in ("e_on", "e_off", "e_rr")},
        }
        document = {"name": name, "type": "IGBT" if "switch" in chips else "Diode", "i_cont": 300}
        path = tmp_path / f"{name}.json"
        path.write_text(json.dumps(document | dict.fromkeys(chips, chip)), encoding="utf-8")
        return str(path)

    return written


def said(setup):
    return " ".join(setup.warnings)


def test_one_key_changes_the_whole_module(module):
    old, new = module("old"), module("new", 0.2)
    setup = load_study(BRIDGE, {"igbt.file": old, "diode.file": old}).varied({"module.file": new})
    both = load_study(BRIDGE, {"igbt.file": new, "diode.file": new})
    assert (setup.study.igbt, setup.study.diode) == (both.study.igbt, both.study.diode)
    assert setup.study.diode.foster_k_per_w[0] == 0.2
    assert "but its diode" not in said(setup)


def test_a_module_of_two_files_is_a_list_or_a_pattern(module, tmp_path):
    files = [module("X1_diode", 0.3, ["diode"]), module("X1 IGBT", 0.2, ["switch"])]
    for value in (files, str(tmp_path / "X1*.json")):
        setup = load_study(BRIDGE, {"module.file": value})
        assert (setup.study.igbt.foster_k_per_w[0], setup.study.diode.foster_k_per_w[0]) == (0.2, 0.3)
        assert "but its diode" not in said(setup)
    with pytest.raises(InputError, match=r"module\.file must describe one switch and one diode"):
        load_study(BRIDGE, {"module.file": files[1]})


def test_a_modules_diode_shares_the_switchs_variables(module):
    setup = load_study(BRIDGE, {"module.file": module("A")})
    slow = setup.varied({"igbt.variables.Rg": 6}).study.diode.switching
    assert slow.coefficients == pytest.approx(
        [2 * each for each in setup.study.diode.switching.coefficients], rel=1e-4
    )


def test_a_sweep_over_modules_equals_their_runs(module, tmp_path):
    files = [module("A"), str(MOSFET)]
    swept = wearout.sweep(BRIDGE, {"module.file": files}, out=tmp_path / "sweep")
    apart = [
        wearout.run(BRIDGE, tmp_path / "run", settings=settings).summary["converter"]["b10_years"]
        for settings in ({"igbt.file": files[0], "diode.file": files[0]}, {"mosfet.file": files[1]})
    ]
    assert swept["b10_years"].values.tolist() == pytest.approx(apart)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"igbt": "A", "diode": "B"}, "the file of A, but its diode by the file of B"),
        ({"igbt": "A"}, "the file of A, but its diode by typed values"),
        ({"diode": "A"}, "typed values, but its diode by the file of A"),
        ({"chips.S1": "A"}, "chips.S1.file and chips.D1.file"),
    ],
)
def test_a_mixed_pair_gets_a_warning(module, files, words):
    assert words in said(load_study(BRIDGE, {f"{table}.file": module(name) for table, name in files.items()}))


def test_a_junction_above_150_is_warned_of_until_the_user_sets_the_limit(module, tmp_path):
    def run(**settings):
        settings |= {"module.file": module("A", 0.45), "heatsink.coolant_c": 48}
        summary = wearout.run(BRIDGE, tmp_path / "out", settings=settings).summary
        return summary["components"]["S1"]["temperature_max_c"], " ".join(summary["warnings"])

    hottest_c, warnings = run()
    assert 150 < hottest_c < 165 and "above its limit of 150 °C (igbt.limit_c)" in warnings
    assert "limit_c" not in run(**{"igbt.limit_c": 175, "diode.limit_c": 175})[1]
    assert load_study(BRIDGE, {"module.file": module("B", limit_c=125)}).study.igbt.limit_c == 125


@pytest.mark.parametrize("material", ["sic", "si"])
def test_a_material_beside_a_file_that_names_none(material):
    assert "does not name the material" in said(load_study(BRIDGE, {"mosfet.file": MOSFET}))
    setup = load_study(BRIDGE, {"mosfet.file": MOSFET, "mosfet.material": material})
    assert setup.study.mosfet.material == material and "material" not in said(setup)


def test_a_material_overrides_only_a_file_that_names_another():
    settings = {"mosfet.file": MOSFET.with_name("plecs_repeated_axis.xml")}
    assert "material" not in said(load_study(BRIDGE, settings | {"mosfet.material": "sic"}))
    assert "(material) override" in said(load_study(BRIDGE, settings | {"mosfet.material": "si"}))


@pytest.mark.parametrize(("case", "own", "common"), [("wind-2mw", "S2", "S1"), ("battery-1500v", "S1", "S2")])
def test_a_file_with_a_cases_t_type(module, case, own, common):
    typed = load_study(case, {"converter.topology": "t-type"})
    setup = typed.varied({"module.file": module("A")})
    assert setup.study.device(common).switching.model == "quadratic"
    assert setup.study.device(own).model_dump(exclude={"file"}) == typed.study.device(own).model_dump(
        exclude={"file"}
    )
    assert f"Name its file in chips.{own}.file" in said(setup)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"foster_k_per_w": [0.1]}, "foster_tau_s"), ({"switching.energy_j": 0.1}, "switching.current_a")],
)
@pytest.mark.parametrize("table", ["igbt", "chips.S1"])
def test_half_of_a_files_values_cannot_be_replaced(module, table, keys, words):
    settings = {"module.file": module("A")} | {f"{table}.{key}": value for key, value in keys.items()}
    with pytest.raises(InputError, match=rf"\[{table}] replaces only a part of what A\.json gives.*{words}"):
        load_study(BRIDGE, settings)
