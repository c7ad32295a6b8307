"""The statistics of a fleet, against closed forms, scipy and simulated fleets."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from wearout.reliability.field_record import Cohort, constant_rate, field_factor, observed_hazard
from wearout.reliability.in_service import Member, ServiceLife, spares_for


def life(b10_years, shape=2.5, rate=0.0, simple=True):
    def hazard(years, factor):
        return -math.log(0.9) * (years / (factor * b10_years)) ** shape + rate * years

    return ServiceLife((Member(hazard, (shape,) if simple and not rate else None),))


def cohort(life, ages, failed, worn=False):
    return Cohort(life, np.array(ages, float), np.array(failed, bool), np.full(len(ages), worn))


def test_weibayes_gives_the_worked_example():
    units = cohort(life(10), [8] * 40, [True] * 6 + [False] * 34)
    found = field_factor([units])
    assert found[:3] == pytest.approx((0.695, 0.529, 0.969), abs=5e-4) and found.method == "weibayes"
    risks = units.life.failure_probability(units.ages[6:], 5, found.factor)
    assert risks.sum() == pytest.approx(10.2, abs=0.05) and spares_for(risks) == 15


@pytest.mark.parametrize("rate", [0, 0.01])
def test_without_a_failure_there_is_only_a_lower_end(rate):
    found = field_factor([cohort(life(10, rate=rate), [8] * 40, [False] * 40)])
    assert found.factor is None and found.high is None
    assert 0.9 ** (40 * (0.8 / found.low) ** 2.5) == pytest.approx(0.05)


def test_the_likelihood_agrees_with_scipys_censored_fit():
    lives = 12 * np.random.default_rng(1).weibull(2.5, 60)
    ages, failed, scale = np.minimum(lives, 9), lives < 9, 10 / (-math.log(0.9)) ** 0.4
    found = field_factor([cohort(life(10, simple=False), ages, failed)])

    def likelihood(factor):
        fitted = stats.weibull_min(2.5, scale=factor * scale)
        return fitted.logpdf(ages[failed]).sum() + fitted.logsf(ages[~failed]).sum()

    fit = stats.weibull_min.fit(stats.CensoredData.right_censored(ages, ~failed), f0=2.5, floc=0)
    assert found.method == "likelihood" and found.factor == pytest.approx(fit[2] / scale, rel=1e-3)
    for end in (found.low, found.high):
        assert 2 * (likelihood(found.factor) - likelihood(end)) == pytest.approx(2.7055, rel=1e-3)


def test_a_failure_of_unknown_cause_may_come_from_the_constant_rate():
    ages, failed, curve = [8] * 40, [True] * 6 + [False] * 34, life(10, rate=0.02)
    assert field_factor([cohort(curve, ages, failed, worn=True)]).factor == pytest.approx(0.695, abs=5e-4)

    def misfit(factor):
        wear = -math.log(0.9) * (0.8 / factor) ** 2.5
        return 40 * wear - 6 * math.log(2.5 * wear / 8 + 0.02)

    expected = optimize.minimize_scalar(misfit, bounds=(0.1, 10)).x
    assert field_factor([cohort(curve, ages, failed)]).factor == pytest.approx(expected, rel=1e-3)
    explained = field_factor([cohort(life(10, rate=0.1), ages, failed)])
    assert explained.factor is None and explained.high is None and explained.low > 0.7


@pytest.mark.parametrize(
    ("method", "shapes", "rate"), [("weibayes", (2.5, 2.5), 0.0), ("likelihood", (1.8, 4.0), 0.004)]
)
def test_the_interval_holds_a_known_factor_nine_times_in_ten(method, shapes, rate):
    random, factor, fleets, inside = np.random.default_rng(7), 0.6, 200, 0
    for _ in range(fleets):
        cohorts = []
        for b10_years, shape in zip((9, 14), shapes, strict=True):
            lives = factor * b10_years / (-math.log(0.9)) ** (1 / shape) * random.weibull(shape, 60)
            lives = np.minimum(lives, random.exponential(1 / (rate or 1e-12), 60))
            watched = random.uniform(2, 13, 60)
            cohorts.append(cohort(life(b10_years, shape, rate), np.minimum(lives, watched), lives < watched))
        found = field_factor(cohorts)
        assert found.method == method
        inside += found.low < factor < (found.high or math.inf)
    assert 0.86 <= inside / fleets <= 0.96


@pytest.mark.parametrize("simple", [True, False])
@pytest.mark.parametrize("b10_years", [1e-3, 1e6])
def test_a_model_that_is_far_off_is_corrected_all_the_same(simple, b10_years):
    units = cohort(life(b10_years, simple=simple), [8] * 40, [True] * 6 + [False] * 34)
    assert field_factor([units]).factor * b10_years == pytest.approx(6.946, rel=1e-3)


def test_spares_cover_a_poisson_binomial_count():
    assert spares_for([0.3] * 50) == stats.binom.ppf(0.95, 50, 0.3)
    assert [spares_for(each) for each in ([], [0.04], [0.06], [1, 1, 0])] == [0, 0, 1, 2]
    random = np.random.default_rng(2)
    risks = random.uniform(0, 0.4, 30)
    counts = (random.random((40_000, 30)) < risks).sum(axis=1)
    assert spares_for(risks) == np.quantile(counts, 0.95, method="inverted_cdf")


def test_the_record_by_hand():
    units = [cohort(life(10), [2, 3, 5, 5, 10], [True, False, True, True, False])]
    assert constant_rate(units) == pytest.approx((3 / 25, 3 * math.log(3 / 25) - 3))
    ages, hazards = observed_hazard(units)
    assert ages.tolist() == [2, 5] and hazards == pytest.approx([1 / 5, 1 / 5 + 2 / 3])
