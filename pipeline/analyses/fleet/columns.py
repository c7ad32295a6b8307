"""The columns of a table of units: what their headings mean, and how their cells are read."""

import contextlib
import difflib
import math
import re
import tomllib
import unicodedata
from collections.abc import Sequence
from typing import Any, Literal

from wearout.errors import InputError
from wearout.profiles.tables import arrays, dates
from wearout.profiles.tables.numbers import is_missing, parse_number, possible_marks
from wearout.profiles.tables.small import Table

Status = Literal["running", "failed", "retired"]

OLDEST_YEARS = 999
YEAR_DAYS = 365.25

_HEADINGS = {
    "unit": r"(unit|serial|asset)( (name|id|no|number))?|name|id|einheit|anlage|gerat|seriennummer",
    "file": r"((log|profile) )?(file ?(name)?|path|pattern)s?|log|logfile|profile|datei",
    "age_years": r"(age|alter)( (in )?(years?|yrs?|y|a|jahren?))?|years in service|service years",
    "start": r"(date )?(service )?(start(ed)?|began|begin|begun|commission(ed|ing)|install(ed|ation)"
    r"|in service|from|since)( (of )?service)?( (date|on|at|since|from))?|inbetriebnahme|beginn",
    "end": r"(date )?(service )?(end(ed)?|retired|removed|decommission(ed|ing)|out of service|until|to)"
    r"( (of )?service)?( (date|on|at))?|(failure|fail) date|failed (on|at)|date of failure|ende|ausfalldatum",
    "failed": r"(has )?failed( (yes no|y n))?|failure|status|ausgefallen|ausfall|defekt",
    "cause": r"((failure|root) )?(cause|reason)( of failure)?|failure mode|(ausfall)?ursache",
}
_STUDY_KEY = re.compile(r"seed|case|[a-z_]{2,}(\.[\w-]+)+", re.IGNORECASE)
_STATUSES: dict[Status, str] = {
    "failed": r"1([.,]0+)?|y(es)?|t(rue)?|x|✓|✔|ja?|wahr|oui|vrai|s[ií]|verdadero|fail(ed|ure)?|dead|broken"
    r"|defe[ck]t|ausgefallen",
    "running": r"0([.,]0+)?|[-–—]?|no?|false|nein|falsch|non|faux|falso|nan|ok|running|working|alive|active"
    r"|operating|in service|in betrieb",
    "retired": r"retired|decommissioned|removed|stillgelegt",
}
_WEAR_OUT = re.compile(
    r"\bwear|\bworn|fatigue|\bage?ing|\bend of life|\beol\b|verschlei|alterung|ermudung|usure"
)
_NEGATION = re.compile(r"\b(no|not|non|kein|keine|nicht)\b")


def _words(text: str) -> str:
    """Reduce a text to lower-case words without accents."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(re.findall(r"[a-z0-9]+", plain.lower()))


def role_of(heading: str) -> str | None:
    """Name what a heading stands for: one of the table's own columns, a study key, or nothing."""
    words = _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    if role := next((role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None):
        return role
    if not _STUDY_KEY.fullmatch(heading):
        return None
    # A spreadsheet's headings often have capitals, which among study keys only the names of chips have.
    return heading if heading.startswith("chips.") else heading.lower()


def is_study_key(role: str) -> bool:
    return role not in _HEADINGS


class Columns:
    """A table's columns by their roles. A column that is absent reads as empty cells."""

    def __init__(self, table: Table) -> None:
        self.table = table
        candidates: dict[str, list[int]] = {}
        for place, name in enumerate(table.names):
            if role := role_of(name):
                candidates.setdefault(role, []).append(place)
        self.places = {role: self._chosen(role, places) for role, places in candidates.items()}
        self.unused = [
            name or f"column {place + 1}"
            for place, name in enumerate(table.names)
            if place not in self.places.values() and any(table.texts(place))
        ]
        for name in self.unused:
            absent = [role for role in ("failed", "cause") if role not in self.places]
            if near := difflib.get_close_matches(_words(name), absent, n=1, cutoff=0.8):
                raise InputError(f"{table.path}: the column {name!r} is not known. Did you mean '{near[0]}'?")

    def _chosen(self, role: str, places: list[int]) -> int:
        """Choose one of the columns that fit a role. One that has the role's own name wins.

        For the unit's name, any of them will do.
        """
        names = self.table.names
        first, *others = [place for place in places if _words(names[place]) == _words(role)] or places
        if others and role != "unit":
            raise InputError(
                f"{self.table.path} has two columns for {role}: {names[first]!r} and {names[others[0]]!r}. "
                "Remove or rename one."
            )
        return first

    def texts(self, role: str) -> list[str]:
        return self.table.texts(self.places[role]) if role in self.places else [""] * len(self.table.rows)

    def fault(self, row: int, role: str, what: str) -> InputError:
        """Make the error that one cell is not what it should be."""
        name, text = self.table.names[self.places[role]], self.texts(role)[row]
        return InputError(
            f"{self.table.path}, line {self.table.lines[row]}, column {name!r}: {text[:60]!r} {what}"
        )

    def ages(self) -> list[float | None]:
        """Read the ages. None reaches a thousand years, so a comma or a point is always the decimal mark."""
        ages: list[float | None] = []
        for row, text in enumerate(self.texts("age_years")):
            digits = re.sub(r"(?i)(?<=\d)\s*(years?|yrs?|y|a|jahre?)\.?$", "", text)
            age = parse_number(digits.replace(",", "."), ".")
            if age is None or age < 0 or age > OLDEST_YEARS:
                raise self.fault(row, "age_years", f"is no age. Give it in years, from 0 to {OLDEST_YEARS}.")
            ages.append(None if math.isnan(age) else age)
        return ages

    def statuses(self) -> list[Status | None]:
        """Read the column `failed`, where a date stands for a failure and an empty cell gives None."""
        found: list[Status | None] = []
        for row, text in enumerate(self.texts("failed")):
            word = text.casefold()
            status = next((each for each, pattern in _STATUSES.items() if re.fullmatch(pattern, word)), None)
            if status is None and not dates.shape_of(text):
                raise self.fault(row, "failed", "does not say whether the unit has failed. Write yes or no.")
            found.append((status or "failed") if text else None)
        return found

    def days(self) -> dict[str, list[float | None]]:
        """Read the dates in `start`, `end` and `failed` as days since 1970, all in one order of day and
        month."""
        cells = {
            (role, row): text
            for role in ("start", "end", "failed")
            for row, text in enumerate(self.texts(role))
            if (dates.shape_of(text) if role == "failed" else not _is_no_date(text))
        }
        texts = arrays.from_texts(list(cells.values()))
        readings = [dates.parse_stamps(texts, order, dated=True) for order in dates.ORDERS]
        best = max(readings, key=lambda each: each.valid.sum())
        for place, ((role, row), text) in enumerate(cells.items()):
            if not best.valid[place]:
                raise self.fault(
                    row, role, "is no date, or not written like the others. Write it as 2018-03-31."
                )
            # Dates with points begin with the day, wherever they are in use.
            if "." not in text[:5] and any(
                each.valid.all() and each.wall_us[place] != best.wall_us[place] for each in readings
            ):
                raise self.fault(row, role, "does not show which is the day. Write the dates as 2018-03-31.")
        days = dict(zip(cells, (best.wall_us / dates.DAY_US).tolist(), strict=True))
        rows = range(len(self.table.rows))
        return {role: [days.get((role, row)) for row in rows] for role in ("start", "end", "failed")}

    def values(self, key: str) -> Sequence[Any]:
        """Read a study key's column. An empty cell gives None, and leaves the study's own value."""
        texts = self.texts(key)
        if key.endswith("file") or not all(possible_marks(text) or _is_blank(text) for text in texts):
            return [None if _is_blank(text) else _setting(text) for text in texts]
        numbers = self.table.numbers(self.places[key]).tolist()
        return [None if math.isnan(each) else int(each) if each.is_integer() else each for each in numbers]


def _is_blank(text: str) -> bool:
    return text.lower() in ("", "-", "–", "n/a", "nan")


def _is_no_date(text: str) -> bool:
    return is_missing(text) or _words(text) in ("running", "ongoing", "present", "now", "today", "open")


def _setting(text: str) -> Any:
    """Read a cell as `--set` reads a value, and a spreadsheet's TRUE and FALSE too."""
    truth = {"true": True, "yes": True, "wahr": True, "false": False, "no": False, "falsch": False}
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    return truth.get(text.lower(), text)


def is_wear_out(cause: str) -> bool | None:
    """Tell whether a failure's cause is wear-out, or give None where the cause is not known."""
    words = _words(cause)
    if is_missing(cause) or words in ("unbekannt", "tbd", "unclear", "not known"):
        return None
    return bool(_WEAR_OUT.search(words)) and not _NEGATION.search(words)
