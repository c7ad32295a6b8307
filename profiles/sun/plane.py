"""An array's site and orientation, and the irradiance in its plane."""

from dataclasses import dataclass

import numpy as np

from wearout.profiles.series import Chunk
from wearout.profiles.sun.sky import KNOT_S, Doubles, Singles, Sun, in_plane

_BLOCK_SAMPLES = 1 << 15
"""Few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class Plane:
    latitude_deg: float
    longitude_deg: float
    tilt_deg: float
    azimuth_deg: float

    def irradiance(self, sky: Chunk, utc_s: Doubles, step_s: float) -> Singles:
        """Give the irradiance in the plane at the times `utc_s`. `sky` is as for `in_plane`, and never
        negative."""
        knots_s = utc_s
        if step_s < KNOT_S:
            knots_s = KNOT_S * np.arange(utc_s[0] // KNOT_S, utc_s[-1] // KNOT_S + 2)
        sun = Sun.at(knots_s, self.latitude_deg, self.longitude_deg)
        at_knots = (sun.up, sun.incidence(self.tilt_deg, self.azimuth_deg), sun.above_w_m2)
        found = np.zeros(len(utc_s), np.float32)
        for start in range(0, len(utc_s), _BLOCK_SAMPLES):
            block = slice(start, start + _BLOCK_SAMPLES)
            some = {name: values[block] for name, values in sky.items()}
            lit = np.flatnonzero(np.any([values > 0 for values in some.values()], axis=0))
            if len(lit):
                times_s = utc_s[block][lit]
                up, incidence, above = (
                    np.interp(times_s, knots_s, each).astype(np.float32) for each in at_knots
                )
                some = {name: values[lit] for name, values in some.items()}
                found[block][lit] = in_plane(some, up, incidence, above, self.tilt_deg)
        return found
