"""What the comparisons share: several runs of one study, each set against a benchmark."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from wearout.analyses.other_arms import own_converter
from wearout.analyses.wear import Wear
from wearout.constants import CAPACITOR
from wearout.engine.runner import Run, run_stages
from wearout.errors import InputError, did_you_mean
from wearout.operation.record import Records
from wearout.parts.layout import Layout
from wearout.reliability.weibull import Weibull
from wearout.results.caveats import reading_notes
from wearout.results.summary import summarize
from wearout.store.folder import FORMAT, Folder
from wearout.study.keys.system import Rates
from wearout.study.loading import Setup
from wearout.study.schema import Study
from wearout.text import LONGEST_YEARS, number

if TYPE_CHECKING:
    from wearout.engine.stream import Progress

_HIDDEN = 1.2
"""The converter's life hides a difference where the chips' own lives spread this many times as wide."""


def _with_system(study: Study, **keys: Any) -> Study:
    return study.model_copy(update={"system": study.system.model_copy(update=keys)})


@dataclass(frozen=True)
class Runner:
    """Runs variants of a study in one folder, and leaves the folder's record of its latest run alone."""

    folder: Folder
    until: str = "reliability"
    from_stage: str | None = None
    progress: "Progress | None" = None
    records: Records | None = None

    def run(self, setup: Setup) -> Run:
        """Without the spares question, which is slow to answer and changes no life that is compared."""
        return run_stages(
            setup.varied({"system.maintenance_years": None, "system.target": None}),
            self.folder,
            until=self.until,
            from_stage=self.from_stage,
            progress=self.progress,
            latest=False,
            records=self.records,
        )


def _chips_b10_years(run: Run) -> float | None:
    """The converter's B10 if nothing failed but its chips, by wear."""
    own = own_converter(run)
    groups = [parts | {CAPACITOR: Weibull(parts[CAPACITOR].shape, math.inf)} for parts in own.groups]
    return replace(own, study=_with_system(own.study, fit=Rates()), groups=groups).lives["b10_years"]


def ratio(value: float | None, benchmark: float | None) -> float | None:
    """None where either is a life without end, or the benchmark is zero."""
    found = value / benchmark if value is not None and benchmark else math.inf
    return found if math.isfinite(found) else None


def choose_benchmark(wanted: str, names: list[str]) -> str:
    """The name among `names`, whatever its case."""
    found = [name for name in names if name == wanted] or [
        name for name in names if name.lower() == wanted.lower()
    ]
    if not found:
        raise InputError(f"--benchmark {wanted} is not among those compared. {did_you_mean(wanted, names)}")
    return found[0]


class Comparison:
    """`entries` holds each run's part of the result. Runs that stopped early have what they reached."""

    def __init__(self, kind: str, runs: Mapping[str, Run], benchmark: str, warnings: list[str]) -> None:
        self.kind, self.runs, self.benchmark = kind, dict(runs), benchmark
        self.layout = Layout.of(runs[benchmark].setup.study)
        self.complete = "reliability" in runs[benchmark].stages
        self.counted = list(runs)
        """The runs over which a spread is stated."""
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
        """Moves out of the entries the sentences that all of them have."""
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
        """The chip that the findings speak of: the one with the most damage in the benchmark."""
        names = [self.benchmark, *self.runs]  # Where the benchmark has none, the next run decides.
        return max(self.layout.chips, key=lambda chip: [self.damage(name, chip) for name in names])

    @cached_property
    def wear(self) -> dict[str, Wear]:
        return {name: Wear.of(run, self.chip) for name, run in self.runs.items()}

    def hidden_difference(self) -> Iterator[str]:
        """A sentence where the converter's life says less than the chips' own."""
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
        yield (
            f"The {cause} hide {'the' if max(whole) < _HIDDEN * min(whole) else 'part of the'} difference. "
            f"The converter's B10 {span}, while that of its chips alone runs from "
            f"{number(min(chips))} to {longest}."
            + f" Lives over {LONGEST_YEARS} years only rank the {self.kind}."
            * (max(chips) > LONGEST_YEARS)
        )

    def result(self) -> dict[str, Any]:
        """The comparison as one JSON value.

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
