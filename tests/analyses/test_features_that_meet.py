"""What results say where two features meet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout

QUICK = {"reliability.method": "b10", "reliability.draws": 100}
DAMP_HEAT = {"life_h": 1000, "at_c": 85, "at_pct": 85, "at_v": 960}
SUN = np.maximum(0, np.sin((np.arange(72) % 24 - 6) / 12 * np.pi))


def three_days(**columns):
    weather = {"ambient_c": 25 + 12 * SUN, "humidity_pct": 95 - 50 * SUN}
    return pd.DataFrame({"time_s": 3600 * np.arange(SUN.size), **weather, **columns})


def said(sentences, words):
    return any(words in each for each in sentences)


def test_a_voltage_at_which_a_custom_chip_corrodes_is_in_force_beside_a_logged_one(tmp_path):
    log = three_days(p_w=3e4 * SUN, dc_voltage_v=700)

    def run(settings):
        return wearout.run(
            "resonant-charger", tmp_path, profile=log, settings=settings, until="damage"
        ).summary

    low, high = (
        run({"converter.dc_voltage_v": volts, "chips.Q1.humidity": DAMP_HEAT}) for volts in (400, 800)
    )
    damage = [each["components"]["Q1"]["damage_humidity_per_year"] for each in (low, high)]
    assert damage[1] == pytest.approx(4 * damage[0])
    assert not said(high["warnings"], "converter.dc_voltage_v is not in force")
    assert said(run({"converter.dc_voltage_v": 800})["warnings"], "converter.dc_voltage_v is not in force")


def test_the_worst_days_say_that_they_leave_out_the_way_that_sets_the_life(tmp_path):
    log = three_days(p_w=3e4 * SUN, dc_voltage_v=700)
    for life_h, is_outweighed in ((100, True), (1e7, False)):
        settings = QUICK | {"chips.Q1.humidity": DAMP_HEAT | {"life_h": life_h}}
        found = wearout.when("resonant-charger", tmp_path, profile=log, settings=settings)
        assert said(found["findings"], "takes more by humidity") == is_outweighed


def test_a_product_says_what_its_derating_costs(tmp_path):
    settings = QUICK | {"power.derating": [[25, 1], [40, 0.3]]}
    log = three_days(poa_w_m2=1000 * SUN)
    found = wearout.run("string-inverter-100kw", tmp_path, profile=log, settings=settings).summary
    boost, bridge = (each["energy"]["derated_kwh_per_year"] for each in found["members"].values())
    assert found["energy"]["derated_kwh_per_year"] == max(4 * boost, bridge) > 0
    assert said(found["answer"], f"{bridge:,.0f} kWh a year in 'bridge'")


@pytest.mark.parametrize(("power", "has_reactive"), [("p_w", False), ("P1 [W]", True)])
def test_a_transistors_loss_is_no_reactive_power(tmp_path, power, has_reactive):
    log = three_days(**{power: 3e4 * SUN, "Q1 [W]": 60 * SUN})
    result = wearout.run("prototype-15kva", tmp_path, profile=log, until="power")
    assert (float(result.series("power").q_var.max()) == 60) == has_reactive


def test_a_voltage_that_equals_its_rating_does_not_break_it(tmp_path):
    settings = {
        "converter.low_voltage_v": 900,
        "converter.dc_voltage_v": 750,
        "capacitor.rated_voltage_v": 900,
    }
    log = three_days(p_w=2e4 * SUN)
    result = wearout.run("pv-boost-25kw", tmp_path, profile=log, settings=settings, until="cycles")
    assert not said(result.summary["warnings"], "rated voltage of 900 V")


def test_published_models_are_not_set_against_the_baseplate_solder(tmp_path):
    study = {
        "profile": three_days(p_w=3e4 * SUN, dc_voltage_v=700),
        "settings": {"lifetime.case": {"model": "coffin-manson", "a": 2e12, "swing_exponent": 4.5}},
    }
    for swing_k, governs in ((10, True), (None, False)):
        found = wearout.qualify("resonant-charger", out=tmp_path, years=20, case_swing_k=swing_k, **study)
        assert (found["site"] == "baseplate solder") == governs
        assert ("For the junctions alone" in str(found)) == governs


def test_the_main_mission_is_found_by_the_way_that_sets_the_life(tmp_path):
    logs = {"damp": three_days(p_w=3e3 * SUN), "heavy": three_days(p_w=3e4 * SUN, humidity_pct=5)}
    for name, log in logs.items():
        log.assign(dc_voltage_v=700).to_csv(tmp_path / f"{name}.csv", index=False)
    missions = [{"name": name, "file": str(tmp_path / f"{name}.csv"), "runs_per_year": 50} for name in logs]
    for life_h, name in ((100, "damp"), (1e9, "heavy")):
        settings = QUICK | {"mission": missions, "chips.Q1.humidity": DAMP_HEAT | {"life_h": life_h}}
        answer = wearout.run("resonant-charger", tmp_path / "out", settings=settings).summary["answer"]
        assert said(answer, f"The mission '{name}' does")


def test_the_hottest_submodule_is_not_blamed_where_damp_ends_the_coolest(tmp_path):
    settings = QUICK | {
        "cabinet": {"rise_k": [0] * 23 + [20], "tau_s": 600, "groups": 2},
        "igbt.humidity": DAMP_HEAT | {"life_h": 10},
    }
    found = wearout.run("prototype-15kva", tmp_path, profile=three_days(p_w=5e3 * SUN), settings=settings)
    assert said(found.summary["answer"], "Submodule 1 fails sooner")
    assert not said(found.summary["answer"], "of submodule 24 sets")


def test_a_damp_heat_test_of_the_other_kind_of_switch_is_neither_lost_in_silence_nor_misnamed(tmp_path):
    study = tmp_path / "study.toml"
    keys = "\n".join(f"{key} = {value}" for key, value in DAMP_HEAT.items())
    study.write_text(f'case = "pv-100kw"\n[igbt.humidity]\n{keys}', encoding="utf-8")
    sic = {"module.file": Path(__file__).parents[1] / "study/device_files/plecs_switch_state_module.xml"}
    found = wearout.run(study, tmp_path / "out", profile=three_days(p_w=SUN), settings=sic, until="profile")
    assert said(found.summary["warnings"], "tests in [igbt.humidity] belong to chips of another kind")
    with pytest.raises(wearout.InputError, match=r"Move its keys to \[mosfet\]"):
        wearout.run("pv-boost-25kw", tmp_path / "out", settings={"igbt.humidity": DAMP_HEAT})


def test_era5s_dew_point_is_read_under_any_name_for_the_time(tmp_path):
    log = three_days(p_w=3e4 * SUN, dc_voltage_v=700, humidity_pct=100)
    kelvin = log.ambient_c + 273.15
    era5 = log.drop(columns=["ambient_c", "humidity_pct"]).assign(t2m=kelvin, d2m=kelvin)
    settings = {"chips.Q1.humidity": DAMP_HEAT}
    own, read = (
        wearout.run("resonant-charger", tmp_path, profile=each, settings=settings, until="damage").summary
        for each in (log, era5)
    )
    field = "damage_humidity_per_year"
    assert read["components"]["Q1"][field] == pytest.approx(own["components"]["Q1"][field], rel=1e-3)


def test_segments_on_a_fine_step_keep_their_ripple_by_the_remedy_that_is_named(tmp_path):
    segments = pd.DataFrame({"duration_s": [1.01, 0.99], "Q1_w": [30, 0], "D1_w": [30, 0], "C_w": 0})
    study = {"profile": segments, "until": "cycles"}
    settings = {"losses": None, "converter.frequency_hz": 50}
    with pytest.raises(wearout.InputError, match=r"at least 0\.02 s instead, by profile\.average_s"):
        wearout.run("resonant-charger", tmp_path, settings=settings, **study)
    found = wearout.run(
        "resonant-charger", tmp_path, settings=settings | {"profile.average_s": 0.02}, **study
    )
    assert found.summary["components"]["Q1"]["ripple_max_k"] > 1


def test_a_fleet_says_that_missions_leave_no_room_for_its_logs(tmp_path):
    three_days(p_w=5e3 * SUN).to_csv(log := tmp_path / "log.csv", index=False)
    units = pd.DataFrame({"unit": ["a"], "file": [str(log)], "age_years": [1]})
    settings = {"mission": [{"name": "day", "file": str(log), "runs_per_year": 10}]}
    with pytest.raises(wearout.InputError, match="the units' logs would not be run"):
        wearout.fleet("prototype-15kva", units, 1, tmp_path / "out", settings=settings)
