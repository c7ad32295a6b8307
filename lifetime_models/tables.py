"""A maker's table of cycles to failure as a lifetime model."""

import csv
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.lifetime_models.cycling_data import CyclingData, by_site
from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.mesh import Mesh
from wearout.lifetime_models.model import (
    TEMPERATURES,
    Floats,
    LifetimeModel,
    from_log,
    inverse_kelvin,
    log_heating,
    variable,
)
from wearout.lifetime_models.parameters import checked
from wearout.lifetime_models.presets import B10_ASSUMED, DATA
from wearout.lifetime_models.sites import in_series

TABLE_KEYS = ("temperature", "failure_fraction", "heating_limits_s", "shape")
# Taking a table's temperature for the highest gives the shortest life, whichever it really is.
DEFAULT_TEMPERATURE = "max"
UNSTATED_TEMPERATURE = (
    "The table does not say which of a cycle's temperatures it gives, so it is taken as the highest. "
    'Set lifetime.temperature to "max", "mean" or "min".'
)


def _distinct_rows(data: CyclingData, conditions: Floats) -> tuple[Floats, Floats]:
    """Return each condition once, with its cycles. Refuse rows that contradict each other."""
    order = np.lexsort(conditions.T)
    conditions, cycles = conditions[order], data.cycles[order]
    same_curve = (np.diff(conditions[:, 1:], axis=0) == 0).all(axis=1)
    repeated = same_curve & (np.diff(conditions[:, 0]) == 0)
    faults = {
        "give different cycles for the same conditions. Keep one, name their failure sites in a column "
        "'site', or fit a formula to test results with `wearout fit`": repeated & (np.diff(cycles) != 0),
        "give more cycles for the larger swing, at the same temperature and heating time. Correct the one "
        "that is wrong, or fit a formula to test results with `wearout fit`": same_curve
        & (np.diff(cycles) > 0),
    }
    for fault, found in faults.items():
        for index in np.flatnonzero(found)[:1]:
            raise ModelError(f"{data.rows[order[index]]} and {data.rows[order[index + 1]]} {fault}.")
    kept = np.concatenate([[True], ~repeated])
    return conditions[kept], cycles[kept]


def _curve_count(data: CyclingData, temperature: str) -> int:
    """Count the distinct pairs of temperature and heating time."""
    return len(np.unique([data.temperature_c(temperature), data.conditions()[:, 2]], axis=1).T)


class TableModel(LifetimeModel):
    """The table of one failure site. It gives the table's own cycles at its rows; see `Mesh` for the rest."""

    def __init__(self, data: CyclingData, **description: Any) -> None:
        if data.survived.any():
            raise ModelError(
                f"{data.rows[data.survived.argmax()]} gives no life, only cycles that were outlived. Remove "
                "it, or fit a formula with `wearout fit`, which makes use of it."
            )
        if np.ptp(data.swing_k) == 0:
            raise ModelError(
                f"Every row like {data.rows[0]} has a swing of {data.swing_k[0]:g} K. "
                "Give at least two swings for each failure site."
            )
        conditions = data.conditions()
        most_curves = len(np.unique(conditions, axis=0)) * 2 / 3
        # Curves at a fixed lowest temperature look scattered in a table that lists the highest.
        stated_first = (data.temperature, *TEMPERATURES)
        on_curves = [name for name in stated_first if _curve_count(data, name) <= most_curves]
        self._temperature = on_curves[0] if on_curves else data.temperature
        conditions[:, 1] = data.temperature_c(self._temperature)
        conditions, cycles = _distinct_rows(data, conditions)
        points = np.column_stack(
            [np.log(conditions[:, 0]), inverse_kelvin(conditions[:, 1]), np.log(conditions[:, 2])]
        )
        self._mesh = Mesh(points, np.log(cycles), curves=bool(on_curves))
        super().__init__(tested=data.ranges(self._temperature), **description)
        self.data = data
        self.swing_exponent = self._measure_swing_exponent()

        for label, column in {"temperature": conditions[:, 1], "heating time": conditions[:, 2]}.items():
            if np.ptp(column) == 0:
                self._caveats.append(f"The table does not vary the {label}, so life does not depend on it.")
        if not on_curves:
            self._caveats.append(
                "The table's rows lie on no common curves, so values between them are rough. "
                "A formula from `wearout fit` suits such rows better."
            )
        if self._mesh.has_flat_end:
            self._caveats.append("Where a curve levels off, it is continued with the whole table's slope.")

    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        per_k = inverse_kelvin(variable(self._temperature, swing_k, mean_c, heating_s))
        held = log_heating(heating_s, self.parameters.get("heating_limits_s"))
        return from_log(self._mesh(np.log(swing_k), per_k, held))


def table_model(
    sites: Mapping[str, CyclingData],
    name: str,
    source: str,
    parameters: Mapping[str, Any],
    assumptions: Sequence[str] = (),
    caveats: Sequence[str] = (),
) -> LifetimeModel:
    """Build the model of a table's sites. `parameters` are checked values of `TABLE_KEYS`."""
    if "failure_fraction" not in parameters:
        assumptions = [*assumptions, B10_ASSUMED]
    if len(sites) > 1:
        caveats = [
            *caveats,
            "Every failure site is given the junction's cycles. That errs toward a short life for a site "
            "whose table is in case temperatures, as a baseplate solder's often is. Give such a table "
            "in [lifetime.case].",
        ]
    values = {"failure_fraction": 0.1, **parameters}
    description = {"name": name, "title": f"B{100 * values['failure_fraction']:g} table", "source": source}
    models = {
        site: TableModel(data, parameters=values, assumptions=assumptions, caveats=caveats, **description)
        for site, data in sites.items()
    }
    return in_series(models, values)


def from_table(
    swing_k: ArrayLike,
    temperature_c: ArrayLike | None,
    heating_s: ArrayLike | None,
    cycles: ArrayLike | Mapping[str, ArrayLike],
    *,
    site: Sequence[str] | None = None,
    name: str = "table",
    source: str = "A table supplied by the user.",
    **parameters: Any,
) -> LifetimeModel:
    """Make a model of a table of cycles to failure, given as columns of one length. Its grid may have gaps.

    Parameters
    ----------
    swing_k : array_like
        Each row's swing of the junction temperature.
    temperature_c, heating_s : array_like, float or None
        Each row's temperature and heating time, one number for all rows, or None if the table has none.
    cycles : array_like or dict
        The cycles to failure: one column, or one for each failure site by name, with NaN where a site has
        no value.
    site : sequence of str, optional
        Each row's failure site, which is the other way to give several.
    name, source : str, optional
        What results call the model, and where they say that it comes from.
    **parameters
        `temperature` ("max", "mean" or "min") says which one `temperature_c` is. `failure_fraction` is 0.1
        for B10. `heating_limits_s` holds heating times within two limits, where they would otherwise be
        extrapolated.

    Returns
    -------
    LifetimeModel

    Examples
    --------
    >>> model = from_table([40, 80], 150, 2, [3.2e6, 1e5], temperature="max")
    >>> round(float(model.cycles_to_failure(80, 110, 2)))
    100000
    """
    given = checked(name, parameters, TABLE_KEYS)
    unstated = temperature_c is not None and "temperature" not in given
    values = {"temperature": DEFAULT_TEMPERATURE} | given
    sites = by_site(swing_k, temperature_c, heating_s, cycles, f"{values['temperature']}_c", site)
    return table_model(sites, name, source, values, caveats=[UNSTATED_TEMPERATURE] if unstated else [])


def example_table(name: str, parameters: Mapping[str, Any]) -> LifetimeModel:
    """Build the model of the shipped table, which is made up."""
    lines = (DATA / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    swing_k, max_c, heating_s, *cycles = np.array(rows, dtype=np.float64).T
    columns = {title.removeprefix("B10 "): column for title, column in zip(header[3:], cycles, strict=True)}
    return table_model(
        by_site(swing_k, max_c, heating_s, columns, "max_c"),
        name,
        "Made up, to show what a maker's table looks like.",
        {"failure_fraction": 0.1} | checked(name, parameters, ("failure_fraction", "heating_limits_s")),
        assumptions=["Every value of the example table is made up: it describes no real module."],
    )
