import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from wearout.cycles.periodic import PeriodicCycles
from wearout.cycles.ripple.few_periods import FewPeriods
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.cycles.ripple.pulses import cold_start_error, least_levels, pulse_heights, pulses_k_per_w
from wearout.cycles.slow import SlowCycles
from wearout.parts.foster import Foster

IGBT = Foster((0.021, 0.1155, 0.112, 0.1015, 0.68), (0.01, 0.02, 0.05, 0.1, 2.0))
WINDOWS = np.array([2.509915, 3.773271])


def test_the_half_sine_at_the_prototypes_rated_point():
    peak, trough = half_sine_k_per_w(IGBT, 50, WINDOWS)
    assert peak == pytest.approx([0.074851, 0.053980], rel=1e-4)
    assert trough == pytest.approx([0.067499, 0.052421], rel=1e-4)


@pytest.mark.parametrize("frequency_hz", [0.1, 1, 50, 400])
def test_a_square_has_the_textbook_ripple(frequency_hz):
    swing = sum(
        2 * r * np.tanh(1 / (4 * frequency_hz * tau)) for r, tau in zip(IGBT.k_per_w, IGBT.tau_s, strict=True)
    )
    assert pulses_k_per_w(IGBT, frequency_hz, np.array(np.pi), 1) == pytest.approx((swing / 2, swing / 2))


def test_pulses_match_a_simulation_from_cold():
    """Three levels in a window of 2π·0.6, for 400 periods of 1000 ticks."""
    sine = np.sin(np.pi * (np.arange(600) + 0.5) / 600) * np.pi / 1.2
    loss = np.tile(np.append(np.repeat(sine.reshape(6, 100).mean(axis=1), 100), np.zeros(400)), 400)
    decays = np.exp(-1e-4 / np.array(IGBT.tau_s))
    rise = sum(lfilter([r * (1 - a)], [1, -a], loss) for r, a in zip(IGBT.k_per_w, decays, strict=True))[
        -1000:
    ]
    expected = (rise.max() - rise.mean(), rise.mean() - rise.min())
    assert pulses_k_per_w(IGBT, 10, np.array(1.2 * np.pi), 3) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("levels", [1, 2, 7, 256])
def test_pulses_hold_the_half_sines_energy(levels):
    assert pulse_heights(levels).mean() == pytest.approx(2 / np.pi)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(-1, 2.6), st.floats(-3, -0.5), st.lists(st.floats(-4, 2), min_size=1, max_size=4))
def test_the_least_k_meets_the_error_and_no_smaller_one_does(log_hz, log_error, log_taus):
    junction = Foster((0.1,) * len(log_taus), tuple(10**each for each in log_taus))
    exact = np.add(*half_sine_k_per_w(junction, 10**log_hz, WINDOWS))
    levels = least_levels(junction, 10**log_hz, WINDOWS, 10**log_error)
    errors = [
        np.abs(np.add(*pulses_k_per_w(junction, 10**log_hz, WINDOWS, k)) / exact - 1).max()
        for k in range(1, levels.count + 1)
    ]
    assert errors[-1] == pytest.approx(levels.error)
    assert errors[-1] <= 10**log_error < min(errors[:-1], default=1)


def test_the_thesiss_error_formula_holds_only_for_slow_periods():
    slow = [cold_start_error(levels, 0.1, 0.05) for levels in (1, 2, 3, 4)]
    assert slow == pytest.approx([0.363, 0.10, 0.045, 0.025], rel=0.02)
    assert cold_start_error(1, 50, 0.05) < 0


def counted(slow_c, periods, cuts):
    slow, periodic = SlowCycles(1.0), PeriodicCycles(np.ones(3), 0.6)
    counter = FewPeriods(slow, periodic, periods, envelope=True)
    for part in np.split(np.float32(slow_c), cuts):
        counter.feed(part, np.ones_like(part), np.ones_like(part), np.zeros_like(part))
    counter.finish()
    found = slow.finish(repeats=False).cycles()
    return sorted(
        zip(found.swing_k, found.count, strict=True)
    ), periodic.histogram.cycles().count.sum() * periods


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(40, 44), min_size=2, max_size=60), st.sampled_from([0.1, 1 / 3, 0.9, 1, 2.5]))
def test_each_period_gives_one_cycle_wherever_the_series_is_cut(slow_c, periods):
    slow, periodic = counted(slow_c, periods, [])
    # The series' two ends may add up to one slow cycle that takes no period's place.
    extra = sum(count for _, count in slow) + periodic - len(slow_c) * periods
    assert -1e-4 < extra < (1 if slow else 0) + 1e-4
    assert counted(slow_c, periods, range(1, len(slow_c))) == (slow, periodic)
