"""From damage to life: the three methods, the range, and other numbers of spares."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import wearout
from support import GOLDEN, invoke, write_load
from wearout import lifetime_models
from wearout.analyses import other_arms

STUDY = GOLDEN / "study.toml"
CHIPS_DECIDE = {"capacitor.life_h": 1e7, "converter.redundancy": "active"}
PULSES = ([13_000] * 20 + [500] * 30 + [-9000] * 10) * 5


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lives")
    profile = write_load(folder / "pulses.csv", PULSES)

    def run(settings, **options):
        return wearout.run(STUDY, folder / "out", **{"profile": profile, "settings": settings} | options)

    run.arguments = (STUDY, "--profile", profile, "--out", folder / "out")
    return run


@pytest.mark.parametrize(
    ("method", "capacitor", "converter"),
    [("monte-carlo", 264.9, (96.2148, 157.1, 238.168)), ("thesis", 244.633, (215.442, 229.111, 240.384))],
)
def test_the_golden_lives(run, method, capacitor, converter):
    summary = run({"reliability.method": method}, profile=GOLDEN / "hourly.csv").summary
    assert summary["components"]["C"]["b10_years"] == pytest.approx(capacitor, rel=0.02)
    found = [summary["converter"][key] for key in ("b1_years", "b10_years", "mttf_years")]
    assert found == pytest.approx(converter, rel=0.03)
    assert any("only reproduces the thesis" in each for each in summary["warnings"]) == (method == "thesis")


@pytest.mark.parametrize(("spread", "within"), [(0, 1e-12), (1e-4, 2e-3)])
@pytest.mark.parametrize("model", ["semikron", "example-table"])
def test_without_spread_the_monte_carlo_is_b10(run, model, spread, within):
    settings = {
        "reliability.method": "monte-carlo",
        "reliability.relative_std": spread,
        "lifetime.model": model,
    }
    lives = run(CHIPS_DECIDE | settings).summary["reliability"]["converter_by_method"]
    assert lives["monte-carlo"] == pytest.approx(lives["b10"], rel=within)


def test_a_parts_own_error_widens_its_weibull(run):
    settings = {"reliability.method": "monte-carlo", "reliability.relative_std": 0.05}
    chip = run(CHIPS_DECIDE | settings | {"lifetime.model": "coffin-manson"}).summary["components"]["S2"]
    random = np.random.default_rng(1)
    scale = 1 / chip["damage_per_year"] / (-math.log(0.9)) ** 0.4
    lives = scale * random.weibull(2.5, 20_000) / random.normal(1, 0.05, 20_000) ** 5
    shape, _, scale = stats.weibull_min.fit(lives / scale, floc=0) * np.array([1, 0, scale])
    assert list(chip["weibull"].values()) == pytest.approx([shape, scale], rel=0.03)


def test_a_fitted_shape_holds_for_chips_unless_the_study_gives_one(run):
    model = lifetime_models.get("lesit", shape=6.0)
    for given, chip, capacitor in ((None, 6, 2.5), (2.5, 2.5, 2.5), (4, 4, 4)):
        parts = run(CHIPS_DECIDE | {"reliability.shape": given}, model=model).summary["components"]
        assert (parts["S2"]["weibull"]["shape"], parts["C"]["weibull"]["shape"]) == (chip, capacitor)


@pytest.mark.parametrize("spares", [0, 4])
def test_no_number_of_spares_narrows_the_life_factor(run, spares):
    settings = {"uncertainty": {"exponent_std": 0, "rise_std": 0}, "converter.submodules": 3 + spares}
    converter = run(CHIPS_DECIDE | settings).summary["converter"]
    assert converter["b10_range_years"] == pytest.approx(
        converter["b10_years"] * np.array([0.5, 2]), rel=1e-4
    )


def test_the_range_is_that_of_converters_drawn_one_by_one(run):
    result = run(CHIPS_DECIDE | {"lifetime.model": "coffin-manson", "system.fit.control": 100})
    cycles = result.table("cycles").query("part != 'C'")
    cycles = cycles.assign(
        count=cycles["count"] * 8760 * 3600 / len(PULSES), swing_k=cycles.swing_k.astype(float)
    )
    life, exponent, rise = stats.norm.ppf(stats.qmc.Sobol(3, seed=0).random(1024)).T[:, :, None]
    wear = 0
    for _, each in cycles.groupby("part", observed=True):
        swing = (1 + 0.05 * rise) * each.swing_k.to_numpy()
        damage = (each["count"].to_numpy() * swing**5 / 2.64e14 * (swing / 60) ** (0.5 * exponent)).sum(
            axis=1
        )
        wear += (damage / 2 ** (life[:, 0] / 1.644854)) ** 2.5
    level = optimize.brentq(lambda hazard: stats.binom.cdf(1, 4, -math.expm1(-hazard)) ** 6 - 0.9, 1e-6, 1)
    years = [
        optimize.brentq(lambda t, w: 0.10536 * w * t**2.5 + 100 * 8760e-9 * t - level, 0, 1e4, (each,))
        for each in wear
    ]
    expected = np.quantile(years, [0.05, 0.95])
    assert result.summary["converter"]["b10_range_years"] == pytest.approx(expected, rel=0.04)


def test_the_reports_other_spares_are_runs_of_those_arms(run):
    settings = {"capacitor.life_h": 3e4, "system": {"mission_years": 300, "target": 0.9999}}
    result = run(settings)
    tables = json.loads(result.report.with_suffix(".json").read_text(encoding="utf-8"))
    rows, missions = ({row["spares"]: row for row in tables[name]} for name in ("spares", "maintenance"))
    for spares in (0, 2):
        alone = run(settings | {"converter.submodules": 3 + spares})
        assert rows[spares]["b10_years"] == pytest.approx(alone.summary["converter"]["b10_years"], rel=2e-3)
        own = pd.read_csv(alone.report.parent / "tables/maintenance.csv", index_col="spares").loc[spares]
        assert missions[spares]["reliability"] == pytest.approx(own.reliability)
        for method in ("b10_years", "mission_profile_b10_years") if spares == 0 else ():
            assert result.summary["handbook"][method]["without_spares"] == pytest.approx(
                alone.summary["handbook"][method]["with_spares"], rel=2e-3
            )


def test_a_long_profile_leaves_other_voltages_to_the_command(run, monkeypatch):
    monkeypatch.setattr(other_arms, "MOST_SAMPLES", 10)
    result = run({})
    assert list(pd.read_csv(result.report.parent / "tables/spares.csv").spares) == [1]
    assert result.summary["handbook"]["mission_profile_b10_years"]["without_spares"] is None
    assert "wearout redundancy STUDY" in result.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "cabinet", [[], ["cabinet={rise_k=" + str([0] * 42) + ",tau_s=1}", "power.rated_w=13e3"]]
)
def test_the_command_does_not_recommend_an_arm_that_its_voltage_destroys(run, cabinet):
    # Seven submodules have 129 V each, and three would have 300 V on these capacitors.
    keys = {"capacitor.rated_voltage_v": 200, "capacitor.voltage_exponent": 12, "capacitor.life_h": 10_000}
    settings = [*(f"{key}={value}" for key, value in keys.items()), "converter.submodules=7", *cabinet]
    options = [word for each in settings for word in ("--set", each)]
    done = invoke("redundancy", *run.arguments, *options, "--years", 10, "--target", 0.99, "--json")
    answer = json.loads(done.stdout)

    def reliability(spares):
        parts = run(keys | {"converter.submodules": 3 + spares}, until="damage").summary["components"]
        hazard = -math.log(0.9) * sum((10 * parts[part]["damage_per_year"]) ** 2.5 for part in (*parts, "C"))
        return stats.binom.cdf(spares, 3 + spares, -math.expm1(-hazard))

    assert answer["spares"] > 0 and answer["submodule_voltage_v"] == 900 / (3 + answer["spares"])
    assert answer["reliability"] == pytest.approx(reliability(answer["spares"]), rel=1e-4)
    assert answer["reliability_with_one_fewer"] == pytest.approx(reliability(answer["spares"] - 1), abs=1e-4)
    assert answer["reliability_with_one_fewer"] < 0.99 <= answer["reliability"]


@pytest.mark.parametrize(("required", "warned"), [(2, True), (3, False)])
def test_the_voltage_without_spares_is_held_against_the_ratings(run, required, warned):
    settings = {"converter.required_submodules": required, "capacitor.rated_voltage_v": 400}
    found = [each for each in run(settings, until="cycles").summary["warnings"] if "rated voltage" in each]
    assert [all(word in each for word in ("450 V", "400 V", "3 submodules")) for each in found] == [
        True
    ] * warned


def test_the_library_raises_each_warning_at_the_callers_line(run):
    with pytest.warns(wearout.StudyWarning) as caught:
        summary = run({"igbt.limit_c": 30}).summary
    raised = [each for each in caught if each.category is wearout.StudyWarning]
    assert [str(each.message) for each in raised] == summary["warnings"]
    assert {each.filename for each in raised} == {__file__}
    assert "above its limit" in summary["warnings"][0] and "beyond its rating" in summary["answer"][0]


@pytest.mark.parametrize("model", ["lesit", "bayerer"])
def test_the_life_under_another_model_is_that_of_its_own_run(run, model):
    settings = CHIPS_DECIDE | {"reliability.method": "monte-carlo", "system.fit.control": 100}
    table = pd.read_csv(run(settings).report.parent / "tables/models.csv", index_col="model")
    converter = run(settings | {"lifetime.model": model}).summary["converter"]
    quoted = model == table.b10_years[1:].idxmin()
    assert table.b10_years[model] == pytest.approx(converter["b10_years"], rel=1e-3 if quoted else 0.06)


def test_the_answer_gives_the_b10_with_its_range_and_its_cause(run):
    summary = run(CHIPS_DECIDE | {"lifetime.model": "coffin-manson", "heatsink.scale": 3}).summary
    life, cause, *_ = (each for each in summary["answer"] if "rating" not in each)
    b10, _, _, low, high = map(float, re.findall(r"(?<!B)\b\d+\.?\d*", life)[:5])
    converter = summary["converter"]
    assert [b10, low, high] == pytest.approx(
        [converter["b10_years"], *converter["b10_range_years"]], rel=0.05
    )
    assert cause.startswith("S2 (lower IGBT) sets the life") and "slow cycles" in cause


@pytest.mark.parametrize(("arms", "first"), [(None, [1, 2, 3, 4]), ("interleaved", [1, 7, 13, 19])])
def test_a_cabinets_arms_decide_whether_hot_submodules_share_one(run, arms, first):
    rise_k = [25.0 if number in (1, 7) else 0.0 for number in range(1, 25)]
    settings = {"power.rated_w": 13e3, "cabinet": {"rise_k": rise_k, "tau_s": 1}, "cabinet.arms": arms}
    summary = run(settings | {"converter.redundancy": "active"}).summary
    submodules = summary["cabinet"]["submodules"]
    assert [each["submodule"] for each in submodules if each["arm"] == 1] == first
    working = np.array(
        [0.9 ** (summary["converter"]["b10_years"] / each["b10_years"]) ** 2.5 for each in submodules]
    )
    by_arm = working.reshape(4, 6).T if arms else working.reshape(6, 4)
    assert np.prod(by_arm.prod(axis=1) * (1 + (1 / by_arm - 1).sum(axis=1))) == pytest.approx(0.9, abs=1e-4)


def test_notes_on_reading_stand_apart_from_what_threatens_the_result(run, tmp_path):
    seconds = [0, *range(100), *range(150, 200)]
    profile = tmp_path / "gaps.csv"
    profile.write_text(
        "time_s,p_w,q_var,ambient_c\n" + "".join(f"{each},{60 * each},0,25\n" for each in seconds)
    )
    done = invoke("run", STUDY, "--profile", profile, "--out", tmp_path / "out", "--json")
    summary = json.loads(done.stdout)
    notes = summary["notes"]
    assert any("duplicate" in each for each in notes) and summary["warnings"][-len(notes) :] == notes
    assert all(f"note: {each}" in done.stderr for each in notes)
    assert "warning: Gaps that were cut out make up 25 % of the record" in done.stderr
