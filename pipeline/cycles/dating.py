"""Telling a listener of each cycle as it is counted, with the time of its hot end.

The stored cycles do not say when they happened. Whoever wants to know counts them again with a listener.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.kernels.jit import Singles2

Listener = Callable[[Cycles, Floats, bool], None]
"""A listener gets some cycles, the time of each one's hot end in seconds since the counters' first sample
began, and whether they are the ripple's own. A time may lie a whole number of laps of the profile late."""


class Dating(NamedTuple):
    """Hands the histogram rows of a counter at a fixed frequency to a listener."""

    listener: Listener
    step_s: float
    """The time between the counter's samples."""
    first: int = 0
    """The counter's number for the first sample of the profile."""
    periods: float | None = None
    """For the ripple's own cycles, how many of them a count of one stands for."""

    def tell(self, rows: Singles2, hot_ends: Floats) -> None:
        """Pass on some rows, given the number of the sample at each one's hot end."""
        real = rows[:, 0] > 1e-9
        swing_k, mean_c, log_heating, count = rows[real].T.astype(np.float64)
        cycles = Cycles(swing_k, mean_c, np.exp(log_heating), count * (self.periods or 1))
        time_s = (np.maximum(hot_ends[real] - self.first, 0) + 0.5) * self.step_s
        self.listener(cycles, time_s, self.periods is not None)
