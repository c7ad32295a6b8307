"""A file's bytes, out of whatever archive holds them."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from wearout.profiles.errors import ProfileError
from wearout.profiles.files import natural_key
from wearout.profiles.limits import MAX_ARCHIVE_MEMBERS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_BYTES

_COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGED = (
    *(EOFError, zlib.error, zipfile.BadZipFile, lzma.LZMAError, gzip.BadGzipFile),
    *(RuntimeError, UnicodeDecodeError),  # From zipfile, for a header that makes no sense.
)
_TYPICAL_COMPRESSION = 4


@dataclass(frozen=True)
class Content:
    """Bytes that can be read from their start as often as needed."""

    name: str
    opener: Callable[[], IO[bytes]]
    size: int
    """An estimate where the archive does not say."""
    path: Path | None = None
    """The file itself, where it is not packed."""

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with reading(self.name), self.opener() as stream:
            yield stream

    def start(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def whole(self) -> bytes:
        data = b"" if self.size > MAX_WORKBOOK_BYTES else self.start(MAX_WORKBOOK_BYTES + 1)
        check_size(self.name, max(self.size, len(data)), MAX_WORKBOOK_BYTES)
        return data


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn a failure to get at a file's bytes into a message."""
    try:
        yield
    except _DAMAGED as error:
        raise ProfileError(f"{name} is a damaged or incomplete archive ({error}). Fetch it again.") from None
    except OSError as error:
        raise ProfileError(
            f"{name} cannot be read: {error.strerror or error}. Check its name and permissions, "
            "and close any program that holds it."
        ) from None


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise ProfileError(
            f"{name} unpacks to more than the limit of {limit / 2**30:g} GB. "
            "Save the columns that are needed as CSV or Parquet."
        )


def _open_member(path: Path, member: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        try:
            return archive.open(member)
        except RuntimeError:
            raise ProfileError(
                f"{path} needs a password or an unusual unpacker. Unpack it, and name the file inside."
            ) from None


def _members(path: Path, entries: list[zipfile.ZipInfo]) -> tuple[list[Content], list[str]]:
    """Pick a zip archive's largest file, and those that begin with the same line or differ by a number."""
    files = [
        entry
        for entry in entries
        if entry.file_size
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(entry.filename).parts)
        and not entry.filename.lower().endswith((".pdf", ".html", ".xml", ".json", ".md", ".png", ".jpg"))
    ]
    if not files:
        raise ProfileError(f"{path} holds no table. Pack a CSV file into it, or name that file itself.")
    if len(files) > MAX_ARCHIVE_MEMBERS:
        raise ProfileError(f"{path} holds more than {MAX_ARCHIVE_MEMBERS:,} files. Unpack the ones needed.")
    check_size(str(path), sum(entry.file_size for entry in files), MAX_UNPACKED_BYTES)
    files.sort(key=lambda entry: natural_key(Path(entry.filename)))
    contents = {
        entry.filename: Content(
            f"{path}, {entry.filename}", partial(_open_member, path, entry), entry.file_size
        )
        for entry in files
    }
    largest = max(contents, key=lambda name: contents[name].size)
    if len(contents) == 1:
        return [contents[largest]], []

    def stem(name: str) -> str:
        return "".join(character for character in name if not character.isdigit())

    def first_line(name: str) -> list[bytes]:
        return contents[name].start(4096).splitlines()[:1]

    header = first_line(largest)
    taken = [name for name in contents if stem(name) == stem(largest) or first_line(name) == header]
    which = repr(largest) if len(taken) == 1 else f"the {len(taken)} that are like {largest!r}"
    remark = f"Of the archive's {len(contents)} files, only {which} counted. Unpack it to name another."
    return [contents[name] for name in taken], [remark] if len(taken) < len(contents) else []


def _is_workbook(names: list[str]) -> bool:
    return any(name.startswith("xl/workbook") or name == "content.xml" for name in names)


def unpack(path: Path) -> tuple[list[Content], list[str]]:
    """List what a file holds, told by its first bytes and not by its name, with remarks on what was left
    out."""
    with reading(str(path)):
        size = path.stat().st_size
        plain = Content(str(path), lambda: path.open("rb"), size, path)
        magic = plain.start(8)
        for signature, opener in _COMPRESSORS.items():
            if magic.startswith(signature):
                return [Content(str(path), partial(opener, path), size * _TYPICAL_COMPRESSION)], []
        if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with zipfile.ZipFile(path) as archive:
                entries = archive.infolist()
            if not _is_workbook([entry.filename for entry in entries]):
                return _members(path, entries)
    return [plain], []
