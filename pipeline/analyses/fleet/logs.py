"""Run a study on the log of each unit of a fleet."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearout.analyses.fleet.units import Unit, Units
from wearout.engine.cluster import workers_at
from wearout.engine.many import Batch, Progress
from wearout.errors import InputError, UnknownKeyError, UnusedProfileError
from wearout.profiles.files import expand
from wearout.reliability.in_service import ServiceLife, member_of
from wearout.results.caveats import THESIS_CAVEAT
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun
from wearout.store.folder import Folder
from wearout.study.loading import StudySource
from wearout.study.merging import flattened
from wearout.study.product import Design, load_design


@dataclass(frozen=True, eq=False)
class Log:
    """What one log says of the units that ran like it."""

    life: ServiceLife
    damage_per_year: float
    """The damage of the most worn failure site, which lies in `part`."""
    part: str | None
    duration_s: float
    computed: bool
    """Whether any stage had to be computed, and was not found in the folder."""
    warnings: list[str]
    assumptions: list[str]


def _log_of(run: DesignRun) -> Log:
    damage, part = max(
        (each.damage_per_year, member.setup.place.part(part))
        for member in run.members
        for group in member.damage.groups
        for part, main in group.items()
        for each in (main, *(main.further or {}).values())
    )
    members, summary = tuple(member_of(each, each.setup.place.count) for each in run.members), summarize(run)
    if any(each.study.reliability.method == "thesis" for each in run.members):
        summary["warnings"].append(THESIS_CAVEAT)
    return Log(
        ServiceLife(members),
        damage,
        part if damage else None,
        summary["profile"]["duration_s"],
        bool(run.computed),
        summary["warnings"],
        [*summary["assumptions"], *(sentence for each in members for sentence in each.assumptions)],
    )


def _files(pattern: str, folder: Path) -> list[Path]:
    """Find a unit's log beside the table, or else from the current folder."""
    if not pattern:
        raise InputError("The table names no log for it. Fill in its file.")
    patterns = [pattern.replace("\\", "/")]
    try:
        return expand(patterns, folder)
    except InputError as error:
        try:
            return expand(patterns, Path.cwd())
        except InputError:
            raise error from None


def _setup(
    study: StudySource, unit: Unit, folder: Path, settings: Mapping[str, Any], model: Any
) -> Design | InputError:
    own = dict(unit.settings)
    for key, value in unit.settings.items():
        if key.endswith("file") and (beside := folder / str(value).replace("\\", "/")).is_file():
            own[key] = str(beside)
    try:
        return load_design(study, {**settings, **own}, profile=_files(unit.file, folder), model=model)
    except UnknownKeyError:
        raise
    except UnusedProfileError:
        raise InputError(
            "Each of the study's missions names its own profile, so the units' logs would not be run. Set "
            "mission=[], or leave out the file of the mission that the logs stand for.",
            key="mission",
        ) from None
    except InputError as error:
        return error


def _require_one(outcomes: Mapping[str, object], names: Mapping[str, str]) -> None:
    """Refuse a fleet in which every unit has a fault, with the commonest of them."""
    if all(isinstance(each, InputError) for each in outcomes.values()):
        counts = Counter(map(str, outcomes.values()))
        duty = max(outcomes, key=lambda each: counts[str(outcomes[each])])
        raise InputError(f"No unit has a result. For '{names[duty]}': {outcomes[duty]}")


class Logs:
    """The studies of a fleet's units. Units with the same log and the same settings share one."""

    def __init__(
        self, study: StudySource, units: Units, settings: Mapping[str, Any] | None = None, model: Any = None
    ) -> None:
        settings = dict(flattened(settings or {}))
        if "profile.file" in settings:
            raise InputError(
                "profile.file cannot be set for a fleet, whose table names each unit's log. Remove it."
            )
        self._duties = [json.dumps([unit.file, unit.settings], default=str) for unit in units.rows]
        examples = dict(zip(self._duties, units.rows, strict=True))
        self._names = {duty: unit.name for duty, unit in examples.items()}
        self._variants = {
            duty: _setup(study, unit, units.folder, settings, model) for duty, unit in examples.items()
        }
        _require_one(self._variants, self._names)
        self.studies = [each for each in self._variants.values() if not isinstance(each, InputError)]
        self.study_name = self.studies[0].name

    def run(self, folder: Folder, scheduler: str | None, progress: Progress | None) -> list[Log | InputError]:
        """Give each unit's `Log`, or else its fault. The work is done here, or on the cluster of
        `scheduler`."""
        with (
            Batch(folder, progress) as batch,
            workers_at(scheduler, batch.scratch, self._variants, progress) as workers,
        ):
            # A unit needs its curve, but none of the reliability stage's tables.
            outcomes = dict(batch.run_all(self._variants, _log_of, workers, until="damage"))
        _require_one(outcomes, self._names)
        return [outcomes[duty] for duty in self._duties]
