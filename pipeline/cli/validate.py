"""`wearout validate` checks this installation against the published figures."""

from itertools import groupby
from operator import itemgetter
from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption
from wearout.cli.output import print_json, print_table

_SHOWN = ("quantity", "ours", "published", "source", "note", "recomputed")


def validate(
    full: Annotated[
        bool, typer.Option("--full", help="Also run the studies of a whole year, for some minutes.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Recompute the published figures. Exits with 1 if one that should reproduce does not."""
    from wearout.analyses.validation.rows import HEADINGS, Row

    found = wearout.validate(full)
    if as_json:
        print_json(found)
    else:
        for topic, listed in groupby(found["rows"], itemgetter("topic")):
            rows = [Row(expected=each["status"], **{name: each[name] for name in _SHOWN}) for each in listed]
            notes = list(dict.fromkeys(row.note for row in rows if row.note))
            marks = {note: f" [{number}]" for number, note in enumerate(notes, 1)}
            cells = [[*row.cells()[:-1], row.expected + marks.get(row.note, "")] for row in rows]
            print_table([topic, *HEADINGS], cells, text_columns=6)
            print(*(f"{mark.strip()} {note}" for note, mark in marks.items()), "", sep="\n")
        print("; ".join(f"{status}: {count}" for status, count in found["counts"].items()))
    if not found["passed"]:
        raise typer.Exit(1)
