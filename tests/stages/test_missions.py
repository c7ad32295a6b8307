"""A service life of separate runs."""

import math
from pathlib import Path

import numpy as np
import pytest

import wearout
from support import GOLDEN, computed, figures, invoke, moved, write_load
from wearout import lifetime_models
from wearout.engine.runner import status
from wearout.store.folder import Folder
from wearout.store.stages import Store
from wearout.study.loading import load_study

pytestmark = pytest.mark.usefixtures("own_arm_only")
BRIDGE = GOLDEN / "bridge.toml"
RATES = {"system.fit.igbt": 2000, "igbt.cosmic_fit": [[300, 1], [900, 500]]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("missions"), np.random.default_rng(1)
    write_load(folder / "city.csv", random.uniform(-3e4, 6e4, 300).round(), ambient_c=-5)
    write_load(folder / "motorway.csv", random.uniform(7e4, 9e4, 400).round(), ambient_c=35, step_s=2)
    text = BRIDGE.read_text().replace('file = "bridge.csv"', "")
    for name, count in (("city", 600), ("motorway", 50)):
        text += f'\n[[mission]]\nfile = "{name}.csv"\nruns_per_year = {count}\n'
    (folder / "study.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def both(folder):
    return wearout.run(folder / "study.toml", folder / "out", settings=RATES)


def alone(folder, name, count, **options):
    settings = RATES | {"profile.runs_per_year": count}
    return wearout.run(BRIDGE, folder / "alone", profile=folder / f"{name}.csv", settings=settings, **options)


@pytest.mark.parametrize("coolant_c", [None, 60])
def test_a_steady_run_is_one_cycle_from_its_ambient(tmp_path, coolant_c):
    settings = {"profile.runs_per_year": 700, "heatsink.coolant_c": coolant_c, "profile.ambient_offset_k": -8}
    settings |= {"cycles.envelope": False, "cycles.periodic": False, "lifetime.model": "lesit"}
    load = write_load(tmp_path / "load.csv", np.full(200, 8e4), ambient_c=10)
    result = wearout.run(BRIDGE, tmp_path, profile=load, settings=settings, until="damage")
    series, parts = result.series(), result.summary["components"]
    hottest_c = float(series["S1_c"][-1])
    assert (coolant_c or 2) < series["S1_c"][0] < hottest_c - 1
    assert 2 < series["C_c"][0] < 2.1
    life = lifetime_models.get("lesit").cycles_to_failure(hottest_c - 2, (hottest_c + 2) / 2, 200)
    assert parts["S1"]["damage_per_year"] == pytest.approx(700 / life, rel=1e-4)


def test_missions_add_up_as_their_runs_alone(folder, both):
    runs = [alone(folder, "city", 600).summary, alone(folder, "motorway", 50).summary]
    summary, hours = both.summary, np.array([600 * 300, 50 * 800]) / 3600
    assert summary["service"] == {"hours_per_year": pytest.approx(hours.sum())}
    for part, whole in summary["components"].items():
        own = [each["components"][part] for each in runs]
        damage = [each["damage_per_year"] for each in own]
        assert whole["damage_per_year"] == pytest.approx(sum(damage))
        shares = [each["damage_share"][part] for each in summary["missions"]]
        assert shares == pytest.approx(np.divide(damage, sum(damage)))
        assert whole["temperature_max_c"] == max(each["temperature_max_c"] for each in own)
        for key in {"loss_mean_w", "temperature_mean_c", "cosmic_fit"} & set(whole):
            assert whole[key] == pytest.approx(np.average([each[key] for each in own], weights=hours))
    passed_kwh = [np.abs(both.series("power", name)["p_w"]).mean() / 1000 for name in ("city", "motorway")]
    assert summary["energy"]["throughput_kwh_per_year"] == pytest.approx(hours @ passed_kwh, rel=1e-5)
    assert "motorway: Junction" in both.report.read_text(encoding="utf-8")


def test_constant_rates_hold_while_it_runs(folder):
    settings = {"profile.runs_per_year": 12_000, "system.fit.control": 1e8}
    summary = wearout.run(BRIDGE, folder / "alone", profile=folder / "city.csv", settings=settings).summary
    # 1000 hours a year at 0.1 failures an hour.
    assert summary["converter"]["b10_years"] == pytest.approx(-math.log(0.9) / 100, rel=1e-3)


def test_only_what_changed_is_computed(folder, both):
    study, out = folder / "study.toml", folder / "out"
    more = wearout.run(study, out, settings=RATES | {"mission.2.runs_per_year": 100}).summary
    assert computed(more) == ["damage", "reliability"]
    twice = 2 * both.summary["missions"][1]["damage_per_year"]["S1"]
    assert more["missions"][1]["damage_per_year"]["S1"] == pytest.approx(twice)
    Store(Folder(out)).prune()
    reasons = status(load_study(study, RATES | {"mission.1.ambient_offset_k": 5}), Folder(out))
    assert reasons["losses"] is None
    assert reasons["thermal"] == "city: changed since the latest run: profile.ambient_offset_k (0.0 -> 5.0)"


def test_the_design_commands_take_missions(folder):
    study, out = folder / "study.toml", ("--out", folder / "design", "--set", "reliability.method=b10")
    lives = wearout.sweep(study, {"mission.1.runs_per_year": [600, 6000]}, folder / "design")["b10_years"]
    assert lives[1] < lives[0]
    target = f"b10_years={float(lives.mean())}"
    invoke("size", study, *out, "--vary", "mission.1.runs_per_year=100:20000", "--target", target)
    assert "ambient temperature" in invoke("sensitivity", study, *out).output
    assert "lesit" in invoke("compare", "models", study, *out).output
    assert "10s" in invoke("compare", "profiles", study, *out).output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings": {"mission.1.runs_per_year": 105_000}}, "8,761.1 hours a year"),
        ({"settings": {"mission.2.runs_per_year": None}}, "mission 2 has no runs_per_year"),
        ({"settings": {"mission.2.file": "lost.csv"}}, "mission 2: .*no such file"),
        ({"settings": {"mission.3.runs_per_year": 1}}, "has 2 tables"),
        ({"settings": {"mission.2.power": "torque"}}, "Mission 'motorway': "),
        ({"profile": GOLDEN / "bridge.csv"}, "`profile` would change nothing"),
    ],
)
def test_faults_are_named(folder, options, words):
    with pytest.raises(ValueError, match=words):
        wearout.run(folder / "study.toml", folder / "faults", **options)


def in_both_orders(case, missions, out, settings=None):
    """The figures of the whole year, for the missions as given and reversed."""
    summaries = (
        wearout.run(
            {"case": case, "mission": each, "reliability": {"draws": 200}}, out, settings=settings
        ).summary
        for each in (missions, missions[::-1])
    )
    return [figures({key: value for key, value in each.items() if key != "missions"}) for each in summaries]


def test_the_order_of_missions_at_different_voltages_changes_no_figure(tmp_path):
    missions = []
    for voltage_v, count in ((550, 300), (850, 100)):
        rows = "".join(f"{at},{at % 40 / 2},{voltage_v}\n" for at in range(80))
        (tmp_path / f"{voltage_v}.csv").write_text(f"time_s,speed_m_s,dc_voltage_v\n{rows}")
        missions.append({"file": str(tmp_path / f"{voltage_v}.csv"), "runs_per_year": count})
    one, other = in_both_orders("ev-800v", missions, tmp_path / "out", {"converter.dc_voltage_v": None})
    assert one["handbook.b10_years.with_spares"] > 0
    assert not moved(one, other, rel=1e-6)


def test_a_sunny_mission_gives_its_yield_before_or_after_one_of_reactive_power(tmp_path):
    sun, night = (
        {"file": str(Path(__file__).parent / "pv-missions" / f"{name}.csv"), "runs_per_year": 300}
        for name in ("sun", "night")
    )
    one, other = in_both_orders("pv-100kw", [sun, night], tmp_path)
    alone = wearout.run({"case": "pv-100kw", "mission": [sun]}, tmp_path, until="power").summary
    assert one["pv.yield_kwh_per_year"] == alone["pv"]["yield_kwh_per_year"] > 0
    assert not moved(one, other, rel=1e-6)
