"""One chip at variable speed: the state that `variable` works on, and the cycles that it finds."""

import math
from typing import NamedTuple

import numpy as np

from wearout.constants import RUNAWAY_C
from wearout.cycles.lanes import LaneCycles
from wearout.cycles.ripple import variable
from wearout.cycles.ripple.steady import CELLS, K_PER_W, MEAN, SHARE, TERMS_IN_VECTOR
from wearout.cycles.ripple.variable import LOSS, SLOW
from wearout.kernels.jit import Doubles2, Singles2, Singles3
from wearout.parts.foster import Foster

SPARE_CELLS = 20_000_000
"""This many cells are simulated, in all lanes together, before the steady state is used wherever it holds."""
WHOLE_SPELLS = 10_000
"""This many spells are simulated in all lanes, before one lane may do."""
_MEMORY_TAUS = 3


class Waveforms(NamedTuple):
    """A chip's loss in each cell of the period."""

    terms: Singles3
    """The loss terms as [φ, position·18 + layer·6 + term, cell]. The layers: fixed, per m, per DC voltage."""
    exponents: Doubles2
    """For each position, the exponents of the current and of the voltage in the third term."""
    reference_c: float


class Junction:
    """Follows one chip through blocks of samples, and counts its temperature into `cycles`.

    Unless it starts `cold`, the first sample is taken to have lasted for ever. The loss that the ripple adds
    warms the heatsink too, which is given a single time constant for that.
    """

    def __init__(
        self, waveforms: Waveforms, lanes: int, path: Foster, sink: Foster, step_s: float, cold: bool
    ) -> None:
        self._waveforms, self._step_s, self._cold = waveforms, step_s, cold
        tau_s = np.array(path.tau_s)
        share = -np.expm1(-step_s / tau_s)
        behind = tau_s / step_s - (1 - share) / share
        self._foster = np.array([path.k_per_w, tau_s, share, behind, 0 * share, 0 * share])
        self._memory_s, k_per_w = _MEMORY_TAUS * float(tau_s.max()), sum(sink.k_per_w)
        self._sink = k_per_w, float(np.dot(sink.k_per_w, sink.tau_s) / k_per_w) if k_per_w else 1.0
        self._lanes, self._state = np.zeros((tau_s.size + 5, lanes)), np.zeros(variable.STATE_SIZE)
        self._state[variable.PHASE] = 0.5 / CELLS
        width = TERMS_IN_VECTOR
        self._work = np.zeros((5, CELLS)), np.zeros((math.ceil(tau_s.size / width), (CELLS + 3) * width))
        self._cache = np.zeros((1 << 17, 8))
        self._latest: Singles2 | None = None
        self.begin()

    def begin(self) -> None:
        """Forget what has been counted, but keep the temperatures."""
        lanes, state = self._lanes.shape[1], self._state
        self.cycles = LaneCycles(lanes, room=lanes * (int(variable.MOST_PERIODS) + 1) * CELLS)
        state[[variable.ADDED, variable.PEAK, variable.TIME, variable.SPARE]] = 0, -np.inf, 0, SPARE_CELLS
        state[[variable.JOINED, variable.SPELLS]] = 0, WHOLE_SPELLS
        state[[variable.WEIGHTS, variable.REACH_C]] = 0, -np.inf
        self._first_phase = state[variable.PHASE]

    def _before(self, first: Singles2) -> Singles2:
        """Set the starting temperatures, and return a sample to stand before the profile's first."""
        before, settled_k = first.copy(), self._foster[K_PER_W] * first[LOSS, 0]
        if self._cold:
            before[[LOSS, variable.CURRENT]] = 0
            self._state[variable.BASE] = first[SLOW, 0] - settled_k @ self._foster[SHARE]
        else:
            self._foster[MEAN] = settled_k
            self._state[variable.BASE] = first[SLOW, 0] - settled_k.sum()
        return before

    def feed(self, samples: Singles2) -> int:
        """Take a block of samples, and return how many were taken: all, unless the chip runs away.

        The block's first column is no sample. It is overwritten with the last one of the block before.
        """
        samples[:, :1] = self._before(samples[:, 1:2]) if self._latest is None else self._latest
        self._latest, at, cycles = samples[:, -1:].copy(), 1, self.cycles
        while at < samples.shape[1] and self.peak_c < RUNAWAY_C:
            at, cycles.used = variable.advance(
                samples,
                at,
                self._step_s,
                *self._waveforms,
                self._foster,
                *self._sink,
                self._memory_s,
                self._lanes,
                self._state,
                *self._work,
                self._cache,
                cycles.points,
                cycles.used,
                cycles.enough,
            )
            cycles.count_if_enough()
        return at - 1

    @property
    def peak_c(self) -> float:
        """The highest temperature since counting began."""
        return float(self._state[variable.PEAK])

    @property
    def added_w(self) -> float:
        """How much the ripple adds to the mean loss, over the loss at the slow temperature."""
        return float(self._state[variable.ADDED] * self._step_s / self._state[variable.TIME])

    def close(self) -> None:
        """Finish a series that repeats: each lane goes on where the phase has brought it."""
        turned = self._state[variable.PHASE] - self._first_phase
        self.cycles.close(round(turned * self._lanes.shape[1]), self._state[variable.TIME])
