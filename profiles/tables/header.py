"""Which of the rows above a table's data are its header, and what they say of each column."""

import re

from wearout.profiles.tables.numbers import possible_marks
from wearout.profiles.tables.source import Column
from wearout.profiles.tables.splitting import Row, delimiter
from wearout.profiles.tables.units import UNIT_WORD, parse_unit

_MOST_ROWS = 6
_ANNOTATION = re.compile(
    r"[\[(].*[\])]|smp|avg|average|mean|mittel(wert)?|std|sd|max|min|tot|wvc|ts|rn|yr|mo|dy|mn|utc"
    r"|units?:?|einheit:?|-|[ymdhstj]{2,4}([-/.: T]+[ymdhstj]{1,4})+|float\d*|int\d*|double"
    r"|datetime\d*|analog|counter",
    re.IGNORECASE,
)
_LABEL = re.compile(r"height|höhe|altitude|level|dens|dichte|rho|ρ|kg/m", re.IGNORECASE)
"""What a row of numbers in a header gives: a sensor's height, or a power curve's air density."""
_REMARK = re.compile(
    r"\W*(comment|remark|note|event|message|mark|alarm|error|status|flag|kommentar|bemerkung|hinweis).*|",
    re.IGNORECASE,
)
"""The name of a last column that rows may leave off."""
_SUNLIGHT = re.compile(r"(?i)\b([gdb][hn]i|gti|poa)\b|irrad|global|diffus|strahlung")
_RULE = re.compile(r"[-=_+*:~ ]*")


def _annotates(row: Row) -> bool:
    """Tell whether a row gives units, statistics or heights, and not names."""
    cells = [cell for cell in row.cells[1:] if cell] or [cell for cell in row.cells if cell]
    known = sum(
        bool(_ANNOTATION.fullmatch(cell) or parse_unit(cell) or possible_marks(cell)) for cell in cells
    )
    return known > 0.6 * len(cells)


def _covers(row: Row, used: list[int]) -> bool:
    named = sum(bool(row.cells[index]) for index in used if index < len(row.cells))
    return 2 * named > len(used) or (named == len(used) - 1 > 0 and not row.cells[0])


def _gives_units(row: Row) -> bool:
    cells = [cell for cell in row.cells[1:] if cell]
    return sum(bool(parse_unit(cell)) for cell in cells) > 0.6 * len(cells)


def parted_otherwise(line: str, width: int) -> list[str] | None:
    """Split a header that lacks its rows' separator into `width` names, of which the first is the time's.

    The names are parted by another separator, or each ends with its unit: `Time, secs Speed, mph`.
    """
    line = line.strip("# \r")
    after_units = re.sub(r"(?<= )(\S+) +", lambda word: word[0] + ("\n" if parse_unit(word[1]) else ""), line)
    for cells in (
        re.split(r"[;|\t]", line),
        line.split(","),
        re.split(r"\s{2,}", line),
        after_units.split("\n"),
        line.split(),
    ):
        timed = re.match(r"(?i)(\w+ )?(time|zeit|date|datum|t|secs?|seconds)(\b|_)", cells[0])
        if timed and len(cells) == width and not re.search(r"[:=]", line):
            return [cell.strip() for cell in cells]
    return None


def _continues(upper: Row, names: Row, used: list[int]) -> bool:
    """Tell whether a row over the names is part of the header, and not a title or the end of a preamble."""
    if len(upper.cells) != len(names.cells) or upper.comment != names.comment or not upper.width:
        return False
    if upper.cells[0].upper().startswith("TOA") or upper.cells[0].endswith((":", "=")):
        return False
    if _gives_units(upper) and (upper.width > 2 or not upper.cells[0] or parse_unit(upper.cells[0])):
        return True
    given = [names.cells[index] for index in used if index < len(names.cells)]
    if len(set(given)) < len(given) or not all(given):
        return upper.width > 1
    filled = all(upper.cells[index] for index in used[1:] if index < len(upper.cells))
    wide = len(used) > 2 or not upper.cells[0]
    return filled and wide and not upper.comment and not any(map(possible_marks, upper.cells))


def header_rows(above: list[Row], used: list[int], width: int) -> list[Row]:
    """Find the header among the rows `above` the data. `used` lists the columns in which the data has
    cells."""
    rows = [row for row in above if not all(_RULE.fullmatch(cell) for cell in row.cells)][-40:]
    plain = [row for row in rows if not row.comment]
    if any(_covers(row, used) and len(row.cells) == width for row in plain[-2:]) and (
        not rows[-1].comment
        or not _covers(rows[-1], used)
        or any(row.width >= width > 2 for row in plain[-2:])
    ):
        rows = plain
    header: list[Row] = []
    for place in range(len(rows) - 1, -1, -1):
        row = rows[place]
        if _annotates(row) and (len(row.cells) > 1 or width == 1) and len(header) < _MOST_ROWS:
            header.insert(0, row)
        elif _covers(row, used) and not (header and len(row.cells) < len(header[0].cells) - 1):
            header.insert(0, row)
            for upper in reversed(rows[max(0, place - 3) : place]):
                if upper.last_line + 1 != header[0].line or not _continues(upper, row, used):
                    break
                header.insert(0, upper)
            break
        elif header:
            break
        elif row.width == 1 and len(row.cells) == width and place and not rows[place - 1].comment:
            header.insert(0, row)  # pandas writes the name of its index in a row of its own.
    return header if any(_covers(row, used) or _annotates(row) for row in header) else []


def needed_width(row: Row, width: int) -> int:
    """Count how many of a header's cells the rows must have, given that they have `width`."""
    return max([width, *(place for place, cell in enumerate(row.cells, 1) if not _REMARK.fullmatch(cell))])


def rejoin(row: Row, filled: int, width: int, separator: str) -> None:
    """Mend names that a separator has split, as in `V(a,b)` or `Power, kW`, if the widths then agree.

    The rows have `width` cells, and values in the first `filled` of them.
    """
    for with_units in (False, True):
        cells: list[str] = []
        for cell in row.cells:
            unclosed = cells and sum(map(cells[-1].count, "([{")) > sum(map(cells[-1].count, ")]}"))
            if unclosed or (with_units and cells and parse_unit(cell) and not parse_unit(cells[-1])):
                cells[-1] += separator + " " * (not unclosed and separator != " ") + cell
            else:
                cells.append(cell)
        too_wide = needed_width(row, 0) > (width if with_units else filled)
        if too_wide and len(cells) >= filled and needed_width(Row(row.line, cells), 0) <= width:
            row.cells = cells


def spoilt_row(header: list[Row]) -> tuple[int, str] | None:
    """Give the line and the text of a row of numbers that may be in the header only for a mistyped cell."""
    for place, row in enumerate(header):
        texts = [cell for cell in row.cells if cell and not possible_marks(cell)]
        names = place == 0 and not all(re.match(r"\W?\d", text) for text in texts)
        labelled = any(parse_unit(text) or _LABEL.search(text) for text in texts)
        if texts and any(map(possible_marks, row.cells)) and not (names or labelled):
            return row.line, texts[-1]
    return None


def _description(name: str, preamble: str) -> tuple[str, ...]:
    """Find what a preamble says of a column, as in `WS50M  Wind speed (m/s)` or `electricity in kW`."""
    if not name or name not in preamble:
        return ()
    escaped = re.escape(name)
    linking = r'(?: in |":\s*"|(?: units?)?\s*[:=]\s*| ?[(\[])'
    for match in re.finditer(rf'(?<![\w ])\s*{escaped}{linking}([^,;"\n)\]]{{1,20}})', preamble):
        if parse_unit(match[1]):
            return (f"({match[1]})",)
    described = rf"^(?:\d+\. )?{escaped}(?:\s*[:=]\s*|\s{{2,}}|\. )([A-Za-z].{{0,200}})$"
    for match in re.finditer(described, preamble, re.MULTILINE):
        for bracket in re.finditer(r"[\[(]([^\])]*)[\])]", match[1]):
            if parse_unit(bracket[1]):
                return (match[1][: bracket.end()],)
    return ()


def _stated_units(preamble: list[Row], numeric: list[int], names: list[str]) -> dict[int, str]:
    """Find the columns' units in a preamble's row of units, or in its one unit if that can mean only them."""
    readings = [index for index in numeric if index]
    for place, row in enumerate(preamble):
        for index, cell in enumerate(row.cells):
            label, _, beside = cell.replace("=", ":").partition(":")
            if not re.fullmatch(rf"(?i)(y.)?({UNIT_WORD})(.label)?\s*", label):
                continue
            if index == 0 and readings and row.width > readings[-1] > 1:
                return {column: row.cells[column] for column in readings if parse_unit(row.cells[column])}
            under = [later.cells[index] for later in preamble[place + 1 : place + 2] if index < later.width]
            stated = [
                text for text in (beside, *row.cells[index + 1 : index + 2], *under) if parse_unit(text)
            ]
            if stated and len(readings) == 1:
                return {readings[0]: stated[0].strip()}
            if stated and (unit := parse_unit(stated[0])) and unit.kind.startswith("irradiance"):
                return {at: stated[0].strip() for at, name in enumerate(names) if _SUNLIGHT.search(name)}
    return {}


def columns_of(
    header: list[Row], preamble: list[Row], width: int, separator: str, numeric: list[int]
) -> list[Column]:
    if not header:
        return [Column("")] * width
    grid = [
        [" ".join(cell.split()) for cell in row.cells] + [""] * (width - len(row.cells)) for row in header
    ]
    worded = [index for index, row in enumerate(header) if not _annotates(row)] or [0]
    main = max(worded, key=lambda index: (len(set(grid[index]) - {""}), index))
    # A row of units over the names is read like one under them.
    unit_rows = [grid.pop(index) for index in reversed(range(main)) if _gives_units(header[index])]
    grid, main = grid + unit_rows, main - len(unit_rows)
    for cells in grid[:main]:
        # A cell that was merged over several columns is saved in the first of them.
        for index in range(2, width):
            cells[index] = cells[index] or (cells[index - 1] if grid[main][index] else "")
    text = "\n".join(delimiter(separator).join(row.cells[: row.width]) for row in preamble)
    stated = {index: f"({unit})" for index, unit in _stated_units(preamble, numeric, grid[main]).items()}
    columns = []
    for index, parts in enumerate(zip(*grid, strict=False)):
        name = parts[main].strip("'")
        above = tuple(filter(None, (*parts[:main], *_description(name, text), stated.get(index))))
        columns.append(Column(name, tuple(filter(None, parts[main + 1 :])), above))
    return columns
