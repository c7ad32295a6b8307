"""Formats whose columns have types: Parquet, a pandas DataFrame, an xarray Dataset or NetCDF."""

import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from wearout.profiles.errors import ProfileError
from wearout.profiles.series import CHUNK_SAMPLES
from wearout.profiles.tables import arrays
from wearout.profiles.tables.arrays import Cells
from wearout.profiles.tables.source import Batch, Column
from wearout.profiles.tables.unpacking import Content

_HEAD_ROWS = 200
_HEIGHT_WORDS = ("height", "alt", "hoehe", "höhe")

Slicer = Callable[[list[int], int], Iterator[list[Cells]]]
"""Given the indices of columns and a number of rows, yields those columns in pieces of that length."""


def _plain(cells: Cells) -> Cells:
    """Convert a column to numbers, time stamps, durations or text. Anything else counts as empty."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    types = pa.types
    numeric = types.is_integer(cells.type) or types.is_floating(cells.type) or types.is_decimal(cells.type)
    if numeric or types.is_timestamp(cells.type) or types.is_duration(cells.type):
        return cells
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(cells), pa.float64())


def _as_lines(attributes: Any, above: str = "") -> Iterator[list[str]]:
    """Write attributes as a preamble would state them. A nested one is named after its parent too."""
    for name, value in attributes.items() if isinstance(attributes, Mapping) else ():
        if not isinstance(value, Mapping):
            yield [f"{above}{name}: {value}"]
        elif above.count(" ") < 5:
            yield from _as_lines(value, f"{above}{name} ")


class TypedSource:
    row_word = "row"
    separator = ""

    def __init__(self, name: str, columns: list[Column], rows: int, slicer: Slicer, attributes: Any) -> None:
        if not rows or not columns:
            raise ProfileError(f"{name} is empty. It needs rows of readings.")
        self.name, self.columns, self.expected_rows, self._slicer = name, columns, rows, slicer
        self.head = [_plain(cells) for cells in next(slicer(list(range(len(columns))), _HEAD_ROWS))]
        self.preamble = list(_as_lines(attributes))
        self.remarks: list[str] = []

    def batches(self, wanted: Mapping[int, Any], decimal: str = ".") -> Iterator[Batch]:
        row = 1
        for piece in self._slicer(list(wanted), CHUNK_SAMPLES):
            count = len(piece[0])
            yield Batch(dict(zip(wanted, map(_plain, piece), strict=True)), np.arange(row, row + count))
            row += count


@contextmanager
def _damaged(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except ProfileError:
        raise
    except (pa.ArrowException, OSError, ValueError, RuntimeError, OverflowError) as error:
        cause = (str(error).splitlines() or [""])[0][:200]
        raise ProfileError(f"{name} cannot be read as {kind} ({cause}). Fetch or save it again.") from None


def _from_pandas(cells: Cells, field: Any) -> Cells:
    """Give the start of each period or interval, which pandas saves as counts and as pairs."""
    if isinstance(
        field.type, pa.BaseExtensionType
    ):  # Arrow knows these types only once pandas has used them.
        kind, cells = field.type.extension_name.encode(), cells.storage
        about = getattr(field.type, "__arrow_ext_serialize__", bytes)()
    else:
        kind, about = (
            (field.metadata or {}).get(b"ARROW:extension:" + key) for key in (b"name", b"metadata")
        )
    if kind == b"pandas.period":
        import pandas as pd

        counts = cells.fill_null(pd.NaT.value).to_numpy()
        return pa.array(pd.PeriodIndex.from_ordinals(counts, freq=json.loads(about)["freq"]).to_timestamp())
    return cells.field("left") if kind == b"pandas.interval" else cells


def _stated_unit(attributes: Any, name: Any) -> tuple[str, ...]:
    """Read a column's unit from a DataFrame's `attrs`, as in `{"units": {"P": "kW"}}`."""
    units = attributes.get("units") if isinstance(attributes, dict) else None
    return (str(units[name]),) if isinstance(units, dict) and name in units else ()


def open_parquet(content: Content) -> TypedSource:
    data = None if content.path else content.whole()

    @contextmanager
    def opened() -> Iterator[Any]:
        with (
            _damaged(content.name, "Parquet"),
            pa.OSFile(str(content.path)) if data is None else pa.BufferReader(data) as stream,
        ):
            # A buffer keeps memory flat even where one row group holds the whole file.
            yield parquet.ParquetFile(
                stream, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            )

    with opened() as file:
        schema, rows = file.schema_arrow, file.metadata.num_rows
        names, pandas = schema.names, schema.pandas_metadata or {}
    # An index of even steps is not saved as a column. Without a name, it only numbers the rows.
    ranges = [each for each in pandas.get("index_columns", ()) if isinstance(each, dict) and each.get("name")]
    ranges = [each for each in ranges if len(range(each["start"], each["stop"], each["step"])) == rows]
    if len(set(names)) < len(names):
        raise ProfileError(f"{content.name} has columns of the same name. Save it with a name for each.")

    def slicer(indices: list[int], count: int) -> Iterator[list[Cells]]:
        chosen = [names[index] for index in indices if index < len(names)]

        def cells(batch: Any, index: int, first: int) -> Cells:
            if index < len(names):
                return _from_pandas(batch.column(names[index]), schema.field(index))
            steps = np.arange(first, first + len(batch))
            return arrays.from_integers(ranges[0]["start"] + ranges[0]["step"] * steps)

        with opened() as file:
            left = rows
            # On two cores the later stages keep both busy, and threads here only add work.
            threads = pa.cpu_count() > 2
            for batch in file.iter_batches(count, columns=chosen, use_threads=threads):
                batch.validate(full=True)
                yield [cells(batch, index, rows - left) for index in indices]
                left -= len(batch)
            if left:
                raise ValueError("it has other rows than its footer says")

    def column(field: Any) -> Column:
        metadata = field.metadata or {}
        unit = (metadata.get(b"units") or metadata.get(b"unit") or b"").decode("utf-8", "replace")
        below = (unit,) if unit else _stated_unit(pandas.get("attributes"), field.name)
        return Column("" if field.name.startswith("__index_level_") else field.name, below)

    columns = [*map(column, schema), *(Column(str(each["name"])) for each in ranges[:1])]
    return TypedSource(content.name, columns, rows, slicer, pandas.get("attributes"))


def _from_values(values: Any) -> Cells:
    """Convert a pandas or numpy column to Arrow. One of mixed or unusual objects becomes text."""
    if str(values.dtype).startswith("period"):
        values = values.dt.to_timestamp()
    elif str(values.dtype).startswith("interval"):
        values = values.array.left
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array([str(value) for value in values])


def open_frame(frame: Any, title: str = "The DataFrame") -> TypedSource:
    """Open a DataFrame or Series. Its index counts as a column, unless that only numbers the rows."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    series = [(name, frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name is not None or index.dtype.kind not in "iu":
            series.insert(
                0, ("time" if name is None and index.dtype.kind == "f" else name, index.to_series())
            )

    def column(name: Any) -> Column:
        parts = [str(part) for part in (name if isinstance(name, tuple) else (name,)) if part is not None]
        return Column(parts[0] if parts else "", (*filter(None, parts[1:]), *_stated_unit(frame.attrs, name)))

    converted = [_from_values(values) for _, values in series]

    def slicer(indices: list[int], count: int) -> Iterator[list[Cells]]:
        for start in range(0, len(frame), count):
            yield [converted[index].slice(start, count) for index in indices]

    return TypedSource(title, [column(name) for name, _ in series], len(frame), slicer, frame.attrs)


def _time_dimension(dataset: Any, name: str) -> Any:
    sizes = dataset.sizes
    if not sizes:
        raise ProfileError(f"{name} has no dimension of time. It needs a series of readings.")

    def likelihood(dimension: Any) -> tuple[bool, bool, int]:
        timed = dataset[dimension].dtype.kind in "Mm" or "time" in str(dimension).lower()
        return sizes[dimension] > 1, timed, sizes[dimension]

    return max(sizes, key=likelihood)


def _series(dataset: Any, along: Any, name: str) -> list[tuple[Column, Any, dict[Any, int]]]:
    """List each variable that runs along time, once for each of its heights, with the selection that gives
    it."""
    found = []
    spread: dict[str, int] = {}
    for key in (*dataset.coords, *dataset.data_vars):
        variable = dataset[key]
        if along not in variable.dims:
            continue
        others = [dimension for dimension in variable.dims if dimension != along]
        heights = [
            d for d in others if str(d).lower() == "z" or any(w in str(d).lower() for w in _HEIGHT_WORDS)
        ]
        if wide := {
            str(d): dataset.sizes[d] for d in others if d not in heights[:1] and dataset.sizes[d] != 1
        }:
            spread |= {} if str(key).endswith(("bnds", "bounds")) else wide
            continue
        attributes = {
            word: str(variable.attrs.get(word, "")) for word in ("units", "long_name", "standard_name")
        }
        above = tuple(filter(None, (attributes["long_name"] or attributes["standard_name"],)))
        for position in itertools.product(*(range(dataset.sizes[dimension]) for dimension in others)):
            where = dict(zip(others, position, strict=True))
            at = [f"{dataset[d].values[where[d]]} m" for d in heights[:1] if d in dataset.coords]
            found.append(
                (Column(str(key), tuple(filter(None, (*at, attributes["units"]))), above), key, where)
            )
    if spread and not any(key in dataset.data_vars for _, key, _ in found):
        sizes = " and ".join(f"{size} values of {dimension}" for dimension, size in spread.items())
        raise ProfileError(
            f"{name} has {sizes}, but a profile is of one place. Select one first, as with xarray's "
            f"dataset.isel({next(iter(spread))}=0)."
        )
    return found


def _dataset_source(name: str, opened: Callable[[], Any]) -> TypedSource:
    with opened() as dataset:
        along = _time_dimension(dataset, name)
        series, rows = _series(dataset, along, name), dataset.sizes[along]
        place = {key: each.values.item() for key, each in dataset.coords.items() if each.size == 1}
        attributes = place | dataset.attrs

    def slicer(indices: list[int], count: int) -> Iterator[list[Cells]]:
        with opened() as dataset:
            for start in range(0, rows, count):
                window = {along: slice(start, start + count)}
                yield [
                    _from_values(dataset[series[i][1]].isel(series[i][2] | window).values) for i in indices
                ]

    return TypedSource(name, [column for column, _, _ in series], rows, slicer, attributes)


def open_dataset(dataset: Any) -> TypedSource:
    """Open an xarray Dataset or DataArray."""
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "values", promote_attrs=True)

    @contextmanager
    def opened() -> Iterator[Any]:
        yield dataset

    return _dataset_source("The Dataset", opened)


def open_netcdf(content: Content) -> TypedSource:
    import xarray

    try:
        import netCDF4
    except ImportError:
        raise ProfileError(
            f"{content.name} is NetCDF, which needs the netcdf extra: pip install netCDF4."
        ) from None
    data = None if content.path else content.whole()
    store_of: Any = xarray.backends.NetCDF4DataStore

    @contextmanager
    def opened() -> Iterator[Any]:
        with _damaged(content.name, "NetCDF"):
            store = store_of(netCDF4.Dataset(content.path or "packed", memory=data))
            with xarray.open_dataset(store, decode_timedelta=False, cache=False) as dataset:
                yield dataset

    return _dataset_source(content.name, opened)
