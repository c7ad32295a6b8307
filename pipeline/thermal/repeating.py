"""The thermal state in which a repeating profile starts, which is the one in which it ends.

Each Foster term ends a period T at a·start + b, with a = exp(−T/τ), and so repeats at b/(1 − a). The losses
in b depend a little on the temperatures, which a few more rounds settle.
"""

import math
from collections.abc import Callable

import numpy as np

from wearout.arrays import Floats
from wearout.streaming.streamed import Context, Start
from wearout.thermal.from_parts import network_of

MOST_ROUNDS = 400
_LEAD_IN_TAUS = 20
_MOST_LEAD_IN_BLOCKS = 8000


def lead_in_samples(context: Context, block: int) -> int:
    """Find after how many samples a repeating profile has forgotten the state in which it started.

    They are a whole number of `block`s. They are held in memory, so there is a limit.
    """
    study = context.study
    if not study.profile.repeats:
        return 0
    tau_s = max(
        network_of(study, context.layout).longest_tau_s,
        study.cabinet.tau_s if study.cabinet else 0,
        study.enclosure.tau_s or 0,
    )
    return block * min(math.ceil(_LEAD_IN_TAUS * tau_s / context.shape.step_s / block), _MOST_LEAD_IN_BLOCKS)


def next_start(start: Start, end_k: Floats, tau_s: Floats, period_s: float) -> Start:
    """Improve on a start from the state `end_k` that one period led to."""
    return Start(start.state_k + (end_k - start.state_k) / -np.expm1(-period_s / tau_s), start.rounds + 1)


def settled_start(run: Callable[[Floats], Floats], start: Start, tau_s: Floats, period_s: float) -> Start:
    """Improve on a start until only rounding errors remain, or else until `MOST_ROUNDS`.

    `run` gives the state after one period from the state before it.
    """
    last_k = np.inf
    while start.rounds < MOST_ROUNDS:
        start, before = next_start(start, run(start.state_k), tau_s, period_s), start
        change_k = np.abs(start.state_k - before.state_k).max(initial=0)
        if change_k < 1e-9 or last_k <= change_k < 1e-3:
            break
        last_k = change_k
    return start
