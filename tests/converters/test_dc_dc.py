"""DC/DC stages, against independent results and against their equations worked by hand."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import wearout
from support import GOLDEN, computed

pytestmark = pytest.mark.filterwarnings("ignore::wearout.StudyWarning")
HARDWARE = GOLDEN / "hardware"
EXPECTED = json.loads((HARDWARE / "dc-dc.json").read_text())
BOOST = {"converter.bidirectional": False}
TOLERANCES = {
    "loss_mean_w": {"rel": 3e-3},
    "temperature_mean_c": {"abs": 0.15},
    "temperature_max_c": {"abs": 0.15},
    "damage_per_year": {"rel": 0.05},
}


def run(folder, settings=None, study="dc-dc", until="reliability", **columns):
    """Run a golden study on four samples of the given columns, or else on its own profile."""
    profile = pd.DataFrame({"time_s": range(4), "ambient_c": 25.0, **columns}) if columns else None
    return wearout.run(HARDWARE / f"{study}.toml", folder, profile=profile, settings=settings, until=until)


def loss_w(chip, junction_c, current_a, duty, switched_v):
    """Work out the loss of a chip of the golden IGBT study."""
    warmer_k = junction_c - 125
    if chip.startswith("S"):
        drop_v = 0.85 - 0.001 * warmer_k + (0.0038 + 1e-5 * warmer_k) * current_a
        energy_j = 0.055 * current_a / 300 * (switched_v / 600) ** 1.35 * (1 + 0.003 * warmer_k)
    else:
        drop_v = 0.9 - 0.002 * warmer_k + (0.0026 + 4e-6 * warmer_k) * current_a
        energy_j = 0.022 * (current_a / 300 * switched_v / 600) ** 0.6 * (1 + 0.0055 * warmer_k)
    return duty * drop_v * current_a + 12000 * energy_j


@pytest.mark.parametrize("study", EXPECTED)
def test_the_golden_results(tmp_path, study):
    got, expected = run(tmp_path, study=study).summary, EXPECTED[study]
    assert list(got["components"]) == list(expected["components"])
    for part, fields in expected["components"].items():
        for field, value in fields.items():
            assert got["components"][part][field] == pytest.approx(value, **TOLERANCES[field]), (part, field)
        assert not got["components"][part].get("ripple_max_k")
    assert got["converter"]["b10_years"] == pytest.approx(expected["converter"]["b10_years"], rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_any_steady_point_has_the_losses_of_the_equations(tmp_path, seed):
    random = np.random.default_rng(seed)
    legs, parallel = random.integers(1, 5, 2).tolist()
    link_v, duty, leg_a = random.uniform([500, 0.2, 20], [900, 0.95, 120])
    sign, low_v = (-1) ** seed, duty * link_v
    settings = {"converter.legs": legs, "converter.parallel": parallel}
    columns = {"p_w": sign * legs * leg_a * low_v, "low_voltage_v": low_v, "dc_voltage_v": link_v}
    parts = run(tmp_path, settings, until="thermal", **columns).summary["components"]
    duties = {"D1": duty, "S2": 1 - duty} if sign > 0 else {"S1": duty, "D2": 1 - duty}
    for chip in ("S1", "D1", "S2", "D2"):
        junction_c = parts[chip]["temperature_mean_c"]
        expected = loss_w(chip, junction_c, leg_a / parallel, duties[chip], link_v) if chip in duties else 0
        assert parts[chip]["loss_mean_w"] == pytest.approx(expected, rel=1e-3, abs=1e-9)
    # The capacitors carry the alternating part of the upper positions' current, here from their gates.
    time = (np.arange(100_000) + 0.5) / 100_000
    link_a = leg_a * sum((time + leg / legs) % 1 < duty for leg in range(legs))
    assert parts["C"]["loss_mean_w"] == pytest.approx(0.0025 * link_a.var() / 4**2, rel=3e-3)


@pytest.mark.parametrize("low", [{"columns": 800}, {"key": 800}, {"key": 750}])
def test_a_boost_stage_stops_switching_where_its_low_side_reaches_the_link(tmp_path, low):
    (low_v,) = low.values()
    columns = {"low_voltage_v": low_v} if "columns" in low else {}
    settings = BOOST | {"converter.low_voltage_v": low.get("key")}
    parts = run(tmp_path / "a", settings, p_w=150.0 * low_v, **columns).summary["components"]
    assert list(parts) == ["D1", "S2", "C"]
    assert parts["S2"]["loss_mean_w"] == parts["C"]["loss_mean_w"] == 0
    assert parts["D1"]["loss_mean_w"] == pytest.approx(
        loss_w("D1", parts["D1"]["temperature_mean_c"], 50, 1, 0), rel=1e-3
    )
    life_h = 100e3 * 2 ** ((70 - 25) / 10) * (low_v / 900) ** -7
    assert parts["C"]["damage_per_year"] == pytest.approx(8760 / life_h, rel=2e-3)


def test_a_boost_stages_mosfet_has_a_diode_of_its_own(tmp_path):
    with pytest.raises(wearout.InputError, match="D1 is a chip of its own"):
        run(tmp_path, BOOST, "dc-dc-sic", p_w=42e3)
    diode = {"diode.foster_k_per_w": [0.2], "diode.foster_tau_s": [0.1]}
    summary = run(tmp_path, BOOST | diode, "dc-dc-sic", p_w=42e3).summary
    warmer_k = summary["components"]["D1"]["temperature_mean_c"] - 125
    recovery_w = 30e3 * 0.0012 * (50 / 300) ** 0.7 * 750 / 600 * (1 + 0.006 * warmer_k)
    conduction_w = 420 / 750 * (3.2 - 0.003 * warmer_k + 0.006 * 50) * 50
    assert summary["components"]["D1"]["loss_mean_w"] == pytest.approx(conduction_w + recovery_w, rel=1e-3)
    assert "is its body diode" not in " ".join(summary["warnings"])


@pytest.mark.parametrize(("p_w", "upper", "lower"), [(5e4, 0.44 * 75, 0.56 * 75), (0.0, 3.3, 4.2)])
def test_cosmic_rays_meet_the_link_while_it_switches_and_the_two_sides_at_rest(tmp_path, p_w, upper, lower):
    table = [[330, 3.3], [420, 4.2], [750, 75]]
    parts = run(tmp_path, {"igbt.cosmic_fit": table}, until="cycles", p_w=p_w).summary["components"]
    for chip, fit in (("S1", upper), ("S2", lower)):
        cooler_k = 25 - parts[chip]["temperature_mean_c"]
        assert parts[chip]["cosmic_fit"] == pytest.approx(fit * math.exp(cooler_k / 47.6), rel=1e-3)


def test_a_solar_array_gives_the_low_voltage(tmp_path):
    array = {"pv": {"peak_w": 6e4, "voltage_v": 760}, "power.rated_w": 5e4}
    sun = np.array([0, 100, 600, 1000.0])
    result = run(tmp_path, BOOST | array, poa_w_m2=sun)
    power = result.table("power")
    low_v = 760 * (1 - 0.003 * sun / (25 + 6.84))
    assert list(power["low_voltage_v"]) == pytest.approx(low_v, rel=1e-5)
    assert list(power["dc_voltage_v"]) == pytest.approx(np.maximum(low_v, 750), rel=1e-5)
    assert result.summary["pv"]["yield_kwh_per_year"] == pytest.approx(power["p_w"].mean() * 8.76, rel=1e-3)
    assert "converter.low_voltage_v is not in force" in " ".join(result.summary["warnings"])


def test_reactive_power_is_left_out_and_cancelling_legs_are_warned_of(tmp_path):
    settings = {"converter.low_voltage_v": 500, "profile.scale_to_rated": True, "power.rated_w": 4e4}
    result = run(tmp_path, settings, p_w=3e4, q_var=9e4)
    assert result.table("power")[["p_w", "q_var"]].iloc[0].tolist() == pytest.approx([4e4, 0])
    warnings = " ".join(result.summary["warnings"])
    assert "no reactive power" in warnings
    assert "close to a whole number" in warnings


def test_more_legs_recompute_from_the_losses(tmp_path):
    run(tmp_path, until="losses")
    assert computed(run(tmp_path, {"converter.legs": 4}, until="losses").summary) == ["losses"]


@pytest.mark.parametrize(
    ("settings", "columns", "message"),
    [
        ({"converter.low_voltage_v": None}, {}, "converter.low_voltage_v is missing"),
        ({"converter.dc_voltage_v": None}, {}, "converter.dc_voltage_v is missing"),
        ({"converter.low_voltage_v": 800}, {}, "800 V is above the DC link's 750 V"),
        ({}, {"low_voltage_v": [400, 400, 760, 400]}, "760 V is above the DC link's 750 V"),
        ({}, {"low_voltage_v": [400, 0, 400, 400]}, "at a low voltage of 0 V"),
        (BOOST, {"p_w": [1e4, -2e3, 1e4, 1e4]}, "P is -2000 W, but a boost stage"),
        (BOOST | {"chips.S1.threshold_v": 1}, {}, "a boost stage has D1, S2"),
        ({"converter.grid_voltage_v": 400}, {}, "does not belong to a bidirectional DC/DC stage"),
        ({"converter.modulation": "sine"}, {}, "does not belong to a bidirectional DC/DC stage"),
    ],
)
def test_what_a_stage_cannot_do_is_refused(tmp_path, settings, columns, message):
    with pytest.raises(wearout.InputError, match=message):
        run(tmp_path, settings, **{"p_w": 1e4} | columns)


def test_a_sensors_noise_at_night_is_blocked(tmp_path):
    night = {"p_w": [-3, 4, 2e4, 0], "low_voltage_v": [0, 0.01, 400, -0.2]}
    power = run(tmp_path, BOOST | {"power.rated_w": 5e4}, **night).table("power")
    assert list(power["low_current_a"]) == [0, 0, 50, 0]
