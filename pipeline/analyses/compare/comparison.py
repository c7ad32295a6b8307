"""Set several runs of one study against a benchmark."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from wearout.analyses.other_arms import own_converter
from wearout.analyses.wear import Wear
from wearout.errors import InputError, did_you_mean
from wearout.reliability.weibull import Weibull
from wearout.results.caveats import reading_notes
from wearout.results.summary import summarize
from wearout.stages.run import Run
from wearout.store.folder import FORMAT
from wearout.study.keys.system import Rates
from wearout.study.loading import Setup
from wearout.text import LONGEST_YEARS, number

_HIDDEN = 1.2
"""The converter's life hides a difference where the chips' own lives spread this many times as wide."""


def without_spares_question(setup: Setup) -> Setup:
    """Drop the search for spares, which is slow and changes no life that is compared."""
    return setup.varied({"system.maintenance_years": None, "system.target": None})


def _chips_b10_years(run: Run) -> float | None:
    """Give the converter's B10 if nothing failed but its chips, by wear."""
    own = own_converter(run)
    others = run.layout.parts.keys() - run.layout.chips.keys()
    groups = [parts | {name: Weibull(parts[name].shape, math.inf) for name in others} for parts in own.groups]
    study = own.study.model_copy(update={"system": own.study.system.model_copy(update={"fit": Rates()})})
    return replace(own, study=study, groups=groups).lives["b10_years"]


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

    def __init__(self, kind: str, runs: Mapping[str, Run], benchmark: str, warnings: list[str]) -> None:
        self.kind, self.runs, self.benchmark = kind, dict(runs), benchmark
        self.layout = runs[benchmark].layout
        self.complete = "reliability" in runs[benchmark].stages
        self.counted = list(runs)
        """A spread is stated over these runs."""
        self.findings: list[str] = []
        self.extra: dict[str, Any] = {}
        kept = ("profile", "components", "converter", "weakest_part", "warnings", "assumptions")
        self.entries = {
            name: {key: value for key, value in summarize(run).items() if key in kept}
            for name, run in runs.items()
        }
        self.warnings = [*warnings, *self._take_common("warnings")]
        self.notes = [each for each in reading_notes(runs[benchmark]) if each in self.warnings]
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
                    for part in self.layout.parts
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
        return max(self.layout.chips, key=lambda chip: [self.damage(name, chip) for name in names])

    @cached_property
    def wear(self) -> dict[str, Wear]:
        return {name: Wear.of(run, self.chip) for name, run in self.runs.items()}

    def hidden_difference(self) -> Iterator[str]:
        """Say so where the converter's life tells less than the chips' own."""
        whole = [self.entries[name]["converter"]["b10_years"] or math.inf for name in self.counted]
        chips = [self.entries[name]["chips_b10_years"] or math.inf for name in self.counted]
        if math.inf in (max(whole), min(chips)) or max(chips) * min(whole) < _HIDDEN * max(whole) * min(
            chips
        ):
            return
        cause = "capacitors"
        if any(self.runs[self.benchmark].setup.study.system.fit.by_part().values()):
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
