"""Arms of constant rates as Markov chains (Tian eqs 4 to 11).

State j has j submodules failed, and state spares + 1 is the failed arm. The closed form of such a chain
divides by differences of nearly equal rates. Uniformisation does not: the chain is watched at the events
of a Poisson clock as fast as its fastest state, and every term is positive.
"""

import numpy as np

from wearout.errors import InputError
from wearout.reliability.arm import Arm, Floats, Scheme, Stress
from wearout.reliability.counting import log_factorials

MAX_TICKS = 200_000


def state_rates(arm: Arm, scheme: Scheme) -> Floats:
    """Return the failures per year in the whole arm, with 0 … `spares` submodules failed."""
    per_year = np.zeros(len(Stress))
    for mode in arm.kinds[0].modes:
        per_year[mode.stress] += 1 / mode.life.scale
    left = arm.spares - np.arange(arm.spares + 1.0)
    if scheme.name == "passive":
        return np.asarray(per_year.sum() * (arm.required + scheme.standby_ratio * left))
    if scheme.name == "load-sharing":
        return np.asarray((arm.required + left) * (arm.shared_speeds(scheme) @ per_year))
    return np.asarray((arm.required + left) * per_year.sum())


def solve(rates: Floats, years: Floats) -> tuple[Floats, Floats]:
    """Return the probability that the arm has failed, and its mean number of failures, at each time."""
    fastest = rates.max()
    if fastest == 0:
        return np.zeros(years.size), np.zeros(years.size)
    with np.errstate(over="ignore"):
        mean_ticks = np.clip(fastest * years, 1e-300, 1e15)
    needed = int(mean_ticks.max() + 9 * np.sqrt(mean_ticks.max())) + 40
    leaving = rates / fastest
    state = np.zeros(rates.size)
    state[0] = 1
    history = [(1.0, 0.0, float(rates.size))]  # after each tick: working, failed, failures still to come
    to_come = np.arange(rates.size, 0.0, -1)
    while len(history) <= needed and history[-1][0] > 1e-18:
        if len(history) > MAX_TICKS:
            raise InputError(
                "The arm's failure rates lie too far apart to be solved over so long a time. "
                "Lower the failure rate, the years, the spares or the voltage exponent."
            )
        moving = state * leaving
        state -= moving
        state[1:] += moving[:-1]
        state[state < 1e-200] = 0
        history.append((state.sum(), history[-1][1] + moving[-1], float(state @ to_come)))
    # The sum for a young arm also needs the ticks after its certain end.
    history += [(0.0, 1.0, 0.0)] * min(needed + 1 - len(history), len(history) + 50)
    ticks = np.arange(len(history))
    poisson = np.exp(
        ticks * np.log(mean_ticks)[:, None] - mean_ticks[:, None] - log_factorials(len(history) - 1)
    )
    working, failed, left = (poisson @ np.array(history)).T
    return np.where(working < 0.5, 1 - working, failed), np.maximum(rates.size - left, 0.0)
