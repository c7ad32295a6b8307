"""A recorded weather as a profile of the irradiance in an array's plane."""

import datetime as dt
import math
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np

from wearout.profiles.carried import CARRIED, IRRADIANCES
from wearout.profiles.columns.headings import listed
from wearout.profiles.errors import ProfileError, StartOver
from wearout.profiles.options import ReadOptions
from wearout.profiles.recorded import RecordedProfile
from wearout.profiles.series import Chunk, Notes
from wearout.profiles.sun.array import Array
from wearout.profiles.sun.checks import Envelope, against_unit, is_dim
from wearout.profiles.sun.columns import says_horizontal, sensor_plane
from wearout.profiles.sun.plane import Plane
from wearout.profiles.sun.sky import ALBEDO, Doubles
from wearout.profiles.sun.station import MIDDLES, site_text, station_of
from wearout.profiles.timing.clock_changes import zones_to_try
from wearout.profiles.timing.rows import span_text

_SKY = [CARRIED[role].column for role in IRRADIANCES]
_RENAMED = {"wind_m_s": "array_wind_m_s"}
"""A column `wind_m_s` would make it a wind profile."""
_CHECKED_SAMPLES = 10_000
_LONGEST_STEP_S = 3 * 3600
_OFF_S, _FAR_OFF_S, _MOST_MISFIT = 1200, 5400, 0.2
_POLEWARD_DEG = 15
_NIGHT_S = (4 * 3600, 20 * 3600)


class Weather:
    """Checks the record against the sun on every pass. Where that shows what the stamps mark, or that the
    nights are left out, it starts over."""

    def __init__(self, record: RecordedProfile, options: ReadOptions, array: Array) -> None:
        self._record, self._options, self._array = record, options, array
        self.step_s, self.expected_samples = record.step_s, record.expected_samples
        others = [_RENAMED.get(name, name) for name in record.columns if name not in _SKY]
        self.columns = ("poa_w_m2", *others)
        self._name, self._main = record.sources[0].name, record.columns[0]
        self._remarks: list[str] = []
        self._doubts: list[str] = []
        self._conflicts: list[str] = []
        """Sentences on where the file and the study disagree."""
        self._plane: Plane | None = None
        self._headings = next(iter(record.quantities.values())).headings
        stations = [station_of(source, record.time_headings) for source in record.sources]
        self._station = stations[0]
        if self._main == "poa_w_m2" or (self._station.tilt_deg == 0 and not array.tilt_deg):
            return
        if not record.timebase.calendar or self.step_s > _LONGEST_STEP_S:
            raise ProfileError(
                f"{self._name}: the sun's position needs a date and a time of day for each row, at most 3 h "
                "apart. Add them. If the irradiance is in the array's plane, name it in profile.poa."
            )
        for source, station in zip(record.sources, stations, strict=True):
            if station != self._station:
                raise ProfileError(
                    f"{self._name} and {source.name} differ in their site or their clock. Run each by "
                    "itself, as `wearout sweep` does with several profiles."
                )
        try:
            self._plane = Plane(*self._site(), *array.orientation())
        except ProfileError as error:
            raise ProfileError(f"{error} {self._guess()}".rstrip(), key=error.key) from None
        self._stamps = options.stamps or self._station.stamps
        if self._stated_offset_s(0) is None:
            self._remarks.append(
                f"The stamps give no time zone, and were taken as UTC{self._zone_h():+d} by the site's "
                "longitude (site.utc_offset_h)."
            )
        own_h, given_h = self._station.utc_offset_h, array.utc_offset_h
        if (
            own_h is not None
            and given_h is not None
            and own_h != given_h
            and record.timebase.offset_us is None
        ):
            self._conflicts.append(
                f"The file states that its stamps are in UTC{own_h:+g}, so site.utc_offset_h is not used. If "
                "its clock is wrong, set profile.clock_shift_s."
                if self._station.zone_is_fixed
                else f"Took site.utc_offset_h = {given_h:g}, and not the file's own zone, UTC{own_h:+g}."
            )

    def _guess(self) -> str:
        """Write a sentence if nothing says in which plane the irradiance was measured."""
        ghi = self._record.quantities.get("ghi")
        if (
            not ghi
            or self._options.column("ghi")
            or says_horizontal(ghi.headings[0])
            or self._station.tilt_deg == 0
        ):
            return ""
        return (
            f"{listed(ghi.headings)} was taken as horizontal irradiance. If it is in the array's plane, name "
            "it in profile.poa, and otherwise in profile.ghi."
        )

    def _site(self) -> tuple[float, float]:
        """Give the latitude and the longitude. Each is the study's, or else the file's."""
        own, given = ((each.latitude_deg, each.longitude_deg) for each in (self._station, self._array))
        latitude, longitude = (
            theirs if ours is None else ours for ours, theirs in zip(given, own, strict=True)
        )
        if latitude is None or longitude is None:
            raise ProfileError(
                f"{self._name} does not say where it was recorded, which the sun's position needs. Give "
                "site.latitude_deg and site.longitude_deg (north and east are positive).",
                key="site.latitude_deg" if latitude is None else "site.longitude_deg",
            )
        if own[0] is not None and own[1] is not None:
            apart_deg = max(abs(own[0] - latitude), abs((own[1] - longitude + 180) % 360 - 180))
            if apart_deg > 0.5:
                self._conflicts.append(
                    f"Took the site of [site], {site_text(latitude, longitude)}, and not the file's own, "
                    f"{site_text(own[0], own[1])}."
                )
        return latitude, longitude

    def _stated_offset_s(self, first_s: float) -> float | None:
        """Give the offset from UTC of the record's ticks, which keep the clock of the first row."""
        station = self._station
        if self._record.timebase.offset_us is not None:
            return 0.0
        if self._array.utc_offset_h is not None and not station.zone_is_fixed:
            return 3600 * self._array.utc_offset_h
        if station.utc_offset_h is not None:
            return 3600 * station.utc_offset_h
        if timezone := self._options.timezone or station.timezone:
            wall = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=first_s)
            offset = ZoneInfo(zones_to_try(timezone)[0]).utcoffset(wall)
            return (offset or dt.timedelta()).total_seconds()
        return None

    def _zone_h(self) -> int:
        assert self._plane
        return round(((self._plane.longitude_deg + 180) % 360 - 180) / 15)

    def _utc_s(self, start: int, count: int) -> Doubles:
        """Give the middle of each sample's interval, in seconds since 1970."""
        firsts, stamps_s = np.array(self._record.stretches()).T
        offset_s = self._stated_offset_s(stamps_s[0])
        stamps_s += 3600 * self._station.late_h + (self._options.clock_shift_s or 0)
        stamps_s += (MIDDLES[self._stamps or "start"] - firsts) * self.step_s
        stamps_s -= 3600 * self._zone_h() if offset_s is None else offset_s
        lengths = np.diff(np.append(firsts, start + count).clip(start, start + count)).astype(np.intp)
        return np.asarray(np.arange(start, start + count) * self.step_s + np.repeat(stamps_s, lengths))

    def chunks(self) -> Iterator[Chunk]:
        stride = self.expected_samples // _CHECKED_SAMPLES + 1
        while math.gcd(stride, 30) > 1:  # It must not keep meeting the same times of day.
            stride += 1
        done, times_s, readings, brightest = 0, [], [], []
        for chunk in self._record.chunks():
            sky = {name: np.maximum(chunk[name], 0) for name in _SKY if name in chunk}
            found, picked = sky[self._main], slice(-done % stride, None, stride)
            readings.append(
                np.fmax(sky.get("ghi_w_m2", sky.get("dhi_w_m2", found))[picked], 0, dtype=np.float64)
            )
            brightest.append(np.fmax(found[picked], readings[-1]))
            if self._plane:
                utc_s = self._utc_s(done, len(found))
                times_s.append(utc_s[picked].copy())
                found = self._plane.irradiance(sky, utc_s, self.step_s)
            done += len(found)
            others = {_RENAMED.get(name, name): values for name, values in chunk.items() if name not in sky}
            yield {"poa_w_m2": found, **others}
        self._keep_nights(done * self.step_s)
        self._check(times_s, np.concatenate(readings), np.concatenate(brightest), done * self.step_s)

    def _keep_nights(self, duration_s: float) -> None:
        """Start over with dark gaps if the logger leaves out the nights. Cutting them would double the
        yield."""
        cuts_s = [length_s for _, length_s in self._record.notes().cuts]
        nights = sum(_NIGHT_S[0] <= each <= _NIGHT_S[1] for each in cuts_s)
        if nights and nights >= 0.25 * (duration_s + nights * 43_200) / 86_400:
            self._record.idle_gaps()
            self._remarks.append("The record leaves out the nights, so all its gaps count as dark.")
            raise StartOver

    def _check(
        self, times_s: list[Doubles], readings: Doubles, brightest: Doubles, duration_s: float
    ) -> None:
        """Check the unit by the `brightest` component, and the clock by the horizontal `readings`."""
        plane, envelope = self._plane, None
        if plane:
            envelope = Envelope(np.concatenate(times_s), readings, plane.latitude_deg, plane.longitude_deg)
        ceiling_w_m2 = envelope.ceiling_w_m2 if envelope and self._main == "ghi_w_m2" else None
        self._doubts = []
        if not self._options.unit("ghi"):
            headings, remedy = self._headings, f"profile.irradiance_unit to {CARRIED['ghi'].unit_choices}."
            stated = bool(headings[0].unit) and not headings[0].unit_implied
            if doubt := against_unit(brightest, duration_s, ceiling_w_m2, stated):
                raise CARRIED["ghi"].unit_question(f"{self._name}: {listed(headings)} {doubt}. Set {remedy}")
            if not stated and is_dim(brightest, ceiling_w_m2):
                self._doubts.append(
                    f"{listed(headings)} gives no unit, and is never above {brightest.max():.3g} W/m², as "
                    f"under heavy clouds. If it is in another unit, set {remedy}"
                )
        if plane and envelope and readings.any():
            self._check_clock(envelope, plane)

    def _check_clock(self, envelope: Envelope, plane: Plane) -> None:
        shift_s = envelope.shift_s()
        site = site_text(plane.latitude_deg, plane.longitude_deg)
        if envelope.misfit(shift_s) > _MOST_MISFIT:
            raise ProfileError(
                f"{self._name}: the irradiance does not fit the sun at {site}, at any time of day. Check the "
                "site (south and west are negative), the dates and profile.irradiance_unit. If the "
                "irradiance is in the array's plane, name it in profile.poa."
            )
        if self._stamps is None and self.step_s >= _OFF_S and abs(shift_s) < self.step_s + _OFF_S:
            self._stamps = min(MIDDLES, key=lambda name: envelope.misfit((MIDDLES[name] - 0.5) * self.step_s))
            self._remarks.append(
                f"Each stamp was taken as the {self._stamps} of its interval, which fits the sun best "
                "(profile.stamps)."
            )
            if self._stamps != "start":
                raise StartOver
        zone_known = self._stated_offset_s(0) is not None
        if abs(shift_s) < _OFF_S:
            return
        whole_s = 60 * round((shift_s + (self._options.clock_shift_s or 0)) / 60)
        off = (
            f"clock disagrees with the sun at {site}: its stamps are about "
            f"{span_text(60 * round(abs(shift_s) / 60))} too {'early' if shift_s > 0 else 'late'}"
        )
        remedy = (
            f"Check the site and the time zone (site.utc_offset_h), or set profile.clock_shift_s = {whole_s}."
        )
        if self._options.clock_shift_s is None and abs(shift_s) > (_FAR_OFF_S if zone_known else 2 * _OFF_S):
            taken = "" if zone_known else f", if they are in UTC{self._zone_h():+d}"
            raise ProfileError(
                f"{self._name}: the {off}{taken}. {remedy}",
                key="profile.clock_shift_s",
                choices=[str(whole_s)],
            )
        self._doubts.append(
            f"The profile's {off}. That moves energy between morning and evening, and so changes the yield "
            f"of an east or west array. {remedy}"
        )

    def _plane_mismatch(self) -> str | None:
        """Write a sentence if the file states a plane for its irradiance, and that is not the array's."""
        array, station = self._array, self._station
        tilt_deg, azimuth_deg = sensor_plane(self._headings[0]) or (station.tilt_deg, station.azimuth_deg)
        if tilt_deg is None or array.tilt_deg is None:
            return None
        turned = (
            azimuth_deg is not None and abs((azimuth_deg - (array.azimuth_deg or 0) + 180) % 360 - 180) > 5
        )
        if abs(tilt_deg - array.tilt_deg) <= 2 and not (turned and tilt_deg):
            return None
        facing = "" if azimuth_deg is None else f" and an azimuth of {azimuth_deg:g}°"
        return (
            f"The file's irradiance is that on a plane with a tilt of {tilt_deg:g}°{facing}, so the result "
            "is that of such an array, whatever pv.tilt_deg and pv.azimuth_deg say. For another plane, give "
            "horizontal irradiance."
        )

    def notes(self) -> Notes:
        notes = self._record.notes()
        notes.warnings += self._remarks
        notes.doubts += self._conflicts + self._doubts
        if self._plane is None:
            if mismatch := self._plane_mismatch():
                notes.doubts.append(mismatch)
            elif self._array.tilt_deg is not None:
                notes.warnings.append(
                    "The irradiance is in the array's plane already, so pv.tilt_deg and pv.azimuth_deg have "
                    "no effect."
                )
            return notes
        plane = self._plane
        if plane.tilt_deg and (guess := self._guess()):
            notes.doubts.append(guess)
        if plane.tilt_deg and math.cos(math.radians(plane.azimuth_deg)) * plane.latitude_deg > _POLEWARD_DEG:
            notes.doubts.append(
                f"The array faces away from the equator: pv.azimuth_deg = {plane.azimuth_deg:g} is clockwise "
                "from north, so that south is 180. PVGIS and PVsyst count from the south."
            )
        notes.assumptions.append(f"The array stands unshaded on ground with an albedo of {ALBEDO:g}.")
        if not {"dni", "dhi"} & set(self._record.quantities):
            notes.assumptions.append(
                "The global irradiance is split into direct and diffuse by Erbs's model."
            )
        return notes
