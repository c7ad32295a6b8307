"""`wearout redundancy` gives an arm's reliability, or the spares that it needs."""

import math
from typing import Annotated, Any

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption
from wearout.cli.output import figure, print_json, print_warnings, with_flags
from wearout.cli.parsing import parse_settings


def _number(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _probability(value: float) -> str:
    """Write a probability with four decimals, or as many more as it takes to tell it from 1."""
    nines = int(-math.log10(1 - value)) if value < 1 else 0
    return f"{value:.{min(max(4, nines + 2), 12)}f}" if value >= 1e-3 else f"{value:.2g}"


def _print_answer(answer: dict[str, Any]) -> None:
    visits = f"a visit every {answer['maintenance_years']:g} years" if answer["visits"] else "no maintenance"
    print(
        f"One arm: {answer['required']} required, {answer['scheme']} spares, "
        f"{answer['years']:g} years, {visits}.\n"
    )
    rows = {"spares": str(answer["spares"]), "reliability": _probability(answer["reliability"])}
    if answer["target"] is not None:
        rows["spares"] += f" (the fewest that reach {answer['target']:.12g})"
    if answer["confidence"]:
        low, high = map(_probability, answer["confidence"])
        rows["reliability"] += (
            f" (95 % confidence: {low} to {high}, from {answer['draws']:,} simulated missions)"
        )
    if answer["reliability_with_one_fewer"] is not None:
        rows["with one fewer"] = _probability(answer["reliability_with_one_fewer"])
    if "submodule_voltage_v" in answer:
        rows["submodule voltage"] = f"{figure(answer['submodule_voltage_v'])} V"
    if answer["visits"]:
        rows["failures per visit"] = figure(answer["failures_per_visit"])
    rows["submodules used"] = figure(answer["submodules_used"])
    for label, text in rows.items():
        print(f"{label:<20}{text}")
    if answer["assumptions"]:
        print("", *map(with_flags, answer["assumptions"]), sep="\n")


def redundancy(
    study: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="A study whose wear-out to use, in place of a constant rate."),
    ] = None,
    required: Annotated[int | None, _number("N", "Submodules that the arm needs.")] = None,
    fit: Annotated[
        float | None, _number("F", "Failures of one submodule in 1e9 h. With a STUDY, added to its wear-out.")
    ] = None,
    years: Annotated[float | None, _number("Y", "Length of the mission.")] = None,
    spares: Annotated[int | None, _number("M", "Spares installed: gives the reliability.")] = None,
    target: Annotated[
        float | None, _number("R", "Reliability to reach, like 0.995: gives the spares.")
    ] = None,
    maintenance: Annotated[
        float | None, _number("YEARS", "Replace failed submodules at this interval.")
    ] = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="active (the default), load-sharing or passive.")
    ] = None,
    standby_ratio: Annotated[
        float | None, _number("X", "A passive spare's share of the working rate (assumed: 0.01).")
    ] = None,
    voltage_exponent: Annotated[
        float | None, _number("X", "Under load-sharing the rate follows voltage^X (assumed: 2.5).")
    ] = None,
    correlation: Annotated[
        float | None, _number("TAU", "Kendall's tau between active submodules, 0 to below 1.")
    ] = None,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """An arm's reliability, or the spares that it needs."""
    answer = wearout.redundancy(
        study,
        out,
        required=required,
        fit=fit,
        years=years,
        spares=spares,
        target=target,
        maintenance=maintenance,
        scheme=scheme,
        standby_ratio=standby_ratio,
        voltage_exponent=voltage_exponent,
        correlation=correlation,
        profile=profile or None,
        settings=parse_settings(settings),
    )
    print_warnings(answer["warnings"])
    if as_json:
        print_json(answer)
    else:
        _print_answer(answer)
