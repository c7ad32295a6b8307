"""A Weibull for every part of a submodule, from its damage, by each method."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.arrays import Floats
from wearout.parts import layout_of
from wearout.parts.layout import Part
from wearout.reliability import monte_carlo
from wearout.reliability.uncertainty import Errors
from wearout.reliability.weibull import Weibull
from wearout.stages.damage import Damage
from wearout.stages.reliability import StoredWeibull
from wearout.stages.run import Run
from wearout.study.loading import Setup
from wearout.wear.damage_stage import part_damage
from wearout.wear.response import Draws
from wearout.wear.way import Wear, weibull_shape
from wearout.wear.ways import wears_of


def chip_shape(setup: Setup) -> float:
    """Give the Weibull shape of the study's chips."""
    return weibull_shape(setup, next(iter(layout_of(setup.study).chips.values())))


@dataclass(frozen=True)
class PartWear:
    """One part in one group of submodules. It fails with the first site of any of its ways of wearing out."""

    run: Run
    part: Part
    group: int
    damage: Damage

    @cached_property
    def wears(self) -> dict[str, Wear]:
        """The part's ways of wearing out by their names, the main one first."""
        return {way.name: wear for way, wear in wears_of(self.run, self.part, self.group).items()}

    @property
    def shape(self) -> float:
        return weibull_shape(self.run.setup, self.part)

    @cached_property
    def rates(self) -> dict[tuple[str, str], float]:
        """For each way and each of its sites, one over the scale of its own Weibull."""
        return {
            (way, site): damage * (-math.log1p(-wear.failure_fraction)) ** (1 / self.shape)
            for way, wear in self.wears.items()
            for site, damage in self.damage.by_way(way).by_site.items()
        }

    @property
    def _rate(self) -> float:
        return float(monte_carlo.in_series(np.array(list(self.rates.values())), self.shape))

    @property
    def shares(self) -> dict[str, float]:
        """Each way's share of the part's risk, which is the same at any age since all have one shape."""
        found = dict.fromkeys(self.wears, 0.0)
        for (way, _), rate in self.rates.items():
            found[way] += (rate / self._rate) ** self.shape if rate else 0.0
        return found

    def by_b10(self) -> Weibull:
        """Give the distribution in which each site has its model's failure fraction at a damage of 1."""
        return Weibull(self.shape, 1 / self._rate if self._rate > 1e-290 else math.inf)

    def speed(self, rise: Floats, exponent: Floats | None = None) -> Floats:
        """Find how many times as fast the part wears at each factor on the temperatures' rises, and at each
        shift of the swing exponent."""
        if not self._rate:
            return np.ones_like(rise)
        rates = [
            rate * self.wears[way].speed(site, rise, exponent)
            for (way, site), rate in self.rates.items()
            if rate
        ]
        return np.asarray(monte_carlo.in_series(np.array(rates), self.shape) / self._rate)

    def speed_under(self, errors: Errors) -> Floats:
        """Find how many times as fast the part wears under each draw of the errors common to all parts."""
        return self.speed(errors.rise, errors.exponent) / errors.life

    def weibull(self, method: str) -> tuple[Weibull, Floats | None]:
        """Give the distribution by that method, and the lives that it was fitted to if any were drawn.

        Both include the study's `reliability.field_factor`.
        """
        weibull, lives = self._by_the_model(method)
        factor = self.run.study.reliability.field_factor or 1.0
        return Weibull(weibull.shape, factor * weibull.scale), None if lives is None else factor * lives

    def _by_the_model(self, method: str) -> tuple[Weibull, Floats | None]:
        keys, loss_std = self.run.study.reliability, self.part.keys.loss_relative_std
        if method == "b10" or (method == "monte-carlo" and not (keys.relative_std or loss_std)):
            return self.by_b10(), None
        # Every group of submodules gets the same draws, so that they differ by their temperatures alone.
        seed = [self.run.study.seed, *b"lives", list(self.run.layout.parts).index(self.part.name)]
        draws = Draws.normal(seed, keys.draws, keys.relative_std, loss_std, len(self.rates))
        if method == "thesis":
            lives = self._thesis_lives(draws)
        else:
            lives = monte_carlo.scattered_lives(self.by_b10(), self.speed(draws.rise))
        elastic = any(wear.has_elastic_limit for wear in self.wears.values())
        return monte_carlo.fit_lives(lives, elastic), lives

    def _thesis_lives(self, draws: Draws) -> Floats:
        lives = np.full_like(draws.rise, np.inf)
        for way, wear in self.wears.items():
            sites = self.damage.by_way(way).by_site
            lives = np.minimum(lives, wear.thesis_lives(sites, draws))
            draws = draws._replace(coefficient=draws.coefficient[len(sites) :])
        return lives

    def under(self, setup: Setup) -> "PartWear":
        """Give the same part under the lifetime models of another setup."""
        run = replace(self.run, setup=setup)
        return PartWear(run, self.part, self.group, part_damage(run, self.part, self.group))


def group_wear(run: Run, group: int) -> dict[str, PartWear]:
    """Give the wear of each part in one group of submodules."""
    damage = run.damage.groups[group]
    return {name: PartWear(run, part, group, damage[name]) for name, part in run.layout.parts.items()}


def stored_weibull(weibull: Weibull) -> StoredWeibull:
    """Give a Weibull as results hold it, in which an endless scale is None."""
    return {"shape": weibull.shape, "scale_years": weibull.scale if math.isfinite(weibull.scale) else None}


def stored_weibulls(run: Run) -> list[dict[str, Weibull]]:
    """Give the Weibull of each part in each group, by the study's own method."""
    return [
        {part: Weibull(each["shape"], each["scale_years"] or math.inf) for part, each in parts.items()}
        for parts in run.reliability.methods[run.study.reliability.method]["groups"]
    ]
