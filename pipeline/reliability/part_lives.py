"""A Weibull for every part of a submodule, from its damage, by each method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.cycles.table import GroupCycles, read_cycles
from wearout.parts import hardware
from wearout.reliability import monte_carlo
from wearout.reliability.monte_carlo import Draws
from wearout.reliability.uncertainty import Errors
from wearout.reliability.weibull import Weibull
from wearout.store.stages import Stored
from wearout.study.loading import Setup

_CAPACITOR_FRACTION = 0.1
"""The share of capacitors that has failed at the life which their law gives."""


def chip_shape(setup: Setup) -> float:
    """The study's Weibull shape if it gives one, else the one that a fit found, else the default."""
    keys = setup.study.reliability
    fitted = setup.model.shape
    return keys.shape if fitted is None or "shape" in keys.model_fields_set else fitted


@dataclass(frozen=True)
class PartWear:
    """One part in one group of submodules. `sites` is the damage per year of each place that can fail."""

    setup: Setup
    name: str
    sites: dict[str, float]
    cycles: GroupCycles
    ambient_c: float

    @property
    def _shape(self) -> float:
        return self.setup.study.reliability.shape if self.name == CAPACITOR else chip_shape(self.setup)

    def by_b10(self) -> Weibull:
        damage = float(monte_carlo.in_series(np.array(list(self.sites.values())), self._shape))
        if damage < 1e-290:
            return Weibull(self._shape, math.inf)
        fraction = _CAPACITOR_FRACTION if self.name == CAPACITOR else self.setup.model.failure_fraction
        return Weibull.through(1 / damage, fraction, self._shape)

    def speed(self, rise: Floats, exponent: Floats | None = None) -> Floats:
        """How many times as fast it wears at each factor on the rises, and shift of the swing exponent."""
        if not any(self.sites.values()):
            return np.ones_like(rise)
        if self.name == CAPACITOR:
            law, cycles = hardware.capacitor_law(self.setup.study), self.cycles
            return monte_carlo.capacitor_speed(
                law, cycles.capacitor_c, cycles.capacitor_h, self.ambient_c, rise
            )
        sites = hardware.chip_model(self.setup, self.name).sites()
        damage = [
            self.sites[name]
            * monte_carlo.site_speed(site, self.cycles.few[self.name], self.ambient_c, rise, exponent)
            for name, site in sites.items()
        ]
        nominal = monte_carlo.in_series(np.array(list(self.sites.values())), self._shape)
        return np.asarray(monte_carlo.in_series(np.array(damage), self._shape) / nominal)

    def speed_under(self, errors: Errors) -> Floats:
        return self.speed(errors.rise, errors.exponent) / errors.life

    def weibull(self, method: str) -> tuple[Weibull, Floats | None]:
        """The distribution by that method, and the lives that it was fitted to, if any were drawn."""
        if method == "b10":
            return self.by_b10(), None
        study, model = self.setup.study, self.setup.model
        keys = study.reliability
        loss_std = (study.capacitor if self.name == CAPACITOR else study.device(self.name)).loss_relative_std
        if method == "monte-carlo" and not (keys.relative_std or loss_std):
            return self.by_b10(), None
        # Every group of submodules gets the same draws, so that they differ by their temperatures alone.
        seed = [study.seed, *b"lives", study.parts.index(self.name)]
        draws = Draws.normal(seed, keys.draws, keys.relative_std, loss_std, len(model.sites()))
        if method == "thesis":
            lives = self._thesis_lives(draws)
        else:
            lives = monte_carlo.scattered_lives(self.by_b10(), self.speed(draws.rise))
        return monte_carlo.fit_lives(lives, self.name != CAPACITOR and model.elastic_k > 0), lives

    def _thesis_lives(self, draws: Draws) -> Floats:
        if self.name == CAPACITOR:
            law, cycles = hardware.capacitor_law(self.setup.study), self.cycles
            return monte_carlo.capacitor_lives(
                law, cycles.capacitor_c, cycles.capacitor_h, self.sites[""], self.ambient_c, draws
            )
        model = hardware.chip_model(self.setup, self.name)
        return monte_carlo.chip_lives(model, self.cycles.few[self.name], self.sites, self.ambient_c, draws)


def group_wear(setup: Setup, stages: Mapping[str, Stored], group: int) -> dict[str, PartWear]:
    """A chip's temperatures rise above its coolant, where it has one."""
    cycles, thermal = read_cycles(stages["cycles"], group), stages["thermal"].facts
    air_c, coolant_c = thermal["ambient_mean_c"], thermal.get("coolant_mean_c")
    return {
        name: PartWear(
            *(setup, name, each.get("sites", {"": each["damage_per_year"]}), cycles),
            air_c if name == CAPACITOR or coolant_c is None else coolant_c,
        )
        for name, each in stages["damage"].facts["groups"][group].items()
    }


def weibull_facts(weibull: Weibull) -> dict[str, float | None]:
    return {"shape": weibull.shape, "scale_years": weibull.scale if math.isfinite(weibull.scale) else None}


def stored_weibulls(facts: Mapping[str, Any], method: str) -> list[dict[str, Weibull]]:
    """Each group's Weibulls, from the stage's facts."""
    return [
        {part: Weibull(each["shape"], each["scale_years"] or math.inf) for part, each in parts.items()}
        for parts in facts["methods"][method]["groups"]
    ]
