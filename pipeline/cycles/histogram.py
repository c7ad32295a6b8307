"""Keeping millions of cycles in little room: the largest exactly, the rest as centroids of fine bins.

A bin spans 1/32 of an octave of swing, 2 K of mean and half an octave of heating time. Its centroid is
right to second order, which leaves the damage about 0.15 % low for a swing exponent of 7. Swings below
1/64 of the largest so far do next to no damage, and get wider bins. Cycles are taken one by one in the
order in which they close, so the result does not depend on where the chunks are cut.

Cycles arrive as float32 rows of swing (K), mean (°C), ln of the heating time (s) and count.
"""

import numpy as np
from numpy.typing import NDArray

from wearout.cycles.sets import Cycles
from wearout.kernels.jit import (
    Doubles2,
    Indices,
    Singles2,
    SinglesIn,
    double,
    helper,
    kernel,
    signed,
    unsigned,
)

EXACT_CYCLES = 8192
_COLDEST_C, _BINS_PER_K, _TEMPERATURE_BINS = -280.0, 4, 5200


@helper
def _slot(key: int, mask: int) -> int:
    return ((key * 0x2545F4914F6CDD1D) >> 40) & mask


@kernel
def _add(
    rows: Singles2, start: int, heating_bins: float, slots: Indices, bins: Doubles2, used: int, largest: float
) -> tuple[int, int, float]:
    """Adds rows from `start` on, until they end or `bins` is full. Returns that row, `used` and `largest`.

    A bin holds its key, its count and the sums of the first three columns. `slots` is a hash table of
    bin numbers, in which bin 0 marks a free slot.
    """
    bits = rows.view(np.uint32)
    mask = slots.size - 1
    for i in range(unsigned(start), unsigned(rows.shape[0])):
        swing, mean, heating, count = rows[i, 0], rows[i, 1], rows[i, 2], double(rows[i, 3])
        if not swing > 1e-9:
            continue
        largest = max(largest, double(swing))
        key = (
            signed(bits[i, 0] >> 18) << 24
            | signed(mean * 0.5 + 512) << 12
            | signed(heating * heating_bins + 2048.001)
        )
        key = key if swing * 64 >= largest else key & ~(3 << 24 | 1 << 12 | 1) | 1 << 40
        slot = _slot(key, mask)
        number = np.uint32(slots[unsigned(slot)])
        while bins[number, 0] != key:
            if number == 0:
                if used == bins.shape[0]:
                    return signed(i), used, largest
                number = np.uint32(used)
                slots[slot], bins[number, 0] = used, key
                used += 1
            else:
                slot = (slot + 1) & mask
                number = np.uint32(slots[slot])
        bins[number, 1] += count
        bins[number, 2] += count * swing
        bins[number, 3] += count * mean
        bins[number, 4] += count * heating
    return rows.shape[0], used, largest


@kernel
def _index(bins: Doubles2, used: int, slots: Indices) -> None:
    for number in range(1, used):
        slot = _slot(signed(bins[number, 0]), slots.size - 1)
        while slots[slot] != 0:
            slot = (slot + 1) & (slots.size - 1)
        slots[slot] = number


@kernel
def _keep_largest(rows: Singles2, heap: Singles2) -> None:
    """Exchanges each row for the smallest one of the heap, where the row's swing is the larger."""
    for i in range(rows.shape[0]):
        if rows[i, 0] <= heap[0, 0]:
            continue
        for column in range(4):
            rows[i, column], heap[0, column] = heap[0, column], rows[i, column]
        parent = 0
        while 2 * parent + 1 < heap.shape[0]:
            child = 2 * parent + 1
            if child + 1 < heap.shape[0] and heap[child + 1, 0] < heap[child, 0]:
                child += 1
            if heap[parent, 0] <= heap[child, 0]:
                break
            for column in range(4):
                heap[parent, column], heap[child, column] = heap[child, column], heap[parent, column]
            parent = child


@kernel
def _add_temperatures(temperature_c: SinglesIn, counts: SinglesIn, bins: Doubles2) -> None:
    """A temperature stays in one bin for long, so that bin's sums are kept at hand."""
    last, samples, total = np.uint32(0), bins[0, 0], bins[0, 1]
    for i in range(temperature_c.size):
        count, value = np.float64(counts[i]) if counts.size else 1.0, temperature_c[i]
        number = np.uint32(min(max((value - _COLDEST_C) * _BINS_PER_K, 0.0), bins.shape[0] - 1))
        if number != last:
            bins[last, 0], bins[last, 1] = samples, total
            last, samples, total = number, bins[number, 0], bins[number, 1]
        samples, total = samples + count, total + count * value
    bins[last, 0], bins[last, 1] = samples, total


def _seconds(log_heating: NDArray[np.floating]) -> NDArray[np.float64]:
    """Rounded to five digits, so that 15 s comes back as 15 s and not just past a model's limit."""
    seconds = np.exp(log_heating.astype(np.float64))
    scale = 10 ** (4 - np.floor(np.log10(seconds)))
    return np.asarray(np.round(seconds * scale) / scale)


class CycleHistogram:
    def __init__(self, heating_bins_per_octave: int = 2) -> None:
        self._heating_bins = heating_bins_per_octave / float(np.log(2))
        self._bins, self._slots = np.zeros((1024, 5)), np.zeros(4096, np.int32)
        self._used = 1
        self._largest_k = 0.0

    def add(self, rows: NDArray[np.float32]) -> None:
        done = 0
        while True:
            done, self._used, self._largest_k = _add(
                rows, done, self._heating_bins, self._slots, self._bins, self._used, self._largest_k
            )
            if done == len(rows):
                return
            self._bins = np.concatenate([self._bins, np.zeros_like(self._bins)])
            self._slots = np.zeros(4 * len(self._bins), np.int32)
            _index(self._bins, self._used, self._slots)

    def cycles(self) -> Cycles:
        _, count, swing, mean, heating = self._bins[1 : self._used].T
        return Cycles(swing / count, mean / count, _seconds(heating / count), count.copy())


class LargestCycles:
    """The `EXACT_CYCLES` largest cycles, and a histogram of the rest."""

    def __init__(self) -> None:
        self._heap = np.zeros((EXACT_CYCLES, 4), np.float32)
        self.rest = CycleHistogram()

    def add(self, rows: NDArray[np.float32]) -> None:
        """Overwrites `rows`."""
        _keep_largest(rows, self._heap)
        self.rest.add(rows)

    def cycles(self) -> Cycles:
        kept = self._heap[self._heap[:, 3] > 0]
        swing, mean, heating, count = kept[np.argsort(-kept[:, 0], kind="stable")].T.astype(
            np.float64, order="C"
        )
        return Cycles(swing, mean, _seconds(heating), count)


class TemperatureHistogram:
    """How many samples lie at each temperature, in bins of 0.25 K."""

    def __init__(self) -> None:
        self._bins = np.zeros((_TEMPERATURE_BINS, 2))

    def add(self, temperature_c: NDArray[np.float32], counts: NDArray[np.float32] | None = None) -> None:
        """`counts` is what each sample counts for, where that is not 1."""
        _add_temperatures(temperature_c, temperature_c[:0] if counts is None else counts, self._bins)

    def centroids(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The mean temperature of each bin in use, and its number of samples."""
        samples, total = self._bins[self._bins[:, 0] > 0].T
        return total / samples, samples
