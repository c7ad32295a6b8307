"""Reading a profile on its own, without running a study."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.api.progress import progress_bar
from wearout.errors import InputError, warn_caller
from wearout.operation.record import needs_inputs, open_files
from wearout.profiles.carried import IRRADIANCES
from wearout.profiles.columns.quantities import Quantity
from wearout.profiles.files import expand
from wearout.profiles.needs import Needs
from wearout.profiles.reading import open_profile
from wearout.profiles.recorded import RecordedProfile
from wearout.profiles.series import Chunk, Profile, settled
from wearout.results.clock import Clock
from wearout.study.keys import duty
from wearout.study.loading import StudySource
from wearout.study.merging import flattened
from wearout.study.product import Design, load_design
from wearout.study.validation import validated

if TYPE_CHECKING:
    import pandas as pd


def field_and_unit(quantity: Quantity) -> tuple[str, str]:
    """Give the name of a quantity's mean in `wearout inspect`, and the unit of that mean."""
    carried = quantity.carried
    if carried.per_unit and quantity.name != carried.column:
        return carried.per_unit[1], "pu"
    return carried.mean_field or quantity.name, carried.unit.symbol


@dataclass(frozen=True)
class Reading:
    """A profile as its files record it, and as a study uses it. The two differ for the sun."""

    record: RecordedProfile
    used: Profile

    @property
    def quantities(self) -> dict[str, Quantity]:
        """The quantities by their role, or by their name where the study has asked for them by that."""
        return {role.removeprefix("column "): each for role, each in self.record.quantities.items()}

    def described(self) -> dict[str, Any]:
        """Read the profile through and say how, in memory that does not grow with its length."""
        record, quantities = self.record, self.quantities
        summary, notes = record.summary(self.used), self.used.notes()
        groups = {"time": record.time_headings} | {role: each.headings for role, each in quantities.items()}
        fields = {each.name: field_and_unit(each)[0] for each in quantities.values()}
        return {
            "rows": summary.rows,
            "samples": summary.samples,
            "step_s": record.step_s,
            "start": summary.start,
            "end": summary.end,
            "columns": {role: ", ".join(h.label for h in group) for role, group in groups.items() if group},
            "units": {role: quantity.unit.symbol for role, quantity in quantities.items()},
            "mean": {fields[name]: mean for name, mean in summary.means.items()},
            "missing": summary.missing,
            "warnings": notes.doubts + notes.warnings,
        }


def without_study(profile: Any, settings: Mapping[str, Any] | None, sun: bool) -> Reading:
    """Open a profile, and leave it to its columns what kind it is."""
    values = dict(flattened(settings or {}))
    if foreign := [key for key in values if not key.startswith("profile.")]:
        raise InputError(
            f"Without a study, only keys of the profile can be set, such as profile.power_unit, and not "
            f"{foreign[0]}. Name a study or a case too.",
            key=foreign[0],
        )
    keys = {key.removeprefix("profile."): value for key, value in values.items()}
    options = validated(duty.Profile, keys, "the settings", prefix="profile")
    if isinstance(profile, str | os.PathLike | list | tuple):
        paths: Any = profile if isinstance(profile, list | tuple) else [profile]
        profile = expand([os.fspath(each) for each in paths], Path())
    sun = sun or any(map(options.column, IRRADIANCES))
    record = open_profile(profile, options, Needs(sun=sun, any_power_unit=options.scale_to_rated))
    return Reading(record, record)


def of_study(setup: Design) -> dict[str, Reading]:
    """Open each profile of a study as a run would, by the name of its run. Made-up ones are left out.

    If the members of a product read it in several ways, each way goes by the first member that has it.
    """
    ways = {}
    for member in reversed(setup.members):
        ways[repr((needs_inputs(member), member.study.profile.model_dump(exclude={"ambient_offset_k"})))] = (
            member
        )
    readings = {
        member.place.part(run.run_name) if len(ways) > 1 else run.run_name: Reading(*open_files(run))
        for member in reversed(ways.values())
        for run in member.runs
        if run.source is not None
    }
    if not readings:
        raise InputError(
            f"The profile of {setup.name} is made up, so there is nothing to read. Give it a file.",
            key="profile.file",
        )
    return readings


def _columns(profile: Profile) -> Chunk:
    with progress_bar() as progress:
        chunks, done = [], 0
        for chunk in profile.chunks():
            chunks.append(chunk)
            done += next(iter(chunk.values())).size
            progress(done, max(done, profile.expected_samples))
        return {name: np.concatenate([each[name] for each in chunks]) for name in chunks[0]}


def read_profile(
    profile: Any,
    settings: Mapping[str, Any] | None = None,
    *,
    sun: bool = False,
    study: StudySource | None = None,
) -> "pd.DataFrame":
    """Read a profile onto an even step, repaired, and with columns such as `p_w` and `ambient_c`.

    What a run does afterwards, such as regenerating wind at 1 s or scaling to the rating, is not done here.

    Parameters
    ----------
    profile : path, list of paths, DataFrame, Dataset or None
        The profile, as for `run`. With a `study`, None stands for that study's own.
    settings : mapping, optional
        Dotted keys of the study. Without a `study`, they must be keys of `[profile]`.
    sun : bool
        Whether a weather file's irradiance is read. With a `study`, its `[pv]` table decides that.
    study : path, name of a case or mapping, optional
        The study for which the profile is read, so that the columns are those that its run would take.

    Returns
    -------
    pandas.DataFrame
        Its index is `time` where the profile has dates, and otherwise `time_s`. `attrs["reading"]` holds
        what `wearout inspect --json` prints.

    Examples
    --------
    >>> import pandas as pd
    >>> import wearout
    >>> log = pd.DataFrame({"time_s": [0, 1, 2], "Power [kW]": [1, 2, 3], "ambient_c": 20})
    >>> wearout.read_profile(log).p_w.tolist()
    [1000.0, 2000.0, 3000.0]
    """
    import pandas as pd

    if study is None:
        source = without_study(profile, settings, sun)
    else:
        source, *others = of_study(load_design(study, settings, profile=profile)).values()
        if others:
            raise InputError(
                "The study has several missions. Set the key mission to [], and give one profile."
            )
    reading, columns, notes = source.described(), settled(lambda: _columns(source.used)), source.used.notes()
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
