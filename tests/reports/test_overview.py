"""The outline of a long series, from which its charts are drawn."""

import itertools

import numpy as np
import pytest

from wearout.streaming.overview import Overview


def outline(values, cuts=(), order=slice(None)):
    overview = Overview()
    for start, end in list(itertools.pairwise([0, *cuts, values.size]))[order]:
        overview.feed({"x": values[start:end].astype(np.float32)}, start)
    return overview.facts()


@pytest.mark.parametrize("samples", [5, 2049, 32_769, 131_073, 300_001])
def test_it_does_not_depend_on_the_chunks_or_their_order(samples):
    random = np.random.default_rng(samples)
    values, cuts = random.normal(size=samples), np.unique(random.integers(1, samples, 9)).tolist()
    assert outline(values) == outline(values, cuts) == outline(values, cuts, slice(None, None, -1))
    assert np.isfinite(outline(values).get("usual", {"columns": {"x": 0}})["columns"]["x"]).all()


@pytest.mark.parametrize("period", [16, 64, 1024, 600])
def test_a_periodic_load_has_its_true_quartiles(period):
    ramp = (np.arange(1 << 21) % period + 0.5) / period
    found = np.array(outline(ramp)["usual"]["columns"]["x"])
    assert found.shape == (3, 128)
    assert np.abs(found - [[0.25], [0.5], [0.75]]).max() < 0.16
    assert found.mean(axis=1) == pytest.approx([0.25, 0.5, 0.75], abs=0.02)
