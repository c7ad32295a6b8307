"""Write and read the stages' tables as Parquet.

Arrays pass through their buffers, because pyarrow's own conversions would import pandas into every run.
"""

import contextlib
import inspect
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from wearout.store.stages import Recipe
from wearout.version import VERSION

_UNITS = {
    "_w_per_k_a2": "W/(K·A²)",
    "_w_per_k_an": "W/(K·Aⁿ)",
    "_w_per_k_a": "W/(K·A)",
    "_w_per_a2": "W/A²",
    "_w_per_an": "W/Aⁿ",
    "_w_per_a": "W/A",
    "_kwh_per_year": "kWh/year",
    "_per_year": "1/year",
    "_years": "year",
    "_w_m2": "W/m²",
    "_m_s": "m/s",
    "_m_s2": "m/s²",
    "_km": "km",
    "_nm": "N·m",
    "_rpm": "rpm",
    "_hz": "Hz",
    "_a": "A",
    "_v": "V",
    "_var": "var",
    "_pu": "per unit",
    "_w": "W",
    "_c": "°C",
    "_k": "K",
    "_s": "s",
}

_SERIES_ROWS = 200_000
_LONG_PAGES = (
    {"max_rows_per_page": 1 << 18}
    if "max_rows_per_page" in inspect.signature(pq.ParquetWriter).parameters
    else {}
)
"""Newer versions of pyarrow end a page after 20,000 rows, which takes a sixth longer."""


def unit_of(column: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if column.endswith(ending)), "1")


class Labels:
    """A column of a few different texts."""

    def __init__(self, texts: Sequence[str], repeats: Sequence[int] | int = 1) -> None:
        self.names = list(dict.fromkeys(texts))
        self.codes = np.repeat(np.array([self.names.index(text) for text in texts], np.int32), repeats)


Columns = Mapping[str, NDArray[Any] | Labels]


def _arrow(column: NDArray[Any] | Labels) -> pa.Array:
    if isinstance(column, Labels):
        encoded = [name.encode() for name in column.names]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
        names = pa.Array.from_buffers(pa.string(), len(encoded), buffers)
        return pa.DictionaryArray.from_arrays(_arrow(column.codes), names)
    buffer = pa.py_buffer(np.ascontiguousarray(column))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), column.size, [None, buffer])


class TableWriter:
    """Writes a table piece by piece. Each `append` makes one row group, or several in a series in time.

    The metadata key `wearout` holds the format, the units and the provenance.

    The first `late_rows` may be appended last, after `rewind`, as the lead-in of a repeating profile is. Room
    is left for them at the start of the file, and Parquet allows the gap that remains.
    """

    def __init__(
        self, path: Path, recipe: Recipe, about: Mapping[str, Any] | None = None, late_rows: int = 0
    ) -> None:
        self._path, self._late_rows, self._room_bytes = path, late_rows, 0
        self._group_rows = _SERIES_ROWS if about and "step_s" in about else None
        self._sink: Any = None
        self._footers: list[Any] = []
        self._about = recipe.provenance() | {"wearout": VERSION, **(about or {})}
        self._writer: Any = None

    def append(self, columns: Columns) -> None:
        arrays = [_arrow(column) for column in columns.values()]
        if self._writer is None:
            fields = [
                pa.field(name, array.type, nullable=False)
                for name, array in zip(columns, arrays, strict=True)
            ]
            about = self._about | {"units": {name: unit_of(name) for name in columns}}
            self._sink = pa.BufferOutputStream() if self._footers else pa.OSFile(str(self._path), "wb")
            # Splitting floats into their bytes lets even the quickest codec find what neighbours share.
            self._writer = pq.ParquetWriter(
                self._sink,
                pa.schema(fields, metadata={"wearout": json.dumps(about)}),
                compression="lz4",
                use_dictionary=[field.name for field in fields if not pa.types.is_floating(field.type)],
                use_byte_stream_split=[field.name for field in fields if pa.types.is_floating(field.type)],
                write_statistics=False,
                write_batch_size=1 << 16,
                metadata_collector=self._footers,
                **_LONG_PAGES,
            )
            if self._late_rows and not self._footers:
                self._room_bytes = sum(
                    self._late_rows * (field.type.bit_width + 1) // 8 + 8192 for field in fields
                )
                self._sink.write(bytes(self._room_bytes))
        table = pa.Table.from_arrays(arrays, schema=self._writer.schema)
        self._writer.write_table(table, row_group_size=self._group_rows or max(table.num_rows, 1))

    def rewind(self) -> None:
        self.close()
        self._late_rows = 0

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is None:
            return
        with self._sink:
            writer.close()
            if len(self._footers) == 2:
                self._put_first(self._sink.getvalue().to_pybytes())

    def _put_first(self, late: bytes) -> None:
        """Put the late rows into the room that was left for them, and write a footer that lists them first.

        `late` is a Parquet file of its own: its row groups, its footer, and the length of that footer.
        """
        rest, joined = self._footers
        joined.append_row_groups(rest)
        footer = io.BytesIO()
        joined.write_metadata_file(footer)
        row_groups = late[: -_ending_bytes(late[-8:])]
        assert len(row_groups) <= self._room_bytes
        with self._path.open("r+b") as file:
            file.write(row_groups)
            file.seek(-8, io.SEEK_END)
            file.seek(-_ending_bytes(file.read()), io.SEEK_END)
            file.write(footer.getvalue().removeprefix(b"PAR1"))
            file.truncate()


def _ending_bytes(last_eight: bytes) -> int:
    return int.from_bytes(last_eight[:4], "little") + 8


def write_table(path: Path, recipe: Recipe, row_groups: Iterable[Columns]) -> None:
    """Write a stage's table from its row groups. Without any, no file is written."""
    with contextlib.closing(TableWriter(path, recipe)) as writer:
        for columns in row_groups:
            writer.append(columns)


def read_row_groups(
    path: Path, columns: Sequence[str] | None, only: int | None = None
) -> Iterator[dict[str, Any]]:
    """Read each row group, or only the one of that number, as read-only arrays.

    The `columns`, or else all, must hold floats.
    """
    with pq.ParquetFile(path) as file:
        for number in range(file.num_row_groups) if only is None else [only]:
            yield _row_group(file, number, columns)


def read_rows(path: Path, columns: Sequence[str] | None, rows: range) -> Iterator[dict[str, Any]]:
    """Read some rows of a table, from only the row groups that hold them."""
    with pq.ParquetFile(path) as file:
        first, metadata = 0, file.metadata
        for number in range(file.num_row_groups):
            size = metadata.row_group(number).num_rows
            if first < rows.stop and first + size > rows.start:
                within = slice(max(rows.start - first, 0), rows.stop - first)
                yield {name: each[within] for name, each in _row_group(file, number, columns).items()}
            first += size


def _row_group(file: Any, number: int, columns: Sequence[str] | None) -> dict[str, Any]:
    table = file.read_row_group(number, columns=columns, use_threads=False)
    arrays = {name: table[name].chunks for name in table.column_names}
    return {
        name: _numpy(parts[0] if len(parts) == 1 else pa.concat_arrays(parts))
        for name, parts in arrays.items()
    }


def _numpy(array: pa.Array) -> NDArray[Any]:
    width = array.type.bit_width // 8
    return np.frombuffer(array.buffers()[1], f"f{width}", len(array), array.offset * width)
