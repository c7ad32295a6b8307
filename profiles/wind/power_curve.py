"""A turbine's static power curve, per unit of its rated power."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables.units import parse_unit

RESTART_MARGIN_M_S = 3.0
"""How far the wind must fall below cut-out for the turbine to start again. Assumed."""

MAX_WIND_M_S = 100
_MOST_DRAWN = 0.1  # of the largest power, at standstill; more is a code for a missing value

_POWER_UNIT = re.compile(r"(?<![a-z])[kmg]?w(?:atts?)?(?![a-z])", re.I)
_POWER = re.compile(rf"power|leistung|output|^p(?![a-z])|^pel|{_POWER_UNIT.pattern}", re.I)
_WIND = re.compile(r"wind|speed|velocity|geschw|m/s|km/h|^(?:v|u|ws)(?![a-z])", re.I)
_NEITHER = re.compile(
    r"(?<![a-z])c_?[pt](?![a-z])|coef|koeff|beiwert|thrust|schub|reactive|blind|sound|schall|rpm|drehzahl"
    r"|(?:rotor|tip|generator).?speed|direction|richtung|std|deviation|uncertain",
    re.I,
)
_STANDARD = re.compile(r"1[.,]225|ele[ck]tr", re.I)
"""The one to take of several powers: at standard air density, or electrical."""


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Points to interpolate linearly, with zero power below the first.

    The turbine stops above `cut_out_m_s`, and starts again below `restart_m_s`.
    """

    wind_m_s: NDArray[np.float64]
    power_pu: NDArray[np.float64]
    cut_out_m_s: float
    restart_m_s: float
    rated_w: float | None = None
    """The power of 1 pu, where the curve's file gives it."""


def generic_curve() -> PowerCurve:
    """(v³ − 3³) / (11.4³ − 3³) from 3 to 11.4 m/s, then 1 up to 25 m/s, tabulated to better than 1e-6.

    The three speeds are those of the NREL 5 MW reference turbine; the cubic between them is assumed.
    """
    rising_m_s = np.linspace(3.0, 11.4, 841)
    power_pu = (rising_m_s**3 - 3.0**3) / (11.4**3 - 3.0**3)
    return PowerCurve(np.append(rising_m_s, 25.0), np.append(power_pu, 1.0), 25.0, 25.0 - RESTART_MARGIN_M_S)


def _factor(name: str, kind: str) -> float | None:
    """To SI units, from the unit of that kind in a column's name: in brackets, or as one of its words."""
    units = map(parse_unit, re.split(r"[][(),]", name) + re.split(r"[][(),\s_]", name))
    return next((unit.factor for unit in units if unit and unit.kind == kind), None)


def _columns(path: Path, names: dict[int, str]) -> tuple[int, int]:
    """Find the columns of wind speed and of power by their names. A table of two columns needs no names."""
    likely = [index for index, name in names.items() if not _NEITHER.search(name)]
    powers = [index for index in likely if _POWER.search(names[index])]
    winds = [index for index in likely if _WIND.search(names[index]) and index not in powers]
    unnamed = [index for index in likely if index not in powers + winds]
    if not winds and len(names) == 2:
        winds, unnamed = unnamed[:1], unnamed[1:]
    # A maker's table for several air densities may have only those as its names.
    powers = powers or [index for index in unnamed if len(names) == 2 or _STANDARD.search(names[index])]
    powers = [index for index in powers if _STANDARD.search(names[index])] or powers
    # The same power in several units is one curve.
    distinct = {re.sub(rf"{_POWER_UNIT.pattern}|p\.?u\b|[\W_]", "", names[index].lower()) for index in powers}
    if not winds or len(distinct) != 1:
        fault = "no wind speed" if not winds else "several powers" if powers else "no power"
        raise ProfileError(
            f"{path}: the power curve has {fault} among its columns "
            f"({', '.join(map(repr, names.values()))[:300]}). "
            "Give it two, named like 'Wind speed [m/s]' and 'Power [kW]'."
        )
    return winds[0], powers[0]


def read_curve(path: Path) -> PowerCurve:
    """Read a table of power over wind speed, per unit of its largest power.

    The turbine cuts out above the last speed with any power. Rows without both values are left out, and
    power drawn at standstill counts as zero.
    """
    from wearout.profiles.tables.small import read_table

    table = read_table(path)
    names = {index: name for index, name in enumerate(table.names) if any(table.texts(index))}
    wind_index, power_index = _columns(path, names)
    to_m_s, to_w = _factor(names[wind_index], "speed") or 1.0, _factor(names[power_index], "power")
    wind_m_s, power = table.numbers(wind_index) * to_m_s, table.numbers(power_index)
    drawn = power < -_MOST_DRAWN * np.nanmax(power, initial=0)
    if len(faulty := np.flatnonzero((wind_m_s < 0) | (wind_m_s > MAX_WIND_M_S) | np.isinf(power) | drawn)):
        raise ProfileError(
            f"{path}, line {table.lines[faulty[0]]}: a power of {power[faulty[0]]:g} at "
            f"{wind_m_s[faulty[0]]:g} m/s "
            "is no point of a power curve. Correct it, or give the speed's unit in its column's name."
        )
    given = ~np.isnan(wind_m_s + power)
    speeds_m_s, place = np.unique(wind_m_s[given], return_inverse=True)
    powers = np.zeros(len(speeds_m_s))
    np.maximum.at(powers, place, power[given])  # a step at cut-in or cut-out repeats its speed
    running = np.flatnonzero(powers)
    if not len(running) or running[-1] == 0:
        raise ProfileError(
            f"{path}: the power curve needs two wind speeds or more, and power above zero. Add them."
        )
    if (np.bincount(place) > 2).any():
        raise ProfileError(
            f"{path}: the power curve lists a wind speed many times. Give one power for each speed."
        )
    speeds_m_s, powers = speeds_m_s[: running[-1] + 1], powers[: running[-1] + 1]
    cut_out_m_s = float(speeds_m_s[-1])
    return PowerCurve(
        wind_m_s=speeds_m_s,
        power_pu=powers / powers.max(),
        cut_out_m_s=cut_out_m_s,
        restart_m_s=max(cut_out_m_s - RESTART_MARGIN_M_S, cut_out_m_s / 2),
        rated_w=float(powers.max()) * to_w if to_w else None,
    )
