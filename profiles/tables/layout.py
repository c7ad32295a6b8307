"""Where the table is in the head of a text file: its separator, its first data row and its header."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from wearout.profiles.tables.dates import shape_of
from wearout.profiles.tables.header import columns_of, header_rows, needed_width, parted_otherwise, rejoin
from wearout.profiles.tables.numbers import is_missing, possible_marks
from wearout.profiles.tables.services import preamble_text, services_of
from wearout.profiles.tables.source import Column
from wearout.profiles.tables.splitting import SEPARATORS, SPACES, UNSPLIT, Row, split_rows
from wearout.profiles.tables.units import parse_unit

NUMBER, STAMP, TEXT, EMPTY = "number", "stamp", "text", "empty"
_PROBED_ROWS = 60
_PERFECT_FIT = 1.69
_WITH_UNIT = re.compile(r"(.{0,30}\d)\s*([^\d\s.,][^\d]{0,5})")


@dataclass
class Layout:
    separator: str
    columns: list[Column]
    rows: list[Row]
    """The head's rows, from the first data row on."""
    header: list[Row]
    preamble: list[Row]
    fit: float
    """How well the separator explains the text."""
    width: int
    """The cells that a row needs: the header's, less any last columns of remarks that rows leave off."""


def split_unit(cell: str) -> tuple[str, str]:
    """Split a cell such as `12.5 kW` into its number and its unit. Any other cell has an empty unit."""
    match = _WITH_UNIT.fullmatch(cell)
    unit = parse_unit(match[2]) if match and possible_marks(match[1]) else None
    return (match[1], match[2]) if match and unit and not unit.incidental else (cell, "")


@lru_cache(maxsize=1 << 14)
def kind_of(cell: str) -> str:
    if possible_marks(cell):
        return NUMBER
    if is_missing(cell):
        return EMPTY
    if shape_of(cell):
        return STAMP
    return NUMBER if split_unit(cell)[1] else TEXT


def _mostly_digits(cell: str) -> bool:
    return 2 * sum(map(str.isdigit, cell)) > len(cell)


def _values(row: Row) -> int:
    return sum(kind_of(cell) in (NUMBER, STAMP) for cell in row.cells)


def _body(rows: list[Row]) -> list[Row]:
    """Pick rows that are surely data: the last ones of the width that holds the most values."""
    filled = [row for row in rows if row.width and not row.comment]
    probed = [(row, values) for row in filled[-4 * _PROBED_ROWS :] if (values := _values(row))]
    weights: Counter[int] = Counter()
    for row, values in probed:
        weights[len(row.cells)] += values**2 * (4 if kind_of(row.cells[0]) == STAMP else 1)
    width = max(weights, key=weights.__getitem__, default=0)
    return [row for row, _ in probed if len(row.cells) == width][-_PROBED_ROWS:]


def _column_kinds(body: list[Row]) -> list[str]:
    kinds = []
    for cells in zip(*(row.cells for row in body), strict=True):
        count = Counter(kind_of(cell) for cell in cells)
        commonest = max((STAMP, NUMBER, TEXT), key=count.__getitem__)
        kinds.append(commonest if count[commonest] else EMPTY)
    return kinds


def _is_data(row: Row, kinds: list[str]) -> bool:
    """Tell whether a row has a value where the body has its time stamp, or else its first number."""
    key = kinds.index(STAMP) if STAMP in kinds else kinds.index(NUMBER)
    if row.comment or key >= len(row.cells) or 2 * len(row.cells) < len(kinds) + (len(kinds) == 2):
        return False
    found = [kind_of(cell) for cell, kind in zip(row.cells, kinds, strict=False) if kind == NUMBER]
    cell = row.cells[key]
    if kind_of(cell) == kinds[key]:
        return found.count(TEXT) <= max(1, found.count(NUMBER))
    # A first row whose key is mistyped or missing is data all the same, and must not pass for a header.
    damaged = kind_of(cell) == EMPTY or _mostly_digits(cell)
    return damaged and NUMBER in found and TEXT not in found


def _is_names(row: Row, kinds: list[str]) -> bool:
    named = [kind_of(cell) == TEXT for cell, kind in zip(row.cells, kinds, strict=False) if kind != EMPTY]
    return not row.comment and len(row.cells) >= len(kinds) > 1 and sum(named) >= max(2, len(named) - 1)


def _first_data_row(rows: list[Row], kinds: list[str]) -> int | None:
    def labelled(row: Row) -> bool:
        return kinds[0] == EMPTY and kind_of(row.cells[0]) == TEXT

    filled = [index for index, row in enumerate(rows) if row.width]
    seen = set()
    for place, index in enumerate(filled):
        if not _is_data(rows[index], kinds):
            seen.add(tuple(rows[index].cells))
            continue
        # Numbers in a preamble have the real header shortly after them.
        ahead = [rows[later] for later in filled[place + 1 : place + 12 + 30 * labelled(rows[index])]]
        header = next(
            (n for n, row in enumerate(ahead) if _is_names(row, kinds) and tuple(row.cells) not in seen), None
        )
        if (
            header is None
            or sum(_is_data(row, kinds) and not labelled(row) for row in ahead[:header]) >= 3
            or not any(_is_data(row, kinds) for row in ahead[header:])
        ):
            return index
    return None


def _is_heights(row: Row, header: list[Row]) -> bool:
    """Tell whether a row is the one of heights that ends the header of a wind file from NREL's SAM."""
    names = [cell.lower() for cell in header[0].cells] if len(header) > 1 else []
    heights = row.cells[: row.width]
    return (
        {"speed", "direction"} <= set(names)
        and not any(word in name for name in names for word in ("time", "date", "year", "hour"))
        and len(set(heights)) <= len(heights) / 2
    )


def _known_names(above: list[Row], width: int) -> Row | None:
    """Make a header for a table without one, if the rows above it show its publisher."""
    for service in services_of((), preamble_text(row.cells for row in above[:20])):
        if service.positions:
            return Row(above[-1].line, [service.positions.get(str(index), "") for index in range(width)])
    return None


def _layout(text: str, separator: str) -> Layout | None:
    rows = list(split_rows(text, separator))
    body = _body(rows)
    kinds = _column_kinds(body)
    if NUMBER not in kinds and (STAMP not in kinds or len(kinds) == 1):
        return None
    first = _first_data_row(rows, kinds)
    if first is None:
        return None
    used = [index for index, kind in enumerate(kinds) if kind != EMPTY]
    last = next((row for row in reversed(rows[:first]) if row.width), None)
    if last and TEXT not in kinds and (last.width == 1 or separator == SPACES) and last.width != len(kinds):
        last.cells = parted_otherwise(text.split("\n")[last.line - 1], len(kinds)) or last.cells
    header = header_rows(rows[:first], used, len(kinds))
    if names := _known_names(rows[:first], len(kinds)):
        header = [names]
        rows.insert(first, names)
        first += 1
    if _is_heights(rows[first], header):
        header.append(rows[first])
        first += 1
    data = [row for row in rows[first:][-4 * _PROBED_ROWS :] if row.width and not row.comment]
    if separator in (",", ";", SPACES):
        for row in header:
            rejoin(row, used[-1] + 1, len(kinds), separator)
    named = max((len(row.cells) for row in header), default=0)
    if header and named == len(kinds) - 1 and named <= used[-1]:
        counted = all(row.cells[0].isdigit() for row in body) and len({r.cells[0] for r in body}) == len(body)
        for row in header:
            if separator == SPACES and kinds[:2] == [STAMP, STAMP]:
                row.cells.insert(1, "")  # One name stands over a date and its time of day.
            elif counted and kinds[1] == STAMP:
                row.cells.insert(0, "")  # R gives its row numbers no name.
        named = max(len(row.cells) for row in header)
    preamble = rows[: rows.index(header[0]) if header else first]
    # Rows of digits that this separator leaves in a preamble count against it.
    numeric = [
        row for row in rows[:first][-_PROBED_ROWS:] if not row.comment and _mostly_digits(row.cells[0])
    ]
    cells = [cell for row in (*numeric, *rows[first:][-_PROBED_ROWS:], *body) for cell in row.cells]
    explained = sum(len(cell) for cell in cells if kind_of(cell) != TEXT) / sum(map(len, cells))
    even = sum(len(row.cells) == len(kinds) for row in data) / max(len(data), 1)
    needed = max((needed_width(row, len(kinds)) for row in header), default=len(kinds))
    matched = bool(header) and used[-1] < named and needed == len(kinds)
    fit = explained + 0.3 * even + 0.4 * matched - 0.35 * separator.startswith(SPACES)
    if separator == UNSPLIT and (not header or "," in header[0].cells[0]):
        fit -= 0.7 if header else 0.3  # Without a single name over it, 3,4 is two cells.
    numbers = [index for index, kind in enumerate(kinds) if kind == NUMBER]
    columns = columns_of(header, preamble, named or len(kinds), separator, numbers)
    layout = Layout(separator, columns, rows[first:], header, preamble, fit, min(needed, len(columns)))
    return layout if layout.rows else None


def continues(layout: Layout, line: str) -> bool:
    """Tell whether a later line belongs to the same table, so that `layout` is not that of a long
    preamble."""
    later, known = next(split_rows(line, layout.separator)), layout.rows[-1]
    return len(later.cells) == len(known.cells) and kind_of(later.cells[0]) == kind_of(known.cells[0])


def find_layout(text: str, separator: str | None = None) -> Layout | None:
    """Give the best reading of a file's first lines, or `None` where they hold no rows of numbers."""
    candidates = [mark for mark in SEPARATORS if mark in text or mark == UNSPLIT]
    best = None
    for candidate in [separator] if separator else candidates:
        layout = _layout(text, candidate)
        if layout and (best is None or layout.fit > best.fit + 1e-9):
            best = layout
            if best.fit > _PERFECT_FIT:
                break
    return best
