"""Spares under maintenance, and `wearout redundancy` at a constant rate."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from support import cli, cli_json, refusal
from wearout.analyses.redundancy import Question, at_constant_rate
from wearout.errors import InputError
from wearout.reliability import maintenance, simulation
from wearout.reliability.arm import Arm, Mode, Scheme, Stress, Submodule, power_law
from wearout.reliability.maintenance import Mission
from wearout.reliability.weibull import STEP_SHAPE, Weibull

VELAZCO = {"required": 400, "years": 40, "maintenance": 2}
DRAWS = simulation.Effort(30_000, 1e9)
SCHEMES = [
    Scheme(),
    Scheme(correlation=0.3),
    Scheme("passive", standby_ratio=0.2),
    Scheme("load-sharing", speeds=power_law(2.5)),
]


def ask(**options):
    return at_constant_rate(Question(**options))


def arm_of(shape, scale, required, spares):
    return Arm((Submodule.of([Mode(Stress.CHIP, Weibull(shape, scale))]),), (required + spares,), required)


@pytest.mark.parametrize(
    ("fit", "spares", "reliability", "fewer"), [(1700, 26, 0.9961, 0.9914), (1500, 24, 0.9969, 0.9927)]
)
def test_velazcos_spares(fit, spares, reliability, fewer):
    answer = ask(fit=fit, target=0.995, **VELAZCO)
    assert (answer["spares"], answer["visits"]) == (spares, 19)
    assert answer["reliability"] == pytest.approx(reliability, abs=5e-5)
    assert answer["reliability_with_one_fewer"] == pytest.approx(fewer, abs=5e-5)


@pytest.mark.parametrize(("fit", "spares", "used"), [(1700, 26, 664), (1500, 23, 631)])
def test_velazcos_submodules_used(fit, spares, used):
    assert round(ask(fit=fit, spares=spares, **VELAZCO)["submodules_used"]) == used


@pytest.mark.parametrize(
    ("years", "every", "visits"), [(40, 2, 19), (41, 2, 20), (2.1, 0.3, 6), (5, 5, 0), (5, 9, 0)]
)
def test_there_is_no_visit_at_the_missions_end(years, every, visits):
    assert Mission(years, every).visits == visits


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(1, 500), st.floats(0, 5000), st.floats(0.5, 40), st.floats(0.3, 0.99999))
def test_the_spares_found_are_the_fewest_that_reach_the_target(required, fit, years, target):
    def reliability(spares):
        lengths = np.diff([*np.arange(0, years - 1e-9, 3), years])
        return stats.binom.cdf(spares, required + spares, -np.expm1(-fit * 8760e-9 * lengths)).prod()

    answer = ask(required=required, fit=fit, years=years, maintenance=3, target=target)
    assert answer["reliability"] == pytest.approx(reliability(answer["spares"]), rel=1e-9)
    assert reliability(answer["spares"] - 1) < target <= reliability(answer["spares"])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_simulation_finds_the_exact_answer_for_constant_rates(scheme):
    mission = Mission(9, 2)
    exact = maintenance.outcome(arm_of(1, 30, 10, 3), scheme, mission)
    simulated = maintenance.outcome(arm_of(1 + 1e-9, 30, 10, 3), scheme, mission, 1, DRAWS)
    assert (exact.draws, simulated.draws) == (None, 30_000)
    assert simulated.reliability == pytest.approx(exact.reliability, abs=np.diff(simulated.confidence)[0])
    assert simulated.failures_per_visit == pytest.approx(exact.failures_per_visit, rel=0.03)


def slow_mission(random, ratio):
    """3 of 5 Weibull(3, 10) submodules for 20 years with a visit every 4, one failure at a time."""
    working, waiting = list(10 * random.weibull(3, 3)), list(10 * random.weibull(3, 2))
    for _ in range(5):
        time = 4.0
        while (step := min(*working, *(left / ratio for left in waiting), time)) < time:
            time -= step
            working = [left - step for left in working if left > step]
            waiting = [left - ratio * step for left in waiting if left / ratio > step]
            if len(working) < 3:
                if not waiting:
                    return False
                working.append(waiting.pop(0))
        working, waiting = [left - time for left in working], [left - ratio * time for left in waiting]
        waiting += list(10 * random.weibull(3, 2 - len(waiting)))
    return True


@pytest.mark.parametrize(
    ("scheme", "ratio"), [(Scheme(), 1), (Scheme("load-sharing"), 1), (Scheme("passive", 0.2), 0.2)]
)
def test_wear_out_under_maintenance_agrees_with_a_plain_simulation(scheme, ratio):
    random = np.random.default_rng(0)
    expected = np.mean([slow_mission(random, ratio) for _ in range(4000)])
    found = maintenance.outcome(arm_of(3, 10, 3, 2), scheme, Mission(20, 4), 0, DRAWS)
    assert found.reliability == pytest.approx(expected, abs=0.025)


def test_maintenance_does_not_make_survivors_young():
    arm = arm_of(STEP_SHAPE, 11, 3, 1)
    before, after = (maintenance.outcome(arm, Scheme(), Mission(years, 2), 0, DRAWS) for years in (10, 12))
    assert (before.reliability, before.submodules_used, after.reliability) == (1, 4, 0)


def test_the_seed_alone_decides_a_simulation():
    arm, mission = arm_of(3, 10, 3, 2), Mission(20, 4)
    first, again, other = (maintenance.outcome(arm, Scheme(), mission, s, DRAWS) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("successes", [0, 7, 995, 1000])
def test_the_confidence_interval_is_wilsons(successes):
    expected = stats.binomtest(successes, 1000).proportion_ci(method="wilson")
    assert maintenance.wilson_interval(successes, 1000) == pytest.approx(tuple(expected), abs=1e-7)


def test_a_target_finer_than_the_simulation_is_flagged():
    found, fewer = maintenance.least_spares(arm_of(3, 40, 3, 1).resized, Scheme(), Mission(8, 4), 1 - 1e-9)
    assert "cannot tell" in maintenance.undecided(found, fewer, 1 - 1e-9)[-1]


def test_too_many_visits_to_simulate_are_refused():
    with pytest.raises(InputError, match="at most 500"):
        maintenance.outcome(arm_of(3, 10, 3, 1), Scheme(), Mission(40, 0.01))


def test_the_schemes_defaults_are_used_and_named():
    arm = {"required": 1, "spares": 1, "fit": 1e9 / 8760, "years": 1}
    for scheme, first in (("passive", 1.01), ("load-sharing", 2 * 0.5**2.5)):
        answer = ask(scheme=scheme, **arm)
        assert answer["reliability"] == pytest.approx((first * math.exp(-1) - math.exp(-first)) / (first - 1))
        assert "assumed" in answer["assumptions"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": 99.5}, "0.995 for 99.5 %"),
        ({"target": -0.1}, "`target` -0.1"),
        ({"target": 1}, "No number of spares"),
        ({"fit": -1}, "`fit` -1"),
        ({"fit": math.nan}, "`fit` nan"),
        ({"years": math.inf}, "`years` inf"),
        ({"years": None}, "Missing `years`"),
        ({"maintenance": 0}, "`maintenance` 0"),
        ({"required": 0}, "`required` 0"),
        ({"required": 10**400}, "`required`"),
        ({"correlation": 1}, "less than 1"),
        ({"correlation": 0.2, "scheme": "passive"}, "active spares only"),
        ({"standby_ratio": 2}, "`standby_ratio` 2"),
        ({"scheme": "pasive"}, "Did you mean 'passive'"),
        ({"spares": 3}, "not both"),
        ({"target": None}, "Give `spares`"),
        ({"correlation": 0.9}, "No number of spares up to 2000"),
        *(
            ({"fit": 1e9, "scheme": name}, "No number of spares")
            for name in ("active", "passive", "load-sharing")
        ),
    ],
)
def test_an_impossible_question_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        ask(**{"fit": 1700, "target": 0.995, **VELAZCO, **change})


def test_the_command():
    question = ["redundancy", "--required", 400, "--fit", 1700, "--years", 40, "--maintenance", 2, "--target"]
    answer = cli_json(*question, 0.995)
    assert (answer["spares"], round(answer["reliability"], 4), round(answer["submodules_used"])) == (
        26,
        0.9961,
        664,
    )
    assert "26 (the fewest that reach 0.995)" in cli(*question, 0.995).stdout
    assert "--target 1.5" in refusal(*question, 1.5)
