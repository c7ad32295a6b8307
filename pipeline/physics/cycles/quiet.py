"""Passing over most samples of a long profile's quiet stretches.

A block of 32 samples is quiet if its temperatures lie within a small gate. Its hottest and its coldest
sample then give rainflow every cycle that is larger than the gate, just as the whole block would. Smaller
cycles are counted in one sixteenth of the blocks, which are kept whole, and each stands for sixteen. For the
ripple's own cycles, one sample drawn at random stands for its quiet block.

The first two million samples are all kept, and set the gate: a sixteenth of their range, and at most 2.5 K.
What is drawn follows from a block's number alone, so no result depends on where chunks are cut, as long as
that is between blocks.
"""

from typing import NamedTuple

import numpy as np

from wearout.physics.cycles.sets import BLOCK
from wearout.physics.jit import (
    Places,
    Singles,
    Singles2,
    SinglesIn,
    helper,
    kernel,
    signed,
    trailing_zeros,
    unsigned,
)

WHOLE_BLOCKS = 62_500
_GATE_SHARE, _WIDEST_GATE_K = 1 / 16, 2.5
_ROUND, _COUNTED, _BEFORE, _AFTER = 64, 4, 1, 2
"""In each round of blocks some are counted, and their neighbours are kept whole too."""


class Kept(NamedTuple):
    """Some of a chunk's samples."""

    places: Places
    periods: Singles
    """For how many samples' ripple each stands."""
    small: Singles
    """For how many a cycle stands that is smaller than the gate, and begins here."""
    gate_k: float
    samples: int
    """All that the chunk has."""

    @classmethod
    def all_of(cls, samples: int) -> "Kept":
        ones = np.ones(samples, np.float32)
        return cls(np.arange(samples), ones, ones, 0.0, samples)


@helper
def _draw(number: int, choices: int) -> int:
    mixed = unsigned(number + 1) * unsigned(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> unsigned(29))) * unsigned(0xBF58476D1CE4E5B9)
    return signed((mixed >> unsigned(40)) * unsigned(choices) >> unsigned(24))


@helper
def _extremes(slow_c: SinglesIn, loss_w: SinglesIn, start: int) -> tuple[int, int, int]:
    """The places in a block of the coldest sample, the hottest, and the one with the most loss.

    Positive floats sort as their bits do. With the place in the lowest bits, each search is one minimum or
    maximum of integers, which the compiler vectorises.
    """
    least, most, lossiest, last = np.int32(2**31 - 1), np.int32(0), np.int32(0), np.int32(BLOCK - 1)
    shift = np.float32(2 * _WIDEST_GATE_K) - slow_c[start]
    for place in range(BLOCK):
        at, low = unsigned(start + place), np.int32(place)
        bits = np.int32(np.float32(slow_c[at] + shift).view(np.int32) | last)
        least, most = min(least, np.int32(bits - low)), max(most, np.int32(bits - last + low))
        lossiest = max(lossiest, np.int32(np.float32(loss_w[at]).view(np.int32) & ~last | low))
    return signed(last - (least & last)), signed(most & last), signed(lossiest & last)


@kernel
def _keep(
    slow_c: SinglesIn,
    loss_w: SinglesIn,
    first: int,
    whole: int,
    gate_k: float,
    places: Places,
    weights: Singles2,
) -> int:
    """`first` is the first block's number, and `whole` that of the first which may be quiet."""
    found = unsigned(0)
    for start in range(0, slow_c.size, BLOCK):
        number, size = first + start // BLOCK, min(BLOCK, slow_c.size - start)
        after = (
            number % _ROUND - _draw(-2 - number // _ROUND, _ROUND - _BEFORE - _COUNTED - _AFTER + 1) - _BEFORE
        )
        small = 1.0 if number < whole else _ROUND / _COUNTED if 0 <= after < _COUNTED else 0.0
        marks, drawn, periods = (1 << size) - 1, (1 << size) - 1, 1.0
        if number >= whole and size == BLOCK:
            cold, hot, lossy = _extremes(slow_c, loss_w, start)
            if slow_c[start + hot] - slow_c[start + cold] < gate_k:
                drawn, periods = 1 << _draw(number, BLOCK), BLOCK
                if not -_BEFORE <= after < _COUNTED + _AFTER:
                    # The last sample is where a rise may begin, and the most loss has the largest ripple.
                    marks = drawn | 1 << cold | 1 << hot | 1 << lossy | 1 << (BLOCK - 1)
        while marks:
            place = trailing_zeros(marks)
            places[found], weights[1, found] = start + place, small
            weights[0, found] = periods * (drawn >> place & 1)
            found += unsigned(1)
            marks &= marks - 1
    return signed(found)


class Quiet:
    def __init__(self) -> None:
        self._blocks, self._coldest_c, self._hottest_c = 0, np.inf, -np.inf

    def keep(self, slow_c: SinglesIn, loss_w: SinglesIn) -> Kept:
        """`loss_w` need only rise and fall with the ripple."""
        first, self._blocks = self._blocks, self._blocks + -(-slow_c.size // BLOCK)
        if first < WHOLE_BLOCKS:
            early_c = slow_c[: (WHOLE_BLOCKS - first) * BLOCK]
            self._coldest_c = min(self._coldest_c, float(early_c.min()))
            self._hottest_c = max(self._hottest_c, float(early_c.max()))
        if self._blocks <= WHOLE_BLOCKS:
            return Kept.all_of(slow_c.size)
        places, weights = np.empty(slow_c.size, np.int64), np.empty((2, slow_c.size), np.float32)
        gate_k = min(_GATE_SHARE * (self._hottest_c - self._coldest_c), _WIDEST_GATE_K)
        found = _keep(slow_c, loss_w, first, WHOLE_BLOCKS, gate_k, places, weights)
        return Kept(places[:found], weights[0, :found], weights[1, :found], gate_k, slow_c.size)
