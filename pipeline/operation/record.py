"""A study's record: its profile as it was read or made up, before any averaging."""

from functools import cached_property
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.operation.given import wanted_columns
from wearout.parts import layout_of
from wearout.profiles.carried import IRRADIANCES
from wearout.profiles.copied import Copied
from wearout.profiles.made_up import made_up_profile
from wearout.profiles.needs import Needs, Wanted
from wearout.profiles.reading import open_profile
from wearout.profiles.recorded import RecordedProfile
from wearout.profiles.series import Profile
from wearout.profiles.sun.array import Array
from wearout.profiles.wind.regeneration import regenerate
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study

_LOW_VOLTAGE_V = 100
"""Below this, a study's DC link could be mistaken for a vehicle's auxiliary battery."""


def array_inputs(study: Study) -> dict[str, Any]:
    """List what the irradiance in a solar array's plane depends on."""
    site = table_values(study, "site", "latitude_deg", "longitude_deg", "utc_offset_h")
    return table_values(study, "pv", "tilt_deg", "azimuth_deg") | site


def needs_of(study: Study) -> Needs:
    """Say what a study needs of a profile that is read from a file."""
    dc_voltage_v = study.converter.dc_voltage_v
    voltages = () if study.topology.alternating else ("low_voltage_v", "dc_voltage_v")
    wanted = wanted_columns(study) if study.is_custom else tuple(Wanted(v, required=False) for v in voltages)
    return Needs(
        wanted=wanted,
        leads=study.leads,
        sun=study.pv is not None,
        humidity=layout_of(study).has_humidity_test,
        any_power_unit=study.profile.scale_to_rated,
        low_voltage=bool(study.leads) and (dc_voltage_v is None or dc_voltage_v < _LOW_VOLTAGE_V),
    )


def _shared_needs(setup: Setup) -> Needs:
    """Say what is read for a study, which in a product is also what the other members need."""
    return needs_of(setup.study).shared_among([needs_of(each) for each in setup.place.studies])


def needs_inputs(setup: Setup) -> dict[str, Any]:
    """List those needs of a study that no key of the profile stage shows, as far as they are in force."""
    needs = _shared_needs(setup)
    inputs = {
        "the quantities looked for": list(needs.leads),
        "the columns asked for": [
            [each.name, each.required, each.main, each.column] for each in needs.wanted
        ],
        "the humidity is read": needs.humidity,
        "the DC link may be low": needs.low_voltage,
    }
    return {name: value for name, value in inputs.items() if value}


def _array(study: Study) -> Array:
    return Array(**{key.partition(".")[2]: value for key, value in array_inputs(study).items()})


def open_files(setup: Setup) -> tuple[RecordedProfile, Profile]:
    """Open a study's files as they were recorded, and as the study uses them, which differs for the sun."""
    record = open_profile(setup.source, setup.study.profile, _shared_needs(setup))
    if next(iter(record.quantities)) not in IRRADIANCES:
        return record, record
    from wearout.profiles.sun.weather import Weather  # It loads pvlib.

    return record, Weather(record, setup.study.profile, _array(setup.study))


def _open(setup: Setup) -> Profile:
    study, keys = setup.study, setup.study.profile
    if setup.source is not None:
        return open_files(setup)[1]
    assert keys.made_up is not None
    if keys.made_up != "sun":
        return made_up_profile(keys.made_up, keys.made_up_days, study.seed, keys.made_up_air)
    if study.pv is None:
        raise InputError(
            'profile.made_up = "sun" needs an array. Give [pv], as `wearout init pv-100kw` shows.'
        )
    from wearout.profiles.sun.made_up import MadeUpSun  # It loads pvlib.

    return MadeUpSun(round(keys.made_up_days * 86_400), study.seed, _array(study))


class Record:
    """An opened profile. With a `scratch` folder it is read and regenerated only once, for any number of
    passes."""

    def __init__(self, setup: Setup, scratch: Path | None = None) -> None:
        self._opened, self._seed, self._scratch = _open(setup), setup.study.seed, scratch
        self.profile = self._copied(self._opened)

    def _copied(self, profile: Profile) -> Profile:
        return Copied(profile, self._scratch) if self._scratch else profile

    @cached_property
    def regenerated(self) -> Profile:
        """The record of coarse wind, with turbulence added at 1 s."""
        return self._copied(regenerate(self.profile, self._seed))

    def breaks(self) -> list[int]:
        """List the samples that do not follow from the one before."""
        return list(getattr(self._opened, "breaks", list)())


class Records:
    """The records that several runs share, for as long as the `scratch` folder lasts."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._open: dict[str, Record] = {}

    def get(self, key: str, setup: Setup) -> Record:
        """Open a record, or give the one that is open. `key` stands for all that the record depends on."""
        if key not in self._open:
            self._open[key] = Record(setup, self._scratch)
        return self._open[key]

    def forget(self) -> None:
        self._open.clear()
