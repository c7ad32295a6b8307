"""Passing over most samples of a long profile's quiet stretches.

A block of 128 samples, or else a quarter of one, is quiet if its temperatures lie within a small gate. Its
hottest and its coldest sample then give rainflow every cycle that is larger than the gate, just as all its
samples would. For the ripple's own cycles, one sample drawn at random stands for its quiet stretch.

Smaller cycles are counted in blocks that are drawn at random and kept whole. Each stands for the inverse of
its chance, which follows its share of the damage so far. So where large cycles do the damage few are drawn,
and where small ones do, many.

The first `WHOLE_SAMPLES` are all kept, and set the gate: a sixteenth of their range, and at most 2.5 K.
No result depends on where chunks are cut, as long as that is between blocks.
"""

from typing import NamedTuple

import numpy as np

from wearout.cycles.sets import BLOCK
from wearout.kernels.jit import (
    Doubles,
    Indices,
    Singles,
    Singles2,
    SinglesIn,
    double,
    helper,
    kernel,
    signed,
    unsigned,
)

WHOLE_SAMPLES = 1_024_000
_GATE_SHARE, _WIDEST_GATE_K = 1 / 16, 2.5
_QUARTER = BLOCK // 4
_BEFORE, _AFTER = _QUARTER, 2 * _QUARTER
"""This many samples before and after a counted block are kept too, since its cycles may reach into them."""
_WINDOW_BLOCKS, _CHANCE_PER_SHARE, _LEAST_CHANCE = 64, 2e4, 1 / 256
"""Damage is judged by a swing's fourth power. A block's swing is its ripple and its unrest, and the damage so
far is that of each block's ripple and each window's range. The factor is set by the hardest case found, a
steady load with bursts of noise."""
_TICKETS = 4096
"""A block's chance is a whole number of lottery tickets, and one ticket in this many wins."""


class Kept(NamedTuple):
    """The samples of a chunk that are counted, with their places in it and their weights."""

    places: Indices
    slow_c: Singles
    periods: Singles
    """The number of samples whose ripple each kept sample stands for."""
    small: Singles
    """The weight of the cycles below the gate that begin at each kept sample."""
    gate_k: float
    samples: int
    """The number of samples in the whole chunk."""

    @classmethod
    def all_of(cls, slow_c: Singles) -> "Kept":
        """Keep every sample of a chunk, each standing for itself."""
        ones = np.ones_like(slow_c)
        return cls(np.arange(slow_c.size, dtype=np.int32), slow_c, ones, ones, 0.0, slow_c.size)


@helper
def _draw(number: int, choices: int) -> int:
    """Return a pseudo-random whole number below `choices`, which depends on `number` alone."""
    mixed = unsigned(number + 1) * unsigned(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> unsigned(29))) * unsigned(0xBF58476D1CE4E5B9)
    return signed((mixed >> unsigned(40)) * unsigned(choices) >> unsigned(24))


@helper
def _extremes(slow_c: SinglesIn, current_a: SinglesIn, start: int, size: int) -> tuple[int, int, int]:
    """Find the coldest sample of a stretch, the hottest, and the one with most current, counted from `start`.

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


@helper
def _unrest_k(slow_c: SinglesIn, start: int) -> float:
    """Return the range of a block's temperatures, less its drift from first to last."""
    size = min(BLOCK, slow_c.size - start)
    coldest, hottest, _ = _extremes(slow_c, slow_c, start, size)
    drift_k = abs(slow_c[start + size - 1] - slow_c[start])
    return double(slow_c[start + hottest] - slow_c[start + coldest] - drift_k)


@helper
def _winners_before(ticket: int) -> int:
    """Count the winning tickets below this one. Each run of `_TICKETS` has one winner, at random."""
    return ticket // _TICKETS + (_draw(-2 - ticket // _TICKETS, _TICKETS) < ticket % _TICKETS)


@kernel
def _draw_blocks(
    slow_c: SinglesIn,
    ripple_k: SinglesIn,
    gate_k: float,
    first: int,
    whole: int,
    state: Doubles,
    stands_for: Singles,
) -> None:
    """Draw the blocks whose small cycles are counted, and write how many blocks each `stands_for`.

    Each block decides on the next one, since its own end must be kept if that one is counted. `first` is the
    number of the chunk's first block, and `whole` that of the first block which is left to chance.
    """
    low_c, high_c, damage, given = state[0], state[1], state[2], signed(state[3])
    for at in range(ripple_k.size):
        now_c, ripple, block = double(slow_c[at * BLOCK]), double(ripple_k[at]), first + at + 1
        damage += ripple**4
        low_c, high_c, stands_for[at] = min(low_c, now_c), max(high_c, now_c), 1.0
        if block % _WINDOW_BLOCKS == 0:
            low_c, high_c, damage = now_c, now_c, damage + (high_c - low_c + ripple) ** 4
        if block >= whole:
            small_k = min(max(_unrest_k(slow_c, at * BLOCK), gate_k / 2), gate_k)
            chance = _CHANCE_PER_SHARE * (ripple + small_k) ** 4 / damage
            tickets = signed(_TICKETS * min(max(chance, _LEAST_CHANCE), 1.0))
            # A block that is certain stands for itself, though its tickets may hold no winner, or two.
            if tickets < _TICKETS:
                won = _winners_before(given + tickets) - _winners_before(given)
                stands_for[at] = won * _TICKETS / tickets
            given += tickets
    state[0], state[1], state[2], state[3] = low_c, high_c, damage, given


@kernel
def _thin(
    slow_c: SinglesIn,
    current_a: SinglesIn,
    first: int,
    whole: int,
    stands_for: SinglesIn,
    gate_k: float,
    places: Indices,
    kept: Singles2,
) -> int:
    """Write the places of the samples to keep, and return their number.

    `first` is the number of the chunk's first sample, and `whole` that of the first which may be passed over.
    `stands_for` begins and ends with the blocks beside the chunk. The rows of `kept` receive the fields
    `slow_c`, `periods` and `small` of `Kept`.
    """
    found, start = unsigned(0), 0
    while start < slow_c.size:
        block, within, left = start // BLOCK, start % BLOCK, slow_c.size - start
        earlier, small, later = stands_for[block], stands_for[block + 1], stands_for[block + 2]
        quiet, size, marks = False, BLOCK, (0, 0, 0)
        if within == 0 and left >= BLOCK and earlier + small + later == 0:
            marks = _extremes(slow_c, current_a, start, BLOCK)
            quiet = slow_c[start + marks[1]] - slow_c[start + marks[0]] < gate_k
        if not quiet:
            size = min(_QUARTER, left)
        if not quiet and size == _QUARTER and first + start >= whole:
            marks = _extremes(slow_c, current_a, start, _QUARTER)
            quiet = slow_c[start + marks[1]] - slow_c[start + marks[0]] < gate_k
        beside = (earlier > 0 and within < _AFTER) or (later > 0 and within >= BLOCK - _BEFORE)
        drawn = _draw(first + start, size)
        if quiet and small == 0 and not beside:
            # The last sample is where a rise may begin, and the most current has the largest ripple.
            place = -1
            while place < size - 1:
                before, place = place, size - 1
                for mark in (marks[0], marks[1], marks[2], drawn):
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
    """Chooses the samples to count for one chip, chunk after chunk."""

    def __init__(self) -> None:
        self._samples, self._coldest_c, self._hottest_c = 0, np.inf, -np.inf
        self._choice, self._stands_for = np.array([np.inf, -np.inf, 1e-30, 0]), np.ones(2, np.float32)

    def keep(self, slow_c: SinglesIn, current_a: SinglesIn, ripple_k: Singles) -> Kept:
        """Thin one chunk. `ripple_k` is what the ripple adds to a swing, at each block's first sample."""
        # The lead-in of a repeating profile follows its last block, which may be short.
        first, self._samples = self._samples, self._samples + BLOCK * ripple_k.size
        if first < WHOLE_SAMPLES:
            early_c = slow_c[: WHOLE_SAMPLES - first]
            self._coldest_c = min(self._coldest_c, float(early_c.min()))
            self._hottest_c = max(self._hottest_c, float(early_c.max()))
        gate_k = min(_GATE_SHARE * (self._hottest_c - self._coldest_c), _WIDEST_GATE_K)
        stands_for = self._stands_for = np.append(self._stands_for[-2:], np.empty_like(ripple_k))
        blocks = first // BLOCK, WHOLE_SAMPLES // BLOCK
        _draw_blocks(slow_c, ripple_k, gate_k, *blocks, self._choice, stands_for[2:])
        if self._samples <= WHOLE_SAMPLES:
            return Kept.all_of(slow_c)
        places, kept = np.empty(slow_c.size, np.int32), np.empty((3, slow_c.size), np.float32)
        found = _thin(slow_c, current_a, first, WHOLE_SAMPLES, stands_for, gate_k, places, kept)
        return Kept(places[:found], kept[0, :found], kept[1, :found], kept[2, :found], gate_k, slow_c.size)
