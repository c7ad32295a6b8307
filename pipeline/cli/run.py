"""`run`, `demo` and `report` lead from a study to its result."""

from typing import TYPE_CHECKING, Annotated, Any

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
from wearout.cli.output import figure, print_json, print_shown, print_table, print_warnings
from wearout.cli.parsing import parse_settings
from wearout.errors import Remark
from wearout.study.study_file import DEFAULT_CASE
from wearout.text import percent, printable

if TYPE_CHECKING:
    from wearout.api.result import Result


def _print_answer(result: "Result") -> None:
    summary = result.summary
    print(*summary["answer"], "", sep="\n")
    print_shown(result._brief.rows)
    print()
    if rates := {
        part: each["cosmic_fit"] for part, each in summary["components"].items() if "cosmic_fit" in each
    }:
        print(
            "Cosmic rays, in FIT for one chip: "
            f"{', '.join(f'{part} {figure(fit)}' for part, fit in rates.items())}."
        )


def _print_missions(summary: dict[str, Any]) -> None:
    parts = list(summary["components"])
    print_table(
        ["mission", "runs a year", "hours a year", *(f"damage of {part}" for part in parts)],
        [
            [
                printable(each["name"]),
                f"{each['runs_per_year']:,g}",
                figure(each["hours_per_year"]),
                *(percent(each["damage_share"][part]) for part in parts),
            ]
            for each in summary["missions"]
        ],
    )
    print()


def _print_result(result: "Result", as_json: bool) -> None:
    summary = result.summary
    printed_below = () if as_json else summary.get("answer", ())
    print_warnings((each for each in summary["warnings"] if each not in printed_below), summary["notes"])
    if as_json:
        print_json(summary)
        return
    for each in result._run.members[0].runs:
        profile, name = each.profile, each.setup.mission_name
        where = f" in {printable(name)}" if name else ""
        print(f"{profile.samples:,} samples of {profile.shape.step_s:g} s{where}")
    for status in ("reused", "computed"):
        if stages := [stage for stage, each in summary["stages"].items() if each["status"] == status]:
            print(f"{status.capitalize()}: {', '.join(stages)}")
    if "converter" in summary:
        print()
        _print_answer(result)
        if len(summary.get("missions", ())) > 1:
            _print_missions(summary)
        print(f"The result rests on {len(summary['assumptions'])} assumptions, which the report lists.")
        if remarks := sum(isinstance(each, Remark) for each in summary["warnings"]):
            print(f"The report also has {remarks} lesser {'warning' if remarks == 1 else 'warnings'}.")
    if result.report:
        print(f"Report: {result.report}")


def run(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    until: UntilOption = "reliability",
    from_stage: FromOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run what is out of date in a study, and give the converter's life.

    The stages are profile, power, losses, thermal, cycles, damage and reliability.
    """
    result = wearout.run(
        study,
        out,
        profile=profile or None,
        settings=parse_settings(settings),
        until=until,
        from_stage=from_stage,
    )
    _print_result(result, as_json)


def demo(
    case: Annotated[
        str | None,
        typer.Argument(help="A built-in case, such as wind-2mw. By default, the 15 kVA prototype."),
    ] = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a built-in case on its made-up profile, which for most is a year at 1 s."""
    run(case or DEFAULT_CASE, out=out, settings=settings, as_json=as_json)


def report(
    study: StudyArgument, profile: ProfileOption = None, out: OutOption = None, settings: SetOption = None
) -> None:
    """Write the report of the stored run, or of a run with new inputs, and print its path."""
    from wearout.api.running import write_report

    print(write_report(study, out, profile=profile or None, settings=parse_settings(settings)).report)
