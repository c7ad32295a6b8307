import numpy as np
import pytest

from wearout import lifetime_models
from wearout.cycles.histogram import EXACT_CYCLES, CycleHistogram, LargestCycles, TemperatureHistogram


def made_up_rows(seed, size=200_000, decades=3):
    random = np.random.default_rng(seed)
    swing = 60 * 10 ** -random.uniform(0, decades, size)
    heating = np.log(np.ceil(10 ** random.uniform(-0.5, 3, size)))
    return np.float32(
        [swing, random.uniform(-20, 120, size), heating, random.choice([0.5, 1], size)]
    ).T.copy()


@pytest.mark.parametrize("name", ["coffin-manson", "lesit", "bayerer", "zhang", "lesit-elastic", "semikron"])
@pytest.mark.parametrize("decades", [0.1, 6])
def test_bins_keep_the_damage_to_half_a_percent(name, decades):
    rows, model, histogram = made_up_rows(1, decades=decades), lifetime_models.get(name), CycleHistogram()
    histogram.add(rows)
    swing, mean, heating, count = np.float64(rows.T)
    exact, binned = count / model.cycles_to_failure(swing, mean, np.exp(heating)), histogram.cycles()
    found = binned.count / model.cycles_to_failure(binned.swing_k, binned.mean_c, binned.heating_s)
    assert found.sum() == pytest.approx(exact.sum(), rel=0.005, abs=0)
    assert binned.count.sum() == count.sum()


def test_a_swing_on_a_bins_edge_is_not_lost():
    histogram = CycleHistogram()
    histogram.add(np.float32([[32, 60, 0, 1], [64, 60, 0, 1], [64, 60, 0, 0.5]]))
    found = histogram.cycles()
    assert dict(zip(found.swing_k, found.count, strict=True)) == {32: 1, 64: 1.5}


def test_the_largest_cycles_are_exact_and_the_rest_is_counted():
    rows, kept = made_up_rows(2), LargestCycles()
    for part in np.array_split(rows, 7):
        kept.add(part.copy())
    np.testing.assert_array_equal(kept.cycles().swing_k, np.sort(rows[:, 0])[::-1][:EXACT_CYCLES])
    assert kept.cycles().count.sum() + kept.rest.cycles().count.sum() == rows[:, 3].sum(dtype=float)


def test_temperature_bins_keep_an_exponential_mean():
    temperature = np.float32(np.random.default_rng(3).uniform(-40, 140, 50_000))
    histogram = TemperatureHistogram()
    histogram.add(temperature)
    centres, samples = histogram.centroids()
    assert (samples * 2 ** (centres / 10)).sum() == pytest.approx(
        (2 ** (np.float64(temperature) / 10)).sum(), rel=1e-4
    )
