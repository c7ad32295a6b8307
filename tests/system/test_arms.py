"""Arms without maintenance: k-out-of-n, the Markov chains, the copula and the simulation of wear-out."""

import itertools
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, special, stats

from wearout.reliability import copula, counting, lives, markov, simulation
from wearout.reliability.arm import Arm, Mode, Scheme, Stress, Submodule, power_law
from wearout.reliability.weibull import STEP_SHAPE, Weibull

ONE_A_YEAR = 1e9 / 8760
QUICK = settings(derandomize=True, deadline=None, max_examples=25)
DRAWS = simulation.Effort(40_000, 1e9)
KS_LIMIT = 0.015  # 20,000 draws from the right distribution pass it once in 4000 times
PASSIVE = Scheme("passive", standby_ratio=0.3)
SHARING = Scheme("load-sharing", speeds=power_law(2.5))


def wearing(shape, scale, stress=Stress.CHIP):
    return Submodule.of([Mode(stress, Weibull(shape, scale))])


def at(curve, *years):
    return curve(np.array(years, dtype=float))


@QUICK
@given(st.integers(1, 2000), st.integers(0, 60), st.floats(1e-6, 3))
def test_equal_submodules_follow_the_binomial_far_into_its_tail(required, spares, years):
    expected = stats.binom.sf(spares, required + spares, -math.expm1(-years))
    found = counting.unreliability(Arm.at_rate(ONE_A_YEAR, required, spares), np.array([years]))
    assert found[0] == pytest.approx(expected, rel=1e-9, abs=1e-100)


@QUICK
@given(st.lists(st.tuples(st.floats(0.5, 200), st.integers(1, 3)), min_size=2, max_size=3), st.data())
def test_unequal_submodules_match_a_sum_over_every_state(groups, data):
    chances = [-math.expm1(-((1 / scale) ** 2)) for scale, count in groups for _ in range(count)]
    required = data.draw(st.integers(1, len(chances)))
    expected = sum(
        math.prod(1 - chance if works else chance for chance, works in zip(chances, state, strict=True))
        for state in itertools.product([False, True], repeat=len(chances))
        if sum(state) < required
    )
    arm = Arm.of([wearing(2, scale) for scale, _ in groups], [count for _, count in groups], required)
    assert counting.unreliability(arm, np.array([1.0]))[0] == pytest.approx(expected, rel=1e-9)


def test_a_resized_arm_keeps_its_mix():
    arm = Arm.of([wearing(2, 1), wearing(2, 2), wearing(2, 3)], [6, 3, 1], 8)
    assert arm.resized(2) == arm
    assert arm.resized(12).counts == (12, 6, 2)


@pytest.mark.parametrize(
    ("required", "spares", "failure", "correlation", "expected"),
    [
        (30, 5, 0.10, 0.0, 0.868364225158),
        (30, 5, 0.10, 0.2, 0.728415701625),
        (30, 5, 0.10, 0.4, 0.748443787267),
        (400, 24, 0.03, 0.0, 0.998747335960),
        (400, 24, 0.03, 0.2, 0.796304645939),
        (400, 24, 0.03, 0.4, 0.831923284302),
    ],
)
def test_the_copulas_reference_values(required, spares, failure, correlation, expected):
    curve = lives.arm_curve(Arm.at_rate(ONE_A_YEAR, required, spares), Scheme(correlation=correlation))
    assert 1 - at(curve, -math.log1p(-failure))[0] == pytest.approx(expected, abs=1e-10)


def alternating_sum(size, spares, failure, correlation):
    """The probability that more than `spares` fail, by inclusion and exclusion with ample digits."""
    with localcontext(prec=30 + size // 2):
        log_f, alpha = Decimal(failure).ln(), 1 - Decimal(correlation)
        terms = (
            (-1) ** (j - spares - 1)
            * math.comb(j - 1, spares)
            * math.comb(size, j)
            * (log_f * j**alpha).exp()
            for j in range(spares + 1, size + 1)
        )
        return float(sum(terms))


@QUICK
@given(st.integers(1, 40), st.integers(0, 40), st.floats(1e-9, 1 - 1e-9), st.floats(1e-9, 1 - 1e-9))
def test_the_copula_matches_exact_arithmetic(required, spares, failure, correlation):
    found = copula.unreliability(required + spares, spares, correlation, np.array([-math.log1p(-failure)]))
    assert found[0] == pytest.approx(
        alternating_sum(required + spares, spares, failure, correlation), abs=1e-10
    )


def test_the_copula_is_exact_for_five_hundred_submodules():
    found = copula.unreliability(500, 30, 0.05, np.array([-math.log1p(-0.04)]))
    assert found[0] == pytest.approx(alternating_sum(500, 30, 0.04, 0.05), abs=1e-10)


def test_correlated_draws_of_unequal_submodules_follow_the_copula():
    # Two in parallel fail together with C(u, v) = exp(−((−ln u)^θ + (−ln v)^θ)^(1/θ)); here θ = 2.
    arm = Arm.of([wearing(2, 1), wearing(3, 2)], [1, 1], 1)
    u, v = -math.expm1(-(1.5**2)), -math.expm1(-(0.75**3))
    found = at(lives.arm_curve(arm, Scheme(correlation=0.5), effort=DRAWS), 1.5)[0]
    assert found == pytest.approx(math.exp(-math.hypot(math.log(u), math.log(v))), abs=0.008)


def direct_lives(scheme, required, spares, count):
    """Arm lives at a rate of 1, with a clock for every submodule and no use of the arm's summed rate."""
    random = np.random.default_rng(5)
    total = np.zeros(count)
    for healthy in range(required + spares, required - 1, -1):
        rates = {
            "active": [1.0] * healthy,
            "passive": [1.0] * required + [scheme.standby_ratio] * (healthy - required),
            "load-sharing": [(required / healthy) ** 2.5] * healthy,
        }[scheme.name]
        total += (random.standard_exponential((count, healthy)) / rates).min(axis=1)
    return total


@pytest.mark.parametrize("scheme", [Scheme(), PASSIVE, SHARING], ids=lambda scheme: scheme.name)
def test_markov_arms_agree_with_a_direct_simulation(scheme):
    rates = markov.state_rates(Arm.at_rate(ONE_A_YEAR, 6, 4), scheme)
    drawn = direct_lives(scheme, 6, 4, 20_000)
    assert stats.kstest(drawn, lambda years: markov.solve(rates, years)[0]).statistic < KS_LIMIT


@QUICK
@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=8), st.floats(0, 50))
def test_a_chain_matches_the_matrix_exponential(rates, years):
    generator = np.diag([-rate for rate in rates] + [0.0]) + np.diag(rates, 1)
    # Rotating the matrix keeps scipy off its path for triangular ones, which is poor for near-equal rates.
    order = np.roll(np.arange(len(generator)), 1)
    states = linalg.expm(generator[np.ix_(order, order)] * years)[1, np.argsort(order)]
    failed, count = markov.solve(np.array(rates), np.array([years]))
    assert failed[0] == pytest.approx(states[-1], abs=1e-9)
    assert count[0] == pytest.approx(states @ np.arange(states.size), abs=1e-8)


@pytest.mark.parametrize("years", [0.01, 0.06, 0.1])
def test_a_long_passive_chain_matches_its_closed_forms(years):
    arm = Arm.at_rate(ONE_A_YEAR, 500, 30)
    cold, warm = (at(lives.arm_curve(arm, Scheme("passive", ratio)), years)[0] for ratio in (0, 0.01))
    assert cold == pytest.approx(stats.poisson.sf(30, 500 * years), rel=1e-8)
    assert warm == pytest.approx(special.betainc(31, 500 / 0.01, -math.expm1(-0.01 * years)), rel=1e-8)


@pytest.mark.parametrize("scheme", [PASSIVE, SHARING], ids=lambda scheme: scheme.name)
def test_simulated_ageing_at_constant_rates_is_the_markov_chain(scheme):
    kind = Submodule.of(Mode.constant(stress, 4e4 * (1 + stress)) for stress in Stress)
    arm = Arm((kind,), (9,), 5)
    drawn = simulation.arm_lives(arm, scheme, 1, simulation.Effort(20_000, 1e9))
    assert stats.kstest(drawn, lives.arm_curve(arm, scheme)).statistic < KS_LIMIT


@pytest.mark.parametrize("name", ["passive", "load-sharing"])
def test_simulated_wear_out_without_any_relief_is_k_out_of_n(name):
    arm = Arm.of([wearing(3, 10), wearing(1.5, 30, Stress.CAPACITOR)], [3, 4], 4)
    drawn = simulation.arm_lives(arm, Scheme(name), 2, simulation.Effort(20_000, 1e9))
    assert stats.kstest(drawn, lives.arm_curve(arm, Scheme())).statistic < KS_LIMIT


def test_a_spares_relief_lengthens_the_mean_life_as_worked_by_hand():
    arm, mean = Arm((wearing(3, 10),), (2,), 1), 10 * math.gamma(4 / 3)
    first = mean / 2 ** (1 / 3)
    gap = 2 * (mean - first)
    cold = simulation.arm_lives(arm, Scheme("passive", standby_ratio=0), 3, DRAWS)
    assert cold.mean() == pytest.approx(2 * mean, rel=0.005)
    # The first life is spent at half the voltage, and what is left of the second at the whole.
    assert simulation.arm_lives(arm, SHARING, 3, DRAWS).mean() == pytest.approx(
        first * 2**2.5 + gap, rel=0.005
    )


def test_a_warm_spare_enters_service_with_the_age_that_it_gathered():
    drawn = simulation.arm_lives(Arm((wearing(STEP_SHAPE, 10),), (2,), 1), PASSIVE, 0, simulation.SKETCH)
    assert drawn == pytest.approx(10 + (10 - 0.3 * 10), rel=1e-4)


@QUICK
@given(st.floats(0.3, 1e6), st.floats(-6, 40))
def test_lives_of_a_weibull(shape, decades):
    scale = 10**decades
    expected = [*stats.weibull_min.ppf([0.01, 0.1], shape, scale=scale), scale * math.gamma(1 + 1 / shape)]
    assert lives.summary(wearing(shape, scale).unreliability) == pytest.approx(expected, rel=3e-5)


def test_mean_life_of_six_arms_matches_quadrature():
    def reliability(years):
        return stats.binom.cdf(24, 424, -math.expm1(-((years / 300) ** 2.5))) ** 6

    curve = lives.in_series([lives.arm_curve(Arm((wearing(2.5, 300),), (424,), 400), Scheme())] * 6)
    assert lives.summary(curve)[2] == pytest.approx(integrate.quad(reliability, 0, 200)[0], rel=1e-7)


@pytest.mark.parametrize("scheme", [Scheme(), Scheme(correlation=0.3), PASSIVE, SHARING])
def test_an_arm_that_cannot_fail_has_no_end(scheme):
    arm = Arm.of([wearing(2, 1), wearing(2, math.inf)], [1, 3], 3)
    for each in (arm, Arm.at_rate(0, 3, 1)):
        assert lives.summary(lives.arm_curve(each, scheme, effort=simulation.SKETCH)) == (math.inf,) * 3
