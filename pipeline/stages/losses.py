"""The result of the losses stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from wearout.stages.combining import highest, mean
from wearout.stages.stored_form import typed


@dataclass(frozen=True)
class LossesResult:
    """Means and extremes of the operating points. The watts follow in the thermal stage, since they depend
    on the temperatures."""

    p_mean_w: float
    """The mean of |P|, which is the power that the converter passes on."""
    p2_mean: float = 0.0
    """The mean of P². With the next two, it gives an inductor's mean loss."""
    current2_mean: float = 0.0
    current15_mean: float = 0.0
    current_exponents: Mapping[str, float] = field(default_factory=dict)
    """For each device, the exponent n that the stage's table is written with."""
    current_max_a: float = 0.0
    voltage_max: float = 1.0
    """The highest DC voltage, in parts of the study's."""
    modulation_max: float = 0.0
    overmodulated_samples: int = 0
    cancelled_share: float | None = None
    """The share of its switching time in which a DC/DC stage's legs cancel each other in the capacitors."""
    extrapolated_share: float | None = None
    """The share of the time in which a loss map is extrapolated. This and the rest belong to one mission."""
    beyond_axes: Mapping[str, Sequence[float]] | None = None
    """For each axis that the samples leave, their least and greatest value, and then the map's."""
    known_up_to_c: float | None = None
    """The highest junction temperature that a loss map has."""
    negative_shares: Mapping[str, float] | None = None
    """For each part whose given series is notably negative, the share of its energy that is."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return typed(cls, stored)

    @classmethod
    def combined(cls, missions: Sequence[Self], weights: Sequence[float]) -> Self:
        return cls(
            p_mean_w=mean((each.p_mean_w for each in missions), weights),
            p2_mean=mean((each.p2_mean for each in missions), weights),
            current2_mean=mean((each.current2_mean for each in missions), weights),
            current15_mean=mean((each.current15_mean for each in missions), weights),
            current_max_a=max(each.current_max_a for each in missions),
            voltage_max=max(each.voltage_max for each in missions),
            modulation_max=max(each.modulation_max for each in missions),
            overmodulated_samples=sum(each.overmodulated_samples for each in missions),
            cancelled_share=highest(each.cancelled_share for each in missions),
        )
