"""Streaming rainflow counting to ASTM E1049, with the residue as half cycles.

It finds the cycles that the `rainflow` package finds, wherever the series is cut, except that a swing
of zero is no cycle. A reversal on a plateau lies at the plateau's last sample.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.kernels.jit import Doubles, DoublesIn, Indices, helper, kernel, signed, unsigned
from wearout.kernels.vectors import trailing_zeros

_BLOCK = 2048


@helper
def _reversals(series: DoublesIn, start: int, steps: int, rising: int) -> tuple[int, int]:
    """Mark with a bit each of up to 64 steps that turns the series round, and say whether it ends rising.

    A level step keeps the direction before it, just as a carry runs through an adder, so one addition gives
    the direction before every step.
    """
    one, up, down = unsigned(1), unsigned(0), unsigned(0)
    for step in range(steps):
        up |= unsigned(series[start + step] > series[start + step - one]) << step
        down |= unsigned(series[start + step] < series[start + step - one]) << step
    before = (~down + up + rising) ^ ~down ^ up
    after = up | (before & ~down)
    return after ^ before, after >> unsigned(63)


@kernel
def _count(
    series: DoublesIn,
    offset: int,
    whole: bool,
    floor: int,
    depth: int,
    values: Doubles,
    spans: Doubles,
    places: Indices,
    turns: Indices,
    first: Indices,
    second: Indices,
    halves: Indices,
) -> tuple[int, int, int, int]:
    """Push the reversals of `series` onto a stack, and write the cycles that they close to `first` and
    `second`.

    The stack is `values` with their `places`, and is `depth` deep. Its reversals below `floor` are ever wider
    apart, and close nothing; with `whole` they are kept there. Its top is always the latest sample. That is
    safe: a cycle that this closes is also closed by any later sample that goes further the same way. `spans`
    and `turns` are scratch space.

    Return the stack's new bottom and depth, the number of cycles, and how many of those `halves` lists as
    half cycles.
    """
    one, two = unsigned(1), unsigned(2)
    top, bottom, cycles, half = unsigned(depth), unsigned(floor), unsigned(0), 0
    previous = values[depth - 1]
    rising = depth > 1 and previous > values[depth - 2]
    begin = 0
    if depth == 1:
        while begin < series.size and series[begin] == previous:
            begin += 1
        if begin == series.size:
            return 0, 1, 0, 0
        rising = series[begin] > previous
    elif series[0] == previous or (series[0] > previous) == rising:
        top -= one
    else:
        rising = not rising
    # The range that ends at each reversal. The stack's first has none, and no comparison with NaN holds.
    for level in range(depth):
        spans[level] = abs(values[level] - values[level - 1]) if level > floor else np.nan
    inner, span = values[top - one], spans[top - one]
    direction = unsigned(rising)
    for block in range(begin + 1, series.size + 1, _BLOCK):
        found, end = unsigned(0), min(block + _BLOCK, series.size)
        for start in range(block, end, 64):
            marks, direction = _reversals(series, unsigned(start), unsigned(min(end - start, 64)), direction)
            while marks:
                turns[found] = start - 1 + signed(trailing_zeros(marks))
                found += one
                marks &= marks - one
        if block + _BLOCK > series.size:
            turns[found] = series.size - 1
            found += one
        for turn in range(found):
            value = series[np.uint32(turns[turn])]
            reach = abs(value - inner)
            while reach >= span:
                first[cycles], second[cycles] = places[top - two], places[top - one]
                if top - bottom > two:
                    top -= two
                elif whole:
                    bottom += unsigned(reach > span)
                    spans[bottom] = np.nan
                    break
                else:
                    halves[half] = cycles
                    half += 1
                    bottom += one
                    spans[bottom] = np.nan
                cycles += one
                reach, span = abs(value - values[top - one]), spans[top - one]
            values[top], spans[top], places[top] = value, reach, offset + turns[turn]
            top += one
            inner, span = value, reach
    return signed(bottom), signed(top), signed(cycles), half


@dataclass(frozen=True)
class Pairs:
    """Some cycles, each as the places of its earlier and its later reversal, and a count of 1 or 0.5."""

    first: NDArray[np.int32]
    second: NDArray[np.int32]
    count: NDArray[np.float32]


class Rainflow:
    """Counts a series that arrives in chunks.

    `residue` holds the places of the open reversals, which the caller may number anew between chunks. With
    `whole`, no half cycle is counted before the end: its reversals stay in the residue.
    """

    def __init__(self, whole: bool = False) -> None:
        self._whole, self._floor, self._values = whole, 0, np.empty(0)
        self.residue = np.empty(0, np.int32)

    def feed(self, series: NDArray[np.float64], offset: int = 0) -> Pairs:
        """Return the cycles that a chunk closes. Its first sample has the place `offset`.

        The chunk must be contiguous and not empty. Unless it is finite, the cycles mean nothing.
        """
        depth = max(self.residue.size, 1)
        values, spans = np.empty((2, depth + series.size))
        places, first, second, halves = (np.empty(values.size, np.int32) for _ in range(4))
        values[:depth], places[:depth] = (
            (self._values, self.residue) if self.residue.size else (series[0], offset)
        )
        stack, turns = (values, spans, places), np.empty(_BLOCK + 1, np.int32)
        bottom, top, cycles, half = _count(
            series, offset, self._whole, self._floor, depth, *stack, turns, first, second, halves
        )
        self._floor, bottom = (bottom, 0) if self._whole else (0, bottom)
        self._values, self.residue = values[bottom:top].copy(), places[bottom:top].copy()
        count = np.ones(cycles, np.float32)
        count[halves[:half]] = 0.5
        return Pairs(first[:cycles], second[:cycles], count)

    def halves(self) -> Pairs:
        """Return the half cycles that are left if the series ends here."""
        return Pairs(self.residue[:-1], self.residue[1:], np.full(self.residue[1:].size, 0.5, np.float32))
