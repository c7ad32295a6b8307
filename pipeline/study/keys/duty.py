"""The tables that say what a converter has to do, and where."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wearout.profiles.options import ReadOptions
from wearout.study.keys.values import Positive, Signed
from wearout.study.validation import Table

_MOST_SHARE = 2
"""Some datasheets allow more than the rating in the cold. A share above this one was meant in per cent."""


class Profile(ReadOptions, Table):
    """The converter's duty, and how its [file](input-files.md) is read."""

    file: list[str] | None = Field(default=None, min_length=1)
    """A file, a pattern or a list of them. `--profile` replaces it."""
    made_up: Literal["wind", "load", "battery", "trip", "sun"] | None = None
    """The profile that is made up where there is no file."""
    made_up_days: float = Field(default=365, ge=0.05, le=20_000)
    """The length of the made-up profile. It does not apply to a trip."""
    made_up_air: Literal["outdoors", "hall"] | None = None
    """The air of made-up wind, load or battery duty. A hall stays around 28 °C, and is the default for a
    load."""
    regenerate: bool = True
    """Adds turbulence to coarse wind, at 1 s."""
    average_s: Positive | None = None
    """Averages the profile over this step, a multiple of its own, after any regeneration."""
    regenerate_average: bool = False
    """Regenerates the averaged wind to 1 s again."""
    scale_to_rated: bool = False
    """Scales a load's P and Q until they just reach the rating."""
    repeats: bool = True
    """The duty repeats without end. With `false`, it is counted once, and its first sample is taken to
    have lasted for ever."""
    runs_per_year: Positive | None = None
    """Makes the profile [one run from a cold start](drives.md#a-service-life-of-separate-runs), made this
    often."""
    ambient_offset_k: float = Field(default=0, ge=-100, le=100)
    """An offset that is added to the ambient temperature."""
    coolant_offset_k: float | None = Field(default=None, ge=-100, le=100)
    """An offset that is added to the profile's column of the coolant temperature."""
    dc_voltage_scale: float | None = Field(default=None, ge=0.1, le=10)
    """Multiplies the profile's column of the DC voltage. A logged modulation index is divided by it."""
    humidity_pct: float | None = Field(default=None, gt=1, le=100)
    """The air's relative humidity in per cent, where the profile has no column of it."""

    @field_validator("file", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="before")
    @classmethod
    def _a_run_does_not_repeat(cls, data: Any) -> Any:
        return data | {"repeats": False} if isinstance(data, dict) and data.get("runs_per_year") else data


class Mission(Profile):
    """One kind of run, with the keys of `[profile]`. It needs `runs_per_year`."""

    name: str | None = Field(default=None, min_length=1, max_length=60)
    """The mission's name in the results."""

    def over(self, common: Profile) -> Profile:
        """Its own keys over those of `[profile]`. The two offsets of the ambient add up."""
        own = self.model_dump(exclude_unset=True, exclude={"name"})
        if self.made_up and not self.file:
            own["file"] = None
        own["ambient_offset_k"] = common.ambient_offset_k + self.ambient_offset_k
        return common.model_copy(update=own | {"repeats": False})


class Power(Table):
    """The rating, and how the profile becomes active power P and reactive power Q."""

    model: Literal["stochastic", "curve"] = "stochastic"
    """How wind becomes power."""
    rated_w: Positive | None = None
    """The rated active power. Wind, `[pv]`, per-unit profiles, `scale_to_rated` and cabinets need it."""
    rated_va: Positive | None = None
    """The apparent rating. By default it follows from `rated_w` and `reactive_var`. A converter that gives
    mostly reactive power may have this key in place of `rated_w`."""
    reactive_var: Signed = 0
    """Constant Q, where the profile has none."""
    relaxation_s: Positive = 10
    """The time constant with which the stochastic model's power follows the wind. The default is
    assumed."""
    noise: float = Field(default=0.02, ge=0, le=1)
    """The strength of the stochastic model's noise. The default is assumed."""
    curve_file: str | None = None
    """A table of wind speed and power that replaces the generic curve. Its highest power is scaled to
    `rated_w`."""
    scale: Signed = 1
    """Multiplies P or torque, and the profile's own Q."""
    derating: list[Annotated[list[float], Field(min_length=2, max_length=2)]] | None = Field(
        default=None, min_length=1, max_length=100
    )
    """The [limit on the apparent power](converters.md#derating) as `[[°C, share of the rating], ...]`, by the
    coolant's temperature or else the air's."""

    @field_validator("derating")
    @classmethod
    def _by_rising_temperature(cls, rows: list[list[float]] | None) -> list[list[float]] | None:
        if rows and not all(-100 <= at_c <= 200 and 0 <= share <= _MOST_SHARE for at_c, share in rows):
            raise ValueError(
                "each row should have the temperature first, in °C, and then a share from 0 to 1, as in "
                "[[40, 1], [60, 0.5]]"
            )
        if rows and len({at_c for at_c, _ in rows}) < len(rows):
            raise ValueError("it has a temperature twice. Write a step as two points close together")
        return rows and sorted(rows)

    @model_validator(mode="after")
    def _derates_a_rating(self) -> Self:
        if self.derating and not self.apparent_va:
            raise ValueError("power.derating needs a rating to take shares of. Give rated_va or rated_w")
        return self

    @model_validator(mode="after")
    def _within_the_apparent_rating(self) -> Self:
        for key in ("rated_w", "reactive_var"):
            if self.rated_va and abs(getattr(self, key) or 0) > self.rated_va:
                raise ValueError(
                    f"{key} cannot be more than the apparent rating rated_va ({self.rated_va:g})"
                )
        return self

    @property
    def apparent_va(self) -> float | None:
        """The apparent rating, if there is any rating."""
        return self.rated_va or (self.rated_w and math.hypot(self.rated_w, self.reactive_var))


class Site(Table):
    """Where the converter stands. These keys serve where a weather file lacks them."""

    altitude_m: float | None = Field(default=None, ge=-500, le=20_000)
    """Raises the rate of cosmic-ray failures."""
    latitude_deg: float | None = Field(default=None, ge=-90, le=90)
    """North is positive."""
    longitude_deg: float | None = Field(default=None, ge=-180, le=180)
    """East is positive."""
    utc_offset_h: float | None = Field(default=None, ge=-12, le=14)
    """The time zone of stamps without an offset."""
