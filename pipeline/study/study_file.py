"""Read a study's TOML, from a user's file or a built-in case."""

import codecs
import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearout.errors import InputError, did_you_mean

MAX_BYTES = 4_000_000
DEFAULT_CASE = "prototype-15kva"

_DATA = Path(__file__).parent / "data"
_HEADER = re.compile(r"\s*\[+\s*([\w.\s-]+?)\s*\]")
_ASSUMED = re.compile(r"\s*([\w.-]+)\s*=.*#\s*assumed\b[\s:,;.]*(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Layer:
    """One source of a study's values. Later layers override earlier ones."""

    name: str
    values: dict[str, Any]
    folder: Path
    """The layer's paths are relative to this folder."""
    assumed: dict[str, str] = field(default_factory=dict)
    """These keys have the comment `# assumed` on their line. Each is given with the rest of that comment."""
    is_setting: bool = False
    """Whether the caller has laid these values over the study. They are never a case's own."""


def case_names() -> list[str]:
    return sorted(path.name.removesuffix(".case.toml") for path in _DATA.glob("*.case.toml"))


def case_path(name: object) -> Path:
    if name not in case_names():
        raise InputError(f"There is no built-in case '{name}'. {did_you_mean(str(name), case_names())}")
    return _DATA / f"{name}.case.toml"


def _decode(raw: bytes) -> str:
    """Decode a study file. TOML is UTF-8, but Windows editors also save UTF-16 and their own code page."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", errors="replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _syntax_fault(path: Path, text: str, error: Exception) -> InputError:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    hint = "Correct it; `wearout init` writes a study to compare with."
    if "\\" in line:
        hint = "Write a Windows path in single quotes, or with forward slashes."
    elif re.search("[“”„‘’]", line):
        hint = "Use straight quotes."
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = "Write numbers with a decimal point and without thousands marks."
    quoted = f" in {line[:80]!r}" if line else ""
    return InputError(f"{path} is not valid TOML: {error}{quoted}. {hint}")


def _assumed_keys(text: str) -> dict[str, str]:
    keys, table, entries = {}, "", Counter[str]()
    for line in text.split("\n"):
        if header := _HEADER.match(line[:200]):
            table = header[1].replace(" ", "") + "."
            if "[[" in header[0]:
                entries[table] += 1
                table += f"{entries[table]}."
            elif entries[outer := table.partition(".")[0] + "."]:  # It belongs to the list's latest table.
                table = f"{outer}{entries[outer]}.{table.removeprefix(outer)}"
        elif "#" in line and (marked := _ASSUMED.match(line[:2000])):
            keys[table + marked[1]] = marked[2].strip()
    return keys


def read_layer(path: Path, name: str) -> Layer:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    as_profile = f"Name a study, such as {DEFAULT_CASE}, and give this file as `profile`."
    if path.suffix.lower() in (".csv", ".parquet", ".xlsx"):
        raise InputError(f"{path} is not a study. {as_profile}")
    if len(raw) > MAX_BYTES:
        remedy = "Move long lists to files, such as cabinet.rise_file."
        raise InputError(
            f"{path} is larger than {MAX_BYTES / 1e6:g} MB, which is the limit for a study. "
            + (remedy if path.suffix.lower() == ".toml" else as_profile)
        )
    text = re.sub(r"\r\n?", "\n", _decode(raw)).replace("\N{NO-BREAK SPACE}", " ")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _syntax_fault(path, text, error) from None
    if not values:
        raise InputError(f"{path} is empty. `wearout init` writes a study to start from.")
    return Layer(name, values, path.absolute().parent, _assumed_keys(text))


def find_study(study: str | Path) -> Layer:
    """Read the file of that name, or else the built-in case."""
    path = Path(study)
    try:
        is_file = path.is_file()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if is_file:
        return read_layer(path, str(study))
    if study in case_names():
        return read_layer(case_path(study), str(study))
    if path.is_dir():
        raise InputError(f"{study} is a folder. Name the study's TOML file.")
    hint = "Check the path." if path.suffix else did_you_mean(str(study), case_names())
    raise InputError(f"{study} is neither a study file nor a built-in case. {hint}")
