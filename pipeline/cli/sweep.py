"""`wearout sweep` runs a study over a grid of values and sites."""

from dataclasses import replace
from typing import Annotated

import typer

from wearout.cli.options import JsonOption, OutOption, SchedulerOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_report_table, print_warnings
from wearout.cli.parsing import parse_axes, parse_settings
from wearout.errors import Remark

_MOST_ROWS = 100
_MOST_WARNINGS = 12


def sweep(
    study: StudyArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2,...", help="A study key and its values. Repeat it for a grid."),
    ] = None,
    profile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="A site's profile. Repeat it, or give a pattern, for a fleet of sites."
        ),
    ] = None,
    out: OutOption = None,
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a study over a grid of values and sites.

    A stage that points share is computed once, and a sweep that was interrupted resumes.
    """
    from wearout.analyses.sweep.points import load_grid
    from wearout.api.design import write_sweep
    from wearout.reports.sweep import first, points_table
    from wearout.reports.sweep_topologies import verdict

    grid = load_grid(study, parse_axes(vary or ()), profile, parse_settings(settings))
    done, report = write_sweep(grid, out, scheduler)
    if as_json:
        print_json(done.summary(report))
    done.require_a_result()
    print_warnings(
        [
            *first(
                [each for each in done.warnings() if not isinstance(each, Remark)], _MOST_WARNINGS, "warnings"
            ),
            *first(done.failures(), _MOST_WARNINGS, "failures"),
        ]
    )
    if not as_json:
        left_out = ("b1_years",) if done.compares_topologies else ("loss_mean_w", "efficiency")
        table = replace(points_table(done), most_rows=_MOST_ROWS).without(*left_out)
        print_report_table(table, len(done.axes))
        if len(done.points) > _MOST_ROWS:
            print(f"These are the first {_MOST_ROWS} of {len(done.points):,} points.")
        print()
        if sentences := verdict(done):
            print(*sentences)
        if done.failed:
            print(f"{len(done.failed):,} of {len(done.points):,} points failed.")
        print(f"Table: {report.with_suffix('.csv')} (and .parquet)")
        print(f"Report: {report}")
