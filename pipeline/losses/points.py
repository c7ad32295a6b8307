"""The converter's operating point at each sample of a chunk: its current, power factor and modulation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.converters.operating_point import Grid
from wearout.kernels.jit import Singles, SinglesIn, double, kernel

MOTION = ("frequency_hz", "speed_rpm", "torque_nm")
"""The columns that describe a machine's motion. A drive always has the first, and the others if known."""


class Points(NamedTuple):
    """The operating points of one chunk. The last three fields exist at variable speed only."""

    p_w: NDArray[np.float32]
    q_var: NDArray[np.float32]
    current_a: NDArray[np.float32]
    """The peak Î of the current. It is zero where the converter is blocked."""
    cosine: NDArray[np.float32]
    """cos φ, at the converter's own terminals."""
    modulation: NDArray[np.float32]
    voltage: NDArray[np.float32] | None
    """The DC voltage as a multiple of the study's, or None where it does not vary."""
    frequency_hz: NDArray[np.float32] | None = None
    speed_rpm: NDArray[np.float32] | None = None
    torque_nm: NDArray[np.float32] | None = None


def of_drive(samples: Mapping[str, NDArray[np.float32]], dc_voltage_v: float | None) -> Points:
    """Take a drive's operating points from its power stage, which already knows current and modulation.

    Give the study's `dc_voltage_v` if the samples have a DC voltage of their own, and otherwise None.
    """
    current_a = samples["current_a"] * np.float32(math.sqrt(2))
    return Points(
        samples["p_w"],
        samples["q_var"],
        current_a,
        samples["power_factor"],
        samples["modulation"] * (current_a > 0),
        None if dc_voltage_v is None else samples["dc_voltage_v"] / np.float32(dc_voltage_v),
        *map(samples.get, MOTION),
    )


@kernel
def _operate(
    p_w: SinglesIn,
    q_var: SinglesIn,
    current_a_per_va: float,
    idle_modulation: float,
    drop_per_va: float,
    blocked_va: float,
    current_a: Singles,
    cosine: Singles,
    modulation: Singles,
) -> None:
    """Write each sample's peak current, cos φ and modulation index.

    This is `converters.operating_point` without any angle, which is possible because the reactance takes no
    real power.
    """
    for i in range(p_w.size):
        p, q = double(p_w[i]), double(q_var[i])
        apparent = math.sqrt(p * p + q * q)
        raised = np.sqrt(np.float32((1 + drop_per_va * q) ** 2 + (drop_per_va * p) ** 2))
        current_a[i] = current_a_per_va * apparent if apparent >= blocked_va else 0.0
        cosine[i] = min(max(p / (apparent * raised + 1e-300), -1.0), 1.0)
        modulation[i] = idle_modulation * raised


def on_grid(
    grid: Grid,
    blocked_va: float,
    p_w: NDArray[np.float32],
    q_var: NDArray[np.float32],
    dc_voltage_v: NDArray[np.float32] | None = None,
) -> Points:
    """Find the operating points of a converter on a grid. Below `blocked_va` it carries no current."""
    current, cosine, modulation = np.empty((3, p_w.size), np.float32)
    constants = (grid.current_a_per_va, grid.idle_modulation, grid.drop_per_va, blocked_va)
    _operate(p_w, q_var, *constants, current, cosine, modulation)
    if dc_voltage_v is None:
        return Points(p_w, q_var, current, cosine, modulation, None)
    voltage = dc_voltage_v / np.float32(grid.dc_voltage_v)
    modulation = np.divide(modulation, voltage, out=np.zeros_like(voltage), where=current > 0)
    return Points(p_w, q_var, current, cosine, modulation, voltage)
