"""When the damage is done."""

import json

import numpy as np
import pandas as pd
import pytest
import rainflow

import wearout
from support import GOLDEN, SHORT, computed, invoke, write_load

pytestmark = pytest.mark.usefixtures("own_arm_only")

YEAR_S = 8760 * 3600


@pytest.fixture
def unscaled(monkeypatch):
    """The sums are those of the count itself, and not scaled to the stored damage."""
    monkeypatch.setattr("wearout.analyses.in_time._scaled", lambda damage, total: damage)


def days(count, start="2024-03-01 00:00", step_s=600, seed=0):
    numbers, samples = np.random.default_rng(seed), count * 86_400 // step_s
    return pd.DataFrame(
        {
            "time": pd.date_range(start, periods=samples, freq=f"{step_s}s"),
            "p_w": numbers.uniform(0, 9000, samples),
            "ambient_c": numbers.uniform(10, 20, samples),
        }
    )


def assert_sums(result, per_year, mission=None, parts=None):
    series = result.series("damage", mission)
    for part, each in (parts or result.summary["components"]).items():
        expected = each if parts else each["damage_per_year"]
        assert float(series[f"{part}_damage"].sum()) * per_year == pytest.approx(expected, rel=0.01), part


def test_each_day_has_the_cycles_of_the_rainflow_package_whose_hot_end_it_holds(tmp_path, unscaled):
    keys = {"profile.repeats": False, "cycles.envelope": False, "cycles.periodic": False}
    result = wearout.run(
        SHORT, tmp_path, profile=days(6), settings=keys, model=lambda swing, *_: 1e12 / swing**4
    )
    heat, expected = result.series("thermal"), np.zeros(6)
    junction_c = heat.S2_c.values.astype(float)
    for swing, _, count, one, other in rainflow.extract_cycles(junction_c):
        expected[max(one, other, key=junction_c.__getitem__) // 144] += count * swing**4 / 1e12
    series = result.series("damage")
    assert series.S2_damage.values == pytest.approx(expected, rel=1e-4)
    ageing = np.exp2(heat.C_c.values.astype(float) / 10).reshape(6, -1).sum(axis=1)
    assert (series.C_damage / series.C_damage.sum()).values == pytest.approx(ageing / ageing.sum(), rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"lifetime.model": "lesit"},
        {"lifetime.model": "example-table", "profile.repeats": False},
        {"lifetime.model": "bayerer-elastic", "profile.runs_per_year": 10},
        {"cabinet.rise_k": [*range(24)], "cabinet.tau_s": 600, "cabinet.groups": 2},
    ],
    ids=str,
)
def test_the_count_gives_the_runs_damage_and_finds_the_heavy_day(tmp_path, unscaled, keys):
    frame = days(5, step_s=60)
    frame.loc[3 * 1440 + 1430 : 4 * 1440 - 1, "p_w"] = 21_000
    result = wearout.run(SHORT, tmp_path, profile=frame, settings=keys)
    assert_sums(result, keys.get("profile.runs_per_year", 365 / 5))
    assert str(result.series("damage").S2_damage.idxmax("time_s").values) == "259200.0"


@pytest.mark.parametrize("at", [20, 5000])
def test_a_pulse_is_found_within_and_after_the_lead_in_of_a_repeating_profile(tmp_path, unscaled, at):
    p_w = np.full(6000, 1000.0)
    p_w[at : at + 10] = 15_000
    keys = {"heatsink.foster_tau_s": [5, 20], "capacitor.foster_tau_s": [20]}
    keys["capacitor.foster_k_per_w"] = [5]
    result = wearout.run(SHORT, tmp_path, profile=write_load(tmp_path / "p.csv", p_w), settings=keys)
    damage = result.series("damage").S2_damage
    assert damage.size == 100
    assert float(damage.sel(time_s=at // 60 * 60) / damage.sum()) > 0.99


@pytest.mark.parametrize("keys", [{}, {"profile.runs_per_year": 100}], ids=["repeating", "runs"])
def test_a_drive_takes_its_damage_where_it_crawls_under_load(tmp_path, unscaled, keys):
    frame = pd.DataFrame(
        {"time_s": np.arange(100.0), "torque_nm": 20.0, "speed_rpm": 3000.0, "ambient_c": 30}
    )
    frame.loc[70:71, ["torque_nm", "speed_rpm"]] = 250, 60
    keys = {"profile.runs_per_year": None, "reliability.method": "b10"} | keys
    result = wearout.run("ev-800v", tmp_path, profile=frame, settings=keys)
    assert_sums(result, keys["profile.runs_per_year"] or YEAR_S / 100)
    damage = result.series("damage").S1_damage
    assert float(damage.sel(time_s=[70, 71]).sum() / damage.sum()) > 0.95


def test_each_mission_has_its_own_series_and_the_report_shows_the_worst(tmp_path):
    missions = [
        {
            "name": name,
            "file": str(write_load(tmp_path / f"{name}.csv", [0, p_w] * 5, step_s=60)),
            "runs_per_year": 50,
        }
        for name, p_w in (("light", 5000), ("heavy", 14_000))
    ]
    result = wearout.run(SHORT, tmp_path / "out", settings={"mission": missions})
    for each in result.summary["missions"]:
        assert_sums(result, 50, each["name"], each["damage_per_year"])
    assert "for one run of the mission heavy" in result.report.read_text(encoding="utf-8")
    with pytest.raises(wearout.InputError, match="give `mission`"):
        result.series("damage")


def test_days_begin_at_midnight_and_a_gap_has_none(tmp_path):
    frame = days(8, "2024-03-01 18:00").set_index("time")
    frame.loc["2024-03-07 12:00":"2024-03-07 13:00", ["p_w", "ambient_c"]] = 20_000, 38
    frame = frame.drop(frame.loc["2024-03-03 06:00":"2024-03-05 05:55"].index).reset_index()
    result = wearout.run(SHORT, tmp_path, profile=frame)
    begins = [str(each)[5:13] for each in result.series("damage").time.values]
    assert begins == [
        "03-01T18",
        "03-02T00",
        "03-03T00",
        "03-05T06",
        *(f"03-0{day}T00" for day in range(6, 10)),
    ]
    assert result.series("damage", start="2024-03-07", end="2024-03-07").S2_damage.size == 1
    rows = json.loads((tmp_path / "report.json").read_text())["worst-days"]
    worst = next(row for row in rows if row["part"] == "S2")
    assert worst["begins"] == "2024-03-07"
    assert worst["p_w"].endswith("to 20.0")
    assert worst["ambient_c"].endswith("to 38.0")
    assert len(result.plot("damage-over-time", parts="S2").axes) == 2


def test_a_stored_result_counts_with_its_own_model_or_not_at_all(tmp_path):
    keys = {"lifetime.model": "lesit", "lifetime.swing_exponent": 4}
    series = wearout.run(SHORT, tmp_path, profile=days(3), settings=keys).series("damage")
    assert wearout.open(tmp_path).series("damage").equals(series)
    wearout.run(SHORT, tmp_path, profile=days(3), model=lambda swing, *_: 1e12 / swing**4)
    with pytest.raises(wearout.InputError, match="own lifetime model"):
        wearout.open(tmp_path).series("damage")


def test_the_command_counts_a_profile_that_is_too_long_for_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr("wearout.analyses.worst_days.REPORTED_SAMPLES", 10)
    days(4).to_csv(tmp_path / "load.csv", index=False)
    result = wearout.run(SHORT, tmp_path, profile=tmp_path / "load.csv")
    assert "wearout when" in result.report.read_text(encoding="utf-8")
    arguments = ("when", SHORT, "--out", tmp_path, "--profile", tmp_path / "load.csv")
    found = json.loads(invoke(*arguments, "--json").stdout)
    assert found["damage"]["S2"] == result.series("damage").S2_damage.values.tolist()
    assert found["worst"]["S2"][0]["share"] == pytest.approx(
        max(found["damage"]["S2"]) / sum(found["damage"]["S2"])
    )
    assert found["worst"]["S2"][0]["begins"] in invoke(*arguments).stdout
    assert "damage-over-time" in wearout.open(tmp_path / "when.html").plots


def test_a_product_has_a_series_for_each_part_of_each_member(tmp_path):
    members = [
        {"name": "a", "study": str(SHORT)},
        {"name": "b", "study": str(SHORT), "heatsink": {"scale": 1.5}},
    ]
    result = wearout.run({"member": members}, tmp_path, profile=days(3))
    assert_sums(result, 365 / 3)
    found = wearout.when({"member": members}, tmp_path, profile=days(3), member="b")
    assert found["damage"]["S2"] == result.series("damage")["b.S2_damage"].values.tolist()


@pytest.mark.parametrize("name", ["series", "map", "dc-dc"])
def test_given_losses_and_a_dc_dc_stage_are_counted_too(tmp_path, unscaled, name):
    result = wearout.run(GOLDEN / "hardware" / f"{name}.toml", tmp_path)
    assert_sums(result, YEAR_S / result.summary["profile"]["duration_s"])
    assert json.loads((tmp_path / "report.json").read_text())["worst-days"]
    again = wearout.run(tmp_path / "resolved-study.toml", tmp_path)
    assert computed(again.summary) == []
