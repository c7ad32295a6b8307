"""Conversions between Arrow and numpy through their buffers.

pyarrow's own conversions import pandas, which takes longer than reading most files.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Cells = Any
"""One column of a batch, as an Arrow array: text, numbers or time stamps."""


def _bits(buffer: Any, cells: Cells) -> NDArray[np.bool_]:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), count=cells.offset + len(cells), bitorder="little")
    return bits[cells.offset :].view(np.bool_)


def present(cells: Cells) -> NDArray[np.bool_]:
    """Mark the cells that are not null."""
    if cells.null_count in (0, len(cells)):
        return np.full(len(cells), cells.null_count == 0)
    return _bits(cells.buffers()[0], cells)


def flags(cells: Cells) -> NDArray[np.bool_]:
    """Convert Arrow's booleans to numpy's, with null as false."""
    return _bits(cells.buffers()[1], cells) & present(cells) if len(cells) else np.zeros(0, np.bool_)


def view(cells: Cells, dtype: Any) -> NDArray[Any]:
    """Give the values of a fixed-width array, without a copy. Those of null cells are arbitrary."""
    if not len(cells):
        return np.zeros(0, dtype)
    return np.frombuffer(cells.buffers()[1], dtype, len(cells), cells.offset * np.dtype(dtype).itemsize)


def text_bytes(cells: Cells) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Give the offsets of a text array's cells, and the UTF-8 that they point into."""
    _, offsets, data = cells.buffers()
    return (
        np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset),
        np.frombuffer(data or b"", np.uint8),
    )


def from_texts(texts: Sequence[str]) -> Cells:
    encoded = [text.encode("utf-8", "replace") for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, encoded), np.int32, len(encoded)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def from_integers(values: NDArray[Any]) -> Cells:
    data = pa.py_buffer(np.ascontiguousarray(values, np.int64))
    return pa.Array.from_buffers(pa.int64(), len(values), [None, data])


def take(cells: Cells, rows: NDArray[Any]) -> Cells:
    return cells.take(from_integers(rows))


def is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type))


def blank(cells: Cells) -> NDArray[np.bool_]:
    """Mark the cells that are null or have no characters."""
    if is_text(cells) and len(cells):
        return np.asarray(~present(cells) | (np.diff(text_bytes(cells)[0]) == 0))
    return ~present(cells)


def texts(cells: Cells) -> list[str]:
    """Give each cell as trimmed text."""
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp(cells.type.unit))
    return [(text or "").strip() for text in cells.cast(pa.string()).to_pylist()]


def spread(cells: Cells, count: int) -> Cells:
    """Pick up to `count` cells from all over a column, always with its first and last."""
    if len(cells) <= count:
        return cells
    # An irrational stride cannot fall into step with a pattern in the rows.
    rows = (np.arange(count - 1) * 0.6180339887498949 % 1 * len(cells)).astype(np.int64)
    return take(cells, np.unique(np.append(rows, len(cells) - 1)))
