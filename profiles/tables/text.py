"""Delimited text: the head is examined in Python, and the body goes to pyarrow block by block."""

import os
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_COLUMNS, MAX_PREAMBLE_LINES
from wearout.profiles.tables import arrays, decoding
from wearout.profiles.tables.header import spoilt_row
from wearout.profiles.tables.layout import NUMBER, Layout, continues, find_layout, kind_of
from wearout.profiles.tables.source import Batch
from wearout.profiles.tables.splitting import SPACES, Row, delimited, delimiter, split_rows
from wearout.profiles.tables.unpacking import Content

_HEAD_BYTES = 1 << 20
_USUAL_HEAD_LINES = 600
_HEAD_ROWS = 200
_MOST_THREADS = 3


class _RaggedRow(Exception):
    """A row, by its line in the block and its count of cells, that does not fit the header."""


class TextSource:
    def __init__(
        self,
        content: Content,
        encoding: str | None = None,
        separator: str | None = None,
        row_word: str = "line",
    ) -> None:
        self.name, self.row_word, self._content = content.name, row_word, content
        self._encoding = decoding.find_encoding(content.start(_HEAD_BYTES), self.name, encoding)
        head = b""
        for block in decoding.blocks(content, self._encoding, _HEAD_BYTES):
            head += block
            if len(head) >= _HEAD_BYTES:
                break
        self.layout = self._find_layout(head.decode("utf-8", "replace"), separator)
        self.columns, self.separator = self.layout.columns, self.layout.separator
        self.preamble = [row.cells for row in (*self.layout.preamble, *self.layout.header)]
        rows = [row for row in self.layout.rows[:_HEAD_ROWS] if self._is_data(row)]
        self.head = [self._column(rows, index) for index in range(len(self.columns))]
        self.expected_rows = content.size * (head.count(b"\n") + 1) // len(head)
        self.remarks: list[str] = []
        if spoilt := spoilt_row(self.layout.header):
            self.remarks.append(
                f"Took {row_word} {spoilt[0]} for a part of the header, since {spoilt[1][:60]!r} is no time "
                "stamp or number. If it holds readings, correct that cell."
            )

    def _find_layout(self, text: str, separator: str | None) -> Layout:
        if not text.strip():
            raise ProfileError(f"{self.name} is empty. It needs a header and rows of readings.")
        if text.lstrip().startswith(("<?xml", "<!", "<html", '{"', "{\n", "{\r", "[{", "[\n", "%PDF")):
            raise ProfileError(
                f"{self.name} is a document (JSON, XML, HTML or PDF), not a table. Save it as CSV."
            )
        lines = text.rstrip().split("\n", MAX_PREAMBLE_LINES)[:MAX_PREAMBLE_LINES]
        if max(line.count(mark) for line in (lines[0], lines[-1]) for mark in ",;\t|") > MAX_COLUMNS:
            raise ProfileError(
                f"{self.name} has more than {MAX_COLUMNS:,} columns. Save a row per time step."
            )
        layout = find_layout("\n".join(lines[:_USUAL_HEAD_LINES]), separator)
        if len(lines) > _USUAL_HEAD_LINES and not (layout and continues(layout, lines[-1])):
            layout = find_layout("\n".join(lines), separator)
        if layout is None:
            where = " near its start" if len(lines) == MAX_PREAMBLE_LINES else ""
            raise ProfileError(
                f"{self.name} has no rows of numbers{where}. It begins with "
                f"{text.strip().splitlines()[0][:60]!r}. It needs a header and rows of readings."
            )
        return layout

    def _is_data(self, row: Row) -> bool:
        """Tell that a row is neither a comment nor the header again, as where files were joined end to
        end."""
        return not row.comment and all(row.cells != title.cells for title in self.layout.header)

    @staticmethod
    def _column(rows: list[Row], index: int) -> arrays.Cells:
        return arrays.from_texts([row.cells[index] if index < len(row.cells) else "" for row in rows])

    def _body(self) -> Iterator[bytes]:
        skip = self.layout.rows[0].line - 1
        for block in decoding.blocks(self._content, self._encoding, decoding.BLOCK_BYTES):
            if skip:
                *skipped, block = block.split(b"\n", skip)
                skip -= len(skipped)
            if block:
                yield block

    def rows(self) -> Iterator[Row]:
        """Yield the rows that hold data, whatever their width."""
        line = self.layout.rows[0].line
        for block in self._body():
            for row in split_rows(block.decode("utf-8", "replace"), self.separator, line):
                if row.width and self._is_data(row):
                    yield row
            line += block.count(b"\n")

    def _parse_quickly(self, block: bytes, types: Mapping[int, Any], decimal: str) -> Batch | None:
        """Parse a block with pyarrow. Give `None` unless each line is one row, as wide as the first."""
        if self.separator.startswith(SPACES):
            block = delimited(block.decode("utf-8", "replace"), self.separator).encode()
        first = self.layout.rows[0]
        width = max(self.layout.width, min(len(first.cells), len(self.columns)), max(types, default=0) + 1)
        spare = range(width, len(first.cells))  # From a separator at the end of each line.
        kinds = {str(index): kind or pa.string() for index, kind in types.items()}
        kinds |= {str(index): pa.null() for index in spare}
        names = [str(index) for index in range(width + len(spare))]
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
                csv.ParseOptions(delimiter=delimiter(self.separator), ignore_empty_lines=False),
                csv.ConvertOptions(column_types=kinds, include_columns=list(kinds), decimal_point=decimal),
            )
        except pa.ArrowInvalid:
            return None
        if b'"' in block and len(table) != block.count(b"\n") + (not block.endswith(b"\n")):
            return None
        columns = {index: table.column(str(index)) for index in types}
        cells = {i: c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for i, c in columns.items()}
        return Batch(cells, np.arange(len(table)))

    def _parse_by_line(self, block: bytes, wanted: Mapping[int, Any]) -> Batch:
        width = len(self.columns)
        rows, short = [], []
        for row in split_rows(block.decode("utf-8", "replace"), self.separator, 0):
            if not self._is_data(row):
                continue
            is_note = len(row.cells) != width and not (
                row.cells[0][:1].isdigit() or NUMBER in map(kind_of, row.cells)
            )
            if row.width > width and not is_note:
                raise _RaggedRow(row.line, row.width)
            if row.width and len(row.cells) < self.layout.width and not is_note:
                if not block.endswith(b"\n") and b"\n" not in block:
                    row.cells[-1] = ""  # The file was cut off, perhaps within this cell.
                elif self.separator.startswith(SPACES):
                    raise _RaggedRow(row.line, row.width)
                short.append(row.line)
            rows.append(row)
        lines = np.array([row.line for row in rows], np.int64)
        return Batch({index: self._column(rows, index) for index in wanted}, lines, short)

    def _parse(self, block: bytes, wanted: Mapping[int, Any], decimal: str) -> list[tuple[Batch, int]]:
        """Parse a block into batches whose lines count from 0, each with the number of lines that it took."""
        batch = None
        if not any(sign in block and (block[:1] == sign or b"\n" + sign in block) for sign in (b"#", b"%")):
            batch = self._parse_quickly(block, wanted, decimal)
            if batch is None and any(wanted.values()):
                batch = self._parse_quickly(block, dict.fromkeys(wanted), decimal)
        if batch is not None:
            return [(batch, len(batch.lines))]
        # Halving the block narrows the slow way down to the few lines that need it.
        middle = block.find(b"\n", len(block) // 2) + 1
        if len(block) > 1 << 17 and 0 < middle < len(block) and block.count(b'"', 0, middle) % 2 == 0:
            before = self._parse(block[:middle], wanted, decimal)
            try:
                return before + self._parse(block[middle:], wanted, decimal)
            except _RaggedRow as row:
                raise _RaggedRow(row.args[0] + sum(count for _, count in before), row.args[1]) from None
        return [(self._parse_by_line(block, wanted), block.count(b"\n"))]

    def _parsed(self, wanted: Mapping[int, Any], decimal: str) -> Iterator[tuple[Batch, int]]:
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        pending: deque[Future[list[tuple[Batch, int]]]] = deque()
        pool = ThreadPoolExecutor(threads)
        try:
            for index, block in enumerate(self._body()):
                pending.append(pool.submit(self._parse, block, wanted, decimal))
                if len(pending) > min(threads, index // 2):  # A sample needs only the first blocks.
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        finally:
            # An abandoned generator may be finalised on one of the pool's own threads, which cannot wait.
            with suppress(RuntimeError):
                pool.shutdown(cancel_futures=True)

    def _check_header_width(self) -> None:
        """Refuse a header that is wider than every row, since nothing tells which name stands over which
        cells."""
        widest = max(len(row.cells) for row in self.layout.rows if self._is_data(row))
        if widest < self.layout.width:
            raise ProfileError(
                f"{self.name}, {self.row_word} {self.layout.header[0].line}: the header has "
                f"{self.layout.width} names, but the rows have {widest} cells. Put a name that holds "
                f"{self.separator[0]!r} in quotes, or delete the names that have no column."
            )

    def batches(self, wanted: Mapping[int, Any], decimal: str = ".") -> Iterator[Batch]:
        self._check_header_width()
        line = self.layout.rows[0].line
        try:
            for batch, count in self._parsed(wanted, decimal):
                batch.lines += line
                batch.short = [line + short for short in batch.short]
                yield batch
                line += count
        except _RaggedRow as row:
            offset, cells = row.args
            remedy = (
                "Put numbers with a decimal comma in quotes, or mend" if self.separator == "," else "Mend"
            )
            raise ProfileError(
                f"{self.name}, {self.row_word} {line + offset}: it has {cells} cells, but the table has "
                f"{len(self.columns)} columns. {remedy} that {self.row_word}."
            ) from None
