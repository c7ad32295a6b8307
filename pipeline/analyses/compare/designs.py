"""Set several studies side by side on one duty, under every published lifetime model."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wearout.analyses.published import under_published
from wearout.results.caveats import beyond_ratings
from wearout.stages.product import DesignRun
from wearout.store.folder import FORMAT
from wearout.text import LONGEST_YEARS, capped_life, number, of_whom, percent, rough

_ALIKE = 1.01
"""Lives within this factor of each other count as equal."""
_SAME_LOAD = 1.05
"""Designs whose energies lie within this factor of each other count as equally loaded."""


def _ratio(one: float | None, other: float | None) -> float:
    """Divide two lives, of which None is one without end."""
    if one == other:
        return 1.0
    if other is None or one is None:
        return 0.0 if other is None else math.inf
    return one / other if other else math.inf


def _times(ratios: list[float]) -> str:
    ends = (
        "any number of" if math.isinf(each) else rough(each) if each >= 1.1 else number(each)
        for each in (min(ratios), max(ratios))
    )
    return f"{' to '.join(dict.fromkeys(ends))} times"


def _same_profiles(one: DesignRun, other: DesignRun) -> bool:
    """Check whether two designs have the same missions, with the same outline in the columns that both
    read."""
    pairs = list(itertools.zip_longest(one.members[0].runs, other.members[0].runs))
    for first, second in pairs:
        if first is None or second is None:
            return False
        if (first.samples, first.profiles_per_year) != (second.samples, second.profiles_per_year):
            return False
        mine, theirs = first.profile.overview["columns"], second.profile.overview["columns"]
        if any(mine[name] != theirs[name] for name in mine.keys() & theirs.keys()):
            return False
    return True


def peak_c(summary: Mapping[str, Any]) -> float:
    """Give the highest temperature of any junction, with its ripple."""
    return float(max(each.get("temperature_peak_c", -math.inf) for each in summary["components"].values()))


@dataclass(frozen=True)
class Designs:
    """The runs of the designs by their names, with each one's summary."""

    runs: Mapping[str, DesignRun]
    summaries: Mapping[str, Mapping[str, Any]]
    limits: Mapping[str, str]
    """What limits each design's life: a part's name, or other words."""
    published: Mapping[str, Mapping[str, float | None]]
    """The B10 by published model, and then by design."""

    @property
    def own(self) -> dict[str, float | None]:
        """Each design's B10 under its own model."""
        return {name: each["converter"]["b10_years"] for name, each in self.summaries.items()}

    @property
    def b10_years(self) -> dict[str, Mapping[str, float | None]]:
        """The `published` lives, after those under the designs' own models if these are any others."""
        models = {each["lifetime_model"] for each in self.summaries.values()}
        name = models.pop() if len(models) == 1 else "own"
        if self.published.get(name) == self.own:
            return dict(self.published)
        return {"own" if name in self.published else name: self.own, **self.published}

    def _ratios(self, one: str, other: str) -> dict[str, float]:
        return {model: _ratio(lives[one], lives[other]) for model, lives in self.published.items()}

    @property
    def ranking(self) -> list[str]:
        """The designs from the longest life under their own models. The other models decide a tie."""

        def wins(name: str) -> int:
            return sum(each > 1 for other in self.runs for each in self._ratios(name, other).values())

        return sorted(self.runs, key=lambda name: (-(self.own[name] or math.inf), -wins(name)))

    @property
    def ranking_holds(self) -> bool:
        """Whether no published model puts any design ahead of one that is ranked above it."""
        pairs = itertools.combinations(self.ranking, 2)
        return all(min(self._ratios(*pair).values()) > 1 / _ALIKE for pair in pairs)

    def _against(self, one: str, other: str) -> str:
        ratios = self._ratios(one, other)
        longer = [each for each in ratios.values() if each >= _ALIKE]
        shorter = {model: _ratio(1, each) for model, each in ratios.items() if each <= 1 / _ALIKE}
        if not (longer or shorter):
            return f"{one} and {other} last equally long, within 1 %, under all {len(ratios)} models."
        words = f"{one} lasts longer than {other} under {len(longer)} of {len(ratios)} models"
        words += f", by {_times(longer)}." if longer else "."
        if shorter:
            words += f" {other} lasts longer under {', '.join(shorter)}, by {_times(list(shorter.values()))}."
        if equal := len(ratios) - len(longer) - len(shorter):
            words += f" Under {equal} they last equally long, within 1 %."
        return words

    def _other_duties(self) -> Iterator[str]:
        first, *others = self.runs
        if unlike := [name for name in others if not _same_profiles(self.runs[first], self.runs[name])]:
            yield (
                f"The designs do not run on one duty: the profile of {' and '.join(unlike)} differs from "
                f"that of {first}. So the ranking is also one of their duties. Give all the same `profile`."
            )
            return
        kwh = {name: each["energy"]["throughput_kwh_per_year"] for name, each in self.summaries.items()}
        known = sorted((name for name in kwh if kwh[name]), key=kwh.__getitem__)
        if known and (factor := kwh[known[-1]] / kwh[known[0]]) > _SAME_LOAD:
            yield (
                f"The designs are not loaded alike: on the same profile, {known[-1]} passes "
                f"{number(factor)} times the energy that {known[0]} does."
            )

    def _cost(self, best: str, other: str) -> Iterator[str]:
        mine, theirs = (self.summaries[name]["energy"]["loss_kwh_per_year"] for name in (best, other))
        if theirs and abs(change := mine / theirs - 1) >= 0.001:
            yield (
                f"{best} loses {percent(abs(change))} {'more' if change > 0 else 'less'} energy than {other}."
            )

    def _requirement(self) -> Iterator[str]:
        for name in self.ranking:
            if found := self.summaries[name].get("requirement"):
                yield (
                    f"{name} {'meets' if found['met'] else 'misses'} its requirement, which is met under "
                    f"{len(found['met_under'])} of {len(self.published)} models."
                )

    @property
    def findings(self) -> list[str]:
        """Say whether the ranking holds, and what each design's life is."""
        best, *others = ranking = self.ranking
        found = [self._against(best, other) for other in others]
        if not self.ranking_holds:
            found.append("The ranking depends on the lifetime model.")
        elif any(max(self._ratios(best, other).values()) >= _ALIKE for other in others):
            found.append(f"The ranking holds under every published model: {', then '.join(ranking)}.")
        lives = "; ".join(
            f"{name} {capped_life(self.own[name])} years, limited by {self.limits[name]}" for name in ranking
        )
        found.append(f"Under the designs' own lifetime models, the B10 is: {lives}.")
        if len({each["lifetime_model"] for each in self.summaries.values()}) > 1:
            found.append("Those models differ from design to design, which alone can decide the ranking.")
        if any(
            (each or math.inf) > LONGEST_YEARS for row in self.published.values() for each in row.values()
        ):
            found.append(f"Lives over {LONGEST_YEARS} years only rank the designs.")
        found += [*self._cost(best, others[0]), *self._requirement()]
        found += [
            f"A part of {name} is run beyond its rating (see the warnings), and may fail far sooner."
            for name, run in self.runs.items()
            if any(next(beyond_ratings(each), None) for each in run.members)
        ]
        return [*(each.partition(" Give all")[0] for each in self._other_duties()), *found]

    def result(self) -> dict[str, Any]:
        """Give the comparison as one JSON value."""
        own = {
            key: of_whom({name: each[key] for name, each in self.summaries.items()})
            for key in ("warnings", "notes", "assumptions")
        }
        return {
            "format": FORMAT,
            "best": self.ranking[0],
            "ranking": self.ranking,
            "ranking_holds": self.ranking_holds,
            "findings": self.findings,
            "b10_years": self.b10_years,
            "limited_by": dict(self.limits),
            "designs": dict(self.summaries),
            **own,
            "warnings": [*self._other_duties(), *own["warnings"]],
        }


def published_lives(runs: Mapping[str, DesignRun]) -> dict[str, dict[str, float | None]]:
    """Find each design's B10 under each published model.

    A model keeps the studies' parameters only if all of them use it, so that every row compares like with
    like.
    """
    keep_own = len({member.setup.model.name for run in runs.values() for member in run.members}) == 1
    found: dict[str, dict[str, float | None]] = {}
    for name, run in runs.items():
        for model, series in under_published(run, keep_own).items():
            found.setdefault(model, {})[name] = series.lives["b10_years"]
    return found
