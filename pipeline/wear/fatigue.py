"""Fatigue by temperature cycles: Miner's sum under a lifetime model (Zhang, eq 4.3)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import STANDSTILL_HZ
from wearout.cycles.sets import Cycles
from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.model import POWER_CYCLING, UsualTests
from wearout.lifetime_models.presets import assumption
from wearout.stages.damage import Damage
from wearout.text import number, percent
from wearout.wear.response import Draws, site_speed, thesis_speed, thinned
from wearout.wear.trial import Cycling, Trial
from wearout.wear.way import Wear

_VARIABLES = {"swing_k": "swing", "heating_s": "heating time"}
_HEATING_TIMES_S = (0.1, 2.0, 30.0, 1000.0)
"""A model that gives one life for all of these ignores the heating time."""


def cycle_damage(model: LifetimeModel, cycles: Cycles) -> Floats:
    """Find the damage of each row, which is its count over its cycles to failure."""
    if cycles.count.size == 0:
        return np.zeros(0)
    return cycles.count / model.cycles_to_failure(cycles.swing_k, cycles.mean_c, cycles.heating_s)


@dataclass(frozen=True)
class Fatigue(Wear):
    """One part's cycles under one lifetime model."""

    model: LifetimeModel
    slow: Cycles
    periodic: Cycles
    base_c: float = 0.0
    """The mean temperature above which an error in the losses or the cooling scales every temperature."""
    place: str = "junction"
    """Where the cycles take place."""
    usual: UsualTests = POWER_CYCLING
    """The ranges of the tests that are usual for that place."""
    test_swing_k: Callable[[Cycling], float | None] = attrgetter("swing_k")
    """This finds the swing that a power-cycling test has in that place."""

    @property
    def failure_fraction(self) -> float:
        return self.model.failure_fraction

    @property
    def has_elastic_limit(self) -> bool:
        return self.model.elastic_k > 0

    @cached_property
    def cycles(self) -> Cycles:
        """The slow cycles, followed by the periodic ones."""
        return Cycles.joined(self.slow, self.periodic)

    @cached_property
    def _few(self) -> Cycles:
        return thinned(self.cycles)

    def damage(self) -> Damage:
        cycles, sites = self.cycles, self.model.sites()
        by_site = {name: cycle_damage(site, cycles) for name, site in sites.items()}
        totals = {name: float(damage.sum()) for name, damage in by_site.items()}
        worst = max(totals, key=totals.__getitem__)
        damage, slow_rows = by_site[worst], self.slow.count.size

        def share(rows: NDArray[np.bool_]) -> float:
            return min(float(damage[rows].sum()) / (totals[worst] or 1.0), 1.0)

        outside = sites[worst].outside(cycles.swing_k, cycles.mean_c, cycles.heating_s, self.usual)
        frequency_hz = cycles.motion.get("frequency_hz")
        return Damage(
            damage_per_year=totals[worst],
            damage_slow_per_year=float(damage[:slow_rows].sum()),
            damage_periodic_per_year=float(damage[slow_rows:].sum()),
            extrapolated_share=share(np.logical_or.reduce(list(outside.values()))),
            extrapolated_by={variable: share(rows) for variable, rows in outside.items()},
            sites=totals,
            standstill_share=None if frequency_hz is None else share(np.abs(frequency_hz) < STANDSTILL_HZ),
        )

    def small_swing_share(self, site: str) -> float:
        model = self.model.sites()[site]
        damage = cycle_damage(model, self.cycles)
        tested = self.cycles.swing_k >= model.tested["swing_k"][0]
        return max(1 - float(damage[tested].sum() / damage.sum()), 0.0) if damage.any() else 0.0

    def in_words(self) -> str:
        damage = cycle_damage(self.model, self.cycles)
        swings_k = np.quantile(
            self.cycles.swing_k, [0.1, 0.9], weights=damage / damage.max(), method="inverted_cdf"
        )
        return (
            f"cycles of {' to '.join(dict.fromkeys(number(each, 2) for each in swings_k))} K at its "
            f"{self.place}"
        )

    def trials(self, cycling: Cycling) -> dict[str, Trial]:
        if (swing_k := self.test_swing_k(cycling)) is None:
            return {}
        mean_c, found = cycling.min_c + swing_k / 2, {}
        for name, site in self.model.sites().items():
            cycles = site.cycles_to_failure(swing_k, mean_c, [cycling.heating_s, *_HEATING_TIMES_S])
            flags = site.outside(swing_k, mean_c, cycling.heating_s, self.usual)
            outside = dict.fromkeys(_VARIABLES.get(each, "temperature") for each in flags if flags[each])
            ignores_heating = bool(np.isfinite(cycles[0]) and (cycles == cycles[0]).all())
            found[name] = Trial(
                float(cycles[0]), "cycles", cycling.in_words(), tuple(outside), ignores_heating
            )
        return found

    def speed(self, site: str, rise: Floats, exponent: Floats | None) -> Floats:
        return site_speed(self.model.sites()[site], self._few, self.base_c, rise, exponent)

    def thesis_lives(self, sites: Mapping[str, float], draws: Draws) -> Floats:
        """The first site to fail ends a life."""
        worst = np.zeros_like(draws.rise)
        for coefficient, (name, site) in zip(draws.coefficient, self.model.sites().items(), strict=False):
            if sites[name] > 0:
                speed = thesis_speed(site, self._few, self.base_c, draws)
                worst = np.maximum(worst, sites[name] * speed / coefficient)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / worst


def assumed_ranges(model: LifetimeModel, usual: UsualTests = POWER_CYCLING) -> Iterator[str]:
    """Name the tested ranges that are assumed for variables of which a model says nothing."""
    found = dict(each for site in model.sites().values() for each in site.assumed_ranges(usual).items())
    for variable, limits in found.items():
        yield assumption(
            f"tested.{variable}", limits, "the model states no range, and tests usually lie there"
        )


def extrapolation(model_name: str, what: str, damage: Damage) -> Iterator[str]:
    """Say how much of the damage of `what` rests on extrapolation, if any does."""
    if damage.extrapolated_share and damage.extrapolated_share >= 0.005:
        causes = ", ".join(
            f"{_VARIABLES.get(variable, 'temperature')} {percent(share)}"
            for variable, share in (damage.extrapolated_by or {}).items()
            if share >= 0.005
        )
        sentence = (
            f"{percent(damage.extrapolated_share)} of the damage of {what} is extrapolated: it comes from "
            f"cycles outside the range that the {model_name} model was tested on"
        )
        yield f"{sentence} ({causes})." if causes else f"{sentence}."
