"""Which of a table's columns hold irradiance, and of which kind."""

import re
from dataclasses import replace

from wearout.profiles.carried import IRRADIANCES
from wearout.profiles.columns import vocabulary
from wearout.profiles.columns.headings import Heading, listed
from wearout.profiles.columns.roles import Chooser, Group, ranked
from wearout.profiles.columns.vocabulary import Rank
from wearout.profiles.needs import Needs
from wearout.profiles.options import ReadOptions
from wearout.profiles.sun.station import station_of
from wearout.profiles.tables.source import Source
from wearout.profiles.tables.units import CELSIUS, METRES_PER_SECOND, WATTS_PER_M2

_PLANE = (
    r"poa|gti|gpoa|gii|plane of array|in plane|inplane|tilt\w*|inclined|geneigt\w*|\w*ebene|glob inc"
    r"|^g i|^g (mod|module|array|t)"
)
_DIRECT = r"dni|bni|dn|direct\w*|direkt\w*|beam|^gb"
_DIFFUSE = r"dhi|dif|diff|diffus\w*|^gd"
_GLOBAL = r"ghi|global\w*|glob|glo|^g h|^g$|short ?wave|sw ?(in|down|dwn|gdn)|dw solar|ssrd|rsds"
_ANY = r"irradian\w*|irradiation|irr|radiation|\w*strahlung|insolation|pyrano\w*|solar rad\w*|s ?rad|slr"
_NOT_SUNLIGHT = (
    r"clear ?sky|clrsky|clear|cs|etrn?|extra\w*|toa|ir|infrared|long ?wave|lw\w*|thermal|uv\w*|par|illum\w*"
    r"|lum\w*|net|up\w*|uw|reflect\w*|albedo|rear|back|source|uncert\w*|temp\w*|index|ratio|fraction"
    r"|ground(?! level)|global normal"
)
_IN_PLANE_PARTS = ("poa direct", "poa sky diffuse", "poa ground diffuse")
_KNOWN = r"(ghi|dni|dhi|poa global|poa (sky |ground )?(direct|diffuse))"
"""Names that NSRDB and pvlib use for W/m² without saying so."""
_UNITS = {"temp_air": CELSIUS, "wind_speed": METRES_PER_SECOND}
_AZIMUTHS_DEG = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}


def sensor_plane(heading: Heading) -> tuple[float, float] | None:
    """Read the tilt and azimuth from a name such as `Global 40-South`."""
    match = re.search(rf"\b([1-9]\d?) (?:deg\w* )?({'|'.join(_AZIMUTHS_DEG)})\b", heading.words)
    if match and float(match[1]) >= 10 and not heading.has(r"ghi|horiz\w*"):
        return float(match[1]), _AZIMUTHS_DEG[match[2]]
    return None


def _role(heading: Heading) -> str | None:
    by_unit = heading.kind.startswith("irradiance")
    if not (by_unit or not heading.kind) or heading.has(_NOT_SUNLIGHT) or not vocabulary.is_mean(heading):
        return None
    # Without a unit, a word such as "direct" or "tilt" might be of anything.
    if not (by_unit or heading.has(_ANY) or heading.has("ghi|dni|dhi|poa|gti")):
        return None
    direct, diffuse = heading.has(_DIRECT), heading.has(_DIFFUSE)
    if heading.has(_PLANE) or heading.has(r"^g[bdr] i") or sensor_plane(heading):
        return None if direct or diffuse or heading.has("gr") else "poa"
    if direct:
        return "dni" if heading.has(r"dni|bni|normal\w*|^gb n") else None
    return "dhi" if diffuse else "ghi" if by_unit or heading.has(f"{_GLOBAL}|{_ANY}") else None


def says_horizontal(heading: Heading) -> bool:
    return heading.has(rf"{_GLOBAL}|horizontal\w*")


def _with_implied_unit(heading: Heading) -> Heading:
    # What stands in a bracket may be a unit that is not known here.
    if heading.unit or re.search(r"[(/\[]", heading.label):
        return heading
    return replace(
        heading, unit=WATTS_PER_M2 if heading.only(_KNOWN) else _UNITS.get(heading.label), unit_implied=True
    )


class SunChooser(Chooser):
    """Chooses irradiance, with the air's temperature and the wind beside it. A table of power stays that."""

    def __init__(self, found: list[Heading], options: ReadOptions, source: Source, needs: Needs) -> None:
        super().__init__([_with_implied_unit(heading) for heading in found], options, source.name, needs)
        self._plane_is_level = station_of(source).tilt_deg == 0

    def _rank(self, key: str, heading: Heading) -> Rank:
        if key not in IRRADIANCES:
            return super()._rank(key, heading)
        said, fixed = heading.has(f"{_GLOBAL}|{_PLANE}|dni|dhi"), not heading.has(r"track\w*|instant")
        rank = (not vocabulary.is_forecast(heading), not sensor_plane(heading), said, fixed)
        return rank if _role(heading) == key else None

    def _candidates(self, key: str) -> list[Group]:
        found = super()._candidates(key)
        if key not in IRRADIANCES or self._options.column(key) is not None:
            return found
        parts = [heading for name in _IN_PLANE_PARTS for heading in self._free if heading.only(name)]
        in_plane = [[heading] for heading in ranked(self._free, lambda each: self._rank("poa", each))[:8]]
        in_plane = in_plane or ([parts] if len(parts) == 3 else [])
        if not self._plane_is_level:
            return in_plane if key == "poa" else found
        level = {"poa": [], "ghi": found or in_plane, "dhi": found or [[part] for part in parts[1:2]]}
        return level.get(key, found)

    def _irradiances(self) -> list[str]:
        """List the roles of irradiance to read, with the main one first."""
        has = [key for key in IRRADIANCES if key in self._named or self._filled(key)]
        horizontal = [key for key in has if key != "poa"]
        if "ghi" not in has and len(horizontal) < 2:
            horizontal = []
        if "poa" in self._named or ("poa" in has and not {"ghi", "dni", "dhi"} & set(self._named)):
            # A weather station's tilted sensor is in a plane of its own, and not in the array's.
            of_station = "poa" not in self._named and sensor_plane(self._filled("poa")[0][0])
            return horizontal if of_station and horizontal else ["poa"]
        return horizontal

    def _take_main(self) -> str:
        irradiances = [] if self._options.column("power") and "power" in self._named else self._irradiances()
        if not irradiances:
            has_power = "power" in self._named or self._options.unit("power") or self._filled("power")
            if has_power and super()._take_main() == "power":
                return "power"
            raise self._question(
                "profile.ghi",
                "the study has [pv], but no column holds readings of the global irradiance. Name one with "
                "profile.ghi (horizontal) or profile.poa (in the array's plane), or remove [pv]. "
                f"{self._it_has()}",
            )
        for key in irradiances:
            self._take(key)
        if powers := self._filled("power"):
            self._roles.remarks.append(
                f"Took the irradiance, not {listed(powers[0])}. profile.power names a power."
            )
        if winds := self._filled("wind"):
            self._roles.columns["wind"] = min(winds, key=lambda group: abs((group[0].height_m or 10) - 10))
        return irradiances[0]
