"""What two- and three-level bridges share: their modulation, and the current in their DC link.

The phase current is Î·sin(θ − φ). The ratio is 1 − 2|φ|/π: 1 when inverting, and −1 when rectifying.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.arrays import Floats
from wearout.converters.operating_point import Grid
from wearout.converters.topology import Topology


def above(u: Floats) -> Floats:
    """Find the share of the time that a three-level leg spends on the upper rail."""
    return np.maximum(u, 0)


def below(u: Floats) -> Floats:
    return np.maximum(-u, 0)


def between(u: Floats) -> Floats:
    return 1 - np.abs(u)


@dataclass(frozen=True, kw_only=True)
class Bridge(Topology):
    filter_inductance_h: float = 0.0
    modulation: str | None = None
    phases: int = 3

    cell = "bridge"
    drives = True
    modulations: ClassVar[dict[int, tuple[str, ...]]] = {3: ("space-vector", "sine")}
    """The modulations that each number of phases allows, with the default first."""
    foreign_keys: ClassVar[tuple[str, ...]] = (
        *("arm_inductor", "bleeding_resistor", "cabinet", "system.model", "system.submodule"),
        *("system.standby_ratio", "system.voltage_exponent", "system.correlation"),
        "system.maintenance_years",
    )

    def __post_init__(self) -> None:
        if self.phases not in self.modulations:
            raise ValueError(f"{self.title} has three phases here. Remove phases, or take 'two-level'")
        if self.scheme not in (known := self.modulations[self.phases]):
            raise ValueError(
                f"{self.title} with phases = {self.phases} has no {self.scheme} modulation. Set modulation "
                f"to {' or '.join(known)}"
            )

    @property
    def scheme(self) -> str:
        return self.modulation or self.modulations[self.phases][0]

    @property
    def outline(self) -> str:
        phases = "one phase and " * (self.phases == 1)
        return f"{self.title} with {phases}{self.scheme} modulation"

    @property
    def copies(self) -> int:
        return 6 if self.phases == 3 else 4

    @property
    def cell_voltage_v(self) -> float:
        return self.dc_voltage_v / self.banks

    @property
    def modulation_limit(self) -> float:
        return 1.0 if self.scheme == "sine" else 2 / math.sqrt(3)

    @property
    def overmodulation_remedy(self) -> str:
        wider = self.scheme == "sine" and self.phases == 3
        return super().overmodulation_remedy + wider * ', set converter.modulation = "space-vector"'

    def grid(self, voltage_v: float, frequency_hz: float) -> Grid:
        reactance_ohm = 2 * math.pi * frequency_hz * self.filter_inductance_h
        return Grid(self.dc_voltage_v, voltage_v, reactance_ohm, self.phases)

    def leg(self, theta: Floats, modulation: ArrayLike) -> Floats:
        if self.scheme == "sine":
            return np.asarray(np.sin(theta) * modulation)
        sines = np.stack([np.sin(theta - phase * 2 * np.pi / 3) for phase in range(3)])
        highest, lowest = sines.max(axis=0), sines.min(axis=0)
        if self.scheme == "space-vector":
            return np.asarray((sines[0] - (highest + lowest) / 2) * modulation)
        largest = np.where(highest > -lowest, highest, lowest)
        return np.asarray((sines[0] - largest) * modulation + np.sign(largest))

    def ratios(self, grid: Grid | None) -> Floats:
        return np.linspace(-1, 1, 361)

    def ratio(self, cosine: NDArray[np.floating], modulation: NDArray[np.floating]) -> NDArray[np.floating]:
        return np.asarray(np.arcsin(cosine) * (2 / math.pi))

    def point(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, Floats]:
        return modulation, (1 - ratio) * np.pi / 2

    def capacitor_squares(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """Three phases follow Kolar and Round (2006). One phase has a part at 2f, and the mean of (|u| −
        u²)·i²."""
        m, cos2 = modulation, np.sin(ratio * np.pi / 2) ** 2
        if self.phases == 3:
            return 0.0, 0.0, m * (math.sqrt(3) / (4 * np.pi) + cos2 * (math.sqrt(3) / np.pi - 9 * m / 16))
        return 0.0, m**2 / 8, m * 2 * (1 + cos2) / (3 * np.pi) - m**2 * (1 + 2 * cos2) / 8
