"""The thermal state in which a repeating profile starts, which is the one in which it ends.

Each Foster term ends a period T at a·start + b, with a = exp(−T/τ), and so repeats at b/(1 − a). The losses
in b depend a little on the temperatures, which a few more rounds settle.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats

MOST_ROUNDS = 400


class Start(NamedTuple):
    state_k: Floats
    rounds: int
    """How many it took to get here."""


def next_start(start: Start, end_k: Floats, tau_s: Floats, period_s: float) -> Start:
    return Start(start.state_k + (end_k - start.state_k) / -np.expm1(-period_s / tau_s), start.rounds + 1)


def settled_start(run: Callable[[Floats], Floats], start: Start, tau_s: Floats, period_s: float) -> Start:
    """`run` gives the state after one period from the state before it. The rounds end where only rounding
    errors remain, or else at `MOST_ROUNDS`."""
    last_k = np.inf
    while start.rounds < MOST_ROUNDS:
        start, before = next_start(start, run(start.state_k), tau_s, period_s), start
        change_k = np.abs(start.state_k - before.state_k).max(initial=0)
        if change_k < 1e-9 or last_k <= change_k < 1e-3:
            break
        last_k = change_k
    return start
