"""Wind at 1 s within intervals of which the mean, the deviation and the speed at both ends are given.

Each interval is one row: its mean, plus a path from end to end, plus Kaimal turbulence that is pinned
at both ends. Path and turbulence have no mean of their own, and the turbulence is scaled to fill what
the path leaves of the variance. A row that dips below zero is then cut off there and fitted again.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

LENGTH_SCALE_M = 340.2
"""Of the Kaimal spectrum, for hubs above 60 m. Published: IEC 61400-1."""

LEAST_TURBULENCE = 0.4
"""The share of the deviation that stays turbulence, however much of it a steep ramp takes. Assumed."""

_RAMP_VARIANCE = 0.5  # a ramp is made shorter until it takes no more than this share of the variance,
_RAMP_SLOPE_PER_S = 0.35  # but climbs no faster than this many deviations, about as gusts do
_END_SHARE = 0.1  # of the interval at either end, over which the refit of a calm one fades out
_TINY = np.float32(1e-20)
_PHASES = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


@dataclass(frozen=True)
class _Shapes:
    """Curves over an interval. A ramp is 1 at the interval's start and 0 at its end, and has no mean."""

    ramp_widths_s: Floats
    ramps: Floats
    ramp_variances: Floats
    ramp_covariances: Floats  # with its own mirror image
    plateau: Floats  # 0 at both ends, 1 between


@lru_cache(maxsize=8)
def _shapes(samples: int) -> _Shapes:
    place = (np.arange(samples) + 0.5) / samples
    widths = 0.8 ** np.arange(min(samples, 21))
    hinges = np.maximum(1 - place / widths[:, None], 0)
    arch = place * (1 - place)
    ramps = (hinges - hinges.mean(axis=1, keepdims=True) * arch / arch.mean()).astype(np.float32)
    return _Shapes(
        ramp_widths_s=(widths * samples).astype(np.float32),
        ramps=ramps,
        ramp_variances=_mean_product(ramps, ramps),
        ramp_covariances=_mean_product(ramps, ramps[:, ::-1]),
        plateau=np.minimum(np.minimum(place, 1 - place) / _END_SHARE, 1).astype(np.float32),
    )


def _mean_product(left: Floats, right: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", left, right) / np.float32(left.shape[-1])
    return product


def _kaimal(mean_m_s: Floats, samples: int, rng: np.random.Generator) -> Floats:
    """Draw periodic rows of random phase, no mean and the spectrum S(f) ∝ (1 + 6fL/V)^(−5/3), V ≥ 1 m/s."""
    frequency_hz = np.fft.rfftfreq(samples).astype(np.float32)
    amplitude = np.outer(np.float32(6 * LENGTH_SCALE_M) / np.maximum(mean_m_s, 1), frequency_hz)
    amplitude += 1
    np.log(amplitude, out=amplitude)
    amplitude *= np.float32(-5 / 6)
    np.exp(amplitude, out=amplitude)
    amplitude[:, 0] = 0
    spectrum = _PHASES.take(rng.integers(0, 256, amplitude.shape, dtype=np.uint8))
    spectrum *= amplitude
    return np.fft.irfft(spectrum, samples).astype(np.float32, copy=False)


def _path(std_m_s: Floats, rise_m_s: Floats, shapes: _Shapes) -> Floats:
    """Draw rows without a mean that start and end at `rise_m_s`, by the longest ramps that σ allows."""
    start, end = rise_m_s[:, :1], rise_m_s[:, 1:]
    std = std_m_s[:, None]
    variance = (start**2 + end**2) * shapes.ramp_variances + 2 * start * end * shapes.ramp_covariances
    enough = variance <= _RAMP_VARIANCE * std**2
    next_slope = np.maximum(abs(start), abs(end)) / shapes.ramp_widths_s[1:]
    enough[:, :-1] |= next_slope > _RAMP_SLOPE_PER_S * std
    enough[:, -1] = True
    ramps = shapes.ramps[enough.argmax(axis=1)]
    path: Floats = ramps * start
    path += ramps[:, ::-1] * end
    return path


def _cut_off(wind: Floats, turbulence: Floats, mean_m_s: Floats, std_m_s: Floats, plateau: Floats) -> Floats:
    """max(wind + a·turbulence + c·plateau, 0), with a and c by Newton's method on mean and mean square.

    The mean is convex in a and c, so no step leaves a row all zero. What is left of its error is scaled away.
    """
    # Wind that is still for much of the time must not be at its gustiest where two intervals meet.
    wind -= turbulence * np.outer(std_m_s / (std_m_s + mean_m_s + _TINY), 1 - plateau)
    turbulence = turbulence * plateau
    result = np.empty_like(wind)
    rows = np.arange(len(wind))
    mean, square = mean_m_s, mean_m_s**2 + std_m_s**2
    gain = np.ones_like(mean)
    for _ in range(20):
        cut = np.maximum(wind, 0)
        result[rows] = cut
        mean_error, square_error = mean - cut.mean(axis=1), square - _mean_product(cut, cut)
        variance_error = square_error - 2 * mean * mean_error
        go_on = (abs(mean_error) > 0.01 * mean) | (abs(variance_error) > 0.04 * (square - mean**2))
        if not go_on.any():
            break
        rows, wind, cut, turbulence, mean, square, gain, mean_error, square_error = (
            value[go_on]
            for value in (rows, wind, cut, turbulence, mean, square, gain, mean_error, square_error)
        )
        blowing = (cut > 0).astype(np.float32)
        mean_by_c, mean_by_a = _mean_product(blowing, plateau) + _TINY, _mean_product(blowing, turbulence)
        level = _mean_product(cut, plateau) / mean_by_c
        square_by_a = np.maximum(2 * (_mean_product(cut, turbulence) - level * mean_by_a), _TINY)
        room = np.minimum(gain, 30 - gain)
        a = np.clip(square_error - 2 * level * mean_error, -0.5 * gain * square_by_a, room * square_by_a)
        a /= square_by_a
        gain = gain + a
        wind += a[:, None] * turbulence + ((mean_error - a * mean_by_a) / mean_by_c)[:, None] * plateau
    result *= (mean_m_s / np.maximum(result.mean(axis=1), _TINY))[:, None]
    return result


def synthesise(
    mean_m_s: Floats,
    std_m_s: Floats,
    ends_m_s: Floats,
    gust_m_s: Floats,
    samples: int,
    rng: np.random.Generator,
) -> Floats:
    """Make one row of `samples` seconds of wind for each interval.

    `ends_m_s` and `gust_m_s` have a column for the interval's start and one for its end: the slow speed
    there, and the turbulence on top of it.
    """
    shapes = _shapes(samples)
    wind = _path(std_m_s, ends_m_s - mean_m_s[:, None], shapes)
    # A gust at either end dies away as the turbulence forgets: in about twice its time scale L/V.
    memory_s = np.minimum(2 * LENGTH_SCALE_M / np.maximum(mean_m_s, 1), samples / 5)
    fading = shapes.ramps[(shapes.ramp_widths_s[:-1] > memory_s[:, None]).sum(axis=1)]
    rising = fading[:, ::-1].copy()
    wind += fading * gust_m_s[:, :1]
    wind += rising * gust_m_s[:, 1:]
    turbulence = _kaimal(mean_m_s, samples, rng)
    turbulence -= turbulence[:, -1:] * (fading + rising)

    # Solve var(path + gain·turbulence) = σ² for the gain.
    own = np.maximum(_mean_product(turbulence, turbulence), _TINY)
    shared = _mean_product(turbulence, wind) / own
    lacking = (std_m_s**2 - _mean_product(wind, wind)) / own
    gain = (lacking > 0) * (np.sqrt(shared**2 + np.maximum(lacking, 0)) - shared)
    turbulence *= np.maximum(gain, LEAST_TURBULENCE * std_m_s / np.sqrt(own))[:, None]
    wind += turbulence
    wind += mean_m_s[:, None]

    calm = np.flatnonzero(wind.min(axis=1) < 0)
    if len(calm):
        wind[calm] = _cut_off(wind[calm], turbulence[calm], mean_m_s[calm], std_m_s[calm], shapes.plateau)
    return wind
