"""The ripple method that a study asks for, applied to each chip at a fixed frequency."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.cycles.ripple.pulses import Levels, least_levels, pulses_k_per_w
from wearout.cycles.ripple.series import ChipRipple, RatioRipple
from wearout.cycles.ripple.waveform import WaveformRipple
from wearout.losses.period import Period, SwitchedPeriod
from wearout.parts.layout import Layout
from wearout.study.keys import method
from wearout.thermal.from_parts import foster

_ROWS, _HEATING_ROWS = 65, 1025
_ONE_PERIOD = 1 - 1e-9
_MANY_PERIODS = 25
"""From so many periods in a step on, slow cycles take the place of at most 2 % of the periodic ones."""


@dataclass(frozen=True)
class Ripple:
    """The study's `[ripple]` table, with the chips and the loss waveforms that it applies to."""

    keys: method.Ripple
    layout: Layout
    period: Period

    def _ratios(self, rows: int) -> Floats:
        return np.linspace(-self.period.max_ratio, self.period.max_ratio, rows)

    def _window_rad(self, chip: str, ratio: Floats) -> Floats:
        """The fixed shapes leave out the current's DC part."""
        if self.keys.method in ("fixed-half-sine", "fixed-square"):
            ratio = np.zeros_like(ratio)
        return np.maximum(self.period.window_rad(chip, ratio), 1e-3)

    def _levels(self, chip: str) -> Levels:
        """Find the least k of the thesis's pulses that serves every ratio which this converter can reach."""
        ratios = self._ratios(_ROWS)
        reached = ratios[np.abs(ratios) <= self.period.usual_ratio + ratios[1] - ratios[0]]
        return least_levels(
            foster(self.layout.chips[chip].keys),
            self.period.frequency_hz,
            np.unique(self._window_rad(chip, reached)),
            self.keys.max_error,
        )

    def heating(self, chip: str) -> tuple[Floats, float]:
        """Give the periodic cycles' heating time at evenly spaced ratios, and the largest of those ratios."""
        window_rad = self._window_rad(chip, self._ratios(_HEATING_ROWS))
        return window_rad / (2 * np.pi * self.period.frequency_hz), self.period.max_ratio

    def of(self, chip: str) -> ChipRipple:
        """Make what finds a chip's ripple at each sample."""
        period, keys = self.period, self.layout.chips[chip].keys
        junction, row = foster(keys), list(self.layout.chips).index(chip)
        if self.keys.method == "instantaneous":
            assert isinstance(period, SwitchedPeriod)
            waveforms = period.waveforms(chip)
            return WaveformRipple(
                row, keys.reference_c, waveforms, period.grid, junction, period.frequency_hz
            )
        windows_rad = self._window_rad(chip, self._ratios(_ROWS))
        if self.keys.method in ("exact", "fixed-half-sine"):
            k_per_w = half_sine_k_per_w(junction, period.frequency_hz, windows_rad)
        else:
            levels = self._levels(chip).count if self.keys.method == "pulses" else 1
            k_per_w = pulses_k_per_w(junction, period.frequency_hz, windows_rad, levels)
        return RatioRipple(row, keys.reference_c, k_per_w, period.max_ratio)

    def counts_each_period(self, step_s: float) -> bool:
        """Say whether a step holds so few periods that `FewPeriods` has to count them one by one.

        The thesis's methods keep their f·Δt cycles in each step, as long as that is at least one.
        """
        least = _MANY_PERIODS if self.keys.method == "instantaneous" else _ONE_PERIOD
        return step_s * self.period.frequency_hz < least

    def warnings(self, step_s: float) -> Iterator[str]:
        if step_s * self.period.frequency_hz < _ONE_PERIOD:
            yield (
                f"The converter's period of {1 / self.period.frequency_hz:g} s is longer than the profile's "
                f"step of {step_s:g} s, so cycles are counted from one sample in each period. That holds for "
                "a load which changes little within a period; otherwise the chips' damage is a rough "
                "estimate."
            )

    def assumptions(self) -> Iterator[str]:
        if self.keys.method != "pulses":
            return
        plurals = {"igbt": "the IGBTs", "diode": "the diodes"}
        alike = {plurals.get(chip.table, name): name for name, chip in self.layout.chips.items()}
        for chips, name in alike.items():
            levels = self._levels(name)
            yield (
                f"The ripple of {chips} comes from 2k pulses with k = {levels.count}. Its swing is within "
                f"{100 * levels.error:.2g} % of the exact half-sine's (ripple.max_error = "
                f"{self.keys.max_error:g})."
            )
