"""A column's header taken apart into words, a unit and a height."""

import difflib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables import arrays
from wearout.profiles.tables.layout import split_unit
from wearout.profiles.tables.numbers import is_missing, possible_marks
from wearout.profiles.tables.services import preamble_text, services_of
from wearout.profiles.tables.source import Column, Source, labels
from wearout.profiles.tables.units import METRES_PER_SECOND, UNIT_WORD, VOLT, WATT, Unit, parse_unit

_LONGEST = 300
_BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?)(?: |[_-](?=(?i:m|met(?:er|re)s?|ft|feet)(?![a-z]|_s(?![a-z]))))?"
    r"(?:[Mm](?:et(?:er|re)s?|(?!/|(?i:in|w|va|bar|ps|ph|ax|ean)))|(ft|feet))"
)
_GLUED = re.compile(
    r"(?<=[a-z]{3})(?=(?:[kKMG](?:Wh?|VAr|VAR|var)|[CFKW]|M[Pp][HhSs]|K[MmPp][Hh]|Kts?|Knots)$)"
    r"|(?i:(?<=[a-z]{4})(?=(?:[kmg]wh?|km/?h|km?ph|mph|knots)$)|(?<=temp)(?=[cf]$)|(?<=[a-z])(?=°))"
)
_PER = re.compile(r"\b(per|pro|je|half|quarter)\s+$", re.IGNORECASE)
_WINDY = re.compile(r"wind|speed|spd|(?<![a-z])ws|geschw|anem|veloc|^[uv]\d*_ms$")


@dataclass(frozen=True)
class Heading:
    index: int
    label: str
    """The name that messages and options use."""
    spellings: frozenset[str]
    """Other names by which a user may mean it, folded."""
    words: str
    """In lower case and without accents, parted by single spaces, less the unit and the height."""
    unit: Unit | None
    height_m: float | None
    suffix: str = ""
    """A unit that stands in every cell, after the number."""
    unit_column: int | None = None
    """The column that gives this one's unit in every row."""
    unit_implied: bool = False
    """Whether the unit is only the usual one of this name."""
    sign: int = 1
    """The sign with which the column counts, where it is a term of a sum."""

    def has(self, pattern: str) -> bool:
        """Tell whether `pattern` matches whole words of the heading."""
        return bool(re.search(rf"\b(?:{pattern})\b", self.words))

    def only(self, pattern: str) -> bool:
        """Tell whether the heading is `pattern` and nothing else."""
        return bool(re.fullmatch(pattern, self.words))

    def is_spelt(self, text: str) -> bool:
        return _fold(text) in self.spellings

    @property
    def kind(self) -> str:
        return self.unit.kind if self.unit else ""


def _fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _words(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain))


def _in_words(text: str) -> tuple[Unit | None, str]:
    """Take a unit out of the words of a name, as in `p_kw` or `Leistung in kW`, and return both."""
    text = re.sub(_GLUED, " ", text)
    windy = bool(_WINDY.search(text.lower())) and not re.search(r"(?i)power|leistung|temp", text)
    # R writes a point for every space, slash and bracket of a name.
    text = re.sub(r"(?i)(?<=[a-z.])\.(?!\d)|(?<=[a-z])-(?=[a-z])", " ", text)
    tokens = list(re.finditer(r"[^\s_,;:/]+", text))
    for end in range(len(tokens), 0, -1):
        for start in range(max(0, end - 3), end):
            left, right = tokens[start].start(), tokens[end - 1].end()
            spelt = text[left:right]
            unit = parse_unit(spelt) if not spelt[0].isdigit() or spelt.startswith("0.") else None
            if spelt == "of" or (unit and unit.kind == "time" and _PER.search(text[:left])):
                continue  # Neither is the column's unit, as oF would be.
            if re.fullmatch(r"m[_ ]s(_1)?|ms" if windy else r"m[_ ]s(_1)?", spelt.lower()):
                unit = METRES_PER_SECOND
            # Single letters are also phases and compass points, and short words are also statistics.
            doubtful = spelt.isalpha() and (
                len(spelt) == 1 or (unit and (unit.kind == "time" or unit.incidental))
            )
            if unit is None or (doubtful and (end < len(tokens) or start == 0)):
                continue
            if (
                doubtful
                and (windy or unit.incidental)
                and unit.kind != "torque"
                and (len(spelt) < 3 or unit.kind == "time")
            ):
                continue
            if (
                unit.kind == "reactive"
                and spelt.lower() == "var"
                and not re.search(r"(?i)q|react|blind", text)
            ):
                continue
            return unit, re.sub(r"\bin $", "", text[:left]) + " " + text[right:]
    return None, text


def _take_unit(text: str) -> tuple[Unit | None, str]:
    # In a SPICE trace such as `V(c,e)*Ic(Q1)` or `V(d)`, the brackets hold nodes and not units.
    if re.match(r"(?i)[-(]*[vi]\w?\(.*\)\*[vi]\w?\(", text):
        return WATT, text
    if re.fullmatch(r"V\([dsh]\)", text):
        return VOLT, text
    # After a unit of power, as in `Energy Wh (A)`, a single letter is a phase.
    unit, rest = _in_words(re.sub(r"[\[(]([ABC])[\])]", lambda phase: f"phase{ord(phase[1]) - 64}", text))
    if "phase" in rest and unit and unit.kind.endswith(("power", "energy", "reactive")):
        return unit, rest
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        for spelt in (bracket[1], *re.split(r"[,;]", bracket[1])):
            if unit := parse_unit(spelt):
                return unit, text[: bracket.start()] + text[bracket.start() :].replace(spelt, " ", 1)
    return _in_words(_BRACKETS.sub(r" \1 ", text))


def _heading(index: int, label: str, column: Column) -> Heading:
    unit, height_m, parts = None, None, []
    for part in column.below:
        if re.fullmatch(r"\d{1,3}(\.\d+)?", part):
            height_m = float(part)
        elif unit is None and (found := parse_unit(part)) and part.lower() != "min":
            unit = found
        else:
            parts.append(f"({part})")
    kept = []
    for part in (column.name, *parts, *column.above):
        part = part[:_LONGEST]
        if height := _HEIGHT.search(part):
            height_m = height_m or float(height[1]) * (0.3048 if height[2] else 1)
            part = part[: height.start()] + " " + part[height.end() :]
        found, rest = _take_unit(part)
        if unit is None or found == unit:
            unit, part = found, rest
        kept.append(part)
    words = _words(" ".join(kept))
    if height_m is None and (
        short := re.match(r"(?:[uvt]|ws|spd|wspd|wind ?speed|speed|ff) (\d{1,3})\b", words)
        or re.match(r"(\d{2,3}) (?:ws|w?spd|wind ?speed)\b", words)
    ):
        height_m = float(short[1])
    bare = _BRACKETS.sub("", column.name)
    spellings = {
        column.name,
        bare,
        " ".join((column.name, *column.below)),
        f"column {index + 1}",
        *column.above,
    }
    return Heading(index, label, frozenset(map(_fold, spellings)), words, unit, height_m)


def heading_of(index: int, label: str) -> Heading:
    """Take apart a header that is a single text, as that of a small table is."""
    return _heading(index, label, Column(label))


def _as_described(heading: Heading, column: Column, description: str) -> Heading:
    """Give a heading the meaning that its publisher's name has. A unit that the file states still holds."""
    known = _heading(heading.index, heading.label, Column(description))
    stated = _heading(
        heading.index, heading.label, replace(column, name="".join(column.name.partition("[")[1:]))
    )
    unit = stated.unit if stated.unit and stated.kind != "other" else known.unit
    return replace(heading, words=known.words, unit=unit, height_m=stated.height_m or known.height_m)


def _apply_unit_column(of_units: Heading, found: list[Heading], source: Source) -> None:
    """Give a column of units to the numbers that it is named after, or else to the nearest before it."""

    def first(heading: Heading) -> str:
        return next((text for text in arrays.texts(source.head[heading.index]) if not is_missing(text)), "")

    spelt = first(of_units)
    # Without a name over it, a single letter is a flag or a compass point.
    if not (unit := parse_unit(spelt)) or unit.incidental or not (of_units.words or spelt[1:]):
        return
    subject = re.sub(rf"\b({UNIT_WORD})\b", "", of_units.words).strip()

    def likelihood(heading: Heading) -> tuple[bool, ...]:
        about = bool(subject) and heading.has(subject)
        valued = heading.has(r"values?|\w*wert|valeur|valor|quantity|menge|reading")
        return about, abs(heading.index - of_units.index) == 1, valued, heading.index < of_units.index

    owners = [heading for heading in found if possible_marks(first(heading)) and heading.unit_column is None]
    owner = max(sorted(owners, key=lambda h: abs(h.index - of_units.index)), key=likelihood, default=None)
    if owner and owner.kind in ("", unit.kind):
        found[owner.index] = replace(owner, unit=unit, unit_column=of_units.index)


def headings(source: Source) -> list[Heading]:
    columns = source.columns
    described: dict[str, str] = {}
    for service in services_of((column.name for column in columns), preamble_text(source.preamble)):
        described = service.columns | described
    found = []
    for index, label in enumerate(labels(columns)):
        heading = _heading(index, label, columns[index])
        if description := described.get(columns[index].name.casefold().partition(" [")[0]):
            heading = _as_described(heading, columns[index], description)
        if arrays.is_text(source.head[index]):
            texts = [text for text in arrays.texts(source.head[index]) if not is_missing(text)][:20]
            for suffix, count in Counter(split_unit(text)[1] for text in texts).items():
                if suffix and 2 * count > len(texts):
                    heading = replace(heading, unit=parse_unit(suffix), suffix=suffix)
        found.append(heading)
    for heading in found:
        if heading.has(UNIT_WORD) or not heading.words:
            _apply_unit_column(heading, found, source)
    return found


def listed(found: list[Heading], most: int = 12) -> str:
    names = ", ".join(repr(heading.label[:80]) for heading in found[:most])
    return names + (f" and {len(found) - most} more" if len(found) > most else "")


def named(found: list[Heading], name: str, key: str, where: str) -> Heading:
    """Give the column that a user means by `name`, which is the value of the option `key`."""
    for matches in (
        [heading for heading in found if heading.label == name],
        [heading for heading in found if _fold(heading.label) == _fold(name)],
        [heading for heading in found if _fold(name) in heading.spellings],
        [heading for heading in found if _words(name) and _words(heading.label) == _words(name)],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ProfileError(
                f"{where}: {name!r} fits several columns. Set {key} to one of {listed(matches)}.",
                key=key if "." in key else None,
                choices=[heading.label for heading in matches],
            )
    close = difflib.get_close_matches(name, [heading.label for heading in found], 1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ProfileError(
        f"{where} has no column {name!r}, which {key} names.{hint} It has {listed(found)}.",
        key=key if "." in key else None,
        choices=[heading.label for heading in found],
    )
