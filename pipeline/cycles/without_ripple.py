"""The cycles of a temperature that has no ripple, such as a case's, or a junction's in a DC/DC stage."""

import math

import numpy as np

from wearout.cycles.dating import Dating, Listener
from wearout.cycles.quiet import Quiet
from wearout.cycles.sets import BLOCK, Cycles
from wearout.cycles.slow import SlowCycles
from wearout.kernels.jit import Singles
from wearout.losses.series import LossSeries
from wearout.streaming.streamed import Context


class PlainCounters:
    """Counts the slow cycles of one temperature. `rest_c` is that before and after a profile that is one
    run."""

    def __init__(self, context: Context, rest_c: float | None, listener: Listener | None = None) -> None:
        dating = listener and Dating(listener, context.shape.step_s, int(rest_c is not None))
        self._slow, self._quiet, self._peak_c = SlowCycles(context.shape.step_s, dating), Quiet(), -math.inf
        self._closes = context.study.profile.repeats or rest_c is not None
        if rest_c is not None:
            self._slow.feed(np.array([rest_c], np.float32))

    def feed(self, losses: LossSeries, slow_c: Singles) -> None:
        """Count the next chunk, which has the temperatures `slow_c`."""
        kept = self._quiet.keep(
            slow_c, losses.current_a, np.zeros(math.ceil(slow_c.size / BLOCK), np.float32)
        )
        self._peak_c = max(self._peak_c, float(kept.slow_c.max()))
        self._slow.feed(kept)

    def finish(self) -> dict[str, Cycles]:
        """End the count, and give the rows of each kind."""
        slow = self._slow.finish(self._closes)
        largest = slow.cycles()
        return {"slow": largest, "slow-binned": slow.rest.cycles(), "periodic": largest.rows(slice(0))}

    def extremes(self) -> dict[str, float]:
        """Give the largest ripple, which is zero, and the highest temperature."""
        return {"ripple_max_k": 0.0, "peak_c": self._peak_c}
