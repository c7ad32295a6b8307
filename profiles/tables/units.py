"""Units as headers spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A reading in SI units, or in °C, is `factor` × the file's number + `offset`."""

    kind: str
    """speed, power, energy, reactive, reactive energy, apparent, temperature, share, time, current,
    voltage, frequency, torque, rotation, irradiance, irradiance energy, angle or other."""
    symbol: str
    factor: float = 1.0
    offset: float = 0.0

    @property
    def incidental(self) -> bool:
        """Whether the unit is not one of power, wind or temperature. A letter or two do not prove such a
        unit."""
        kinds = ("current", "voltage", "frequency", "torque", "rotation", "irradiance", "angle", "other")
        return self.kind.startswith(kinds)


METRES_PER_SECOND = Unit("speed", "m/s")
CELSIUS = Unit("temperature", "°C")
KELVIN = Unit("temperature", "K", 1.0, -273.15)
WATT = Unit("power", "W")
VAR = Unit("reactive", "var")
PER_UNIT = Unit("share", "pu")
PERCENT = Unit("share", "%", 0.01)
SECOND = Unit("time", "s")
AMPERE = Unit("current", "A")
VOLT = Unit("voltage", "V")
HERTZ = Unit("frequency", "Hz")
NEWTON_METRE = Unit("torque", "N·m")
RPM = Unit("rotation", "rpm")
WATTS_PER_M2 = Unit("irradiance", "W/m²")
OTHER = Unit("other", "")

UNIT_WORD = r"units?( of measure\w*)?|uom|\w*einheit|unit[eéaà]s?|unidad|eenheid|enhe[dt]"
"""What a row, a column or a line that gives a unit is called."""

_DEGREES = r"(°|o|deg|degrees?|grad|\?|\ufffd+|â°)?"
_PER_M2 = r"(/|per)?(m2|sqm|m-2)"
_SPELLINGS = [
    (r"m/s(ec|ek)?|ms-1|mps|m(et(er|re)s?)?(/|per|pro)(s|sec|seconds?|sekunde)", METRES_PER_SECOND),
    (r"cm/s|cms-1", Unit("speed", "cm/s", 0.01)),
    (r"km/?hr?|kmh-1|km?ph|k(m|ilomet(er|re)s?)(/|per|pro)(h|hour|stunde)", Unit("speed", "km/h", 1 / 3.6)),
    (r"kn|kts?|knots?|knoten", Unit("speed", "knots", 1852 / 3600)),
    (r"mph|mi(les?)?(/|per)(h|hr|hour)|mp/h", Unit("speed", "mph", 0.44704)),
    (r"ft/s|fps|feet(/|per)second", Unit("speed", "ft/s", 0.3048)),
    (_DEGREES + r"(c|cel[cs]ius|centigrade)|c°", CELSIUS),
    (_DEGREES + r"(k|kelvins?)", KELVIN),
    (_DEGREES + r"(f|fahrenheit)", Unit("temperature", "°F", 5 / 9, -160 / 9)),
    (r"w(atts?)?" + _PER_M2, WATTS_PER_M2),
    (r"kw" + _PER_M2, Unit("irradiance", "kW/m²", 1e3)),
    *(
        (symbol.lower() + _PER_M2, Unit("irradiance energy", f"{symbol}/m²", factor))
        for symbol, factor in (("Wh", 1), ("kWh", 1e3), ("J", 1 / 3600), ("kJ", 1 / 3.6), ("MJ", 1e3 / 3.6))
    ),
    *(
        (rf"{symbol.lower()}/m2/(h|hr|hour)", Unit("irradiance", f"{symbol}/m²/h", factor))
        for symbol, factor in (("J", 1 / 3600), ("kJ", 1 / 3.6), ("MJ", 1e3 / 3.6))
    ),
    (r"mw/cm2", Unit("irradiance", "mW/cm²", 10)),
    (r"btu/(hr?/?ft2|ft2/?hr?)", Unit("irradiance", "Btu/h/ft²", 3.154591)),
    (r"j/cm2", Unit("irradiance energy", "J/cm²", 1e4 / 3600)),
    (r"langleys?|cal/cm2", Unit("irradiance energy", "langley", 41_840 / 3600)),
    (r"pu|perunit|p/pn", PER_UNIT),
    (r"%|pct|percent|prozent", PERCENT),
    (r"‰|promille|permille?", Unit("share", "‰", 0.001)),
    (r"°|deg(t|rees?)?|grad", Unit("angle", "°", math.pi / 180)),
    (r"rad|radians?", Unit("angle", "rad")),
    (r"s|secs?|seconds?|sek|sekunden?", SECOND),
    (r"ms|msec|millis(econds?)?|millisekunden", Unit("time", "ms", 1e-3)),
    (r"[uμ]s|[uμ]sec|micros(econds?)?", Unit("time", "µs", 1e-6)),
    (r"ns|nanoseconds?", Unit("time", "ns", 1e-9)),
    (r"mins?|minutes?|minuten", Unit("time", "min", 60.0)),
    (r"h|hrs?|hours?|stunden?", Unit("time", "h", 3600.0)),
    (r"d|days?|tage?", Unit("time", "d", 86400.0)),
    (r"a(rms)?|amps?", AMPERE),
    (r"ka", Unit("current", "kA", 1e3)),
    (r"v(rms)?|volts?", VOLT),
    (r"kv", Unit("voltage", "kV", 1e3)),
    (r"n-?m|newton-?met(er|re)s?", NEWTON_METRE),
    (r"kn-?m", Unit("torque", "kN·m", 1e3)),
    (r"lbf?-?ft|ft-?lb[fs]?", Unit("torque", "lbf·ft", 1.3558179483)),
    (r"lbf?-?in|in-lb[fs]?", Unit("torque", "lbf·in", 0.112984829)),
    (r"kg[fp]-?m|kp-?m", Unit("torque", "kgf·m", 9.80665)),
    (r"rpm|([1ur]|rev)/min|min-1|upm", RPM),
    (r"rad/s(ec)?|rads(-1)?|radps|radpers(ec)?", Unit("rotation", "rad/s", 30 / math.pi)),
    (r"hz", HERTZ),
    (r"khz", Unit("frequency", "kHz", 1e3)),
    (
        r"k?w(h|att)?s?(/|per)?(m2|sqm|m-2|m3|kwp|k)|(.*[^a-z])?[km]?(eur|usd|gbp).*|.*[€$£].*"
        r"|[hk]?pa|m?bar|millibars?|atm|[mi]\w?hg"
        r"|m(v|a|hz)|[km]?ah|mnm|[cmk]?m|ft|nmi|bft|beaufort"
        r"|m?[gk]g?/m3|k/w|m2/s2|m2s-2|m/s2|[km]?j|dbm?|lux|kwp",
        OTHER,
    ),
]
_ELECTRIC = re.compile(r"(k|m|g|t|kilo|mega|giga)?(w|watts?|var|va)(h|-?hours?|stunden?)?(e|el|ac|dc)?(/h)?")
_SCALED = re.compile(r"[x×*]? ?(0[.,]0*1|1/10+|10(?:\^|\*\*)-?\d|1000|10+(?= ?[kMG]?W))\s*(?=[^\d\s])")
"""A factor before a unit. In `10 m` and `10 min` the number is none."""
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "": 1.0}


def _electric(squeezed: str, as_written: str) -> Unit | None:
    if not (match := _ELECTRIC.fullmatch(squeezed)):
        return None
    prefix, per_interval = (match[1] or "")[:1], bool(match[3]) and not match[5]
    base = "W" if match[2].startswith("w") else "VA" if match[2] == "va" else "var"
    kind = {"W": "power", "var": "reactive", "VA": "apparent"}[base]
    if per_interval:
        kind = {"W": "energy", "var": "reactive energy", "VA": "other"}[base]
    if as_written.strip() == "mW":
        return Unit(kind, "mW", 1e-3)
    symbol = (prefix if prefix == "k" else prefix.upper()) + base + "h" * per_interval
    return Unit(kind, symbol, _PREFIXES[prefix])


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Give the unit that the whole of `text` spells, in any letter case, such as `0.1 m/s` or `[kWh]`."""
    if len(text) > 40:
        return None
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("−", "-")
    text = re.sub(r"^(in|en|em)\s+", "", text.strip().strip("[](){}").strip(), flags=re.IGNORECASE)
    scale = 1.0
    if scaled := _SCALED.match(text):
        number = re.sub(r"10(\^|\*\*)", "1e", scaled[1]).replace(",", ".")
        scale, text = 1 / float(number[2:]) if "/" in number else float(number), text[scaled.end() :]
    squeezed = re.sub(r"[\s_.*^·]", "", text.lower())
    squeezed = re.sub(r"(?<=wh)(/|per|pro)(\d+min|hh|interval+)$", "", squeezed)
    unit = _electric(squeezed, text) or next(
        (u for form, u in _SPELLINGS if re.fullmatch(form, squeezed)), None
    )
    if unit is None or scale == 1:
        return unit
    return replace(unit, symbol=f"{scale:g} {unit.symbol}", factor=unit.factor * scale)
