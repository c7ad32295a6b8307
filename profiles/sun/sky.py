"""The sun's place in the sky, and its light on a tilted plane. The models are pvlib's."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pvlib import irradiance, solarposition

from wearout.profiles.series import Chunk

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]

ALBEDO = 0.2
KNOT_S = 600
"""The sun's position is computed no more often. Straight lines between are within 0.0003 of its cosines."""

_CLEARNESS_STEPS = 4000
_COS_89_DEG, _COS_87_DEG, _LEAST_COSINE = 0.01745, 0.05234, 0.065
"""pvlib's limits for a low sun: of Hay and Davies's projection, of any beam in Erbs's split, and of its
clearness."""


@dataclass(frozen=True)
class Sun:
    """Its apparent direction as a unit vector, and its irradiance above the atmosphere."""

    up: Doubles
    east: Doubles
    north: Doubles
    above_w_m2: Doubles

    @classmethod
    def at(cls, utc_s: Doubles, latitude_deg: float, longitude_deg: float) -> "Sun":
        times = pd.DatetimeIndex(np.rint(utc_s * 1e3).astype("M8[ms]"), tz="UTC")
        place = solarposition.ephemeris(times, latitude_deg, longitude_deg)
        zenith, azimuth = (np.radians(place[name].to_numpy()) for name in ("apparent_zenith", "azimuth"))
        above_w_m2 = irradiance.get_extra_radiation(times.day_of_year.to_numpy())
        return cls(
            np.cos(zenith), np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), above_w_m2
        )

    def incidence(self, tilt_deg: float, azimuth_deg: float) -> Doubles:
        """Give the cosine of the angle from a plane's normal."""
        tilt, azimuth = np.radians([tilt_deg, azimuth_deg])
        along = self.east * np.sin(azimuth) + self.north * np.cos(azimuth)
        return np.asarray(self.up * np.cos(tilt) + along * np.sin(tilt))


@cache
def _diffuse_shares() -> Singles:
    """Tabulate the diffuse share of the light after Erbs, Klein and Duffie (1982), for a clearness of 0 to
    1."""
    clearness = np.linspace(0, 1, _CLEARNESS_STEPS + 1).clip(1e-9)
    ghi = clearness * irradiance.get_extra_radiation(1)
    return np.asarray(irradiance.erbs(ghi, np.zeros_like(ghi), 1)["dhi"] / ghi, np.float32)


def _components(sky: Chunk, up: Singles, above: Singles) -> tuple[Any, Any, Any]:
    """Give the global, direct and diffuse irradiance. Any two give the third, and the global alone is
    split."""
    ghi, dni, dhi = (sky.get(f"{name}_w_m2") for name in ("ghi", "dni", "dhi"))
    if ghi is None:
        assert dni is not None
        assert dhi is not None
        dhi = np.fmax(dhi, 0)
        return dhi + dni * np.maximum(up, 0), dni, dhi
    if dni is not None and dhi is not None and not np.isnan(dni.sum() + dhi.sum()):
        return ghi, dni, dhi
    clearness = np.minimum(ghi / (above * np.maximum(up, _LEAST_COSINE)), 1)
    diffuse = ghi * _diffuse_shares()[(clearness * _CLEARNESS_STEPS + 0.5).astype(np.intp)]
    if dni is not None:
        diffuse = np.where(np.isnan(dni), diffuse, np.maximum(ghi - dni * np.maximum(up, 0), 0))
    if dhi is not None:
        diffuse = np.where(np.isnan(dhi), diffuse, np.minimum(dhi, ghi))
    diffuse = np.where(up < _COS_87_DEG, ghi, diffuse)
    direct = np.minimum((ghi - diffuse) / np.maximum(up, _COS_87_DEG), above)
    return ghi, direct if dni is None else np.where(np.isnan(dni), direct, dni), diffuse


def in_plane(sky: Chunk, up: Singles, incidence: Singles, above: Singles, tilt_deg: float) -> Singles:
    """Add up the beam, the sky's light after Hay and Davies (1980) and the ground's light on a plane, in
    W/m².

    `sky` has `ghi_w_m2`, or `dni_w_m2` and `dhi_w_m2`, or more of the three. The latter two may hold NaN.
    """
    ghi, dni, dhi = _components(sky, up, above)
    facing = np.maximum(incidence, 0)
    ratio = facing / np.maximum(up, _COS_89_DEG)
    diffuse = irradiance.haydavies(tilt_deg, None, dhi, dni, above, projection_ratio=ratio)
    ground = float(irradiance.get_ground_diffuse(tilt_deg, 1.0, ALBEDO))
    return np.asarray(dni * facing + ghi * ground + diffuse, np.float32)
