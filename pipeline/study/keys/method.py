"""The tables that choose how a life is computed and stored."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from wearout.study.keys.values import Spread
from wearout.study.validation import Table

MAX_DRAWS = 1_000_000


class Ripple(Table):
    """The temperature's [ripple](ripple.md) within a fundamental period."""

    method: Literal["exact", "pulses", "fixed-half-sine", "fixed-square", "instantaneous"] = "exact"
    """How the ripple is computed. For bridges and MOSFETs the default is `instantaneous`."""
    max_error: float = Field(default=0.05, ge=1e-4, lt=1)
    """The largest relative error of the swing that the method `pulses` may make."""


class Cycles(Table):
    """Which temperature cycles are counted."""

    envelope: bool = True
    """Adds the ripple to the ends of slow cycles."""
    periodic: bool = True
    """Counts the ripple's own cycle in each period."""


class CaseLifetime(Table):
    """The model of the [baseplate solder](ways-to-fail.md#baseplate-solder), which gets the cycles of the
    case. Any other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")

    model: str
    """The model's name. There is no default."""
    file: str | None = None
    """A table or a fitted model to read."""


class Lifetime(Table):
    """The chips' [lifetime model](lifetime-models.md). Any other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")

    model: str = "zhang"
    """The model's name, as `wearout models` lists it."""
    file: str | None = None
    """A table or a fitted model to read."""
    case: CaseLifetime | None = None

    def of_the_junction(self) -> dict[str, Any]:
        """Give the keys of the junctions' model, which are all but the table `case`."""
        return self.model_dump(exclude={"case"})


class Reliability(Table):
    """How damage becomes a probability of failure: see [the method](method.md)."""

    method: Literal["monte-carlo", "b10", "thesis"] = "monte-carlo"
    """How a part's lives are distributed."""
    relative_std: Spread = 0.0167
    """The spread of the Monte Carlo's parameters, assumed as 5 % at three sigma."""
    draws: int = Field(default=10_000, ge=10, le=MAX_DRAWS)
    """How many parts the Monte Carlo draws."""
    shape: float = Field(default=2.5, ge=0.2, le=1000)
    """The assumed Weibull shape. Unless it is given, chips take a fitted model's own."""
    field_factor: float | None = Field(default=None, ge=1e-9, le=1e9)
    """Multiplies every wear-out life, as [a fleet's record](fleet.md) suggests. Damages stay as they are."""


class Storage(Table):
    """What is [stored](results.md#stages)."""

    keep: Literal["all", "small"] = "all"
    """`small` stores no long series."""
