"""The `[system]` and `[uncertainty]` tables of a study."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from wearout.errors import did_you_mean
from wearout.study import system_data
from wearout.study.validation import Table

Fit = Annotated[float, Field(ge=0, le=system_data.MAX_FIT)]
Count = Annotated[int, Field(ge=0, le=100)]
Years = Annotated[float, Field(ge=1e-6, le=system_data.MAX_YEARS)]


def _known(table: str, name: str, what: str) -> str:
    names = system_data.shipped()[table]
    if name.lower() not in names:
        raise ValueError(f"there is no such {what}. {did_you_mean(name, names).removesuffix('.')}")
    return name.lower()


class Rates(Table):
    """Constant failure rates in FIT, which add to wear-out. A preset's name can stand for the table."""

    preset: str | None = None
    """`velazco` or `tian`. The other keys replace its rates."""
    igbt: Fit | None = None
    """The failure rate of one switch."""
    diode: Fit | None = None
    """The failure rate of one diode."""
    capacitor: Fit | None = None
    """The failure rate of a whole capacitor bank."""
    control: Fit | None = None
    """The failure rate of a control board."""
    power_supply: Fit | None = None
    """The failure rate of a power supply."""

    @field_validator("preset")
    @classmethod
    def _shipped(cls, name: str | None) -> str | None:
        return None if name is None else _known("fit", name, "preset")

    def by_part(self) -> dict[str, float]:
        preset = system_data.named("fit", self.preset) if self.preset else {}
        given = self.model_dump(exclude={"preset"})
        return {part: preset.get(part, 0.0) if fit is None else fit for part, fit in given.items()}


class SubmoduleType(Table):
    """A submodule's levels, and how many parts of each kind can bring it down. A [type's name](system.md)
    can stand for the table."""

    levels: int = Field(default=2, ge=2, le=20)
    """The number of voltage levels."""
    igbts: Count = 2
    """The number of switches."""
    diodes: Count = 2
    """The number of diodes."""
    capacitors: Count = 1
    """The number of capacitor banks."""
    controls: Count = 1
    """The number of control boards."""
    power_supplies: Count = 1
    """The number of power supplies."""


class Uncertainty(Table):
    """Assumed errors of all parts at once, which give [the B10's range](method.md#the-range)."""

    life_factor: float = Field(default=2, ge=1, le=1000)
    """The model's life is right within this factor nine times in ten."""
    exponent_std: float = Field(default=0.5, ge=0, le=3)
    """The standard deviation of the swing's exponent."""
    rise_std: float = Field(default=0.05, ge=0, le=0.3)
    """The standard deviation of a factor on every temperature rise."""


class System(Table):
    """Random failures, spares and maintenance: see [the converter as a system](system.md)."""

    model: Literal["k-out-of-n", "scheme"] = "k-out-of-n"
    """`scheme` uses the own model of `converter.redundancy`, which otherwise only sets the voltage."""
    standby_ratio: float = Field(default=system_data.STANDBY_RATIO, ge=0, le=1)
    """How fast a waiting `passive` spare ages, assumed."""
    voltage_exponent: float | None = Field(default=None, ge=0, le=system_data.MAX_VOLTAGE_EXPONENT)
    """Replaces the handbook's voltage factors under `load-sharing`."""
    correlation: float = Field(default=0, ge=0, lt=1)
    """Kendall's τ between an arm's submodules."""
    fit: Rates = Field(default_factory=Rates)
    submodule: SubmoduleType = Field(default_factory=SubmoduleType)
    mission_years: Years = 40
    """The assumed time over which spares are judged."""
    maintenance_years: Years | None = None
    """Failed submodules are replaced at this interval."""
    target: float | None = Field(default=None, gt=0, lt=1)
    """The reliability that an arm must reach."""
    capacitance_f: float | None = Field(default=None, ge=1e-9, le=1e3)
    """A submodule's capacitance for the handbook rates, otherwise assumed to be 0.001."""

    @field_validator("fit", mode="before")
    @classmethod
    def _preset_by_name(cls, value: Any) -> Any:
        return {"preset": value} if isinstance(value, str) else value

    @field_validator("submodule", mode="before")
    @classmethod
    def _type_by_name(cls, value: Any) -> Any:
        if isinstance(value, str):
            return system_data.named("submodule", _known("submodule", value, "submodule type"))
        return value
