import numpy as np
import pytest

from wearout.operation.models.wind import CurvePower, StochasticPower
from wearout.profiles.wind.power_curve import PowerCurve, generic_curve


def test_the_generic_curve():
    wind = np.float32(np.random.default_rng(0).uniform(0, 25, 2000))
    expected = np.clip((np.float64(wind) ** 3 - 27) / (11.4**3 - 27), 0, 1)
    np.testing.assert_allclose(CurvePower(generic_curve()).feed(wind), expected, atol=2e-6)


def test_it_cuts_out_and_restarts_only_below_22_across_chunks():
    turbines = CurvePower(generic_curve())
    assert turbines.feed(np.float32([24, 25, 26])).tolist() == [1, 1, 0]
    assert turbines.feed(np.float32([24, 22, 21.9, 24])).tolist() == [0, 0, 1, 1]


def test_a_table_is_interpolated_and_zero_below_its_start():
    speeds, powers = np.array([3.0, 3.001, 7.5, 25]), np.array([0.1, 0.2, 0.9, 1])
    wind = np.float32([0, 2.99, 3, 3.0005, 5, 7.5, 20, 25])
    found = CurvePower(PowerCurve(speeds, powers, 25.0, 22.0)).feed(wind)
    np.testing.assert_allclose(found, np.interp(wind, speeds, powers, left=0), atol=1e-6)


def test_without_noise_it_relaxes_exponentially():
    found = StochasticPower(generic_curve(), 2.0, 10.0, 0.0, 0).feed(np.float32([0] + [15] * 20))
    np.testing.assert_allclose(found, 1 - np.exp(-np.arange(21) / 5), atol=1e-6)


@pytest.mark.parametrize("step_s", [1.0, 600.0])
def test_its_spread_and_memory_in_steady_wind(step_s):
    found = StochasticPower(generic_curve(), step_s, 10.0, 0.02, 1).feed(np.full(400_000, 8, np.float32))
    curve = (8**3 - 27) / (11.4**3 - 27)
    assert found.mean() == pytest.approx(curve, abs=5e-4)
    assert found.std() == pytest.approx(0.02 * np.sqrt(4 * curve * (1 - curve)), rel=0.02)
    assert np.corrcoef(found[1:], found[:-1])[0, 1] == pytest.approx(np.exp(-step_s / 10), abs=0.01)


def test_chunks_do_not_matter_and_power_stays_within_its_limits():
    wind = np.float32(np.random.default_rng(2).uniform(0, 27, 5001))
    whole, cut = (StochasticPower(generic_curve(), 1.0, 2.0, 0.9, 7) for _ in range(2))
    found = whole.feed(wind)
    np.testing.assert_array_equal(
        found, np.concatenate([cut.feed(part) for part in np.array_split(wind, 13)])
    )
    assert (found.min(), found.max()) == (0, 1)
