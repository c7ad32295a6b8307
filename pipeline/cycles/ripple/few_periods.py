"""Counting a chip's cycles where a step holds only a few periods, or less than one."""

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats
from wearout.cycles.periodic import PeriodicCycles
from wearout.cycles.quiet import Kept
from wearout.cycles.slow import SlowCycles
from wearout.kernels.jit import Singles


class FewPeriods:
    """Feeds a chip's two counters so that together they count one cycle in each period.

    A junction peaks once in a period, whatever the load does meanwhile, so of shorter steps only the one in
    which a period begins is counted. With the envelope, a slow cycle ends at the peak of some period, and so
    takes the place of that period's own cycle.
    """

    def __init__(self, slow: SlowCycles, periodic: PeriodicCycles, periods: float, envelope: bool) -> None:
        """`periods` is the number in one step, f·Δt. `slow` must be made for steps of at least a period."""
        self._slow, self._periodic, self._periods, self._envelope = slow, periodic, periods, envelope
        self._samples = 0
        self._direction = 0.0
        # Only its successor shows whether a sample is a maximum, so the latest one waits.
        self._waiting = np.empty((4, 0), np.float32)

    def _periods_begun(self, samples: ArrayLike) -> Floats:
        return np.ceil(np.asarray(samples, np.float64) * self._periods - 1e-6)

    def feed(self, slow_c: Singles, peak_k: Singles, trough_k: Singles, ratio: Singles) -> None:
        """Count one chunk, given the slow temperature, the ripple and the ratio at each sample."""
        columns = np.stack([slow_c, peak_k, trough_k, ratio])
        if self._periods < 1:
            begun = self._periods_begun(np.arange(self._samples, self._samples + slow_c.size + 1))
            columns = columns[:, np.diff(begun) > 0]
        self._samples += slow_c.size
        columns = np.hstack([self._waiting, columns])
        self._waiting = columns[:, -1:].copy()
        if columns.shape[1] > 1:
            cycles = max(self._periods, 1) - self._envelope * self._maxima(columns[0])
            self._count(columns[:, :-1], cycles)

    def finish(self) -> None:
        """Count the last sample, for only as much of its period as the profile lasts."""
        last = self._periods
        if last < 1:
            last = self._samples * self._periods - float(self._periods_begun(self._samples)) + 1
        if self._waiting.size:
            self._count(self._waiting, np.array([last]))

    def _maxima(self, slow_c: Singles) -> Floats:
        """Return 1 where the temperature turns down and 0 elsewhere, for all but the last sample."""
        change = np.sign(np.diff(slow_c))
        moves = np.flatnonzero(change)
        directions = np.append(self._direction, change[moves])
        self._direction = float(directions[-1])
        turns = np.zeros(change.size)
        turns[moves] = (directions[:-1] > 0) & (directions[1:] < 0)
        return turns

    def _count(self, columns: Singles, cycles: Floats) -> None:
        slow_c, peak_k, trough_k, ratio = np.ascontiguousarray(columns)
        kept = Kept.all_of(slow_c)._replace(periods=(cycles / self._periods).astype(np.float32))
        self._periodic.feed(kept, peak_k, trough_k, ratio)
        self._slow.feed(kept, (peak_k, trough_k) if self._envelope else None)
