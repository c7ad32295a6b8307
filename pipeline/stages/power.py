"""The result of the power stage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np

from wearout.stages.combining import highest, mean_if_all
from wearout.stages.stored_form import stored_form, typed
from wearout.study.device_keys import Peak

Tally = TypeVar("Tally")


@dataclass(frozen=True)
class PowerResult:
    """The extremes of what the converter delivers, and what its duty has tallied."""

    peak_w: float
    peak_va: float
    least_running_va: float
    """The least apparent power above zero."""
    peak_a: float | None = None
    """At variable speed, the largest amplitude of the current. In a DC/DC stage, the largest current."""
    standstill_peak_a: float | None = None
    """At variable speed, the largest amplitude of the current at standstill."""
    dc_voltage_v: float | None = None
    """The mean of a drive's logged DC voltage while current flows."""
    distance_km: float | None = None
    """How far a vehicle goes in one run."""
    derated_mean_w: float | None = None
    """The mean of the real power that `power.derating` gives up. Each mission has its own."""
    derated_share: float | None = None
    """The share of the time in which it does so."""
    overview: Mapping[str, Any] = field(default_factory=dict)
    """The course of the columns over time. A year of several missions has none."""
    tallies: Mapping[str, Any] = field(default_factory=dict)
    """What only the duty itself reads back, with `tally`."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        known = stored if "least_running_va" in stored else {**_bounds(stored["overview"]), **stored}
        return typed(cls, known, tallies=stored)

    def stored(self) -> dict[str, Any]:
        values: dict[str, Any] = stored_form(self)
        return {**values.pop("tallies"), **values}

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        voltage_v = mean_if_all((each.dc_voltage_v for each in missions), weights)
        return cls(
            peak_w=max(each.peak_w for each in missions),
            peak_va=max(each.peak_va for each in missions),
            least_running_va=min(each.least_running_va for each in missions),
            peak_a=highest(each.peak_a for each in missions),
            standstill_peak_a=highest(each.standstill_peak_a for each in missions),
            dc_voltage_v=None if voltage_v is None else float(f"{voltage_v:.4g}"),
        )

    def with_tally(self, tally: Any) -> Self:
        """Add a dataclass of the duty's own."""
        return replace(self, tallies={**self.tallies, **stored_form(tally)})

    def tally(self, kind: type[Tally]) -> Tally:
        """Read back a dataclass that the duty has added."""
        return typed(kind, self.tallies)

    @property
    def peak(self) -> Peak:
        """What a maker's device file is fitted to."""
        return Peak(self.peak_w, self.peak_va, self.peak_a, self.dc_voltage_v)


def _bounds(overview: Mapping[str, Any]) -> dict[str, float]:
    """Bound the apparent power by the overview, since the first release did not store its extremes."""
    low, high = (
        np.array([overview["columns"][name][end] for name in ("p_w", "q_var")]) for end in ("min", "max")
    )
    running = low.any(axis=0) | high.any(axis=0)
    return {
        "peak_va": float(np.hypot(*np.maximum(-low, high)).max()),
        "least_running_va": float(np.hypot(*np.clip(0, low, high))[running].min(initial=math.inf)),
    }
