"""Modular multilevel converters with half-bridge or full-bridge submodules (Zhang, chapter 2).

The arm current is (Î/2)·(k + sin(θ − φ)). The ratio is k = m·cos φ/2, its DC part over its amplitude.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.arrays import Floats
from wearout.converters.operating_point import Grid
from wearout.converters.topology import Position, Topology

_THIRD_HARMONIC_LIMIT = 2 / math.sqrt(3)


def _inserted(u: Floats) -> Floats:
    return (1 + u) / 2


def _bypassed(u: Floats) -> Floats:
    return (1 - u) / 2


@dataclass(frozen=True, kw_only=True)
class HalfBridge(Topology):
    transformer_inductance_h: float
    arm_inductance_h: float
    submodules: int
    required_submodules: int
    redundancy: str = "load-sharing"
    submodule: str = "half-bridge"

    title = "a half-bridge MMC"
    cell = "submodule"
    arms = 6
    smooth = True
    ripple_method = "exact"
    foreign_keys = ("capacitor.esr_switching_ohm",)
    positions = (
        Position("S1", "upper", "switch", -1, _inserted, np.ones_like, None, {1: _bypassed}, 0.5),
        Position("D1", "upper", "diode", 1, _inserted, np.ones_like, "S1"),
        Position("S2", "lower", "switch", 1, _bypassed, np.ones_like, None, {1: _inserted}, 0.5),
        Position("D2", "lower", "diode", -1, _bypassed, np.ones_like, "S2"),
    )

    @property
    def outline(self) -> str:
        return (
            f"{self.title} with {self.submodules} submodules an arm, of which {self.required_submodules} "
            "must work"
        )

    @property
    def copies(self) -> int:
        return 1

    @property
    def sharing(self) -> int:
        """How many submodules share the arm's voltage."""
        return self.submodules if self.redundancy == "load-sharing" else self.required_submodules

    @property
    def cell_voltage_v(self) -> float:
        return self.dc_voltage_v / self.sharing

    @property
    def bare_voltage_v(self) -> float:
        return self.cell_voltage_v * self.sharing / self.required_submodules

    @property
    def modulation_limit(self) -> float:
        return _THIRD_HARMONIC_LIMIT

    @property
    def modulation_described(self) -> float:
        return 1.0

    @property
    def mean_insertion(self) -> float:
        """The factor c in the share of the time for which a submodule is inserted, n = c·(1 − m·sin θ)."""
        return self.dc_voltage_v / (2 * self.sharing * self.cell_voltage_v)

    def grid(self, voltage_v: float, frequency_hz: float) -> Grid:
        inductance_h = self.transformer_inductance_h + self.arm_inductance_h / 2
        return Grid(self.dc_voltage_v, voltage_v, 2 * math.pi * frequency_hz * inductance_h)

    def leg(self, theta: Floats, modulation: ArrayLike) -> Floats:
        return np.asarray(-np.sin(theta) * modulation)

    def current_shape(self, ratio: ArrayLike) -> tuple[Floats, float]:
        return np.asarray(ratio, np.float64) / 2, 0.5

    def peak_current_a(self, real_w: float, amplitude_a: float) -> float:
        return (real_w / (3 * self.dc_voltage_v) + amplitude_a / 2) / self.parallel

    def ratios(self, grid: Grid | None) -> Floats:
        return np.linspace(-0.6, 0.6, 1025)

    def ratio(self, cosine: NDArray[np.floating], modulation: NDArray[np.floating]) -> NDArray[np.floating]:
        return np.asarray(0.5 * modulation * cosine)

    def point(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, Floats]:
        return 2 * ratio, np.zeros_like(ratio)

    def capacitor_squares(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """These are the two harmonics of n·i (eqs 2.29 and 2.30). The thesis's first lacks k in its middle
        term."""
        share = self.mean_insertion**2 / 8
        return share * ((modulation**2 - 4) * ratio**2 + 1), share * modulation**2 / 4, 0.0


@dataclass(frozen=True, kw_only=True)
class FullBridge(HalfBridge):
    """An MMC whose submodules have two legs in opposition. The insertion n may be negative, so m may pass
    1."""

    submodule_voltage_v: float | None = None

    title = "a full-bridge MMC"

    @property
    def copies(self) -> int:
        return 2

    @property
    def cell_voltage_v(self) -> float:
        return self.submodule_voltage_v or super().cell_voltage_v

    @property
    def modulation_limit(self) -> float:
        return 1 / self.mean_insertion - 1

    @property
    def modulation_described(self) -> float:
        return self.modulation_limit

    @property
    def overmodulation_remedy(self) -> str:
        return "Raise converter.submodule_voltage_v"

    def leg(self, theta: Floats, modulation: ArrayLike) -> Floats:
        return self.mean_insertion * (1 + super().leg(theta, modulation))

    def ratios(self, grid: Grid | None) -> Floats:
        return super().ratios(grid) * max(1, grid.idle_modulation / _THIRD_HARMONIC_LIMIT if grid else 1)
