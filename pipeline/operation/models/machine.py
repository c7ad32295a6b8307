"""A permanent-magnet machine in the steady state, run at the least current that gives its torque.

Currents and voltages are peak values along d and q:
T = 1.5·p·x·i_q with x = ψ + (L_d − L_q)·i_d, u_d = R·i_d − ω·L_q·i_q, and u_q = R·i_q + ω·(ψ + L_d·i_d).
Along a line of equal torque, |i|² and |u|² are convex in i_d, so Newton's method cannot pass a root.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.kernels.jit import Singles2, SinglesIn, double, helper, kernel


class Operation(NamedTuple):
    """The machine's torque, and the state of its terminals, at each sample."""

    torque_nm: NDArray[np.float32]
    """The torque that the machine gives, which is NaN at a speed that it cannot reach."""
    current_a: NDArray[np.float32]
    """The RMS current of a phase."""
    voltage_v: NDArray[np.float32]
    """The peak voltage of a phase."""
    cosine: NDArray[np.float32]
    sine: NDArray[np.float32]
    """`cosine` and `sine` are those of the angle by which the voltage leads the current."""
    frequency_hz: NDArray[np.float32]
    """The frequency at the terminals, which is negative in reverse."""


@helper
def _least_d_a(
    k: float, omega: float, limit_v: float, flux: float, l_d: float, l_q: float, ohm: float, limit_a: float
) -> float:
    """Return the i_d of the least current with x·i_q = k, or NaN where none keeps within both limits."""
    saliency = l_d - l_q
    # The most torque per ampere is where x³·(x − ψ) = (k·saliency)².
    x = flux + math.sqrt(abs(k * saliency))
    for _ in range(100):
        step = (x**3 * (x - flux) - (k * saliency) ** 2) / (x * x * (4 * x - 3 * flux))
        x -= step
        if step < 1e-12 * x:
            break
    d_a, first_slope = k * k * saliency / x**3, 0.0
    for _ in range(100):
        x = flux + saliency * d_a
        if x <= 0 or d_a**2 + (k / x) ** 2 > limit_a**2:
            break
        q_a = k / x
        d_v, q_v = ohm * d_a - omega * l_q * q_a, ohm * q_a + omega * (flux + l_d * d_a)
        excess = d_v**2 + q_v**2 - limit_v**2
        if excess <= 1e-10 * limit_v**2:
            return d_a
        q_per_d = -saliency * q_a / x
        slope = 2 * (d_v * (ohm - omega * l_q * q_per_d) + q_v * (ohm * q_per_d + omega * l_d))
        first_slope = first_slope or slope
        if slope * first_slope <= 0:
            break
        d_a -= excess / slope
    return np.nan


@kernel
def _operate(
    torque_nm: SinglesIn,
    frequency_hz: SinglesIn,
    limit_v: SinglesIn,
    pole_pairs: float,
    flux: float,
    l_d: float,
    l_q: float,
    ohm: float,
    max_current_a: float,
    found: Singles2,
) -> None:
    """Write the first five fields of `Operation` to `found`, bisecting for a torque that is out of reach."""
    limit_a = math.sqrt(2) * max_current_a
    for i in range(torque_nm.size):
        k, omega = double(torque_nm[i]) / (1.5 * pole_pairs), 2 * math.pi * double(frequency_hz[i])
        most_v = double(limit_v[i])
        if most_v <= 0:
            found[0, i], found[1, i], found[2, i], found[3, i], found[4, i] = 0, 0, 0, 1, 0
            continue
        given = double(torque_nm[i])
        d_a = _least_d_a(k, omega, most_v, flux, l_d, l_q, ohm, limit_a)
        if math.isnan(d_a):
            k, beyond, d_a = 0.0, k, _least_d_a(0.0, omega, most_v, flux, l_d, l_q, ohm, limit_a)
            for _ in range(0 if math.isnan(d_a) else 40):
                middle = (k + beyond) / 2
                middle_a = _least_d_a(middle, omega, most_v, flux, l_d, l_q, ohm, limit_a)
                k, beyond, d_a = (k, middle, d_a) if math.isnan(middle_a) else (middle, beyond, middle_a)
            given = np.nan if math.isnan(d_a) else 1.5 * pole_pairs * k
        q_a = k / (flux + (l_d - l_q) * d_a)
        d_v, q_v = ohm * d_a - omega * l_q * q_a, ohm * q_a + omega * (flux + l_d * d_a)
        current, voltage = math.hypot(d_a, q_a), math.hypot(d_v, q_v)
        both = current * voltage
        found[0, i], found[1, i], found[2, i] = given, current / math.sqrt(2), voltage
        found[3, i] = (d_v * d_a + q_v * q_a) / both if both > 0 else 1.0
        found[4, i] = (q_v * d_a - d_v * q_a) / both if both > 0 else 0.0


class Machine(NamedTuple):
    """The constants of a permanent-magnet machine."""

    pole_pairs: float
    flux_wb: float
    inductance_d_h: float
    inductance_q_h: float
    resistance_ohm: float
    max_current_a: float
    """The limit of the RMS current."""

    def operate(
        self, torque_nm: NDArray[np.float32], speed_rpm: NDArray[np.float32], limit_v: NDArray[np.float32]
    ) -> Operation:
        """Find the machine's current, voltage and frequency for each torque and speed.

        A torque out of reach is held at the limit. `limit_v` is the highest peak voltage of a phase; where it
        is zero, nothing flows.
        """
        found = np.empty((5, torque_nm.size), np.float32)
        frequency_hz = speed_rpm * np.float32(self.pole_pairs / 60)
        _operate(torque_nm, frequency_hz, limit_v, *self, found)
        given_nm, current_a, voltage_v, cosine, sine = found
        return Operation(given_nm, current_a, voltage_v, cosine, sine, frequency_hz)
