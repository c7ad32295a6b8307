"""The cycles that the ripple makes, one in each period of the fundamental."""

import numpy as np
from numpy.typing import NDArray

from wearout.cycles.dating import Dating
from wearout.cycles.histogram import CycleHistogram
from wearout.cycles.quiet import Kept
from wearout.kernels.jit import Doubles, Indices, Singles, Singles2, SinglesIn, kernel, signed, unsigned


@kernel
def _write_rows(
    slow_c: SinglesIn,
    peak_k: SinglesIn,
    trough_k: SinglesIn,
    ratio: SinglesIn,
    places: Indices,
    count: SinglesIn,
    max_ratio: float,
    log_heating: Doubles,
    rows: Singles2,
) -> int:
    """Write a histogram row for each sample whose count is above zero, and return their number."""
    row, last = unsigned(0), log_heating.size - 1
    offset, rows_per_ratio = np.float32(max_ratio + max_ratio / last), np.float32(last / (2 * max_ratio))
    for i in range(slow_c.size):
        rows[row, 0] = peak_k[i] + trough_k[i]
        rows[row, 1] = slow_c[i] + np.float32(0.5) * (peak_k[i] - trough_k[i])
        nearest = signed((ratio[np.uint32(places[i])] + offset) * rows_per_ratio)
        rows[row, 2] = log_heating[unsigned(min(max(nearest, 0), last))]
        rows[row, 3] = count[i]
        row += unsigned(count[i] > 0)
    return signed(row)


class PeriodicCycles:
    """Gathers the ripple's own cycles, from trough to peak.

    `histogram` counts samples, which the caller multiplies by the periods in one. `heating_s` gives the
    heating time at evenly spaced ratios over ±`max_ratio`.
    """

    def __init__(
        self, heating_s: NDArray[np.float64], max_ratio: float, dating: Dating | None = None
    ) -> None:
        self._log_heating, self._max_ratio = np.log(heating_s), max_ratio
        self.histogram = CycleHistogram(heating_bins_per_octave=4)
        self.largest_k = 0.0
        self._dating, self._samples = dating, 0

    def feed(self, kept: Kept, peak_k: Singles, trough_k: Singles, ratio: Singles) -> None:
        """Add the ripple of the kept samples. Only `ratio` covers all the samples of the chunk."""
        rows = np.empty((peak_k.size, 4), np.float32)
        samples = kept.slow_c, peak_k, trough_k, ratio, kept.places, kept.periods
        found = _write_rows(*samples, self._max_ratio, self._log_heating, rows)
        self.largest_k = max(self.largest_k, float((peak_k + trough_k).max()))
        self.histogram.add(rows[:found])
        if self._dating:
            self._dating.tell(rows[:found], kept.places[kept.periods > 0].astype(np.float64) + self._samples)
        self._samples += kept.samples
