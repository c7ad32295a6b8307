"""From wind speed to power: a static curve, or a Langevin process that follows it."""

import math

import numpy as np
from numpy.typing import NDArray

from wearout.kernels.jit import Doubles, Indices, Singles, SinglesIn, double, kernel, unsigned
from wearout.profiles.wind.power_curve import PowerCurve

_CELLS = 8192


@kernel
def _follow_curve(
    wind_m_s: SinglesIn,
    speeds: Doubles,
    powers: Doubles,
    slopes: Doubles,
    first_knot: Indices,
    cut_out_m_s: float,
    restart_m_s: float,
    running: bool,
    power_pu: Singles,
) -> bool:
    """Write the curve's power at each wind speed, and return whether the turbine runs at the end.

    `first_knot` gives, for evenly spaced speeds, the knot of the curve from which to search.
    """
    cells_per_m_s = (first_knot.size - 1) / speeds[-2]
    lowest, highest = speeds[0], speeds[-2]
    for i in range(wind_m_s.size):
        wind = double(wind_m_s[i])
        running = wind <= cut_out_m_s and (running or wind < restart_m_s)
        held = min(max(wind, lowest), highest)
        knot = unsigned(first_knot[np.uint32(held * cells_per_m_s)])
        while speeds[knot + unsigned(1)] <= held:
            knot += unsigned(1)
        power = powers[knot] + slopes[knot] * (held - speeds[knot])
        power_pu[i] = power if running and wind >= lowest else 0.0
    return running


@kernel
def _relax(power_pu: Singles, normal: Singles, memory: float, spread: float, power: float) -> float:
    """Replace the curve's powers by those of the Langevin process, and return its last value."""
    for i in range(power_pu.size):
        target = double(power_pu[i])
        kick = spread * math.sqrt(max(target * (1 - target), 0.0)) * normal[i]
        # The floor keeps a calm's decay away from denormal numbers, which are slow; it is stored as zero.
        power = min(max(power * memory + (target * (1 - memory) + kick), 1e-60), 1.0)
        power_pu[i] = power if power > 1e-12 else 0.0
    return power


class CurvePower:
    """Turns wind into the power c(v) of a static curve, per unit of rated power.

    After cutting out, the power stays at zero until the wind has dropped to the restart speed.
    """

    def __init__(self, curve: PowerCurve) -> None:
        self._curve = curve
        speeds = np.array(curve.wind_m_s, dtype=np.float64)
        self._speeds = np.append(speeds, np.inf)
        self._powers = np.array(curve.power_pu, dtype=np.float64)
        self._slopes = np.append(np.diff(self._powers) / np.diff(speeds), 0.0)
        cells = np.linspace(0, speeds[-1], _CELLS + 1) * (1 - 1e-12)
        self._first_knot = np.maximum(np.searchsorted(speeds, cells, "right") - 1, 0).astype(np.int32)
        self._running = True

    def feed(self, wind_m_s: NDArray[np.float32]) -> NDArray[np.float32]:
        power_pu = np.empty(wind_m_s.size, np.float32)
        self._running = _follow_curve(
            wind_m_s,
            self._speeds,
            self._powers,
            self._slopes,
            self._first_knot,
            self._curve.cut_out_m_s,
            self._curve.restart_m_s,
            self._running,
            power_pu,
        )
        return power_pu


class StochasticPower(CurvePower):
    """Turns wind into a power that lags the curve c and scatters about it. It starts on the curve.

    Each step is p ← c + (p − c)·g + s·√((1 − g²)·4c(1 − c))·ξ, held within 0 and 1, with g = exp(−Δt/τ) and a
    normal ξ. The form follows Milan, Wächter and Peinke (arXiv 1509.03061).
    """

    def __init__(
        self, curve: PowerCurve, step_s: float, relaxation_s: float, noise: float, seed: int
    ) -> None:
        super().__init__(curve)
        self._memory = math.exp(-min(step_s / relaxation_s, 100))
        self._spread = 2 * noise * math.sqrt(1 - self._memory**2)
        self._random = np.random.Generator(np.random.SFC64([seed, *b"power"]))
        self._power: float | None = None

    def feed(self, wind_m_s: NDArray[np.float32]) -> NDArray[np.float32]:
        power_pu = super().feed(wind_m_s)
        normal = self._random.standard_normal(wind_m_s.size, dtype=np.float32)
        start = float(power_pu[0]) if self._power is None else self._power
        self._power = _relax(power_pu, normal, self._memory, self._spread, start)
        return power_pu
