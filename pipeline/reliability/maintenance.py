"""One arm over a mission in which failed submodules are replaced at regular visits (Velazco section IV)."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.reliability import lives, markov, simulation
from wearout.reliability.arm import Arm, Scheme

MAX_SPARES = 2000
MAX_SIMULATED_VISITS = 500
_Z_95 = 1.959964
_SCOUTING = simulation.Effort(1000, 2e7)


class OutOfReachError(InputError):
    """No number of spares gives the target reliability."""


@dataclass(frozen=True)
class Mission:
    """A time in service, with a visit every `maintenance_years` but none at its very end."""

    years: float
    maintenance_years: float | None = None

    @property
    def visits(self) -> int:
        if self.maintenance_years is None:
            return 0
        return max(math.ceil(self.years / self.maintenance_years * (1 - 1e-12)) - 1, 0)

    @property
    def interval_years(self) -> float:
        return self.maintenance_years if self.maintenance_years and self.visits else self.years


@dataclass(frozen=True)
class Outcome:
    """How an arm with some spares fares over a mission.

    `submodules_used` is the mean of those installed plus those replaced. A simulated outcome has its number
    of `draws`, and a 95 % `confidence` interval of the reliability, by Wilson's method.

    `failures_per_visit` is the mean number replaced at a visit. Under `passive` and `load-sharing` that count
    ends with the failure that stops the arm.
    """

    spares: int
    reliability: float
    failures_per_visit: float | None
    submodules_used: float
    confidence: tuple[float, float] | None = None
    draws: int | None = None

    def leaves_open(self, target: float) -> bool:
        """Say whether the target lies within the confidence interval."""
        return self.confidence is not None and self.confidence[0] < target <= self.confidence[1]

    def as_dict(self) -> dict[str, Any]:
        return {**asdict(self), "confidence": list(self.confidence) if self.confidence else None}


def wilson_interval(successes: int, draws: int) -> tuple[float, float]:
    """Return Wilson's 95 % interval for a probability. It keeps a width even if no draw has failed."""
    centre = (successes + _Z_95**2 / 2) / (draws + _Z_95**2)
    half = _Z_95 * math.sqrt(successes * (draws - successes) / draws + _Z_95**2 / 4) / (draws + _Z_95**2)
    return max(centre - half, 0.0), 1.0 if successes == draws else centre + half


def _is_exact(arm: Arm, scheme: Scheme, mission: Mission) -> bool:
    return arm.is_markov if mission.visits else lives.is_exact(arm, scheme)


def _exact(arm: Arm, scheme: Scheme, mission: Mission) -> Outcome:
    """Compute an outcome without simulation.

    At constant rates every interval begins as good as new, so R = R(interval)^visits · R(the rest).
    """
    visits = mission.visits
    years = np.array([mission.interval_years, mission.years - visits * mission.interval_years])
    whole, last = lives.arm_curve(arm, scheme)(years)
    reliability = float((1 - whole) ** visits * (1 - last))
    if not visits:
        return Outcome(arm.spares, reliability, None, arm.size)
    if scheme.name == "active":
        failures = arm.size * float(arm.kinds[0].unreliability(years)[0])
    else:
        failures = float(markov.solve(markov.state_rates(arm, scheme), years)[1][0])
    return Outcome(arm.spares, reliability, failures, arm.size + visits * failures)


def outcome(
    arm: Arm, scheme: Scheme, mission: Mission, seed: int = 0, effort: simulation.Effort = simulation.FULL
) -> Outcome:
    """Find the probability that the arm never has more failures than spares, and the submodules it uses."""
    if _is_exact(arm, scheme, mission):
        return _exact(arm, scheme, mission)
    visits = mission.visits
    if visits > MAX_SIMULATED_VISITS:
        raise InputError(
            f"Maintenance every {mission.interval_years:g} years makes {visits:,} visits, and wear-out is "
            f"simulated for at most {MAX_SIMULATED_VISITS}. Lengthen the interval or shorten the mission."
        )
    ends = np.append(np.arange(1, visits + 1) * mission.interval_years, mission.years)
    run = simulation.missions(arm, scheme, ends, seed, effort)
    reached = run.began[:visits] > 0
    failures = (
        float(np.mean(run.failures[:visits][reached] / run.began[:visits][reached])) if visits else None
    )
    used = arm.size + visits * (failures or 0.0)
    confidence = wilson_interval(run.survived, run.draws)
    return Outcome(arm.spares, run.survived / run.draws, failures, used, confidence, run.draws)


def _least(enough: Callable[[int], bool], guess: int, most: int) -> int | None:
    """Find the least number up to `most` that is `enough`, by doubling steps from `guess`, then halving."""
    step = 1
    if enough(guess):
        short, ample = guess - 1, guess
        while short >= 0 and enough(short):
            short, ample, step = max(short - step, -1), short, 2 * step
    else:
        short, ample = guess, min(guess + 1, most)
        while not enough(ample):
            if ample == most:
                return None
            short, ample, step = ample, min(ample + step, most), 2 * step
    while ample - short > 1:
        middle = (short + ample) // 2
        short, ample = (short, middle) if enough(middle) else (middle, ample)
    return ample


def least_spares(
    arm_with: Callable[[int], Arm | None],
    scheme: Scheme,
    mission: Mission,
    target: float,
    seed: int = 0,
    guess: int = 0,
    most: int = MAX_SPARES,
) -> tuple[Outcome, Outcome | None]:
    """Return the outcome with the fewest spares that reach `target`, and that with one fewer, if any.

    `arm_with` gives the arm with a number of spares, or None for one that cannot work at all. A simulation
    finds the neighbourhood with few draws and the answer with more. It spends its full effort only where a
    confidence interval still holds the target.
    """

    @cache
    def at(spares: int, effort: simulation.Effort) -> Outcome:
        arm = arm_with(spares)
        if arm is None:
            return Outcome(spares, 0.0, None, 0.0)
        if effort != _SCOUTING and _is_exact(arm, scheme, mission):
            return at(spares, _SCOUTING)
        return outcome(arm, scheme, mission, seed, effort)

    def decided(spares: int) -> Outcome:
        usual = at(spares, simulation.USUAL)
        return at(spares, simulation.FULL) if usual.leaves_open(target) else usual

    def search(start: int, result: Callable[[int], Outcome]) -> int:
        spares = _least(lambda count: result(count).reliability >= target, start, most)
        if spares is None:
            raise OutOfReachError(
                f"No number of spares up to {most} reaches a reliability of {target:.12g} over "
                f"{mission.years:g} years: {most} give {result(most).reliability:.6g}. "
                "Lower the target, shorten the mission, or maintain the arm more often."
            )
        return spares

    spares = search(search(guess, lambda count: at(count, _SCOUTING)), decided)
    return decided(spares), decided(spares - 1) if spares else None


def undecided(found: Outcome, fewer: Outcome | None, target: float) -> list[str]:
    """Word a warning for each simulated outcome whose confidence interval holds the target."""
    return [
        f"With {each.spares} spares the simulation cannot tell whether the target of {target:.12g} is met: "
        f"the reliability lies between {each.confidence[0]:.6g} and {each.confidence[1]:.6g} "
        f"(95 %, {each.draws:,} missions)."
        for each in (fewer, found)
        if each and each.confidence and each.leaves_open(target)
    ]
