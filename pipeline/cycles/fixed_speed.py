"""A chip's cycles at a fixed frequency: the slow ones, and those of its ripple."""

from dataclasses import replace

import numpy as np

from wearout.cycles.dating import Dating, Listener
from wearout.cycles.periodic import PeriodicCycles
from wearout.cycles.quiet import Kept, Quiet
from wearout.cycles.ripple.choice import Ripple
from wearout.cycles.ripple.few_periods import FewPeriods
from wearout.cycles.ripple.series import ChipRipple
from wearout.cycles.sets import BLOCK, Cycles
from wearout.cycles.slow import SlowCycles
from wearout.kernels.jit import Singles
from wearout.losses.series import LossSeries
from wearout.streaming.streamed import Context


class FixedCounters:
    """Counts the cycles of one chip in one group of submodules.

    `rest_c` is the temperature before and after a profile that is one run.
    """

    def __init__(
        self,
        context: Context,
        method: Ripple,
        chip: str,
        ripple: ChipRipple,
        rest_c: float | None,
        listener: Listener | None = None,
    ) -> None:
        study, step_s, frequency_hz = context.study, context.shape.step_s, method.period.frequency_hz
        self._study, self._ripple = study, ripple
        counted_s, self._periods = max(step_s, 1 / frequency_hz), step_s * frequency_hz
        self._slow = SlowCycles(counted_s, listener and Dating(listener, counted_s, int(rest_c is not None)))
        # A run is closed against itself as a repeating profile is, but by way of its rest.
        self._closes = study.profile.repeats or rest_c is not None
        if rest_c is not None:
            self._slow.feed(np.array([rest_c], np.float32))
        dating = listener and Dating(listener, counted_s, periods=self._periods)
        self._periodic, self._peak_c = PeriodicCycles(*method.heating(chip), dating), -np.inf
        self._quiet = Quiet()
        self._few_periods = (
            FewPeriods(self._slow, self._periodic, self._periods, study.cycles.envelope)
            if method.counts_each_period(step_s)
            else None
        )

    def _thinned(self, losses: LossSeries, slow_c: Singles) -> Kept:
        starts = np.arange(0, slow_c.size, BLOCK, dtype=np.int32)
        peak_k, trough_k = self._ripple.extremes_k(losses, starts, slow_c[starts])
        return self._quiet.keep(slow_c, losses.current_a, (peak_k + trough_k) * self._study.cycles.envelope)

    def feed(self, losses: LossSeries, slow_c: Singles) -> None:
        """Count the next chunk, in which the chip has the slow temperatures `slow_c`."""
        kept = Kept.all_of(slow_c) if self._few_periods else self._thinned(losses, slow_c)
        envelope_k = self._ripple.extremes_k(losses, kept.places, kept.slow_c)
        self._peak_c = max(self._peak_c, float((kept.slow_c + envelope_k[0]).max()))
        if self._few_periods:
            self._few_periods.feed(slow_c, *envelope_k, losses.ratio)
            return
        self._periodic.feed(kept, *envelope_k, losses.ratio)
        self._slow.feed(kept, envelope_k if self._study.cycles.envelope else None)

    def finish(self) -> dict[str, Cycles]:
        """End the count, and give the rows of each kind."""
        if self._few_periods:
            self._few_periods.finish()
        slow, periodic = self._slow.finish(self._closes), self._periodic.histogram.cycles()
        periodic = replace(periodic, count=periodic.count * self._periods)
        return {
            "slow": slow.cycles(),
            "slow-binned": slow.rest.cycles(),
            "periodic": periodic,
        }

    def extremes(self) -> dict[str, float]:
        """Give the largest ripple, and the highest temperature with the ripple."""
        return {"ripple_max_k": self._periodic.largest_k, "peak_c": self._peak_c}
