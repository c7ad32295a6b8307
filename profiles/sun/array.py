"""What a study says of its array and its site, as far as the profile depends on it."""

from typing import NamedTuple

from wearout.profiles.errors import ProfileError


class Array(NamedTuple):
    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    utc_offset_h: float | None = None

    def orientation(self) -> tuple[float, float]:
        if self.tilt_deg is None or (self.azimuth_deg is None and self.tilt_deg):
            raise ProfileError(
                "The profile's irradiance is horizontal, so the array's orientation is needed. Give "
                "pv.tilt_deg (0 is flat) and pv.azimuth_deg (90 is east, 180 south, 270 west).",
                key="pv.tilt_deg" if self.tilt_deg is None else "pv.azimuth_deg",
            )
        return self.tilt_deg, self.azimuth_deg or 0.0
