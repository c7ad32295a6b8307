"""A product's answer in a few sentences: its life, and the member, the part and the way that set it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wearout.analyses.account import Account, account_of
from wearout.analyses.answer import Answer
from wearout.reliability.product import Series
from wearout.results.caveats import beyond_ratings
from wearout.stages.product import ProductRun
from wearout.text import LONGEST_YEARS, capped_km, capped_life, number, of_whom, percent, span
from wearout.wear.capacitor import ELECTROLYTIC_YEARS, CapacitorAgeing
from wearout.wear.ways import TITLES

_NOTABLY_LONGER = 1.5


@dataclass(frozen=True)
class ProductAccount:
    """All that a product's report says, computed beforehand."""

    run: ProductRun
    summary: Mapping[str, Any]
    sentences: list[str]
    is_unlimited: bool
    cause: str | None
    """The part of the weakest member that makes most of its risk. Random failures have none."""
    ways: Mapping[str, str]
    """What a reader calls each way of wearing out."""
    others: Mapping[str, float | None]
    """The product's B10 with every member under each other published model."""
    members: Mapping[str, Account]


class ProductAnswer:
    """The answer of a product that reached the reliability stage. `members` are its members' own answers."""

    def __init__(self, run: ProductRun, summary: Mapping[str, Any], members: Mapping[str, Answer]) -> None:
        self.run, self.summary, self.members = run, summary, members
        self._b10_years: float = summary["converter"]["b10_years"] or math.inf
        self.is_unlimited = self._b10_years > LONGEST_YEARS

    @cached_property
    def _risks(self) -> dict[str | None, float]:
        """The share of the product's risk that each part of the weakest member makes."""
        found: dict[str | None, float] = {}
        for risk in self.run.reliability.risks:
            if risk["member"] == self.summary["weakest_member"]:
                found[risk["part"]] = found.get(risk["part"], 0.0) + risk["share"]
        return found

    @property
    def cause(self) -> str | None:
        return max(self._risks, key=self._risks.__getitem__, default=None)

    @cached_property
    def others(self) -> dict[str, float | None]:
        series, found = Series.of(self.run), {}
        for model in dict.fromkeys(name for each in self.members.values() for name in each.others):
            changes = []
            for answer, converter in zip(self.members.values(), series.converters, strict=True):
                own = converter.groups[answer.run.worst_group]
                changes.append((own, answer.others[model].lives if model in answer.others else own))
            years = float(series.b10_with([(own, other, {}) for own, other in changes])[0])
            found[model] = years if math.isfinite(years) else None
        return found

    @cached_property
    def sentences(self) -> list[str]:
        return [
            *self._beyond_ratings(),
            *self._life(),
            *self._cause(),
            self._each_alone(),
            *self._small_swings(),
            *self._other_limits(),
            *self._other_models(),
            *self._derating(),
            *self._not_assessed(),
            "The members share no heatsink here, and chips on a shared one would run hotter.",
        ]

    def account(self, searched: bool = True) -> ProductAccount:
        """Complete the answer. `searched` is as for `account_of`."""
        members = {name: account_of(each, searched) for name, each in self.members.items()}
        return ProductAccount(
            self.run,
            self.summary,
            self.summary["answer"],
            self.is_unlimited,
            self.cause,
            TITLES,
            self.others,
            members,
        )

    def _beyond_ratings(self) -> Iterator[str]:
        if names := [name for name, each in self.members.items() if next(beyond_ratings(each.run), None)]:
            yield (
                f"A part of {' and '.join(names)} is run beyond its rating (see the warnings), and may fail "
                "far sooner."
            )

    def _life(self) -> Iterator[str]:
        lives = self.summary["converter"]
        low, high = lives["b10_range_years"]
        upkeep = " without maintenance" if any(each.maintained for each in self.members.values()) else ""
        if lives["b10_years"] is None:
            yield "The product's life has no end: nothing that this study counts brings it down."
        elif not self.is_unlimited:
            yield (
                f"The product's B10 life{upkeep} is {capped_life(self._b10_years)} years (5 to 95 % range: "
                f"{span(low, high)}), and its B1 {number(lives['b1_years'])} years."
            )
        elif (low or math.inf) > LONGEST_YEARS:
            yield f"The product's B10 life is over {LONGEST_YEARS} years, even at the low end of its range."
        else:
            yield (
                f"The product's B10 life is over {LONGEST_YEARS} years, though its range reaches down to "
                f"{number(low, 2)}."
            )
        if lives.get("b10_km"):
            per_year = number(self.summary["service"]["km_per_year"])
            yield f"At {per_year} km a year, the B10 is {capped_km(lives['b10_km'])} km."

    def _cause(self) -> Iterator[str]:
        if (name := self.summary["weakest_member"]) is None:
            return
        answer, count = self.members[name], self.summary["counts"][name]
        copies = f" in its {count:,} copies" if count > 1 else ""
        member = (
            f"The member '{name}' fails first, with {percent(sum(self._risks.values()))} of the risk{copies}."
        )
        share = f"{percent(self._risks[self.cause])} of the product's risk"
        if self.cause is None:
            yield f"{member} Random failures are its main cause of failure ({share})."
        else:
            part = answer.run.layout.named(self.cause)
            yield f"{member} Its {part} wears first ({share}), through {answer.main_way(self.cause)}."

    def _each_alone(self) -> str:
        lives = (
            f"{capped_life(each.summary['converter']['b10_years'])} years ({name})"
            for name, each in self.members.items()
        )
        return f"One of each member alone has a B10 of {', '.join(lives)}."

    def _small_swings(self) -> Iterator[str]:
        years = self.run.reliability.b10_without_small_swings_years
        if not self.is_unlimited and (years or math.inf) > _NOTABLY_LONGER * self._b10_years:
            yield (
                "If swings below the models' tested range did no damage, the product's B10 would be "
                f"{capped_life(years)} years."
            )

    def _other_limits(self) -> Iterator[str]:
        layouts = {name: each.run.layout for name, each in self.members.items()}
        wet = [
            name
            for name, each in layouts.items()
            if each.capacitor and each.capacitor.keys.kind == "electrolytic"
        ]
        if wet and self._b10_years > ELECTROLYTIC_YEARS:
            yield (
                f"The seals of the electrolytic capacitors in {' and '.join(wet)} last about "
                f"{ELECTROLYTIC_YEARS} years, which no figure here includes: plan to replace them."
            )
        has_rates = any(any(each.study.system.fit.by_part().values()) for each in self.run.members)
        if self.is_unlimited and not has_rates:
            yield "Random failures will limit it, and this study has no rates for them (system.fit)."

    def _other_models(self) -> Iterator[str]:
        lives = {name: years or math.inf for name, years in self.others.items()}
        shortest, longest = min(lives, key=lives.__getitem__), max(lives, key=lives.__getitem__)
        if lives[shortest] > LONGEST_YEARS:
            yield f"The B10 is over {LONGEST_YEARS} years under each of the other published lifetime models."
        elif number(lives[shortest], 2) == number(lives[longest], 2):
            yield (
                f"Each of the other published lifetime models puts the B10 at {number(lives[shortest], 2)} "
                "years."
            )
        else:
            yield (
                f"The other published lifetime models put the B10 between {number(lives[shortest], 2)} years "
                f"({shortest}) and {capped_life(lives[longest], digits=2)} ({longest})."
            )

    def _derating(self) -> Iterator[str]:
        energies = {name: each.summary["energy"] for name, each in self.members.items()}
        if lost := [
            f"{self.summary['counts'][name] * each['derated_kwh_per_year']:,.0f} kWh a year in '{name}'"
            for name, each in energies.items()
            if each.get("derated_h_per_year")
        ]:
            yield f"Derating gives up {' and '.join(lost)}. A member's derating does not relieve the others."
        elif "derated_kwh_per_year" in self.summary["energy"]:
            yield "Derating never sets in."

    def _not_assessed(self) -> Iterator[str]:
        # A member needs no capacitor of its own where another holds the link's.
        covered = [CapacitorAgeing.name] if any(each.layout.capacitor for each in self.run.members) else []
        own = {
            name: [words for way, words in each.summary["not_assessed"].items() if way not in covered]
            for name, each in self.members.items()
        }
        # What all the members lack comes first, or it would seem to belong to the member before it.
        if ways := sorted(of_whom(own), key=lambda words: words not in next(iter(own.values()))):
            yield f"Not assessed: {'; '.join(ways)}."
