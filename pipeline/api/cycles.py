"""From a junction temperature that was measured or simulated elsewhere to its cycles and its damage."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.api.progress import progress_bar
from wearout.api.shown import Findings, listed
from wearout.errors import InputError, warn_caller

if TYPE_CHECKING:
    import pandas as pd


def count_cycles(series: ArrayLike, step_s: float = 1.0) -> "pd.DataFrame":
    """Rainflow cycles of a temperature series, to ASTM E1049, with the residue as half cycles.

    Each row has `swing_k`, `mean_c`, `count` (1 or 0.5) and `heating_s`, the rise into its hot end.
    """
    import pandas as pd

    from wearout.cycles.listing import list_cycles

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
    """Count the cycles of a junction temperature and sum their damage, as `wearout damage` does.

    `series` is a file, a pandas or xarray object, or an array in °C. `column` names the temperature where
    there are several, and `step_s` gives the step where there is no time. `settings` are dotted `lifetime`
    and `profile` keys, and `model` is as for `run`.
    """
    from wearout.analyses.series_damage import series_damage

    source = Path(series).expanduser() if isinstance(series, str | os.PathLike) else _as_table(series)
    settings = {**(settings or {}), **({} if step_s is None else {"profile.step_s": step_s})}
    with progress_bar() as progress:
        result = series_damage(source, column, settings, progress, model)
    warn_caller(result["warnings"])
    return listed("Damage of a temperature series", result)
