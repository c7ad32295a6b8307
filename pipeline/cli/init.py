"""`wearout init` writes a study file to start from."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from wearout.errors import InputError
from wearout.study.study_file import DEFAULT_CASE, case_names, case_path


def init(
    case: Annotated[str, typer.Argument(help=f"A built-in case: {', '.join(case_names())}.")] = DEFAULT_CASE,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write.")] = Path(
        "study.toml"
    ),
) -> None:
    """Write a commented study file to start from."""
    content = case_path(case).read_bytes()
    path = out / "study.toml" if out.is_dir() else out
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left alone. Name another file with --out.") from None
    except OSError as error:
        if error.filename is None:  # It was opened, and so is ours.
            with contextlib.suppress(OSError):
                path.unlink()
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name another file with --out."
        ) from None
    print(f"Wrote {path}. Edit it, and then: wearout run {path}")
