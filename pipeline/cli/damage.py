"""`wearout damage` goes from a temperature series straight to cycles and damage."""

from pathlib import Path
from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption
from wearout.cli.output import figure, print_json, print_warnings
from wearout.cli.parsing import parse_settings


def damage(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A junction temperature against time.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The temperature's column, where there are several.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A key such as lifetime.model=lesit or profile.step_s=0.1."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Count the cycles of a temperature series, and sum their damage."""
    result = wearout.damage(file, column, settings=parse_settings(settings))
    print_warnings(result["warnings"])
    if as_json:
        print_json(result)
        return
    cycles = f"{result['cycles']:,.1f}".removesuffix(".0")
    print(f"{result['profile']['samples']:,} samples of {result['profile']['step_s']:g} s")
    print(f"Cycles: {cycles}, the largest of {figure(result['swing_max_k'])} K")
    print(f"Damage by the {result['lifetime_model']} model: {result['damage']:.3e}")
    for site, total in result.get("sites", {}).items():
        print(f"  {site}: {total:.3e}")
    print(f"Damage per year of such duty: {result['damage_per_year']:.3e}")
    print(f"Extrapolated: {result['extrapolated_share']:.0%} of the damage")
    print("Assumptions:", *result["assumptions"], sep="\n  ")
