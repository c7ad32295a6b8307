"""The thermal network of one cell (a submodule or a bridge), and of the cabinet around it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.constants import CAPACITOR
from wearout.parts.foster import Foster

NO_RISE = Foster((0.0,), (1e-9,))
"""The impedance of a part that the converter does not have."""


class ChipPath(NamedTuple):
    """The path from a junction to the heatsink. At `reference_c` the chip's loss equals its base."""

    junction: Foster
    case_k_per_w: float
    reference_c: float
    copies: int = 1
    """How many of the chip share the heatsink. The solvers treat them as one chip, which has all their
    losses and the impedance of their paths in parallel."""


class Mutual(NamedTuple):
    """The loss of `source` (a part, or R for the bleeding resistor) heats `target` (Zhang, eq 3.13)."""

    source: str
    target: str
    foster: Foster


class Network(NamedTuple):
    """The thermal paths of one cell. The chips share the heatsink, and the capacitors stand apart."""

    chips: dict[str, ChipPath]
    heatsink: Foster
    capacitor: Foster
    capacitors: int
    resistor_w: float = 0.0
    mutual: tuple[Mutual, ...] = ()
    esr_factor: Floats | None = None
    """The factor on a capacitor's loss, as a row of temperatures and a row of their factors."""

    def capacitor_w(
        self, loss_w: NDArray[np.float32], hot_spot_c: NDArray[np.float32]
    ) -> NDArray[np.float32]:
        """Give a capacitor's loss at its temperatures, from that at the study's series resistance."""
        if self.esr_factor is None:
            return loss_w
        return np.asarray(loss_w * np.interp(hot_spot_c, *self.esr_factor), np.float32)

    @property
    def parts(self) -> tuple[str, ...]:
        return (*self.chips, CAPACITOR)

    def chip_vectors(self, width: int) -> Floats:
        """Give each chip's reference temperature, its count and one over that, as three rows of `width`."""
        rows = [(chip.reference_c, chip.copies, 1 / chip.copies) for chip in self.chips.values()]
        return np.ascontiguousarray(np.resize(rows, (width, 3)).T, np.float64)

    @property
    def longest_tau_s(self) -> float:
        paths = [*(chip.junction for chip in self.chips.values()), *(each.foster for each in self.mutual)]
        return max(tau_s for path in (*paths, self.heatsink, self.capacitor) for tau_s in path.tau_s)


class Air(NamedTuple):
    """How the local ambient of each group of like submodules rises over the outside (Zhang, eq 3.14)."""

    submodule_k_per_w: Floats
    """[g, h]: the rise at a submodule of group g, per watt in every submodule of group h."""
    inductor_k_per_w: Floats
    """[g]: the same per watt in every arm inductor."""
    tau_s: float

    @property
    def is_own(self) -> bool:
        """Whether each group's air follows its own loss alone."""
        others = self.submodule_k_per_w - np.diag(np.diag(self.submodule_k_per_w))
        return not (others.any() or self.inductor_k_per_w.any())


class RunawayError(Exception):
    """A part's loss and temperature drive each other without bound, first at `sample` of the chunk."""

    def __init__(self, part: str, sample: int) -> None:
        super().__init__(part, sample)
        self.part, self.sample = part, sample


def interface_mm2_k_per_w(thickness_um: float, torque_nm: float, conductivity_w_per_m_k: float) -> float:
    """Return the specific resistance of thermal grease, bulk and contact (Zhang, eqs 3.15 to 3.18).

    r = (δ/k)·(1 − M/6.999e5) + 3.043·(3.134/M)^0.95, fitted at 120 to 200 µm and 2 to 6 N·m. The thesis gives
    no units. Assumed: r in mm²·K/W, δ in µm, k in W/(m·K) and M in N·m.
    """
    bulk = thickness_um / conductivity_w_per_m_k * (1 - torque_nm / 6.999e5)
    return float(bulk + 3.043 * (3.134 / torque_nm) ** 0.95)
