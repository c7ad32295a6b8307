"""The baseplate solder, humidity, and a series resistance that follows the capacitor's temperature."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import wearout
from support import GOLDEN, computed, figures, moved, reference_cycles, write_load
from wearout.wear.moisture import Exposure

SITES, BRIDGE = GOLDEN / "hardware" / "sites.toml", GOLDEN / "bridge.toml"
TEST = {"life_h": 1000, "at_c": 85, "at_pct": 85, "at_v": 960}
CASE = {"lifetime.case": {"model": "coffin-manson", "a": 2e12, "swing_exponent": 4.5}}
ESR = [[-20, 4], [20, 1], [45, 0.6], [85, 0.4]]
QUICK = {"reliability.method": "b10", "reliability.draws": 100}


def saturation(temperature_c):
    return np.exp(17.62 * temperature_c / (243.12 + temperature_c))


def peck(humidity_pct, temperature_c, voltage_v):
    """The mean speed of ageing against `TEST`, with a chip's default exponents."""
    warmth = np.exp(0.79 / 8.617333e-5 * (1 / 358.15 - 1 / (temperature_c + 273.15)))
    return np.mean((humidity_pct / 85) ** 2.66 * warmth * (voltage_v / 960) ** 2)


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return wearout.run(SITES, tmp_path_factory.mktemp("sites"))


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    p_w = np.repeat(np.random.default_rng(5).uniform(0, 1, 60) ** 3, 10)
    return write_load(tmp_path_factory.mktemp("load") / "load.csv", (13_000 * p_w).round(), step_s=20)


def test_the_golden_case_holds(golden):
    expected = figures(json.loads(SITES.with_suffix(".json").read_text(encoding="utf-8")))
    found = figures(golden.summary)
    for key, value in expected.items():
        tolerance = (
            {"abs": 0.15} if key.endswith("_c") else {"rel": 0.01 if key.endswith(("_w", "_k")) else 0.05}
        )
        assert found[key] == pytest.approx(value, **tolerance), key


def test_the_answer_names_the_way_and_what_was_not_assessed(golden):
    answer = " ".join(golden.summary["answer"])
    assert "S1 (upper IGBT) sets the life" in answer
    assert "through humidity" in answer
    assert "[diode.humidity]" in answer
    assert set(golden.summary["not_assessed"]) == {"humidity", "cosmic"}
    assert any("capacitor.humidity.tau_s" in each for each in golden.summary["warnings"])


def test_the_risks_are_those_of_each_sites_weibull(golden):
    parts = golden.summary["components"]
    hazards = {
        (part, way): count * parts[part][f"damage{field}_per_year"] ** 2.5
        for part, count in (("S1", 6), ("D1", 6), ("C", 4))
        for way, field in (
            ("ageing" if part == "C" else "junction cycles", ""),
            ("baseplate solder", "_case"),
            ("humidity", "_humidity"),
        )
        if f"damage{field}_per_year" in parts[part]
    }
    table = pd.read_csv(golden.report.parent / "tables" / "risks.csv").set_index(["part", "way"])
    expected = {cause: hazard / sum(hazards.values()) for cause, hazard in hazards.items()}
    assert table["share"].to_dict() == pytest.approx(expected, rel=1e-3)
    assert golden.plot("risks").axes


@pytest.mark.parametrize(
    ("settings", "field", "factor"),
    [
        ({"lifetime.case.a": 4e12}, "damage_case_per_year", 0.5),
        ({"igbt.humidity.life_h": 500}, "damage_humidity_per_year", 2),
        ({"igbt.humidity.voltage_exponent": 3}, "damage_humidity_per_year", 750 / 960),
        (
            {"igbt.humidity.samples": 6},
            "damage_humidity_per_year",
            (6 * math.log(0.9) / math.log(0.1)) ** -0.4,
        ),
        ({"lifetime.model": "lesit"}, "damage_case_per_year", 1),
    ],
)
def test_another_model_or_test_recomputes_only_the_damage(golden, settings, field, factor):
    summary = wearout.run(SITES, golden.report.parent, settings=settings, until="damage").summary
    assert computed(summary) == ["damage"]
    assert summary["components"]["S1"][field] == pytest.approx(
        factor * golden.summary["components"]["S1"][field]
    )


def test_the_further_ways_leave_the_junctions_damage_as_it_is(load, tmp_path):
    further = CASE | {"igbt.humidity": TEST, "profile.humidity_pct": 80}
    plain, with_them = (
        wearout.run(BRIDGE, tmp_path, profile=load, settings=QUICK | each).summary for each in ({}, further)
    )
    assert set(plain["not_assessed"]) == {"case", "humidity", "cosmic"}
    assert with_them["converter"]["b10_years"] < plain["converter"]["b10_years"]
    changed = moved(figures(plain["components"]), figures(with_them["components"]), rel=1e-6)
    assert {key.partition(".")[2] for key in changed} == {"b10_years", "weibull.scale_years"}


@pytest.mark.parametrize(
    "network",
    [
        {},
        {"profile.runs_per_year": 100},
        {"coupling": [{"between": ["S2", "D1"], "foster_k_per_w": [0.2], "foster_tau_s": [30]}]},
    ],
)
def test_the_case_is_the_heatsink_plus_the_interface(load, tmp_path, network):
    sink = {"heatsink.foster_k_per_w": [0.5], "heatsink.foster_tau_s": [50], "profile.repeats": False}
    sink |= {"igbt.case_to_heatsink_k_per_w": 0.3}
    result = wearout.run(
        GOLDEN / "study.toml", tmp_path, profile=load, settings=QUICK | CASE | sink | network
    )
    watts = result.series("losses")
    total_w = sum(watts[f"{chip}_w"].values.astype(float) for chip in ("S1", "D1", "S2", "D2"))
    rise_k, heatsink_c = 0 if "profile.runs_per_year" in network else 0.5 * total_w[0], []
    for loss_w in total_w:
        rise_k += (0.5 * loss_w - rise_k) * (1 - math.exp(-20 / 50))
        heatsink_c.append(28 + rise_k)
    case_c = np.array(heatsink_c) + 0.3 * watts["S2_w"].values
    assert result.table("thermal")["S2_case_c"].to_numpy() == pytest.approx(case_c, abs=2e-3)
    if "profile.runs_per_year" in network:
        case_c, per_year = np.concatenate([[28], case_c, [28]]), 100
    else:
        per_year = 8760 * 3600 / (20 * case_c.size)
    damage = sum(count * swing**4.5 / 2e12 for swing, _, count, _ in reference_cycles(case_c))
    assert result.summary["components"]["S2"]["damage_case_per_year"] == pytest.approx(
        damage * per_year, rel=5e-3
    )


def test_a_drives_humidity_follows_its_logged_voltage_and_finds_the_dew(tmp_path):
    random = np.random.default_rng(2)
    log = pd.read_csv(GOLDEN / "drive.csv")
    log["dc_voltage_v"] = random.choice([0, 600, 700, 800], len(log))
    log["coolant_c"], log["ambient_c"], log["humidity_pct"] = np.linspace(5, 40, len(log)), 25, 70
    log["current_a"] *= 0.1
    settings = QUICK | {"igbt.humidity": TEST, "heatsink.coolant_c": None, "igbt.case_to_heatsink_k_per_w": 0}
    result = wearout.run(GOLDEN / "drive.toml", tmp_path, profile=log, settings=settings)
    case_c = result.table("thermal")["S1_case_c"].to_numpy(float)
    humidity_pct = 70 * saturation(25) / saturation(case_c)
    speed = peck(np.minimum(humidity_pct, 100), case_c, log["dc_voltage_v"].to_numpy())
    assert result.summary["components"]["S1"]["damage_humidity_per_year"] == pytest.approx(
        8.76 * speed, rel=5e-3
    )
    wet_h = 8760 * np.mean(humidity_pct > 100)
    assert result.summary["humidity"]["below_dew_point_h_per_year"] == pytest.approx(wet_h, rel=0.01)
    assert wet_h > 1000


@pytest.mark.parametrize("seed", range(6))
def test_the_moisture_of_a_repeating_profile_starts_as_it_ends_however_it_is_cut(seed):
    random = np.random.default_rng(seed)
    samples, tau_s = random.integers(50, 3000), random.choice([3, 40, 900])
    temperature_c, around_pct = random.uniform((10, 5), (90, 100), (samples, 2)).T.astype(
        np.float32, order="C"
    )
    inside, inside_pct = 0.0, np.empty(samples)
    for at in range(samples * (2 + 20 * tau_s // samples)):
        inside += (float(around_pct[at % samples]) - inside) * (1 - math.exp(-1 / tau_s))
        inside_pct[at % samples] = inside
    exposure = Exposure(1.0, tau_s, repeats=True, voltage_varies=False)
    for span in np.split(np.arange(samples), np.unique(random.integers(1, samples, 5))):
        exposure.feed(temperature_c[span], around_pct[span], None)
    count, binned_c, binned_pct, _ = exposure.finish()
    assert count.sum() == samples
    found = peck(np.repeat(binned_pct, count.astype(int)), np.repeat(binned_c, count.astype(int)), 960)
    assert found == pytest.approx(peck(inside_pct, temperature_c.astype(float), 960), rel=5e-3)


@pytest.mark.parametrize("case", ["prototype-15kva", "prototype-cabinet"])
@pytest.mark.parametrize("ambient_c", [-30, 0, 28])
def test_a_capacitors_loss_and_temperature_settle_together(tmp_path, case, ambient_c):
    steady = write_load(tmp_path / "steady.csv", [13_000] * 3, ambient_c=ambient_c, step_s=3600)
    path = {"capacitor.foster_k_per_w": [12], "capacitor.foster_tau_s": [900]}
    fixed, following = (
        wearout.run(case, tmp_path, profile=steady, settings=path | each, until="thermal")
        for each in ({}, {"capacitor.esr_factor": ESR})
    )
    plain, found = (each.summary["components"]["C"] for each in (fixed, following))
    factor = np.interp(found["temperature_mean_c"], *np.transpose(ESR))
    assert found["loss_mean_w"] == pytest.approx(plain["loss_mean_w"] * factor, rel=1e-4)
    assert following.series("losses")["C_w"].values == pytest.approx(found["loss_mean_w"], rel=1e-4)
    if case == "prototype-15kva":
        rise_k = 12 * plain["loss_mean_w"]
        hot_c = brentq(lambda at: ambient_c + rise_k * np.interp(at, *np.transpose(ESR)) - at, -50, 200)
        assert found["temperature_mean_c"] == pytest.approx(hot_c, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"igbt.humidity": TEST}, r"\[igbt.humidity\] needs the air's humidity"),
        ({"capacitor.humidity": TEST, "profile.humidity_pct": 50}, "capacitor.humidity.exponent"),
        ({"igbt.humidity": TEST | {"at_pct": 0.85}}, "igbt.humidity.at_pct"),
        ({"lifetime.case.a": 1e12}, "lifetime.case.model"),
        ({"lifetime.case": {"model": "lesit", "b": 1}}, "lifetime.case"),
        ({"capacitor.esr_factor": [[4, -20], [1, 20]]}, "temperature first"),
    ],
)
def test_faults_are_named(load, tmp_path, settings, words):
    with pytest.raises(wearout.InputError, match=words):
        wearout.run(BRIDGE, tmp_path, profile=load, settings=settings)
