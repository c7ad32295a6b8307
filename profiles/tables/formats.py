"""Which reader a file needs, told by its first bytes."""

from pathlib import Path
from typing import Any

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables.source import Source
from wearout.profiles.tables.text import TextSource
from wearout.profiles.tables.typed import open_dataset, open_frame, open_netcdf, open_parquet
from wearout.profiles.tables.unpacking import Content, unpack
from wearout.profiles.tables.weather_formats import open_weather_format
from wearout.profiles.tables.workbook import open_workbook


def _open_content(content: Content, encoding: str | None, sheet: str | None) -> Source:
    magic = content.start(8)
    if magic.startswith(b"PAR1"):
        return open_parquet(content)
    if magic.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return open_netcdf(content)
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(content, sheet)
    return open_weather_format(content) or TextSource(content, encoding)


def open_file(path: Path, encoding: str | None = None, sheet: str | None = None) -> list[Source]:
    """Open the tables in a file. There is one, unless the file is an archive of several alike."""
    contents, remarks = unpack(path)
    sources = [_open_content(content, encoding, sheet) for content in contents]
    sources[0].remarks += remarks
    return sources


def open_object(data: Any) -> Source:
    """Open a table in memory, from pandas or xarray."""
    if hasattr(data, "iloc"):
        return open_frame(data)
    if hasattr(data, "isel"):
        return open_dataset(data)
    raise ProfileError(
        f"A profile cannot be a {type(data).__name__}. Give files, a pandas DataFrame or an xarray Dataset."
    )
