"""`wearout plot` saves a stored result's figures as files."""

import io
from pathlib import Path
from typing import Annotated, Any

import typer

import wearout
from wearout.errors import InputError

_FORMATS = ("png", "svg", "pdf")


def _moment(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def plot(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="An output folder, or a report in one.")],
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The plot. Without it, all are listed.")
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf file to write (default: NAME.png)."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="A date, or seconds into the profile.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="The same for the span's end.")] = None,
    part: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show only this part; repeatable.")
    ] = None,
    mission: Annotated[str | None, typer.Option(metavar="NAME", help="One of a study's missions.")] = None,
    member: Annotated[str | None, typer.Option(metavar="NAME", help="One of a product's members.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Save a figure of a stored result as PNG, SVG or PDF."""
    result = wearout.open(folder)
    if name is None:
        print(*getattr(result, "members", {}).get(member, result).plots, sep="\n")
        return
    path = (to or Path(f"{name}.png")).expanduser()
    if (kind := path.suffix.lower().lstrip(".")) not in _FORMATS:
        raise InputError(f"--to {path}: give a file whose name ends in .png, .svg or .pdf.")
    options: dict[str, Any] = {
        "start": _moment(start),
        "end": _moment(end),
        "parts": part or None,
        "mission": mission,
        "member": member,
    }
    options = {key: value for key, value in options.items() if value is not None}
    if options and not isinstance(result, wearout.Result):
        raise InputError(
            "--start, --end, --part, --mission and --member go with the result of a run. Leave them out."
        )
    image = io.BytesIO()
    result.plot(name, **options).savefig(image, format=kind)
    try:
        with path.open("wb" if force else "xb") as file:
            file.write(image.getvalue())
    except FileExistsError:
        raise InputError(
            f"{path} exists. Add --force to replace it, or name another file with --to."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file with --to.") from None
    print(path)
