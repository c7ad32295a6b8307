"""What a column's values say of its unit and kind. Each `against_` gives a doubt in words, or `None`."""

from collections.abc import Callable

import numpy as np

from wearout.profiles.carried import CARRIED
from wearout.profiles.columns import vocabulary
from wearout.profiles.columns.codes import WEATHER_CODES, Floats
from wearout.profiles.columns.headings import Heading
from wearout.profiles.columns.sample import Sample
from wearout.profiles.limits import is_much
from wearout.profiles.needs import Needs
from wearout.profiles.tables import units
from wearout.profiles.tables.units import Unit

_AUXILIARY_V = 60
"""Assumed: a vehicle's auxiliary battery of 12, 24 or 48 V stays below this."""


def against_role(role: str, heading: Heading, sample: Sample, main: str, needs: Needs) -> str | None:
    """Doubt that a column is what its name suggests, beside the main quantity of the role `main`."""
    if heading.label == CARRIED[role].column:
        return None
    # Without a study to say otherwise, a drive that is no vehicle's may well have a link of 48 V.
    if role == "dc_voltage" and not needs.low_voltage and (needs.leads or main == "speed"):
        highest_v = float(np.fmax.reduce(sample.values(heading)))
        if (0 if heading.unit else 5) < highest_v < _AUXILIARY_V:
            return f"it stays below {_AUXILIARY_V} V, like an auxiliary battery and unlike this DC link"
    if role == "ambient" and main == "speed" and vocabulary.is_enclosed_air(heading):
        return "the vehicle warms that air"
    if role == "speed" and vocabulary.is_running_mean(heading):
        return "a mean over the trip hides every acceleration"
    return None


def differ(one: Heading, other: Heading, sample: Sample) -> bool:
    """Tell whether two columns are more than two sensors of the same thing, a tenth apart."""
    first, second = sample.values(one), sample.values(other)
    return bool(
        np.nansum(np.abs(first - second)) > 0.1 * np.nansum(np.maximum(np.abs(first), np.abs(second)))
    )


def usual(values: Floats, share: float = 0.5) -> float:
    """Give a quantile of the values that do not look like a code."""
    values = values[(np.abs(values) < 900) & ~np.isin(values, WEATHER_CODES)]
    return float(np.quantile(values, share)) if len(values) else 0.0


def shown_unit(role: str, heading: Heading, values: Floats) -> Unit | None:
    """Give the unit of a column that states none, where its values rule out the usual one."""
    if role == "temperature":
        return units.KELVIN if usual(values, 0.0) > 230 else None
    if role == "humidity":
        if vocabulary.is_dew_point(heading):
            return units.KELVIN if usual(values) > 180 else None
        return units.PER_UNIT if 0 < usual(values, 0.99) <= 1.1 else None
    if role == "wind_std":
        return units.PERCENT if vocabulary.is_intensity(heading) and usual(values) > 1 else None
    in_celsius = role in CARRIED and CARRIED[role].unit == units.CELSIUS
    return units.KELVIN if in_celsius and usual(values) > 180 else None


def against_guess(role: str, heading: Heading, sample: Floats, values: Floats, rows: int) -> str | None:
    """Doubt a unit that was guessed from the `sample` at a column's start, by `values` from all over it."""
    shown = shown_unit(role, heading, sample)
    if shown != shown_unit(role, heading, values):
        return "has no unit, and its first rows suggest another than the rest"
    if role == "wind" and usual(values) > (14 if rows > 2000 else 30):
        return "has no unit, and is mostly too high for m/s"
    if role == "grade" and usual(np.abs(values), 1.0) > 0.35:
        return "has no unit, and is too steep for a rise over a run"
    if role == "ambient" and shown is None and usual(values, 0.95) > 55:
        return "has no unit, and is high for °C"
    return None


def against_bounds(unit: Unit, valid: tuple[float, float], values: Floats) -> str | None:
    """Doubt a unit in which many different values are impossible. A logger's codes are only a few."""
    values = values * unit.factor + unit.offset
    beyond = values[(values > valid[1]) | (values < (valid[0] or -np.inf))]
    if is_much(len(beyond), int(np.sum(~np.isnan(values)))) and len(np.unique(beyond)) > 5:
        return f"is often impossible in {unit.symbol}, and those readings would be discarded"
    return None


def against_per_cent(unit: Unit, values: Floats) -> str | None:
    """Doubt a header in per cent over shares of 1, which is how a spreadsheet stores them."""
    if unit == units.PERCENT and 0 < usual(np.abs(values), 1.0) <= 1.5:
        return "is in per cent by its header, but never above 1.5, like a share of 1"
    return None


def is_component(values: Floats) -> bool:
    negative = np.unique(values[(values < -1) & (values > -90)].round())
    return len(negative) > 2 and bool(np.mean(values < 0) > 0.2)


def is_running_total(heading: Heading, values: Floats) -> bool:
    """Tell whether energy rises, in either order of the rows, except where a meter begins again."""
    values = values[np.isfinite(values) & (values > 0)]
    if len(values) < 4:
        return False
    # A few rows rise by chance, unless they are a small part of what has added up.
    if len(values) <= 10 and not (vocabulary.is_meter(heading) or np.ptp(values) < 0.02 * values.min()):
        return False
    for course in (values, values[::-1]):
        rising, falling = course[1:] > course[:-1], course[1:] < course[:-1]
        anew = course[1:] < 0.3 * course[:-1]
        if np.mean(falling & ~anew) <= 0.02 and rising.sum() >= max(0.2 * len(rising), 3, 5 * anew.sum()):
            return True
    return False


def total_finder() -> Callable[[Floats], int | None]:
    """Make the function that finds, in each batch of one pass, a lone row that is the sum of all before
    it."""
    total = peak = 0.0

    @np.errstate(invalid="ignore", over="ignore")
    def find(values: Floats) -> int | None:
        nonlocal total, peak
        total_before, peak_before, whole = total, peak, values.sum()
        total += float(np.nansum(values) if np.isnan(whole) else whole)
        peak = max(peak, float(np.fmax.reduce(values)))
        if peak <= 4 * peak_before:
            return None
        values = np.nan_to_num(values.astype(np.float64))
        sums = total_before + np.cumsum(values) - values
        lone = values > 2 * np.append(values[1:], 0)
        for row in np.flatnonzero(lone & (np.abs(values - sums) < 1e-4 * values))[:10]:
            others = values[:row][values[:row] != 0]
            varied = peak_before or (len(others) > 5 and np.ptp(others))
            if varied and values[row] > 4 * np.abs(others).max(initial=peak_before):
                return int(row)
        return None

    return find
