"""Give the cycles and the damage of a junction temperature that was measured or simulated elsewhere."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.analyses.series_damage import series_damage
from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, listed
from wearout.cycles.listing import list_cycles
from wearout.errors import InputError, warn_caller

if TYPE_CHECKING:
    import pandas as pd


def count_cycles(series: ArrayLike, step_s: float = 1.0) -> "pd.DataFrame":
    """Count the rainflow cycles of a temperature series to ASTM E1049, with the residue as half cycles.

    Parameters
    ----------
    series : array_like
        Temperatures in °C.
    step_s : float
        The time between two samples.

    Returns
    -------
    pandas.DataFrame
        Each row has `swing_k`, `mean_c`, `count` (1 or 0.5) and `heating_s`, the rise into its hot end.

    Examples
    --------
    >>> import wearout
    >>> wearout.count_cycles([40, 90, 40]).swing_k.tolist()
    [50.0, 50.0]
    """
    import pandas as pd

    try:
        values = np.asarray(series if hasattr(series, "__len__") else list(series), dtype=np.float64)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError("count_cycles needs a series of numbers.") from None
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise InputError(f"count_cycles needs one series, not an array of shape {values.shape}.")
    if not (math.isfinite(step_s) and step_s > 0):
        raise InputError(f"step_s must be above zero, not {step_s}.")
    columns = list_cycles(np.ascontiguousarray(values.ravel()), float(step_s))
    return pd.DataFrame(
        {name: columns[name] for name in ("swing_k", "mean_c", "count", "heating_s")}, copy=False
    )


def _as_table(series: Any) -> Any:
    import pandas as pd

    if hasattr(series, "columns") or hasattr(series, "data_vars"):
        return series
    if hasattr(series, "to_series") and series.ndim == 1:
        # The time that a result's series covers has no gaps.
        series = (
            series.reset_coords(drop=True).drop_vars("time", errors="ignore")
            if "time_s" in series.dims
            else series
        )
        return series.to_dataset(name=series.name or "temperature_c")
    if isinstance(series, pd.Series):
        return series.to_frame("temperature_c" if series.name is None else series.name)
    try:
        return pd.DataFrame({"temperature_c": np.asarray(series, dtype=np.float64)})
    except (TypeError, ValueError):
        raise InputError("damage needs a file, a table, or one series of temperatures in °C.") from None


def damage(
    series: Any,
    column: str | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
    step_s: float | None = None,
) -> Findings:
    """Count the cycles of a junction temperature, and sum their damage.

    Parameters
    ----------
    series : path, array_like, or a pandas or xarray object
        Temperatures in °C.
    column : str, optional
        The temperature's column, where there are several.
    settings : mapping, optional
        Dotted `lifetime` and `profile` keys.
    model : str, LifetimeModel or function, optional
        This is as for `run`.
    step_s : float, optional
        The time between two samples, where the series has no time.

    Returns
    -------
    Findings
        The number of `cycles`, their `damage`, and the `damage_per_year` of such a duty.

    Examples
    --------
    >>> import wearout
    >>> wearout.damage([40, 90] * 50, step_s=2)["cycles"]
    49.5
    """

    source = Path(series).expanduser() if isinstance(series, str | os.PathLike) else _as_table(series)
    settings = {**(settings or {}), **({} if step_s is None else {"profile.step_s": step_s})}
    with progress_bar() as progress:
        result = series_damage(source, column, settings, progress, model)
    warn_caller(result["warnings"])
    return listed("Damage of a temperature series", result)
