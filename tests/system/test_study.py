"""A study's `[system]` table, from the parts' wear-out to the converter's results."""

import json
import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from support import GOLDEN, cli_json, refusal
from wearout.analyses.redundancy import Question, from_wear_out
from wearout.errors import InputError
from wearout.parts import layout_of
from wearout.reliability import assessment, system
from wearout.reliability.weibull import STEP_SHAPE, Weibull
from wearout.study.schema import Study
from wearout.study.validation import validated

EXPECTED = json.loads((GOLDEN / "expected.json").read_text(encoding="utf-8"))["zhang"]
PARTS = ("S1", "D1", "S2", "D2", "C")
AT_40_C = dict.fromkeys(PARTS, 40.0)
NO_WEAR = dict.fromkeys(PARTS, Weibull(2.5, math.inf))
WEAR = {part: Weibull.through(EXPECTED["components"][part]["b10_years"], 0.1, 2.5) for part in PARTS}


def study_with(**changes):
    tables = tomllib.loads((GOLDEN / "study.toml").read_text(encoding="utf-8"))
    return validated(
        Study, tables | {key: tables.get(key, {}) | new for key, new in changes.items()}, "study"
    )


def sized(required, spares, redundancy="active"):
    return {"submodules": required + spares, "required_submodules": required, "redundancy": redundancy}


def one_group(study, group):
    return system.Converter(study, [group], np.full((6, 1), study.converter.submodules), AT_40_C)


def assess(group=WEAR, **changes):
    result = assessment.assess(one_group(study_with(**changes), group))
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    return result


def b10(group=WEAR, **changes):
    return one_group(study_with(**changes), group).lives["b10_years"]


def golden_hazard(years):
    b10s = [EXPECTED["components"][part]["b10_years"] for part in (*PARTS, "C")]
    return -math.log(0.9) * sum((years / each) ** 2.5 for each in b10s)


def test_the_default_is_the_golden_k_out_of_n():
    result = assess()
    assert result["converter"] == pytest.approx(EXPECTED["converter"], rel=2e-5)
    assert "k-out-of-n" in result["assumptions"][0]
    assert (result["warnings"], result["mission"]) == ([], None)


def test_the_curves_hold_their_digits_down_to_a_millionth():
    curves = assess()["curves"]
    submodule = -np.expm1(-golden_hazard(np.array(curves["years"])))
    arm = stats.binom.sf(1, 4, submodule)
    assert curves["submodule"] == pytest.approx(submodule, rel=1e-9)
    assert curves["arm"] == pytest.approx(arm, rel=1e-9, abs=0)
    assert curves["converter"] == pytest.approx(-np.expm1(6 * np.log1p(-arm)), rel=1e-9, abs=0)
    assert curves["submodule"][0] < 1e-6 and curves["converter"][-1] > 0.999


def test_reliability_against_spares():
    spares = assess(converter=sized(3, 1), system={"mission_years": 150})["spares"]
    counts = np.array(spares["spares"])
    expected = stats.binom.cdf(counts, 3 + counts, -math.expm1(-golden_hazard(150))) ** 6
    assert spares["reliability"] == pytest.approx(expected)
    for count, years in zip(counts, spares["b10_years"], strict=True):
        assert stats.binom.cdf(count, 3 + count, -math.expm1(-golden_hazard(years))) ** 6 == pytest.approx(
            0.9, abs=1e-4
        )


def test_a_hot_group_decides_the_weakest_arm_and_submodule():
    hot = NO_WEAR | {"S2": Weibull(3, 10)}
    arms = np.array([[4, 0]] * 4 + [[2, 2], [3, 1]])
    result = assessment.assess(system.Converter(study_with(), [NO_WEAR, hot], arms, AT_40_C))
    # Only the arm with two hot submodules can fail, and it does when both have.
    assert result["converter"]["b10_years"] == pytest.approx(10 * (-math.log(1 - 0.1**0.5)) ** (1 / 3))
    assert result["curves"]["arm"] == pytest.approx(np.square(result["curves"]["parts"]["S2"]))


def test_parts_without_spread_or_without_wear():
    step = assess(NO_WEAR | {"C": Weibull(STEP_SHAPE, 25)})["converter"]
    assert list(step.values()) == pytest.approx([25] * 3, rel=1e-4)
    assert set(assess(NO_WEAR)["converter"].values()) == {None}


@pytest.mark.parametrize(
    ("keys", "fit", "submodules"),
    [
        ({"fit": "velazco"}, 1700, 30),
        ({"fit": {"preset": "velazco", "igbt": 0}}, 1500, 30),
        ({"fit": "tian"}, 2307, 30),
        ({"fit": "tian", "submodule": "full-bridge"}, 2307, 30),
        ({"fit": "tian", "submodule": "SFB"}, 1407, 15),
        ({"fit": {"diode": 10, "control": 5}, "submodule": {"levels": 5, "diodes": 6}}, 65, 8),
    ],
)
def test_constant_rates_of_presets_and_types(keys, fit, submodules):
    expected = -math.log(0.9) / (6 * submodules * fit * 8760e-9)
    assert b10(NO_WEAR, converter=sized(30, 0), system=keys) == pytest.approx(expected)


def test_random_failures_add_to_wear_out():
    def excess(years):
        return stats.binom.cdf(1, 4, -math.expm1(-golden_hazard(years) - 100 * 8760e-9 * years)) ** 6 - 0.9

    assert b10(system={"fit": {"control": 100}}) == pytest.approx(optimize.brentq(excess, 1, 200))


def test_ahmadis_handbook_rates():
    handbook = assess(
        converter=sized(9, 1) | {"dc_voltage_v": 17e3},
        igbt={"rated_voltage_v": 3300},
        capacitor={"rated_voltage_v": 2600},
        system={"capacitance_f": 3.3e-3},
    )["handbook"]
    assert (round(handbook["fit"]["S2"]), round(handbook["fit"]["C"]), handbook["assumptions"]) == (
        157,
        988,
        [],
    )
    assert handbook["b10_years"]["without_spares"] == pytest.approx(0.171, abs=5e-4)
    assert handbook["b10_years"]["with_spares"] == pytest.approx(1.84, abs=5e-3)
    assert 54 * golden_hazard(handbook["mission_profile_b10_years"]["without_spares"]) == pytest.approx(
        -math.log(0.9), rel=1e-5
    )


def test_missing_handbook_inputs_are_named():
    notes = " ".join(assess()["handbook"]["assumptions"])
    assert "igbt.rated_voltage_v" in notes and "system.capacitance_f" in notes


def test_sharing_does_nothing_for_an_sfb_and_standby_does():
    schemes = assess(converter=sized(30, 5), system={"fit": "tian", "submodule": "sfb"})["schemes"]
    reliability = schemes["reliability"]
    assert reliability["load-sharing"] == pytest.approx(reliability["active"], abs=1e-12)
    assert schemes["b10_years"]["passive"] > 1.1 * schemes["b10_years"]["active"]
    assert schemes["simulated"] == []


def test_the_schemes_start_from_the_voltage_that_the_wear_was_found_at():
    # The study's capacitors last 25 years at 900 V / 4. Active spares put 900 V / 3 on them.
    step = NO_WEAR | {"C": Weibull(STEP_SHAPE, 25)}
    faster = ((300 / 240) ** 5 + 1) / ((225 / 240) ** 5 + 1)
    lives = assess(step)["schemes"]["b10_years"]
    assert (lives["load-sharing"], lives["active"]) == pytest.approx((25, 25 / faster), rel=1e-3)


def test_a_schemes_own_model_replaces_k_out_of_n_only_when_asked():
    passive, rates = sized(3, 1, "passive"), {"fit": {"control": 1e9 / 8760}, "standby_ratio": 0}
    assert b10(converter=passive) == b10(converter=sized(3, 1))
    cold = stats.gamma.isf(0.9 ** (1 / 6), 2, scale=1 / 3)
    assert b10(NO_WEAR, converter=passive, system=rates | {"model": "scheme"}) == pytest.approx(cold)
    unrelieved = {"model": "scheme", "voltage_exponent": 0}
    assert b10(system=unrelieved) == pytest.approx(EXPECTED["converter"]["b10_years"], rel=0.01)


def test_a_study_asks_for_the_spares_under_maintenance():
    keys = {"fit": "velazco", "maintenance_years": 2, "target": 0.995}
    result = assess(NO_WEAR, converter=sized(400, 24), system=keys)
    assert result["mission"]["needed"]["spares"] == 26
    assert "needs 26 spares" in result["warnings"][0]
    hopeless = assess(NO_WEAR, converter=sized(3, 1), system=keys | {"fit": {"control": 1e8}})
    assert hopeless["mission"]["needed"] is None and "No number of spares" in hopeless["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fit": "tain"}, "Did you mean 'tian'"),
        ({"fit": {"igbt": -1}}, "system.fit.igbt"),
        ({"submodule": "halfbridge"}, "system.submodule.*Did you mean 'half-bridge'"),
        ({"submodule": {"levels": 1}}, "system.submodule.levels"),
        ({"correlation": 1}, "system.correlation"),
        ({"target": 99.5}, "system.target"),
        ({"correlation": 0.2, "model": "scheme"}, "active spares only"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study = study_with(system=keys)
        system.settings(study, layout_of(study))


def test_options_replace_a_studys_values():
    own = one_group(study_with(system={"mission_years": 10, "target": 0.5}), WEAR)

    def worn_alike(keys):
        return replace(own, study=study_with(converter=keys))

    answer = from_wear_out(Question(required=5, spares=2, years=200, fit=100), own, worn_alike)
    failure = -math.expm1(-golden_hazard(200) - 100 * 8760e-9 * 200)
    assert (answer["reliability"], answer["confidence"]) == (
        pytest.approx(stats.binom.cdf(2, 7, failure)),
        None,
    )
    assert from_wear_out(Question(), own, worn_alike)["spares"] == 0


def test_the_command_runs_the_study(tmp_path):
    command = ["redundancy", GOLDEN / "study.toml", "--out", tmp_path, "--years", 163.123]
    assert cli_json(*command)["reliability"] ** 6 == pytest.approx(0.9, abs=0.01)
    maintained = cli_json(*command, "--maintenance", 20, "--target", 0.999)
    assert maintained["confidence"][0] <= maintained["reliability"] <= maintained["confidence"][1]
    assert maintained["reliability_with_one_fewer"] < 0.999 <= maintained["reliability"]
    assert "--target" in refusal(*command, "--target", 2)
