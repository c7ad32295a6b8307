"""Turn each failure site's damage into cycles or hours of the test that proves it.

Y years of the mission do the damage Y · D, and a test does 1 / N in each cycle or hour. So they equal Y · D ·
N of the test, in which the model's factor cancels.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from wearout.analyses.qualify.question import Question
from wearout.lifetime_models.presets import presets
from wearout.parts.layout import Chip
from wearout.reliability import demonstration
from wearout.reliability.part_lives import PartWear, group_wear
from wearout.results.summary import summarize
from wearout.stages.damage import Damage
from wearout.stages.product import DesignRun
from wearout.store.folder import FORMAT
from wearout.text import duration
from wearout.wear.trial import Cycling, Trial
from wearout.wear.ways import TITLES

OTHER_SHAPES = (1.5, 5.0)
_SAMPLE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_LONGEST_TEST_H = 8760


class Site(NamedTuple):
    """One failure site of a part, in one test."""

    part: str
    way: str
    name: str
    is_main: bool
    """Whether the site belongs to the part's main way of wearing out."""
    damage_per_year: float
    shape: float
    trial: Trial

    @property
    def per_year(self) -> float:
        """The cycles or hours of the test that do as much damage as a year of the mission."""
        return self.damage_per_year * self.trial.life if self.damage_per_year else 0.0


def _sites(name: str, wear: PartWear, damages: Sequence[Damage], cycling: Cycling) -> Iterator[Site]:
    """List a part's sites, each with the largest of its `damages`, which are those of the groups of
    submodules."""
    for place, (way, own) in enumerate(wear.wears.items()):
        for site, trial in own.trials(cycling).items():
            damage = max(each.by_way(way).by_site[site] for each in damages)
            yield Site(name, way, site, not place, damage, wear.shape, trial)


def _governing(sites: Iterable[Site], question: Question) -> Site | None:
    """Find the site that needs the most of a power-cycling test."""
    cycled = [site for site in sites if site.trial.unit == "cycles"]
    return max(cycled, key=lambda site: site.per_year * question.extension(site.shape), default=None)


def _figures(site: Site, question: Question, cycling: Cycling) -> dict[str, Any]:
    """Give a site's figures. One without end, as for a test that does no damage, is None."""
    unit, extension = site.trial.unit, question.extension(site.shape)
    found: dict[str, float] = {}
    if question.years:
        found[f"test_{unit}"] = length = question.years * site.per_year
        found[f"demonstration_{unit}"] = length * extension
        if unit == "cycles":
            found["test_duration_h"] = length * 2 * cycling.heating_s / 3600
            found["demonstration_duration_h"] = found["test_duration_h"] * extension
    if question.passed_cycles and unit == "cycles":
        years = question.passed_cycles / (site.per_year * extension) if site.per_year else math.inf
        found["demonstrated_years"] = years
    figures: dict[str, Any] = {name: value if math.isfinite(value) else None for name, value in found.items()}
    figures["by_shape"] = {
        f"{shape:g}": {
            name: value and value * (question.extension(shape) / extension) ** power
            for name, power in ((f"demonstration_{unit}", 1), ("demonstrated_years", -1))
            if (value := figures.get(name)) is not None
        }
        for shape in sorted({*OTHER_SHAPES, site.shape})
    }
    return figures


def _component(sites: Sequence[Site], question: Question, cycling: Cycling) -> dict[str, Any]:
    """Give a part's figures: its governing site's cycles, the hours of its other tests, and every site."""
    found: dict[str, Any] = {"shape": sites[0].shape}
    if governing := _governing(sites, question):
        found |= _figures(governing, question, cycling)
    for site in sites:
        if site.trial.unit == "h":
            figures = _figures(site, question, cycling)
            if site.is_main:
                found |= figures
            elif question.years:
                found |= {f"{kind}_{site.way}_h": figures[f"{kind}_h"] for kind in ("test", "demonstration")}
    found["sites"] = [
        {
            "way": site.way,
            "site": site.name or TITLES[site.way],
            "conditions": site.trial.conditions,
            "damage_per_year": site.damage_per_year,
            **_figures(site, question, cycling),
        }
        for site in sites
    ]
    return found


def _result(sites: Sequence[Site], question: Question, cycling: Cycling) -> dict[str, Any]:
    """Give the figures of the site that governs a power-cycling test, and those of every part."""
    governing = _governing(sites, question)
    assert governing, "Every converter has a chip."
    return {
        "part": governing.part,
        "site": governing.name or TITLES[governing.way],
        "shape": governing.shape,
        **_figures(governing, question, cycling),
        "outside_tested_range": list(governing.trial.outside),
        "ignores_heating_time": governing.trial.ignores_heating,
        "components": {
            part: _component([site for site in sites if site.part == part], question, cycling)
            for part in dict.fromkeys(site.part for site in sites)
        },
    }


@dataclass(frozen=True)
class Plan:
    """The tests that prove a run, which must have reached its damage."""

    run: DesignRun
    question: Question

    @cached_property
    def _wear(self) -> dict[str, PartWear]:
        """Each part in its converter's worst group of submodules, by its name in the results."""
        return {
            member.setup.place.part(part): wear
            for member in self.run.members
            for part, wear in group_wear(member, member.worst_group).items()
        }

    @property
    def _own_model(self) -> str:
        """The name of the study's lifetime model, or those of a product's."""
        return " and ".join(dict.fromkeys(each.setup.model.name for each in self.run.members))

    def _own_sites(self, cycling: Cycling) -> list[Site]:
        return [
            site
            for name, wear in self._wear.items()
            for site in _sites(
                name, wear, [group[wear.part.name] for group in wear.run.damage.groups], cycling
            )
        ]

    @cached_property
    def _under_published(self) -> dict[str, dict[str, PartWear]]:
        """The chips under the study's own model, with its parameters, and under each other published one."""
        chips = {name: wear for name, wear in self._wear.items() if isinstance(wear.part, Chip)}
        return {self._own_model: chips} | {
            model: {name: wear.under(wear.run.setup.varied(model=model)) for name, wear in chips.items()}
            for model in presets()
            if model != self._own_model
        }

    def _by_model(self, chips: Mapping[str, PartWear], cycling: Cycling) -> dict[str, Any]:
        """Only a chip's main way of wearing out follows the lifetime model."""
        sites = [site for name, wear in chips.items() for site in _sites(name, wear, [wear.damage], cycling)]
        return _result([site for site in sites if site.is_main], self.question, cycling)

    def _test(self, name: str, cycling: Cycling) -> dict[str, Any]:
        return {
            "name": name,
            **cycling._asdict(),
            "conditions": cycling.in_words(),
            **_result(self._own_sites(cycling), self.question, cycling),
            "models": {
                model: self._by_model(chips, cycling) for model, chips in self._under_published.items()
            },
        }

    def _on_a_test(self, test: Mapping[str, Any], cycling: Cycling) -> Iterator[str]:
        which = "The test" if len(self.question.tests) == 1 else f"The {test['name']} test"
        for site in self._own_sites(cycling):
            model = (
                f"the {self._wear[site.part].run.setup.model.name} model"
                if site.is_main
                else f"the model of the {TITLES[site.way]}"
            )
            if math.isinf(site.per_year):
                yield f"{which} does no damage under {model}, so it proves nothing. Raise its swing."
            elif site.trial.outside:
                yield (
                    f"{which} lies outside the range that {model} was tested on, in its "
                    f"{' and '.join(site.trial.outside)}."
                )
            if site.trial.ignores_heating:
                yield (
                    f"The heating time is ignored by {model}, so it asks as many cycles of a short test as "
                    "of a long one. A short test may then prove less than it seems to."
                )
        if (hours := test.get("demonstration_duration_h") or 0) > _LONGEST_TEST_H:
            yield f"{which} would take {duration(hours * 3600)}. A larger swing or more samples shorten it."

    def _on_the_case(self) -> Iterator[str]:
        cycling = list(self.question.tests.values())[-1]
        tested = {site.way for site in self._own_sites(cycling)}
        for way in dict.fromkeys(
            way for wear in self._wear.values() for way in wear.wears if way not in tested
        ):
            yield f"The {TITLES[way]} is left out, though it may govern. Give the test's `case_swing_k`."
        if cycling.case_swing_k and tested == {
            site.way for site in self._own_sites(cycling._replace(case_swing_k=None))
        }:
            yield "`case_swing_k` has no effect, since the study has no [lifetime.case]."
        elif cycling.case_swing_k and cycling.case_swing_k > cycling.swing_k:
            yield "`case_swing_k` exceeds the junction's swing, which no power-cycling test can do."

    def _assumptions(self) -> list[str]:
        found = list(self.question.assumptions)
        if any(each.case_swing_k for each in self.question.tests.values()):
            found.append("The case starts each cycle of the test at the junction's lowest temperature.")
        if any(each.study.reliability.field_factor for each in self.run.members):
            found.append(
                "reliability.field_factor is a factor on the model, so it cancels like the model's own."
            )
        return found

    def _confidence(self, shape: float) -> dict[str, Any]:
        """Say what the samples show, of themselves and of the converter."""
        question = self.question
        layouts = [each.layout for each in self.run.members for _ in range(each.setup.place.count)]
        reliability, confidence = question.reliability, question.confidence
        counts = sorted({*_SAMPLE_COUNTS, question.samples})
        return {
            "reliability": reliability,
            "confidence": confidence,
            "samples": question.samples,
            "reliability_at_test_cycles": demonstration.shown_reliability(confidence, question.samples),
            "parts": sum(
                part.count * each.arms * each.submodules for each in layouts for part in each.parts.values()
            ),
            "converter_reliability": demonstration.converter_reliability(layouts, reliability),
            "reliability_for_the_converter": demonstration.part_reliability(layouts, reliability),
            "extension": {
                "samples": counts,
                "by_shape": {
                    f"{each:g}": [
                        demonstration.extension(reliability, confidence, count, each) for count in counts
                    ]
                    for each in sorted({*OTHER_SHAPES, shape})
                },
            },
        }

    def summary(self) -> dict[str, Any]:
        """Give the result as one JSON value. The last test covers every site, so it stands at the top too."""
        question, of_the_run = self.question, summarize(self.run)
        tests = [self._test(name, cycling) for name, cycling in question.tests.items()]
        warnings = [
            *self._on_the_case(),
            *(each for test in tests for each in self._on_a_test(test, question.tests[test["name"]])),
            *of_the_run["warnings"],
        ]
        return {
            "format": FORMAT,
            "years": question.years,
            "passed_cycles": question.passed_cycles,
            "lifetime_model": self._own_model,
            **self._confidence(tests[-1]["shape"]),
            **{key: value for key, value in tests[-1].items() if key != "name"},
            "tests": tests,
            "stages": of_the_run["stages"],
            "warnings": list(dict.fromkeys(warnings)),
            "notes": of_the_run["notes"],
            "assumptions": [*self._assumptions(), *of_the_run["assumptions"]],
        }
