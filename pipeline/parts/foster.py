"""A part's thermal impedance."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Floats

FORGOTTEN_TAUS = 18
"""After this many time constants, nothing that matters is left of a term's earlier rise."""


class Foster(NamedTuple):
    """A thermal impedance as a sum of exponential terms: Z(t) = Σ R·(1 − exp(−t/τ))."""

    k_per_w: tuple[float, ...]
    tau_s: tuple[float, ...]

    def slowest_first(self) -> "Foster":
        """Return the same impedance with its terms sorted by falling time constant."""
        order = np.argsort(self.tau_s)[::-1]
        return Foster(tuple(self.k_per_w[at] for at in order), tuple(self.tau_s[at] for at in order))

    def scaled(self, factor: float) -> "Foster":
        """Return the impedance with every resistance times `factor`."""
        return Foster(tuple(factor * each for each in self.k_per_w), self.tau_s)

    def stepped(self, step_s: float) -> tuple[Floats, Floats]:
        """Return each term's decay and gain in x ← decay·x + gain·P, exact for a loss held over the step.

        This is Zhang's eq 3.7. An endless step gives the settled state.
        """
        elapsed = step_s / np.array(self.tau_s, dtype=np.float64)
        decay = np.where(elapsed < 70, np.exp(-np.minimum(elapsed, 70)), 0.0)
        return decay, -np.array(self.k_per_w, dtype=np.float64) * np.expm1(-elapsed)
