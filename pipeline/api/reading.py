"""Read a profile on its own, without a study."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.api.progress import progress_bar
from wearout.errors import InputError, warn_caller
from wearout.profiles.carried import BY_COLUMN, IRRADIANCES
from wearout.profiles.errors import StartOver
from wearout.profiles.files import expand
from wearout.profiles.reading import open_profile, open_weather
from wearout.profiles.recorded import RecordedProfile
from wearout.results.clock import Clock
from wearout.study.keys.duty import Profile
from wearout.study.merging import flattened
from wearout.study.validation import validated

if TYPE_CHECKING:
    import pandas as pd


def field_and_unit(column: str) -> tuple[str, str]:
    carried = BY_COLUMN[column]
    if carried.per_unit and column != carried.column:
        return carried.per_unit[1], "pu"
    return carried.mean_field or column, carried.unit.symbol


def opened(profile: Any, settings: Mapping[str, Any] | None, sun: bool) -> RecordedProfile:
    values = dict(flattened(settings or {}))
    if foreign := [key for key in values if not key.startswith("profile.")]:
        raise InputError(f"{foreign[0]}: inspect takes only keys of the profile, such as profile.power_unit.")
    keys = {key.removeprefix("profile."): value for key, value in values.items()}
    options = validated(Profile, keys, "the settings", prefix="profile")
    if isinstance(profile, str | os.PathLike | list | tuple):
        paths: Any = profile if isinstance(profile, list | tuple) else [profile]
        profile = expand([os.fspath(each) for each in paths], Path())
    opener = open_weather if sun or any(map(options.column, IRRADIANCES)) else open_profile
    return opener(profile, options, any_power_unit=options.scale_to_rated)


def described(profile: RecordedProfile) -> dict[str, Any]:
    """Describe how a profile is read, in memory that does not grow with its length."""
    summary = profile.summary()
    groups = {"time": profile.time_headings} | {
        role: each.headings for role, each in profile.quantities.items()
    }
    columns = {role: ", ".join(heading.label for heading in group) for role, group in groups.items() if group}
    return {
        "rows": summary.rows,
        "samples": summary.samples,
        "step_s": profile.step_s,
        "start": summary.start,
        "end": summary.end,
        "columns": columns,
        "units": {role: quantity.unit.symbol for role, quantity in profile.quantities.items()},
        "mean": {field_and_unit(name)[0]: mean for name, mean in summary.means.items()},
        "missing": summary.missing,
        "warnings": profile.notes().warnings,
    }


def _columns(profile: RecordedProfile) -> dict[str, Any]:
    while True:
        with contextlib.suppress(StartOver), progress_bar() as progress:
            chunks, done = [], 0
            for chunk in profile.chunks():
                chunks.append(chunk)
                done += next(iter(chunk.values())).size
                progress(done, max(done, profile.expected_samples))
            return {name: np.concatenate([each[name] for each in chunks]) for name in chunks[0]}


def read_profile(
    profile: Any, settings: Mapping[str, Any] | None = None, *, sun: bool = False
) -> "pd.DataFrame":
    """Read a profile as a run does: on an even step, repaired, and with columns such as `p_w`.

    What a run does afterwards, such as regenerating wind at 1 s or scaling to the rating, is not done here.

    Parameters
    ----------
    profile : path, list of paths, pandas.DataFrame or xarray.Dataset
        The profile.
    settings : mapping, optional
        Dotted `profile` keys.
    sun : bool
        Whether to read a weather file's irradiance.

    Returns
    -------
    pandas.DataFrame
        The index is `time` where the profile has dates, and otherwise `time_s`. `attrs["reading"]` holds what
        `wearout inspect --json` prints.

    Examples
    --------
    >>> import pandas as pd
    >>> import wearout
    >>> log = pd.DataFrame({"time_s": [0, 1, 2], "Power [kW]": [1, 2, 3], "ambient_c": 20})
    >>> wearout.read_profile(log).p_w.tolist()
    [1000.0, 2000.0, 3000.0]
    """
    import pandas as pd

    source = opened(profile, settings, sun)
    reading, columns, notes = described(source), _columns(source), source.notes()
    at = np.arange(reading["samples"])
    clock = Clock({"samples": at.size, "shape": reading, "start": notes.start, "cuts": notes.cuts})
    if clock.start is None:
        index = pd.Index(at * clock.step_s, name="time_s")
    else:
        index = pd.DatetimeIndex(clock.stamps(at), name="time").tz_localize(clock.start.tzinfo)
    frame = pd.DataFrame(columns, index, copy=False)
    frame.attrs["reading"] = reading
    warn_caller(reading["warnings"])
    return frame
