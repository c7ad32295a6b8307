"""Tell what a column of a power-cycling table holds, from its name in English or German."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

_SECONDS = {"us": 1e-6, "μs": 1e-6, "ms": 1e-3, "min": 60.0, "h": 3600.0, "hr": 3600.0, "std": 3600.0}
_SECONDS |= dict.fromkeys(("s", "sec", "secs", "sek", "second", "seconds", "sekunden"), 1.0)
_SECONDS |= {"milliseconds": 1e-3, "minutes": 60.0, "minuten": 60.0, "hours": 3600.0, "stunden": 3600.0}
_DEGREES = dict.fromkeys(("", "c", "celsius"), (1.0, 0.0)) | dict.fromkeys(("k", "kelvin"), (1.0, -273.15))
_DEGREES |= dict.fromkeys(("f", "degf", "fahrenheit"), (5 / 9, -160 / 9))

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_B_LIFE = re.compile(r"(?<![^\W_])[bl][ _]?(\d{1,2}(?:\.\d+)?)(?!\d)")
_POWER_OF_TEN = re.compile(r"[x×*·]?\s*(?:10\s*(?:\^|\*\*)\s*(\d\d?)|1e\+?(\d\d?)|(?<!\d)1((?:[ ,.']?000)+))")
_THOUSANDS = {"k", "kcycles", "kzyklen", "thousand", "thousands", "tsd", "tausend"}
_MILLIONS = {"m", "mcycles", "mzyklen", "million", "millions", "mio", "mill", "millionen"}
_CYCLE_WORD = re.compile(r"[km]?cycles|.*zyklen.*|.*lastwechsel.*|nf|ncyc.*|life|lifetime|lebensdauer")
_FILLER = re.compile(r"n|f|no|of|to|in|at|number|cycle|failure|fail|eol|anzahl|der|bis|zum|ausfall")
_SITE_WORD = re.compile(
    r"solder|bond|wire|baseplate|attach|sinter|substrat|dbc|draht|bodenplatte|l[oö]t\b|lötung|^(cs|bs|bw)$"
)

# Patterns for a name in lower case without its unit, spaces or punctuation. The first that matches decides.
_T = r"(t|temp|temperature?)(v?j|junction|c|case)?"
_ROLES = (
    (None, r"off|cool|kühl|kuehl|pause|ausschalt|heatsink|ambient|umgebung|water|wasser"),
    (
        "site",
        r"^(failure|fail|ausfall|fehler)?(site|modes?|mechanism(us)?|location|element|ort|stelle|art)$",
    ),
    ("swing", rf"swing|hub|schwankung|differen|excursion|range|(delta|δ|∆)(t|ϑ|θ|$)|^d{_T}k?$"),
    ("heating", r"heat|heiz|einschalt|^t?on(time)?(s|ms|sec|min|h)?$|poweron|ontime|puls|erwärm|^tp$"),
    ("period", r"^t(cyc|cycle|zyklus|period)s?$|period|cycle(time|duration|length)|zyklus(zeit|dauer)"),
    (
        "max",
        rf"max|^peak[ck]?$|^{_T}(high|hi|peak|upper|oben)|(peak|high|highest|upper|obere|höchst)e?(junction)?t",
    ),
    ("mean", rf"mean|mittel|mittler|average|avg|medium|mid|^{_T}(m|av)(deg)?[ck]?$"),
    ("min", rf"min(?!ut)|^{_T}(low|lo|lower|unten)|(low|lowest|lower|untere|tiefst)e?(junction)?t"),
    ("temperature", r"temp(?!t)|^t(v?j|c|case)(deg)?[ck]?$"),
    ("heating", r"^(time|duration|zeit|dauer)(s|ms|sec|min|h)?$"),
)
_OTHER_QUANTITY = re.compile(
    r"current|strom|volt|spannung|loss|verlust|leistung|^(i|ic|v|vce|u|uce|p|rth)(max|min|mean)"
)


@dataclass(frozen=True)
class Column:
    """A column's role, and how its numbers become kelvins of swing, °C, seconds or cycles."""

    index: int
    title: str
    role: str | None
    scale: float = 1.0
    offset: float = 0.0
    site: str = ""
    failure_fraction: float | None = None
    doubtful: bool = False
    """This is true if the name gives way to a plainer one for the same role, as `N` does to `cycles`."""


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _multiple(power: re.Match[str] | None, words: Iterable[str]) -> float:
    scale = 10.0 ** int(power[1] or power[2] or power[3].count("0")) if power else 1.0
    return scale * (1e3 if _THOUSANDS.intersection(words) else 1e6 if _MILLIONS.intersection(words) else 1.0)


def _cycles(index: int, title: str, name: str) -> Column | None:
    """A column of cycles, with the site, multiple and B value that its name gives."""
    b_life = _B_LIFE.search(name)
    name = _B_LIFE.sub(" ", name)
    power = _POWER_OF_TEN.search(name)
    words = _words(_POWER_OF_TEN.sub(" ", name))
    named = bool(b_life) or any(map(_CYCLE_WORD.fullmatch, words)) or words[:2] == ["n", "f"]
    if not (named or words[:1] == ["n"] or _SITE_WORD.search(" ".join(words))):
        return None
    scale = _multiple(power, words)
    site = " ".join(
        word
        for word in words
        if not (_CYCLE_WORD.fullmatch(word) or _FILLER.fullmatch(word) or word in _THOUSANDS | _MILLIONS)
    )
    if {"s", "h", "hours", "stunden", "years", "jahre"} & set(words):
        return None
    if not named and {"diameter", "durchmesser", "current", "strom", "um", "μm", "mm", "a"} & set(words):
        return None
    fraction = float(b_life[1]) / 100 if b_life else None
    doubtful = not (named or _SITE_WORD.search(site))
    return Column(index, title, "cycles", scale, site=site, failure_fraction=fraction, doubtful=doubtful)


def cell_unit(role: str | None, unit: str) -> tuple[float, float] | None:
    """Give the scale and offset of a unit in a cell, or None where it is not one of that role's."""
    name = unicodedata.normalize("NFKC", re.sub(r"10(?=[²³⁴-⁹])", "10^", unit.replace("º", "°"))).casefold()
    if role == "cycles":
        power = _POWER_OF_TEN.match(name)
        words = set(_words(name[power.end() if power else 0 :]))
        if (
            not words <= _THOUSANDS | _MILLIONS | {"cycles", "cyc", "zyklen", "lastwechsel"}
            or "*" in name[-1:]
        ):
            return None
        return _multiple(power, words), 0.0
    word = re.sub(r"^deg(rees?)?|^grad|[\s°.()\[\]]", "", name)
    if role in ("heating", "period"):
        return (_SECONDS[word], 0.0) if word in _SECONDS else None
    scale, offset = _DEGREES.get(word, (0.0, 0.0))
    return (scale, 0.0 if role == "swing" else offset) if scale else None


def names_a_site(text: str) -> bool:
    return bool(_SITE_WORD.search(text))


def column(index: int, title: str) -> Column:
    """Describe the column that `title` heads. Its role is None where the name means nothing here."""
    # Compatibility normalisation would turn 10⁶ into 106. A Δ saved in a Windows code page becomes "?".
    text = re.sub(r"10(?=[²³⁴-⁹])", "10^", title)
    text = re.sub(r"^\s*\?", "δ", unicodedata.normalize("NFKC", text.replace("º", "°"))).strip()
    name = text.casefold()
    label, unit = _BRACKETS.sub(" ", name), " ".join(_BRACKETS.findall(name))
    if not unit and (parts := re.split(r"\s*/\s*|\s+in\s+", label, maxsplit=1))[1:]:
        label, unit = parts
    compact = "".join(_words(label.replace("∆", "δ")))
    units = _words(unit) or _words(label)[1:][-1:]
    qualifier = "".join(word for word in _words(unit) if word in ("max", "mean", "min", "avg"))

    role = next((role for role, pattern in _ROLES if re.search(pattern, compact)), "")
    if role == "temperature" and qualifier:
        role = "mean" if qualifier == "avg" else qualifier
    if compact in ("t", "ts", "tk") or _words(label) == ["t", "c"]:
        is_time = bool(_SECONDS.keys() & set(units)) or (text[0] == "t" and not units)
        role = "heating" if is_time else "temperature"
    counts = _cycles(index, title, name)
    if counts and (not role or counts.failure_fraction or any(map(_CYCLE_WORD.fullmatch, _words(label)))):
        return counts
    if role in ("heating", "period"):
        known = [_SECONDS[word] for word in units if word in _SECONDS]
        glued = re.fullmatch(r"ton(ms|min|h)", compact)
        scale = known[0] if known else _SECONDS[glued[1]] if glued else float("nan") if _words(unit) else 1.0
        return Column(
            index, title, role, scale, doubtful=compact.startswith(("time", "dur", "zeit", "dauer"))
        )
    if not role or _OTHER_QUANTITY.search(compact):
        return Column(index, title, None)
    of_case = bool(re.search(r"case|gehäuse|^(delta|δ|d)?tc(max|min|mean|$)", compact))
    scale, offset = next((_DEGREES[word] for word in units if word in _DEGREES), (1.0, 0.0))
    return Column(index, title, role, scale, 0.0 if role == "swing" else offset, doubtful=of_case)
