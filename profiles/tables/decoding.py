"""Text in any usual encoding and with any line end, as blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import MAX_LINE_BYTES, MAX_UNPACKED_BYTES
from wearout.profiles.tables.unpacking import Content, check_size

BLOCK_BYTES = 4 << 20
_FIRST_BLOCK_BYTES = 1 << 18

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_USUAL_CHARACTERS = frozenset("°º²³µ±·ØøäöüÄÖÜßéèêàçñáíóúãõåæ€£–’\xa0")


def _legacy_encoding(start: bytes) -> str:
    """Guess a code page. The usual ones go first, since statistics fail if the only odd byte is a degree
    sign."""
    odd = bytes(byte for byte in start[:65536] if byte > 127)

    def usual(encoding: str) -> int:
        return sum(character in _USUAL_CHARACTERS for character in odd.decode(encoding, "replace"))

    best = max(_WESTERN_CODE_PAGES, key=usual)
    if usual(best) >= 0.6 * len(odd) and not re.search(rb"[\x80-\xff]{4}", start):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(b"\n".join(line for line in start[:65536].splitlines() if not line.isascii())).best()
    return guess.encoding if guess and b"0,\n".decode(guess.encoding, "replace") == "0,\n" else "cp1252"


def find_encoding(start: bytes, name: str, given: str | None) -> str:
    """Find the encoding of a file that begins with `start`, and refuse what is not text."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        try:
            b"0,1\n".decode(given, "replace")
        except (LookupError, ValueError):
            raise ProfileError(
                f"profile.encoding: {given!r} is not known. Give one such as utf-8, cp1252 or utf-16."
            ) from None
        return codecs.lookup(given).name
    probe = start[:4096].rstrip(b"\0")
    for encoding, high, low in (
        ("utf-16-le", probe[1::2], probe[::2]),
        ("utf-16-be", probe[::2], probe[1::2]),
    ):
        if high.count(0) > 0.7 * len(high) and not low.count(0):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", probe)) > len(probe) / 50:
        raise ProfileError(
            f"{name} is not a table in a known format. Save it as CSV, xlsx, Parquet or NetCDF."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _legacy_encoding(start)
    return "utf-8"


def _utf8_pieces(content: Content, encoding: str, size: int) -> Iterator[bytes]:
    decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
    total = 0

    def length(stream: IO[bytes]) -> int:
        # Blocks start small and grow, since a caller may want only the first few rows.
        wanted = min(size, max(total, _FIRST_BLOCK_BYTES))
        if decoder is None and content.path:
            # Ending on a whole line saves copying the block to join it to the next.
            stream.seek(total + wanted)
            wanted += len(stream.readline(MAX_LINE_BYTES))
            stream.seek(total)
        return wanted

    with content.open() as stream:
        while piece := stream.read(length(stream)):
            total += len(piece)
            if content.path is None:
                check_size(content.name, total, MAX_UNPACKED_BYTES)
            if decoder is None:
                yield piece
                continue
            try:
                yield decoder.decode(piece).encode("utf-8", "replace")
            except UnicodeError as error:
                raise ProfileError(
                    f"{content.name} is not {encoding} ({error}). Set profile.encoding."
                ) from None


def _end_of_rows(data: bytes) -> int:
    """Find where the last whole row ends. A line end between quotes belongs to its cell."""
    end = data.rfind(b"\n") + 1
    if b'"' not in data or data.count(b'"', 0, end) % 2 == 0:
        return end
    earlier = end
    for _ in range(100):
        later, earlier = earlier, data.rfind(b"\n", 0, max(earlier - 1, 0)) + 1
        if earlier and data.count(b'"', earlier, later) % 2:
            return earlier
    return end


def blocks(content: Content, encoding: str, size: int) -> Iterator[bytes]:
    """Yield the text in blocks of whole lines that end in LF or CR LF. Only the last line may lack its
    end."""
    rest = b""
    old_line_end = None
    for index, piece in enumerate(_utf8_pieces(content, encoding, size)):
        data = rest + piece
        if index == 0:
            while data.startswith(codecs.BOM_UTF8):
                data = data[len(codecs.BOM_UTF8) :]
            probe = data[:65536].rstrip(b"\r")
            old_line_end = b"\r\r\n" in probe or probe.count(b"\r") > probe.count(b"\r\n")
        if old_line_end:
            lines = data.rstrip(b"\r")
            data = re.sub(rb"\r\r?\n|\r", b"\n", lines) + data[len(lines) :]
        end = _end_of_rows(data)
        rest = data[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise ProfileError(
                f"{content.name} has a line of more than {MAX_LINE_BYTES:,} bytes. "
                "Save it with one row per line."
            )
        if end:
            yield data[:end]
    if rest := rest.rstrip(b"\x1a\0"):
        yield rest
