import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout.study.devices.cauer import cauer_to_foster


def test_one_stage_is_its_own_foster_term():
    resistances, taus = cauer_to_foster([2.0], [3.0])
    assert (resistances, taus) == (pytest.approx([2]), pytest.approx([6]))


def decades(lowest, highest):
    return st.just(0.0) | st.floats(lowest, highest).map(lambda exponent: 10**exponent)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.tuples(decades(-6, 1), decades(-6, 4)), min_size=1, max_size=12))
def test_the_impedance_is_the_ladders_at_every_frequency(stages):
    s = np.append(0, 1j * np.geomspace(1e-4, 1e7, 23))
    ladder = np.zeros_like(s)
    for resistance, capacity in reversed(stages):
        ladder = (ladder + resistance) / (1 + s * capacity * (ladder + resistance))
    resistances, taus = cauer_to_foster(*zip(*stages, strict=True))
    assert (resistances > 0).all() and (np.diff(taus) >= 0).all()
    foster = (resistances / (1 + s[:, None] * taus)).sum(axis=1)
    np.testing.assert_allclose(foster, ladder, rtol=1e-7, atol=1e-12 * ladder[0].real)
