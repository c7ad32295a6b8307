"""The shipped failure rates and submodule types, and the defaults and limits of system questions."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from wearout.errors import InputError

STANDBY_RATIO = 0.01
"""A waiting spare is assumed to fail at this share of a working submodule's rate."""
VOLTAGE_EXPONENT = 2.5
"""A failure rate is assumed to follow this power of the voltage, where no study gives voltages."""

MAX_REQUIRED = 10_000
MAX_FIT = 1e9
MAX_YEARS = 1e6
MAX_VOLTAGE_EXPONENT = 20


@cache
def shipped() -> dict[str, Any]:
    """Read the tables of data/system.toml: `fit`, `submodule` and `topologies`."""
    return tomllib.loads((Path(__file__).parent / "data" / "system.toml").read_text(encoding="utf-8"))


def named(table: str, name: str) -> dict[str, float]:
    """Give the numbers of one FIT preset or submodule type."""
    return {key: value for key, value in shipped()[table][name].items() if key != "source"}


def check_option(option: str, value: float | None, low: float, high: float, meaning: str) -> None:
    """Refuse a value outside its range, or one that is no number. `meaning` says what the option is."""
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} {value!s:.30} is out of range. Give {meaning} from {low:g} to {high:g}.")
