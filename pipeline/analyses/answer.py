"""A run's answer in a few sentences: the life and its range, what sets it, and what other models say."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from wearout import lifetime_models
from wearout.analyses.other_arms import own_converter
from wearout.analyses.wear import Wear
from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.presets import presets
from wearout.reliability.part_lives import PartWear, group_wear
from wearout.reliability.weibull import Weibull
from wearout.results.caveats import beyond_ratings
from wearout.results.leaning import leanings
from wearout.stages.run import Run
from wearout.text import (
    LONGEST_YEARS,
    capped_km,
    capped_life,
    duration,
    number,
    percent,
    probability,
    rough,
    span,
)
from wearout.wear.capacitor import ELECTROLYTIC_YEARS
from wearout.wear.damage_stage import part_damage
from wearout.wear.junction import JunctionFatigue
from wearout.wear.ways import TITLES

RANDOM = "random"
_NEARLY_ALL = 0.95
_ALIKE = 1.05
"""Lives within this factor of each other are said to be the same."""
_WIDEST_FACTOR = 10_000
"""Models that lie further apart only disagree on whether the cycles do any damage, so no figure is given."""


class OtherModel(NamedTuple):
    """Each chip's damage per year under another lifetime model, and the converter's B10 that follows."""

    damage: dict[str, float]
    b10_years: float | None
    lives: dict[str, Weibull]
    """The lives of the worst submodule's parts under it."""


class Answer:
    """The answer of a run that reached the reliability stage. It speaks of the worst submodule."""

    def __init__(self, run: Run, summary: Mapping[str, Any]) -> None:
        self.run, self.summary = run, summary
        self._converter = own_converter(run)
        self.layout = self._converter.layout
        self._parts = group_wear(run, run.worst_group)
        self._lives = self._converter.groups[run.worst_group]
        self._b10_years: float | None = summary["converter"]["b10_years"]
        self.is_unlimited = (self._b10_years or math.inf) > LONGEST_YEARS
        self._mission = run.reliability.system["mission"] or {}
        self.chip = max(self.layout.chips, key=lambda name: summary["components"][name]["damage_per_year"])
        self.wear = Wear.of(run, self.chip).harmful()

    @property
    def maintained(self) -> dict[str, Any] | None:
        """The mission's results, if it has a maintenance visit."""
        mission = self._mission
        return mission if mission and (mission["maintenance_years"] or math.inf) < mission["years"] else None

    @property
    def mission_reliability(self) -> float:
        """The converter's reliability over its mission, if every arm is like the weakest."""
        return float(self._mission["installed"]["reliability"] ** self.layout.arms)

    @property
    def seals_limit(self) -> bool:
        """Whether electrolytic capacitors dry out before the life or the mission that is stated."""
        years = self._mission["years"] if self.maintained else self._b10_years or math.inf
        part = self.layout.capacitor
        has_them = part and self._converter.copies[part.name] and part.keys.kind == "electrolytic"
        return bool(has_them and years > ELECTROLYTIC_YEARS)

    @cached_property
    def _risks(self) -> dict[str, float]:
        """Each cause's share of a submodule's cumulative hazard, at the B10 or a maintained mission's end."""
        years = self._mission["years"] if self.maintained else self._b10_years or 0.0
        hazards = {
            part: float(mode.life.cumulative_hazard(years))
            for part, mode in self._converter.wear_modes(self._lives).items()
        }
        hazards[RANDOM] = sum(float(m.life.cumulative_hazard(years)) for m in self._converter.random_modes)
        hazards = {cause: min(hazard, 1e300) for cause, hazard in hazards.items() if hazard > 0}
        return {cause: hazard / sum(hazards.values()) for cause, hazard in hazards.items()}

    @property
    def cause(self) -> str | None:
        """The part that brings most submodules down, or `RANDOM`."""
        return max(self._risks, key=self._risks.__getitem__, default=None)

    def way(self, part: str) -> str:
        """Name the way of wearing out that makes most of a part's risk."""
        shares = self._parts[part].shares
        return max(shares, key=shares.__getitem__)

    @property
    def risks(self) -> dict[tuple[str, str], float]:
        """The share of the risk by each part and the title of its way. Random failures have no way."""
        found = {
            (part, TITLES[way]): self._risks.get(part, 0.0) * share
            for part, wear in self._parts.items()
            for way, share in wear.shares.items()
        }
        return found | {(RANDOM, ""): self._risks[RANDOM]} if RANDOM in self._risks else found

    def _chips_under(self, model: LifetimeModel) -> dict[str, PartWear]:
        setup = self.run.setup.varied(model=model)
        return {chip: self._parts[chip].under(setup) for chip in self.layout.chips}

    def _moved(self, wear: PartWear) -> Weibull:
        """Move the chip's own Weibull as far as its B10 by the b10 method moves."""
        own, other = self._lives[wear.part.name], wear.by_b10()
        if math.isinf(own.scale):
            return other
        return Weibull(
            own.shape, own.scale * (other.life(0.1) / self._parts[wear.part.name].by_b10().life(0.1))
        )

    def _outcome(self, chips: Mapping[str, PartWear], drawn: bool) -> OtherModel:
        damage = {chip: wear.damage.damage_per_year for chip, wear in chips.items()}
        lives, method = dict(self._lives), self.run.setup.study.reliability.method
        for chip, wear in chips.items():
            lives[chip] = wear.weibull(method)[0] if drawn else self._moved(wear)
        if self._b10_years is None:
            groups = [lives] * len(self._converter.groups)
            return OtherModel(damage, replace(self._converter, groups=groups).lives["b10_years"], lives)
        years = float(self._converter.life_with(self._b10_years, self._lives, lives, {})[0])
        return OtherModel(damage, years if math.isfinite(years) else None, lives)

    @cached_property
    def others(self) -> dict[str, OtherModel]:
        """The same cycles under each other shipped formula. Lives are drawn for the two that are quoted."""
        own = self.run.setup.model
        chips = {
            model.name: self._chips_under(model)
            for model in map(lifetime_models.get, presets())
            if (model.name, model.parameters) != (own.name, own.parameters)
        }
        found = {name: self._outcome(each, drawn=False) for name, each in chips.items()}
        lives = {name: each.b10_years or math.inf for name, each in found.items()}
        for name in {extreme(lives, key=lives.__getitem__) for extreme in (min, max)}:
            if lives[name] < 2 * LONGEST_YEARS:
                found[name] = self._outcome(chips[name], drawn=True)
        return found

    @cached_property
    def sentences(self) -> list[str]:
        found = [
            *self._life(),
            *self._service(),
            *self._cause(),
            *self._main_run(),
            *leanings(self.run),
            *self._other_limits(),
            *self._other_models(),
            *self._yield(),
            *self._derating(),
            *self._not_assessed(),
        ]
        if next(beyond_ratings(self.run), None):
            found.insert(0, "A part is run beyond its rating (see the warnings), and may fail far sooner.")
        return found

    def _life(self) -> Iterator[str]:
        converter = self.summary["converter"]
        low, high = converter["b10_range_years"]
        life = f"{capped_life(self._b10_years)} years"
        if not self.is_unlimited:
            if (high or math.inf) > _ALIKE * low:
                life += f" (5 to 95 % range: {span(low, high)})"
        elif (low or math.inf) > LONGEST_YEARS:
            life += ", even at the low end of its range"
        else:
            life += f", though its range reaches down to {number(low, 2)}"
        if self.maintained:
            yield from self._over_the_mission()
            yield f"Without maintenance the converter's B10 life would be {life}."
            return
        if self._b10_years is None:
            yield "The converter's life has no end: nothing that this study counts brings it down."
        elif self.is_unlimited:
            agreed = all((each.b10_years or math.inf) > LONGEST_YEARS for each in self.others.values())
            scope = "" if agreed else f" under the {self.run.setup.model.name} model"
            if (low or math.inf) <= LONGEST_YEARS:
                scope += " by the best estimate"
            yield f"Wear-out does not limit this converter{scope}: its B10 life is {life}."
        else:
            yield f"The converter's B10 life is {life}, and its B1 {number(converter['b1_years'])} years."
        if self._mission:
            yield from self._over_the_mission()

    def _yield(self) -> Iterator[str]:
        if pv := self.summary.get("pv"):
            clipped = "Nothing is clipped."
            if pv["clipping_h_per_year"]:
                clipped = (
                    f"The rating clips {percent(pv['clipped_share'])} of the array's energy, in "
                    f"{number(pv['clipping_h_per_year'])} hours a year."
                )
            yield (
                f"The yield is {pv['yield_kwh_per_year']:,.0f} kWh a year, from "
                f"{pv['irradiation_kwh_per_m2_per_year']:,.0f} kWh/m² on the array. {clipped}"
            )

    def _derating(self) -> Iterator[str]:
        energy = self.summary["energy"]
        if hours := energy.get("derated_h_per_year"):
            lost_kwh = energy["derated_kwh_per_year"]
            share = lost_kwh / (lost_kwh + energy["throughput_kwh_per_year"]) if lost_kwh else 0
            yield (
                f"Derating gives up {lost_kwh:,.0f} kWh a year ({percent(share)} of the energy), in "
                f"{number(hours)} hours."
            )
        elif hours == 0:
            yield "Derating never sets in."

    def _service(self) -> Iterator[str]:
        if not (service := self.summary.get("service")):
            return
        converter, runs = self.summary["converter"], sum(m["runs_per_year"] for m in self.summary["missions"])
        year = f"A year is {number(service['hours_per_year'])} hours"
        year += f" in {runs:,g} run{'s' * (runs != 1)}" if self.run.setup.in_runs else " without a pause"
        if "b10_km" in converter:
            b10, b1 = capped_km(converter["b10_km"]), capped_km(converter["b1_km"])
            lives = f"is {b10} km and the B1 {b1} km" if b10 != b1 else f"and the B1 are {b1} km"
            year += f", or {number(service['km_per_year'])} km, so the B10 {lives}"
        yield f"{year}."

    def _main_run(self) -> Iterator[str]:
        """Name the mission that does most of the damage, by the way that wears the weakest part most."""
        part = self.cause if self.cause and self.cause in self.layout.parts else self.chip
        if len(missions := self.summary.get("missions", ())) < 2:
            return
        damages, what = [each["damage_per_year"][part] for each in missions], f"the damage of {part}"
        if (way := self.way(part)) != next(iter(self._parts[part].wears)):
            found = (
                part_damage(each, each.layout.parts[part], self.run.worst_group) for each in self.run.runs
            )
            damages = [each.by_way(way).damage_per_year for each in found]
            what += f" by {TITLES[way]}, which the missions' table leaves out,"
        if any(damages):
            most = missions[damages.index(max(damages))]
            yield (
                f"The mission '{most['name']}' does {percent(max(damages) / sum(damages))} of {what} in "
                f"{percent(most['hours_per_year'] / self.summary['service']['hours_per_year'])} of the hours."
            )

    def _over_the_mission(self) -> Iterator[str]:
        mission, installed = self._mission, self._mission["installed"]
        upkeep = "Without maintenance"
        if self.maintained:
            upkeep = f"With failed submodules replaced every {mission['maintenance_years']:g} years"
        least = "at least " if len(set(self._converter.own_arms)) > 1 else ""
        arm = ""
        if self.layout.modular:
            arm = (
                f", and {'its weakest' if least else 'each'} arm with {probability(installed['reliability'])}"
            )
        if installed["confidence"]:
            arm += f" (95 % confidence: {' to '.join(map(probability, installed['confidence']))})"
        yield (
            f"{upkeep}, the converter lasts {mission['years']:g} years with a probability of "
            f"{least}{probability(self.mission_reliability)}{arm}."
        )
        if mission["target"] is not None and mission["searched"] and self.layout.modular:
            needed = mission["needed"] and mission["needed"]["spares"]
            needs = "is out of reach" if needed is None else f"needs {needed} spare{'s' * (needed != 1)}"
            yield f"An arm's target of {mission['target']:.12g} {needs}, and it has {installed['spares']}."

    def _shorter_lived_submodule(self) -> Iterator[str]:
        """Name a submodule that fails before the one whose figures are shown, as a cool, damp one may."""
        if not (cabinet := self.summary.get("cabinet")):
            return
        shown = cabinet["submodules"][cabinet["worst_submodule"] - 1]
        first = min(cabinet["submodules"], key=lambda each: each["b10_years"] or math.inf)
        if _ALIKE * (first["b10_years"] or math.inf) < min(shown["b10_years"] or math.inf, LONGEST_YEARS):
            is_damper = self.layout.has_humidity_test and first["rise_k"] < shown["rise_k"]
            reason = ", since its cooler air is damper" if is_damper else ""
            yield (
                f"The parts' figures are those of submodule {shown['submodule']}, whose B10 is "
                f"{capped_life(shown['b10_years'])} years. Submodule {first['submodule']} fails sooner, with "
                f"{capped_life(first['b10_years'])} years{reason}."
            )

    def _cause(self) -> Iterator[str]:
        if (cause := self.cause) is None:
            return
        share = self._risks[cause]
        risk = f" ({100 * share:.0f} % of the risk)" if share < _NEARLY_ALL else ""
        if cause == RANDOM:
            sources = {
                "at the study's constant rates": any(self.run.setup.study.system.fit.by_part().values()),
                "from cosmic rays": self._converter.cosmic_fit,
            }
            named = " and ".join(name for name, given in sources.items() if given)
            yield f"Random failures {named} are the main cause of failure{risk}."
            return
        name = self.layout.named(cause)
        shorter_lived = list(self._shorter_lived_submodule())
        if "cabinet" in self.summary and not shorter_lived:
            name += f" of submodule {self.summary['cabinet']['worst_submodule']}"
        verb = "wears first" if self.is_unlimited or self.maintained else "sets the life"
        yield f"{name} {verb}{risk}, through {self.main_way(cause)}."
        yield from shorter_lived
        by_cycles = cause == self.chip and self.way(cause) == JunctionFatigue.name
        if by_cycles and self.wear and (where := self.wear.where()):
            yield f"Most of its damage is done at {where}."

    def main_way(self, part: str) -> str:
        """Say what wears a part most, and how much of the part's risk that is if other ways count too."""
        wear, way = self._parts[part], self.way(part)
        words = self.mechanism(part) if way == next(iter(wear.wears)) else wear.wears[way].in_words()
        if wear.shares[way] < _NEARLY_ALL:
            words += f". That makes {100 * wear.shares[way]:.0f} % of this part's risk"
        return words

    def _not_assessed(self) -> Iterator[str]:
        if ways := list(self.summary["not_assessed"].values()):
            yield f"Not assessed: {'; '.join(ways)}."

    def mechanism(self, part: str) -> str:
        """Say what does the damage of a part's main way, if that does any."""
        values = self.summary["components"][part]
        if part not in self.layout.chips:
            return next(iter(self._parts[part].wears.values())).in_words()
        ripple = values["damage_periodic_per_year"] > values["damage_slow_per_year"]
        wear = Wear.of(self.run, part).only(periodic=ripple)
        swings = " to ".join(dict.fromkeys(number(each, 2) for each in (wear.swing_k.low, wear.swing_k.high)))
        kind = (
            f"{rough(wear.main_cycles())} slow cycles a year of {swings} K, which typically heat for "
            f"{duration(wear.heating_s.typical)}"
        )
        if ripple:
            kind = f"the ripple of {swings} K at the fundamental frequency"
        share = values[f"damage_{'periodic' if ripple else 'slow'}_per_year"] / values["damage_per_year"]
        if share < _NEARLY_ALL:
            kind += f" ({100 * share:.0f} % of its damage)"
        return f"{kind}, at its {wear.site}" if wear.site else kind

    def _other_limits(self) -> Iterator[str]:
        if self.seals_limit:
            yield (
                f"The seals of its electrolytic capacitors last about {ELECTROLYTIC_YEARS} years, which no "
                "figure here includes: plan to replace them."
            )
        if self.is_unlimited and not any(self.run.setup.study.system.fit.by_part().values()):
            but = " but those of cosmic rays" if self._converter.cosmic_fit else ""
            also = "also " if self.seals_limit else ""
            sentence = (
                f"Random failures will {also}limit it, and this study has no rates for them{but} "
                "(system.fit)."
            )
            # The handbook knows only silicon IGBTs.
            handbook, chips = self.summary["handbook"], self.layout.chips.values()
            if handbook and all(chip.material == "si" and chip.kind != "mosfet" for chip in chips):
                years = handbook["b10_years"]["with_spares"]
                sentence += f" Handbook rates give a B10 of {capped_life(years, digits=2)} years."
            yield sentence

    def _other_models(self) -> Iterator[str]:
        damage = [each.damage[self.chip] for each in self.others.values()]
        damage.append(self.summary["components"][self.chip]["damage_per_year"])
        if not (harmful := [each for each in damage if each > 0]):
            return
        lives = {name: each.b10_years or math.inf for name, each in self.others.items()}
        shortest, longest = min(lives, key=lives.__getitem__), max(lives, key=lives.__getitem__)
        low, high, own = lives[shortest], lives[longest], self._b10_years or math.inf
        b10 = "the B10 without maintenance" if self.maintained else "the B10"
        if low > LONGEST_YEARS:
            moved = f"{b10} is over {LONGEST_YEARS} years under each of the others"
        elif max(high, own) < _ALIKE * min(low, own):
            moved = "that hardly moves the result"
        else:
            moved = (
                f"the others put {b10} between {number(low, 2)} years ({shortest}) and "
                f"{capped_life(high, digits=2)} ({longest})"
            )
        factor = max(harmful) / min(harmful)
        spread = f"over {_WIDEST_FACTOR:,}" if factor > _WIDEST_FACTOR else rough(factor)
        yield (
            f"The published lifetime models span a factor of {spread} in the damage of {self.chip}, and "
            f"{moved}."
        )
