"""`wearout init` writes a study file to start from."""

import contextlib
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from wearout.errors import InputError
from wearout.study.study_file import DEFAULT_CASE, case_names, case_path


def _files_named(case: Path) -> list[str]:
    """List the files that a built-in case reads, which lie beside it."""
    tables = [each for each in tomllib.loads(case.read_text("utf-8")).values() if isinstance(each, dict)]
    return [name for table in tables for key, name in table.items() if key.endswith("file")]


def _create(path: Path, content: bytes, remedy: str) -> None:
    """Write a new file whole, or else leave nothing of it."""
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left alone. {remedy}") from None
    except OSError as error:
        if error.filename is None:  # It was opened, and so is ours.
            with contextlib.suppress(OSError):
                path.unlink()
        raise InputError(f"{path} cannot be written: {error.strerror}. {remedy}") from None


def init(
    case: Annotated[str, typer.Argument(help=f"A built-in case: {', '.join(case_names())}.")] = DEFAULT_CASE,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write.")] = Path(
        "study.toml"
    ),
) -> None:
    """Write a commented study file to start from, and any table that it reads."""
    source = case_path(case)
    path = out / "study.toml" if out.is_dir() else out
    _create(path, source.read_bytes(), "Name another file with --out.")
    for name in _files_named(source):
        table = path.parent / name
        if table.exists():
            print(f"The study reads {table}, which exists already and is left alone.")
        else:
            _create(
                table,
                (source.parent / name).read_bytes(),
                f"The study {path} needs it. Name another folder with --out.",
            )
            print(f"Wrote {table}, which the study reads.")
    print(f"Wrote {path}. Edit it, and then: wearout run {path}")
