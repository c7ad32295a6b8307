"""The operating point of each sample in a chunk."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.converters.operating_point import Grid
from wearout.kernels.jit import Singles, SinglesIn, double, kernel

MOTION = ("frequency_hz", "speed_rpm", "torque_nm")
"""What a sample has at variable speed: the first, and the others where they are known."""


class Points(NamedTuple):
    p_w: NDArray[np.float32]
    q_var: NDArray[np.float32]
    current_a: NDArray[np.float32]
    """Î. It is zero where the converter is blocked."""
    cosine: NDArray[np.float32]
    """cos φ, at the converter's own terminals."""
    modulation: NDArray[np.float32]
    voltage: NDArray[np.float32] | None
    """The DC voltage in parts of the study's, where it varies."""
    frequency_hz: NDArray[np.float32] | None = None
    speed_rpm: NDArray[np.float32] | None = None
    torque_nm: NDArray[np.float32] | None = None


def of_drive(samples: Mapping[str, NDArray[np.float32]], dc_voltage_v: float | None) -> Points:
    """`dc_voltage_v` is the study's, if the samples have another."""
    current_a = samples["current_a"] * np.float32(math.sqrt(2))
    return Points(
        *(samples["p_w"], samples["q_var"], current_a, samples["power_factor"]),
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
    """`operating_point` without angles, since the reactance takes no real power."""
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
    current, cosine, modulation = np.empty((3, p_w.size), np.float32)
    constants = (grid.current_a_per_va, grid.idle_modulation, grid.drop_per_va, blocked_va)
    _operate(p_w, q_var, *constants, current, cosine, modulation)
    if dc_voltage_v is None:
        return Points(p_w, q_var, current, cosine, modulation, None)
    voltage = dc_voltage_v / np.float32(grid.dc_voltage_v)
    modulation = np.divide(modulation, voltage, out=np.zeros_like(voltage), where=current > 0)
    return Points(p_w, q_var, current, cosine, modulation, voltage)
