"""The test that proves a mission, against figures worked out by hand."""

import math

import numpy as np
import pytest
from browser import read_page
from scipy import stats

import wearout
from support import cli_json, computed, invoke, refusal, write_load
from wearout.study.loading import load_study

CASE = "pv-100kw"
POWER_LAW = {"lifetime.model": "coffin-manson", "lifetime.a": 1e15, "lifetime.swing_exponent": 5}
FURTHER = {
    "lifetime.case": {"model": "coffin-manson", "a": 2e10, "swing_exponent": 4},
    "igbt.humidity": {"life_h": 1000, "samples": 6, "at_c": 85, "at_pct": 85, "at_v": 960},
    "profile.humidity_pct": 80,
}
ONE_TEST = {"swing_k": 100, "max_c": 150, "heating_s": 2}


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("qualify") / "log.csv"
    return write_load(path, np.tile([0, 0, 9e4, 9e4], 12), ambient_c=35.0, step_s=3600)


def run(log, settings, case=CASE):
    return wearout.run(case, log.parent / "out", profile=log, settings=settings, until="damage").summary


def qualify(log, years, settings, case=CASE, **options):
    return wearout.qualify(case, years, log.parent / "out", profile=log, settings=settings, **options)


def test_the_worked_example_on_a_stored_run(log):
    parts = run(log, POWER_LAW)["components"]
    years = 0.2 / parts["S1"]["damage_per_year"]
    found = cli_json(
        "qualify", CASE, "--profile", log, "--out", log.parent / "out", "--years", years,
        "--swing-k", 100, "--max-c", 150, "--heating-s", 2, "--passed-cycles", 33_542,
        "--reliability", 0.9, "--confidence", 0.9, "--samples", 6,
        *(f"--set={key}={value}" for key, value in POWER_LAW.items()),
    )  # fmt: skip
    assert computed(found) == []
    switch, capacitor = found["components"]["S1"], found["components"]["C"]
    assert (round(switch["test_cycles"]), round(switch["demonstration_cycles"])) == (20_000, 33_542)
    assert (found["part"], found["test_cycles"]) == ("S1", switch["test_cycles"])
    assert switch["demonstrated_years"] == pytest.approx(years, rel=1e-4)
    assert switch["test_duration_h"] == pytest.approx(20_000 * 4 / 3600)
    assert switch["by_shape"]["5"]["demonstration_cycles"] == pytest.approx(
        20_000 * (33_542 / 20_000) ** 0.5, rel=1e-4
    )
    assert round(found["reliability_at_test_cycles"], 2) == 0.68
    assert found["converter_reliability"] == pytest.approx(0.9 ** found["parts"])
    assert found["reliability_for_the_converter"] ** found["parts"] == pytest.approx(0.9, rel=1e-4)
    life_h = load_study(CASE).study.capacitor.life_h
    assert capacitor["test_h"] == pytest.approx(years * parts["C"]["damage_per_year"] * life_h)
    assert capacitor["demonstration_h"] / capacitor["test_h"] == pytest.approx(33_542 / 20_000, rel=1e-4)
    assert any("heating time is ignored" in sentence for sentence in found["warnings"])


def test_the_models_factor_cancels_and_many_samples_do_not_shorten_the_mission(log):
    first = qualify(log, 20, POWER_LAW, **ONE_TEST)
    second = qualify(
        log, 20, POWER_LAW | {"lifetime.a": 3e17, "reliability.field_factor": 2}, samples=50, **ONE_TEST
    )
    assert second["demonstration_cycles"] == second["test_cycles"] == pytest.approx(first["test_cycles"])
    assert computed(second) == ["damage"]


def test_each_published_model_gives_what_a_study_under_it_would(log):
    found = qualify(log, 20, {})
    assert [(test["swing_k"], test["max_c"], test["heating_s"]) for test in found["tests"]] == [
        (100, 150, 2),
        (100, 150, 30),
    ]
    damage = run(log, {"lifetime.model": "zhang"})["components"]["S1"]["damage_per_year"]
    for test in found["tests"]:
        cycles = wearout.lifetime_models.get("zhang").cycles_to_failure(100, 100, test["heating_s"])
        assert test["models"]["zhang"]["test_cycles"] == pytest.approx(20 * damage * cycles)
        assert not test["models"]["zhang"]["ignores_heating_time"] and len(test["models"]) >= 10
    page = read_page(found.report.read_text("utf-8"))
    assert [row["Part"] for row in page.table("sites")] == ["S1", "D1", "S1", "D1", "C"]
    assert wearout.open(found.report) == found
    assert all(wearout.open(found.report).plot(name).axes for name in ("models", "samples", "components"))


def test_the_baseplate_solder_and_humidity(log):
    settings = POWER_LAW | FURTHER
    damage = run(log, settings)["components"]["S1"]
    found = qualify(log, 20, settings, case_swing_k=50, **ONE_TEST)
    switch = found["components"]["S1"]
    junction, case, _ = switch["sites"]
    assert junction["test_cycles"] == pytest.approx(20 * damage["damage_per_year"] * 1e5)
    assert case["test_cycles"] == pytest.approx(20 * damage["damage_case_per_year"] * 2e10 / 50**4)
    assert switch["test_cycles"] == case["test_cycles"] > junction["test_cycles"]
    assert found["site"] == "baseplate solder"
    b10_h = 1000 * (6 * math.log(0.9) / math.log(0.1)) ** 0.4
    assert switch["test_humidity_h"] == pytest.approx(20 * damage["damage_humidity_per_year"] * b10_h)
    assert "test_humidity_h" not in found["components"]["D1"]

    without = qualify(log, 20, settings, **ONE_TEST)
    assert "baseplate solder is left out" in without["warnings"][0]
    assert without["test_cycles"] == junction["test_cycles"]
    assert "has no effect" in qualify(log, 20, POWER_LAW, case_swing_k=50)["warnings"][0]


def test_a_test_below_the_elastic_limit_proves_nothing(log):
    found = qualify(log, 20, POWER_LAW | {"lifetime.elastic_k": 10}, swing_k=8, passed_cycles=1e6)
    assert found["test_cycles"] is None and found["demonstrated_years"] == 0
    assert "proves nothing" in found["warnings"][0]
    assert "outside the range" in qualify(log, 20, {"lifetime.model": "zhang"}, swing_k=190)["warnings"][0]


def test_a_cabinet_with_spares_is_proved_by_its_worst_submodule(tmp_path):
    log = write_load(tmp_path / "log.csv", np.tile([0, 12e3], 12), step_s=3600)
    settings = POWER_LAW | {"converter.required_submodules": 3}
    worst = run(log, settings, "prototype-cabinet")["components"]
    found = qualify(log, 10, settings, "prototype-cabinet", reliability=0.99, **ONE_TEST)
    assert found["components"]["S2"]["test_cycles"] == pytest.approx(
        10 * worst["S2"]["damage_per_year"] * 1e5
    )
    submodule = 0.99 ** (found["parts"] / 24)
    assert found["converter_reliability"] == pytest.approx(stats.binom.sf(2, 4, submodule) ** 6)


def test_the_command_prints_the_years_of_a_passed_test(log):
    printed = invoke(
        "qualify", CASE, "--profile", log, "--out", log.parent / "out", "--passed-cycles", 5000
    ).stdout
    assert "5,000 passed cycles of the short test" in printed and "show nothing of ageing" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--years that the test must prove, or the --passed-cycles"),
        ("--years 20 --confidence 90", "--confidence is 90"),
        ("--years 20 --reliability 1", "--reliability is 1"),
        ("--years nan", "--years is nan"),
        ("--years 20 --samples 0", "--samples is 0"),
        ("--years 20 --swing-k 280", "would start at -130 °C"),
    ],
)
def test_refusals(tmp_path, arguments, message):
    assert message in refusal("qualify", CASE, *arguments.split(), cwd=tmp_path)
