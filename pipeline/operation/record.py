"""A study's record: its profile as it was read or made up, before any averaging."""

from functools import cached_property
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.profiles.copied import Copied
from wearout.profiles.series import Profile
from wearout.profiles.sun.array import Array
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study


def array_inputs(study: Study) -> dict[str, Any]:
    """What the irradiance in a solar array's plane depends on."""
    site = table_values(study, "site", "latitude_deg", "longitude_deg", "utc_offset_h")
    return table_values(study, "pv", "tilt_deg", "azimuth_deg") | site


def _open_sun(setup: Setup) -> Profile:
    study, keys, source = setup.study, setup.study.profile, setup.source
    if study.pv is None:
        raise InputError(
            'profile.made_up = "sun" needs an array. Give [pv], as `wearout init pv-100kw` shows.'
        )
    array = Array(**{key.partition(".")[2]: value for key, value in array_inputs(study).items()})
    if source is None:
        from wearout.profiles.sun.made_up import MadeUpSun

        return MadeUpSun(round(keys.made_up_days * 86_400), study.seed, array)
    from wearout.profiles.reading import open_weather

    record = open_weather(source, keys, any_power_unit=keys.scale_to_rated)
    if "power" in record.quantities:
        return record
    from wearout.profiles.sun.weather import Weather

    return Weather(record, keys, array, getattr(source, "attrs", {}))


def _open(setup: Setup) -> Profile:
    study, keys = setup.study, setup.study.profile
    if keys.made_up == "sun" if setup.source is None else study.pv:
        return _open_sun(setup)
    if setup.source is None:
        from wearout.profiles.made_up import made_up_profile

        assert keys.made_up is not None
        assert keys.made_up != "sun"
        return made_up_profile(keys.made_up, keys.made_up_days, study.seed)
    from wearout.profiles.reading import open_profile

    return open_profile(setup.source, keys, any_power_unit=keys.scale_to_rated, leads=study.leads)


class Record:
    """With a `scratch` folder, it is read and regenerated once, however often its samples are asked for."""

    def __init__(self, setup: Setup, scratch: Path | None = None) -> None:
        self._opened, self._seed, self._scratch = _open(setup), setup.study.seed, scratch
        self.profile = self._copied(self._opened)

    def _copied(self, profile: Profile) -> Profile:
        return Copied(profile, self._scratch) if self._scratch else profile

    @cached_property
    def regenerated(self) -> Profile:
        """Of coarse wind."""
        from wearout.profiles.wind.regeneration import regenerate

        return self._copied(regenerate(self.profile, self._seed))

    def breaks(self) -> list[int]:
        """The samples that do not follow from the one before."""
        return list(getattr(self._opened, "breaks", list)())


class Records:
    """Those that several runs share, for as long as the `scratch` folder lasts."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._open: dict[str, Record] = {}

    def get(self, key: str, setup: Setup) -> Record:
        """`key` stands for all that the record depends on."""
        if key not in self._open:
            self._open[key] = Record(setup, self._scratch)
        return self._open[key]

    def forget(self) -> None:
        self._open.clear()
