"""A chip's loss over one period at variable speed, and its ripple in the periodic steady state."""

import math

import numpy as np
from numpy.typing import NDArray

from wearout.constants import RUNAWAY_C
from wearout.kernels.jit import Doubles, Doubles2, Singles3, helper, signed, unsigned
from wearout.kernels.vectors import at_least, load, store, total

CELLS = 144
"""A period of the voltage's angle θ is cut into this many cells, and so is a full turn of the lag φ. The
steps of a loss waveform lie between cells."""

K_PER_W, TAU, SHARE, BEHIND, MEAN, SUBSHARE = range(6)
"""The rows of the Foster terms. A term makes `SHARE` of its way in a step, and its mean over the step stays
`BEHIND` its end by that part of the change. `MEAN` is its rise under the mean loss."""
TERMS_IN_VECTOR = 8
"""The steady ripple is solved for this many Foster terms side by side."""
_LESSER = 0.3
"""A period's further cycles count if they reach this share of its largest."""


@helper
def loss_waveform(
    terms: Singles3, exponents: Doubles2, point: tuple[float, ...], slow_k: float, wave: Doubles2
) -> float:
    """Write the loss in each cell of a period to `wave`, and return its mean.

    The first three rows receive the loss at `slow_k` above the reference, its slope per kelvin, and a ripple
    of zero. `point` is the current, the lag, the modulation index and the DC voltage.
    """
    current, lag, m, voltage = point
    for cell in range(CELLS):
        wave[0, cell] = wave[1, cell] = wave[2, cell] = 0.0
    for position in range(exponents.shape[0] if current > 0 else 0):
        power = current ** exponents[position, 0] * voltage ** exponents[position, 1]
        for part in range(12):
            side, layer, row = part // 6, part % 6 // 2, unsigned(part & 1)
            weight = (lag % 1 if side else 1 - lag % 1) * (
                1.0 if layer == 0 else m if layer == 1 else voltage - 1
            )
            a, b, c = weight * current, weight * current**2, weight * power
            angle, at = (signed(lag) + side) % CELLS, 18 * position + 3 * (part % 6)
            first, second, third = terms[angle, at], terms[angle, at + 1], terms[angle, at + 2]
            for cell in range(CELLS if weight else 0):
                wave[row, cell] += a * first[cell] + b * second[cell] + c * third[cell]
    sums = 0.0 * load(wave, 0, 8)
    for at in range(CELLS // 8):
        loss = load(wave[0], at, 8) + load(wave[1], at, 8) * slow_k
        store(wave[0], at, loss)
        sums += loss * at_least(loss, 0.0)
    return max(float(total(sums)[0]) / CELLS, 1e-30)


@helper
def steady_ripple(
    wave: Doubles2, mean_w: float, frequency_hz: float, foster: Doubles2, rises: Doubles2
) -> float:
    """Solve for the ripple in the periodic steady state, and return the mean loss that it adds.

    The ripple at the end of each cell goes to the third row of `wave`. A row of `rises` serves one vector of
    Foster terms: it receives their parts in the ripple, cell by cell, and ends in three vectors of scratch.
    """
    cell_s, added_w, width = 1 / (CELLS * max(abs(frequency_hz), 1e-9)), 0.0, TERMS_IN_VECTOR
    first, stride = (0, 1) if frequency_hz >= 0 else (CELLS - 1, -1)
    for term in range(foster.shape[1]):
        own, at = rises[term // width], CELLS * width + term % width
        share = -math.expm1(-cell_s / foster[TAU, term])
        own[at], own[at + width] = share * foster[K_PER_W, term], 1 - share
        own[at + 2 * width] = -1 / math.expm1(-CELLS * cell_s / foster[TAU, term])
    excess_w, ripple_k, next_k = wave[3], wave[2], wave[4]
    for _ in range(200):
        sums = 0.0 * load(wave, 0, 8)
        for at in range(CELLS // 8):
            loss = load(wave[0], at, 8) + load(wave[1], at, 8) * load(ripple_k, at, 8)
            loss = loss * at_least(loss, 0.0) - mean_w
            store(excess_w, at, loss)
            store(next_k, at, 0.0 * loss)
            sums += loss
        added_w = total(sums)[0] / CELLS
        for row in range(rises.shape[0]):
            own = rises[row]
            gain, decay = load(own, CELLS, TERMS_IN_VECTOR), load(own, CELLS + 1, TERMS_IN_VECTOR)
            rise = 0.0 * gain
            for step in range(CELLS):
                rise = gain * excess_w[unsigned(first + stride * step)] + rise * decay
            rise = rise * load(own, CELLS + 2, TERMS_IN_VECTOR)
            for step in range(CELLS):
                cell = unsigned(first + stride * step)
                rise = gain * excess_w[cell] + rise * decay
                store(own, signed(cell), rise)
                next_k[cell] += total(rise)[0]
        change = size = 0.0
        for at in range(CELLS):
            value_k = min(next_k[at], RUNAWAY_C)
            change, size, ripple_k[at] = max(change, abs(value_k - ripple_k[at])), max(size, value_k), value_k
        if change <= 3e-3 * size + 1e-12:
            break
    return added_w


@helper
def summarize(wave: Doubles2, mean_w: float, entry: Doubles) -> None:
    """Count one period of the ripple from its trough, and write the result to a row of the cache.

    Columns 2 to 5 receive, per watt, the trough and the peak of its largest cycle and of the second largest.
    Column 6 says for how many like the second all the lesser ones count, by the fifth power of their swings.
    """
    stack, lowest, depth, sum5 = wave[3], 0, 0, 0.0
    lowest_k = wave[2, 0]
    for cell in range(CELLS):
        if wave[2, cell] < lowest_k:
            lowest, lowest_k = cell, wave[2, cell]
    entry[2] = entry[3] = lowest_k / mean_w
    entry[4] = entry[5] = 0.0
    for step in range(CELLS + 1):
        value = wave[2, (lowest + step) % CELLS] / mean_w
        entry[3] = max(entry[3], value)
        if depth > 1 and (value - stack[depth - 1]) * (stack[depth - 1] - stack[depth - 2]) >= 0:
            depth -= 1
        while depth > 2 and abs(value - stack[depth - 1]) >= abs(stack[depth - 1] - stack[depth - 2]):
            low, high = min(stack[depth - 1], stack[depth - 2]), max(stack[depth - 1], stack[depth - 2])
            if high - low > entry[5] - entry[4]:
                entry[4], entry[5] = low, high
            depth, sum5 = depth - 2, sum5 + (high - low) ** 5
        if step < CELLS:
            stack[depth], depth = value, depth + 1
    entry[6] = (
        sum5 / (entry[5] - entry[4]) ** 5 if entry[5] - entry[4] > _LESSER * (entry[3] - entry[2]) else 0.0
    )


@helper
def bin_middle(bits: int, kept: int) -> float:
    """Return the middle of all float32 numbers that begin with these bits, `kept` of them the fraction's."""
    return (1 + ((bits & ((1 << kept) - 1)) + 0.5) / (1 << kept)) * 2.0 ** ((bits >> kept) - 127)


@helper
def cache_row(keys: NDArray[np.int64], key: int) -> int:
    """Find the cache's row for a key: of a few, the one that has it, or a free one, or else the last."""
    entry, mask = key * 0x2545F4914F6CDD1D >> 46, keys.shape[0] - 1
    for _ in range(4):
        if keys[unsigned(entry & mask), 0] == key or keys[unsigned(entry & mask), 0] == 0:
            break
        entry += 1
    return unsigned(entry & mask)
