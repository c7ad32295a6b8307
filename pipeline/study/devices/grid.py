"""Lookup tables."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearout.study.devices.chip import Values


class Grid:
    """Values over axes in any order, linear between their points and beyond their ends, as in PLECS.

    An axis of one point has no effect. Of a repeated point, the last counts.
    """

    def __init__(self, axes: Sequence[Values], values: Values) -> None:
        self.axes: list[Values] = []
        for dimension, axis in enumerate(axes):
            points, from_end = np.unique(axis[::-1], return_index=True)
            values = values.take(len(axis) - 1 - from_end, dimension)
            self.axes.append(points)
        self.values = values

    def __call__(self, *places: ArrayLike) -> Values:
        sides = []
        for axis, place in zip(self.axes, np.broadcast_arrays(*places), strict=True):
            below = np.clip(np.searchsorted(axis, place) - 1, 0, max(len(axis) - 2, 0))
            if len(axis) == 1:
                sides.append([(below, np.ones(place.shape))])
            else:
                share = (place - axis[below]) / (axis[below + 1] - axis[below])
                sides.append([(below, 1 - share), (below + 1, share)])
        total = np.zeros(())
        for corner in itertools.product(*sides):
            indices, weights = zip(*corner, strict=True)
            total = total + self.values[indices] * np.prod(weights, axis=0)
        return total
