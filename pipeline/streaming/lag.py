"""The response of a Foster network to a loss that does not depend on the network's temperature."""

import numpy as np

from wearout.kernels.jit import Doubles, Singles, SinglesIn, kernel
from wearout.parts.foster import Foster


@kernel
def _follow(
    values: SinglesIn, decay: float, gain: float, state: float, onto: SinglesIn, found: Singles, sums: Doubles
) -> float:
    """Step one Foster term through a chunk, write `onto` plus its rise to `found`, and return its state."""
    given, reached = sums[0], sums[1]
    for i in range(values.size):
        # The tiny addend keeps an idle term away from denormal numbers, which are slow.
        state = decay * state + (gain * values[i] + 1e-100)
        given, reached = given + values[i], reached + (onto[i] + state)
        found[i] = onto[i] + state
    sums[0], sums[1] = given, reached
    return state


class Lag:
    """A Foster network that is stepped from chunk to chunk.

    `state` has each term's rise. Unless it is set, the network starts as if the first sample had lasted for
    ever.
    """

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
        """Write `onto` plus the rise under the losses `values` to `found`, and return that array.

        If `sums` is given, the total of `values` and that of `found` are added to its two entries.
        """
        if self._state is None:
            self.state = np.multiply(self._k_per_w, float(values[0]))
        for term, (decay, gain) in enumerate(zip(*self._stepped, strict=True)):
            gathered = sums if sums is not None and term == self.state.size - 1 else np.zeros(2)
            self.state[term] = _follow(values, decay, gain, self.state[term], onto, found, gathered)
            onto = found
        return found
