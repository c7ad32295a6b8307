"""The ripple under rectangular pulses of loss, such as the 2k that stand for a half-sine (Zhang, 3.3.3)."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Floats
from wearout.cycles.ripple.half_sine import half_sine_k_per_w
from wearout.parts.foster import Foster

MAX_LEVELS = 256


def pulse_train_k(junction: Foster, frequency_hz: float, window_rad: Floats, loss_w: Floats) -> Floats:
    """Return the temperature above its mean at the window's start, and at the end of each pulse.

    Pulses of equal length, along the last axis of `loss_w`, fill the window; the rest of the period has no
    loss. The other axes broadcast with `window_rad`. This is eq 3.7, in the periodic steady state.
    """
    k_per_w, window = np.array(junction.k_per_w), np.asarray(window_rad)[..., None]
    per_rad = 1 / (2 * np.pi * frequency_hz * np.array(junction.tau_s))
    pulses = loss_w.shape[-1]
    decay, gain = np.exp(-per_rad * window / pulses), -k_per_w * np.expm1(-per_rad * window / pulses)
    terms = np.zeros(1)
    for pulse in range(pulses):
        terms = terms * decay + gain * loss_w[..., pulse, None]
    # What one period leaves in a cold chip, summed over all the periods before it.
    terms = terms * np.exp(-per_rad * (2 * np.pi - window)) / -np.expm1(-2 * np.pi * per_rad)
    edges = [terms.sum(axis=-1)]
    for pulse in range(pulses):
        terms = terms * decay + gain * loss_w[..., pulse, None]
        edges.append(terms.sum(axis=-1))
    mean_w = loss_w.mean(axis=-1, keepdims=True) * window / (2 * np.pi)
    return np.asarray(np.stack(edges, axis=-1) - k_per_w.sum() * mean_w)


def pulse_heights(levels: int) -> Floats:
    """Return the 2k pulses that hold the energy of a half-sine of peak 1 (eq 3.8). `levels` is k."""
    half_rad = np.pi / (4 * levels)
    return np.asarray(np.sin(half_rad) / half_rad * np.sin((2 * np.arange(2 * levels) + 1) * half_rad))


def pulses_k_per_w(
    junction: Foster, frequency_hz: float, window_rad: Floats, levels: int
) -> tuple[Floats, Floats]:
    """Return the ripple's peak and trough per watt, with 2k pulses in the place of the half-sine.

    `levels` is k. With k = 1 the pulses form one square.
    """
    loss_w = np.pi**2 / np.asarray(window_rad)[..., None] * pulse_heights(levels)
    rise = pulse_train_k(junction, frequency_hz, window_rad, loss_w)
    return np.maximum(rise.max(axis=-1), 0), np.maximum(-rise.min(axis=-1), 0)


@dataclass(frozen=True)
class Levels:
    """How finely pulses follow a half-sine, and the error that this leaves."""

    count: int
    """The number k of levels, which make 2k pulses."""
    error: float
    """The swing's relative error against the exact half-sine's, in the window where it is largest."""


def least_levels(junction: Foster, frequency_hz: float, window_rad: Floats, max_error: float) -> Levels:
    """Find the least k whose swing is within `max_error` in every window given, or else `MAX_LEVELS`."""
    exact = np.add(*half_sine_k_per_w(junction, frequency_hz, window_rad))
    # A swing this far below the mean rise is rounding error, which no k would match.
    floor = 1e-9 * sum(junction.k_per_w) or 1.0
    for levels in range(1, MAX_LEVELS + 1):
        swing = np.add(*pulses_k_per_w(junction, frequency_hz, window_rad, levels))
        error = float(np.max(np.abs(swing - exact) / np.maximum(exact, floor)))
        if error <= max_error:
            break
    return Levels(levels, error)


def cold_start_error(levels: int, equivalent_hz: float, tau_s: float) -> float:
    """Return the thesis's own estimate of the error of 2k pulses against pulses of 1 ms (eq 3.12).

    `equivalent_hz` is f·π/w (eq 3.5). The estimate starts from a cold chip and reads the peak after pulse k +
    1, so it holds only where τ is far below the period. Elsewhere it can turn negative.
    """

    def peak(k: int) -> float:
        elapsed = 1 / (4 * k * equivalent_hz * tau_s)
        return float(
            -np.expm1(-elapsed) * pulse_heights(k)[: k + 1] @ np.exp(-elapsed * np.arange(k, -1, -1))
        )

    return 1 - peak(levels) / peak(max(round(1 / (4e-3 * equivalent_hz)), 1))
