"""Each chosen column's unit and valid range, and its readings in SI units."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.carried import CARRIED, JUNCTION, Carried
from wearout.profiles.columns import evidence, vocabulary
from wearout.profiles.columns.codes import POWER_CODES, WEATHER_CODES, Codes, Floats
from wearout.profiles.columns.headings import Heading, listed
from wearout.profiles.columns.roles import Roles
from wearout.profiles.errors import ProfileError
from wearout.profiles.humidity import relative_pct
from wearout.profiles.options import ReadOptions
from wearout.profiles.tables import units
from wearout.profiles.tables.units import Unit, parse_unit

Readings = dict[str, NDArray[np.float32]]

SHEAR_EXPONENT = 1 / 7
"""Assumed: the customary power law for neutral air over open land."""

_QUOTIENT = re.compile(r"[(\[][^)\]]*[/²]")
"""In a bracket, it is a unit even where it is not known here."""


_KINDS = {
    "power": ("power", "energy", "share"),
    "grade": ("share", "angle"),
    "humidity": ("share", "temperature"),
}
"""The kinds of unit that a role may have, where that is more than its own and its own per step."""
_DEW_POINT_C = (-90.0, 60.0)


@dataclass
class Quantity:
    carried: Carried
    headings: list[Heading]
    unit: Unit
    name: str
    """The profile's column."""
    valid: tuple[float, float]
    """The bounds of a valid reading, in SI units."""
    codes: list[Codes] = field(default_factory=list)
    gain: float = 1.0
    """A factor on valid readings: the shift to hub height, or from SI units to those of the column."""
    weights: list[float] = field(default_factory=list)
    """What each column is multiplied by, where the quantity is their sum."""
    unit_from: Literal["key", "file", "values"] = "file"

    @property
    def per_step(self) -> bool:
        return self.unit.kind.endswith("energy")


def _sum(quantity: Quantity, terms: list[Floats]) -> Floats:
    """Add a quantity's columns. Of charging and discharging, the idle one may be left empty."""
    weighted = np.array([weight * term for weight, term in zip(quantity.weights, terms, strict=True)])
    total: Floats = weighted.sum(axis=0)
    if vocabulary.battery_sign(quantity.headings[0]):
        total = np.where(np.isnan(weighted).all(axis=0), np.nan, np.nansum(weighted, axis=0))
    return total


class Quantities:
    """What a table's chosen columns measure, settled from their headings and a sample of each."""

    def __init__(
        self,
        roles: Roles,
        samples: Mapping[int, Floats],
        options: ReadOptions,
        where: str,
        any_power_unit: bool,
    ) -> None:
        self._samples, self._options, self._where = samples, options, where
        self._any_power_unit = any_power_unit
        self._carried = CARRIED | {"temperature": JUNCTION} | roles.wanted
        self.has_wanted = bool(roles.wanted)
        self.by_role: dict[str, Quantity] = {}
        self.remarks: list[str] = []
        self.assumptions: list[str] = []
        self._air: Quantity | None = None
        """The air's temperature, where it is read only for the humidity that was recorded with it."""
        own_rules = {
            "power": self._power,
            "reactive": self._reactive,
            "wind": self._wind,
            "wind_std": self._wind_std,
            "speed": self._speed,
            "ambient": self._ambient,
            "recorded_air": self._ambient,
            "humidity": self._humidity,
            "temperature": self._junction,
        }
        for role, headings in roles.columns.items():
            quantity = own_rules[role](headings) if role in own_rules else self._plain(role, headings)
            if role in roles.wanted and role not in own_rules:
                quantity.valid = (-quantity.valid[1], quantity.valid[1])  # A map's axis may have either sign.
            if options.unit(role):
                quantity.unit_from = "key"
            elif headings[0].unit is None:
                quantity.unit_from = "values"
            codes = WEATHER_CODES if quantity.valid[1] < 999 else POWER_CODES
            if role in ("temperature", "humidity"):
                codes = tuple(code for code in codes if abs(code) > 100)
            quantity.codes = [Codes(codes, samples[heading.index]) for heading in headings]
            quantity.weights = [self._weight(heading, headings[0]) for heading in headings]
            if role == "recorded_air":
                self._air = quantity
            else:
                self.by_role[role] = quantity

    def _quantity(self, role: str, headings: list[Heading], unit: Unit) -> Quantity:
        carried = self._carried[role]
        name = carried.per_unit[0] if carried.per_unit and unit.kind == "share" else carried.column
        return Quantity(carried, headings, unit, name, carried.valid)

    def _weight(self, term: Heading, first: Heading) -> float:
        """Give the factor that turns one term of a sum into the unit of the first, with its sign."""
        weight = float(term.sign)
        if term.unit and first.unit:
            if term.kind != first.kind:
                raise ProfileError(
                    f"{self._where}: {listed([first, term])} differ in kind, and cannot be added."
                )
            weight *= term.unit.factor / first.unit.factor
        # Some loggers write the charging power as a negative number already.
        if term is not first and vocabulary.battery_sign(term) < 0:
            values = self._samples[term.index]
            return -abs(weight) if np.sum(values > 0) >= np.sum(values < 0) else abs(weight)
        return weight

    def _unit(self, heading: Heading, role: str) -> Unit | None:
        """Give the unit that the options set, or else the header's, and refuse one of another kind."""
        carried = self._carried[role]
        key, choices = carried.unit_key, carried.unit_choices or f"the units of {carried.unit.kind}"
        kinds = _KINDS.get(role, (carried.unit.kind, f"{carried.unit.kind} energy"))
        if (text := self._options.unit(role)) is None:
            unknown = key and carried.unit.incidental and _QUOTIENT.search(heading.label)
            if heading.kind not in kinds and (heading.unit or unknown):
                raise carried.unit_question(
                    f"{self._where}: the unit in the header of {heading.label!r} is not one of {choices}. "
                    f"Check that it is the right column{f', or set profile.{key}' if key else ''}."
                )
            return heading.unit
        unit = parse_unit(text.lower())
        if unit is None or unit.kind not in kinds:
            raise carried.unit_question(f"{self._where}: profile.{key} cannot be {text!r}. Give {choices}.")
        if heading.suffix == "%" and unit.kind == "share":
            return heading.unit  # 60 % in a cell is 0.6 pu, whichever of the two the key calls it.
        if heading.unit and heading.unit != unit and not heading.unit_implied:
            self.remarks.append(
                f"Read {heading.label!r} in {unit.symbol} as profile.{key} says, although its header says "
                f"{heading.unit.symbol or 'otherwise'}."
            )
        return unit

    def _stated_unit(self, heading: Heading, role: str) -> Unit:
        """Give the unit of a quantity whose values do not tell it, or else ask for it."""
        if unit := self._unit(heading, role):
            return unit
        carried = CARRIED[role]
        raise carried.unit_question(
            f"{self._where}: the header does not give the unit of {heading.label!r}. "
            f"Set profile.{carried.unit_key} to {carried.unit_choices}."
        )

    def _plain(self, role: str, headings: list[Heading], usual: Unit | None = None) -> Quantity:
        """Settle a quantity that has a `usual` unit, by default that of its column in the profile."""
        heading, carried = headings[0], self._carried[role]
        if carried.unit == units.OTHER:
            return self._quantity(role, headings, units.OTHER)
        unit, usual = self._unit(heading, role), usual or carried.unit
        if unit is None and (unit := evidence.shown_unit(role, heading, self._samples[heading.index])):
            shown = "kelvin" if unit == units.KELVIN else unit.symbol
            self.remarks.append(
                f"Read {heading.label!r} in {shown}, by its values; the header gives no unit."
            )
        elif unit is None and heading.label != carried.column and (carried.unit_key or role not in CARRIED):
            key = f" (profile.{carried.unit_key})" if carried.unit_key else ""
            self.remarks.append(f"Read {listed(headings)} in {usual.symbol}; the header gives no unit{key}.")
        unit = unit or usual
        if carried.unit.kind == "temperature":  # A study may ask for kelvin.
            unit = replace(unit, offset=unit.offset - carried.unit.offset)
        if len(self._samples[heading.index]) > 36:  # A shorter record of the sun may be one morning.
            self._check_not_a_meter(heading, unit, role)
        return replace(self._quantity(role, headings, unit), gain=1 / carried.unit.factor)

    def _check_not_a_meter(self, heading: Heading, unit: Unit, role: str) -> None:
        if not (
            unit.kind.endswith("energy") and evidence.is_running_total(heading, self._samples[heading.index])
        ):
            return
        cause = f"{heading.label!r} keeps adding up, like the reading of a meter and unlike energy per step."
        confirming = "power" if role == "reactive" else role
        if self._options.unit(confirming) is None:
            raise self._carried[confirming].unit_question(
                f"{self._where}: {cause} Give its differences instead, or name another column in "
                f"profile.{role}. If it is energy per step, confirm its unit in "
                f"profile.{self._carried[confirming].unit_key}."
            )
        self.remarks.append(f"{cause} If it is a meter's, the result is wrong: give its differences instead.")

    def _power(self, headings: list[Heading]) -> Quantity:
        if self._any_power_unit:
            unit = self._unit(headings[0], "power") or replace(units.WATT, symbol="")
        else:
            unit = self._stated_unit(headings[0], "power")
        self._check_not_a_meter(headings[0], unit, "power")
        return self._quantity("power", headings, unit)

    def _reactive(self, headings: list[Heading]) -> Quantity:
        heading, power = headings[0], self.by_role.get("power")
        unit = heading.unit
        if unit and power and not power.unit.symbol:
            raise ProfileError(
                f"{self._where}: {heading.label!r} has a unit and {listed(power.headings)} has none, so they "
                "cannot be scaled together. Set profile.power_unit."
            )
        if unit is None:
            unit = power.unit if power else self._unit(heading, "power")
            if unit and unit.symbol and unit.kind != "share":
                # The power lends its prefix. Whether this is energy per step too is for its own name to say.
                kind = vocabulary.named_kind(heading) or ("" if power and power.per_step else unit.kind)
                symbol = unit.symbol.removesuffix("h").replace("W", "var") + "h" * (kind == "energy")
                unit = replace(unit, kind=kind, symbol=symbol) if kind else None
            if unit and unit.symbol:
                self.remarks.append(
                    f"{heading.label!r} has no unit. It was read in {unit.symbol}, by the power's."
                )
        if unit is None or unit.incidental or unit.kind in ("speed", "temperature", "time"):
            remedy = 'profile.reactive to "none"' if power else "profile.power_unit"
            raise ProfileError(
                f"{self._where}: the header does not give {heading.label!r} a unit of reactive power. Add "
                f"one such as [kvar] to its name, or set {remedy}."
            )
        self._check_not_a_meter(heading, unit, "reactive")
        return self._quantity("reactive", headings, unit)

    def _shift(self, heading: Heading) -> float:
        """v_hub / v = (z_hub / z)^α, the power law of wind shear."""
        options = self._options
        if options.hub_height_m is None:
            if options.shear_exponent is not None or options.wind_height_m is not None:
                self.remarks.append(
                    "The wind was not shifted to another height: that needs profile.hub_height_m."
                )
            return 1.0
        height_m = options.wind_height_m or heading.height_m
        if not height_m:
            raise ProfileError(
                f"{self._where}: the header does not give the height of {heading.label!r}, which the shift "
                "to profile.hub_height_m needs. Set profile.wind_height_m.",
                key="profile.wind_height_m",
            )
        if height_m == options.hub_height_m:
            return 1.0
        exponent = options.shear_exponent
        if exponent is None:
            exponent = SHEAR_EXPONENT
            self.assumptions.append(
                "The wind's shear exponent is assumed to be 1/7 (profile.shear_exponent)."
            )
        gain = float((options.hub_height_m / height_m) ** exponent)
        self.remarks.append(
            f"Shifted the wind from {height_m:g} m to {options.hub_height_m:g} m with a shear exponent of "
            f"{exponent:.3g}: {gain:.3f} times the speed."
        )
        return gain

    def _wind(self, headings: list[Heading]) -> Quantity:
        return replace(self._plain("wind", headings), gain=self._shift(headings[0]))

    def _speed(self, headings: list[Heading]) -> Quantity:
        """Settle a vehicle's speed. Drive cycles come in three units, and their values do not tell which."""
        return self._quantity("speed", headings, self._stated_unit(headings[0], "speed"))

    def _wind_std(self, headings: list[Heading]) -> Quantity:
        heading = headings[0]
        if not vocabulary.is_intensity(heading):
            own = heading.unit if heading.kind == "speed" and not self._options.unit("wind") else None
            return self._quantity("wind_std", headings, own or self.by_role["wind"].unit)
        unit = heading.unit or evidence.shown_unit("wind_std", heading, self._samples[heading.index])
        return replace(self._quantity("wind_std", headings, unit or units.PER_UNIT), valid=(0.0, 5.0))

    def _humidity(self, headings: list[Heading]) -> Quantity:
        """Settle a relative humidity or a dew point. Without a unit, a dew point has the air's."""
        air, heading = self.by_role.get("ambient"), headings[0]
        dew_unit = air.unit if air and air.unit != units.KELVIN else units.CELSIUS
        quantity = self._plain("humidity", headings, dew_unit if vocabulary.is_dew_point(heading) else None)
        if quantity.unit.kind != "temperature":
            return replace(quantity, valid=(0.0, 1.1))  # A wet sensor reads a little over 100 %.
        if air:
            dew_c, air_c = (
                evidence.usual(self._samples[each.headings[0].index]) * each.unit.factor + each.unit.offset
                for each in (quantity, air)
            )
            if dew_c > air_c + 2:
                raise quantity.carried.unit_question(
                    f"{self._where}: the dew point {heading.label!r} is mostly above the air's temperature, "
                    "which cannot be. Check both columns, or set profile.humidity_unit."
                )
        return replace(quantity, valid=_DEW_POINT_C, gain=1.0)

    def _ambient(self, headings: list[Heading]) -> Quantity:
        heading = headings[0]
        quantity = self._plain("ambient", headings)
        unit, values = quantity.unit, self._samples[heading.index]
        # Weather stays below 70 °C, but the air in a cabinet need not.
        median_c, high_c = (evidence.usual(values, share) * unit.factor + unit.offset for share in (0.5, 0.9))
        lowest_c, highest_c = quantity.valid
        return replace(quantity, valid=(lowest_c, min(max(70, median_c + 70, high_c + 20), highest_c)))

    def _junction(self, headings: list[Heading]) -> Quantity:
        heading = headings[0]
        unit = heading.unit
        if unit is None and (
            unit := evidence.shown_unit("temperature", heading, self._samples[heading.index])
        ):
            self.remarks.append(
                f"Read {heading.label!r} in kelvin, by its values. If it is in °C, add [C] to its name."
            )
        return self._quantity("temperature", headings, unit or units.CELSIUS)

    def judge(self, role: str, values: Floats, rows: int) -> None:
        """Refuse a unit that `values`, from all over the column's `rows`, speak against."""
        quantity = self.by_role[role]
        heading, unit, sample = quantity.headings[0], quantity.unit, self._samples[quantity.headings[0].index]
        single = len(quantity.headings) == 1
        if role == "wind" and single and evidence.is_component(values):
            raise ProfileError(
                f"{self._where}: {heading.label!r} is often negative, like one component of the wind and "
                "unlike its speed. Name a speed in profile.wind, or both components, parted by a comma."
            )
        doubt = None
        if quantity.unit_from == "values":
            doubt = evidence.against_guess(role, heading, sample, values, rows)
        if quantity.unit_from != "key" and single and role != "wind_std":
            doubt = doubt or evidence.against_bounds(unit, quantity.valid, values)
        is_share = role == "humidity" or (role == "power" and not self._any_power_unit)
        if is_share and quantity.unit_from == "file" and not heading.suffix:
            doubt = doubt or evidence.against_per_cent(unit, values)
        if doubt:
            carried = quantity.carried
            remedy = "Check it, and give its unit in its name"
            if carried.unit_key:
                remedy = f"Set profile.{carried.unit_key} to {carried.unit_choices}"
            raise carried.unit_question(f"{self._where}: {heading.label!r} {doubt}. {remedy}.")

    def converter(self) -> Callable[[Mapping[int, Floats]], Readings]:
        """Make the function that turns a batch's columns into readings, with NaN for those not valid.

        It serves for one pass through the table, since a code is told by the readings before it.
        """
        quantities = self.by_role | ({"recorded_air": self._air} if self._air else {})
        finders = {role: [codes.finder() for codes in each.codes] for role, each in quantities.items()}

        def read(role: str, columns: Mapping[int, Floats]) -> Floats:
            quantity, terms = quantities[role], []
            for heading, find_codes in zip(quantity.headings, finders[role], strict=True):
                values = columns[heading.index]
                low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
                if len(rows := find_codes(values, low, high)):
                    values = values.copy()
                    values[rows] = np.nan
                terms.append(values)
            if len(terms) > 1:
                values, low, high = np.hypot(*terms) if role == "wind" else _sum(quantity, terms), 0.0, np.inf
            unit, (least, most) = quantity.unit, quantity.valid
            if (unit.factor, unit.offset) != (1, 0):
                values = values.astype(np.float64, copy=False) * unit.factor + unit.offset
            if not least <= low * unit.factor + unit.offset <= high * unit.factor + unit.offset <= most:
                values = np.where((values >= least) & (values <= most), values, np.nan)
            return np.tan(values) if role == "grade" and unit.kind == "angle" else values

        def convert(columns: Mapping[int, Floats]) -> Readings:
            readings: Readings = {}
            for role, quantity in self.by_role.items():
                values = read(role, columns)
                if role == "wind_std" and quantity.unit.kind == "share":
                    values = values * readings["wind_m_s"] / self.by_role["wind"].gain
                if quantity.gain != 1:
                    values = values * quantity.gain
                if role == "humidity":
                    air_c = readings.get("ambient_c", self._options.air_c)
                    recorded_c = read("recorded_air", columns) if self._air else None
                    values = relative_pct(values, quantity.unit, air_c, recorded_c)
                readings[quantity.name] = values.astype(np.float32, copy=False)
            return readings

        return convert
