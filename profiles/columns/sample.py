"""The first rows of a table's likely columns, and how the numbers in them are written."""

import re
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wearout.profiles.columns.codes import Floats
from wearout.profiles.columns.headings import Heading
from wearout.profiles.errors import ProfileError
from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells
from wearout.profiles.tables.numbers import OtherColumns, decimal_mark, possible_marks, to_numbers
from wearout.profiles.tables.source import Batch, Source

SUMMARY = re.compile(
    r"^\W*(grand )?(totals?|sum(me|mary)?|gesamt\w*|mean|averages?|avg|mittel\w*|durchschnitt"
    r"|m(in|ax)(imum)?|count|anzahl|std|median|end|ende)\b",
    re.IGNORECASE,
)
"""How the first cell of a row of totals begins."""
_ONLY_CODES = (99, 99.9, -99, -99.9, 999, 999.9, -999, -999.9, 9999, -9999, 99999, -99999)


def numbers_of(heading: Heading, cells: Cells, decimal: str) -> tuple[Floats, NDArray[np.bool_] | None]:
    return to_numbers(_bare(heading, cells), decimal)


def _bare(heading: Heading, cells: Cells) -> Cells:
    return pc.replace_substring(cells, heading.suffix, "") if heading.suffix else cells


def totals(first_column: Cells) -> NDArray[np.bool_]:
    """Mark the rows that hold totals or other statistics, and not readings."""
    if not arrays.is_text(first_column):
        return np.zeros(len(first_column), np.bool_)
    return arrays.flags(pc.match_substring_regex(first_column, SUMMARY.pattern, ignore_case=True))


def _first_rows(source: Source, indices: list[int], most: int) -> tuple[Batch, bool]:
    pieces: list[Batch] = []
    count = 0
    batches: Any = source.batches(dict.fromkeys(indices))
    with closing(batches):
        for batch in batches:
            pieces.append(batch)
            if (count := count + len(batch.lines)) > most:
                break
    if not count:
        raise ProfileError(f"{source.name} has no rows of readings under its header. Check the export.")
    kept = min(count, most)
    # Joining copies the cells, and so lets go of the larger batches that they were part of.
    cells = {
        index: pa.concat_arrays([pa.concat_arrays([piece.cells[index] for piece in pieces])[:kept]])
        for index in indices
    }
    lines = np.concatenate([piece.lines for piece in pieces])[:kept].copy()
    return Batch(cells, lines, [line for piece in pieces for line in piece.short]), count <= most


class Sample:
    def __init__(self, source: Source, headings: Iterable[Heading], rows: int, decimal: str | None) -> None:
        self._source, self._given = source, decimal
        self._others = OtherColumns(map(arrays.texts, filter(arrays.is_text, source.head[:200])))
        self.batch, self.complete = _first_rows(source, list({h.index: h for h in headings}), rows)

    def filled(self, heading: Heading) -> bool:
        """Tell whether a column holds a number that is not a code for missing."""
        cells = self.batch.cells[heading.index]
        codes = [code for code in _ONLY_CODES if code != 999 or heading.kind not in ("power", "energy")]
        if heading.kind == "share":
            codes = [code for code in codes if not 0 < code < 100]
        return any(
            np.any(np.isfinite(values) & ~np.isin(values, codes))
            for part in (cells[:100], cells)
            for values, _ in (numbers_of(heading, part, mark) for mark in self._marks(heading, part))
        )

    def values(self, heading: Heading) -> Floats:
        """Give a column's sample in SI units, as far as its header tells the unit."""
        cells = self.batch.cells[heading.index][:20_000]
        values = numbers_of(heading, cells, self._marks(heading, cells)[0])[0].astype(np.float64)
        values = np.where(np.isin(values, _ONLY_CODES) | np.isinf(values), np.nan, values)
        return values * heading.unit.factor if heading.unit else values

    def _marks(self, heading: Heading, cells: Cells) -> str:
        """List the decimal marks worth trying. Read with the wrong one, -999.000 would pass for a reading."""
        return self._given or self._likeliest(heading, cells)[0] or ".,"

    def _likeliest(self, heading: Heading, cells: Cells) -> tuple[str | None, list[str]]:
        if not arrays.is_text(cells):
            return ".", []
        cells = _bare(heading, cells)
        marked = cells.filter(pc.match_substring_regex(cells, "[.,]"))
        texts = arrays.texts(arrays.spread(cells, 300)) + arrays.texts(arrays.spread(marked, 200))
        return decimal_mark(texts, self._others, self._source.separator), texts

    def decimal(self, heading: Heading) -> str:
        """Give a column's decimal mark. Rows of totals are often formatted otherwise, and do not count."""
        if self._given:
            return self._given
        cells = self.batch.cells[heading.index]
        mark, texts = self._likeliest(heading, cells)
        if mark is None:
            readings = arrays.take(cells, np.flatnonzero(~totals(self.batch.cells[0])))
            mark, texts = self._likeliest(heading, readings)
        if mark:
            return mark
        example = next(text for text in texts if possible_marks(text) and ("." in text or "," in text))
        raise ProfileError(
            f"{self._source.name}: nothing tells whether {example!r} in the column {heading.label!r} has a "
            'decimal mark or a thousands mark. Set profile.decimal to "." or ",".',
            key="profile.decimal",
            choices=".,",
        )
