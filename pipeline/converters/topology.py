"""What the engine needs to know of a converter. Each topology is one subclass, and its fields are its keys.

A converter is `arms` in series, each of like cells. A cell is the chips on one heatsink with their
capacitors: a submodule of an MMC, or a whole bridge.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.arrays import Floats
from wearout.converters.chip_losses import Wave
from wearout.converters.operating_point import Grid

OfLeg = Callable[[Floats], NDArray[Any]]
"""A function of the leg's reference u, which runs from −1 at the lower rail to 1 at the upper."""


@dataclass(frozen=True, eq=False)
class Position:
    """A place in a leg. It conducts and switches only while the leg's current has its `sign`."""

    name: str
    role: str
    """The word that tells it from the other switches or diodes, such as "upper" or "clamp"."""
    kind: Literal["switch", "diode"]
    sign: int
    duty: OfLeg
    switches: OfLeg
    across: str | None = None
    """The switch that a diode lies across. It blocks as that does, and is its body diode in a MOSFET."""
    blocks: Mapping[float, OfLeg] = field(default_factory=dict)
    """The share of the running time for which it blocks each voltage. Voltages are in parts of the cell's."""
    idle_voltage: float = 0.0
    """The voltage that it blocks while the converter does not switch."""


@dataclass(frozen=True, kw_only=True)
class Topology(ABC):
    """A circuit, and the waveforms in its chips.

    The waveforms of a period are set by the modulation index m and by the current's lag φ. The mean losses
    need only m and one number that the topology makes of both, its `ratio`.
    """

    dc_voltage_v: float
    parallel: int = 1

    title: ClassVar[str]
    """The topology's name with its article, such as "a two-level bridge"."""
    positions: ClassVar[tuple[Position, ...]]
    """The positions that differ. Those that mirror them half a period later are counted in `copies`."""
    cell: ClassVar[str]
    """What a cell is called."""
    arms: ClassVar[int] = 1
    banks: ClassVar[int] = 1
    """How many banks of capacitors a cell has, each at the cell's voltage."""
    smooth: ClassVar[bool] = False
    """Whether no waveform has a step or a kink. Any that one has must lie at a multiple of 30° in θ."""
    alternating: ClassVar[bool] = True
    """Whether it has an AC side. Without one it has no grid, no fundamental and no reactive power."""
    drives: ClassVar[bool] = False
    """Whether it can feed a machine. It then needs no grid, and its DC voltage may be the profile's."""
    ripple_method: ClassVar[str] = "instantaneous"
    foreign_keys: ClassVar[tuple[str, ...]] = ()
    """The keys outside `[converter]` that have no meaning here."""

    @property
    @abstractmethod
    def outline(self) -> str:
        """The title, with the choices that matter most."""

    @property
    @abstractmethod
    def copies(self) -> int:
        """How many times a cell has each position, before any modules in parallel."""

    @property
    @abstractmethod
    def cell_voltage_v(self) -> float:
        """The voltage that a chip switches, and that a bank of capacitors holds."""

    @property
    def bare_voltage_v(self) -> float:
        """A cell's voltage once its arm has no spare left."""
        return self.cell_voltage_v

    @property
    @abstractmethod
    def modulation_limit(self) -> float: ...

    @property
    def modulation_described(self) -> float:
        """The modulation index beyond which the converter must modulate in a way that these waveforms leave
        out."""
        return self.modulation_limit

    @property
    def overmodulation_remedy(self) -> str:
        return "Raise converter.dc_voltage_v"

    def grid(self, voltage_v: float, frequency_hz: float) -> Grid:
        """Describe a grid as the converter sees it. Every topology that is `alternating` overrides this."""
        raise TypeError(f"There is no grid to {self.title}.")

    @abstractmethod
    def leg(self, theta: Floats, modulation: ArrayLike) -> Floats:
        """Give the leg's reference u at the voltage's angle θ. It is linear in m, but for a constant."""

    def current_shape(self, ratio: ArrayLike) -> tuple[Floats, float]:
        """Give the offset and the amplitude in the leg's current, which is Î·(offset + amplitude·sin(θ −
        φ))."""
        return np.zeros_like(ratio, np.float64), 1.0

    def peak_current_a(self, real_w: float, amplitude_a: float) -> float:
        """Find the peak current in one module, at that real power and that amplitude Î."""
        return amplitude_a / self.parallel

    @abstractmethod
    def ratios(self, grid: Grid | None) -> Floats:
        """Give the ratios at which the losses are tabulated. They are evenly spaced, and symmetric about
        zero."""

    @abstractmethod
    def ratio(self, cosine: NDArray[np.floating], modulation: NDArray[np.floating]) -> NDArray[np.floating]:
        """Find the ratio from cos φ and m."""

    @abstractmethod
    def point(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, Floats]:
        """Find an m and a φ at which the chips' mean losses are those of this ratio and this m."""

    @abstractmethod
    def capacitor_squares(self, ratio: Floats, modulation: float) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """Find a bank's mean square current over Î² at f, at 2f and from switching. Each is quadratic in
        m."""

    def position(self, name: str) -> Position:
        return next(each for each in self.positions if each.name == name)

    def window_rad(self, position: Position, ratio: ArrayLike) -> Floats:
        """Find the part of the period in which the current has the position's sign."""
        offset, amplitude = self.current_shape(ratio)
        return np.asarray(np.pi + 2 * np.arcsin(np.clip(position.sign * offset / amplitude, -1, 1)))

    def in_window(self, position: Position, ratio: ArrayLike, angle_rad: ArrayLike, share: Floats) -> Floats:
        """Find θ at that share of the window, which runs from −1/2 to 1/2."""
        crest: Floats = np.asarray(angle_rad) + position.sign * np.pi / 2
        return crest + self.window_rad(position, ratio) * share

    def wave(
        self, position: Position, ratio: ArrayLike, modulation: ArrayLike, angle_rad: ArrayLike, theta: Floats
    ) -> Wave:
        """Find the current, the duty and the switching that one module of the position sees at θ."""
        offset, amplitude = self.current_shape(ratio)
        current = position.sign / self.parallel * (offset + amplitude * np.sin(theta - np.asarray(angle_rad)))
        leg = self.leg(theta, modulation)
        return Wave(
            np.maximum(current, 0), position.duty(leg), np.where(current > 0, position.switches(leg), 0.0)
        )

    def idle_voltage(self, position: Position, modulation: float) -> float:
        """Give what the position blocks while the converter does not switch, in parts of the cell's
        voltage."""
        return self.position(position.across or position.name).idle_voltage

    def blocking(self, position: Position, modulation: float) -> dict[float, float]:
        """Find the share of a period for which the position blocks each voltage, in parts of the cell's."""
        leg = self.leg(np.radians(np.arange(360) + 0.5), modulation)
        blocks = self.position(position.across or position.name).blocks
        return {voltage: float(np.mean(share(leg))) for voltage, share in blocks.items()}
