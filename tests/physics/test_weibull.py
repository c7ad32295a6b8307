import math

import numpy as np
import pytest
from scipy import stats

import wearout
from wearout import lifetime_models
from wearout.cycles.sets import Cycles
from wearout.reliability.monte_carlo import fit_lives
from wearout.reliability.weibull import misfit
from wearout.wear.capacitor import Ageing, CapacitorLaw
from wearout.wear.fatigue import Fatigue
from wearout.wear.response import Draws


@pytest.mark.parametrize("shape", [0.3, 1, 2.5, 40])
@pytest.mark.parametrize("size", [3, 2000])
def test_the_fit_is_scipys(shape, size):
    lives = 20 * np.random.default_rng(size).weibull(shape, size)
    expected, found = stats.weibull_min.fit(lives, floc=0), wearout.fit_weibull(lives)
    assert (found.shape, found.scale) == pytest.approx((expected[0], expected[2]), rel=1e-3)
    distance = stats.kstest(lives, "weibull_min", (found.shape, 0, found.scale)).statistic
    assert misfit(found, lives) == pytest.approx(distance)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_time_does_not_matter(unit):
    lives = np.random.default_rng(0).weibull(80, 500)
    assert wearout.fit_weibull(lives * unit).shape == pytest.approx(
        wearout.fit_weibull(lives).shape, rel=1e-6
    )


def test_survivors_are_censored_at_the_last_failure():
    lives = np.sort(np.random.default_rng(1).weibull(2, 300))
    expected = stats.weibull_min.fit(stats.CensoredData(lives[:200], right=[lives[199]] * 100), floc=0)
    found = wearout.fit_weibull([*lives[:200], *[math.inf] * 100])
    assert (found.shape, found.scale) == pytest.approx((expected[0], expected[2]), rel=1e-3)


def test_equal_lives_are_a_step():
    found = wearout.fit_weibull([7.0] * 10)
    assert (found.life(0.01), found.life(0.99)) == pytest.approx((7, 7), rel=1e-5)


@pytest.mark.parametrize("lives", [[], [1, -1], [1, math.nan], [0, 1], ["x"]])
def test_bad_lives_are_refused(lives):
    with pytest.raises(wearout.InputError, match="Weibull fit needs"):
        wearout.fit_weibull(lives)


@pytest.mark.parametrize("elastic_k", [0, 15])
def test_drawn_chip_lives_equal_miners_sum_repeated(elastic_k):
    random = np.random.default_rng(4)
    swing, mean, heating = (
        random.exponential(4, 5000),
        random.uniform(30, 70, 5000),
        random.uniform(1, 99, 5000),
    )

    def damage(a, exponent, rise):
        plastic = np.maximum(rise * swing - elastic_k, 0) ** (5.039 * exponent)
        return np.sum(plastic / (a * 302500 * np.exp(0.617 / 8.617333e-5 / (301.15 + rise * (mean - 28)))))

    draws = Draws.normal([0], 100, 0.0167, 0.03, 1)
    model, cycles = (
        lifetime_models.get("lesit", elastic_k=elastic_k),
        Cycles(swing, mean, heating, np.ones(5000)),
    )
    found = Fatigue(model, cycles, cycles.rows(slice(0)), 28).thesis_lives({"": damage(1, 1, 1)}, draws)
    expected = [
        1 / damage(*each) for each in zip(draws.coefficient[0], draws.exponent, draws.rise, strict=True)
    ]
    assert found == pytest.approx(expected, rel=3e-3)


def test_drawn_capacitor_lives_equal_the_law_repeated():
    draws, temperature, hours = (
        Draws.normal([0], 100, 0.05, 0, 1),
        np.array([30.0, 70]),
        np.array([8000.0, 760]),
    )

    def damage(life, exponent, rise):
        return np.sum(
            hours / (3000 * life * 2 ** ((57 - rise * (temperature - 28)) / 10) * 0.6 ** (-5 * exponent))
        )

    found = Ageing(CapacitorLaw(3000, 85, 10, 0.6, 5), temperature, hours, 28).thesis_lives(
        {"": damage(1, 1, 1)}, draws
    )
    expected = [
        1 / damage(*each) for each in zip(draws.coefficient[0], draws.exponent, draws.rise, strict=True)
    ]
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_loss_spread_widens_the_rise_alone():
    draws = Draws.normal([0], 100_000, 0.03, 0.04, 1)
    assert (draws.coefficient.std(), draws.exponent.std(), draws.rise.std()) == pytest.approx(
        (0.03, 0.03, 0.05), rel=0.01
    )


def test_lives_near_an_elastic_limit_do_not_foretell_early_failures():
    excess_k = np.maximum(np.random.default_rng(0).normal(0.9, 0.5, 10_000), 0)
    with np.errstate(divide="ignore"):
        lives = 1e9 / excess_k**5
    assert fit_lives(lives, elastic=False).life(0.01) < lives.min() / 1000
    fitted = fit_lives(lives, elastic=True)
    for share in (0.01, 0.1):
        assert fitted.life(share) == pytest.approx(np.quantile(lives, share), rel=0.15)
