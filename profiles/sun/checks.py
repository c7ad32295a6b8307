"""A record of irradiance against what the sun can give: its clock, its site and its unit."""

import math

import numpy as np

from wearout.profiles.sun.sky import Doubles, Sun

_DAY_S = 86_400
_CLEAREST, _DARKEST, _TWILIGHT_W_M2 = 0.8, 0.03, 5.0
"""Assumed: the shares of the light above the atmosphere between which a horizontal sensor mostly reads."""
_NOTABLE = 0.002
_BRIGHTEST_W_M2 = 1600


class Envelope:
    """How much of a horizontal irradiance lies beyond the sun's bounds, if its clock is moved."""

    def __init__(self, utc_s: Doubles, ghi_w_m2: Doubles, latitude_deg: float, longitude_deg: float) -> None:
        self._sun = sun = Sun.at(utc_s, latitude_deg, longitude_deg)
        sine, self._cosine = math.sin(math.radians(latitude_deg)), math.cos(math.radians(latitude_deg))
        self._mean_up = sine * (sun.up * sine + sun.north * self._cosine)
        self._ghi_w_m2 = ghi_w_m2
        self.ceiling_w_m2 = float((sun.up * sun.above_w_m2).max())

    def misfit(self, shift_s: float) -> float:
        """Give the share of the irradiance beyond the bounds, with the sun moved on its path by `shift_s`."""
        sun, angle = self._sun, 2 * math.pi * shift_s / _DAY_S
        up = self._mean_up + (sun.up - self._mean_up) * math.cos(angle)
        top = np.maximum(up + sun.east * (self._cosine * math.sin(angle)), 0) * sun.above_w_m2
        beyond = (
            np.maximum(self._ghi_w_m2 - _CLEAREST * top, _DARKEST * top - self._ghi_w_m2) - _TWILIGHT_W_M2
        )
        return float(np.maximum(beyond, 0).sum() / max(self._ghi_w_m2.sum(), 1.0))

    def shift_s(self) -> float:
        """Find the seconds to add to the stamps to fit the sun best, or zero if they fit about as well as
        they are.

        Under clouds many shifts fit alike, and this is the middle of those.
        """
        coarse = min(
            np.arange(-_DAY_S / 2, _DAY_S / 2, 1800), key=lambda each: (self.misfit(each), abs(each))
        )
        shifts_s = coarse + np.arange(-5400, 5401, 120)
        misfits = np.array([self.misfit(each) for each in shifts_s])
        if self.misfit(0) < 1.5 * misfits.min() + _NOTABLE:
            return 0.0
        return float(shifts_s[misfits <= 1.2 * misfits.min() + _NOTABLE / 10].mean())


def against_unit(
    values_w_m2: Doubles, duration_s: float, ceiling_w_m2: float | None, stated: bool
) -> str | None:
    """Put a doubt about the unit into words, if there is one.

    `ceiling_w_m2` is the most above the atmosphere, where the site is known. A single dark day is believed
    only if the file has `stated` its unit.
    """
    peak, lit = float(values_w_m2.max()), values_w_m2[values_w_m2 > 10]
    if np.count_nonzero(lit > _BRIGHTEST_W_M2) > 0.03 * len(lit):
        return f"is often above {_BRIGHTEST_W_M2} W/m², which is more than the sun gives"
    days, least = duration_s / _DAY_S, 5.0
    if days > 210:
        least = 450
    elif days > 14 and ceiling_w_m2:
        least = 0.25 * ceiling_w_m2
    elif days > 0.8 and not stated:
        least = _DARKEST * (1000 if ceiling_w_m2 is None else ceiling_w_m2)
    return f"is never above {peak:.3g} W/m², which is too dark for daylight" if 0 < peak < least else None


def is_dim(values_w_m2: Doubles, ceiling_w_m2: float | None) -> bool:
    """Tell whether the sun never comes out, which a few days allow and another unit would explain too."""
    return bool(0 < values_w_m2.max() < 0.35 * (ceiling_w_m2 or 1100))
