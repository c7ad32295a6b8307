"""The keys that say how a profile's file is read."""

from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from wearout.profiles.carried import CARRIED

ASSUMED_AMBIENT_C = 25.0
_KEYS = [key for role, each in CARRIED.items() for key in (role, each.unit_key) if key]

if TYPE_CHECKING:
    _Columns = BaseModel
else:
    _Columns = create_model(
        "_Columns", __config__=ConfigDict(defer_build=True), **dict.fromkeys(_KEYS, (str | None, None))
    )


class ReadOptions(_Columns):
    """Each is a key of a study's `[profile]` table. `None` leaves the matter to the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    time: str | None = None
    """The name of the time column. Separate several names by commas, or write `"none"` to ignore the
    stamps."""
    step_s: float | None = Field(None, ge=1e-9, le=1e8)
    """The step, where the stamps are absent, irregular or too coarse to tell it."""
    ambient_c: float | None = Field(None, ge=-100, le=200)
    """A constant air temperature. It replaces a column that wearout finds by itself, but not one that you
    name in `ambient`. Without this key or a column, 25 °C is assumed."""
    gaps: Literal["join", "idle", "refuse"] = "join"
    """Whether a [long gap](input-files.md#gaps) is cut out, stands idle or stops the run."""
    hub_height_m: float | None = Field(None, gt=0, le=1000)
    """The turbine's hub height. The wind speed is multiplied by (hub height ÷ wind
    height)^`shear_exponent`, and its deviation stays as measured."""
    wind_height_m: float | None = Field(None, gt=0, le=1000)
    """The anemometer's height, if the header lacks it."""
    shear_exponent: float | None = Field(None, ge=-1, le=1)
    """The exponent of the wind's rise with height. The default, 1/7, is assumed."""
    timezone: str | None = None
    """The zone of local stamps, such as `Europe/Berlin`."""
    stamps: Literal["start", "middle", "end"] | None = None
    """The point of its interval that a stamp marks, for the sun's position."""
    clock_shift_s: float | None = Field(None, ge=-86_400, le=86_400)
    """The seconds to add to the stamps before the sun's position is computed."""
    day_first: bool | None = None
    """With `true`, 04/05/2021 is 4 May, and with `false` it is 5 April."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """A text file's code page, such as `cp1251`."""
    sheet: str | None = None
    """The sheet to read from a workbook. The default is the visible one with the most rows of numbers."""

    @property
    def air_c(self) -> float:
        """The air's temperature where no column gives it."""
        return ASSUMED_AMBIENT_C if self.ambient_c is None else self.ambient_c

    def column(self, role: str) -> str | None:
        """Give the header that the user has named for a role, if any."""
        name: str | None = getattr(self, role) if role in CARRIED else None
        return name

    def unit(self, role: str) -> str | None:
        """Give the unit that the user has set for a role, if any."""
        key = CARRIED[role].unit_key if role in CARRIED else ""
        return getattr(self, key) if key else None
