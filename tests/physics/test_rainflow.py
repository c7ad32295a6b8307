import collections

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout
from support import reference_cycles
from wearout.cycles.slow import SlowCycles

SERIES = st.lists(st.integers(-6, 6), min_size=3, max_size=60)
# Which of two equal peaks a cycle takes, and so its heating time, is a matter of taste. Level stretches stay.
UNTIED = SERIES.map(lambda series: list(series + np.cumsum(np.diff(series, prepend=0) != 0) / 1024))


def ours(series, step_s=1.0):
    found = wearout.count_cycles(series, step_s)
    return sorted(zip(found.swing_k, found.mean_c, found["count"], found.heating_s, strict=True))


def reference(series):
    return sorted(reference_cycles(series))


def merged(cycles):
    """Two like halves are one whole cycle."""
    counts = collections.Counter()
    for swing, mean, count, heating in cycles:
        counts[swing, mean, heating] += count
    return counts


def streamed(chunks, envelopes=None, repeats=False):
    counter = SlowCycles(1.0)
    for index, chunk in enumerate(chunks):
        counter.feed(np.float32(chunk), envelopes and envelopes[index])
    found = counter.finish(repeats).cycles()
    return sorted(zip(found.swing_k, found.mean_c, found.count, found.heating_s, strict=True))


def test_the_example_of_astm_e1049():
    found = wearout.count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert found.groupby("swing_k")["count"].sum().to_dict() == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_the_first_and_last_halves_count():
    found = wearout.count_cycles([7, 3, 7, 3, 7])
    assert set(found.swing_k) == {4}
    assert found["count"].sum() == 2


@pytest.mark.parametrize("series", [[], [5], [5, 5], [5] * 270_000])
def test_no_swing_is_no_cycle(series):
    found = wearout.count_cycles(series)
    assert list(found.columns) == ["swing_k", "mean_c", "count", "heating_s"]
    assert found.empty


@pytest.mark.parametrize(("series", "heating_s"), [([1, 4], 10), ([1, 1, 2, 3, 4], 30), ([4, 4, 1], 20)])
def test_a_single_rise_or_fall_is_half_a_cycle(series, heating_s):
    assert ours(series, step_s=10) == [(3, 2.5, 0.5, heating_s)]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SERIES)
def test_it_finds_the_reference_cycles(series):
    assert ours(series) == reference(series)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(UNTIED)
def test_any_cut_gives_the_same_cycles(series):
    expected = merged(reference(series))
    assert merged(streamed([[value] for value in series])) == expected
    for cut in range(1, len(series)):
        assert merged(streamed([series[:cut], series[cut:]])) == expected


@settings(derandomize=True, max_examples=150, deadline=None)
@given(UNTIED, st.integers(0, 59), st.integers(1, 9))
def test_a_repeating_series_has_the_cycles_that_one_more_repetition_adds(series, turn, size):
    expected = merged(reference(series * 5))
    expected.subtract(merged(reference(series * 4)))
    turned = np.roll(series, turn)
    chunks = [turned[start : start + size] for start in range(0, len(series), size)]
    assert merged(streamed(chunks, repeats=True)) == expected


def test_noise_on_the_idle_stretch_does_not_lengthen_a_pulses_heating():
    series = np.tile([*[40.0] * 58, 60, 80], 20) + np.random.default_rng(0).normal(0, 0.3, 1200)
    found = wearout.count_cycles(series)
    assert set(found.heating_s[found.swing_k > 30]) == {2}


@pytest.mark.parametrize("size", [64, 65, 66, 2047, 2048, 2049, 2050, 262_144, 262_145])
def test_long_series_across_the_kernels_blocks(size):
    series = np.random.default_rng(size).standard_normal(size).cumsum().round()
    assert ours(series) == reference(series)


def test_a_residue_as_long_as_the_series():
    dying = np.arange(270_000, 0, -1) * (-1.0) ** np.arange(270_000)
    assert ours(np.append(dying, 1e6)) == reference(np.append(dying, 1e6))


def test_the_envelope_takes_the_ripple_at_each_reversal_across_chunks():
    ripples = [(np.float32([1, 2]), np.float32([0.25, 9])), (np.float32([9]), np.float32([0.5]))]
    # Up from 20 − 0.25 to 50 + 2, and down to 30 − 0.5.
    assert streamed([[20, 50], [30]], ripples) == [(22.5, 40.75, 0.5, 1), (32.25, 35.875, 0.5, 1)]


@pytest.mark.parametrize(
    ("series", "step_s", "cause"),
    [
        ([1, np.nan, 2], 1, "Sample 1"),
        ([[1, 2], [3, 4]], 1, "one series"),
        (["a"], 1, "numbers"),
        ([1], 0, "step_s"),
    ],
)
def test_bad_input_is_named(series, step_s, cause):
    with pytest.raises(wearout.InputError, match=cause):
        wearout.count_cycles(series, step_s)
