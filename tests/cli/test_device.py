import json
import math
import subprocess
import sys
import tomllib

import pytest

from support import GOLDEN, cli, cli_json, refusal
from wearout.engine.runner import run_stages
from wearout.store.folder import Folder
from wearout.study.keys.parts import Device
from wearout.study.loading import load_study


@pytest.fixture
def file(tmp_path):
    energy = [{"t_j": 125, "v_supply": 600, "r_g": 2, "graph_i_e": [[0, 200], [0, 0.02]]}]
    energy.append({"t_j": 125, "v_supply": 600, "graph_r_e": [[2, 6], [0.01, 0.02]]})
    chip = {
        "channel": [{"t_j": 125, "graph_v_i": [[1, 3], [0, 200]]}],
        "thermal_foster": {"r_th_vector": [0.1, 0.2], "tau_vector": [1e-5, 0.5]},
        **dict.fromkeys(("e_on", "e_off", "e_rr"), energy),
    }
    name = "Ω\n[heatsink]\rscale = 0\x00\x1b[2J"
    document = {"name": name, "type": "IGBT", "i_cont": 100, "switch": chip, "diode": chip}
    (tmp_path / "x.json").write_text(json.dumps(document), encoding="utf-8")
    return tmp_path / "x.json"


def test_the_tables_paste_into_a_study_and_equal_the_json(file):
    arguments = ("device", file, "--current-a", 50, "--voltage-v", 300, "--variable", "Rg=6")
    printed, found = cli(*arguments), cli_json(*arguments)
    assert printed.stdout.isascii()
    assert tomllib.loads(printed.stdout) == {"igbt": found["igbt"], "diode": found["diode"]}
    assert "125 °C only" in found["warnings"][0] and "warning: x.json" in printed.stderr
    assert found["fits"]["igbt"]["variables"] == {"Rgon": 6, "Rgoff": 6}
    igbt = Device.model_validate(found["igbt"])
    assert (igbt.threshold_v, igbt.resistance_ohm) == pytest.approx((1, 0.01))
    assert (igbt.switching.energy_j, igbt.switching.current_a) == pytest.approx((0.01, 50))


def test_a_study_that_names_the_file_equals_one_with_the_tables_pasted(file):
    def chips(**tables):
        study = load_study({"case": "prototype-15kva", **tables}).study
        return [each.model_dump(exclude={"file", "rated_voltage_v"}) for each in (study.igbt, study.diode)]

    # The arm's peak is P / 3U_dc + Î / 2, and four submodules share the voltage.
    study = load_study("prototype-15kva").study
    power, converter = study.power, study.converter
    peak_a = power.rated_w / 3 / converter.dc_voltage_v + math.hypot(power.rated_w, power.reactive_var) / (
        6**0.5 * converter.grid_voltage_v
    )
    found = cli_json("device", file, "--current-a", peak_a, "--voltage-v", converter.dc_voltage_v / 4)
    assert chips(igbt={"file": file}, diode={"file": file}) == chips(igbt=found["igbt"], diode=found["diode"])


def test_keys_beside_the_file(file):
    document = json.loads(file.read_text(encoding="utf-8")) | {"r_th_switch_cs": 0.05}
    document["switch"]["channel"].append({"t_j": 25, "graph_v_i": [[1.2, 3], [0, 200]]})
    file.write_text(json.dumps(document), encoding="utf-8")

    def igbt(**keys):
        setup = load_study({"case": "prototype-15kva", "igbt": {"file": file, **keys}})
        return setup.study.igbt, " ".join(setup.warnings + setup.assumed)

    chip, said = igbt(reference_c=25)
    assert (chip.threshold_v, chip.case_to_heatsink_k_per_w) == pytest.approx((1.2, 0.05))
    assert "override" not in said and "igbt.case_to_heatsink" not in said
    chip, said = igbt(
        case_to_heatsink_k_per_w=0.1, switching={"coefficients": [0, 1e-4, 0], "voltage_v": 600}
    )
    assert (chip.threshold_v, chip.case_to_heatsink_k_per_w) == pytest.approx((1, 0.1))
    assert "(case_to_heatsink_k_per_w, switching) override" in said


def test_a_study_says_which_keys_have_no_effect(file):
    setup = load_study(GOLDEN / "study.toml", {"igbt.file": file, "diode.variables.Rg": 3})
    assert setup.warnings[-1] == "diode.variables has no effect without diode.file."


def test_a_file_is_fitted_to_the_current_that_reactive_power_brings(file, tmp_path):
    (tmp_path / "q.csv").write_text("time_s,p_w,q_var,ambient_c\n0,0,30000,20\n1,0,-30000,20\n2,0,0,20\n")
    settings = {"igbt.file": file, "power.rated_w": 100, "converter.grid_voltage_v": 300}
    setup = load_study(GOLDEN / "study.toml", settings, profile=tmp_path / "q.csv")
    fitted = run_stages(setup, Folder(tmp_path / "out"), until="losses").setup.study.igbt
    arm_peak_a = math.sqrt(2) * 30000 / (math.sqrt(3) * 300) / 2
    assert fitted.switching == setup.varied({"igbt.fit_current_a": arm_peak_a}).study.igbt.switching
    assert fitted.switching != setup.study.igbt.switching


def test_curves_are_shown_as_the_keys_that_a_study_takes_from_them(tmp_path, file):
    path = tmp_path / "zth.csv"
    rows = [(t, -math.expm1(-t / 0.05), math.expm1(-t) ** 2) for t in (2**k / 1000 for k in range(16))]
    lines = [f"{t},{0.1 * own},{0.2 * own},{0.03 * late}" for t, own, late in rows]
    path.write_text("\n".join(["time_s,S1,D1,S1>D1", *lines]), encoding="utf-8")
    printed = tomllib.loads(cli("device", path).stdout)
    study = load_study("wind-2mw", {"thermal": {"impedance_file": path, "impedance_to": "case"}}).study
    assert printed["chips"]["D1"]["foster_k_per_w"] == study.device("D1").foster_k_per_w
    assert printed["coupling"] == [study.coupling[0].model_dump(exclude={"one_way"})]
    mutual = cli_json("device", path)["curves"]["S1>D1"]
    assert sum(mutual["foster_k_per_w"]) == pytest.approx(0.03, rel=0.005) and mutual["miss"] < 0.01
    assert "Give it alone" in refusal("device", path, file)
    assert "igbt" in cli_json("device", file.rename(tmp_path / "device.txt"))


@pytest.mark.parametrize("option", [("--variable", "Rg"), ("--current-a", "nan")])
def test_a_bad_option_is_named(file, option):
    assert option[0] in refusal("device", file, *option)


def test_fitting_imports_nothing_slow():
    code = "import sys, wearout.study.devices.tables; print({'scipy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
