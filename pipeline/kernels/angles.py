"""The arc sine of a long series. On most processors numpy's takes the samples one by one."""

import numpy as np
from numpy.typing import NDArray

from wearout.kernels.jit import Singles, SinglesIn, kernel

_POLYNOMIAL = (
    *(-0.0012624911, 0.0066700901, -0.0170881256, 0.0308918810),
    *(-0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050),
)
"""It gives arccos x / √(1 − x) to 2e-8. Published: Abramowitz and Stegun, 4.4.46."""


@kernel
def _arcsine(sines: SinglesIn, angle_rad: Singles) -> None:
    for i in range(sines.size):
        size, factor = abs(np.float64(sines[i])), 0.0
        for coefficient in _POLYNOMIAL:
            factor = factor * size + coefficient
        angle_rad[i] = np.copysign(np.pi / 2 - np.sqrt(1 - size) * factor, sines[i])


def arcsine(sines: NDArray[np.floating]) -> Singles:
    """In single precision."""
    angle_rad = np.empty(sines.shape, np.float32)
    _arcsine(np.asarray(sines, np.float32).ravel(), angle_rad.ravel())
    return angle_rad
