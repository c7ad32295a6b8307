"""The tables of a converter's parts and their cooling."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from wearout.constants import CAPACITOR
from wearout.study.keys.humidity import ChipHumidity, Humidity
from wearout.study.keys.values import Celsius, Exponent, NotNegative, Pair, Positive, Rating, Signed, Spread
from wearout.study.validation import Table

MAX_FOSTER_TERMS = 32
Kind = Literal["igbt", "mosfet", "diode"]


class Foster(Table):
    foster_k_per_w: list[NotNegative] = Field(max_length=MAX_FOSTER_TERMS)
    """The Foster network's resistances."""
    foster_tau_s: list[Positive] = Field(max_length=MAX_FOSTER_TERMS)
    """The time constants of those Foster terms."""

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        if len(self.foster_k_per_w) != len(self.foster_tau_s):
            raise ValueError(
                f"foster_k_per_w has {len(self.foster_k_per_w)} values and foster_tau_s has "
                f"{len(self.foster_tau_s)}. Give one time constant for each resistance"
            )
        return self


class PowerLaw(Table):
    """The energy of turn-on and turn-off together, or of a diode's recovery. It goes with powers of the
    current and the voltage."""

    model: Literal["power-law"]
    """This is the default."""
    energy_j: NotNegative
    """The energy at the test point."""
    current_a: Rating
    """The test's current."""
    voltage_v: Rating
    """The test's voltage."""
    current_exponent: Exponent
    """The exponent of the current."""
    voltage_exponent: Exponent
    """The exponent of the switched voltage."""
    per_k: Signed = 0
    """The energy's relative change per kelvin above `reference_c`."""


class Quadratic(Table):
    """Alternatively, it is (a + b·i + c·i²) · U / `voltage_v` at the current i and the voltage U, with the
    same `per_k`."""

    model: Literal["quadratic"]
    """Giving `coefficients` chooses it."""
    coefficients: list[Signed] = Field(min_length=3, max_length=3)
    """a, b and c, in J, J/A and J/A²."""
    voltage_v: Rating
    """The test's voltage."""
    per_k: Signed = 0
    """The energy's relative change per kelvin above `reference_c`."""


class DeviceFile(Table):
    """The keys with which a study takes a device from its maker's file."""

    file: str | None = None
    """A [maker's file](devices.md) that gives the other keys. Keys beside it win, with a warning."""
    variables: dict[str, float] = Field(default_factory=dict)
    """Values for that file's variables."""
    fit_current_a: Positive | None = None
    """The current up to which the file's curves are fitted. The default is the profile's peak current."""


class ChipKeys(Foster):
    """What a study says of any chip, however its losses are found."""

    foster_k_per_w: list[NotNegative] = Field(default=[], max_length=MAX_FOSTER_TERMS)
    """The Foster resistances from junction to case, which every chip needs."""
    foster_tau_s: list[Positive] = Field(default=[], max_length=MAX_FOSTER_TERMS)
    """The time constants of those Foster terms."""
    material: Literal["si", "sic"] | None = None
    """The chip's material, for lifetime models that tell the two apart. A MOSFET's default is `sic`."""
    cosmic_fit: list[Annotated[list[Positive], Field(min_length=2, max_length=2)]] | None = Field(
        default=None, min_length=1, max_length=100
    )
    """The maker's cosmic-ray failure rates as `[[V, FIT], ...]`, for one chip that always blocks, at 25 °C
    and sea level."""
    case_to_heatsink_k_per_w: NotNegative | None = None
    """The thermal resistance from case to heatsink for one chip, and not for the whole module. If you leave
    it out, it is 0 and you get a warning."""
    case_tau_s: Positive = 1
    """The time constant from case to heatsink, which matters only at variable speed. The default is
    assumed."""
    limit_c: Celsius = 150
    """A hotter junction gets a warning. A maker's file can lower it, but not raise it."""
    rated_voltage_v: Rating | None = None
    """The blocking voltage, which serves for warnings and the handbook's voltage stress."""
    loss_relative_std: Spread = 0
    """The losses' measured spread, which widens the Monte Carlo."""
    humidity: ChipHumidity | None = None

    @field_validator("cosmic_fit")
    @classmethod
    def _by_rising_voltage(cls, rows: list[list[float]] | None) -> list[list[float]] | None:
        if rows and len({row[0] for row in rows}) < len(rows):
            raise ValueError("it has a voltage twice. Give [[V, FIT], ...] with one rate for each voltage")
        if rows and (rates := [rate for _, rate in sorted(rows)]) != sorted(rates):
            raise ValueError("its rate falls as the voltage rises. Give [[V, FIT], ...], the voltage first")
        return rows and sorted(rows)


class Device(ChipKeys, DeviceFile):
    """One chip, as its [datasheet](tutorial.md#2-read-the-datasheet) gives it."""

    kind: Kind | None = None
    """In `[chips.NAME]`, it makes that switch [an IGBT or a MOSFET](converters.md#mixed-switches) whatever
    the others are."""
    reference_c: Celsius
    """The junction temperature at which the loss values hold."""
    threshold_v: NotNegative
    """The on-state line's voltage at zero current."""
    threshold_v_per_k: Signed = 0
    """The change of `threshold_v` with the junction temperature."""
    resistance_ohm: NotNegative
    """The slope of the on-state line."""
    resistance_ohm_per_k: Signed = 0
    """The change of `resistance_ohm` with the junction temperature."""
    switching: PowerLaw | Quadratic = Field(discriminator="model")

    @field_validator("switching", mode="before")
    @classmethod
    def _power_law_unless_named(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {"model": "quadratic" if "coefficients" in value else "power-law", **value}
        return value


class Module(Table):
    """A whole power module, from its [maker's files](devices.md)."""

    file: str | Annotated[list[str], Field(min_length=1)]
    """One file that describes the switch and the diode, or a list or pattern of one file for each. It sets
    `igbt.file` or `mosfet.file`, and `diode.file`."""


class Thermal(Table):
    """[Thermal impedance curves](impedance-curves.md), in place of the chips' Foster terms."""

    impedance_file: str
    """A table of step responses in K/W over time, with a column for each chip, and any such as `S1>D1`."""
    impedance_to: Literal["case", "heatsink", "ambient"]
    """Where the curves end. The study gives what lies beyond that, and nothing that lies within."""


class Heatsink(Foster):
    """From the heatsink to the air or coolant. It carries all chips of a bridge, or of one submodule."""

    scale: NotNegative = 1
    """Multiplies the resistances and leaves the time constants."""
    coolant_c: Celsius | None = None
    """A constant coolant temperature, which replaces the profile's column. Without this key or a column,
    the air cools the heatsink."""


class Enclosure(Table):
    """The air around the converter."""

    tau_s: Positive | None = None
    """The time constant with which the air inside follows the ambient."""
    rise_k: float | None = Field(default=None, ge=-100, le=200)
    """How much warmer the air inside is than the ambient."""
    min_c: Celsius | None = None
    """The temperature to which a heater keeps the air inside warm."""


class Capacitor(Foster):
    """One capacitor. Its Foster network leads from the hot spot to the air. The table may be left out, and
    `capacitor = false` removes a case's."""

    count: int = Field(ge=1, le=10_000)
    """Parallel strings in a submodule, or in a bank of the DC link."""
    kind: Literal["electrolytic", "film"] = "electrolytic"
    """`film` drops the warning about lives above 15 years."""
    series: int | None = Field(default=None, ge=1, le=1000)
    """Capacitors in each string, otherwise 1."""
    esr_ohm: Pair | None = None
    """The series resistance at the fundamental frequency and at twice that, as two values. A three-phase
    bridge needs only the next key."""
    esr_switching_ohm: NotNegative | None = None
    """The series resistance at the switching frequency. The default is the second value of `esr_ohm`."""
    rated_voltage_v: Rating
    """The voltage at which `life_h` holds."""
    life_h: Positive
    """The rated life."""
    life_at_c: Celsius
    """The hot-spot temperature at which `life_h` holds."""
    doubling_k: float = Field(ge=1, le=1e6)
    """The fall in temperature that doubles the life."""
    voltage_exponent: float = Field(ge=0, le=50)
    """The life is proportional to the voltage to the power of minus this exponent."""
    loss_relative_std: Spread = 0
    """The measured spread of the capacitor's losses, which widens the Monte Carlo."""
    loss: str | None = None
    """In a custom converter, the column with one capacitor's watts, otherwise `C_w`."""
    voltage_v: Rating | None = None
    """In a custom converter, the voltage across one capacitor, otherwise its share of
    `converter.dc_voltage_v`."""
    esr_factor: list[Annotated[list[float], Field(min_length=2, max_length=2)]] | None = Field(
        default=None, min_length=1, max_length=100
    )
    """Multiplies every series resistance at the hot spot's temperature, as `[[°C, factor], ...]`. It is
    linear between its points, and held beyond them."""
    humidity: Humidity | None = None
    """The capacitor's damp-heat test, with the keys of `[igbt.humidity]`. Here `exponent`, `activation_ev`
    and `voltage_exponent` have no defaults."""

    @field_validator("esr_factor")
    @classmethod
    def _by_rising_temperature(cls, rows: list[list[float]] | None) -> list[list[float]] | None:
        if rows and len({row[0] for row in rows}) < len(rows):
            raise ValueError("it has a temperature twice. Give [[°C, factor], ...] with one factor for each")
        if rows and not all(
            -100 <= temperature_c <= 300 and 0 < factor <= 1000 for temperature_c, factor in rows
        ):
            raise ValueError(
                "it should be [[°C, factor], ...], with the temperature first and a factor above zero"
            )
        return rows and sorted(rows)


class Core(Table):
    """The core loses (`dc_bias_factor`·`hysteresis`·f·B² + `eddy`·f²B² + `excess`·(fB)^1.5) W/m³."""

    volume_m3: Positive
    """The core's volume."""
    flux_t_per_a: Positive
    """B for each ampere of the arm's AC amplitude."""
    hysteresis: NotNegative
    """The coefficient of the hysteresis loss."""
    eddy: NotNegative
    """The coefficient of the eddy-current loss."""
    excess: NotNegative
    """The coefficient of the excess loss."""
    dc_bias_factor: Positive = 1
    """The factor by which the DC current raises the hysteresis loss."""


class ArmInductor(Table):
    """The losses of an MMC's arm inductor."""

    resistance_ohm: Pair
    """Two values: at DC and at the fundamental frequency."""
    core: Core | None = None


class BleedingResistor(Table):
    """The resistor across each submodule's capacitors."""

    resistance_ohm: Positive
    """The resistor's value."""


class Coupling(Foster):
    """Heat that passes between two parts, beyond what their shared heatsink gives."""

    foster_k_per_w: list[Signed] = Field(max_length=MAX_FOSTER_TERMS)
    """The Foster resistances. Some may be negative, for heat that arrives late, but not their sum."""
    between: list[Annotated[str, AfterValidator(str.upper)]] = Field(min_length=2, max_length=2)
    """Two of the chips, C (every capacitor) and R (the bleeding resistor). C with C is each capacitor's
    heat on each other one."""
    one_way: bool = False
    """With `true`, the first part heats the second, but not the reverse."""

    @model_validator(mode="after")
    def _two_parts(self) -> Self:
        if self.between[0] == self.between[1] != CAPACITOR:
            raise ValueError("between names the same part twice. Its own terms belong in its own table")
        if sum(self.foster_k_per_w) < 0:
            raise ValueError("foster_k_per_w sums to less than zero, but one part cannot cool another")
        return self


class Cabinet(Table):
    """Gives each submodule [its own air](mmc.md#a-cabinet). Give one of the first three keys."""

    matrix_file: str | None = None
    """A table in K/W, with a row for each submodule, a column for each submodule's loss, and perhaps six
    more for the arm inductors."""
    rise_file: str | None = None
    """A table with `rise_k` as its one column or row."""
    rise_k: list[Annotated[float, Field(ge=0, le=300)]] | None = None
    """Each submodule's rise at `power.rated_w` and `power.reactive_var`. It scales with that submodule's
    loss."""
    rise_at_c: Celsius = 25
    """The outside temperature at which the rises hold."""
    rise_at_loss_w: Positive | None = None
    """The loss of one submodule at which the rises were measured. The default is the study's own loss at
    rated power, so without this key a design with more loss gets no warmer air."""
    tau_s: Positive
    """The air's time constant."""
    groups: int = Field(default=24, ge=2, le=48)
    """How many different submodules are computed. More are [grouped](method.md#cabinet)."""
    exact: bool | None = None
    """Computes every group of a long profile, where a few would stand for all."""
    arms: Literal["consecutive", "interleaved"] = "consecutive"
    """How submodules are numbered. With six arms of four, the first arm has submodules 1 to 4 if
    `consecutive`, and 1, 7, 13 and 19 if `interleaved`."""
    columns: int | None = Field(default=None, ge=1)
    """The width of the report's heat map."""

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if sum(each is not None for each in (self.matrix_file, self.rise_file, self.rise_k)) != 1:
            raise ValueError("give exactly one of matrix_file, rise_file and rise_k")
        if self.matrix_file and self.rise_at_loss_w:
            raise ValueError("a matrix is in K/W, so it holds at any loss. Remove rise_at_loss_w")
        return self


class Interface(Table):
    """Thermal grease, in place of `case_to_heatsink_k_per_w`."""

    thickness_um: float = Field(ge=1, le=5000)
    """Its thickness as applied."""
    torque_nm: float = Field(ge=0.01, le=1000)
    """The screws' torque."""
    conductivity_w_per_m_k: Positive
    """Its thermal conductivity."""
    igbt_area_mm2: Positive
    """The area under an IGBT."""
    diode_area_mm2: Positive
    """The area under a diode."""
