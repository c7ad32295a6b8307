"""An answer says what it leans on, and a key that is not in force never seems to be."""

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN, SHORT, invoke, write_load
from wearout import lifetime_models
from wearout.analyses.wear import Wear
from wearout.api.running import compute
from wearout.cycles.sets import Cycles
from wearout.store.folder import Folder
from wearout.study.loading import load_study

pytestmark = pytest.mark.usefixtures("own_arm_only")

QUICK = {"reliability.method": "b10", "reliability.draws": 100}
SUN = QUICK | {"profile.made_up_days": 0.05, "lifetime.model": "lesit"}


@pytest.fixture
def summary(tmp_path):
    """Give a function that runs a study without writing its report."""

    def run(study, settings=(), until="reliability", **given):
        setup = load_study(study, QUICK | dict(settings), **given)
        return compute(setup, Folder(tmp_path / "out"), until).summary

    return run


def said(sentences, words):
    return [each for each in sentences if words in each]


def drive_log(dc_voltage_v=600.0, coolant_c=50.0):
    current_a = np.tile([20.0] * 5 + [120.0] * 5, 4)
    columns = {"frequency_hz": 40.0, "voltage_v": 300.0, "power_factor": 0.9, "ambient_c": 30.0}
    return pd.DataFrame(
        {
            "time_s": np.arange(40.0),
            "current_a": current_a,
            "dc_voltage_v": dc_voltage_v,
            "coolant_c": coolant_c,
        }
        | columns
    )


DRIVE = GOLDEN / "drive.toml"
LOGGED = QUICK | {"profile.file": None, "heatsink.coolant_c": None, "converter.dc_voltage_v": 450}


def test_the_sensitivity_varies_a_logs_own_voltage_and_coolant(tmp_path, summary):
    found = wearout.sensitivity(DRIVE, tmp_path / "out", profile=drive_log(), settings=LOGGED)
    rows = {row["key"]: row for row in found["inputs"]}
    assert "converter.dc_voltage_v" in {each["key"] for each in found["skipped"]} - rows.keys()
    assert said(found["warnings"], "converter.dc_voltage_v is not in force")
    for key, log in {
        "profile.dc_voltage_scale": drive_log(dc_voltage_v=630),
        "profile.coolant_offset_k": drive_log(coolant_c=52),
    }.items():
        years = summary(DRIVE, LOGGED, profile=log)["converter"]["b10_years"]
        assert rows[key]["higher"]["b10_years"] == pytest.approx(years, rel=1e-4)
        assert years < 0.99 * found["base"]["b10_years"]


def test_the_handbook_takes_the_voltage_that_is_in_force(summary):
    low, own = (
        summary(DRIVE, LOGGED | {"converter.dc_voltage_v": volts}, profile=drive_log())["handbook"]["fit"]
        for volts in (450, 600)
    )
    assert low == pytest.approx(own, rel=1e-3)


def test_an_arrays_voltage_is_varied_and_the_exponent_turns_about_the_tested_middle(tmp_path, summary):
    found = wearout.sensitivity("pv-100kw", tmp_path / "out", settings=SUN)
    rows = {row["key"]: row for row in found["inputs"]}
    assert rows["pv.voltage_v"]["higher"]["change"]["b10_years"] < -0.1

    def turned(swing_k, mean_c, heating_s):
        return lifetime_models.get("lesit")(swing_k, mean_c, heating_s) * (swing_k / 60) ** (0.05 * 5.039)

    expected = summary("pv-100kw", SUN, model=turned)["converter"]["b10_years"]
    assert rows["lifetime.swing_exponent"]["lower"]["b10_years"] == pytest.approx(expected, rel=1e-3)
    assert expected < 0.9 * found["base"]["b10_years"]


def test_a_key_that_is_not_in_force_is_not_sized_and_its_sweep_says_so(tmp_path):
    with pytest.raises(wearout.InputError, match=r"cannot be sized.*Change pv\.voltage_v"):
        wearout.size(
            "pv-100kw", {"converter.dc_voltage_v": (650, 800)}, {"b10_years": 9}, tmp_path, settings=SUN
        )
    settings = [f"--set={key}={value}" for key, value in SUN.items()]
    done = invoke("sweep", "pv-100kw", "--vary=converter.dc_voltage_v=650,800", "--out", tmp_path, *settings)
    assert "converter.dc_voltage_v is not in force" in done.stderr
    assert "If they did none" in done.stderr and "without small" in done.stdout
    assert "LESIT describes" not in done.stderr


def test_a_profiles_own_reactive_power_is_said_to_override_the_studys(tmp_path, summary):
    load = write_load(tmp_path / "load.csv", [5e3] * 9, q_var=1e3)
    found = summary(SHORT, {"power.reactive_var": 2e3}, "power", profile=load)
    assert said(found["warnings"], "power.reactive_var is not in force")
    assert not said(summary(SHORT, {"power.reactive_var": 2e3}, "power")["warnings"], "not in force")


def test_the_b10_without_small_swings_is_that_of_a_model_which_spares_them(summary):
    def sparing(swing_k, mean_c, heating_s):
        return np.where(swing_k < 30, np.inf, lifetime_models.get("lesit")(swing_k, mean_c, heating_s))

    day = SUN | {"profile.made_up_days": 1, "profile.average_s": 600}
    found, spared = summary("pv-100kw", day), summary("pv-100kw", day, model=sparing)
    converter = found["converter"]
    assert converter["b10_without_small_swings_years"] == pytest.approx(
        spared["converter"]["b10_years"], rel=1e-3
    )
    assert converter["b10_without_small_swings_years"] > 3 * converter["b10_years"]
    assert said(found["answer"], "If they did none") and not said(spared["answer"], "If they did none")


@pytest.mark.parametrize("case", ["pv-100kw", "pv-single-phase"])
def test_no_solar_case_rests_on_small_swings(summary, case):
    found = summary(case, {"profile.made_up_days": 1, "profile.average_s": 600})
    assert found["converter"]["small_swing_share"] < 0.5


@pytest.mark.parametrize(
    "model", ["coffin-manson", "lesit", "zhang", "bayerer", "semikron", lambda swing_k: 1e14 * swing_k**-5.0]
)
def test_a_cycle_of_hours_is_extrapolated_whether_or_not_a_model_knows_the_heating_time(model):
    outside = lifetime_models.get(model).outside(60, 80, [2, 13_500])
    assert np.logical_or.reduce(list(outside.values())).tolist() == [False, True]


def test_a_cold_cycle_is_extrapolated_under_a_model_that_ignores_the_temperature():
    assert lifetime_models.get("coffin-manson").outside(60, [0, 80], 2)["mean_c"].tolist() == [True, False]


def test_a_continuous_duty_that_covers_little_of_a_year_is_warned_of(tmp_path, summary):
    hours = write_load(tmp_path / "hours.csv", [5e3] * 7, step_s=3600)
    year = write_load(tmp_path / "year.csv", [5e3] * 8760, step_s=3600)
    assert said(summary(SHORT, (), "power", profile=hours)["warnings"], "covers 7.00 h")
    assert not said(summary(SHORT, (), "power", profile=year)["warnings"], "covers")
    assert not said(
        summary(SHORT, {"profile.runs_per_year": 9}, "power", profile=hours)["warnings"], "covers"
    )


def test_models_that_only_disagree_on_whether_there_is_damage_get_no_factor(tmp_path, summary):
    steady = write_load(tmp_path / "steady.csv", [5e3, 5.1e3] * 9)
    assert said(summary(SHORT, profile=steady)["answer"], "a factor of over 10,000")


@pytest.mark.parametrize(("step_s", "warned"), [(600, True), (1, False)])
def test_coarse_power_beside_wind_says_how_to_ask_for_the_wind(summary, step_s, warned):
    log = pd.DataFrame({"time_s": step_s * np.arange(6), "p_w": 5e3, "wind speed (m/s)": [7, 8, 9, 8, 7, 9]})
    found = said(summary(SHORT, (), "profile", profile=log)["warnings"], "profile.wind = 'wind speed (m/s)'")
    assert bool(found) == warned


def test_a_sweep_marks_each_row_that_breaks_a_rating(tmp_path):
    vary = {"igbt.rated_voltage_v": [100, 1200], "igbt.limit_c": [30, 150]}
    marks = wearout.sweep(SHORT, vary, tmp_path)["beyond_rating"].values.ravel().tolist()
    found = [("S2 voltage" in each, "S2 temperature" in each) for each in marks]
    assert found == [(True, True), (True, False), (False, True), (False, False)] and not marks[-1]
    assert "Breaks a rating" in (tmp_path / "sweep.html").read_text(encoding="utf-8")


def test_a_few_cycles_at_a_distant_frequency_do_not_widen_where_the_damage_is_said_to_be_done():
    frequency_hz, damage, ones = np.array([1.5, 1.7, 1.9, 25.0]), np.array([30.0, 30, 29, 11]), np.ones(4)
    cycles = Cycles(
        swing_k=ones, mean_c=ones, heating_s=ones, count=ones, motion={"frequency_hz": frequency_hz}
    )
    wear = Wear("S1", "", lifetime_models.get("zhang"), cycles, damage, ones > 0)
    assert wear.where() == "1.5 to 1.9 Hz (89 %)"


def test_the_terminal_gives_the_peak_and_leaves_fixed_warnings_to_the_report(tmp_path):
    done = invoke("run", SHORT, "--set=lifetime.model=lesit", "--out", tmp_path)
    found = wearout.open(tmp_path).summary
    chip = found["components"]["S2"]
    assert f"{chip['temperature_peak_c']:.1f}" in done.stdout
    assert f"{chip['temperature_max_c']:.1f}" not in done.stdout
    for words in ("LESIT describes", "relaxation time is assumed"):
        assert words not in done.stderr and said(found["warnings"], words)
        assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "is extrapolated" in done.stderr


def test_a_cold_start_that_sets_the_life_is_named(summary):
    assert said(summary("ev-800v")["answer"], "The cold start does")
    warm = summary("ev-800v", {"heatsink.coolant_c": 20, "profile.ambient_c": 20, "capacitor.life_h": 1e12})
    assert not said(warm["warnings"], "cold start")
    assert "Handbook" not in " ".join(warm["answer"]) and said(warm["answer"], "Random failures")


def test_a_cabinets_rises_grow_with_the_loss_once_the_study_says_where_they_hold(tmp_path, summary):
    rated = write_load(tmp_path / "rated.csv", [13_500] * 4, 6000, ambient_c=25)
    cabinet = {"cabinet": {"rise_k": [20] * 24, "tau_s": 100}}

    def capacitor_c(settings):
        found = summary(SHORT, cabinet | settings, "cycles", profile=rated)
        loss_w = (
            sum(found["energy"]["loss_mean_w"].values()) - found["energy"]["loss_mean_w"]["arm_inductors"]
        )
        return found["components"]["C"]["temperature_mean_c"], loss_w / 24, found["warnings"]

    before_c, before_w, warnings = capacitor_c({})
    assert said(warnings, f"({before_w:.4g} W a submodule)")
    stated = {"cabinet.rise_at_loss_w": before_w, "converter.switching_frequency_hz": 12_000}
    after_c, after_w, warnings = capacitor_c(stated)
    assert after_w > 1.2 * before_w and not said(warnings, "rise_at_loss_w")
    assert after_c - before_c == pytest.approx(20 * (after_w / before_w - 1), rel=0.01)


def test_made_up_wind_that_was_stored_with_a_halls_air_is_not_reused_outdoors(summary):
    hall, outdoors = (summary(SHORT, {"profile.made_up_air": air}, "thermal") for air in ("hall", None))
    assert outdoors["stages"]["profile"]["status"] == "computed"
    assert (
        outdoors["components"]["C"]["temperature_mean_c"] < hall["components"]["C"]["temperature_mean_c"] - 10
    )
