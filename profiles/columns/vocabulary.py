"""How likely a heading is to be each quantity, from its words and its unit.

Each function gives a rank that sorts the likeliest highest, or `None` where the heading cannot be it.
Patterns match whole words, in lower case and without accents.
"""

import re
from collections.abc import Callable, Sequence

from wearout.profiles.carried import CARRIED
from wearout.profiles.columns.headings import Heading

Rank = tuple[float, ...] | None

_DEVIATION = r"\w*(std|stdev|stddev|stdv)|sd|dev|deviation|sigma\w*|σ|sig|\w*abweichung|stabw|dispersion"
_EXTREME = (
    r"\w*max|\w*min|maximum|minimum|maximal\w*|minimal\w*|gusts?|gst|boe\w*|\w*spitze|peak|lull|variance"
)
_FLAG = r"flags?|quality|qc|qn|status|count|counter|samples|id|code|error|uncertainty|availability|valid"
_FORECAST = (
    r"\w*forecast\w*|\w*prognos\w*|predicted|prediction|prevision|ahead|da|fcst|schedul\w*|plan\w*|expected"
    r"|estimated|theoretical|potential|possible|available|verfugbar\w*|set ?point|soll\w*|ref|reference"
    r"|target|limit\w*|capacity(?! factor)|installed|rated|nominal|nenn\w*|curtail\w*|lost|loss\w*|verlust\w*"
    r"|budget|curve|p [19]0|psble"
)
_ACTUAL = r"actual|measured|metered|ist|gemessen\w*|realisiert\w*|real|tatsachlich\w*|active|wirk\w*"
_TOTAL = r"total\w*|tot|gesamt\w*|sum|summe|net|netz\w*|grid|grd|ac|pac|system|national"
_SIDE_LOAD = (
    r"aux\w*|heat(er|ing)|heiz\w*|air ?con\w*|a c|hvac|climate|klima\w*|compressor|ptc|lights?|accessor\w*"
)
_PART = (
    r"residual\w*|pump\w*|inkl|incl|eigen\w*|l [123]|phase|pac [123]|dc|pdc|battery|batt|string|mppt?"
    r"|embedded|flow|aux\w*|heater|internal"
)
_STORED = r"remaining|soc|so[ch]|state of|stored|level|restenergie|ladezustand|efficiency|wirkungsgrad"
_POWER = (
    r"\w*power|pwr|\w*leistung|\w*load|\w*last|\w*lastgang|\w*demand|\w*generation|\w*erzeugung|\w*verbrauch"
    r"|consumption|production|produktion|\w*einspeisung|bezug|electricity|output|pac|puissance|consommation"
    r"|potencia|potenza|vermogen|effekt|energy|\w*energie|capacity factor|usage"
)
_LOAD = r"\w*load|\w*last|\w*demand|consumption|\w*verbrauch|home|house|haus"
_NOT_POWER = (
    r"(?<!capacity )factor|\w*faktor|cos|cosphi|pf|price|preis|cost|coefficient|density|apparent|schein\w*"
    r"|frequency|voltage|current|spannung|irradiance|radiation|temp\w*|supply|area|zone|type|mode|modified"
    r"|updated?"
)
_REACTIVE = r"\w*reactive\w*|react|blind\w*|qac|reactiva"
_QUALIFIERS = r"( (avg|mean|ac|grid|out|total|tot|sum|net|act|active|el|load|meas|smp|pcc|[0-9]+))*"
_WIND = (
    r"wind ?speed\w*|w ?spd|ws|wsp|\w*windgeschw\w*|wind vel\w*|vitesse (du )?vent|anem\w*|v ?wind|wind v"
    r"|vindhastighe[dt]|windsnelheid|sfc wind|hws|wind ?spd"
)
_SPEED = r"speed|spd|wind|geschwindigkeit|velocity|vel|vent|viento|vind|ff|cup"
_OF_WIND = rf"{_WIND}|\w*(?<!gesch)wind\w*|vent|viento|vind|ff|cup"
_WEATHER = rf"{_OF_WIND}|wd|gusts?|{_DEVIATION}|ti|turbulen\w*|turbine\w*|mast|hub|nacelle"
_DIRECTION = r"\w*dir|direction|\w*richtung"
_TRAVEL = (
    r"cyc|vehicle|veh|car|fahrzeug\w*|gps|gnss|train|wheel|grade|slope|throttle|pedal|odometer|accel\w*"
    r"|vessel|ship|boat|sog|speed over ground|truck|tram|elevator|hoist|belt|conveyor|flow (speed|velocity)"
    r"|motor torque|obd|grad"
)
_NOT_WIND = (
    rf"{_DIRECTION}|wd|rotor\w*|gen|generator|shaft|motor|fan|pump|yaw|pitch|drehzahl|vertical"
    r"|uz|vert|chill|shear|diag|sound|friction|ustar|current|wave|vane|temp\w*|\w*power|\w*leistung"
    r"|generation|run|onshore|offshore|farm|park|turbine name|tip|force|starke|ratio"
)
_INTENSITY = r"ti|turbulence( intensity)?|turbulenz\w*|turb(?! (id|no|nr|num\w*|name|status)\b)"
_AMBIENT = (
    r"ambient\w*|amb|t ?amb\w*|air|air ?temp\w*|t ?air|air tc|outdoor|outside|external|exterieure?|ext|atmp"
    r"|tout|a?ussen\w*|umgebung\w*|luft\w*|dry ?bulb\w*|t ?dry|t ?db|dbt|oat|environment\w*|t out"
)
_TEMPERATURE = r"\w*temp|\w*temperatur[ea]?|tmp"
_NOT_AMBIENT = (
    r"dew\w*|dwpt|taupunkt\w*|wet|water|wasser\w*|wtmp|sea|sst|soil|boden\w*|ground|surface|skin|oil|ol\w*"
    r"|bear\w*|lager\w*|gear\w*|getriebe\w*|gen|generator\w*|stator|rotor|winding|motor|transformer|trafo"
    r"|module?\w*|cell|panel|ptemp|logger|cpu|batt\w*|junction|tv?j|heatsink|sink|kuhl\w*|coolant|igbt|diode"
    r"|case|inverter|converter|apparent|feels?|chill|delta|diff\w*|gradient|potential|virtual|humidity|rh"
    r"|\w*feuchte|pressure|\w*druck|density|\w*dichte|hub|brake|cable|busbar|mass|flow|speed|d 2|td"
)
_ENCLOSED = (
    r"nacelle|gondel\w*|inside|indoor|innen\w*|internal|cabinet|tower|intake|iat|ansaug\w*|manifold|charge"
    r"|boost|exhaust|cabin|interior"
)
_RELATIVE_HUMIDITY = r"r ?h|r ?hum\w*|rel ?h|hum|humid\w*|\w*feuchte|\w*feuchtigkeit|\w*vochtigheid|humedad"
_DEW_POINT = r"t? ?dew\w*|dwp[tcf]|td|taupunkt\w*|dauwpunt\w*|rosee"
_MACHINES = r"\d+|front|rear|left|right|[fr][lr]?|[ab]|vorne?|hinten|links|rechts|va|ha"
_JUNCTION = r"t ?v? ?j\w*|junction\w*|sperrschicht\w*|chip\w*|die"


def is_mean(heading: Heading) -> bool:
    """Tell that a column is no deviation, extreme or flag. In `10 min` the minutes are no minimum."""
    words = re.sub(r"\b(1|5|10|15|30|60) min\b", "", heading.words)
    return not re.search(rf"\b({_DEVIATION}|{_EXTREME}|{_FLAG})\b", words)


def is_forecast(heading: Heading) -> bool:
    return heading.has(_FORECAST)


def named_kind(heading: Heading) -> str:
    """Give `energy` or `power` if a heading's words alone say which, and otherwise nothing."""
    if heading.has(r"\w*energ\w*|\w*arbeit"):
        return "energy"
    return "power" if heading.has(r"\w*power|pwr|\w*leistung|puissance|potencia|potenza") else ""


def is_meter(heading: Heading) -> bool:
    return heading.has(r"total\w*|cum\w*|kumul\w*|meter|\w*zahler\w*|counter|accum\w*|lifetime|register")


def is_side_load(heading: Heading) -> bool:
    return heading.has(_SIDE_LOAD)


def battery_sign(heading: Heading) -> int:
    """Give 1 for a battery's discharging, −1 for its charging, and 0 for both or neither."""
    out = heading.has(r"dis ?charg\w*|\w*entlad\w*|batt\w* out(put)?|from batt\w*")
    into = heading.has(
        r"(?<!dis )charg(e|ed|ing)|(?!\w*entlad)\w*lad(en|ung|eleistung)|batt\w* in|to batt\w*"
    )
    return out - into


def machine_marks(heading: Heading) -> set[str]:
    """Collect the words that tell one machine from another, such as `front` or `2`."""
    return set(re.findall(rf"\b(?:{_MACHINES})\b", heading.words))


def _measured(heading: Heading) -> tuple[float, ...]:
    return (not is_forecast(heading), not heading.has(_PART), heading.has(_ACTUAL), heading.has(_TOTAL))


def power(heading: Heading) -> Rank:
    by_unit = heading.kind in ("power", "energy")
    by_name = heading.has(_POWER) or (heading.only("p" + _QUALIFIERS) and heading.height_m is None)
    if not is_mean(heading) or heading.has(_REACTIVE) or heading.only("q" + _QUALIFIERS):
        return None
    if not by_unit and not (by_name and heading.kind in ("", "share") and not heading.has(_NOT_POWER)):
        return None
    if heading.has(rf"apparent|schein\w*|irradiance|radiation|{_STORED}"):
        return None
    if heading.kind == "share" and named_kind(heading) == "energy":
        return None
    actual, whole, *rest = _measured(heading)
    per_step = heading.kind != "energy" or not is_meter(heading)
    measured, total = rest
    kind = (by_name, heading.kind == "power", bool(heading.unit))
    # Among equals, `Power` is the whole of `Power 1` and `Power 2`.
    entire = (heading.has(r"total\w*|tot|gesamt\w*|sum|summe"), not heading.has(r"\d+|[abc]$"))
    own = not is_side_load(heading)
    return (actual, per_step, whole, *kind, measured, heading.has(_LOAD), total, own, *entire)


def reactive(heading: Heading) -> Rank:
    by_unit = heading.kind.startswith("reactive")
    by_name = heading.has(_REACTIVE) or heading.only("q" + _QUALIFIERS)
    fits = by_unit or (by_name and heading.kind in ("", "share", "power", "apparent", "energy"))
    if not fits or not is_mean(heading) or is_forecast(heading) or heading.has(_NOT_POWER):
        return None
    return (heading.kind != "reactive energy", *_measured(heading), by_unit)


def is_transistors_loss(heading: Heading, others: Sequence[Heading]) -> bool:
    """Tell that `Q1` in watts is a transistor's loss. Beside a `P1` it is a phase's mislabelled vars."""
    is_numbered = heading.kind == "power" and heading.only(r"q \d+")
    return is_numbered and not any(other.words == f"p{heading.words[1:]}" for other in others)


def _about_wind(heading: Heading) -> bool:
    if heading.kind not in ("", "speed") or heading.has(_NOT_WIND):
        return False
    short = heading.only(r"[uv]( \w+)*") and heading.height_m is not None
    return heading.kind == "speed" or heading.has(_WIND) or heading.has(_SPEED) or short


def component(heading: Heading) -> tuple[str, str] | None:
    """Give a horizontal wind component's axis, `u` or `v`, and the words that its partner has too."""
    if heading.kind not in ("", "speed") or not is_mean(heading) or heading.has(r"current|wave|voltage"):
        return None
    # A speed that is named after a compass point is an anemometer's, on the boom that points there.
    north, east = (
        ("", "") if heading.has(r"\w*speed|spd|ws|anem\w*|\w*geschw\w*") else ("|nor(th|d)", "|(ea|o)st")
    )
    for axis, pattern in (
        ("v", r"[uv]y|[uv] y|(?<=wind )y|(?<=speed )y|north ?ward|meridional|vgrd|vwi?nd|vas?" + north),
        ("u", r"[uv]x|[uv] x|(?<=wind )x|(?<=speed )x|east ?ward|zonal|ugrd|uwi?nd|uas?" + east),
        ("v", "v"),
        ("u", "u"),
    ):
        if heading.has(pattern):
            return axis, " ".join(re.sub(rf"\b({pattern}|[uv])\b", "", heading.words).split())
    return None


def says_wind(speed: Heading, found: list[Heading]) -> bool:
    """Tell whether a speed is the wind's, by its own heading or by the rest of the table."""
    own = speed.height_m is not None or speed.has(rf"{_OF_WIND}|u[xy]")
    # Beside positions, a direction may be that of travel.
    placed = any(each.has("lat|latitude") for each in found)
    return own or any(each.has(_WEATHER) or (each.has(_DIRECTION) and not placed) for each in found)


def is_of_travel(heading: Heading) -> bool:
    return heading.has(_TRAVEL)


def is_of_weather(found: list[Heading]) -> bool:
    """Tell whether a table speaks of wind and not of travel, so that a bare speed in it is no vehicle's."""
    return any(says_wind(each, [each]) for each in found) and not any(map(is_of_travel, found))


def nearness(heading: Heading, wanted_m: float | None) -> float:
    """Score an anemometer by how near it is to `wanted_m`, or without that by its height."""
    # The 850 of a reanalysis is a level of pressure.
    if not heading.height_m or heading.height_m >= 500:
        return 0
    return min(heading.height_m / wanted_m, wanted_m / heading.height_m) if wanted_m else heading.height_m


def wind(heading: Heading, wanted_m: float | None) -> Rank:
    if not _about_wind(heading) or not is_mean(heading) or heading.has(_INTENSITY):
        return None
    if heading.only(r"w( \d+| smp| avg)*") or heading.has("[wz] (component|wind)|wind w|upward"):
        return None
    sure = heading.has(_WIND) or heading.has(_SPEED) or heading.height_m is not None
    at_hub = heading.has(r"hub|nabe\w*")
    named = (heading.has(_WIND), bool(heading.unit))
    return (not is_forecast(heading), sure, nearness(heading, wanted_m), at_hub, *named)


def is_intensity(heading: Heading) -> bool:
    return heading.kind == "share" or (heading.has(_INTENSITY) and heading.kind != "speed")


def wind_std(heading: Heading, of: Heading) -> Rank:
    """Rank a column as the turbulence that belongs to the wind speed `of`."""

    def sensor(words: str) -> set[str]:
        general = rf"\b({_DEVIATION}|{_INTENSITY}|standard|avg|average|mean|mittel\w*)\b"
        return set(re.sub(general, " ", re.sub(r"std|avg", " ", words)).split())

    own, theirs = sensor(heading.words), sensor(of.words)
    deviation = heading.has(_DEVIATION) and (
        _about_wind(heading) or heading.only(f"({_DEVIATION})( [uv]| dev)?") or own == theirs
    )
    intensity = (
        heading.has(_INTENSITY) and heading.kind in ("", "share", "speed") and not heading.has(_EXTREME)
    )
    if not (deviation or intensity) or heading.height_m not in (None, of.height_m or heading.height_m):
        return None
    # Another sensor's deviation differs in a number or a compass letter.
    if any(word.isdigit() or word in ("n", "s", "e", "w", "a", "b") for word in own - theirs):
        return None
    return (own == theirs, heading.height_m == of.height_m, deviation, len(own & theirs))


def ambient(heading: Heading) -> Rank:
    if heading.kind not in ("", "temperature") or not is_mean(heading) or heading.has(_NOT_AMBIENT):
        return None
    short = heading.only(r"(t|ta|tt|tu)( \d+| avg| mean| smp)*")
    warm = heading.kind == "temperature" or heading.has(_TEMPERATURE) or short
    surely = heading.has(_AMBIENT) and (
        warm or heading.only(rf"({_AMBIENT})( avg| mean)?") or heading.has("t")
    )
    if not (warm or surely):
        return None
    plain = short or heading.only(rf"({_TEMPERATURE})( \d+| avg| mean| smp)*")
    height = -abs((heading.height_m or 2) - 2)
    return (not is_forecast(heading), not is_enclosed_air(heading), surely, plain, height)


def says_ambient(heading: Heading) -> bool:
    """Tell whether a temperature is the air's by its name, and not only for want of another."""
    return any((ambient(heading) or ())[2:4])


def is_enclosed_air(heading: Heading) -> bool:
    return heading.has(_ENCLOSED)


def is_dew_point(heading: Heading) -> bool:
    return heading.kind == "temperature" or (not heading.unit and heading.has(_DEW_POINT))


def humidity(heading: Heading) -> Rank:
    """Rank a column as the outside air's relative humidity or, failing that, its dew point."""
    relative = heading.has(_RELATIVE_HUMIDITY) and heading.kind in ("", "share")
    dew = heading.has(_DEW_POINT) and heading.kind in ("", "temperature")
    other = r"abs\w*|specific|spezif\w*|ratio|soil|boden\w*|source|uncert\w*|depression|spread|rh temp\w*"
    if not (relative or dew) or not is_mean(heading) or heading.has(other):
        return None
    return (not is_forecast(heading), not is_enclosed_air(heading), relative, -(heading.height_m or 2))


def is_running_mean(heading: Heading) -> bool:
    return heading.has(r"average|avg|mean|durchschnitt\w*") and heading.has(
        r"trip|overall|moving|since|fahrt"
    )


def speed(heading: Heading) -> Rank:
    """Rank a column as a vehicle's speed. A measured one comes before a mean, a target or a wheel's."""
    by_name = heading.has(r"\w*speed|spd|\w*geschwindigkeit|velocity|vel|vitesse") or heading.only(
        "v( veh\\w*)?"
    )
    if not (heading.kind == "speed" or (by_name and not heading.unit)) or not is_mean(heading):
        return None
    if says_wind(heading, []) or heading.has(rf"{_NOT_WIND}|engine|air|limit|diff\w*|delta"):
        return None
    derived = is_forecast(heading) or heading.has(r"average|avg|mean|durchschnitt\w*|cruise|set|demand\w*")
    own = (heading.has(r"veh|vehicle|car|fahrzeug\w*"), not heading.has(r"wheel\w*"))
    return (not derived, bool(heading.unit), *own)


def _of_shaft(heading: Heading, kind: str, words: str) -> Rank:
    if not (heading.kind == kind or (heading.has(words) and not heading.unit)) or not is_mean(heading):
        return None
    elsewhere = heading.has(r"wheel\w*|axle|rad\w+|engine|fan|pump|wind\w*|vehicle|veh|brake")
    asked = is_forecast(heading) or heading.has(r"demand\w*|req\w*|cmd|command\w*")
    own = heading.has(r"motor\w*|mot|machine|em|shaft")
    return None if elsewhere else (not asked, own, bool(heading.unit))


def torque(heading: Heading) -> Rank:
    return _of_shaft(heading, "torque", r"torque|trq|tq|(motor|dreh|ist)+moment|nm")


def shaft_speed(heading: Heading) -> Rank:
    return _of_shaft(heading, "rotation", r"speed|spd|rpm|n|omega|\w*drehzahl")


def grade(heading: Heading) -> Rank:
    words = r"\w*grade|gradient|slope|incline|inclination|\w*steigung|pente|(road|strassen?) ?(angle|neigung)"
    # The last word of `road_grad` passes for a unit, the German degree.
    fits = heading.has(words) or re.match(r"(?i)\W*(road.?)?grad(?![a-z])", heading.label)
    if not fits or not is_mean(heading) or heading.has(r"centigrade|upgrade|temp\w*"):
        return None
    return (heading.kind in ("", "share"), heading.kind == "angle")


_RULES: dict[str, Callable[[Heading], Rank]] = {
    "power": power,
    "reactive": reactive,
    "ambient": ambient,
    "humidity": humidity,
    "speed": speed,
    "grade": grade,
    "torque": torque,
    "shaft_speed": shaft_speed,
}


def rank(role: str, heading: Heading) -> Rank:
    """Rank a heading for a role of `CARRIED`, by a rule of its own or else by its entry's words and unit."""
    if role in _RULES:
        return _RULES[role](heading)
    carried = CARRIED[role]
    exact = heading.label == carried.column
    fits = carried.words and heading.only(carried.words) and heading.kind in ("", carried.unit.kind)
    return (exact, bool(heading.unit)) if exact or fits else None


def junction(heading: Heading) -> Rank:
    if heading.kind not in ("", "temperature"):
        return None
    if heading.has(_JUNCTION):
        return (2,)
    if heading.kind == "temperature" or heading.has(_TEMPERATURE) or heading.only(r"t( \d+)?"):
        around = heading.has(_AMBIENT) or heading.has(r"case|heatsink|sink|coolant|ta|tc|th|ntc|kuhl\w*")
        return (0 if around else 1,)
    return None
