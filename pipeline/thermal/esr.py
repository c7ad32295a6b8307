"""A capacitor whose series resistance, and so its loss, follows its hot spot's temperature."""

import math

import numpy as np

from wearout.kernels.jit import Doubles, Doubles2, Singles, SinglesIn, helper, kernel
from wearout.parts.foster import Foster
from wearout.streaming.lag import Lag


@helper
def settled_factor(curve: Doubles2, free_c: float, rise_k: float) -> float:
    """Find the factor f(T) on the loss at which T = `free_c` + `rise_k`·f(T).

    `curve` has rising temperatures in its first row and their factors in its second. It is linear between
    its points, and held beyond them.
    """
    above_k = free_c + rise_k * curve[1, 0] - curve[0, 0]
    if above_k <= 0:
        return float(curve[1, 0])
    for point in range(1, curve.shape[1]):
        before_k, above_k = above_k, free_c + rise_k * curve[1, point] - curve[0, point]
        if above_k <= 0:
            share = before_k / (before_k - above_k)
            return float(curve[1, point - 1] + share * (curve[1, point] - curve[1, point - 1]))
    return float(curve[1, -1])


@kernel
def _follow(
    loss_w: SinglesIn,
    curve: Doubles2,
    decay: Doubles,
    gain: Doubles,
    state: Doubles,
    air_c: SinglesIn,
    found: Singles,
    sums: Doubles,
) -> None:
    """Step the Foster terms through a chunk, and solve each step's loss and temperature together."""
    direct, lost, reached = gain.sum(), sums[0], sums[1]
    for i in range(loss_w.size):
        free_c = air_c[i] + 0.0
        for term in range(state.size):
            # The tiny addend keeps an idle term away from denormal numbers, which are slow.
            state[term] = decay[term] * state[term] + 1e-100
            free_c += state[term]
        watts = loss_w[i] * settled_factor(curve, free_c, direct * loss_w[i])
        for term in range(state.size):
            state[term] += gain[term] * watts
        found[i] = free_c + direct * watts
        lost, reached = lost + watts, reached + (free_c + direct * watts)
    sums[0], sums[1] = lost, reached


class WarmingCapacitor(Lag):
    """A capacitor in the air, whose loss is the one that is fed times the factor of `curve`."""

    def __init__(self, foster: Foster, step_s: float, curve: Doubles2) -> None:
        super().__init__(foster, step_s)
        self._foster, self._curve = foster, curve

    def feed(
        self, values: SinglesIn, onto: SinglesIn, found: Singles, sums: Doubles | None = None
    ) -> Singles:
        if self._state is None:
            self.state = np.zeros(len(self.tau_s))
            settling = self._foster.stepped(math.inf)
            _follow(values[:1], self._curve, *settling, self.state, onto[:1], found[:1], np.zeros(2))
        gathered = np.zeros(2) if sums is None else sums
        _follow(values, self._curve, *self._stepped, self.state, onto, found, gathered)
        return found
