"""The ripple method that a study asks for, for each chip. Only that method's kernels are loaded."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wearout.arrays import Floats
from wearout.converters.operating_point import OperatingPoint
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.cycles.ripple.pulses import Levels, least_levels, pulses_k_per_w
from wearout.parts import hardware
from wearout.study.schema import Study

if TYPE_CHECKING:
    from wearout.cycles.ripple.series import ChipRipple
    from wearout.cycles.ripple.waveform import Waveforms

_ROWS = 65
_PULSES_IN_WINDOW, _PULSES_IN_PERIOD = 96, 180
_ONE_PERIOD = 1 - 1e-9
_MANY_PERIODS = 25
"""From so many periods in a step on, slow cycles take the place of at most 2 % of the periodic ones."""


def _ratios(study: Study, rows: int) -> Floats:
    span = hardware.ratios(study)
    return np.linspace(span[0], span[-1], rows)


def _window_rad(study: Study, chip: str, ratio: Floats) -> Floats:
    """The fixed shapes leave out the current's DC part."""
    fixed = study.ripple.method in ("fixed-half-sine", "fixed-square")
    return np.maximum(study.topology.window_rad(study.topology.position(chip), ratio * (not fixed)), 1e-3)


def _levels(study: Study, chip: str) -> Levels:
    """The least k for all the rows of the table that this converter can reach."""
    ratios = _ratios(study, _ROWS)
    reach = study.topology.ratio(np.ones(1), np.array([hardware.grid(study).idle_modulation]))
    return least_levels(
        hardware.foster(study.device(chip)),
        hardware.frequency_hz(study),
        np.unique(_window_rad(study, chip, ratios[np.abs(ratios) <= reach + ratios[1] - ratios[0]])),
        study.ripple.max_error,
    )


def heating(study: Study, chip: str) -> tuple[Floats, float]:
    """The periodic cycles' heating time at evenly spaced ratios, and the largest of those."""
    ratios = _ratios(study, 1025)
    return _window_rad(study, chip, ratios) / (2 * np.pi * hardware.frequency_hz(study)), float(ratios[-1])


def _waveforms(study: Study, chip: str) -> "Waveforms":
    """The pulses fill the chip's window. Where it has two, or its waveform has steps, they fill the
    period."""
    topology, own = study.topology, study.topology.position(chip)
    positions = {
        position: each for position, each in hardware.position_losses(study).items() if each.chip == chip
    }

    def waveforms(point: OperatingPoint) -> tuple[Floats, Floats, float]:
        ratio = float(topology.ratio(np.cos(point.angle_rad), point.modulation)[0, 0])
        if topology.smooth and len(positions) == 1:
            window_rad, shares = float(topology.window_rad(own, ratio)), np.arange(_PULSES_IN_WINDOW) + 0.5
            theta = topology.in_window(own, ratio, point.angle_rad, shares / shares.size - 0.5)
        else:
            window_rad = 2 * np.pi
            theta = window_rad * (np.arange(_PULSES_IN_PERIOD) + 0.5) / _PULSES_IN_PERIOD
        watts = []
        for position, losses in positions.items():
            wave = topology.wave(position, ratio, point.modulation, point.angle_rad, theta)
            watts.append(losses.watts(losses.terms(losses.moments(wave)), point.current_a))
        base_w, slope_w_per_k = np.sum(watts, axis=0)
        return base_w, slope_w_per_k, max(window_rad, 1e-3)

    return waveforms


def chip_ripple(study: Study, chip: str) -> "ChipRipple":
    from wearout.cycles.ripple.series import RatioRipple

    method, frequency_hz, keys = study.ripple.method, hardware.frequency_hz(study), study.device(chip)
    junction, row = hardware.foster(keys), study.chip_names.index(chip)
    if method == "instantaneous":
        from wearout.cycles.ripple.waveform import WaveformRipple

        return WaveformRipple(
            row, keys.reference_c, _waveforms(study, chip), hardware.grid(study), junction, frequency_hz
        )
    ratios = _ratios(study, _ROWS)
    windows_rad = _window_rad(study, chip, ratios)
    if method in ("exact", "fixed-half-sine"):
        k_per_w = half_sine_k_per_w(junction, frequency_hz, windows_rad)
    else:
        levels = _levels(study, chip).count if method == "pulses" else 1
        k_per_w = pulses_k_per_w(junction, frequency_hz, windows_rad, levels)
    return RatioRipple(row, keys.reference_c, k_per_w, float(ratios[-1]))


def counts_each_period(study: Study, step_s: float) -> bool:
    """Whether `FewPeriods` does the counting. The thesis's methods keep its f·Δt cycles in each step, as
    long as that is at least one."""
    return step_s * hardware.frequency_hz(study) < (
        _MANY_PERIODS if study.ripple.method == "instantaneous" else _ONE_PERIOD
    )


def ripple_warnings(study: Study, step_s: float) -> Iterator[str]:
    if step_s * hardware.frequency_hz(study) < _ONE_PERIOD:
        yield (
            f"The converter's period of {1 / hardware.frequency_hz(study):g} s is longer than the profile's "
            f"step of {step_s:g} s, so cycles are counted from one sample in each period. That holds for "
            "a load which changes little within a period; otherwise the chips' damage is a rough estimate."
        )


def ripple_assumptions(study: Study) -> Iterator[str]:
    if study.ripple.method == "pulses":
        names = {"igbt": "the IGBTs", "diode": "the diodes"}
        for kind, chip in {names.get(study.table(chip), chip): chip for chip in study.chip_names}.items():
            levels = _levels(study, chip)
            yield (
                f"The ripple of {kind} comes from 2k pulses with k = {levels.count}. Its swing is within "
                f"{100 * levels.error:.2g} % of the exact half-sine's (ripple.max_error = "
                f"{study.ripple.max_error:g})."
            )
