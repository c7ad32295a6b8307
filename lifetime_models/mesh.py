"""Norris-Landzberg interpolation and extrapolation on a table's grid (Velazco et al., eq 1).

Norris-Landzberg says that ln N is linear in ln ΔT, 1/T and ln t, so those are the axes here. Each mesh gets
its three coefficients by least squares over its vertices. A plane misses the vertices themselves, so inside
the grid ln N is multilinear between them. Outside, it goes on from the nearest point of the grid with the
coefficients of the meshes there, which are blended from one mesh to the next so that life never jumps.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.model import Floats

_MOST_NODES = 500_000
# Cycles must fall at least this steeply with the swing for a mesh to be extrapolated on its own.
_FLATTEST_SWING_SLOPE = -1.0


def _overall_slopes(points: Floats, log_cycles: Floats) -> Floats:
    """Fit one plane through the whole table, and return its three slopes: 0 on an axis of one value."""
    spread = np.ptp(points, axis=0)
    scale = np.where(spread > 0, spread, np.inf)
    centred = (points - points.mean(axis=0)) / scale
    slopes: Floats = np.linalg.lstsq(centred, log_cycles - log_cycles.mean(), rcond=1e-9)[0] / scale
    return slopes


def _fill_along(values: Floats, axis: int, nodes: Floats, extend: bool) -> None:
    """Fill the gaps of each line from its known nodes: with their end slopes, or else level."""
    lines = np.moveaxis(values, axis, -1)
    count = np.isfinite(lines).sum(axis=-1)
    for index in zip(*np.nonzero((count > int(extend)) & (count < nodes.size)), strict=True):
        known = np.isfinite(lines[index])
        x, y = nodes[known], lines[index][known]
        lines[index] = np.interp(nodes, x, y)
        if extend:
            lines[index] += np.minimum(nodes - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
            lines[index] += np.maximum(nodes - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])


def _neighbour_means(values: Floats, axis: int) -> Floats:
    moved = np.moveaxis(values, axis, 0)
    return np.moveaxis((moved[1:] + moved[:-1]) / 2, 0, axis) if len(moved) > 1 else values


def _along(vector: Floats, axis: int) -> Floats:
    return vector.reshape([-1 if other == axis else 1 for other in range(3)])


def _node_slopes(values: Floats, axes: list[Floats], axis: int) -> Floats:
    """Return each node's slope: the mean least-squares coefficient of the meshes that touch it."""
    if axes[axis].size == 1:
        return np.zeros_like(values)
    # On a box, the least-squares slope is the mean slope of the parallel edges.
    slopes = np.diff(values, axis=axis) / _along(np.diff(axes[axis]), axis)
    for other in {0, 1, 2} - {axis}:
        slopes = _neighbour_means(slopes, other)
    for other in (other for other in range(3) if axes[other].size > 1):
        widths = [(1, 1) if each == other else (0, 0) for each in range(3)]
        slopes = _neighbour_means(np.pad(slopes, widths, mode="edge"), other)
    return slopes


def _nodes_below(nodes: Floats, values: Floats) -> NDArray[np.intp]:
    """Count the nodes at or below each value. For a few nodes, comparing all is quicker than a search."""
    if nodes.size > 32:
        return np.searchsorted(nodes, values, side="right")
    count: NDArray[np.uint8] = (values >= nodes[:, None]).view(np.uint8).sum(axis=0, dtype=np.uint8)
    return count.astype(np.intp)


class Mesh:
    """Gives ln N anywhere, from its values at `points`, which are distinct rows of (ln ΔT, 1/T, ln t).

    With `curves`, gaps in the grid are filled from their neighbours, along the swing first. Without, the
    points are taken as scattered: neighbours then say little about slopes, and the whole table is one mesh.
    """

    def __init__(self, points: Floats, log_cycles: Floats, curves: bool) -> None:
        axes = [np.unique(column) for column in points.T]
        shape = [nodes.size for nodes in axes]
        if math.prod(size + 2 for size in shape) > _MOST_NODES:
            raise ModelError(
                f"{shape[0]} swings, {shape[1]} temperatures and {shape[2]} heating times make too large a "
                "grid. Fit a formula to these rows with `wearout fit` instead."
            )
        overall = _overall_slopes(points, log_cycles)
        if overall[0] > -0.01:
            raise ModelError("The cycles do not fall as the swing grows. Check which column is which.")

        values = np.full(shape, np.nan)
        where = tuple(np.searchsorted(nodes, column) for nodes, column in zip(axes, points.T, strict=True))
        values[where] = log_cycles - points @ overall
        for extend, axis in itertools.product((True, False) if curves else (False,), range(3)):
            _fill_along(values, axis, axes[axis], extend)
        values += sum(_along(axes[axis] * overall[axis], axis) for axis in range(3))

        slopes = [
            _node_slopes(values, axes, axis) if curves else np.full(shape, overall[axis]) for axis in range(3)
        ]
        # A table that levels off at its largest count would otherwise let every tiny cycle do that damage.
        flat = slopes[0] > max(_FLATTEST_SWING_SLOPE, overall[0] / 2)
        slopes[0] = np.where(flat, overall[0], slopes[0])
        self.has_flat_end = bool(flat[[0, -1]].any())
        self._axes = axes
        self._polynomials = self._with_rim(values, slopes)

    def _with_rim(self, values: Floats, slopes: list[Floats]) -> Floats:
        """Lay a rim of cells one unit wide around the grid, and return each cell's polynomial.

        The rim follows the slopes, so extrapolating is no more than using a rim cell beyond its far side.
        """
        terms = np.pad(values, 1, mode="edge")
        for axis, nodes in enumerate(self._axes):
            outward = np.concatenate([[-1.0], np.zeros(nodes.size), [1.0]])
            terms += np.pad(slopes[axis], 1, mode="edge") * _along(outward, axis)
        polynomial = [terms]
        for axis, nodes in enumerate(self._axes):
            widths = _along(np.concatenate([[1.0], np.diff(nodes), [1.0]]), axis)
            # Cell i lies between nodes i − 1 and i, and counts from the lower; the first from the upper.
            origins = np.concatenate([[1], np.arange(1, nodes.size + 1)])
            polynomial = [np.take(term, origins, axis) for term in polynomial] + [
                np.diff(term, axis=axis) / widths for term in polynomial
            ]
        return np.stack(polynomial, axis=-1).reshape(-1, 8)

    def __call__(self, *coordinates: Floats) -> Floats:
        cell: NDArray[np.intp] = np.zeros(coordinates[0].size, dtype=np.intp)
        offsets = []
        for nodes, values in zip(self._axes, coordinates, strict=True):
            index = _nodes_below(nodes, values)
            offsets.append(values - nodes.take(index - 1, mode="clip"))
            cell = cell * (nodes.size + 1) + index
        terms = list(self._polynomials.take(cell, axis=0).T)
        for offset in reversed(offsets):
            half = len(terms) // 2
            terms = [terms[index] + terms[half + index] * offset for index in range(half)]
        log_cycles: Floats = terms[0]
        return log_cycles
