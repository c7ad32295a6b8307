"""A coarse wind record made into one at 1 s (Zhang's thesis, section 4.2).

In order of priority: wind is never negative; an interval keeps its mean; there is no jump where two
meet; an interval keeps its deviation within 10 %. The last gives way where the deviation is over four times
the mean, where neighbouring means differ by more than about ten deviations, and at steps of a few seconds.
A record coarser than 10 min is split first. An assumed deviation is scaled by (step / 60 s)^(1/3) for steps
below 60 s. Temperatures are interpolated linearly between the middles of the intervals, and reactive power
holds over its interval.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wearout.profiles.blocks import blocks_with_neighbours, fixed_blocks
from wearout.profiles.carried import lingers
from wearout.profiles.errors import ProfileError
from wearout.profiles.series import CHUNK_SAMPLES, MAX_SAMPLES, Chunk, Notes, Profile
from wearout.profiles.wind.turbulence import LEAST_TURBULENCE, LENGTH_SCALE_M, Floats, synthesise

REFERENCE_INTENSITY = 0.12
"""I_ref of the normal turbulence model. Published for class C in IEC 61400-1; the class is assumed."""

_LONGEST_INTERVAL_S = 600
_BLOCK_S = 1 << 17  # the random numbers are drawn block by block, so a change here changes results
_MOST_INTENSITY = 4  # wind that is never negative needs spikes for a deviation of more times its mean


def normal_std_m_s(mean_m_s: Floats) -> Floats:
    """σ = I_ref·(0.75·V + 5.6 m/s): the 90th percentile of the deviation within 10 min (IEC 61400-1)."""
    return np.float32(REFERENCE_INTENSITY) * (np.float32(0.75) * mean_m_s + np.float32(5.6))


def _between_middles(values: Floats, parts: int) -> Floats:
    """Interpolate a row of `parts` values linearly for each of `values` but the first and the last."""
    place = (np.arange(parts, dtype=np.float32) + 0.5) / parts - 0.5
    slopes = np.diff(values)[:, None]
    rows = np.empty((len(values) - 2, parts), np.float32)
    half = parts // 2
    np.multiply(slopes[:-1], place[:half], out=rows[:, :half])
    np.multiply(slopes[1:], place[half:], out=rows[:, half:])
    rows += values[1:-1, None]
    return rows


def _divided(chunks: Iterable[Chunk], parts: int) -> Iterator[Chunk]:
    """Divide each interval into `parts`, on a parabola that keeps its mean and meets its neighbours."""
    place = (np.arange(parts, dtype=np.float32) + 0.5) / parts
    arch = place * (1 - place)
    arch /= arch.mean()
    for block in blocks_with_neighbours(chunks, max(_BLOCK_S // parts, 1)):
        speeds = block["wind_m_s"]
        # Ends of at most twice the mean keep the parabola above zero.
        ends = np.minimum((speeds[:-1] + speeds[1:]) / 2, 2 * np.minimum(speeds[:-1], speeds[1:]))[:, None]
        line = ends[:-1] * (1 - place) + ends[1:] * place
        wind = np.maximum(line + (speeds[1:-1, None] - line.mean(axis=1, keepdims=True)) * arch, 0)
        variance = block["wind_std_m_s"][1:-1] ** 2
        within = np.maximum(variance - wind.var(axis=1), LEAST_TURBULENCE**2 * variance)
        made = {
            "wind_m_s": wind.ravel(),
            "wind_std_m_s": np.repeat(np.sqrt(within), parts),
            **{name: _between_middles(block[name], parts).ravel() for name in filter(lingers, block)},
        }
        yield {name: made[name] if name in made else np.repeat(block[name][1:-1], parts) for name in block}


def _pairs(values: Floats) -> Floats:
    return np.stack([values[:-1], values[1:]], axis=1)


def _seconds(chunks: Iterable[Chunk], step_s: float, rng: np.random.Generator) -> Iterator[Chunk]:
    """Fill intervals of at most 10 min with wind at 1 s. Each ends on the second nearest to its true end."""
    done = 0
    draws = np.zeros(1, np.float32)
    for block in blocks_with_neighbours(chunks, int(_BLOCK_S / step_s)):
        mean, std = block.pop("wind_m_s"), block.pop("wind_std_m_s")
        # A record finer than a minute holds the slower gusts itself: in Kaimal's tail, σ ∝ time^(1/3).
        assumed = normal_std_m_s(mean) * np.float32(min(step_s / 60, 1) ** (1 / 3))
        std = np.minimum(np.where(np.isnan(std), assumed, std), _MOST_INTENSITY * mean)
        count = len(mean) - 2

        # Two intervals meet at equally many deviations from either mean, and low enough for a calm one.
        means, stds = _pairs(mean), _pairs(std)
        weights = stds[:, ::-1] + np.float32(1e-6)
        ends = (means * weights).sum(axis=1) / weights.sum(axis=1)
        ends = np.minimum(ends, np.float32(max(step_s / 60, 2)) * means.min(axis=1))
        draws = np.append(draws[-1:], rng.standard_normal(count, np.float32).clip(-2, 2))
        # A gust there would take variance that a steep ramp needs.
        room = np.maximum(stds.min(axis=1) - abs(np.diff(mean)) / 6, 0)
        gusts = np.maximum(draws * room, -ends)

        lengths = np.diff(np.floor(np.arange(done, done + count + 1) * step_s + 0.5)).astype(np.intp)
        done += count
        shortest, longest = int(lengths.min()), int(lengths.max())
        intervals = (mean[1:-1], std[1:-1], _pairs(ends), _pairs(gusts))
        smooth = list(filter(lingers, block))
        if shortest == longest:
            wind = synthesise(*intervals, longest, rng).ravel()
            made = {name: _between_middles(block[name], longest).ravel() for name in smooth}
        else:
            wind = np.empty(lengths.sum(), np.float32)
            made = {name: np.empty_like(wind) for name in smooth}
            for length in range(shortest, longest + 1):
                rows = lengths == length
                places = np.repeat(rows, lengths)
                means, stds, row_ends, row_gusts = (values[rows] for values in intervals)
                wind[places] = synthesise(means, stds, row_ends, row_gusts, length, rng).ravel()
                for name in smooth:
                    made[name][places] = _between_middles(block[name], length)[rows].ravel()
        held = {name: np.repeat(block[name][1:-1], lengths) for name in block if name not in made}
        yield {"wind_m_s": wind, **made, **held}


class _Regenerated:
    def __init__(self, source: Profile, seed: int, stream: int) -> None:
        self.step_s = 1.0
        self.columns = tuple(name for name in source.columns if name != "wind_std_m_s")
        self._source = source
        self._seed = np.random.SeedSequence(seed, spawn_key=(*b"wind", stream))
        self._intervals = self._without_std = 0
        self.expected_samples = self._samples(source.expected_samples)

    def _samples(self, intervals: int) -> int:
        seconds = intervals * self._source.step_s
        if seconds > MAX_SAMPLES:
            raise ProfileError(
                f"The wind record has {intervals:,} steps of {self._source.step_s:g} s, which at 1 s would "
                f"be {seconds:,.0f} samples; the limit is {MAX_SAMPLES:,}. Check its time stamps, shorten "
                "it, or set profile.regenerate = false."
            )
        return round(seconds)

    def _counted(self) -> Iterator[Chunk]:
        """Yield the source's chunks, each with a deviation, which is NaN where it is unknown."""
        self._intervals = self._without_std = 0
        for chunk in self._source.chunks():
            wind = np.maximum(chunk["wind_m_s"], 0)
            std = chunk.get("wind_std_m_s", np.full_like(wind, np.nan))
            self._intervals += len(wind)
            self._without_std += int(np.isnan(std).sum())
            self._samples(self._intervals)
            yield {**chunk, "wind_m_s": wind, "wind_std_m_s": std}

    def chunks(self) -> Iterator[Chunk]:
        parts = math.ceil(self._source.step_s / _LONGEST_INTERVAL_S - 1e-9)
        intervals = _divided(self._counted(), parts) if parts > 1 else self._counted()
        seconds = _seconds(intervals, self._source.step_s / parts, np.random.default_rng(self._seed))
        return fixed_blocks(seconds, CHUNK_SAMPLES)

    def notes(self) -> Notes:
        notes, step_s = self._source.notes(), self._source.step_s
        added = [
            f"Wind was regenerated from steps of {step_s:g} s to 1 s, with an assumed Kaimal spectrum "
            f"(length scale {LENGTH_SCALE_M} m)."
        ]
        if self._without_std:
            where = f" for {self._without_std:,} of its {self._intervals:,} steps"
            where = where if self._without_std < self._intervals else ""
            scaled = ", scaled down to steps below a minute" if step_s < 60 else ""
            added.append(
                f"The wind record gives no standard deviation{where}, so {REFERENCE_INTENSITY}·(0.75·V + 5.6 "
                f"m/s) is assumed{scaled}. That is a 90th percentile, which errs toward more damage."
            )
        return replace(notes, assumptions=[*notes.assumptions, *added])


def regenerate(profile: Profile, seed: int, stream: int = 0) -> Profile:
    """Make a wind profile at 1 s, over the same duration. One at 1 s or finer is returned as it is.

    The turbulence depends on `seed` and `stream` alone; another stream gives an independent one.
    """
    return _Regenerated(profile, seed, stream) if profile.step_s > 1 else profile
