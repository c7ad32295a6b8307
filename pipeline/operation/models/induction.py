"""An induction machine under vector control in the steady state, described by its nameplate alone.

With the torque t in parts of the rated one and the flux ψ in parts of the rated one, the current has the
parts I_d = I_n·ψ·sin φ_n and I_q = I_n·cos φ_n·t / ψ, and the slip is the rated slip times t / ψ². All of the
rated reactive current is taken to magnetise, which overstates the current at no load.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.operation.models.machine import Operation

_PEAK_PER_LINE = math.sqrt(2 / 3)
"""A phase's peak voltage, for one volt RMS between the lines."""


class InductionMachine(NamedTuple):
    """The nameplate of an induction machine, with the limits of its drive."""

    pole_pairs: int
    rated_w: float
    rated_voltage_v: float
    rated_current_a: float
    rated_hz: float
    rated_rpm: float
    power_factor: float
    max_current_a: float
    breakdown: float

    def operate(
        self, torque_nm: NDArray[np.float32], speed_rpm: NDArray[np.float32], limit_v: NDArray[np.float32]
    ) -> Operation:
        """Find the machine's current, voltage and frequency for each torque and speed.

        A torque out of reach is held at the limit. `limit_v` is the highest peak voltage of a phase; where it
        is zero, and where there is neither torque nor speed, nothing flows.
        """
        rated_nm = self.rated_w / (self.rated_rpm * math.pi / 30)
        rated_v = _PEAK_PER_LINE * self.rated_voltage_v
        rated_slip_hz = self.rated_hz - self.pole_pairs * self.rated_rpm / 60
        rated_q_a = self.rated_current_a * self.power_factor
        rated_d_a = self.rated_current_a * math.sqrt(1 - self.power_factor**2)

        running = (limit_v > 0) & ((torque_nm != 0) | (speed_rpm != 0))
        rotor_hz = speed_rpm * (self.pole_pairs / 60)
        weakening_hz = self.rated_hz * np.clip(limit_v / rated_v, 1e-6, 1)
        flux = weakening_hz / np.maximum(np.abs(rotor_hz), weakening_hz)
        d_a = rated_d_a * flux
        within_current = np.sqrt(self.max_current_a**2 - d_a**2) * flux / rated_q_a
        most = np.minimum(self.breakdown * flux**2, within_current) * running
        torque = np.clip(torque_nm / rated_nm, -most, most)
        q_a = rated_q_a * torque / flux
        current_a = np.hypot(d_a, q_a)
        frequency_hz = rotor_hz + rated_slip_hz * torque / flux**2
        return Operation(
            torque_nm=np.clip(torque_nm, -most * rated_nm, most * rated_nm),
            current_a=current_a * running,
            voltage_v=np.minimum(limit_v, rated_v / self.rated_hz * flux * np.abs(frequency_hz)),
            cosine=np.where(frequency_hz < 0, -q_a, q_a) / current_a,
            sine=d_a / current_a,
            frequency_hz=frequency_hz,
        )
