"""Custom converters, whose losses are a series in the profile or a map."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from browser import read_page
from scipy.interpolate import RegularGridInterpolator

import wearout
from support import GOLDEN, computed, figures, invoke, moved
from wearout.errors import InputError

HARDWARE = GOLDEN / "hardware"
EXPECTED = json.loads((HARDWARE / "given.json").read_text())
CHIP = {"kind": "igbt", "foster_k_per_w": [0.4], "foster_tau_s": [0.05], "case_to_heatsink_k_per_w": 0.1}
SINK = {"foster_k_per_w": [0.1], "foster_tau_s": [20]}
CAPACITOR = {"count": 2, "foster_k_per_w": [10], "foster_tau_s": [0.01], "voltage_v": 400}
CAPACITOR |= {
    "rated_voltage_v": 500,
    "life_h": 5000,
    "life_at_c": 85,
    "doubling_k": 10,
    "voltage_exponent": 3,
}
LINE = "p_w,Q1_w\n0,0\n1000,20\n"


@pytest.fixture
def run(tmp_path):
    """Give a function that runs a custom converter on a profile's columns, and on a map if there is one."""

    def run(columns, loss_map=None, until="thermal", chips=("Q1",), step_s=1, **tables):
        study = {"converter": {"topology": "custom"}, "chips": dict.fromkeys(chips, CHIP), "heatsink": SINK}
        study |= {"lifetime": {"model": "lesit"}, "reliability": {"method": "b10", "draws": 100}}
        if loss_map is not None:
            text = loss_map if isinstance(loss_map, str) else loss_map.to_csv(index=False)
            (tmp_path / "map.csv").write_text(text, encoding="utf-8")
            study["losses"] = {"map_file": tmp_path / "map.csv"}
        if columns:
            frame = pd.DataFrame({"ambient_c": 25.0} | columns)
            frame.insert(0, "time_s", step_s * np.arange(len(frame)))
            frame.to_csv(tmp_path / "profile.csv", index=False)
            study["profile"] = {"file": tmp_path / "profile.csv"}
        return wearout.run(study, tmp_path / "out", settings=tables, until=until)

    return run


def watts(result, part="Q1"):
    return result.series("losses")[f"{part}_w"].values


def said(result):
    return " ".join(result.summary["warnings"] + result.summary["assumptions"])


@pytest.mark.parametrize("name", EXPECTED)
def test_golden(name, tmp_path):
    summary = wearout.run(HARDWARE / f"{name}.toml", tmp_path).summary
    kelvin, share = (0.6, 0.1) if name == "matrix" else (0.15, 0.05)
    assert list(summary["components"]) == list(EXPECTED[name]["components"])
    for part, fields in EXPECTED[name]["components"].items():
        for field, value in fields.items():
            limit = {"abs": kelvin} if field.endswith("_c") else {"rel": 0.003 if "loss" in field else share}
            assert summary["components"][part][field] == pytest.approx(value, **limit), (part, field)
    assert summary["converter"]["b10_years"] == pytest.approx(
        EXPECTED[name]["converter"]["b10_years"], rel=share
    )
    assert summary["handbook"] is None
    assert (summary["energy"]["efficiency"] is None) == (name != "map")


@pytest.mark.parametrize("axes", [1, 2, 4])
def test_a_map_is_interpolated_and_extrapolated_as_scipy_does(run, axes):
    random, names = np.random.default_rng(axes), ["x", "link_v", "duty", "flow"][:axes]
    knots = [np.sort(random.choice(np.arange(1, 30), random.integers(2, 9), replace=False)) for _ in names]
    values = random.uniform(5, 20, [len(each) for each in knots]).round(3)
    rows = pd.DataFrame(dict(zip(names, map(np.ravel, np.meshgrid(*knots, indexing="ij")), strict=True)))
    at = np.column_stack([random.uniform(each[0] - 0.3, each[-1] + 0.3, 200).round(3) for each in knots])
    result = run(
        dict(zip(names, at.T, strict=True)), rows.assign(Q1_w=values.ravel()).sample(frac=1, random_state=0)
    )
    expected = RegularGridInterpolator(knots, values, bounds_error=False, fill_value=None)(at)
    assert watts(result) == pytest.approx(expected.clip(0), abs=1e-3)
    outside = ((at < [each[0] for each in knots]) | (at > [each[-1] for each in knots])).any(axis=1).mean()
    share = re.search(r"extrapolated for ([\d.]+)", said(result))[1]
    assert float(share) == pytest.approx(100 * outside, abs=0.6)


@pytest.mark.parametrize("coupled", [False, True])
def test_a_loss_follows_every_temperature_of_the_map(run, coupled):
    at_c, factor = [25, 60, 100, 175], [1, 1.05, 1.4, 2.4]
    rows = [(p, t, p * f / 10, 0) for p in (0, 1000) for t, f in zip(at_c, factor, strict=True)]
    p_w = np.random.default_rng(0).uniform(0, 1000, 300).round()
    coupling = [{"between": ["q2", "q1"], "foster_k_per_w": [0.1], "foster_tau_s": [1]}] if coupled else []
    loss_map = pd.DataFrame(rows, columns=["p_w", "tj_c", "Q1_w", "Q2_w"])
    result = run({"p_w": p_w}, loss_map, chips=("Q1", "Q2"), coupling=coupling, profile={"runs_per_year": 1})
    junction_c, sink_k, decay = [], 0, np.exp(-1 / 20)
    for p in p_w:
        hot_c = 25
        for _ in range(60):
            loss = p / 10 * np.interp(hot_c, at_c, factor)
            hot_c = 25 + sink_k * decay + (0.5 + 0.1 * (1 - decay)) * loss
        junction_c.append(hot_c)
        sink_k = sink_k * decay + 0.1 * (1 - decay) * loss
    assert max(junction_c) > 100
    assert result.series("thermal")["Q1_c"].values == pytest.approx(junction_c, abs=0.01)
    assert watts(result) == pytest.approx(p_w / 10 * np.interp(junction_c, at_c, factor), abs=0.02)


def test_missing_corners_are_filled_along_the_first_axis(run):
    loss_map = "torque_nm,speed_rpm,Q1_w\n0,0,0\n100,0,10\n200,0,40\n0,3000,2\n100,3000,20\n200,3000,\n"
    result = run({"torque_nm": [200, 100, 50, 200], "speed_rpm": [0, 3000, 0, 3000]}, loss_map)
    assert watts(result) == pytest.approx([40, 20, 5, 38], abs=1e-3)
    assert re.search(r"extrapolated for 25\b.*leave out", said(result))
    assert "swings at low speed" in said(result)


@pytest.mark.parametrize(
    "text",
    [
        "Power (kW);Battery [kV];Tj (°C);Q1 "
        "(mW)\n0,0;0,2;25;0\n1,0;0,2;25;20000\n0,0;0,6;25;0\n1,0;0,6;25;40000\n",
        "P\tBattery\tP_Q1\nkW\tV\tW\n0\t200\t0\n1\t200\t20\n0\t600\t0\n1\t600\t40\n",
        "p_w,battery_v,tj_c,Q1_w\nW,V,-,W\n0,200,25,0\n1000,200,25,20\n0,600,25,0\n1000,600,25,40\n",
        "# A sweep\n,p_kw,battery_v,q1_W,note\n0,0,200,0,a\n1,1,200,20,b\n2,0,600,0,c\n3,1,600,40,\n\n",
    ],
)
def test_a_map_is_read_as_people_save_it(run, text):
    assert watts(run({"p_w": [500, 1000], "battery_v": [400, 200]}, text)) == pytest.approx([15, 20])


def test_a_study_chooses_among_a_maps_columns_and_can_hold_an_axis(run):
    rows = [(p, hz, 99 - p / hz, p / 100, p * hz / 1e6) for p in (0, 1000) for hz in (5e3, 2e4)]
    loss_map = pd.DataFrame(rows, columns=["p_w", "switching_frequency_hz", "eta", "Cond", "Sw"])
    keys = {"chips.Q1.loss": "Cond + Sw", "losses.axes": ["p_w", "switching_frequency_hz"]}
    for hz, expected in ((1e4, 20), (1.5e4, 25)):
        settings = keys | {"converter.switching_frequency_hz": hz}
        assert watts(run({"p_w": [1000, 0]}, loss_map, **settings)) == pytest.approx([expected, 0])


POWER = {"p_w": [0, 500, 900]}
LOSS = {"Q1_w": [1, 5, 9]}


@pytest.mark.parametrize(
    ("columns", "loss_map", "settings", "message"),
    [
        (POWER, None, {}, "Q1_w.*chips.Q1.loss"),
        (POWER, "p_w,Q2_w\n0,0\n1,1\n", {}, "loss of Q1.*chips.Q1.loss"),
        (POWER, "p_w,link_v,Q1_w\n0,1,0\n0,2,0\n9,1,1\n9,2,1\n", {}, "link_v"),
        (POWER, LINE + "1000,21\n", {}, "line 4.*duplicate of line 3"),
        (POWER, LINE + "2000,-3\n", {}, "line 4.*positive watts"),
        (POWER, LINE + ",3\n", {}, "line 4.*no usable value"),
        (POWER, "tj_c,Q1_w\n25,1\n150,2\n", {}, "no axis"),
        (POWER, "a,b,c,d,e,f,Q1_w\n0,0,0,0,0,0,0\n1,1,1,1,1,1,1\n", {}, "6 axes.*limit is 5"),
        (POWER, "p_w,link_v,Q1_w\n0,401,0\n5,399,1\n9,402,2\n", {}, "does not fill a grid"),
        pytest.param(POWER, LINE + "5,1\n" * 100_000, {}, "100,000 rows", id="rows"),
        ({"p_w": [0, 500, -300]}, LINE, {}, "sample 2.*no negative p_w"),
        (POWER, LINE, {"losses.map_file": "absent.csv"}, "cannot be read.*losses.map_file"),
        (POWER, LINE, {"igbt.threshold_v": 1}, "igbt does not belong"),
        (POWER, LINE, {"chips.Q1.threshold_v": 1}, "takes no threshold_v"),
        (POWER, LINE, {"chips.Q1.kind": None}, "chips.Q1.kind is missing"),
        (POWER, LINE, {"chips.q1": CHIP}, "letters' case"),
        (POWER, LINE, {"chips.C": CHIP, "capacitor": CAPACITOR}, "capacitor's name"),
        (POWER, LINE, {f"chips.T{at}": CHIP for at in range(32)}, "1 to 32"),
        (POWER, LINE, {"capacitor": CAPACITOR | {"voltage_v": None}}, "capacitor.voltage_v is missing"),
        (POWER, LINE, {"chips.Q1.cosmic_fit": [[600, 1]]}, "chips.Q1.voltage_v"),
        (LOSS, None, {"converter.frequency_hz": 0.2}, "already resolves the period"),
        (LOSS, None, {"ripple.method": "instantaneous"}, "needs the loss's waveform"),
        (None, None, {"profile.made_up": "load", "power.rated_w": 1}, "no losses"),
        (None, "link_v,Q1_w\n1,1\n2,2\n", {"profile.made_up": "load", "power.rated_w": 1}, "axis link_v"),
    ],
)
def test_a_fault_is_refused_with_its_remedy(run, columns, loss_map, settings, message):
    with pytest.raises(InputError, match=message):
        run(columns, loss_map, **settings)


def test_names_are_the_users_own(run):
    names = ["C", "R", "low side", "Q+", "Q-", "T1.1", "<b>ü/2"]
    losses = {f"{name}_w": np.tile([0, 10.0 * at], 5) for at, name in enumerate(names, 1)}
    coupling = [{"between": ["c", "R"], "foster_k_per_w": [0.3], "foster_tau_s": [0.01], "one_way": True}]
    settings = {"coupling": coupling, "heatsink": None, "chips.T1.1.count": 3}
    result = run(losses, until="reliability", chips=names, **settings)
    hottest = {name: each["temperature_max_c"] for name, each in result.summary["components"].items()}
    assert hottest == pytest.approx(dict(zip(names, [30, 38, 40, 45, 50, 55, 60], strict=True)))
    assert result.summary["energy"]["loss_mean_w"]["chips"] == pytest.approx(140 + 2 * 30)
    assert "no [heatsink]" in said(result)
    text = read_page(result.report.read_text("utf-8")).text()
    assert "<b>ü/2" in text
    assert "efficiency is not known" in text
    assert "Handbook" not in text


def test_a_capacitor_ages_by_its_given_loss_and_voltage(run):
    columns = {"Q1 (W)": [1, 2, 3], "C_w": 2.0, "p_w": 94.0}
    summary = run(columns, until="reliability", capacitor=CAPACITOR, converter={"dc_voltage_v": 400}).summary
    life_h = 5000 * 2 ** ((85 - 45) / 10) * (500 / 400) ** 3
    assert summary["components"]["C"]["damage_per_year"] == pytest.approx(8760 / life_h, rel=2e-3)
    assert summary["energy"]["efficiency"] == pytest.approx(0.94)
    assert summary["handbook"]["fit"]["Q1"] > 0


def test_a_negative_loss_counts_as_zero_and_is_told(run):
    result = run({"Q1_w": [-10, 30]})
    assert list(watts(result)) == [0, 30]
    assert re.search(r"25\S* ?% of the energy in the loss of Q1 is negative", said(result))
    assert "do not follow the junction temperature" in said(result)


@pytest.mark.parametrize(
    ("case", "axis", "top", "left_out"),
    [
        ("wind-2mw", "p_w", 2e6, {}),
        ("wind-generator", "current_a", 3e3, {}),
        ("pv-100kw", "p_w", 1e5, {"converter.grid_voltage_v": None, "converter.frequency_hz": None}),
        ("ev-800v", "current_a", 400, {}),
        ("ev-800v", "torque_nm", 400, {"machine": None}),
    ],
)
def test_a_cases_duty_drives_a_map_as_it_drives_a_bridge(tmp_path, case, axis, top, left_out):
    (tmp_path / "map.csv").write_text(f"{axis},Q1_w\n{-top},30\n0,0\n{top},50\n")
    days = {"profile.made_up_days": 0.5}
    bridge = wearout.run(case, tmp_path / "bridge", settings=days, until="power")
    keys = {"converter.topology": "custom", "chips.Q1": CHIP, "losses.map_file": tmp_path / "map.csv"}
    custom = wearout.run({"case": case}, tmp_path / "custom", settings=days | keys | left_out)
    mission = custom.summary.get("missions", [{}])[0].get("name")
    values = bridge.series("power", mission=mission)[axis].values
    assert np.ptp(values) > top / 10
    expected = np.maximum(values * 50, values * -30) / top
    assert custom.series("losses", mission=mission)["Q1_w"].values == pytest.approx(expected, abs=1e-3)
    assert custom.summary["converter"]["b10_years"] > 0


def test_a_changed_map_is_recomputed_and_a_stored_result_keeps_its_own(tmp_path):
    for path in HARDWARE.glob("map*"):
        shutil.copy(path, tmp_path)
    study, loss_map = tmp_path / "map.toml", tmp_path / "map-losses.csv"
    first = wearout.run(study, tmp_path / "out", until="thermal")
    before = watts(first)
    rows = pd.read_csv(loss_map)
    loss_map.unlink()
    assert list(watts(first)) == list(before)
    rows.assign(Q1_w=rows.Q1_w / 2).to_csv(loss_map, index=False)
    resumed, fresh = (wearout.run(study, tmp_path / out, until="thermal") for out in ("out", "fresh"))
    assert computed(resumed.summary) == ["losses", "thermal"]
    assert watts(resumed).mean() < 0.5 * before.mean()
    assert not moved(figures(fresh.summary), figures(resumed.summary), rel=0)


def test_the_study_that_init_writes_runs_on_its_own_copy_of_the_map(tmp_path):
    invoke("init", "resonant-charger", "--out", tmp_path)
    settings = {"profile.made_up_days": 0.05}
    result = wearout.run(tmp_path / "study.toml", tmp_path / "out", settings=settings, until="thermal")
    assert result.summary["components"]["Q1"]["loss_mean_w"] > 0
    assert (tmp_path / "resonant-charger-losses.csv").is_file()
