"""A chip's ripple at each sample, from a table per watt."""

from typing import Protocol

import numpy as np

from wearout.arrays import Floats
from wearout.kernels.jit import Indices, Singles, Singles2, SinglesIn, kernel
from wearout.losses.series import LossSeries


class ChipRipple(Protocol):
    """A method that gives one chip's ripple at a fixed frequency."""

    def extremes_k(self, losses: LossSeries, places: Indices, slow_c: Singles) -> tuple[Singles, Singles]:
        """Return the peak above and the trough below `slow_c`, at the samples `places` of a chunk."""
        ...


@kernel
def _scale(
    table: Singles2,
    max_ratio: float,
    ratio: SinglesIn,
    places: Indices,
    loss_w: Singles,
    peak_k: Singles,
    trough_k: Singles,
) -> None:
    """Write the peak and the trough of each sample: its loss times the table's value at its ratio.

    The ratios must lie within the table, as they do short of overmodulation.
    """
    offset, rows_per_ratio = np.float32(max_ratio), np.float32((table.shape[0] - 1) / (2 * max_ratio))
    for i in range(places.size):
        position = (ratio[np.uint32(places[i])] + offset) * rows_per_ratio
        row = np.int32(position)
        part, at = position - np.float32(row), np.uint32(row)
        peak_k[i] = loss_w[i] * (table[at, 0] + part * table[at, 2])
        trough_k[i] = loss_w[i] * (table[at, 1] + part * table[at, 3])


class RatioRipple:
    """A ripple that is the chip's mean loss times a function of the ratio alone."""

    def __init__(
        self, chip: int, reference_c: float, k_per_w: tuple[Floats, Floats], max_ratio: float
    ) -> None:
        """`k_per_w` holds the peak and the trough, at evenly spaced ratios over ±`max_ratio`."""
        self._chip, self._reference_c, self._max_ratio = chip, reference_c, max_ratio
        table = np.column_stack(k_per_w)
        self._table = np.hstack([table, np.diff(table, axis=0, append=table[-1:])]).astype(np.float32)

    def extremes_k(self, losses: LossSeries, places: Indices, slow_c: Singles) -> tuple[Singles, Singles]:
        peak_k, trough_k = np.empty((2, slow_c.size), np.float32)
        loss_w = losses.chip_w(self._chip, self._reference_c, slow_c, places)
        _scale(self._table, self._max_ratio, losses.ratio, places, loss_w, peak_k, trough_k)
        return peak_k, trough_k
