"""The two-level bridge with three phases, and the H-bridge with one and unipolar modulation."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.converters.bridge import Bridge
from wearout.converters.topology import Position


def _on(u: Floats) -> Floats:
    return (1 + u) / 2


def _off_the_rail(u: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(np.abs(u) - 1) > 1e-12)


class TwoLevel(Bridge):
    title = "a two-level bridge"
    modulations: ClassVar = {3: ("space-vector", "sine", "discontinuous"), 1: ("sine",)}
    positions = (
        Position("S1", "upper", "switch", 1, _on, _off_the_rail, None, {1: lambda u: 1 - _on(u)}, 0.5),
        Position("D1", "upper", "diode", -1, _on, _off_the_rail, "S1"),
    )
