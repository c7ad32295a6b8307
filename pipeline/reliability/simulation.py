"""Seeded simulation of arms whose submodules age. Survivors keep their age, and replacements are new.

A scheme's factors set the speed at which a submodule spends its life (Nelson's cumulative exposure). For
constant rates that is the Markov chain of the same scheme.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.reliability import copula
from wearout.reliability.arm import Arm, Floats, Scheme, Stress, Submodule

Mask = NDArray[np.bool_]

_NO_END = 1e200
_CHUNK_CELLS = 150_000
_DRAWING_WORK = 30
"""Drawing a life costs about as much as looking at this many."""


class Effort(NamedTuple):
    """The limit of a simulation: `draws` missions or `work` looks at a part, whichever comes first."""

    draws: int
    work: float


SKETCH = Effort(4000, 5e7)
USUAL = Effort(30_000, 4e8)
FULL = Effort(200_000, 2e9)


class Missions(NamedTuple):
    """The tally of simulated missions.

    For each interval between visits, `began` counts the missions that reached it, and `failures` the
    submodules that failed in it.
    """

    draws: int
    survived: int
    began: Floats
    failures: Floats


def _new_lives(kind: Submodule, count: int, random: np.random.Generator) -> Floats:
    """Draw `count` new submodules, each as the age at which each `Stress` would end it."""
    lives = np.full((count, len(Stress)), 10 * _NO_END)
    with np.errstate(over="ignore"):
        for mode in kind.modes:
            life = mode.life.scale * random.standard_exponential(count) ** (1 / mode.life.shape)
            np.minimum(lives[:, mode.stress], life, out=lives[:, mode.stress])
    return lives


class _Fleet:
    """Many copies of one arm, taken from one failure to the next together."""

    def __init__(self, arm: Arm, scheme: Scheme, draws: int, random: np.random.Generator) -> None:
        self.arm, self.scheme, self.random = arm, scheme, random
        self.passive = scheme.name == "passive"
        self.work = 0.0
        self.left = np.empty((draws, 1 if self.passive else len(Stress), arm.size))
        self.waiting = np.tile(np.arange(arm.size) >= arm.required, (draws, 1))
        if self.passive and len(arm.kinds) > 1:
            self.waiting = random.permuted(self.waiting, axis=1)
        self._renew(np.ones((draws, arm.size), dtype=bool))

    def _renew(self, places: Mask) -> None:
        """Put new submodules in the marked places."""
        start = 0
        for kind, count in zip(self.arm.kinds, self.arm.counts, strict=True):
            rows, columns = np.nonzero(places[:, start : start + count])
            lives = _new_lives(kind, rows.size, self.random)
            self.left[rows, :, start + columns] = lives.min(axis=1, keepdims=True) if self.passive else lives
            self.work += _DRAWING_WORK * rows.size * max(len(kind.modes), 1)
            start += count

    def run(self, years: float) -> tuple[Floats, Mask]:
        """Run for `years`. Return when each arm failed (infinity if it did not), and which submodules did."""
        failed = np.zeros(self.waiting.shape, dtype=bool)
        with np.errstate(over="ignore", divide="ignore"):
            time = (self._stand_by if self.passive else self._share)(years, failed)
        return np.where(failed.sum(axis=1) > self.arm.spares, time, np.inf), failed

    def _share(self, years: float, failed: Mask) -> Floats:
        """Run arms whose healthy submodules share the voltage. Mark `failed`, and return the time reached."""
        rows = np.arange(len(failed))
        time, aged = np.zeros(rows.size), np.zeros(self.left.shape[:2])
        for speeds in self.arm.shared_speeds(self.scheme):
            self.work += self.left.size
            first = self.left.argmin(axis=2)
            waits = (np.take_along_axis(self.left, first[:, :, None], axis=2)[:, :, 0] - aged) / speeds
            cause = waits.argmin(axis=1)
            wait = waits[rows, cause]
            hit = np.flatnonzero(wait < years - time)
            step = np.minimum(wait, years - time)
            aged += step[:, None] * speeds
            time = np.where(wait < years - time, time + wait, years)
            if not hit.size:
                break
            place = first[hit, cause[hit]]
            failed[hit, place] = True
            self.left[hit, :, place] = np.inf
        self.left -= aged[:, :, None]
        return time

    def _stand_by(self, years: float, failed: Mask) -> Floats:
        """Run arms whose spares wait. Mark `failed`, and return the time of the last failure looked at."""
        left, ratio = self.left[:, 0], self.scheme.standby_ratio
        due = np.where(self.waiting, left / ratio, left)
        rows = np.arange(len(failed))
        for _ in range(self.arm.spares + 1):
            self.work += 2 * due.size
            first = due.argmin(axis=1)
            time: Floats = due[rows, first]
            hit = np.flatnonzero(time < years)
            if not hit.size:
                break
            place = first[hit]
            relieved = hit[~self.waiting[hit, place]]
            failed[hit, place], self.waiting[hit, place], due[hit, place] = True, False, np.inf
            relieved = relieved[self.waiting[relieved].any(axis=1)]
            spare = self.waiting[relieved].argmax(axis=1)
            self.waiting[relieved, spare] = False
            due[relieved, spare] = left[relieved, spare] + (1 - ratio) * time[relieved]
        left[:] = np.where(self.waiting, left - ratio * years, due - years)
        return time

    def maintain(self, working: Mask, failed: Mask) -> None:
        """Keep the arms that work, and replace their failed submodules. Under `passive` the new ones wait."""
        self.left, self.waiting = self.left[working], (self.waiting | failed)[working]
        self._renew(failed[working])


def _in_chunks(effort: Effort, cells: int, simulate: Callable[[int], float]) -> int:
    """Call `simulate(draws)`, which returns its work, until the effort is spent. Return the draws made."""
    draws, work = 0, 0.0
    while draws < effort.draws and work < effort.work:
        chunk = min(max(_CHUNK_CELLS // cells, 32), effort.draws - draws)
        work += simulate(chunk)
        draws += chunk
    return draws


def arm_lives(arm: Arm, scheme: Scheme, seed: int, effort: Effort) -> Floats:
    """Simulate the lives, in years, of a `load-sharing` or `passive` arm that nobody maintains."""
    random = np.random.default_rng(seed)
    lives = []

    def simulate(draws: int) -> float:
        fleet = _Fleet(arm, scheme, draws, random)
        lives.append(fleet.run(_NO_END)[0])
        return fleet.work

    _in_chunks(effort, len(Stress) * arm.size, simulate)
    return np.concatenate(lives)


def missions(arm: Arm, scheme: Scheme, ends: Floats, seed: int, effort: Effort) -> Missions:
    """Simulate missions with a visit at each of `ends` (years) but the last, which closes the mission."""
    random = np.random.default_rng(seed)
    began, failures = np.zeros(ends.size + 1), np.zeros(ends.size)

    def by_submodule(draws: int) -> float:
        fleet = _Fleet(arm, scheme, draws, random)
        for interval, years in enumerate(np.diff(ends, prepend=0.0)):
            began[interval] += len(fleet.left)
            lives, failed = fleet.run(years)
            failures[interval] += failed.sum()
            fleet.maintain(np.isinf(lives), failed)
            fleet.work += 4 * fleet.left.size
            if not len(fleet.left):
                break
        began[-1] += len(fleet.left)
        return fleet.work

    def by_cohort(draws: int) -> float:
        # Active submodules of one kind and age fail alike, so it is enough to count them.
        starts = np.concatenate([[0.0], ends[:-1]])
        cohorts = np.zeros((draws, ends.size + 1, len(arm.kinds)), dtype=np.int64)
        cohorts[:, 0] = arm.counts
        work = 0.0
        for interval, (start, end) in enumerate(zip(starts, ends, strict=True)):
            began[interval] += len(cohorts)
            born = starts[: interval + 1]
            chance = np.stack([_chance(kind, start - born, end - born) for kind in arm.kinds], axis=1)
            if scheme.correlation:
                frailty = copula.draw_frailty(scheme.correlation, len(cohorts), random)
                chance = copula.given_frailty(chance.ravel(), frailty, scheme.correlation)
            failed = random.binomial(
                cohorts[:, : interval + 1], chance.reshape(-1, interval + 1, len(arm.kinds))
            )
            cohorts[:, : interval + 1] -= failed
            cohorts[:, interval + 1] = failed.sum(axis=1)
            failures[interval] += failed.sum()
            work += 4 * _DRAWING_WORK * failed.size
            working = cohorts[:, interval + 1].sum(axis=1) <= arm.spares
            if not working.all():
                cohorts = cohorts[working]
            if not len(cohorts):
                break
        began[-1] += len(cohorts)
        return work

    if scheme.name == "active":
        draws = _in_chunks(effort, ends.size * len(arm.kinds), by_cohort)
    else:
        draws = _in_chunks(effort, len(Stress) * arm.size, by_submodule)
    return Missions(draws, int(began[-1]), began[:-1], failures)


def _chance(kind: Submodule, young: Floats, old: Floats) -> Floats:
    """Return the probability that a submodule which works at age `young` fails before age `old`."""
    return -np.expm1(kind.cumulative_hazard(young) - kind.cumulative_hazard(old))
