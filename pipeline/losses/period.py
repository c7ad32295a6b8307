"""How each chip's loss is spread over one period of the fundamental."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.converters.chip_losses import PositionLosses
from wearout.converters.operating_point import Grid, OperatingPoint
from wearout.converters.topology import Position
from wearout.losses.positions import position_losses
from wearout.operation.grid import grid_of
from wearout.study.schema import Study

_PULSES_IN_WINDOW, _PULSES_IN_PERIOD = 96, 180


def table_ratios(study: Study) -> Floats:
    """Give the evenly spaced ratios at which the study's losses are tabulated."""
    topology = study.topology
    return topology.ratios(grid_of(study) if topology.alternating and not topology.drives else None)


class Period(Protocol):
    """What the ripple methods need to know of any loss that repeats at a fixed frequency."""

    @property
    def frequency_hz(self) -> float: ...

    @property
    def max_ratio(self) -> float:
        """No sample's `ratio` lies further from zero than this."""

    @property
    def usual_ratio(self) -> float:
        """The ratio at which the converter delivers real power alone."""

    def window_rad(self, chip: str, ratio: Floats) -> Floats:
        """Give the part of the period in which a chip conducts."""


@dataclass(frozen=True)
class HalfSine:
    """The period of losses of which only the mean is known. Each chip conducts for half of it."""

    frequency_hz: float
    max_ratio: float = 1.0
    usual_ratio: float = 0.0

    def window_rad(self, chip: str, ratio: Floats) -> Floats:
        return np.full_like(ratio, np.pi)


@dataclass(frozen=True)
class SwitchedPeriod:
    """The `Period` of a study's topology, which also knows the true waveforms of the losses.

    They depend on the operating point through the `ratio` of each sample's losses.
    """

    study: Study

    @property
    def frequency_hz(self) -> float:
        assert self.study.converter.frequency_hz, "At variable speed, each sample has its own frequency."
        return self.study.converter.frequency_hz

    @property
    def grid(self) -> Grid:
        return grid_of(self.study)

    @property
    def max_ratio(self) -> float:
        return float(table_ratios(self.study)[-1])

    @property
    def usual_ratio(self) -> float:
        return float(self.study.topology.ratio(np.ones(1), np.array([self.grid.idle_modulation]))[0])

    def window_rad(self, chip: str, ratio: Floats) -> Floats:
        return self.study.topology.window_rad(self.study.topology.position(chip), ratio)

    def _positions(self, chip: str) -> dict[Position, PositionLosses]:
        return {position: each for position, each in position_losses(self.study).items() if each.chip == chip}

    def waveforms(self, chip: str) -> Callable[[OperatingPoint], tuple[Floats, Floats, float]]:
        """Give the function that finds a chip's loss as pulses: their bases, slopes and total width.

        The pulses fill the chip's window. Where it has two, or its waveform has steps, they fill the period.
        """
        topology, positions = self.study.topology, self._positions(chip)
        own = topology.position(chip)

        def pulses(point: OperatingPoint) -> tuple[Floats, Floats, float]:
            ratio = float(topology.ratio(np.cos(point.angle_rad), point.modulation)[0, 0])
            if topology.smooth and len(positions) == 1:
                window_rad = float(topology.window_rad(own, ratio))
                shares = (np.arange(_PULSES_IN_WINDOW) + 0.5) / _PULSES_IN_WINDOW - 0.5
                theta = topology.in_window(own, ratio, point.angle_rad, shares)
            else:
                window_rad = 2 * np.pi
                theta = window_rad * (np.arange(_PULSES_IN_PERIOD) + 0.5) / _PULSES_IN_PERIOD
            watts = []
            for position, losses in positions.items():
                wave = topology.wave(position, ratio, point.modulation, point.angle_rad, theta)
                watts.append(losses.watts(losses.terms(losses.moments(wave)), point.current_a))
            base_w, slope_w_per_k = np.sum(watts, axis=0)
            return base_w, slope_w_per_k, max(window_rad, 1e-3)

        return pulses

    def terms_by_angle(self, chip: str, cells: int) -> tuple[NDArray[np.float32], Floats]:
        """Tabulate a chip's loss terms as [current's lag, term, voltage's angle], on that many cells.

        Each position that heats the chip has the terms at m = 0, those per m, and those per DC voltage. The
        second array has each position's exponents of the current and the voltage.
        """
        lag_rad = 2 * np.pi / cells * np.arange(cells)[:, None]
        theta = 2 * np.pi / cells * (np.arange(cells) + 0.5)
        terms, exponents = [], []
        for position, losses in self._positions(chip).items():
            weak, strong = (
                losses.moments(self.study.topology.wave(position, 0.0, modulation, lag_rad, theta))
                for modulation in (0.25, 0.75)
            )
            low = losses.terms(weak)
            per_modulation = 2 * (losses.terms(strong) - low)
            terms += [low - 0.25 * per_modulation, per_modulation, losses.terms(weak, 2.0) - low]
            exponents.append((losses.switching.exponent, losses.switching.voltage_exponent))
        return np.ascontiguousarray(np.concatenate(terms).transpose(1, 0, 2), np.float32), np.array(exponents)

    @property
    def has_steps(self) -> bool:
        """Whether chips start and stop switching within a period, so that their losses jump."""
        topology = self.study.topology
        leg = topology.leg(np.radians(np.arange(360) + 0.5), 0.5)
        return not all(np.all(each.switches(leg)) for each in topology.positions)
