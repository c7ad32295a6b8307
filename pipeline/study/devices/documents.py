"""Opening a device file as XML or JSON, within limits that no real one comes near."""

import codecs
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from wearout.errors import InputError
from wearout.profiles.files import expand

MAX_BYTES = 64 << 20  # transistordatabase files with raw measurements reach tens of megabytes
MAX_NESTING = 32
MAX_ELEMENTS = 100_000

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".out", ".xlsx", ".xls", ".ods", ".parquet")
_AGAIN = "Get the file from its maker again."


def matching_files(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Expand patterns such as `*.xml`, which the shells of Windows pass on as they are."""
    paths = []
    for name in (os.fspath(each) for each in names):
        if "*" in name or "?" in name:
            paths += expand([name], Path())
        else:
            paths.append(Path(name).expanduser())
    return paths


def holds_curves(path: Path) -> bool:
    """Tell a table of thermal impedance curves from a maker's file, which may have any name."""
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return False
    try:
        return not re.match(r"\s*(<|\[?\s*\{)", _text(path))
    except InputError:  # The reader of tables says what is wrong with it.
        return True


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause}). Check the path.") from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_BYTES >> 20} MB. Check that it is a device file."
        )
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    # An editor changes the encoding and leaves its declaration, and only names depend on it.
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _escaped(text: str) -> str:
    """Escape each bare &, which exporters that fill in a template leave in web addresses."""
    parts = []
    for index, piece in enumerate(text.split("<![CDATA[")):
        literal, end, markup = piece.partition("]]>") if index else ("", "", piece)
        parts.append(literal + end + re.sub(r"&(?!#?\w{1,32};)", "&amp;", markup))
    return "<![CDATA[".join(parts)


def _xml(text: str, blank_lines: int) -> Element:
    """Parse XML and return its root, with namespaces taken off all tags."""
    depth = count = 0
    try:
        for event, element in iterparse(io.StringIO(_escaped(text)), events=("start", "end")):
            depth += 1 if event == "start" else -1
            count += event == "start"
            if depth > MAX_NESTING or count > MAX_ELEMENTS:
                raise InputError(
                    f"its XML passes the limit of {MAX_NESTING} levels or {MAX_ELEMENTS:,} elements. "
                    "Check that it is a device file."
                )
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(
            f"line {error.position[0] + blank_lines}: its XML is broken ({cause}). {_AGAIN}"
        ) from None
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not read. Remove its <!DOCTYPE>.") from None
    root: Element = element
    return root


def read_document(path: Path) -> Element | dict[str, Any]:
    """Return an XML file's root or a JSON file's object. The content tells which, not the file's name."""
    whole = _text(path)
    text = whole.lstrip()
    if text.startswith("<"):
        return _xml(text, whole[: len(whole) - len(text)].count("\n"))
    if not text.startswith(("{", "[")):
        found = (
            "empty"
            if not text
            else "an archive; unpack it"
            if text.startswith("PK")
            else "neither XML nor JSON"
        )
        raise InputError(f"it is {found}. Give a PLECS thermal description or a transistordatabase file.")
    try:
        document = json.loads(whole, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: its JSON is broken ({error.msg}). {_AGAIN}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply. Check that it is a device file.") from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if not isinstance(document, dict):
        raise InputError("its JSON is a list. Give a transistordatabase file of one device.")
    return document
