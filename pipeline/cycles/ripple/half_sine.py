"""The ripple of a junction's temperature at the fundamental frequency (Zhang, section 3.3)."""

from functools import lru_cache

import numpy as np

from wearout.arrays import Floats
from wearout.parts.foster import Foster


def half_sine_k_per_w(junction: Foster, frequency_hz: float, window_rad: Floats) -> tuple[Floats, Floats]:
    """Return the ripple's peak above and trough below the mean, per watt of mean loss, in the steady state.

    The loss is a half-sine as wide as the window w, with the peak π²/w. Both extremes lie in the window.
    """
    windows = np.asarray(window_rad, dtype=np.float64)
    peak, trough = _extremes(junction, frequency_hz, tuple(windows.ravel()))
    return peak.reshape(windows.shape), trough.reshape(windows.shape)


@lru_cache(32)
def _extremes(junction: Foster, frequency_hz: float, window_rad: tuple[float, ...]) -> tuple[Floats, Floats]:
    window = np.array(window_rad)[:, None]
    angle = window * np.linspace(0, 1, 513)
    speed = np.pi / window
    sine, cosine = np.sin(speed * angle), np.cos(speed * angle)
    rise = np.zeros_like(angle)
    for k_per_w, tau_s in zip(junction.k_per_w, junction.tau_s, strict=True):
        rate = 1 / (2 * np.pi * frequency_hz * tau_s)
        memory = (1 + np.exp(-rate * (2 * np.pi - window))) / -np.expm1(-2 * np.pi * rate)
        shape = rate * sine - speed * cosine + speed * memory * np.exp(-rate * angle)
        rise += k_per_w * (np.pi * speed * rate / (rate**2 + speed**2) * shape - 1)
    return rise.max(axis=-1), -rise.min(axis=-1)
