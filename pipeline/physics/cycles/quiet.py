"""Passing over most samples of a long profile's quiet stretches.

A block of 128 samples, or else a quarter of one, is quiet if its temperatures lie within a small gate. Its
hottest and its coldest sample then give rainflow every cycle that is larger than the gate, just as all its
samples would. Smaller cycles are counted in one block of each 64, which is kept whole and stands for them
all. For the ripple's own cycles, one sample drawn at random stands for its quiet stretch.

The first `WHOLE_SAMPLES` are all kept, and set the gate: a sixteenth of their range, and at most 2.5 K.
What is drawn follows from a sample's number alone, so no result depends on where chunks are cut, as long as
that is between blocks.
"""

from typing import NamedTuple

import numpy as np

from wearout.physics.cycles.sets import BLOCK
from wearout.physics.jit import Indices, Singles, Singles2, SinglesIn, helper, kernel, signed, unsigned

WHOLE_SAMPLES = 1_024_000
_GATE_SHARE, _WIDEST_GATE_K = 1 / 16, 2.5
_QUARTER, _ROUND = BLOCK // 4, 64 * BLOCK
_BEFORE, _AFTER = _QUARTER, 2 * _QUARTER
"""So many samples beside a counted block are kept too, since its cycles may reach into them."""


class Kept(NamedTuple):
    """Some of a chunk's samples."""

    places: Indices
    slow_c: Singles
    periods: Singles
    """For how many samples' ripple each stands."""
    small: Singles
    """For how many a cycle stands that is smaller than the gate, and begins here."""
    gate_k: float
    samples: int
    """All that the chunk has."""

    @classmethod
    def all_of(cls, slow_c: Singles) -> "Kept":
        ones = np.ones_like(slow_c)
        return cls(np.arange(slow_c.size, dtype=np.int32), slow_c, ones, ones, 0.0, slow_c.size)


@helper
def _draw(number: int, choices: int) -> int:
    mixed = unsigned(number + 1) * unsigned(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> unsigned(29))) * unsigned(0xBF58476D1CE4E5B9)
    return signed((mixed >> unsigned(40)) * unsigned(choices) >> unsigned(24))


@helper
def _extremes(slow_c: SinglesIn, current_a: SinglesIn, start: int, size: int) -> tuple[int, int, int]:
    """The places after `start` of the coldest sample, the hottest, and the one with the most current.

    Positive floats sort as their bits do. With the place in the lowest bits, each search is one minimum or
    maximum of integers, which the compiler vectorises.
    """
    least, most, strongest, last = np.int32(2**31 - 1), np.int32(0), np.int32(0), np.int32(BLOCK - 1)
    shift = np.float32(2 * _WIDEST_GATE_K) - slow_c[start]
    for place in range(size):
        at, low = unsigned(start + place), np.int32(place)
        bits = np.int32(np.float32(slow_c[at] + shift).view(np.int32) | last)
        least, most = min(least, np.int32(bits - low)), max(most, np.int32(bits - last + low))
        strongest = max(strongest, np.int32(np.float32(current_a[at]).view(np.int32) & ~last | low))
    return signed(last - (least & last)), signed(most & last), signed(strongest & last)


@kernel
def _keep(
    slow_c: SinglesIn,
    current_a: SinglesIn,
    first: int,
    whole: int,
    gate_k: float,
    places: Indices,
    kept: Singles2,
) -> int:
    """`first` is the first sample's number, and `whole` that of the first which may be quiet. The rows of
    `kept` are the next three of `Kept`."""
    found, start = unsigned(0), 0
    while start < slow_c.size:
        number, left = first + start, slow_c.size - start
        after = number % _ROUND - BLOCK * (1 + _draw(-2 - number // _ROUND, _ROUND // BLOCK - 2))
        small = 1.0 if number < whole else _ROUND / BLOCK if 0 <= after < BLOCK else 0.0
        quiet, size, marks = False, BLOCK, (0, 0, 0)
        if number >= whole and number % BLOCK == 0 and left >= BLOCK and abs(after) > BLOCK:
            marks = _extremes(slow_c, current_a, start, BLOCK)
            quiet = slow_c[start + marks[1]] - slow_c[start + marks[0]] < gate_k
        if not quiet:
            size = min(_QUARTER, left)
        if not quiet and number >= whole and size == _QUARTER:
            marks = _extremes(slow_c, current_a, start, _QUARTER)
            quiet = slow_c[start + marks[1]] - slow_c[start + marks[0]] < gate_k
        drawn = _draw(number, size)
        if quiet and not -_BEFORE <= after < BLOCK + _AFTER:
            # The last sample is where a rise may begin, and the most current has the largest ripple.
            place = -1
            while place < size - 1:
                before, place = place, size - 1
                for mark in (*marks, drawn):
                    place = min(place, mark) if mark > before else place
                places[found], kept[0, found] = start + place, slow_c[unsigned(start + place)]
                kept[1, found], kept[2, found] = size * (place == drawn), 0.0
                found += unsigned(1)
        else:
            for place in range(size):
                at = found + unsigned(place)
                places[at], kept[0, at] = start + place, slow_c[unsigned(start + place)]
                kept[1, at], kept[2, at] = not quiet, small
            kept[1, found + unsigned(drawn)] += size * quiet
            found += unsigned(size)
        start += size
    return signed(found)


class Quiet:
    def __init__(self) -> None:
        self._samples, self._coldest_c, self._hottest_c = 0, np.inf, -np.inf

    def keep(self, slow_c: SinglesIn, current_a: SinglesIn) -> Kept:
        # The lead-in of a repeating profile follows its last block, which may be short.
        first, self._samples = self._samples, self._samples + BLOCK * -(-slow_c.size // BLOCK)
        if first < WHOLE_SAMPLES:
            early_c = slow_c[: WHOLE_SAMPLES - first]
            self._coldest_c = min(self._coldest_c, float(early_c.min()))
            self._hottest_c = max(self._hottest_c, float(early_c.max()))
        if self._samples <= WHOLE_SAMPLES:
            return Kept.all_of(slow_c)
        places, kept = np.empty(slow_c.size, np.int32), np.empty((3, slow_c.size), np.float32)
        gate_k = min(_GATE_SHARE * (self._hottest_c - self._coldest_c), _WIDEST_GATE_K)
        found = _keep(slow_c, current_a, first, WHOLE_SAMPLES, gate_k, places, kept)
        return Kept(places[:found], kept[0, :found], kept[1, :found], kept[2, :found], gate_k, slow_c.size)
