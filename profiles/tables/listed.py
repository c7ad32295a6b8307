"""Lists of things, such as a fleet's units, whose cells are mostly text or empty.

A profile's header is found by where its numbers begin. In a list that would take a row without numbers for
the header, so here the header is found by its names.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_PREAMBLE_LINES
from wearout.profiles.tables import arrays, decoding
from wearout.profiles.tables.formats import open_file, open_object
from wearout.profiles.tables.small import Table
from wearout.profiles.tables.source import Source
from wearout.profiles.tables.splitting import SEPARATORS, Row, split_rows
from wearout.profiles.tables.unpacking import Content, unpack
from wearout.profiles.tables.workbook import sheet_as_text

_MOST_BYTES = 50 << 20
_NO_COMMENT = re.compile(r"\s*(#+(?=\d)|//(?=\w))")
"""A row may begin with a name such as #12, or with the path of a network share."""


def _text(content: Content) -> str:
    encoding = decoding.find_encoding(content.start(1 << 20), content.name, None)
    data = b""
    for block in decoding.blocks(content, encoding, decoding.BLOCK_BYTES):
        data += block
        if len(data) > _MOST_BYTES:
            raise ProfileError(f"{content.name} is too long for a list. Check that it is the right file.")
    return data.decode("utf-8", "replace")


def _table(path: Path, names: list[str], rows: Sequence[Row], separator: str, remarks: list[str]) -> Table:
    for row in rows:
        if row.width > len(names):
            raise ProfileError(
                f"{path}, line {row.line} has {row.width} cells under {len(names)} headings. Put quotes "
                f"around a cell that holds {separator!r}, or add the missing heading."
            )
    cells, lines, widths = ([getattr(row, name) for row in rows] for name in ("cells", "line", "width"))
    return Table(path, names, cells, lines, widths, separator, remarks)


def _from_text(path: Path, text: str, known: Callable[[str], bool], remarks: list[str]) -> Table:
    """The header is the first row with the most known names, under the separator that gives it the most."""
    lines = text.split("\n")
    head = "\n".join(lines[:MAX_PREAMBLE_LINES])
    candidates = [(mark, row) for mark in SEPARATORS if mark in head for row in split_rows(head, mark)]
    if not candidates:
        return Table(path, [], [], [], [], "", remarks)
    separator, header = max(candidates, key=lambda each: sum(map(known, set(each[1].cells))))
    rows = []
    for row in split_rows(text, separator):
        if row.line <= header.line or not row.width or row.cells == header.cells:
            continue
        if row.comment and (sign := _NO_COMMENT.match(lines[row.line - 1])):
            row.cells[0] = sign[1] + row.cells[0]
        elif row.comment:
            if row.width > 1:
                remarks.append(f"Line {row.line} of {path.name} begins like a comment, and is left out.")
            continue
        rows.append(row)
    return _table(path, header.cells, rows, separator, remarks)


def _from_typed(path: Path, source: Source) -> Table:
    rows = [
        Row(int(line), cells)
        for batch in source.batches(dict.fromkeys(range(len(source.columns))))
        for line, *cells in zip(batch.lines, *map(arrays.texts, batch.cells.values()), strict=True)
    ]
    return _table(
        path, [column.name for column in source.columns], [row for row in rows if row.width], "", []
    )


def read_list(given: Any, known: Callable[[str], bool]) -> Table:
    """Read a list from a path or a DataFrame. `known` tells whether a cell may be one of its headings."""
    if not isinstance(given, Path):
        return _from_typed(Path("The DataFrame"), open_object(given))
    (content, *others), remarks = unpack(given)
    if others:
        raise ProfileError(f"{given} holds several tables. Give the one that lists the units.")
    magic = content.start(4)
    if magic == b"PAR1":
        return _from_typed(given, open_file(given)[0])
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        content, _, remarks = sheet_as_text(content, None)
        remarks = [each.removesuffix(" profile.sheet names another.") for each in remarks]
    return _from_text(given, _text(content), known, remarks)
