"""Derating by the temperature of the coolant or the air, for every kind of duty."""

import math

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN, computed

TABLE = [[40, 1], [60, 0.5]]
DERATED = {"power.derating": TABLE, "power.rated_va": 100e3}
BRIDGE = GOLDEN / "bridge.toml"


def run(study, folder, settings, until="thermal", **columns):
    profile = pd.DataFrame(columns)
    profile.insert(0, "time_s", profile.index)
    return wearout.run(study, folder, profile=profile, settings=settings, until=until)


def test_the_apparent_power_follows_the_table_and_keeps_its_power_factor(tmp_path):
    columns = {"p_w": [72e3, 72e3, -72e3, 72e3, 24e3], "q_var": [54e3] * 4 + [18e3]}
    result = run(BRIDGE, tmp_path, DERATED, "reliability", **columns, ambient_c=[20, 50, 56, 65, 65])
    power = result.table("power")
    assert list(power["p_w"]) == pytest.approx([72e3, 60e3, -48e3, 40e3, 24e3])
    assert list(power["q_var"]) == pytest.approx([54e3, 45e3, 36e3, 30e3, 18e3])
    energy = result.summary["energy"]
    assert energy["derated_kwh_per_year"] == pytest.approx((12 + 24 + 32) / 5 * 8760, rel=1e-6)
    assert energy["derated_h_per_year"] == pytest.approx(3 / 5 * 8760)
    assert "Derating gives up 119,136 kWh a year" in result.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "columns", "share"),
    [
        ({"profile.ambient_offset_k": 14, "enclosure.rise_k": 4}, {}, 0.8),
        ({}, {"coolant_c": 52}, 0.7),
        ({"heatsink.coolant_c": 44, "enclosure.rise_k": 30}, {"coolant_c": 52}, 0.9),
    ],
)
def test_the_coolant_counts_and_otherwise_the_converters_own_air(tmp_path, settings, columns, share):
    columns = {"p_w": [100e3] * 3, "ambient_c": 30, **columns}
    run(BRIDGE, tmp_path, DERATED, "power", **columns)  # The second run must not take this for its own.
    power = run(BRIDGE, tmp_path, DERATED | settings, "power", **columns).table("power")
    assert list(power["p_w"]) == pytest.approx([share * 100e3] * 3)


@pytest.mark.parametrize("service", [{}, {"profile.repeats": False}, {"profile.runs_per_year": 10}])
def test_it_sees_the_same_slow_enclosure_as_the_thermal_stage(tmp_path, service):
    settings = DERATED | service | {"enclosure.tau_s": 500, "capacitor.esr_switching_ohm": 0}
    result = run(BRIDGE, tmp_path, settings, p_w=100e3, ambient_c=np.repeat([42, 58], 300))
    air_c = result.table("thermal")["C_c"]  # A capacitor without a loss has the temperature of the air.
    assert list(result.table("power")["p_w"]) == pytest.approx(list(200e3 - 2500 * air_c), rel=1e-4)


@pytest.mark.parametrize(
    ("case", "rated_va", "columns"),
    [
        ("crane-90kw", 110e3, {"torque_nm": 580, "speed_rpm": 1400}),
        ("wind-2mw", 2.2e6, {"wind_m_s": 14}),
        ("wind-generator", 2.2e6, {"wind_m_s": 14}),
        ("pv-100kw", 100e3, {"poa_w_m2": 1000}),
        ("pv-boost-25kw", 25e3, {"poa_w_m2": 1000}),
        ("resonant-charger", 30e3, {"p_w": 28e3, "dc_voltage_v": 700}),
        ("prototype-15kva", 16e3, {"p_w": 13e3}),
    ],
)
def test_every_duty_is_held_and_what_it_loses_adds_up(tmp_path, case, rated_va, columns):
    columns, rating = columns | {"ambient_c": [25] * 4}, {"power.rated_va": rated_va}
    free = run(case, tmp_path, rating, **columns).summary
    result = run(case, tmp_path, rating | {"power.derating": [[0, 0.4]]}, **columns)
    held, power = result.summary, result.table("power")
    assert list(np.hypot(power["p_w"], power["q_var"])) == pytest.approx([0.4 * rated_va] * 4, rel=1e-5)
    lost_kwh = held["energy"]["derated_kwh_per_year"]
    passed_kwh = [each["energy"]["throughput_kwh_per_year"] for each in (free, held)]
    assert passed_kwh[0] - passed_kwh[1] == pytest.approx(lost_kwh, rel=1e-5)
    assert held["energy"]["loss_mean_w"]["chips"] < 0.8 * free["energy"]["loss_mean_w"]["chips"]
    assert "derated_kwh_per_year" not in free["energy"]
    if "pv" in free:
        assert held["pv"] == pytest.approx(free["pv"] | {"yield_kwh_per_year": passed_kwh[1]}, rel=1e-5)


def test_an_inverter_that_absorbs_less_q_gets_the_voltage_that_it_then_needs(tmp_path):
    settings = {"pv.voltage_v": 400, "power.reactive_var": -6e4, "power.derating": [[0, 0.1]]}
    power = run("pv-100kw", tmp_path, settings, poa_w_m2=[500] * 3, ambient_c=25).table("power")
    drop = 2 * math.pi * 50 * 0.4e-3 / 400**2
    needed_v = 400 * math.sqrt(2) * np.hypot(1 + drop * power["q_var"], drop * power["p_w"])
    assert list(power["dc_voltage_v"]) == pytest.approx(list(needed_v), rel=1e-5)


def test_missions_lose_energy_by_their_hours_and_a_heatsink_leaves_the_power_alone(tmp_path):
    missions = [{"runs_per_year": 900, "ambient_offset_k": 30}, {"runs_per_year": 2700}]
    settings, columns = DERATED | {"mission": missions}, {"p_w": [100e3] * 4, "ambient_c": 20}
    energy = run(BRIDGE, tmp_path, settings, **columns).summary["energy"]
    assert (energy["derated_kwh_per_year"], energy["derated_h_per_year"]) == pytest.approx((25, 1))
    assert computed(run(BRIDGE, tmp_path, settings | {"heatsink.scale": 2}, **columns).summary) == ["thermal"]


def test_logged_losses_cannot_be_derated(tmp_path):
    with pytest.raises(wearout.InputError, match="cannot lower losses"):
        wearout.run(GOLDEN / "hardware" / "series.toml", tmp_path, settings=DERATED)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"power.derating": TABLE}, "power.derating needs a rating"),
        (DERATED | {"power.derating": [[40, 100], [60, 50]]}, "a share from 0 to 1"),
        (DERATED | {"power.derating": [[1, 40], [0.5, 60]]}, "the temperature first"),
        (DERATED | {"power.derating": [[40, 1], [40, 0.5]]}, "a temperature twice"),
        (DERATED | {"power.derating": [[313, 1], [333, 0.5]]}, "in °C"),
        (DERATED | {"power.derating": [40, 1]}, "power.derating"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(tmp_path, settings, message):
    with pytest.raises(wearout.InputError, match=message):
        run(BRIDGE, tmp_path, settings, p_w=[1e3] * 3)
