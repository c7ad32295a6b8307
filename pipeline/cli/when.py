"""`wearout when` shows on which days the damage is done."""

from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_shown, print_warnings
from wearout.cli.parsing import parse_settings


def when(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    mission: Annotated[
        str | None, typer.Option(metavar="NAME", help="A mission (default: the most damaging).")
    ] = None,
    member: Annotated[
        str | None, typer.Option(metavar="NAME", help="A product's member (default: the weakest).")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find the days on which the damage is done, and what happened on them."""
    given = parse_settings(settings)
    found = wearout.when(study, out, mission=mission, member=member, profile=profile or None, settings=given)
    print_warnings(found["warnings"])
    if as_json:
        print_json(found)
        return
    print_shown(found._brief.rows, text_columns=2)
    print("", *found["findings"], f"Report: {found.report}", sep="\n")
