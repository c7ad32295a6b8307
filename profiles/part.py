"""One table of a profile: what its columns are, settled on a sample, and then its rows."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wearout.profiles.columns import evidence
from wearout.profiles.columns.codes import Floats
from wearout.profiles.columns.headings import Heading, headings
from wearout.profiles.columns.quantities import Quantities
from wearout.profiles.columns.roles import Roles
from wearout.profiles.columns.sample import SUMMARY, Sample, numbers_of, totals
from wearout.profiles.errors import ProfileError
from wearout.profiles.options import ReadOptions
from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells
from wearout.profiles.tables.numbers import is_missing, possible_marks
from wearout.profiles.tables.source import Batch, Source
from wearout.profiles.tables.units import parse_unit
from wearout.profiles.timing.finding import find_time
from wearout.profiles.timing.rows import LINE_BITS, Rows
from wearout.profiles.timing.stamps import Stamps

Mask = NDArray[np.bool_]


class Chooses(Protocol):
    def shortlist(self) -> list[Heading]: ...

    def choose(self, sample: Sample) -> Roles: ...


@dataclass
class Tally:
    """What a pass through the tables met."""

    rows: int = 0
    lines: Counter[str] = field(default_factory=Counter)
    """Lines that were `skipped` as notes or totals, have readings but are `unstamped`, or are `short`."""
    first_line: dict[str, int] = field(default_factory=dict)
    census: dict[tuple["Part", str], list[Floats]] = field(default_factory=dict)
    """By table and role, the file's own numbers from all over the column."""

    def note(self, what: str, lines: Any) -> None:
        if len(lines):
            self.lines[what] += len(lines)
            self.first_line.setdefault(what, int(lines[0]))


def _without_sums(batch: Batch, tally: Tally) -> Batch:
    """Drop the rows of totals among segments. One that is called "max load" or "mean" is a segment."""
    summed = np.array(
        [
            bool(re.match(r"(?i)\W*(total|sum|summe|gesamt)\W*$", text))
            for text in arrays.texts(batch.cells[0])
        ]
    )
    tally.note("skipped", batch.lines[summed])
    kept = np.flatnonzero(~summed)
    return Batch({index: arrays.take(cells, kept) for index, cells in batch.cells.items()}, batch.lines[kept])


class Part:
    """One table. Its columns, units and form of time are settled on a sample when it is opened."""

    def __init__(
        self,
        source: Source,
        number: int,
        options: ReadOptions,
        chooser: Callable[[list[Heading], Source], Chooses],
        sample_rows: int,
        any_power_unit: bool,
    ) -> None:
        self.source, self._number = source, number
        self.headings = found = headings(source)
        time = find_time(found, source, options.time)
        of_time = {*time.parts.values(), *time.spare}
        candidates = chooser([heading for heading in found if heading not in of_time], source)
        # The first column tells a row of totals from a reading, where no time stamp does.
        listed = [found[0], *time.ends, *candidates.shortlist()]
        listed += [clock for heading in listed for clock in time.of(heading).values()]
        listed += [found[heading.unit_column] for heading in listed if heading.unit_column is not None]
        sample = Sample(source, listed, sample_rows, options.decimal)
        self.sample: list[Batch] = [sample.batch]
        self.complete = sample.complete
        self._stride = 1 if self.complete else source.expected_rows // sample_rows + 1
        cells = sample.batch.cells
        roles = candidates.choose(sample)
        self._read = [heading for group in roles.columns.values() for heading in group]
        clock = time.of(self._read[0])
        counts = [heading for key, heading in clock.items() if key not in ("stamp", "clock")]
        self._decimals = {heading.index: sample.decimal(heading) for heading in (*self._read, *counts)}
        values = {h.index: numbers_of(h, cells[h.index], self._decimals[h.index])[0] for h in self._read}
        self.quantities = Quantities(roles, values, options, source.name, any_power_unit)
        self.stamps = Stamps(clock, cells, self._decimals, options.step_s) if clock else None
        self.remarks = [*source.remarks, *time.remarks, *roles.remarks, *self.quantities.remarks]
        self.unbroken = np.zeros(0, np.int64)
        """The origins of the sample's rows that end where the next begins."""
        for end, start in itertools.product(time.ends, clock.values()):
            if cells[end.index].type == cells[start.index].type:
                met = arrays.flags(pc.equal(cells[end.index][:-1], cells[start.index][1:]))
                self.unbroken = np.append(self.unbroken, sample.batch.lines[:-1][met] + (number << LINE_BITS))
        self._in_segments = "duration" in clock
        self.if_fast, self.if_coarse, self.doubts = roles.if_fast, roles.if_coarse, roles.doubts
        self._double_spaced = np.mean(arrays.blank(cells[0]) & np.isnan(values[self._read[0].index])) > 0.3

    def dates(self, beyond_sample: bool = False) -> Cells:
        """Give the stamps that settle the order of day and month: the sample's, or those up to a later
        day."""
        assert self.stamps is not None
        index = self.stamps.parts["stamp"].index
        if not beyond_sample:
            return arrays.spread(self.sample[0].cells[index], 5000)
        found: list[str] = []
        batches: Any = self.source.batches({index: None})
        with closing(batches):
            for batch in batches:
                found += arrays.texts(batch.cells[index][-2:])
                if len({text[:8] for text in found}) > 3:
                    break
        return arrays.from_texts(found)

    def _where(self, batch: Batch, row: int, heading: Heading) -> str:
        return f"{self.source.name}, {self.source.row_word} {batch.lines[row]}, column {heading.label!r}"

    def _check_header_again(self, batch: Batch, row: int, names_time: bool) -> None:
        """Refuse a later header with other units or columns, as where exports were joined end to end."""
        for heading in self._read:
            text = arrays.texts(batch.cells[heading.index][row : row + 1])[0]
            if is_missing(text) or heading.is_spelt(text):
                continue
            unit = parse_unit(text)
            if unit != heading.unit if unit else names_time:
                raise ProfileError(
                    f"{self._where(batch, row, heading)}: another header begins here, which has "
                    f"{text[:60]!r} in this column. Split the file there, and give both parts."
                )

    def _check_unstamped(self, batch: Batch, timed: Mask, numbered: Mask, tally: Tally) -> None:
        """Skip rows without a time stamp if they are blank, notes or totals, and refuse any other."""
        assert self.stamps is not None
        parts = list(self.stamps.parts.values())
        blank = np.all([arrays.blank(batch.cells[heading.index]) for heading in parts], axis=0)
        worded = np.any([~arrays.blank(batch.cells[heading.index]) for heading in self._read], axis=0)
        rows = np.flatnonzero(~timed & (numbered | worded | ~blank))
        columns = [arrays.texts(arrays.take(batch.cells[heading.index], rows)) for heading in parts]
        skipped, unstamped = [], []
        for row, *cells in zip(rows, *columns, strict=True):
            text = " ".join(filter(None, cells))
            is_footer = not re.search(r"\d", text) and not timed[row:].any()
            is_note = (is_missing(text) or is_footer) and not self._in_segments
            if numbered[row] and not (is_note or SUMMARY.match(text)):
                expected = "a time stamp like those of the other rows, or there is no such date"
                if self._in_segments:
                    expected = "a duration such as 90, 1.5 min or 00:01:30"
                raise ProfileError(
                    f"{self._where(batch, row, parts[0])}: {text[:60]!r} is not {expected}. Correct or "
                    "delete that row."
                )
            if not numbered[row]:
                self._check_header_again(batch, row, parts[0].is_spelt(cells[0]))
            if numbered[row] or text:
                skipped.append(batch.lines[row])
            if numbered[row] and is_missing(text):
                unstamped.append(batch.lines[row])
        tally.note("skipped", skipped)
        tally.note("unstamped", unstamped)

    def _steps(self, batch: Batch, numbered: Mask, tally: Tally) -> Mask:
        """Mark the rows that are steps in a table without stamps: all but totals and the blanks of double
        spacing."""
        first = batch.cells[0]
        kept = numbered | ~arrays.blank(first) if self._double_spaced else np.ones(len(first), np.bool_)
        summed = totals(first)
        tally.note("skipped", batch.lines[summed])
        return kept & ~summed

    def _refuse_cell(self, batch: Batch, row: int, heading: Heading) -> ProfileError:
        text = arrays.texts(batch.cells[heading.index][row : row + 1])[0]
        remedy = ". Correct that cell, or empty it."
        if possible_marks(text):
            mark = self._decimals[heading.index]
            remedy = f" with the other rows' decimal mark, {mark!r}. Correct it, or set profile.decimal."
        return ProfileError(f"{self._where(batch, row, heading)}: {text[:60]!r} is not a number{remedy}")

    def _check_unit_column(self, batch: Batch, heading: Heading, read: Mask) -> None:
        assert heading.unit_column is not None
        assert heading.unit is not None
        cells = batch.cells[heading.unit_column]
        for spelt in pc.unique(cells).drop_null():
            other = not is_missing(text := str(spelt)) and parse_unit(text) != heading.unit
            if other and len(rows := np.flatnonzero(arrays.flags(pc.equal(cells, spelt)) & read)):
                raise ProfileError(
                    f"{self._where(batch, rows[0], heading)}: its unit is {text[:60]!r}, but that of the "
                    f"first row is {heading.unit.symbol}. Keep the rows of one quantity, in one unit."
                )

    def rows(self, tally: Tally, batches: Iterable[Batch]) -> Iterator[Rows]:
        """Turn batches into rows of readings. Without time stamps, the ticks count on from the rows in
        `tally`."""
        convert = self.quantities.converter()
        read_time = self.stamps.reader() if self.stamps else None
        steps = tally.rows
        is_power = next(iter(self.quantities.by_role)) == "power"
        find_total = evidence.total_finder() if is_power else None
        for batch in batches:
            if not len(batch.lines):
                continue
            tally.note("short", batch.short)
            if self._in_segments and not len((batch := _without_sums(batch, tally)).lines):
                continue
            parsed = {h: numbers_of(h, batch.cells[h.index], self._decimals[h.index]) for h in self._read}
            columns = {heading.index: values for heading, (values, _) in parsed.items()}
            ticks, kept = read_time(batch.cells) if read_time else (batch.lines, np.zeros(1, np.bool_))
            if not kept.all():
                numbered = np.any([~np.isnan(values) for values in columns.values()], axis=0)
                if read_time:
                    self._check_unstamped(batch, kept, numbered, tally)
                else:
                    kept = self._steps(batch, numbered, tally)
            for heading, (values, bad) in parsed.items():
                if bad is not None and np.any(bad & kept):
                    raise self._refuse_cell(batch, int(np.argmax(bad & kept)), heading)
                if heading.unit_column is not None:
                    self._check_unit_column(batch, heading, kept & ~np.isnan(values))
            if not read_time:
                # Empty rows leave a gap between readings, and nothing after the last.
                ticks, steps, kept = steps + np.cumsum(kept) - 1, steps + int(kept.sum()), kept & numbered
            origins = batch.lines + (self._number << LINE_BITS) if self._number else batch.lines
            if not kept.all():
                ticks, origins, columns = ticks[kept], origins[kept], {i: v[kept] for i, v in columns.items()}
            if len(ticks):
                if find_total and (row := find_total(columns[self._read[0].index])) is not None:
                    raise ProfileError(
                        f"{self.source.name}, {self.source.row_word} {origins[row] % (1 << LINE_BITS)}: this "
                        "value is the sum of those above it, like a total and unlike a reading. Delete the "
                        "rows of totals."
                    )
                tally.rows = tally.rows + len(ticks) if read_time else int(ticks[-1]) + 1
                for role, quantity in self.quantities.by_role.items():
                    some = columns[quantity.headings[0].index][:: self._stride]
                    tally.census.setdefault((self, role), []).append(some.copy())
                with np.errstate(over="ignore", invalid="ignore"):
                    readings = convert(columns)
                yield Rows(ticks, origins, readings)

    def batches(self) -> Iterable[Batch]:
        """Yield the whole table, with the types that pyarrow can give it directly."""
        if self.complete and self.sample:
            return self.sample
        decimal = self._decimals[self._read[0].index]
        wanted: dict[int, Any] = {
            index: pa.float64() if mark == decimal and not self.headings[index].suffix else None
            for index, mark in self._decimals.items()
        }
        wanted |= {heading.unit_column: None for heading in self._read if heading.unit_column is not None}
        if self.stamps is None or self._in_segments:
            wanted.setdefault(0, None)
        if self.stamps:
            parts = self.stamps.parts
            wanted |= {parts["stamp"].index: self.stamps.arrow_type} if "stamp" in parts else {}
            wanted |= {parts[key].index: None for key in ("clock", "duration") if key in parts}
        return self.source.batches(wanted, decimal)
