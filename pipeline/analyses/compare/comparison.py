"""Set several runs of one study against a benchmark."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from wearout.analyses.wear import Wear, model_of
from wearout.errors import InputError, did_you_mean
from wearout.lifetime_models import LifetimeModel
from wearout.parts.layout import Chip
from wearout.reliability.product import Series
from wearout.reliability.system import Converter
from wearout.reliability.weibull import Weibull
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun, owners
from wearout.stages.run import Run
from wearout.store.folder import FORMAT
from wearout.study.keys.system import Rates
from wearout.study.product import Design
from wearout.text import LONGEST_YEARS, number

_HIDDEN = 1.2
"""The converter's life hides a difference where the chips' own lives spread this many times as wide."""


def without_spares_question(setup: Design) -> Design:
    """Drop the search for spares, which is slow and changes no life that is compared."""
    return setup.varied({"system.maintenance_years": None, "system.target": None})


def _of_chips_alone(own: Converter) -> Converter:
    """Give the converter in which nothing fails but the chips, by wear."""
    others = own.layout.parts.keys() - own.layout.chips.keys()
    groups = [parts | {name: Weibull(parts[name].shape, math.inf) for name in others} for parts in own.groups]
    study = own.study.model_copy(update={"system": own.study.system.model_copy(update={"fit": Rates()})})
    return replace(own, study=study, groups=groups)


def _chips_b10_years(run: DesignRun) -> float | None:
    own = Series.of(run)
    return Series([_of_chips_alone(each) for each in own.converters], own.counts).lives["b10_years"]


def ratio(value: float | None, benchmark: float | None) -> float | None:
    """Divide by the benchmark. Give None where either is a life without end, or the benchmark is zero."""
    found = value / benchmark if value is not None and benchmark else math.inf
    return found if math.isfinite(found) else None


def choose_benchmark(wanted: str, names: list[str]) -> str:
    """Find the wanted name among `names`, whatever its case."""
    found = [name for name in names if name == wanted] or [
        name for name in names if name.lower() == wanted.lower()
    ]
    if not found:
        raise InputError(f"`benchmark` {wanted} is not among those compared. {did_you_mean(wanted, names)}")
    return found[0]


class Comparison:
    """Runs that are compared. `entries` holds each one's figures, as far as the stages that it reached."""

    def __init__(self, kind: str, runs: Mapping[str, DesignRun], benchmark: str, warnings: list[str]) -> None:
        self.kind, self.runs, self.benchmark = kind, dict(runs), benchmark
        self.members = runs[benchmark].members
        self.parts = {name: run.layout.parts[part] for name, (run, part) in owners(runs[benchmark]).items()}
        """The parts by their names in the results, which in a product begin with their members'."""
        self.chips = [name for name, part in self.parts.items() if isinstance(part, Chip)]
        self.complete = "reliability" in runs[benchmark].stages
        self.counted = list(runs)
        """A spread is stated over these runs."""
        self.findings: list[str] = []
        self.extra: dict[str, Any] = {}
        kept = ("profile", "components", "converter", "weakest_part", "warnings", "assumptions")
        summaries = {name: summarize(run) for name, run in runs.items()}
        self.entries = {
            name: {key: each[key] for key in each if key in kept} for name, each in summaries.items()
        }
        self.warnings = [*warnings, *self._take_common("warnings")]
        self.notes = [each for each in summaries[benchmark]["notes"] if each in self.warnings]
        self.assumptions = self._take_common("assumptions")
        if self.complete:
            self._relate()

    def _take_common(self, key: str) -> list[str]:
        """Move out of the entries the sentences that all of them have."""
        entries = self.entries.values()
        common = [each for each in self.entries[self.benchmark][key] if all(each in e[key] for e in entries)]
        for entry in entries:
            entry[key] = [each for each in entry[key] if each not in common]
        return common

    def _relate(self) -> None:
        for name, entry in self.entries.items():
            entry["chips_b10_years"] = _chips_b10_years(self.runs[name])
            entry["typical_cycle"] = self.wear[name].typical()
        benchmark = self.entries[self.benchmark]
        for name, entry in self.entries.items():
            entry["ratio"] = {
                **{
                    part: ratio(self.damage(name, part), self.damage(self.benchmark, part))
                    for part in self.parts
                },
                "b10": ratio(entry["converter"]["b10_years"], benchmark["converter"]["b10_years"]),
                "chips_b10": ratio(entry["chips_b10_years"], benchmark["chips_b10_years"]),
            }

    def damage(self, name: str, part: str) -> float:
        return float(self.entries[name]["components"][part]["damage_per_year"])

    @cached_property
    def chip(self) -> str:
        """Name the chip that the findings speak of: the one with the most damage in the benchmark."""
        names = [self.benchmark, *self.runs]  # Where the benchmark has none, the next run decides.
        return max(self.chips, key=lambda chip: [self.damage(name, chip) for name in names])

    @cached_property
    def chip_runs(self) -> dict[str, Run]:
        """For each run, that of the converter which holds `chip`."""
        return {name: owners(run)[self.chip][0] for name, run in self.runs.items()}

    @cached_property
    def wear(self) -> dict[str, Wear]:
        return {name: Wear.of(run, self.parts[self.chip].name) for name, run in self.chip_runs.items()}

    def chip_model(self, name: str) -> LifetimeModel:
        """Give a run's lifetime model as it applies to `chip`."""
        return model_of(self.chip_runs[name], self.parts[self.chip].name)

    def hidden_difference(self) -> Iterator[str]:
        """Say so where the converter's life tells less than the chips' own."""
        whole = [self.entries[name]["converter"]["b10_years"] or math.inf for name in self.counted]
        chips = [self.entries[name]["chips_b10_years"] or math.inf for name in self.counted]
        if math.inf in (max(whole), min(chips)) or max(chips) * min(whole) < _HIDDEN * max(whole) * min(
            chips
        ):
            return
        cause = "capacitors"
        if any(any(each.study.system.fit.by_part().values()) for each in self.members):
            cause += " and the constant failure rates"
        low, high = number(min(whole)), number(max(whole))
        span = f"is {low} years throughout" if low == high else f"lies between {low} and {high} years"
        longest = f"{number(max(chips))} years" if math.isfinite(max(chips)) else "a life without end"
        sentence = (
            f"The {cause} hide {'the' if max(whole) < _HIDDEN * min(whole) else 'part of the'} difference. "
            f"The converter's B10 {span}, while that of its chips alone runs from "
            f"{number(min(chips))} to {longest}."
        )
        if max(chips) > LONGEST_YEARS:
            sentence += f" Lives over {LONGEST_YEARS} years only rank the {self.kind}."
        yield sentence

    def result(self) -> dict[str, Any]:
        """Give the comparison as one JSON value.

        An entry's `ratio` has each part's damage, `b10` and `chips_b10` over the benchmark's. Its
        `typical_cycle` has the medians of swing, mean and heating time, weighted by the damage of `chip`. It
        keeps only the warnings and assumptions that are its own.
        """
        about = {"chip": self.chip, "findings": self.findings} if self.complete else {}
        return {
            "format": FORMAT,
            "benchmark": self.benchmark,
            **about,
            **self.extra,
            self.kind: self.entries,
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }
