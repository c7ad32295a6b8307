"""Random failures from cosmic rays, by a maker's table of rates at 25 °C and sea level.

The factors for temperature and altitude are those of ABB's application note 5SYA 2042, quoted second-hand.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats
from wearout.losses.source import Blocking
from wearout.losses.stage import loss_source
from wearout.parts.layout import Chip, Layout, Part
from wearout.stages.profile import Shape
from wearout.stages.run import Run
from wearout.streaming.streamed import Context
from wearout.study.schema import Study
from wearout.wear.way import Gatherer, Samples, Way


def tabled_fit(table: Sequence[Sequence[float]], voltage_v: ArrayLike) -> Floats:
    """`table` has rising voltages, each with its rate. The logarithm is interpolated; the rate is held
    below the table, and follows the last two rows above it. A chip without any voltage has no rate."""
    volts, logs = np.array([row[0] for row in table]), np.log([row[1] for row in table])
    steepness = max((logs[-1] - logs[-2]) / (volts[-1] - volts[-2]), 0) if len(table) > 1 else 0
    voltage = np.asarray(voltage_v)
    log_fit = np.interp(voltage, volts, logs) + steepness * np.maximum(voltage - volts[-1], 0)
    return np.asarray(np.exp(np.minimum(log_fit, math.log(1e12))) * (voltage > 0))


def temperature_factor(junction_c: ArrayLike) -> Floats:
    return np.asarray(np.exp((25 - np.asarray(junction_c)) / 47.6))


def altitude_factor(altitude_m: float) -> float:
    return math.exp((1 - (1 - altitude_m / 44300) ** 5.26) / 0.143)


def cosmic_fit(run: Run, group: int) -> dict[str, float]:
    """Give the rate at the study's altitude of each chip in a group that has a table of rates."""
    factor = altitude_factor(run.study.site.altitude_m or 0)
    chips = run.cycles.groups[group]
    return {
        name: factor * each.cosmic_fit_at_sea
        for name, each in chips.items()
        if each.cosmic_fit_at_sea is not None
    }


class _MeanRate(Gatherer):
    """Averages a chip's rate at sea level, at its slow temperature."""

    def __init__(self, chip: Chip, blocking: Blocking, cell_v: float) -> None:
        self._column, self._table = f"{chip.name}_c", chip.keys.cosmic_fit or []
        self._blocking, self._cell_v = blocking, cell_v
        self._total_fit, self._samples = 0.0, 0

    def feed(self, samples: Samples) -> None:
        losses, slow_c = samples.losses, samples.thermal[self._column]
        cell_v = self._cell_v * (1.0 if losses.voltage is None else losses.voltage)
        running = sum(
            (least + losses.modulation * (most - least)) * tabled_fit(self._table, voltage * cell_v)
            for voltage, (least, most) in self._blocking.running.items()
        )
        idle = self._blocking.idle * cell_v
        if per_modulation := self._blocking.idle_per_modulation:
            idle = idle + per_modulation * losses.modulation * cell_v
        fit = np.where(losses.current_a > 0, running, tabled_fit(self._table, idle))
        self._total_fit += float((fit * temperature_factor(slow_c)).sum(dtype=np.float64))
        self._samples += slow_c.size

    def figures(self) -> dict[str, float]:
        """The mean is rounded, so that it does not depend on where chunks are cut."""
        return {"cosmic_fit_at_sea": float(f"{self._total_fit / self._samples:.7g}")}


class CosmicRays(Way):
    """A chip that blocks a high voltage fails at a constant rate."""

    name = "cosmic"

    def parts(self, study: Study, layout: Layout) -> list[Chip]:
        return [chip for chip in layout.chips.values() if chip.keys.cosmic_fit]

    def unassessed(self, study: Study, layout: Layout) -> str | None:
        if self.parts(study, layout):
            return None
        return f"cosmic rays (need the maker's rates in {next(iter(layout.chips.values())).table}.cosmic_fit)"

    def gathering_inputs(self, study: Study, layout: Layout, shape: Shape) -> dict[str, Any]:
        return layout.device_values("cosmic_fit")

    def gatherers(self, context: Context, part: Part) -> Callable[[], Gatherer]:
        blocking = loss_source(context.study, context.shape).blocking(part.name)
        return partial(_MeanRate, context.layout.chips[part.name], blocking, context.layout.cell_voltage_v)

    def warnings(self, run: Run) -> Iterator[str]:
        for chip in run.layout.chips.values():
            table = chip.keys.cosmic_fit
            voltage_v = chip.voltage * run.layout.cell_voltage_v * run.losses.voltage_max
            if table and voltage_v > table[-1][0]:
                beyond = "extrapolated, and" if len(table) > 1 else "held, although"
                yield (
                    f"{chip.table}.cosmic_fit ends at {table[-1][0]:g} V, but {chip.name} blocks "
                    f"{voltage_v:.5g} V. Its rate is {beyond} such rates rise very steeply."
                )

    def assumptions(self, run: Run) -> Iterator[str]:
        if self.parts(run.study, run.layout):
            yield (
                "Cosmic-ray rates follow temperature and altitude as ABB's note 5SYA 2042 has it for silicon."
            )
