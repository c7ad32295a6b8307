"""`wearout compare` sets designs side by side, or lifetime models, or several forms of a profile."""

from pathlib import Path
from typing import Annotated

import typer

import wearout
from wearout.cli.options import (
    FromOption,
    JsonOption,
    OutOption,
    ProfileOption,
    SetOption,
    StudyArgument,
    UntilOption,
)
from wearout.cli.output import print_json, print_shown, print_warnings
from wearout.cli.parsing import parse_settings

compare = typer.Typer(
    help="Compare designs on one duty, or lifetime models or profiles on one study.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
)

BenchmarkOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The one that the ratios refer to.")
]


def _print(found: "wearout.Findings", as_json: bool) -> None:
    brief = found._brief
    print_warnings(found["warnings"], brief.notes)
    if as_json:
        print_json(found)
    elif found.report:
        print_shown(brief.rows)
        print("", *brief.sentences, f"Report: {found.report}", sep="\n")
    else:
        print(*brief.sentences)


@compare.command()
def designs(
    studies: Annotated[
        list[str], typer.Argument(metavar="STUDY...", help="Two or more study files or built-in cases.")
    ],
    profile: ProfileOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder (default: wearout-out/designs).")
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank several designs on one duty, under every published lifetime model."""
    _print(
        wearout.compare_designs(studies, out, profile=profile or None, settings=parse_settings(settings)),
        as_json,
    )


@compare.command()
def models(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    model: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="A model to compare; repeatable. Default: all."),
    ] = None,
    benchmark: BenchmarkOption = None,
    fit: Annotated[
        bool,
        typer.Option("--fit", help="Compare the six common formulas, each fitted to the study's B10 table."),
    ] = False,
    until: UntilOption = "reliability",
    from_stage: FromOption = None,
    as_json: JsonOption = False,
) -> None:
    """Evaluate every lifetime model on the study's cycles, against the study's own."""
    found = wearout.compare_models(
        study,
        out,
        models=model,
        benchmark=benchmark,
        fit=fit,
        profile=profile or None,
        settings=parse_settings(settings),
        until=until,
        from_stage=from_stage,
    )
    _print(found, as_json)


@compare.command()
def profiles(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    benchmark: BenchmarkOption = None,
    until: UntilOption = "reliability",
    from_stage: FromOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the profile at several resolutions, against the finest.

    Wind gives STO1s, IEC1s, IEC10min, IEC1h and STO1sREG. A load profile gives its own step and coarser ones.
    """
    found = wearout.compare_profiles(
        study,
        out,
        benchmark=benchmark,
        profile=profile or None,
        settings=parse_settings(settings),
        until=until,
        from_stage=from_stage,
    )
    _print(found, as_json)
