"""Numbers and users' text, as sentences, reports and the terminal show them, and results as JSON."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

MISSING = "–"
LONGEST_YEARS = 100
"""No test or field record supports a longer life, so none is stated as an answer."""
_LONGEST_KM = 1e7
_TIME_UNITS = (("years", 365 * 86_400.0), ("days", 86_400.0), ("h", 3600.0), ("min", 60.0))
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def number(value: float | None, digits: int = 3) -> str:
    """Write a number with that many significant digits, and its whole part in full: 0.0123, 28.0, 12,346."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    return f"{value:,.{max(digits - 1 - power, 0)}f}" if -3 <= power < 6 else scientific


def rough(value: float) -> str:
    """Write a number with two significant digits, and words if it is large: 7.6, 1,400, 7.6 billion."""
    value = float(f"{value:.2g}")
    for word, size in (("billion", 1e9), ("million", 1e6)):
        if size <= value < 1000 * size:
            return f"{value / size:g} {word}"
    return number(value, 2)


def exponential(damage: float | None) -> str:
    """Write a damage with an exponent, so that a column of them can be read down."""
    return f"{damage:.2e}" if damage else number(damage)


def short(value: float) -> str:
    """Write a round number as briefly as it goes: 0.25, 40, 1e7."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:g}")


def fixed(value: float | None) -> str:
    """Write a number with one decimal, as suits a temperature."""
    return MISSING if value is None or math.isnan(value) else f"{value:.1f}"


def probability(value: float | None) -> str:
    """Write a probability with four decimals, or as many more as show two digits of what is missing to 1."""
    if value is None or value < 0.001:
        return "≈ 0" if value and value < 1e-9 else number(value)
    if value > 1 - 1e-9:
        return "≈ 1"
    return f"{value:.{max(4, 1 - math.floor(math.log10(1 - value)))}f}"


def time_unit(seconds: float) -> tuple[str, float]:
    """Find the largest unit of which a time has at least one, and give its length in seconds too."""
    return next((unit for unit in _TIME_UNITS if seconds >= unit[1]), ("s", 1.0))


def duration(seconds: float) -> str:
    """Write a time in a unit that suits it: 0.0120 s, 90.0 s, 4.50 h, 365 days."""
    unit, unit_s = time_unit(seconds / 2)
    return f"{number(seconds / unit_s)} {unit}"


def life(years: float | None) -> str:
    """Write a life in years, without the unit. None stands for a life without end, as in the summary."""
    return number(math.inf if years is None else years)


def capped_life(years: float | None, most: float = LONGEST_YEARS, digits: int = 3) -> str:
    """Write a life without the unit. Of one beyond `most` years, say only that it is beyond."""
    return f"over {most:,.0f}" if years is None or years > most else number(years, digits)


def capped_km(km: float | None) -> str:
    """Write a vehicle's life in km, without the unit. A car that is seldom driven outlasts any years, but not
    any distance."""
    return f"over {rough(_LONGEST_KM)}" if km is None or km > _LONGEST_KM else rough(km)


def span(low: float | None, high: float | None) -> str:
    """Write a range of lives without the unit: 6.1 to 33, 16 to over 100, over 100."""
    return " to ".join(dict.fromkeys(capped_life(each, digits=2) for each in (low, high)))


def percent(share: float | None) -> str:
    """Write a share of 1 in per cent. A share that is not quite 0 or 1 is never rounded to them."""
    if share is None or not math.isfinite(share):
        return MISSING
    if 0 < share < 0.0005:
        return "< 0.1 %"
    if 0.9995 <= share < 1 - 1e-12:
        return "> 99.9 %"
    return f"{100 * share:,.1f}".removesuffix(".0") + " %"


def signed(share: float | None) -> str:
    """Write a change, which is given as a share of 1, in per cent with its sign."""
    if share is None:
        return MISSING
    return f"{100 * share:+,.1f} %" if abs(share) >= 0.0005 else "0.0 %"


def printable(text: str) -> str:
    """Rid a text of control characters, changes of direction, and the undecodable bytes of a file's name."""
    return _UNPRINTABLE.sub("\ufffd", text)


def shortened(text: str, most: int) -> str:
    """Shorten a text to `most` characters. It is cut in the middle, because like names differ at an end."""
    if len(text) <= most:
        return text
    tail = (most - 1) // 2
    return f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value


def json_text(result: Any) -> str:
    """Encode a result as it is printed and stored, with `null` for what is not finite."""
    return json.dumps(_finite(result), indent=2, default=str)


def of_whom(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """List each sentence of several owners once. One that not all of them have begins with their names."""
    found = []
    for sentence in dict.fromkeys(each for own in sentences.values() for each in own):
        names = [name for name, own in sentences.items() if sentence in own]
        # A sentence may be of a subclass of `str` that says how grave it is.
        named = type(sentence)(f"{', '.join(names)}: {sentence}")
        found.append(sentence if len(names) == len(sentences) else named)
    return found
