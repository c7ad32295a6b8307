"""`wearout fleet` forecasts a fleet's failures from each unit's own log."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, SchedulerOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_report_table, print_warnings
from wearout.cli.parsing import parse_settings

_MOST_ROWS = 20


def fleet(
    study: StudyArgument,
    units: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="A table with the columns unit, file, age_years and perhaps failed."
        ),
    ],
    years: Annotated[float, typer.Option(metavar="H", help="How many years ahead to look.")],
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Apply the factor that the fleet's failures suggest.")
    ] = False,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Count ages from dates up to this day (default: today)."),
    ] = None,
    out: OutOption = None,
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the units most at risk and the spares to hold, and correct the model by the fleet's failures.

    The study is run on each unit's own log. A fleet that was interrupted resumes.
    """
    from wearout.reports.fleet import units_table

    result = wearout.fleet(
        study,
        units,
        years,
        out,
        calibrate=calibrate,
        as_of=as_of,
        settings=parse_settings(settings),
        scheduler=scheduler,
    )
    warnings = result["warnings"][:_MOST_ROWS]
    if more := len(result["warnings"]) - len(warnings):
        warnings.append(f"The report has {more:,} more warnings.")
    print_warnings([*warnings, *result["notes"]], result["notes"])
    if as_json:
        print_json(result)
        return
    print(*result["answer"], "", sep="\n")
    table = units_table(result).without("cause", "error")
    print_report_table(replace(table, most_rows=_MOST_ROWS), text_columns=3)
    if len(table.rows) > _MOST_ROWS:
        print(f"These are the first {_MOST_ROWS} of {len(table.rows):,} units.")
    print(f"\nTable: {Path(result['report']).with_suffix('.csv')}")
    print(f"Report: {result['report']}")
