import math

import numpy as np

from wearout.kernels.angles import arcsine


def test_the_arc_sine_is_right_to_the_last_digits_of_single_precision():
    sines = np.float32([-1, 0, 1, *np.random.default_rng(0).uniform(-1, 1, 20_000)])
    np.testing.assert_allclose(arcsine(sines), [*map(math.asin, sines)], atol=1e-7, rtol=0)
