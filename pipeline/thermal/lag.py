"""A Foster network whose input does not depend on its temperature."""

import numpy as np

from wearout.kernels.jit import Doubles, Singles, SinglesIn, kernel
from wearout.thermal.network import Foster


@kernel
def _follow(
    values: SinglesIn, decay: float, gain: float, state: float, onto: SinglesIn, found: Singles, sums: Doubles
) -> float:
    given, reached = sums[0], sums[1]
    for i in range(values.size):
        # The trace keeps an idle term away from denormal numbers, which are slow.
        state = decay * state + (gain * values[i] + 1e-100)
        given, reached = given + values[i], reached + (onto[i] + state)
        found[i] = onto[i] + state
    sums[0], sums[1] = given, reached
    return state


class Lag:
    """`state` has each term's rise. Unless it is set, the first sample has lasted for ever."""

    def __init__(self, foster: Foster, step_s: float) -> None:
        self._k_per_w, self.tau_s, self._stepped = foster.k_per_w, foster.tau_s, foster.stepped(step_s)
        self._state: Doubles | None = None

    @property
    def state(self) -> Doubles:
        return np.zeros(len(self.tau_s)) if self._state is None else self._state

    @state.setter
    def state(self, values: Doubles) -> None:
        self._state = values.copy()

    def feed(
        self, values: SinglesIn, onto: SinglesIn, found: Singles, sums: Doubles | None = None
    ) -> Singles:
        """Writes `onto` plus the rise to `found`. `sums` gathers `values` and `found`."""
        if self._state is None:
            self.state = np.multiply(self._k_per_w, float(values[0]))
        for term, (decay, gain) in enumerate(zip(*self._stepped, strict=True)):
            gathered = sums if sums is not None and term == self.state.size - 1 else np.zeros(2)
            self.state[term] = _follow(values, decay, gain, self.state[term], onto, found, gathered)
            onto = found
        return found
