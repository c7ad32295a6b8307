"""`wearout device` prints a study's tables, fitted to a maker's files or to thermal impedance curves."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import wearout
from wearout.cli.options import JsonOption
from wearout.cli.output import print_json, print_warnings
from wearout.errors import InputError


def _variables(settings: list[str]) -> dict[str, float]:
    """Parse each NAME=NUMBER of the option --variable."""
    values = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"--variable {setting}: write it as NAME=NUMBER, such as --variable Rg=4.7.")
        values[name.strip()] = value
    return values


def _comment(text: str) -> str:
    """Write a comment in ASCII, so that it stays valid TOML whatever encoding a shell saves it in."""
    return "# " + text.replace("°C", "C").encode("ascii", "replace").decode("ascii")


def _remarks(fit: dict[str, Any]) -> Iterator[str]:
    yield from (_comment(text) for text in fit["notes"])
    yield from (_comment(f"Warning: {text}") for text in fit["warnings"])


def _curve_lines(name: str, curves: dict[str, Any]) -> Iterator[str]:
    """Write one fitted curve as the TOML of a chip, or of a coupling if it is mutual."""
    source, mutual, target = name.partition(">")
    if mutual:
        yield "[[coupling]]"
        yield f"between = {json.dumps([source, target])}"
        if f"{target}>{source}" in curves:
            yield "one_way = true"
    elif name.lower() in ("igbt", "mosfet", "diode"):
        yield f"[{name.lower()}]"
    elif name:
        yield f"[chips.{name if name.isascii() and name.isalnum() else json.dumps(name)}]"
    yield from _remarks(curves[name])
    yield from (f"{key} = {json.dumps(curves[name][key])}" for key in ("foster_k_per_w", "foster_tau_s"))


def _chip_lines(kind: str, table: dict[str, Any], fit: dict[str, Any]) -> Iterator[str]:
    """Write one fitted chip as TOML, with its notes and warnings as comments."""
    keys = dict(table)
    switching = keys.pop("switching")
    yield f"[{kind}]"
    if fit["name"]:
        yield _comment(fit["name"])
    yield from _remarks(fit)
    yield from (f"{key} = {json.dumps(value)}" for key, value in keys.items())
    if "foster_k_per_w" in keys and "case_to_heatsink_k_per_w" not in keys:
        yield _comment("Not in the file: add case_to_heatsink_k_per_w from the datasheet.")
    yield f"\n[{kind}.switching]"
    yield from (f"{key} = {json.dumps(value)}" for key, value in switching.items())


def device(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="PLECS descriptions (XML), a transistordatabase file (JSON) or impedance curves (CSV).",
        ),
    ],
    current_a: Annotated[
        float | None,
        typer.Option(
            metavar="A",
            help="Fit up to this current (default: the nominal one, or a part of the tables' axis).",
        ),
    ] = None,
    voltage_v: Annotated[
        float | None, typer.Option(metavar="V", help="Fit at this voltage (default: the file's highest).")
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Set a variable of the file, such as a gate resistance."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a study's [igbt] or [mosfet] table, and its [diode], to a maker's files, or Foster terms to
    curves."""
    found = wearout.device(
        files, current_a=current_a, voltage_v=voltage_v, variables=_variables(variable or [])
    )
    print_warnings(found["warnings"])
    if as_json:
        print_json(found)
    else:
        tables = [_chip_lines(kind, found[kind], fit) for kind, fit in found["fits"].items()]
        tables += [_curve_lines(name, found["curves"]) for name in found.get("curves", ())]
        print("\n\n".join("\n".join(lines) for lines in tables))
