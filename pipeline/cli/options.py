"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A TOML study file, or the name of a built-in case.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON value.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a study key. The value is TOML, or else text."),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for stages and results (default: wearout-out/STUDY)."),
]
ProfileOption = Annotated[
    list[str] | None,
    typer.Option("--profile", metavar="FILE", help="Profile to use. Repeat it for several files in a row."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler. Its workers must share --out."),
]
UntilOption = Annotated[str, typer.Option(metavar="STAGE", help="Stop after this stage.")]
FromOption = Annotated[
    str | None, typer.Option("--from", metavar="STAGE", help="Recompute this stage and all later ones.")
]
