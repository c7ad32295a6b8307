"""Lines of text into cells, at a separator that is given or has to be found."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

SPACES = " "
WIDE_SPACES = "  "
"""Columns aligned by two spaces or more, whose cells may hold single ones."""
UNSPLIT = "\x1f"
"""For a table of one column."""
SEPARATORS = ("\t", ";", ",", "|", SPACES, WIDE_SPACES, UNSPLIT)

_COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z/0]+[!?])+|//+|%(?=[ A-Za-z%])|!|\*(?= ))")
_WHOLE = re.compile(r'"((?:[^"]|"")*)"\s*')


@dataclass
class Row:
    line: int
    cells: list[str]
    comment: bool = False
    """Whether the line began with a comment sign, which `cells` are without."""
    last_line: int = 0
    """Later than `line` where a quoted cell holds a line end."""

    @property
    def width(self) -> int:
        """The count of cells up to the last that is not empty."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


def delimiter(separator: str) -> str:
    return "\t" if separator.startswith(SPACES) else separator


def delimited(text: str, separator: str) -> str:
    """Rewrite text so that the one character `delimiter(separator)` parts its cells."""
    if not separator.startswith(SPACES):
        return text
    lines = (line.strip() for line in text.split("\n"))
    if separator == WIDE_SPACES:
        return "\n".join(re.sub(r"\s{2,}", "\t", line) for line in lines)
    # A unit in brackets and the half of the day belong to the cell before them.
    cell = re.compile(r'"[^"]*"|\S+(?: (?:[\[(][^\])]{0,20}[\])]|[AP]M)(?!\S))?')
    return "\n".join("\t".join(cell.findall(line)) for line in lines)


def _quoted(lines: list[str], index: int, mark: str) -> tuple[list[str], int]:
    """Split a row with quotes into cells, and count the lines that it takes. A quote that never closes is
    text."""
    if lines[index].count('"') % 2:
        following = (line + "\n" for line in lines[index : index + 20])
        reader = csv.reader(following, delimiter=mark, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            return lines[index].split(mark), 1
    try:
        return next(csv.reader([lines[index]], delimiter=mark, skipinitialspace=True)), 1
    except csv.Error:
        return lines[index].split(mark), 1


def split_rows(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """Yield every row of `text`, the empty ones too, with its cells trimmed."""
    mark = delimiter(separator)
    lines = delimited(text.replace("\0", "").replace("\ufeff", "").removesuffix("\n"), separator).split("\n")
    index = 0
    while index < len(lines):
        comment = _COMMENT.match(lines[index])
        if comment and lines[index][comment.end() :].startswith(mark) and not separator.startswith(SPACES):
            comment = None if comment[0].strip() == "#" else comment  # The name of a column of row numbers.
        if comment:
            lines[index] = lines[index][comment.end() :].lstrip()
        if (
            lines[index].startswith('"')
            and separator != UNSPLIT
            and (whole := _WHOLE.fullmatch(lines[index]))
        ):
            lines[index] = whole[1].replace('""', '"')  # A spreadsheet took the line for a single cell.
        cells, count = _quoted(lines, index, mark) if '"' in lines[index] else (lines[index].split(mark), 1)
        line = first_line + index
        yield Row(line, [cell.strip() for cell in cells], bool(comment), line + count - 1)
        index += count
