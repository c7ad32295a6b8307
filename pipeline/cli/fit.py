"""`wearout fit` fits lifetime models to power-cycling data."""

import json
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

import typer

import wearout
from wearout.cli.options import JsonOption, SetOption
from wearout.cli.output import print_json, print_table, print_warnings
from wearout.cli.parsing import parse_settings


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str) else f"{value:.7g}"


def _print_fits(site: str | None, fits: list[dict[str, Any]]) -> None:
    survivors = f", {fits[0]['survivors']} of them survivors" if fits[0]["survivors"] else ""
    print(f"{site or 'Fit'}: {fits[0]['rows']} rows{survivors}")
    rows = []
    for each in fits:
        estimates = ((key, *estimate.values()) for key, estimate in each["coefficients"].items())
        lines = [[key, f"{value:.4g}", f"{low:.4g} to {high:.4g}"] for key, value, low, high in estimates]
        lines += [[key, f"{each['held_at'][key]:.4g}", f"held: {why}"] for key, why in each["held"].items()]
        rows.append([each["model"], f"×{each['scatter']:.3f}", *lines[0]])
        rows += [["", "", *line] for line in lines[1:]]
    print_table(["model", "scatter", "coefficient", "value", "95 % interval"], rows, text_columns=5)
    print()


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Swing, temperature, heating time and cycles to failure.")
    ],
    model: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="Model to fit; repeatable. Default: six common forms."),
    ] = None,
    site: Annotated[
        str | None, typer.Option("--site", metavar="NAME", help="Failure site to fit. Default: each in turn.")
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit lifetime models to power-cycling results or a B10 table."""
    found = wearout.fit(file, model, site=site, settings=parse_settings(settings))
    print_warnings(found["warnings"])
    if as_json:
        print_json(found)
        return
    sites = {name: list(fits) for name, fits in groupby(found["fits"], itemgetter("site"))}
    for name, fits in sites.items():
        _print_fits(name, fits)
    where = f", for the site that fails first amid these rows ({found['site']})" if len(sites) > 1 else ""
    best = ": the form that fits best for its number of coefficients." if len(fits) > 1 else "."
    print(f"# For a study{where}{best}", "[lifetime]", sep="\n")
    for key, value in found["lifetime"].items():
        print(f"{key} = {_toml(value)}")
