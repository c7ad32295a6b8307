"""The quantities that a profile can carry. One more is one more entry of `CARRIED`.

An entry gives the study its keys, finds and converts the column, and says how gaps, regeneration and
`wearout inspect` treat it.
"""

import re
from typing import NamedTuple

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables import units
from wearout.profiles.tables.units import Unit, parse_unit


class Carried(NamedTuple):
    column: str
    """Its name in a profile's chunks, which always works as a header too."""
    noun: str
    unit: Unit
    """Its unit in the chunks. A column without a unit is read in it, with a warning."""
    valid: tuple[float, float]
    """Readings beyond these bounds count as missing."""
    words: str = ""
    """A pattern for the whole of a header's words, unless `columns.vocabulary` has a rule of its own."""
    unit_key: str = ""
    """The key that gives its unit, if there is one."""
    unit_choices: str = ""
    """The units that this key takes, as a message lists them."""
    akin: str = ""
    """A pattern for the words of columns that are named in a warning if no column plays this role."""
    beside: tuple[str, ...] | None = None
    """The main quantities that it goes with, if not all. Beside others it is read only if named."""
    lingers: bool = False
    """Whether it goes on through an idle gap and changes smoothly, as a temperature does."""
    unknown: str = ""
    """What becomes of it in a longer gap, if it is to stay NaN there and not be interpolated."""
    mean_field: str = ""
    """Its name in `wearout inspect`, where that is not `column`."""
    per_unit: tuple[str, str] | None = None
    """Its column and its name in `wearout inspect` where it is a share of the rating."""

    def unit_question(self, message: str) -> ProfileError:
        """Make the error that asks for this quantity's unit."""
        choices = filter(parse_unit, re.split(r",? or |, |such as ", self.unit_choices))
        return ProfileError(
            message, key=f"profile.{self.unit_key}" if self.unit_key else None, choices=choices
        )


_ANY_POWER = (-1e13, 1e13)
_OF_DRIVE = r"((output|out|motor|stator|phase|ac|rms|electrical|fundamental|inverter) )*"
_AVERAGED = r"( (rms|eff|out|el|avg|mean))*"

IRRADIANCES = {
    "poa": "irradiance in the array's plane",
    "ghi": "global irradiance",
    "dni": "direct irradiance",
    "dhi": "diffuse irradiance",
}
"""Only `sun.columns` looks for these."""

CARRIED = {
    "power": Carried(
        "p_w",
        "power",
        units.WATT,
        _ANY_POWER,
        unit_key="power_unit",
        unit_choices="W, kW, MW, GW, pu or %, or an energy per step such as kWh",
        beside=(),
        mean_field="power_w",
        per_unit=("p_pu", "power_pu"),
    ),
    "wind": Carried(
        "wind_m_s",
        "wind speed",
        units.METRES_PER_SECOND,
        (0, 90),
        unit_key="wind_unit",
        unit_choices="m/s, km/h, knots or mph",
        beside=(),
    ),
    "wind_std": Carried(
        "wind_std_m_s",
        "turbulence",
        units.METRES_PER_SECOND,
        (0, 20),
        beside=("wind",),
        unknown="counts as unknown",
    ),
    # Beside wind, a measured reactive power belongs to another machine than the study's.
    "reactive": Carried(
        "q_var",
        "reactive power",
        units.VAR,
        _ANY_POWER,
        beside=("power",),
        mean_field="reactive_var",
        per_unit=("q_pu", "reactive_pu"),
    ),
    "current": Carried(
        "current_a",
        "current",
        units.AMPERE,
        (0, 1e6),
        words=rf"{_OF_DRIVE}(current|i|irms|(ausgangs|motor|phasen|stator)?strom){_AVERAGED}( a)?",
        unit_key="current_unit",
        unit_choices="A or kA",
        beside=(),
    ),
    "torque": Carried(
        "torque_nm",
        "torque",
        units.NEWTON_METRE,
        (-1e9, 1e9),
        unit_key="torque_unit",
        unit_choices="Nm, kNm or lbf ft",
        beside=(),
    ),
    "shaft_speed": Carried(
        "speed_rpm",
        "shaft speed",
        units.RPM,
        (-1e6, 1e6),
        unit_key="shaft_speed_unit",
        unit_choices="rpm or rad/s",
        beside=("torque",),
    ),
    "speed": Carried(
        "speed_m_s",
        "vehicle speed",
        units.METRES_PER_SECOND,
        (-170, 170),
        unit_key="speed_unit",
        unit_choices="m/s, km/h or mph",
        beside=(),
    ),
    "grade": Carried(
        "grade",
        "road grade",
        units.PER_UNIT,
        (-1, 1),
        unit_key="grade_unit",
        unit_choices="pu, %, deg or rad",
        akin=r"elev\w*|altitude|alt|hohe|height|grad|pitch|\w*neigung|gefalle|climb\w*|hill",
        beside=("speed",),
        lingers=True,
    ),
    "frequency": Carried(
        "frequency_hz",
        "frequency",
        units.HERTZ,
        (-1e5, 1e5),
        words=rf"{_OF_DRIVE}(freq|frequency|f|fe|(ausgangs|stator|motor)?frequenz){_AVERAGED}( hz)?",
        unit_key="frequency_unit",
        unit_choices="Hz or kHz",
        beside=("current",),
    ),
    "modulation": Carried(
        "modulation",
        "modulation index",
        units.PER_UNIT,
        (0, 10),
        words=r"modulation( index| depth)?|mod index|modulations(index|grad)|aussteuer\w*",
        unit_choices="pu or %",
        beside=("current",),
    ),
    "voltage": Carried(
        "voltage_v",
        "line voltage",
        units.VOLT,
        (0, 1e6),
        words=rf"((line|to|ll|output|out|motor|stator|ac|rms) )*(voltage|u|(ausgangs|motor)?spannung)( ll)?"
        rf"{_AVERAGED}( v)?",
        unit_key="voltage_unit",
        unit_choices="V or kV",
        beside=("current",),
    ),
    "power_factor": Carried(
        "power_factor",
        "power factor",
        units.PER_UNIT,
        (-1.001, 1.001),
        words=rf"{_OF_DRIVE}(power factor|pf|cos ?(phi|φ)|leistungsfaktor){_AVERAGED}",
        unit_choices="pu or %",
        beside=("current",),
    ),
    "dc_voltage": Carried(
        "dc_voltage_v",
        "DC voltage",
        units.VOLT,
        (0, 1e7),
        words=r"((dc|link|bus|batt(ery)?|hv|high|pack|traction|hybrid|ev) )+voltage( v)?"
        r"|([uv] ?dc|voltage dc|zwischenkreisspannung)( v)?",
        unit_key="dc_voltage_unit",
        unit_choices="V or kV",
        beside=("current", "torque", "speed"),
        lingers=True,
    ),
    **{
        role: Carried(
            f"{role}_w_m2",
            noun,
            units.WATTS_PER_M2,
            (-50, 4000),
            unit_key="irradiance_unit",
            unit_choices="W/m2, kW/m2, or an energy per step such as Wh/m2, J/m2 or MJ/m2",
            beside=(),
            unknown="follows from the other irradiance" if role in ("dni", "dhi") else "",
        )
        for role, noun in IRRADIANCES.items()
    },
    "ambient": Carried(
        "ambient_c",
        "ambient temperature",
        units.CELSIUS,
        (-90, 200),
        unit_key="ambient_unit",
        unit_choices="C, K or F",
        lingers=True,
    ),
    # The coolant of an engine or a generator is not the converter's, so no other word may stand in its name.
    "coolant": Carried(
        "coolant_c",
        "coolant temperature",
        units.CELSIUS,
        (-90, 200),
        words=r"((t|temp\w*|inverter|converter|inlet) )*(coolant|kuhl(mittel|wasser)(temp\w*)?)"
        r"( (t|temp\w*|in|inlet|vorlauf|avg|mean))*",
        unit_key="coolant_unit",
        unit_choices="C, K or F",
        lingers=True,
    ),
    "humidity": Carried(
        "humidity_pct",
        "humidity",
        units.PERCENT,
        (0, 110),
        unit_key="humidity_unit",
        unit_choices="% or pu, or for a dew point one such as C, K or F",
        beside=(),
        lingers=True,
    ),
}
"""The quantities by their role. `profile.ROLE` is the key that names a file's column."""

JUNCTION = Carried("temperature_c", "junction temperature", units.CELSIUS, (-200.0, 900.0))
ROLE_OF_COLUMN = {each.column: role for role, each in CARRIED.items()}


def lingers(column: str) -> bool:
    """Tell whether a column goes on through an idle gap. Of those that a study names, states do."""
    if column in ROLE_OF_COLUMN:
        return CARRIED[ROLE_OF_COLUMN[column]].lingers
    return column.lower().endswith(("_v", "_c", "_pct"))
