"""The ageing of a capacitor by its hot spot's temperature and its voltage (Zhang, eq 4.2).

Its rows have the kind `temperature`. Each is `count` steps of `heating_s` that were spent at `mean_c`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats
from wearout.cycles.histogram import TemperatureHistogram
from wearout.cycles.sets import Cycles
from wearout.cycles.table import Rows
from wearout.errors import Remark
from wearout.kernels.jit import Singles
from wearout.losses.series import LossSeries
from wearout.losses.stage import loss_source
from wearout.parts.layout import Capacitor, Layout, Part
from wearout.stages.damage import Damage
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.text import capped_life
from wearout.wear.response import Draws, speed_by_rise
from wearout.wear.trial import Cycling, Trial
from wearout.wear.way import Gatherer, Samples, Wear, WearOut

ELECTROLYTIC_YEARS = 15
"""The longest life that makers of electrolytic capacitors stand behind."""

_LAW_KEYS = ("count", "series", "rated_voltage_v", "life_h", "life_at_c", "doubling_k", "voltage_exponent")


class CapacitorLaw(NamedTuple):
    """The life is L = `life_h`·2^((`life_at_c` − T)/`doubling_k`)·`voltage_ratio`^−`voltage_exponent`."""

    life_h: float
    life_at_c: float
    doubling_k: float
    voltage_ratio: float
    """The capacitor's voltage over its rated one."""
    voltage_exponent: float

    def damage(self, temperature_c: ArrayLike, hours: Floats) -> Floats:
        """Add up hours / L over the last axis."""
        rate = np.exp2((np.asarray(temperature_c) - self.life_at_c) / self.doubling_k)
        stress = np.power(self.voltage_ratio, self.voltage_exponent)
        return np.asarray((hours * rate).sum(axis=-1) * stress / self.life_h)


def capacitor_law(layout: Layout) -> CapacitorLaw:
    """Give the law of the converter's capacitor, at the voltage that it holds."""
    assert layout.capacitor
    keys, voltage_v = layout.capacitor.keys, layout.capacitor.voltage * layout.cell_voltage_v
    ratio = voltage_v / keys.rated_voltage_v
    return CapacitorLaw(keys.life_h, keys.life_at_c, keys.doubling_k, ratio, keys.voltage_exponent)


def equivalent_steps(part: Capacitor, losses: LossSeries) -> Singles | None:
    """Where the voltage varies, count each step as so many as would wear the same at the study's voltage."""
    return None if losses.voltage is None else losses.voltage ** np.float32(part.keys.voltage_exponent)


class _TimeAtTemperature(Gatherer):
    def __init__(self, part: Capacitor, step_s: float) -> None:
        self._part, self._step_s, self._histogram = part, step_s, TemperatureHistogram()

    def feed(self, samples: Samples) -> None:
        steps = equivalent_steps(self._part, samples.losses)
        self._histogram.add(samples.thermal[f"{self._part.name}_c"], steps)

    def rows(self) -> Rows:
        temperature_c, steps = self._histogram.centroids()
        return {
            "temperature": Cycles(
                np.zeros_like(steps), temperature_c, np.full_like(steps, self._step_s), steps
            )
        }


@dataclass(frozen=True)
class Ageing(Wear):
    """A capacitor's `hours` of a year at each `temperature_c`, which rise above the air at `air_c`."""

    law: CapacitorLaw
    temperature_c: Floats
    hours: Floats
    air_c: float

    def damage(self) -> Damage:
        with np.errstate(over="ignore", invalid="ignore"):
            return Damage(float(self.law.damage(self.temperature_c, self.hours)))

    def in_words(self) -> str:
        return (
            f"ageing at {np.average(self.temperature_c, weights=self.hours):.0f} °C on average and "
            f"{100 * self.law.voltage_ratio:.0f} % of its rated voltage"
        )

    def trials(self, cycling: Cycling) -> dict[str, Trial]:
        conditions = f"its rated voltage and a hot spot of {self.law.life_at_c:g} °C"
        return {"": Trial(self.law.life_h, "h", conditions)}

    def speed(self, site: str, rise: Floats, exponent: Floats | None) -> Floats:
        rise_k = self.temperature_c - self.air_c
        return speed_by_rise(lambda rises: self.law.damage(self.air_c + rises * rise_k, self.hours), rise)

    def thesis_lives(self, sites: Mapping[str, float], draws: Draws) -> Floats:
        voltage = self.law.voltage_ratio ** (self.law.voltage_exponent * (draws.exponent - 1))
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(draws.coefficient[0] / (sites[""] * self.speed("", draws.rise, None) * voltage))


class CapacitorAgeing(WearOut):
    """A capacitor uses up its rated life faster, the hotter it is and the more voltage it holds."""

    name = "ageing"
    title = "ageing"

    def parts(self, study: Study, layout: Layout) -> Iterable[Part]:
        return [layout.capacitor] if layout.capacitor else []

    def unassessed(self, study: Study, layout: Layout) -> str | None:
        return None if layout.capacitor else "the capacitors (need [capacitor])"

    def table(self, part: Part) -> str:
        return part.table

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        varies = loss_source(study, shape).voltage_varies
        return table_values(study, "capacitor", "voltage_exponent") if varies else {}

    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        assert isinstance(part, Capacitor)
        return partial(_TimeAtTemperature, part, context.shape.step_s)

    def damage_inputs(self, setup: Setup, layout: Layout) -> dict[str, Any]:
        return table_values(setup.study, "capacitor", *_LAW_KEYS)

    def wear(self, run: Run, part: Part, rows: Rows) -> Ageing:
        spent = rows["temperature"]
        hours = spent.count * spent.heating_s / 3600
        return Ageing(capacitor_law(run.layout), spent.mean_c, hours, run.thermal.ambient_mean_c)

    def warnings(self, run: Run) -> Iterator[str]:
        part = run.layout.capacitor
        if part and part.keys.kind == "electrolytic" and "damage" in run.stages:
            damage = run.damage.groups[run.worst_group][part.name].damage_per_year
            if 0 < damage < 1 / ELECTROLYTIC_YEARS:
                sentence = (
                    f"The capacitor's life comes out at {capped_life(1 / damage)} years, but makers of "
                    f"electrolytic capacitors stand behind about {ELECTROLYTIC_YEARS} years at most, since "
                    "their seals age too."
                )
                lives = run.reliability.system["converter"] if "reliability" in run.stages else None
                dies_sooner = lives and (lives["b10_years"] or math.inf) < ELECTROLYTIC_YEARS
                yield Remark(sentence) if dies_sooner else sentence
