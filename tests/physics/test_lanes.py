"""Counting in lanes that share some of their points."""

import numpy as np
import pytest
import rainflow

from wearout.cycles.lanes import SHARED, LaneCycles
from wearout.cycles.sets import Cycles

LANES = 3


def counted(values, lanes, close=False):
    """A point's time is its place, and it has no frequency."""
    counter = LaneCycles(LANES, room=1)
    for time_s, (value, lane) in enumerate(zip(values, lanes, strict=True)):
        counter.points[counter.used] = value, time_s, lane, 0, 0, 0, 0, 0
        counter.used += 1
        counter.count_if_enough()
    counter.close(0, len(values)) if close else counter.finish()
    return Cycles.joined(*(counter.histogram.cycles(periodic, ()) for periodic in (False, True)))


@pytest.mark.parametrize("close", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_mean_of_counting_each_lane_alone(seed, close):
    random = np.random.default_rng(seed)
    values = (80 + np.cumsum(random.normal(0, 1, 5000)) + random.normal(0, 3, 5000)).round(seed % 2)
    shared = np.repeat(random.random(500) < 0.5, 10)
    lanes = np.where(shared, SHARED, random.integers(0, LANES, 5000))
    want = []
    for lane in range(LANES):
        own = values[shared | (lanes == lane)]
        own = np.append(np.roll(own, -own.argmax()), own.max()) if close else own
        want += [cycle[:3] for cycle in rainflow.extract_cycles(own) if cycle[0]]
    (swing_k, mean_c, count), got = np.transpose(want), counted(values, lanes, close)
    assert got.count.sum() == pytest.approx(count.sum() / LANES)
    assert got.count @ got.swing_k == pytest.approx(count @ swing_k / LANES)
    assert got.count @ got.mean_c == pytest.approx(count @ mean_c / LANES)
    assert got.count @ got.swing_k**5 == pytest.approx(count @ swing_k**5 / LANES, rel=1e-3)


@pytest.mark.parametrize("close", [False, True])
def test_a_long_creep_is_no_part_of_the_heating(close):
    """The cycles stay open over several batches."""
    creep = np.linspace(40, 41, 3000)
    values = np.concatenate([creep, [50, 60, 70, 80], creep[::-1], creep])
    got = counted(values, np.full(values.size, SHARED), close)
    assert got.heating_s[got.swing_k > 30] == pytest.approx([4])
