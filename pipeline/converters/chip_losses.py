"""Losses of a chip and of an arm inductor (Zhang, eqs 2.20 to 2.33).

At each angle of the period a chip loses duty·(U + r·i)·i + f_sw·E(i), which is `base + slope·(T_j − T_ref)`.
Each of the two is A·Î + B·Î² + C·Îⁿ, so six coefficients describe the chip at any current.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Floats


class Wave(NamedTuple):
    """What a chip sees at some angles of the period."""

    current: Floats
    """The current in parts of the amplitude Î. It is zero where the chip cannot conduct."""
    duty: Floats
    switches: Floats
    """This is 1 where the chip switches, and otherwise 0."""


class Conduction(NamedTuple):
    """A chip's voltage drop U + r·i, in which U and r are each linear in the temperature."""

    reference_c: float
    threshold_v: float
    threshold_v_per_k: float
    resistance_ohm: float
    resistance_ohm_per_k: float

    def terms(self, first: Floats, second: Floats, reference_c: float) -> list[Floats]:
        """Find A and B of the base and of the slope, referred to the temperature `reference_c`.

        `first` and `second` are the current and its square, each times the duty.
        """
        warmer_k = reference_c - self.reference_c
        return [
            (self.threshold_v + self.threshold_v_per_k * warmer_k) * first,
            (self.resistance_ohm + self.resistance_ohm_per_k * warmer_k) * second,
            self.threshold_v_per_k * first,
            self.resistance_ohm_per_k * second,
        ]


class Switching(NamedTuple):
    """The energy of one switching period, at the cell's voltage and the reference temperature.

    E(i) = `energy_j`·i^`exponent` + `j_per_a`·i + `j_per_a2`·i², with i in A. Eq 2.22 is the first term
    alone; a quadratic has all three, with the exponent 0. All scale by 1 + `per_k`·(T_j − `reference_c`).
    At another voltage the first term goes with its power `voltage_exponent`, and the others in proportion.
    """

    reference_c: float
    energy_j: float
    exponent: float
    voltage_exponent: float
    j_per_a: float
    j_per_a2: float
    per_k: float


class PositionLosses(NamedTuple):
    """The losses at one place in a leg, which heat `chip`. `reference_c` is that chip's."""

    chip: str
    reference_c: float
    conduction: Conduction
    switching: Switching
    switching_frequency_hz: float
    body: Conduction | None = None
    """Where a MOSFET's channel takes a diode's duty, its body diode conducts during the dead times."""
    dead_time_s: float = 0.0

    def moments(self, wave: Wave) -> list[Floats]:
        """Find duty·i, duty·i², and f_sw times i, i² and iⁿ.

        The loss terms are linear in these moments, so their means over a period give the mean terms.
        """
        rate_hz = self.switching_frequency_hz * wave.switches
        conducted, switched = wave.duty * wave.current, rate_hz * wave.current
        power = rate_hz * wave.current**self.switching.exponent
        return [conducted, conducted * wave.current, switched, switched * wave.current, power]

    def terms(self, moments: Sequence[Floats], voltage: float = 1.0) -> Floats:
        """Find A, B and C of the base (W) and then of the slope (W/K), along a first axis of six.

        `voltage` is in parts of the cell's. C leaves it out, as it leaves out Îⁿ.
        """
        (conducted, conducted2, switched, switched2, raised), energy = moments, self.switching
        a, b, a_per_k, b_per_k = self.conduction.terms(conducted, conducted2, self.reference_c)
        if self.body:
            dead_s = 2 * self.dead_time_s
            body = self.body.terms(dead_s * switched, dead_s * switched2, self.reference_c)
            a, b, a_per_k, b_per_k = a + body[0], b + body[1], a_per_k + body[2], b_per_k + body[3]
        linear, square = voltage * energy.j_per_a * switched, voltage * energy.j_per_a2 * switched2
        power = energy.energy_j * raised
        warm, per_k = 1 + energy.per_k * (self.reference_c - energy.reference_c), energy.per_k
        base = (a + warm * linear, b + warm * square, warm * power)
        return np.stack([*base, a_per_k + per_k * linear, b_per_k + per_k * square, per_k * power])

    def watts(self, terms: Floats, current_a: ArrayLike, voltage: ArrayLike = 1.0) -> tuple[Floats, Floats]:
        """Find the base and the slope that those terms give at the amplitude Î."""
        current, energy = np.asarray(current_a), self.switching
        power = (current > 0) * current**energy.exponent * np.asarray(voltage) ** energy.voltage_exponent
        base, slope = ((a + b * current) * current + c * power for a, b, c in (terms[:3], terms[3:]))
        return base, slope


class InductorLosses(NamedTuple):
    """An arm inductor loses `w_per_w2`·P² + `w_per_a2`·Î² + `w_per_a15`·Î^1.5 (eqs 2.31 and 2.32)."""

    w_per_w2: float = 0.0
    w_per_a2: float = 0.0
    w_per_a15: float = 0.0

    def loss_w(self, p_w2: ArrayLike, current_a2: ArrayLike, current_a15: ArrayLike) -> Floats:
        """Find the loss. It is linear in P², Î² and Î^1.5, so their means give the mean loss."""
        return np.asarray(
            self.w_per_w2 * np.asarray(p_w2, dtype=np.float64)
            + self.w_per_a2 * np.asarray(current_a2, dtype=np.float64)
            + self.w_per_a15 * np.asarray(current_a15, dtype=np.float64)
        )
