"""The keys that models take, and the values that each may have."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.model import TEMPERATURES, VARIABLES

#: The swings taken as tested where a model's range is not known.
ASSUMED_SWINGS_K = (30.0, 120.0)

#: The least and greatest value of each number, and what it means. The bounds catch wrong signs and units.
NUMBERS = {
    "a": (1e-100, 1e100, "the factor in front of the formula"),
    "swing_exponent": (0.01, 50.0, "n in ΔT^-n, so it is positive"),
    "elastic_k": (0.0, 200.0, "the swing in K up to which a cycle does no damage"),
    "activation_ev": (0.0, 5.0, "the activation energy in eV"),
    "activation_k": (0.0, 58_000.0, "the activation energy over Boltzmann's constant, in K"),
    "heating_exponent": (0.0, 5.0, "m in t^-m, so it is positive"),
    "bond_current_a": (0.01, 1000.0, "the current in one bond foot, in A"),
    "voltage_class_v": (100.0, 30_000.0, "the chip's voltage class in V, such as 1200"),
    "bond_diameter_um": (10.0, 5000.0, "the bond wire's diameter in µm, such as 300"),
    "igbt_factor": (0.001, 1000.0, "the factor on an IGBT's cycles"),
    "diode_factor": (0.001, 1000.0, "the factor on a diode's cycles"),
    "failure_fraction": (1e-6, 0.999, "the share of modules failed after the model's cycles, 0.1 for B10"),
    "shape": (0.2, 1000.0, "the Weibull shape of the modules' lives"),
}


def suggestion(word: str, choices: Collection[str]) -> str:
    """Word a sentence with the choice nearest to `word`, if one is near, and one that lists them all."""
    near = difflib.get_close_matches(word, choices, n=1) or difflib.get_close_matches(word.lower(), choices)
    return (f"Did you mean '{near[0]}'? " if near else "") + f"Choose from: {', '.join(choices)}."


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and _is_finite(value)


def _number(key: str, value: Any) -> float:
    low, high, meaning = NUMBERS[key]
    if not (_is_number(value) and low <= value <= high):
        raise ModelError(
            f"lifetime.{key} must be a number from {low:g} to {high:g}, not {value!r}. It is {meaning}."
        )
    return float(value)


def _span(key: str, value: Any, least: float) -> list[float]:
    pair = value.tolist() if isinstance(value, np.ndarray) else value
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2 and all(map(_is_number, pair))
    if not (is_pair and least <= pair[0] <= pair[1] and pair[1] > least):
        raise ModelError(
            f"lifetime.{key} must be two finite numbers, [least, greatest], from {least:g} up, not {value!r}."
        )
    return [float(end) for end in pair]


def _tested(value: Any) -> dict[str, list[float]]:
    if not isinstance(value, Mapping):
        raise ModelError(
            f"lifetime.tested must be a table of ranges, such as {{ swing_k = [30, 120] }}, not {value!r}."
        )
    for name in value:
        if name not in VARIABLES:
            raise ModelError(f"lifetime.tested.{name} is not a variable. {suggestion(str(name), VARIABLES)}")
    return {
        name: _span(f"tested.{name}", span, -273.0 if name in TEMPERATURES else 0.0)
        for name, span in value.items()
    }


def _value(key: str, value: Any) -> Any:
    if key == "tested":
        return _tested(value)
    if key == "heating_limits_s":
        return _span(key, value, 0.0)
    if key == "temperature":
        if not isinstance(value, str) or f"{value}_c" not in TEMPERATURES:
            choices = suggestion(str(value), ("max", "mean", "min"))
            raise ModelError(f"lifetime.temperature cannot be {value!r}. {choices}")
        return value
    return _number(key, value)


def checked(model: str, given: Mapping[str, Any], takes: Iterable[str]) -> dict[str, Any]:
    """Check a model's parameters, and return them as plain floats, lists and dicts, without any None.

    A key that is not among `takes`, or a value that its key cannot have, raises a `ModelError`.
    """
    known = list(takes)
    for key in given:
        if key not in known:
            raise ModelError(
                f"lifetime.{key} is not a parameter of the model '{model}'. {suggestion(key, known)}"
            )
    return {key: _value(key, value) for key, value in given.items() if value is not None}
