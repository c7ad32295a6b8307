"""Multilinear interpolation in a loss map, which goes on linearly beyond the map's edges."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from wearout.kernels.jit import Indices, Singles, Singles2, Singles3, helper, kernel, unsigned
from wearout.kernels.vectors import load, store, width_for
from wearout.losses.series import Bends
from wearout.study.keys.given import GivenChip
from wearout.study.maps.grid import LossMap

_MARGIN = np.float32(1e-4)
"""A sample counts as extrapolated once it lies beyond the given points by this share of a cell."""


@kernel
def _locate(
    values: Singles, knots: Singles, stride: int, corners: Indices, shares: Singles, beyond: Singles
) -> None:
    """Find each value's cell on one axis, and its share of the way through that cell.

    The cell's number times `stride` is added to `corners`, and `beyond` is set outside of the axis.
    """
    per_cell = np.float32(1) / (knots[1:] - knots[:-1])
    for i in range(values.size):
        cell, cells = unsigned(0), unsigned(knots.size - 1)
        while cells > unsigned(1):
            half = cells >> unsigned(1)
            cell += half * unsigned(values[i] >= knots[cell + half])
            cells -= half
        share = shares[i] = (values[i] - knots[cell]) * per_cell[cell]
        corners[i] += np.int32(cell) * np.int32(stride)
        beyond[i] = max(beyond[i], -share, share - np.float32(1))


@helper
def _weight(shares: Singles2, sample: int, corner: int, axes: int) -> np.float32:
    """Give the weight of a cell's corner, whose bits say on which side of each axis it lies."""
    weight = np.float32(1)
    for axis in range(axes):
        share = shares[axis, sample]
        weight *= share if corner >> axis & 1 else np.float32(1) - share
    return weight


@cache
def _blend_kernel(width: int, axes: int) -> Callable[..., None]:
    """Make the kernel for a table with `width` numbers at each point of so many `axes`."""

    @kernel
    def blend(table: Singles2, offsets: Indices, corners: Indices, shares: Singles2, found: Singles2) -> None:
        """Write to `found` each sample's weighted sum of the rows at the corners of its cell."""
        for i in range(corners.size):
            total = _weight(shares, i, 0, axes) * load(table, corners[i], width)
            for corner in range(1, 1 << axes):
                total += _weight(shares, i, corner, axes) * load(table, corners[i] + offsets[corner], width)
            store(found, i, total)

    return blend


class Lookup:
    """Finds the losses of a map's `chips`, and of the capacitor that may follow them."""

    def __init__(self, loss_map: LossMap, chips: int) -> None:
        self._knots = [values.astype(np.float32) for values in loss_map.axes.values()]
        sizes, self._width = loss_map.filled.shape, width_for(chips)
        self._strides = [int(np.prod(sizes[axis + 1 :])) for axis in range(len(sizes))]
        sides = np.arange(1 << len(sizes))[:, None] >> np.arange(len(sizes)) & 1
        self._offsets = (sides @ self._strides).astype(np.int32)
        watts, at_c = loss_map.watts.reshape(-1, *loss_map.watts.shape[-2:]), loss_map.temperatures_c
        # Between each two temperatures, a chip's loss is a base and a slope: [piece, point, which, chip].
        lines = np.zeros((max(at_c.size - 1, 1), len(watts), 2, self._width))
        for piece, line in enumerate(lines):
            line[:, 0, :chips] = watts[:, piece, :chips]
            if at_c.size > 1:
                rise_w = watts[:, piece + 1, :chips] - watts[:, piece, :chips]
                line[:, 1, :chips] = rise_w / (at_c[piece + 1] - at_c[piece])
                line[:, 0] += line[:, 1] * (GivenChip.reference_c - at_c[piece])
        self._lines = lines.reshape(len(lines), len(watts), -1).astype(np.float32)
        self._bends_c = at_c[1:-1].astype(np.float32)
        # Beside the chips stand the capacitor's loss, and a one at each point that was filled in.
        self._beside = np.zeros((len(watts), 4), np.float32)
        self._beside[:, 0] = watts[:, :, chips:].sum(axis=2).mean(axis=1)
        self._beside[:, 1] = loss_map.filled.ravel()

    def _blend(self, table: Singles2, corners: Indices, shares: Singles2) -> Singles2:
        found = np.empty((corners.size, table.shape[1]), np.float32)
        _blend_kernel(table.shape[1], len(shares))(table, self._offsets, corners, shares, found)
        return found

    def _lines_in(self, corners: Indices, shares: Singles2, piece: int) -> Singles3:
        return self._blend(self._lines[piece], corners, shares).reshape(-1, 2, self._width)

    def at(self, values: Singles2) -> tuple[Singles3, Bends | None, Singles, int]:
        """Look up the samples whose `values` are indexed [axis, sample].

        Return the `watts`, `bends` and `capacitor_w` of their losses, and how many were extrapolated.
        """
        samples = values.shape[1]
        corners, beyond = np.zeros(samples, np.int32), np.zeros(samples, np.float32)
        shares = np.empty_like(values)
        for axis, (knots, stride) in enumerate(zip(self._knots, self._strides, strict=True)):
            _locate(values[axis], knots, stride, corners, shares[axis], beyond)
        capacitor_w = np.zeros(samples, np.float32)
        if self._beside.any():
            beside = self._blend(self._beside, corners, shares)
            np.maximum(beside[:, 0], 0, out=capacitor_w)
            np.maximum(beyond, beside[:, 1], out=beyond)
        lines = cache(partial(self._lines_in, corners, shares))
        bends = Bends(self._bends_c, lines) if self._bends_c.size else None
        return lines(0), bends, capacitor_w, int(np.count_nonzero(beyond > _MARGIN))
