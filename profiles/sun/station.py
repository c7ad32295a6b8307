"""What a weather file states of its site, its clock and the plane of its sensor."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import available_timezones

from wearout.profiles.columns.headings import Heading
from wearout.profiles.tables import arrays
from wearout.profiles.tables.services import preamble_text, services_of
from wearout.profiles.tables.source import Source

MIDDLES = {"start": 0.5, "middle": 0.0, "end": -0.5}
"""The steps from a stamp to the middle of its interval, by the point that the stamp marks."""

_ZONES_H = {"utc": 0, "gmt": 0, "ut": 0, "universal time": 0, "mez": 1}
_ZONES_H |= {"est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10}
_LABELS = {
    "latitude_deg": r"lat(?:itude)?|breite(?:ngrad)?",
    "longitude_deg": r"lon(?:g|gitude)?|längengrad",
    "utc_offset_h": r"time ?zone|tz|(?:utc|gmt).offset",
    "utc_offset_s": r"utc_offset_seconds",
    "tilt_deg": r"(?:array.|surface.)?tilt",
}
_MOST = {"latitude_deg": 90, "longitude_deg": 360, "utc_offset_h": 14, "tilt_deg": 90}
_BRACKET = r"(?:_deg)?(?: ?[(\[]([^()\n]*)[)\]])?"


@dataclass(frozen=True)
class Station:
    """`None` is what the file leaves open."""

    latitude_deg: float | None = None
    longitude_deg: float | None = None
    """East is positive."""
    utc_offset_h: float | None = None
    zone_is_fixed: bool = False
    """Whether the offset belongs to the stamps, as UTC does, and is not the site's, which a user may
    correct."""
    timezone: str | None = None
    stamps: str | None = None
    """One of `MIDDLES`."""
    late_h: float = 0.0
    """How long after its stamp the irradiance was found."""
    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    """The plane of the irradiance that is not horizontal, clockwise from north."""


def site_text(latitude_deg: float, longitude_deg: float) -> str:
    return (
        f"{abs(latitude_deg):g}° {'south' if latitude_deg < 0 else 'north'} and "
        f"{abs(longitude_deg):g}° {'west' if longitude_deg < 0 else 'east'}"
    )


def _labelled(lines: str) -> dict[str, float]:
    """Read numbers after their labels, as in `Latitude: 45.0`, `Longitude 105.2 W` or `Long (deg W) 105`."""
    found = {}
    value = r"([-+]?\d{1,5}(?:[.,]\d+)?)(?![\d/:]|[.,]\d)[ °]*([NSEW]\b)?"
    for key, label in _LABELS.items():
        if match := re.search(rf"(?i)\b(?:{label}){_BRACKET}[ :=\t]+{value}", lines):
            number, bracket = float(match[2].replace(",", ".")), match[1] or ""
            reversed_axis = re.fullmatch(
                r"(?i)(deg\w*|°|positive|\+)?[ ._]*([sw]|south|west)( positive)?", bracket
            )
            negative = (match[3] or "").upper() in ("S", "W") or (reversed_axis and key.endswith("tude_deg"))
            found[key] = -abs(number) if negative else number
    return found


def _is_label(name: str) -> bool:
    return bool(re.fullmatch(rf"(?i)\W*(?:{'|'.join(_LABELS.values())}){_BRACKET}:?", name[:80]))


def _under_names(rows: Sequence[Sequence[str]]) -> dict[str, float]:
    """Read numbers from a row of values under a row of their names."""
    found: dict[str, float] = {}
    for names, values in itertools.pairwise(rows):
        pairs = zip(names, values, strict=False)
        if len(stated := _labelled(preamble_text(pair for pair in pairs if _is_label(pair[0])))) > 1:
            found |= stated
    return found


def _zone_h(text: str) -> float | None:
    """Read the offset of a zone such as `UTC`, `MST`, `GMT+5:30` or `zone: +01:00`."""
    if ahead := re.search(r"(?i)(?:utc|gmt|zone:|offset:)\s*([-+])(\d\d?)(?::?(\d\d)|(\.\d+))?", text):
        return float(f"{ahead[1]}1") * (int(ahead[2]) + int(ahead[3] or 0) / 60 + float(ahead[4] or 0))
    named = re.search(rf"(?i)(?<![a-z])(?<!:\d\d )({'|'.join(_ZONES_H)})(?![a-z]|.offset)", text)
    return _ZONES_H[named[1].lower()] if named else None


def _stated_zone(lines: list[str], longitude_deg: float | None) -> dict[str, Any]:
    """Read the zone from the first sentence on the time that names one."""
    for line in lines:
        if re.search(r"(?i)time|zeit|zone|\btz\b|date|stamp|offset", line) and not re.search(
            r"(?i)creat|generat|export|download|issued|updat|erstellt", line
        ):
            if (hours := _zone_h(line)) is not None:
                return {"utc_offset_h": hours}
            if "true solar time" in line.lower() and longitude_deg is not None:
                return {"utc_offset_h": longitude_deg / 15}
            if (name := re.search(r"[A-Z][a-z]+/[A-Z][\w/]+", line)) and name[0] in available_timezones():
                return {"timezone": name[0]}
    return {}


def station_of(source: Source, time_headings: Sequence[Heading] = ()) -> Station:
    """Collect what a table states. Its service's rules come first, and a zone in the time's header before
    all."""
    names, text = [column.name for column in source.columns], preamble_text(source.preamble)
    constants = [
        (name, *cells)
        for name, head in zip(names, source.head, strict=True)
        if re.match(r"(?i)lat|lon", name) and len(cells := set(arrays.texts(head))) == 1
    ]
    stated: dict[str, Any] = (
        _labelled(preamble_text(constants)) | _labelled(text) | _under_names(source.preamble)
    )
    if "utc_offset_s" in stated:
        stated["utc_offset_h"] = stated.pop("utc_offset_s") / 3600
    lines = [line for line in text.split("\n") if not set(line.split("\t")) >= set(filter(None, names))]
    for service in reversed(services_of(names, text)):
        defined = {"utc_offset_h": service.utc_offset_h, "stamps": service.stamps}
        stated |= service.stated(text) | {key: value for key, value in defined.items() if value is not None}
    if "west_deg" in stated:
        stated["longitude_deg"] = -abs(stated.pop("west_deg"))
    if "from_south_deg" in stated:
        stated["azimuth_deg"] = stated.pop("from_south_deg") + 180
    stated = {key: value for key, value in stated.items() if key not in _MOST or abs(value) <= _MOST[key]}
    if "utc_offset_h" not in stated:
        stated |= _stated_zone(lines, stated.get("longitude_deg"))
    station = Station(**stated)
    own_h = _zone_h(" ".join(f"{heading.label} {heading.words}" for heading in time_headings))
    if own_h is not None and abs(own_h) <= _MOST["utc_offset_h"]:
        return replace(station, utc_offset_h=own_h, zone_is_fixed=True)
    return replace(station, zone_is_fixed=station.utc_offset_h == 0)
