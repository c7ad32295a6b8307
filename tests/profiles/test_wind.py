"""Regeneration, averaging and the made-up profiles."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from wearout.profiles.averaging import average
from wearout.profiles.errors import ProfileError
from wearout.profiles.made_up import made_up_profile
from wearout.profiles.series import Notes
from wearout.profiles.wind.regeneration import regenerate

pytestmark = pytest.mark.filterwarnings("error")


class Record:
    def __init__(self, step_s, chunk=10**9, **columns):
        arrays = np.broadcast_arrays(*{"ambient_c": 20, **columns}.values())
        self.values = {
            n: a.astype(np.float32) for n, a in zip({"ambient_c": 0, **columns}, arrays, strict=True)
        }
        self.step_s, self.columns, self.chunk = step_s, tuple(self.values), chunk
        self.expected_samples = len(arrays[0])

    def chunks(self):
        for start in range(0, len(self.values["ambient_c"]), self.chunk):
            yield {name: column[start : start + self.chunk] for name, column in self.values.items()}

    def notes(self):
        return Notes(start="2021-05-04T00:00:00", warnings=["A repair."], assumptions=["A guess."])


def whole(profile):
    chunks = list(profile.chunks())
    for chunk in chunks:
        assert set(chunk) == set(profile.columns)
        assert all(column.dtype == np.float32 and column.flags.c_contiguous for column in chunk.values())
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in profile.columns}


def seconds(step_s, mean, std=None, seed=1, stream=0):
    columns = {"wind_m_s": mean} if std is None else {"wind_m_s": mean, "wind_std_m_s": std}
    return whole(regenerate(Record(step_s, **columns), seed, stream))["wind_m_s"].astype(float)


RNG = np.random.default_rng(0)
WEATHER = {
    "steady": (np.full(300, 10.0), 1.2),
    "changing": (9 + 4 * np.sin(np.arange(300) / 7) + RNG.normal(0, 0.5, 300), RNG.uniform(0.5, 2, 300)),
    "calm": (RNG.uniform(0.2, 1.5, 300), 0.7),
    "nearly still": (RNG.uniform(0.1, 0.3, 300), 0.3),
    "steep ramps": (np.tile([5.0, 15.0], 150), 1.0),
}


@pytest.mark.parametrize("weather", WEATHER)
def test_an_interval_keeps_mean_and_deviation_without_a_jump(weather):
    mean, std = WEATHER[weather]
    wind = seconds(600, mean, std)
    assert wind.min() >= 0
    np.testing.assert_allclose(wind.reshape(-1, 600).mean(axis=1), mean, rtol=1e-4)
    np.testing.assert_allclose(wind.reshape(-1, 600).std(axis=1), std, rtol=0.1)
    changes = abs(np.diff(wind))
    joins = changes[599::600]
    assert joins.mean() < 1.5 * changes.mean()
    assert joins.max() <= np.delete(changes, np.s_[599::600]).max()


def test_the_deviation_gives_way_before_a_jump_does():
    wind = seconds(600, [3, 3, 20, 20, 0, 0, 20], 0.2)
    assert abs(np.diff(wind)).max() < 0.5
    np.testing.assert_allclose(wind.reshape(-1, 600).mean(axis=1), [3, 3, 20, 20, 0, 0, 20], rtol=1e-4)


@pytest.mark.parametrize("speed", [4.0, 10.0, 22.0])
def test_the_spectrum_is_kaimal(speed):
    frequency, density = signal.welch(seconds(600, np.full(400, speed), 0.1 * speed), nperseg=2048)

    def kaimal(f):
        return 4 * (0.1 * speed) ** 2 * (340.2 / speed) / (1 + 6 * f * 340.2 / speed) ** (5 / 3)

    # The deviation within 10 min is that of the frequencies which fit into it.
    expected = kaimal(frequency) * (0.1 * speed) ** 2 / (kaimal(np.arange(1, 301) / 600).sum() / 600)
    edges = np.geomspace(1 / 300, 0.49, 9)
    for low, high in itertools.pairwise(edges):
        band = (low <= frequency) & (frequency < high)
        assert density[band].mean() == pytest.approx(expected[band].mean(), rel=0.12)


def test_an_unknown_deviation_is_the_normal_turbulence_model_and_zero_is_none():
    profile = regenerate(Record(600, wind_m_s=[8, 8, 8, 8], wind_std_m_s=[np.nan, 0, 0.5, np.nan]), 1)
    found = whole(profile)["wind_m_s"].reshape(4, 600).std(axis=1)
    np.testing.assert_allclose(found, [1.392, 0, 0.5, 1.392], atol=1e-3)
    notes = profile.notes()
    assert (notes.start, notes.warnings, notes.assumptions[0]) == (
        "2021-05-04T00:00:00",
        ["A repair."],
        "A guess.",
    )
    assert "Kaimal" in notes.assumptions[1]
    assert "2 of its 4 steps" in notes.assumptions[2]


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.sampled_from([1.2, 2, 2.5, 7, 60, 599.5, 600, 601, 900, 3600, 86_400]),
    st.lists(
        st.tuples(st.just(0) | st.floats(1e-3, 60), st.sampled_from([0, np.nan]) | st.floats(1e-3, 10)),
        min_size=1,
        max_size=8,
    ),
)
def test_any_record_keeps_its_duration_and_means_and_is_never_negative(step_s, rows):
    mean, std = np.array(rows, float).T
    wind = seconds(step_s, mean, std)
    edges = np.floor(np.arange(len(rows) + 1) * step_s + 0.5).astype(int)
    assert len(wind) == edges[-1]
    assert wind.min() >= 0
    np.testing.assert_allclose(np.add.reduceat(wind, edges[:-1]) / np.diff(edges), mean, rtol=0.01, atol=1e-6)


def test_an_hour_keeps_its_deviation_too():
    mean = 9 + 3 * np.sin(np.arange(100) / 4)
    np.testing.assert_allclose(seconds(3600, mean, 1.3).reshape(-1, 3600).std(axis=1), 1.3, rtol=0.02)


@pytest.mark.parametrize(("step_s", "count"), [(2.5, 60_000), (600, 500), (3600, 100)])
def test_the_result_depends_on_seed_and_stream_alone(step_s, count):
    mean = np.random.default_rng(1).uniform(0, 15, count)
    first = seconds(step_s, mean)
    profile = regenerate(Record(step_s, chunk=37, wind_m_s=mean), 1)
    for _ in range(2):
        np.testing.assert_array_equal(whole(profile)["wind_m_s"], first)
    assert abs(seconds(step_s, mean, seed=2) - first).max() > 0.1
    assert abs(seconds(step_s, mean, stream=1) - first).max() > 0.1


@pytest.mark.parametrize("step_s", [7, 600])
def test_ambient_is_interpolated_and_reactive_power_held(step_s):
    ambient_c, q_var = [10, 20, 16, 30], [1, 2, 3, 4]
    found = whole(regenerate(Record(step_s, wind_m_s=8, ambient_c=ambient_c, q_var=q_var), 1))
    expected = np.interp(np.arange(4 * step_s) + 0.5, (np.arange(4) + 0.5) * step_s, ambient_c)
    np.testing.assert_allclose(found["ambient_c"], expected, atol=1e-4)
    np.testing.assert_array_equal(found["q_var"], np.repeat(q_var, step_s))


def test_too_long_a_record_is_refused_at_once():
    with pytest.raises(ProfileError, match="limit is 2,000,000,000"):
        regenerate(Record(86_400, wind_m_s=np.full(30_000, 8)), 1)


def test_a_year_is_whole_and_needs_little_memory():
    profile = regenerate(made_up_profile("wind", 365, 1), 1)
    tracemalloc.start()
    samples = sum(len(chunk["wind_m_s"]) for chunk in profile.chunks())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples == profile.expected_samples == 31_536_000
    assert peak_bytes < 40e6


@pytest.mark.parametrize("factor", [7, 600, 200_000])
def test_averages_are_block_means_whatever_the_chunks(factor):
    wind = np.random.default_rng(2).uniform(0, 20, 400_003).astype(np.float32)
    profile = average(Record(1, wind_m_s=wind, ambient_c=-wind), factor)
    found, blocks = whole(profile), wind[: len(wind) // factor * factor].reshape(-1, factor).astype(float)
    np.testing.assert_allclose(found["wind_m_s"], blocks.mean(axis=1), rtol=1e-6)
    np.testing.assert_allclose(found["ambient_c"], -blocks.mean(axis=1), rtol=1e-6)
    np.testing.assert_allclose(found["wind_std_m_s"], blocks.std(axis=1), rtol=1e-6)
    assert f"last {400_003 % factor} s" in profile.notes().warnings[-1]
    again = whole(average(Record(1, chunk=999, wind_m_s=wind, ambient_c=-wind), factor))
    assert all(np.array_equal(again[name], found[name]) for name in found)


def test_an_average_includes_the_deviation_within_its_source():
    profile = average(Record(600, wind_m_s=[5, 11, 8, 8, 8, 8], wind_std_m_s=[4, 4, np.nan, 1, 2, 2]), 1200)
    np.testing.assert_allclose(whole(profile)["wind_std_m_s"], [5, np.nan, 2])
    assert profile.notes().warnings == ["A repair."]


@pytest.mark.parametrize("step_s", [300, 900, 0, np.inf, 6000])
def test_an_average_needs_whole_blocks(step_s):
    with pytest.raises(ProfileError, match=r"profile\.average_s"):
        whole(average(Record(600, p_w=[1, 2, 3]), step_s))


def test_made_up_wind_is_like_offshore_wind():
    profile = made_up_profile("wind", 3650, 1)
    found = whole(profile)
    wind = found["wind_m_s"]
    assert wind.mean() == pytest.approx(9.5, rel=0.04)
    assert stats.weibull_min.fit(wind[::50], floc=0)[0] == pytest.approx(2.05, abs=0.15)
    assert 0.0005 < (wind > 25).mean() < 0.02
    assert np.corrcoef(wind[:-6], wind[6:])[0, 1] > 0.9 > 0.2 > np.corrcoef(wind[:-1008], wind[1008:])[0, 1]
    months_c = found["ambient_c"].reshape(10, 12, -1).mean(axis=(0, 2))
    assert 0 < months_c[0] < 5 and 15 < months_c[6] < 20  # A North Sea coast has about 3 and 17 °C.
    assert found["ambient_c"].min() < 0
    assert whole(made_up_profile("wind", 365, 1, "hall"))["ambient_c"].mean() == pytest.approx(28, abs=0.3)
    assert "made up" in profile.notes().assumptions[0]


def test_made_up_load_varies_on_every_scale():
    power = whole(made_up_profile("load", 14, 1))["p_pu"]
    assert len(power) == 14 * 86_400
    assert 0 <= power.min() < power.max() <= 1
    assert power.mean() == pytest.approx(0.57 + 0.04, abs=0.02)  # January
    assert np.ptp(power.reshape(14, 24, 3600).mean(axis=(0, 2))) > 0.25
    assert np.ptp(power.reshape(2, 7, -1).mean(axis=(0, 2))) > 0.05
    assert 0.002 < np.diff(power).std() < abs(np.diff(power)).max() < 0.05
    np.testing.assert_array_equal(whole(made_up_profile("load", 14, 1))["p_pu"], power)


def test_a_made_up_battery_gives_back_what_it_took_less_its_losses():
    power = whole(made_up_profile("battery", 14, 1))["p_pu"].astype(float)
    assert -1 <= power.min() < -0.7 and 0.7 < power.max() <= 1
    assert 0.85 < power[power > 0].sum() / -power[power < 0].sum() < 0.97
    stored_h = -np.where(power < 0, 0.9 * power, power).reshape(14, -1).cumsum(axis=1) / 3600
    assert 1 < np.ptp(stored_h, axis=1).max() < 2.2
