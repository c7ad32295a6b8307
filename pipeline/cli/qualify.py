"""`wearout qualify` turns a mission into the test that proves it."""

from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_report_table, print_warnings
from wearout.cli.parsing import parse_settings


def qualify(
    study: StudyArgument,
    years: Annotated[
        float | None, typer.Option(metavar="Y", help="The years of the mission to prove.")
    ] = None,
    swing_k: Annotated[
        float | None, typer.Option(metavar="K", help="The junction's swing in the test (default: 100).")
    ] = None,
    max_c: Annotated[
        float | None, typer.Option(metavar="C", help="Its highest temperature (default: 150).")
    ] = None,
    heating_s: Annotated[
        float | None, typer.Option(metavar="S", help="The heating time (default: two tests, of 2 and 30).")
    ] = None,
    case_swing_k: Annotated[
        float | None, typer.Option(metavar="K", help="The case's swing, for the baseplate solder.")
    ] = None,
    reliability: Annotated[
        float | None, typer.Option(metavar="R", help="The reliability of one sample to show (default: 0.9).")
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="C", help="The confidence to show it with (default: 0.9).")
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The samples, of which none may fail (default: 6).")
    ] = None,
    passed_cycles: Annotated[
        float | None, typer.Option(metavar="N", help="Find the years that so many passed cycles show.")
    ] = None,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the power-cycling test that proves a mission, or the years that a passed test shows."""
    from wearout.reports.qualify import models_table, shapes_table, sites_table

    result = wearout.qualify(
        study,
        years,
        out,
        swing_k=swing_k,
        max_c=max_c,
        heating_s=heating_s,
        case_swing_k=case_swing_k,
        reliability=reliability,
        confidence=confidence,
        samples=samples,
        passed_cycles=passed_cycles,
        profile=profile or None,
        settings=parse_settings(settings),
    )
    print_warnings(result["warnings"], result["notes"])
    if as_json:
        print_json(result)
        return
    print(*result["answer"], sep="\n")
    for table in (sites_table(result), shapes_table(result), models_table(result)):
        print(f"\n{table.caption}:\n")
        print_report_table(table, sum(column.show is None for column in table.columns))
    print(f"\nReport: {result['report']}")
