"""The arguments of `qualify`, checked and with their defaults filled in."""

from dataclasses import dataclass
from typing import Self

from wearout.analyses.arguments import checked_number
from wearout.errors import InputError
from wearout.reliability.demonstration import extension
from wearout.wear.trial import Cycling

_NEARLY_ONE = 0.999999999
_COLDEST_C = -100
_RANGES = {
    "years": (0, 1e6),
    "swing_k": (0, 300),
    "max_c": (_COLDEST_C, 300),
    "heating_s": (0, 1e6),
    "case_swing_k": (0, 300),
    "reliability": (0, _NEARLY_ONE),
    "confidence": (0, _NEARLY_ONE),
    "samples": (0, 1e6),
    "passed_cycles": (0, 1e15),
}
_DEFAULTS = {"swing_k": 100.0, "max_c": 150.0, "reliability": 0.9, "confidence": 0.9, "samples": 6.0}
_HEATING_S = {"short": 2.0, "long": 30.0}


def _tests(values: dict[str, float]) -> dict[str, Cycling]:
    """Name the tests. Of the two usual ones, only the long one heats for long enough to swing the case."""
    swing_k, max_c, case_swing_k = values["swing_k"], values["max_c"], values.get("case_swing_k")
    if max_c - swing_k < _COLDEST_C:
        raise InputError(
            f"A swing of {swing_k:g} K up to {max_c:g} °C would start at {max_c - swing_k:g} °C. Check "
            "`swing_k` and `max_c`."
        )
    if "heating_s" in values:
        return {"given": Cycling(swing_k, max_c, values["heating_s"], case_swing_k)}
    return {
        "short": Cycling(swing_k, max_c, _HEATING_S["short"]),
        "long": Cycling(swing_k, max_c, _HEATING_S["long"], case_swing_k),
    }


@dataclass(frozen=True)
class Question:
    """What is to be proved, and by which tests."""

    years: float | None
    tests: dict[str, Cycling]
    reliability: float
    confidence: float
    samples: int
    passed_cycles: float | None
    assumptions: list[str]

    @classmethod
    def checked(cls, years: float | None, **arguments: float | None) -> Self:
        """Take the arguments of `wearout.qualify`, where None stands for one that is not given."""
        given = {
            name: checked_number(name, value, above=_RANGES[name][0], most=_RANGES[name][1])
            for name, value in {"years": years, **arguments}.items()
            if value is not None
        }
        values = _DEFAULTS | given
        if not given.keys() & {"years", "passed_cycles"}:
            raise InputError("Give the `years` that the test must prove, or the `passed_cycles` of a test.")
        if not values["samples"].is_integer():
            raise InputError(f"`samples` is {values['samples']:g}. Give a whole number.")
        assumptions = [
            f"{name} = {value:g} (the default)" for name, value in _DEFAULTS.items() if name not in given
        ]
        if "heating_s" not in given:
            assumptions.append(
                "The short test heats for 2 s and the long one for 30 s. The guideline AQG 324 has two such "
                "tests, but these values are our own."
            )
        assumptions.append("A test cools for as long as it heats, and all samples run at once.")
        return cls(
            given.get("years"),
            _tests(values),
            values["reliability"],
            values["confidence"],
            int(values["samples"]),
            given.get("passed_cycles"),
            assumptions,
        )

    def extension(self, shape: float) -> float:
        """Find by what factor the test must outlast the mission, under that Weibull shape."""
        return extension(self.reliability, self.confidence, self.samples, shape)
