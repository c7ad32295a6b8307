"""What the result rests on: its assumptions, and every value of the study."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wearout.analyses.account import Account
from wearout.analyses.wear import model_of
from wearout.reports.page import Section
from wearout.reports.tables import Column, Table
from wearout.stages.run import Run
from wearout.study.loading import Setup

_MOST_LISTED = 48
_MOST_FILES = 3


def profile_name(setup: Setup) -> str:
    """Name a study's profile. Files lose their folders, since a report is handed on to others."""
    if missions := setup.missions:
        return f"{len(missions)} {'missions' if len(missions) > 1 else 'mission'}"
    if setup.source is None:
        return f"made-up {setup.study.profile.made_up}"
    if not isinstance(setup.source, list):
        return f"a {type(setup.source).__name__} from Python"
    more = len(setup.source) - _MOST_FILES
    names = ", ".join(path.name for path in setup.source[:_MOST_FILES])
    return f"{names} and {more} more" if more > 0 else names


def _assumptions(run: Run, summary: Mapping[str, Any]) -> dict[str, str]:
    """Map the summary's assumptions, and those that only the report needs, to what they bear on."""
    system = run.reliability.system
    bearing = dict.fromkeys(summary["assumptions"], "the result")
    keys, modular = run.study.system, run.layout.modular
    if modular and "mission_years" not in keys.model_fields_set:
        bearing[f"system.mission_years = {keys.mission_years:g} (the default)"] = "spares"
    for sentence in system["schemes"]["assumptions"] if modular else ():
        bearing.setdefault(sentence, "schemes")
    for sentence in system["handbook"]["assumptions"] if system["handbook"] else ():
        bearing.setdefault(sentence, "handbook")
    return bearing


def assumptions_section(run: Run, summary: Mapping[str, Any]) -> Section:
    bearing = _assumptions(run, summary)
    columns = [Column("assumption", "Assumption"), Column("bears_on", "Bears on")]
    table = Table(
        "assumptions", "Every assumed value", columns, list(bearing.items()), most_rows=len(bearing)
    )
    return Section("Assumptions", [table])


def _leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Flatten a study to dotted keys and their values. A list of tables is numbered from 1."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(f"{key}.{name}" if key else name, item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for index, item in enumerate(value, 1):
            yield from _leaves(f"{key}[{index}]", item)
    elif value is not None and value != []:
        yield key, value


def _written(key: str, value: Any) -> Any:
    """Keep a number, and write any other value much as a study file would have it."""
    if isinstance(value, str):
        return Path(value).name if key.endswith("file") else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, list | tuple):
        items = ", ".join(_shown(_written(key, item)) for item in value[:_MOST_LISTED])
        return f"[{items}, … {len(value):,} values in all]" if len(value) > _MOST_LISTED else f"[{items}]"
    return json.dumps(value, default=str)


def _shown(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def values_section(account: Account) -> Section:
    """List every value in force, and whether it was given, assumed or left at its default."""
    run, summary = account.run, account.summary
    setup, study = run.setup, run.study
    values, alone = study.model_dump(), study.model_copy(update={"mission": []})
    values["profile"]["file"] = None if setup.source is None else profile_name(replace(setup, study=alone))
    values["mission"] = [each.model_dump(exclude_unset=True, exclude={"repeats"}) for each in study.mission]
    if all(each.source is not None for each in setup.runs):
        values["profile"] |= {"made_up": None, "made_up_days": None}
    file = study.lifetime.file if setup.own_model is None else None
    values["lifetime"] = {
        "model": setup.model.name,
        "file": file,
        **model_of(run, next(iter(run.layout.chips))).parameters,
    }
    given = study.model_dump(exclude_unset=True)
    if setup.own_model is not None:
        given["lifetime"] = values["lifetime"]
    given_keys = {"profile.file", *(key for key, _ in _leaves("", given))}
    assumed = {
        re.sub(r"\.(\d+)\.", r"[\1].", sentence.partition(" = ")[0])
        for sentence in _assumptions(run, summary)
    }
    foreign = (f"converter.{key}" for key in study.converter.foreign_keys)
    left_out = {"storage", *foreign, *study.topology.foreign_keys}
    rows = [
        [
            key,
            _written(key, value),
            "assumed" if key in assumed else "given" if key in given_keys else "default",
        ]
        for key, value in _leaves("", values)
        if left_out.isdisjoint((key, key.rpartition(".")[0]))
    ]
    columns = [Column("key", "Key"), Column("value", "Value", _shown), Column("origin", "Origin")]
    note = "A given value comes from the study, its case, a device file or a setting."
    return Section(
        "The study", [Table("study", "Every value in force", columns, rows, note, most_rows=len(rows))]
    )
