"""`wearout inspect`: how a profile is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearout.cli.options import JsonOption, ProfileOption, SetOption
from wearout.cli.output import print_json, print_table, print_warnings
from wearout.cli.parsing import parse_settings
from wearout.errors import InputError

if TYPE_CHECKING:
    from wearout.api.reading import Reading


def _print(reading: "Reading", found: dict[str, Any]) -> None:
    from wearout.api.reading import field_and_unit

    period = f", from {found['start']} to {found['end']}" if found["start"] else ""
    print(f"{found['rows']:,} rows on a step of {found['step_s']:g} s{period}")
    print(f"Missing steps: {found['missing']:,}. Samples in the profile: {found['samples']:,}.\n")
    columns = found["columns"]
    rows = [["time", columns["time"], "", ""]] if "time" in columns else []
    for role, quantity in reading.quantities.items():
        field, unit = field_and_unit(quantity)
        mean = found["mean"].get(field)
        digits = "none" if mean is None else f"{mean:,.0f}" if abs(mean) >= 1e5 else f"{mean:,.5g}"
        symbol = quantity.unit.symbol
        rows.append([role, columns[role], symbol, f"{digits} {unit if symbol else ''}"])
    print_table(["role", "column", "read in", "mean of valid readings"], rows, text_columns=3)


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="[STUDY] FILE...",
            help="A profile: one file, several in a row, or a pattern. After a study file or a case, it is "
            "read as a run of that study would read it. A study alone shows its own profile.",
        ),
    ],
    settings: SetOption = None,
    as_json: JsonOption = False,
    sun: Annotated[
        bool, typer.Option("--sun", help="Read the irradiance, as a study with pv keys does.")
    ] = False,
    profile: ProfileOption = None,
) -> None:
    """Show how a profile is read: what was chosen, converted and repaired."""
    from wearout.api.reading import of_study, without_study
    from wearout.study.product import load_design
    from wearout.study.study_file import case_names

    first, *rest = files
    if profile or first.lower().endswith(".toml") or (first in case_names() and not Path(first).is_file()):
        setup = load_design(first, parse_settings(settings), profile=[*rest, *(profile or ())] or None)
        if sun and not any(each.study.pv for each in setup.members):
            raise InputError(
                f"{first} has no [pv], so its run reads no irradiance. Leave out --sun or the study."
            )
        readings = of_study(setup)
        missions = bool(setup.members[0].study.mission) or len(readings) > 1
    else:
        readings, missions = {first: without_study(files, parse_settings(settings), sun)}, False
    described = {name: reading.described() for name, reading in readings.items()}
    if as_json:
        print_json({"missions": described} if missions else next(iter(described.values())))
    for name, found in described.items():
        if not as_json:
            if missions:
                print(f"\nMission {name}")
            _print(readings[name], found)
        print_warnings(found["warnings"])
