"""What a design can be sized to, and what the sized design costs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wearout.analyses.published import under_published
from wearout.analyses.requirement import reliability_at, requirement_of
from wearout.analyses.sweep.grid import is_number
from wearout.analyses.sweep.results import endless
from wearout.errors import InputError, did_you_mean
from wearout.reliability.product import Series
from wearout.stages.product import DesignRun
from wearout.study.merging import plain
from wearout.text import number, percent

_YEARS = ("reliability", "a number of years above zero", 0, math.inf)
_KM = ("reliability", "a number of kilometres above zero", 0, math.inf)
_TARGETS = {
    "b1_years": _YEARS,
    "b10_years": _YEARS,
    "b1_km": _KM,
    "b10_km": _KM,
    "reliability": ("reliability", "a probability between 0 and 1", 0, 1),
    "temperature_max_c": ("thermal", "a temperature in °C", -math.inf, math.inf),
    "temperature_peak_c": ("cycles", "a temperature in °C", -math.inf, math.inf),
}
"""Each target has the stage that gives it, the kind of its value, and the bounds of that value."""

_COSTS = {
    "yield_kwh_per_year": ("pv", "the yield"),
    "throughput_kwh_per_year": ("energy", "the energy passed on"),
    "derated_kwh_per_year": ("energy", "the energy that derating gives up"),
    "loss_kwh_per_year": ("energy", "the loss"),
}
"""Each cost has the table of the summary that holds it, and its name in a sentence."""


@dataclass(frozen=True)
class Target:
    """A life or a reliability to reach, or a junction temperature that no chip may pass.

    With `worst_model`, it must be reached under every published lifetime model as well as the study's own.
    """

    name: str
    value: float
    worst_model: bool = False

    def __post_init__(self) -> None:
        if self.name not in _TARGETS:
            raise InputError(f"There is no target '{self.name}'. {did_you_mean(str(self.name), _TARGETS)}")
        _, kind, low, high = _TARGETS[self.name]
        if not (is_number(plain(self.value)) and low < self.value < high):
            raise InputError(f"The target {self.name} must be {kind}, not {self.value!r}.")
        if self.worst_model and not self.is_life:
            raise InputError("A temperature does not depend on the lifetime model. Leave out `worst_model`.")

    @property
    def stage(self) -> str:
        """The stage that gives the result."""
        return _TARGETS[self.name][0]

    @property
    def is_life(self) -> bool:
        return self.stage == "reliability"

    def __str__(self) -> str:
        scope = " under every published model" if self.worst_model else ""
        return f"{self.name} of at {'least' if self.is_life else 'most'} {self.value:g}{scope}"

    def _life(self, run: DesignRun, summary: Mapping[str, Any], series: Series | None) -> float | None:
        """Read the result of another model's `series`, or else of the run itself."""
        if self.name == "reliability":
            if (keys := requirement_of(run.setup)) is None:
                raise InputError(
                    "The target reliability needs a time. Set requirement.years.", key="requirement.years"
                )
            return reliability_at(series or Series.of(run), keys.years)
        lives: Mapping[str, Any] = series.lives if series else summary["converter"]
        share, _, unit = self.name.partition("_")
        years: float | None = lives[f"{share}_years"]
        if unit == "years":
            return years
        if not (km_per_year := summary.get("service", {}).get("km_per_year")):
            raise InputError(
                f"This study covers no distance, so it has no {self.name}. Size to {share}_years, or give it "
                "a vehicle and a drive cycle."
            )
        return years and years * km_per_year

    def read(self, run: DesignRun, summary: Mapping[str, Any]) -> dict[str, Any]:
        """Give a run's `result`, and with `worst_model` also the `model` that it comes from."""
        if self.name == "temperature_peak_c":
            peaks = (
                chip.peak_c for each in run.members for group in each.cycles.groups for chip in group.values()
            )
            return {"result": max(peaks)}
        if not self.is_life:
            return {
                "result": max(
                    group[chip].temperature_max_c
                    for each in run.members
                    for group in each.thermal.groups
                    for chip in each.layout.chips
                )
            }
        own = self._life(run, summary, None)
        if not self.worst_model:
            return {"result": own}
        results = {name: self._life(run, summary, each) for name, each in under_published(run).items()}
        results[summary["lifetime_model"]] = own
        model = min(results, key=lambda name: endless(results[name]))
        return {"result": results[model], "model": model}

    def margin(self, result: float | None) -> float:
        """Give a number that is at least zero where the target is met. Life is straighter as a logarithm."""
        if not self.is_life:
            return self.value - endless(result)
        if result == 0:
            return -math.inf
        if self.name == "reliability" and result is not None:
            return math.log(math.log(self.value) / math.log(result)) if result < 1 else math.inf
        return math.log(endless(result) / self.value)


def costs(study: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """Set the energies of the sized design beside those of the study as it is, given both summaries."""
    found = {}
    for field, (table, _) in _COSTS.items():
        before, after = (each.get(table, {}).get(field) for each in (study, answer))
        if before is not None and after is not None:
            found[field] = {"study": before, "answer": after, "change": after - before}
    return found


def _changes(cost: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    for field, each in cost.items():
        if field == "throughput_kwh_per_year" and "yield_kwh_per_year" in cost:
            continue
        if abs(each["change"]) > 1e-4 * each["study"]:
            share = f" ({percent(abs(each['change']) / each['study'])})" if each["study"] else ""
            verb = "rises" if each["change"] > 0 else "falls"
            yield f"{_COSTS[field][1]} {verb} by {number(abs(each['change']))} kWh a year{share}"


def cost_in_words(cost: Mapping[str, Mapping[str, float]]) -> str:
    """Say what the sized design costs or saves in energy."""
    if not cost:
        return "The study as it stands overloads the converter, so there is no cost to compare with."
    changes = ", and ".join(_changes(cost)) or "the energy passed on and the loss stay the same"
    return f"Against the study as it stands, {changes}."
