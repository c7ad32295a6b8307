"""Read the numbers by which designs are compared. An endless life is infinite, and a failed point NaN."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.sweep.grid import is_number, label
from wearout.analyses.sweep.points import Sweep
from wearout.constants import CAPACITOR

if TYPE_CHECKING:
    import xarray as xr

LIVES = {"b10_years": "Converter B10", "weakest_chip_b10_years": "Weakest chip's B10"}
"""The lives that a sweep charts. The weakest chip's is shown too, since a capacitor may set the
converter's."""
PART_QUANTITIES = ("b10_years", "damage_per_year", "temperature_max_c", "loss_mean_w")
TEXTS = ("weakest_part", "error", "beyond_rating")


def endless(years: float | None) -> float:
    return math.inf if years is None else years


def is_capacitor(run: Mapping[str, Any], part: str | None) -> bool:
    """Tell the capacitor in a summary or a sweep's point from a chip, which may have its name."""
    return part is not None and "ripple_max_k" not in run["components"][part]


def _of_chips(run: Mapping[str, Any], name: str) -> list[float]:
    return [
        endless(values[name]) for part, values in run["components"].items() if not is_capacitor(run, part)
    ]


QUANTITIES: dict[str, Callable[[Mapping[str, Any]], float]] = {
    "b1_years": lambda run: endless(run["converter"]["b1_years"]),
    "b10_years": lambda run: endless(run["converter"]["b10_years"]),
    "mttf_years": lambda run: endless(run["converter"]["mttf_years"]),
    "b10_without_small_swings_years": lambda run: endless(
        run["converter"].get("b10_without_small_swings_years", math.nan)
    ),
    "weakest_chip_b10_years": lambda run: min(_of_chips(run, "b10_years")),
    "temperature_max_c": lambda run: max(_of_chips(run, "temperature_max_c")),
    "temperature_peak_c": lambda run: max(_of_chips(run, "temperature_peak_c")),
    "efficiency": lambda run: run["energy"]["efficiency"] or math.nan,
    "loss_mean_w": lambda run: sum(run["energy"]["loss_mean_w"].values()),
}
"""How each compared quantity is read from a run's summary or from a sweep's point.

The quantities are the converter's lives, the weakest chip's life, the hottest junction without and with its
ripple, the efficiency, and the whole converter's loss.
"""

OF_A_DUTY = {
    "b10_km": "Converter B10 (km)",
    "yield_kwh_per_year": "Yield (kWh per year)",
    "clipped_kwh_per_year": "Clipped (kWh per year)",
}
"""Only a vehicle or a solar array has these."""


def _of_its_duty(point: Mapping[str, Any]) -> dict[str, float | None]:
    found = point.get("converter", {}) | point.get("pv", {})
    return {name: found[name] for name in OF_A_DUTY if name in found}


def quantities(sweep: Sweep) -> list[str]:
    """List `QUANTITIES`, and those of `OF_A_DUTY` that any point has."""
    found = {name for point in sweep.points for name in _of_its_duty(point)}
    return [*QUANTITIES, *(name for name in OF_A_DUTY if name in found)]


def parts(sweep: Sweep) -> list[str]:
    """List the parts that any point has, with the capacitor last."""
    found = dict.fromkeys(part for point in sweep.points for part in point.get("components", ()))
    return sorted(found, key=lambda part: part.rpartition(".")[2] == CAPACITOR)


def column(sweep: Sweep, name: str, part: str | None = None) -> list[float]:
    """Give for each point one of `quantities`, or of a part's `PART_QUANTITIES`."""

    def read(point: Mapping[str, Any]) -> float:
        if name in OF_A_DUTY:
            return endless(_of_its_duty(point).get(name, math.nan))
        if part is None:
            return QUANTITIES[name](point)
        return endless(point["components"][part][name]) if part in point["components"] else math.nan

    return [math.nan if "error" in point else read(point) for point in sweep.points]


def of_one_type(values: Sequence[Any]) -> list[Any]:
    """Leave numbers or truth values as they are, and turn any other mixture into text."""
    if all(isinstance(value, int) and abs(value) < 2**63 for value in values):
        return list(values) if len(set(map(type, values))) == 1 else [*map(label, values)]
    if all(is_number(value) and abs(value) < 1e300 for value in values):
        return [*map(float, values)]
    return [*map(label, values)]


def dataset(sweep: Sweep) -> "xr.Dataset":
    """Make a Dataset with a dimension for each varied key, and `part` for the values of single parts."""
    import xarray as xr

    from wearout.store.parquet import unit_of

    keys, shape = tuple(sweep.axes), [len(values) for values in sweep.axes.values()]
    names = parts(sweep)
    variables: dict[str, Any] = {
        name: (keys, np.reshape(column(sweep, name), shape), {"units": unit_of(name)})
        for name in quantities(sweep)
    }
    for name in PART_QUANTITIES:
        values = np.transpose([column(sweep, name, part) for part in names]).reshape(*shape, len(names))
        variables[f"part_{name}"] = ((*keys, "part"), values, {"units": unit_of(name)})
    for name in TEXTS:
        variables[name] = (
            keys,
            np.array([point.get(name) or "" for point in sweep.points], object).reshape(shape),
        )
    return xr.Dataset(
        variables,
        {key: of_one_type(values) for key, values in sweep.axes.items()} | {"part": names},
        {"warnings": "\n".join(sweep.warnings()), "assumptions": "\n".join(sweep.assumptions)},
    )
