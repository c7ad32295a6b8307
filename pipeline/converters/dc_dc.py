"""DC/DC stages: interleaved half bridges between a DC link and a lower voltage.

A leg carries the direct current I = P / (legs·U_low), and its upper position conducts for d = U_low / U_dc.
The inductor's ripple is neglected. In the terms of `Topology`, Î is that current and the modulation index is
d. The ratio is 1 where the power flows up into the link, −1 where it flows down, and 0 where it flows up
without any switching.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.arrays import Floats
from wearout.converters.bridge import Bridge
from wearout.converters.chip_losses import Wave
from wearout.converters.operating_point import Grid
from wearout.converters.topology import Position, Topology


def _upper(u: Floats) -> Floats:
    return (1 + u) / 2


def _lower(u: Floats) -> Floats:
    return (1 - u) / 2


_LOWER_SWITCH = Position("S2", "lower", "switch", -1, _lower, np.ones_like, None, {1: _upper})


@dataclass(frozen=True, kw_only=True)
class DcDc(Topology):
    """A stage that passes power either way. A leg's current is positive toward the low side."""

    low_voltage_v: float | None = None
    legs: int = 1
    bidirectional: bool = True

    title = "a bidirectional DC/DC stage"
    cell = "stage"
    alternating = False
    smooth = True
    ripple_method = "exact"
    foreign_keys = (
        *Bridge.foreign_keys,
        *("converter.grid_voltage_v", "converter.frequency_hz", "power.reactive_var", "pv.night_var"),
    )
    positions: ClassVar[tuple[Position, ...]] = (
        Position("S1", "upper", "switch", 1, _upper, np.ones_like, None, {1: _lower}),
        Position("D1", "upper", "diode", -1, _upper, np.ones_like, "S1"),
        _LOWER_SWITCH,
        Position("D2", "lower", "diode", 1, _lower, np.ones_like, "S2"),
    )

    @property
    def outline(self) -> str:
        return self.title if self.legs == 1 else f"{self.title} with {self.legs} legs"

    @property
    def copies(self) -> int:
        return self.legs

    @property
    def cell_voltage_v(self) -> float:
        return self.dc_voltage_v

    @property
    def modulation_limit(self) -> float:
        return 1.0

    def leg(self, theta: Floats, modulation: ArrayLike) -> Floats:
        return np.asarray(np.full_like(theta, 2.0) * np.asarray(modulation) - 1)

    def current_shape(self, ratio: ArrayLike) -> tuple[Floats, float]:
        return np.where(np.asarray(ratio) < 0, 1.0, -1.0), 0.0

    def peak_current_a(self, real_w: float, amplitude_a: float) -> float:
        """`amplitude_a` is the current of all legs together."""
        return amplitude_a / (self.legs * self.parallel)

    def ratios(self, grid: Grid | None) -> Floats:
        return np.array([-1.0, 0.0, 1.0])

    def ratio(self, cosine: NDArray[np.floating], modulation: NDArray[np.floating]) -> NDArray[np.floating]:
        """The cosine of a direct current is the sign of its power."""
        return cosine

    def point(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, Floats]:
        return modulation, np.zeros_like(ratio)

    def capacitor_squares(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """The capacitors carry only what `switched_square` gives, which is no quadratic."""
        return 0.0, 0.0, 0.0

    def switched_square(self, duty: NDArray[np.float32]) -> NDArray[np.float32]:
        """Give the capacitors' mean square current over I², which is δ·(1 − δ).

        δ is the fractional part of legs·d: for that share of the time, one leg more is on the upper rail.
        """
        delta = duty * np.float32(self.legs)
        delta -= np.floor(delta)
        return np.asarray(delta * (1 - delta))

    def window_rad(self, position: Position, ratio: ArrayLike) -> Floats:
        return np.full_like(ratio, 2 * np.pi, np.float64)

    def wave(
        self, position: Position, ratio: ArrayLike, modulation: ArrayLike, angle_rad: ArrayLike, theta: Floats
    ) -> Wave:
        wave = super().wave(position, ratio, modulation, angle_rad, theta)
        return wave._replace(switches=wave.switches * np.abs(ratio))

    def idle_voltage(self, position: Position, modulation: float) -> float:
        """Without a current the leg stands at U_low, which the lower position blocks. The upper has the
        rest."""
        return modulation if position.role == "lower" else 1 - modulation


class Boost(DcDc):
    """A stage that only steps up. Its diode is a chip of its own, also beside a MOSFET."""

    title = "a boost stage"
    positions = (Position("D1", "upper", "diode", -1, _upper, np.ones_like, None, {1: _lower}), _LOWER_SWITCH)

    def ratio(self, cosine: NDArray[np.floating], modulation: NDArray[np.floating]) -> NDArray[np.floating]:
        """The stage stops switching where U_low reaches U_dc."""
        return (modulation < 1).astype(modulation.dtype)
