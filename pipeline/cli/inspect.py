"""`wearout inspect`: how a profile is read."""

from typing import Annotated

import typer

from wearout.cli.options import JsonOption, SetOption
from wearout.cli.output import print_json, print_table, print_warnings
from wearout.cli.parsing import parse_settings


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="A profile: one file, several in a row, or a pattern."),
    ],
    settings: SetOption = None,
    as_json: JsonOption = False,
    sun: Annotated[
        bool, typer.Option("--sun", help="Read the irradiance, as a study with pv keys does.")
    ] = False,
) -> None:
    """Show how a profile is read: what was chosen, converted and repaired."""
    from wearout.api.reading import described, field_and_unit, opened

    profile = opened(files, parse_settings(settings), sun)
    found = described(profile)
    if as_json:
        print_json(found)
    else:
        period = f", from {found['start']} to {found['end']}" if found["start"] else ""
        print(f"{found['rows']:,} rows on a step of {found['step_s']:g} s{period}")
        print(f"Missing steps: {found['missing']:,}. Samples in the profile: {found['samples']:,}.\n")
        columns = found["columns"]
        rows = [["time", columns["time"], "", ""]] if "time" in columns else []
        for role, quantity in profile.quantities.items():
            field, unit = field_and_unit(quantity.name)
            mean = found["mean"].get(field)
            digits = "none" if mean is None else f"{mean:,.0f}" if abs(mean) >= 1e5 else f"{mean:,.5g}"
            rows.append(
                [role, columns[role], quantity.unit.symbol, f"{digits} {unit * bool(quantity.unit.symbol)}"]
            )
        print_table(["role", "column", "read in", "mean of valid readings"], rows, text_columns=3)
    print_warnings(found["warnings"])
