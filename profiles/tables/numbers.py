"""Numbers as people write them: either decimal mark, thousands marks, and words for "missing"."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells

_MISSING = re.compile(
    r"[-–—_.*?/\\#\s]*|[-+]?(nan|inf|infinity|∞)|[-+]?1\.#\w+|#[\w/!?.]+|<na>|\\n"
    r"|\(?(null|blank|leer|empty)\)?"
    r"|n[./ ]?[aevdc]\.?|k\.? ?a\.?|nat|nil|none|m{1,2}|x+|err(or)?|fehler|fehlt|bad( input)?|invalid"
    r"|ungültig|missing|no ?data|no value|not available|unavailable|undefined|unknown|keine? (daten|wert)"
    r"|i/o timeout",
    re.IGNORECASE,
)
_GROUPED = {
    ".": r"[1-9][0-9]{0,2}(?:(?:[, '’][0-9]{3})+|(?:,[0-9]{2})+,[0-9]{3})",
    ",": r"[1-9][0-9]{0,2}(?:[. '’][0-9]{3})+",
}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
    )
    for mark, grouped in _GROUPED.items()
}
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 400


def _tidy(text: str) -> str:
    """Strip what spreadsheets and accountants put around a number."""
    text = text.strip()
    if not text.isascii():
        text = "".join(c for c in text if unicodedata.category(c) != "Cf").replace("−", "-").replace("–", "-")
        text = re.sub(r"[\s！-～]", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = text.removeprefix("=").strip("\"' ")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].strip()
    if text.endswith("-") and text[:1].isdigit():
        return "-" + text[:-1]
    return text[0] + text[1:].lstrip() if text.startswith(("- ", "+ ")) else text


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.strip().strip("\"'")))


def parse_number(text: str, decimal: str) -> float | None:
    """Give the value of one cell: NaN where it is marked as missing, `None` where it is no number."""
    if len(text) > _LONGEST:
        return math.nan if text.isspace() else None
    tidy = _tidy(text)
    if _NUMBER[decimal].fullmatch(tidy):
        digits = re.sub(f"[{_OTHER_MARK[decimal]} '’]", "", tidy).replace(",", ".")
        return float(digits.lower().replace("d", "e"))
    return math.nan if is_missing(text) or not tidy else None


@lru_cache(maxsize=4096)
def _marks_of_shape(shape: str) -> str:
    tidy = _tidy(shape)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(tidy))


_SHAPE = str.maketrans("23456789", "1" * 8)


def possible_marks(text: str) -> str:
    """Give the decimal marks with which a cell is a number: both for `12` and `1,234`, none for text."""
    return _marks_of_shape(text.translate(_SHAPE)) if len(text) <= _LONGEST else ""


def _evident_mark(cells: Iterable[str]) -> str | None:
    marks = [possible_marks(text) for text in cells]
    points, commas = marks.count("."), marks.count(",")
    return None if points == commas else "." if points > commas else ","


def _marks(column: list[str]) -> list[str]:
    """Give the mark of each number that has one."""
    return [mark for text in column for mark in ".," if mark in text and possible_marks(text)]


def _shown_by_sizes(column: list[str]) -> str | None:
    """Infer the decimal mark from the numbers' sizes, in a column whose marks all have three digits after
    them."""
    marks = _marks(column)
    bare = [abs(parse_number(text, ".") or 0) for text in column if "." not in text and "," not in text]
    if marks and any(1000 <= value != 9999 for value in bare):
        return marks[0]
    # Three places always or none at all is how thousands look, and not how decimals do.
    return _OTHER_MARK[marks[0]] if len(marks) >= 10 and sum(0 < value < 999 for value in bare) >= 3 else None


class OtherColumns:
    """What a file's columns show of its decimal mark. They are looked at once, and only if needed."""

    def __init__(self, columns: Iterable[list[str]]) -> None:
        self._columns = columns

    @cached_property
    def _texts(self) -> list[list[str]]:
        return list(self._columns)

    @cached_property
    def evident(self) -> str | None:
        return _evident_mark(text for column in self._texts for text in column)

    @cached_property
    def shown_by_sizes(self) -> str | None:
        return next(filter(None, map(_shown_by_sizes, self._texts)), None)


def decimal_mark(column: list[str], others: OtherColumns, separator: str) -> str | None:
    """Give a column's decimal mark, or `None` where nothing tells whether `1.234` is above a thousand.

    The column's own cells count first, then those of the file's `others`, then the custom that goes with
    the separator.
    """
    if evident := _evident_mark(column):
        return evident
    marks = _marks(column)
    customary = "," if separator == ";" else "."
    usual = not marks or marks[0] == customary
    if marks and separator and not (usual and separator == ",") and (shown := _shown_by_sizes(column)):
        return shown
    return others.evident or (customary if usual else others.shown_by_sizes)


def _from_text(cells: Cells, decimal: str) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    cells = pc.ascii_trim_whitespace(cells)
    if decimal == "." and not cells.null_count:
        # Most columns hold plain numbers alone, which Arrow reads far faster than the patterns below match.
        with suppress(pa.ArrowInvalid):
            if np.isfinite(numbers := arrays.view(cells.cast(pa.float64()), np.float64)).all():
                return numbers.copy(), np.zeros(len(cells), np.bool_)
    other = _OTHER_MARK[decimal]
    plain = rf"^-?([0-9]+|[1-9][0-9]{{0,2}}([{other}][0-9]{{3}})+)([{decimal}][0-9]+)?([eE][-+]?[0-9]+)?$"
    matched = pc.match_substring_regex(cells, plain)
    simple = arrays.flags(matched)
    digits = pc.replace_substring(pc.replace_substring(cells.filter(matched), other, ""), ",", ".")
    values = np.full(len(cells), np.nan)
    values[simple] = arrays.view(digits.cast(pa.float64()), np.float64)
    bad = np.zeros(len(cells), np.bool_)
    rest = np.flatnonzero(~simple & arrays.present(cells))
    if len(rest):
        coded = arrays.take(cells, rest).dictionary_encode()
        parsed = [parse_number(text, decimal) for text in coded.dictionary.to_pylist()]
        codes = arrays.view(coded.indices, np.int32)
        values[rest] = np.array(parsed, np.float64)[codes]
        bad[rest] = np.array([value is None for value in parsed])[codes]
    return values, bad


def to_numbers(cells: Cells, decimal: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Convert a column to floats, with NaN for what is missing, and mark any cells that hold other text."""
    if arrays.is_text(cells):
        if not len(cells):
            return np.zeros(0), None
        values, bad = _from_text(cells, decimal)
        return values, bad if bad.any() else None
    if pa.types.is_temporal(cells.type):
        return np.full(len(cells), np.nan), arrays.present(cells)
    if cells.type == pa.float32():
        floats = arrays.view(cells, np.float32)
    else:
        floats = arrays.view(
            cells if cells.type == pa.float64() else cells.cast(pa.float64(), safe=False), "f8"
        )
    return np.where(arrays.present(cells), floats, np.nan) if cells.null_count else floats, None
