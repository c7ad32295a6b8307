"""Check the numbers that an analysis takes beside its study."""

import math
from numbers import Real

from wearout.errors import InputError


def checked_number(name: str, value: object, *, above: float, most: float) -> float:
    """Give an argument as a float, or refuse it if it is no number above `above` and up to `most`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not above < number <= most:
        raise InputError(f"`{name}` is {value!r:.40}. Give a number above {above:g}, and at most {most:.9g}.")
    return number
