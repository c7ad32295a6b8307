"""Corrosion of a chip's edge or a capacitor's film in damp air and under voltage, by Peck's law.

The rows of the kind `humidity` are each `count` steps of `heating_s`, spent at `mean_c` with the
`humidity_pct` and the `voltage_pu` of the further columns. The one row of the kind `dew` counts the steps in
which the heatsink is below the dew point.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.cycles.table import Rows, year_of_rows
from wearout.errors import InputError
from wearout.kernels.jit import Singles
from wearout.lifetime_models.formulas import BOLTZMANN_EV_PER_K
from wearout.losses.stage import loss_source
from wearout.operation.surroundings import Surroundings
from wearout.parts import layout_of
from wearout.parts.layout import Chip, Layout, Part
from wearout.profiles.series import Chunk
from wearout.stages.damage import Damage
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.keys.humidity import Humidity
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.text import number
from wearout.thermal.cases import case_column
from wearout.thermal.from_parts import case_k_per_w
from wearout.wear.moisture import Exposure, humidity_at, saturation
from wearout.wear.response import Draws, speed_by_rise
from wearout.wear.trial import Cycling, Trial
from wearout.wear.way import Gatherer, Samples, Way, Wear, WearOut, weibull_shape

_ZERO_C_K = 273.15


def _tested(layout: Layout) -> list[tuple[Part, Humidity]]:
    return [(part, part.keys.humidity) for part in layout.parts.values() if part.keys.humidity]


def _air_pct(study: Study, profile: Chunk) -> Singles:
    """Give the outside air's relative humidity. The profile's own column comes before the study's key."""
    if "humidity_pct" in profile:
        return profile["humidity_pct"]
    return np.full_like(profile["ambient_c"], study.profile.humidity_pct)


def _vapour(study: Study, profile: Chunk) -> Singles:
    return np.asarray(_air_pct(study, profile) * saturation(profile["ambient_c"]))


def _steps(count: Floats, temperature_c: Floats, step_s: float, **conditions: Floats) -> Cycles:
    return Cycles(np.zeros_like(count), temperature_c, np.full_like(count, step_s), count, conditions)


class _Exposed(Gatherer):
    def __init__(self, context: Context, part: Part, keys: Humidity) -> None:
        study, shape = self._study, self._shape = context.study, context.shape
        self._column = case_column(part.name) if isinstance(part, Chip) else f"{part.name}_c"
        varies = loss_source(study, shape).voltage_varies
        self._exposure = Exposure(shape.step_s, keys.tau_s, study.profile.repeats, varies)
        self._starts_cold = study.profile.runs_per_year is not None

    def feed(self, samples: Samples) -> None:
        if self._starts_cold:
            self._exposure.begin_at(float(_air_pct(self._study, samples.profile)[0]))
            self._starts_cold = False
        temperature_c = samples.thermal[self._column]
        around_pct = humidity_at(temperature_c, _vapour(self._study, samples.profile))
        self._exposure.feed(temperature_c, around_pct, samples.losses.voltage)

    def rows(self) -> Rows:
        steps, temperature_c, humidity_pct, voltage = self._exposure.finish()
        conditions = {"humidity_pct": humidity_pct, "voltage_pu": voltage}
        return {"humidity": _steps(steps, temperature_c, self._shape.step_s, **conditions)}


@dataclass(frozen=True)
class Corrosion(Wear):
    """A part's year in damp air. `voltage_v` is what it holds at the study's DC voltage."""

    keys: Humidity
    spent: Cycles
    voltage_v: float
    shape: float
    base_c: float
    """The mean temperature above which an error in the losses or the cooling scales every temperature."""

    @property
    def b10_h(self) -> float:
        """The B10 in the test. A test that all samples passed shows it at 90 % confidence."""
        if self.keys.samples is None:
            return self.keys.life_h
        shown = (self.keys.samples * math.log(0.9) / math.log(0.1)) ** (1 / self.shape)
        return float(self.keys.life_h * min(1.0, shown))

    def _damage(self, temperature_c: Floats) -> Floats:
        """Find each row's damage, with the same vapour at those other temperatures."""
        keys, spent = self.keys, self.spent
        humidity_pct = humidity_at(temperature_c, spent.motion["humidity_pct"] * saturation(spent.mean_c))
        cooler = 1 / (keys.at_c + _ZERO_C_K) - 1 / (np.maximum(temperature_c, -200) + _ZERO_C_K)
        speed = (
            (humidity_pct / keys.at_pct) ** keys.exponent
            * np.exp(keys.activation_ev / BOLTZMANN_EV_PER_K * cooler)
            * (self.voltage_v * spent.motion["voltage_pu"] / keys.at_v) ** keys.voltage_exponent
        )
        return np.asarray(speed * spent.count * spent.heating_s / 3600 / self.b10_h)

    def damage(self) -> Damage:
        return Damage(float(self._damage(self.spent.mean_c).sum()))

    def in_words(self) -> str:
        damage = self._damage(self.spent.mean_c)
        humidity_pct = np.average(self.spent.motion["humidity_pct"], weights=damage)
        temperature_c = np.average(self.spent.mean_c, weights=damage)
        return f"humidity, typically {humidity_pct:.0f} % at {temperature_c:.0f} °C where it does its damage"

    def trials(self, cycling: Cycling) -> dict[str, Trial]:
        keys = self.keys
        return {"": Trial(self.b10_h, "h", f"{keys.at_c:g} °C, {keys.at_pct:g} % and {keys.at_v:g} V")}

    def speed(self, site: str, rise: Floats, exponent: Floats | None) -> Floats:
        rise_k = self.spent.mean_c - self.base_c
        return speed_by_rise(lambda rises: self._damage(self.base_c + rises * rise_k).sum(axis=1), rise)

    def thesis_lives(self, sites: Mapping[str, float], draws: Draws) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(draws.coefficient[0] / (sites[""] * self.speed("", draws.rise, None)))


class HumidityCorrosion(WearOut):
    """A part with a `humidity` table ages in damp air, also while it idles."""

    name = "humidity"
    title = "humidity"

    def parts(self, study: Study, layout: Layout) -> Iterable[Part]:
        return [part for part, _ in _tested(layout)]

    def unassessed(self, study: Study, layout: Layout) -> str | None:
        tables = dict.fromkeys(part.table for part in layout.parts.values() if not part.keys.humidity)
        if not tables:
            return None
        needed = ", ".join(f"[{table}.humidity]" for table in tables)
        if _tested(layout):
            return f"humidity at the other parts (needs a damp-heat test in {needed})"
        return f"humidity (needs a damp-heat test in {needed}, and the air's humidity)"

    def table(self, part: Part) -> str:
        return f"{part.table}.humidity"

    def profile_columns(self, study: Study) -> tuple[str, ...]:
        return ("ambient_c", "humidity_pct") if layout_of(study).has_humidity_test else ()

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        inputs: dict[str, Any] = {
            f"{self.table(part)}.tau_s": keys.tau_s or 0 for part, keys in _tested(layout)
        }
        if not inputs or "humidity_pct" in shape.columns:
            return inputs
        if study.profile.humidity_pct is None:
            raise InputError(
                f"[{self.table(_tested(layout)[0][0])}] needs the air's humidity, and the profile has no "
                "column of relative humidity or the dew point. Name one in profile.humidity, or give a "
                "constant as profile.humidity_pct.",
                key="profile.humidity_pct",
            )
        return inputs | table_values(study, "profile", "humidity_pct")

    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        assert part.keys.humidity
        return partial(_Exposed, context, part, part.keys.humidity)

    def damage_inputs(self, setup: Setup, layout: Layout) -> dict[str, Any]:
        inputs: dict[str, Any] = {}
        for part, keys in _tested(layout):
            inputs |= {
                f"{self.table(part)}.{key}": value
                for key, value in keys.model_dump(exclude_none=True).items()
            }
            inputs[f"the voltage of {part.name}"] = part.voltage * layout.cell_voltage_v
            if keys.samples:
                inputs[f"the Weibull shape of {part.name}"] = weibull_shape(setup, part)
        return inputs

    def wear(self, run: Run, part: Part, rows: Rows) -> Corrosion:
        assert part.keys.humidity
        base_c = run.thermal.below_heatsink_c if isinstance(part, Chip) else run.thermal.ambient_mean_c
        voltage_v = part.voltage * run.layout.cell_voltage_v
        return Corrosion(
            part.keys.humidity, rows["humidity"], voltage_v, weibull_shape(run.setup, part), base_c
        )

    def warnings(self, run: Run) -> Iterator[str]:
        tested = _tested(run.layout)
        if at_once := list(
            dict.fromkeys(f"{self.table(part)}.tau_s" for part, keys in tested if not keys.tau_s)
        ):
            yield (
                f"Without {' and '.join(at_once)}, a part dries as soon as it warms. A wet part that heats "
                "up is hot and still wet, so humidity's damage may be several times higher."
            )
        if tested and run.setup.in_runs:
            yield "Humidity's damage is counted during the runs alone, and not in the time between them."

    def assumptions(self, run: Run) -> Iterator[str]:
        for part, keys in _tested(run.layout):
            for key in keys.assumed_defaults:
                if key not in keys.model_fields_set:
                    yield f"{self.table(part)}.{key} = {getattr(keys, key):g} (the default)"
            yield (
                "Humidity's damage is extrapolated from a damp-heat test by Peck's law, and the air around "
                "the parts has the vapour of the outside air."
            )


class _BelowTheDewPoint(Gatherer):
    def __init__(self, context: Context, chip: Chip) -> None:
        self._context, self._chip, self._steps = context, chip, 0
        around = Surroundings(context.study, context.shape)
        self._can_be_colder = around.has_coolant or bool(around.lags)

    def feed(self, samples: Samples) -> None:
        if not self._can_be_colder:
            return
        study, chip = self._context.study, self._chip
        loss_w = samples.losses.chip_w(0, chip.keys.reference_c, samples.thermal[f"{chip.name}_c"])
        heatsink_c = samples.thermal[case_column(chip.name)] - np.float32(case_k_per_w(study, chip)) * loss_w
        # The margin keeps rounding from wetting a heatsink that is just as warm as saturated air.
        is_wet = _vapour(study, samples.profile) > 100.01 * saturation(heatsink_c)
        self._steps += int(np.count_nonzero(is_wet))

    def rows(self) -> Rows:
        return {"dew": _steps(np.array([float(self._steps)]), np.zeros(1), self._context.shape.step_s)}


class Condensation(Way):
    """Water settles on a heatsink that a coolant or a slow enclosure keeps below the dew point.

    No model turns that into a life, so only its hours are given.
    """

    name = "dew"

    def parts(self, study: Study, layout: Layout) -> Sequence[Part]:
        """The first chip's case tells the heatsink's temperature, unless impedance curves leave out both."""
        is_known = not (study.thermal and study.thermal.impedance_to == "ambient")
        return list(layout.chips.values())[:1] if layout.has_humidity_test and is_known else ()

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        return {}  # It reads what humidity's own gatherers do.

    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        return partial(_BelowTheDewPoint, context, context.layout.chips[part.name])

    def _hours(self, run: Run) -> float | None:
        """Give the hours of a year in the coolest submodule, where the heatsink can be colder than the
        air."""
        can_be_colder = run.thermal.coolant_mean_c is not None or run.study.enclosure.tau_s
        if not (can_be_colder and self.parts(run.study, run.layout)):
            return None
        steps = year_of_rows(run, len(run.cycles.groups) - 1)[next(iter(run.layout.chips))]["dew"]
        return float(steps.count @ steps.heating_s / 3600)

    def summary(self, run: Run) -> dict[str, Any]:
        hours = self._hours(run)
        return {} if hours is None else {"humidity": {"below_dew_point_h_per_year": hours}}

    def warnings(self, run: Run) -> Iterator[str]:
        if hours := self._hours(run):
            yield (
                f"The heatsink is below the dew point for {number(hours)} hours a year. Water then condenses "
                "on it, which no life here accounts for."
            )
