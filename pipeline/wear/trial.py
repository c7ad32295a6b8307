"""The laboratory test that proves a failure site."""

from typing import Literal, NamedTuple


class Cycling(NamedTuple):
    """The conditions of a power-cycling test, which cools for as long as it heats."""

    swing_k: float
    max_c: float
    heating_s: float
    case_swing_k: float | None = None

    @property
    def min_c(self) -> float:
        """The temperature from which both the junction and the case start each cycle."""
        return self.max_c - self.swing_k

    def in_words(self) -> str:
        case = f", with {self.case_swing_k:g} K at the case" if self.case_swing_k else ""
        return f"{self.swing_k:g} K up to {self.max_c:g} °C, heating for {self.heating_s:g} s{case}"


class Trial(NamedTuple):
    """How long a site lasts in its test: the `life`, in the test's `unit`, that does a damage of 1."""

    life: float
    unit: Literal["cycles", "h"]
    conditions: str
    outside: tuple[str, ...] = ()
    """The test lies outside the range on which the model was tested in these respects."""
    ignores_heating: bool = False
