"""Histograms that keep millions of cycles in little room, each bin as the centroid of its cycles.

A bin spans 1/32 of an octave of swing, 2 K of mean and half an octave of heating time. Its centroid is
right to second order, which leaves the damage about 0.15 % low for a swing exponent of 7. Swings far below
the largest so far do next to no damage, and get wider bins. Cycles are taken one by one in the order in which
they close, so the result does not depend on where the chunks are cut.

Cycles arrive as float32 rows of one of two kinds:

- At a fixed frequency: swing (K), mean (°C), ln of the heating time (s), and count.
- At variable speed: swing, mean, the heating time itself, count, then frequency, speed and torque at the hot
  end, the time of that end, and 1 if the cycle is one of the ripple's. These bins also span only a quarter of
  an octave in frequency and in torque, so they tell where in the machine's range the damage is done.
"""

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.cycles.sets import Cycles
from wearout.kernels.jit import (
    Doubles2,
    Indices,
    Keys,
    Singles2,
    SinglesIn,
    double,
    helper,
    kernel,
    signed,
    unsigned,
)
from wearout.losses.points import MOTION

EXACT_CYCLES = 8192
"""This many of a chip's largest slow cycles are kept one by one."""
FIXED_COLUMNS, VARIABLE_COLUMNS = 4, 9
_SWING, _MEAN, _HEATING, _COUNT, _FREQUENCY, _SPEED, _TORQUE, _TIME, _PERIODIC = range(VARIABLE_COLUMNS)
_COLDEST_C, _BINS_PER_K, _TEMPERATURE_BINS = -280.0, 4, 5200


@helper
def _leading_bits(value: float, dropped: int) -> int:
    """Number a float's bin on a logarithmic scale. Dropping 23 bits leaves octaves, and 22 half octaves."""
    return signed(np.float32(value).view(np.uint32) >> dropped)


@helper
def _fixed_key(rows: Singles2, i: int, heating_bins: float, largest_k: float) -> int:
    """Pack the bins of a fixed-frequency cycle into one number."""
    swing_k, mean = rows[i, _SWING], signed(rows[i, _MEAN] * 0.5 + 512)
    key = _leading_bits(swing_k, 18) << 24 | mean << 12 | signed(rows[i, _HEATING] * heating_bins + 2048.001)
    return key if swing_k * 64 >= largest_k else key & ~(3 << 24 | 1 << 12 | 1) | 1 << 40


@helper
def _variable_key(rows: Singles2, i: int, largest_k: float) -> int:
    """Pack the bins of a variable-speed cycle into one number."""
    wider = 2 if rows[i, _SWING] * 16 < largest_k else 0
    key = _leading_bits(rows[i, _SWING], 18 + wider) << 10 | signed(rows[i, _MEAN] * 0.5 + 256) >> wider
    key = key << 9 | _leading_bits(rows[i, _HEATING], 22 + wider)
    key = key << 11 | _leading_bits(rows[i, _FREQUENCY], 21 + wider)
    key = key << 11 | _leading_bits(rows[i, _TORQUE], 21 + wider)
    return key << 2 | wider | signed(rows[i, _PERIODIC])


@helper
def _entry(table: Indices, keys: Keys, key: int) -> int:
    """Find the entry of the hash table that holds the number of this key's bin, or else a free entry."""
    mask = unsigned(table.size - 1)
    entry = unsigned(key * 0x2545F4914F6CDD1D >> 40) & mask
    while keys[np.uint32(table[entry])] != key and table[entry] != 0:
        entry = (entry + unsigned(1)) & mask
    return entry


@kernel
def _add(
    rows: Singles2,
    start: int,
    heating_bins: float,
    table: Indices,
    keys: Keys,
    sums: Doubles2,
    used: int,
    largest_k: float,
) -> tuple[int, int, float]:
    """Add the rows from `start` on, until they end or all bins are in use.

    A bin has its key, and the sum of each column weighted by the count. Bin 0 is never used, so a zero marks
    a free entry of `table`. Return the next row, and the new `used` and `largest_k`.
    """
    variable = rows.shape[1] == VARIABLE_COLUMNS
    least_k = 1e-6 if variable else 1e-9
    for i in range(unsigned(start), unsigned(rows.shape[0])):
        swing_k, count = double(rows[i, _SWING]), double(rows[i, _COUNT])
        if not swing_k > least_k:
            continue
        largest_k = max(largest_k, swing_k)
        key = _variable_key(rows, i, largest_k) if variable else _fixed_key(rows, i, heating_bins, largest_k)
        entry = _entry(table, keys, key)
        if table[entry] == 0:
            if used == keys.size:
                return signed(i), used, largest_k
            table[entry], keys[used], used = used, key, used + 1
        number = np.uint32(table[entry])
        for column in range(_COUNT):
            sums[number, column] += count * rows[i, column]
        sums[number, _COUNT] += count
        if variable:
            for column in range(_FREQUENCY, VARIABLE_COLUMNS):
                sums[number, column] += count * rows[i, column]
    return rows.shape[0], used, largest_k


@kernel
def _index(keys: Keys, table: Indices) -> None:
    """Enter the bins that have these keys in an empty hash table."""
    for number in range(1, keys.size):
        table[_entry(table, keys, keys[number])] = number


@kernel
def _keep_largest(rows: Singles2, heap: Singles2) -> None:
    """Exchange each row for the smallest one of the heap, if the row has the larger swing."""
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
    """Add each sample to its bin, which holds a count and a sum of temperatures.

    A temperature stays in one bin for long, so that bin's two numbers are kept in registers.
    """
    last, samples, total = np.uint32(0), bins[0, 0], bins[0, 1]
    for i in range(temperature_c.size):
        count, value = np.float64(counts[i]) if counts.size else 1.0, temperature_c[i]
        number = np.uint32(min(max((value - _COLDEST_C) * _BINS_PER_K, 0.0), bins.shape[0] - 1))
        if number != last:
            bins[last, 0], bins[last, 1] = samples, total
            last, samples, total = number, bins[number, 0], bins[number, 1]
        samples, total = samples + count, total + count * value
    bins[last, 0], bins[last, 1] = samples, total


def _seconds(log_heating: NDArray[np.floating]) -> Floats:
    """Undo the logarithm and round to five digits, so that 15 s does not land just past a model's limit."""
    seconds = np.exp(log_heating.astype(np.float64))
    scale = 10 ** (4 - np.floor(np.log10(seconds)))
    return np.asarray(np.round(seconds * scale) / scale)


class CycleHistogram:
    """The cycles so far, in bins. `columns` says which of the two kinds of row it takes."""

    def __init__(self, columns: int = FIXED_COLUMNS, heating_bins_per_octave: int = 2) -> None:
        self._heating_bins = heating_bins_per_octave / float(np.log(2))
        self._keys, self._sums = np.zeros(1024, np.int64), np.zeros((1024, columns))
        self._table = np.zeros(4 * self._keys.size, np.int32)
        self._used, self._largest_k = 1, 0.0

    def add(self, rows: Singles2) -> None:
        """Add cycles, and make room for more bins as they need it."""
        assert rows.shape[1] == self._sums.shape[1]
        done = 0
        while True:
            done, self._used, self._largest_k = _add(
                rows,
                done,
                self._heating_bins,
                self._table,
                self._keys,
                self._sums,
                self._used,
                self._largest_k,
            )
            if done == len(rows):
                return
            self._table = np.zeros(2 * self._table.size, np.int32)
            _index(self._keys, self._table)
            self._keys = np.concatenate([self._keys, np.zeros_like(self._keys)])
            self._sums = np.concatenate([self._sums, np.zeros_like(self._sums)])

    def cycles(self, periodic: bool = False, motion: tuple[str, ...] = ()) -> Cycles:
        """Return the centroid and the count of each bin.

        At variable speed, `periodic` chooses between the ripple's cycles and the others, and `motion` names
        the columns of `MOTION` that are known.
        """
        sums = self._sums[1 : self._used]
        variable = sums.shape[1] == VARIABLE_COLUMNS
        if variable:
            sums = sums[(sums[:, _PERIODIC] > 0) == periodic]
        count = sums[:, _COUNT].copy()
        means = np.ascontiguousarray(sums.T) / count
        heating_s = means[_HEATING] if variable else _seconds(means[_HEATING])
        where = {name: means[_FREQUENCY + MOTION.index(name)] for name in motion}
        return Cycles(means[_SWING], means[_MEAN], heating_s, count, where)


class LargestCycles:
    """Keeps the `EXACT_CYCLES` largest cycles one by one, and the `rest` in a histogram."""

    def __init__(self) -> None:
        self._heap = np.zeros((EXACT_CYCLES, FIXED_COLUMNS), np.float32)
        self.rest = CycleHistogram()

    def add(self, rows: Singles2) -> None:
        """Add fixed-frequency cycles. This overwrites `rows`."""
        _keep_largest(rows, self._heap)
        self.rest.add(rows)

    def cycles(self) -> Cycles:
        """Return the cycles that were kept one by one, the largest first."""
        kept = self._heap[self._heap[:, 3] > 0]
        swing, mean, heating, count = kept[np.argsort(-kept[:, 0], kind="stable")].T.astype(
            np.float64, order="C"
        )
        return Cycles(swing, mean, _seconds(heating), count)


class TemperatureHistogram:
    """Counts how many samples lie at each temperature, in bins of 0.25 K."""

    def __init__(self) -> None:
        self._bins = np.zeros((_TEMPERATURE_BINS, 2))

    def add(self, temperature_c: NDArray[np.float32], counts: NDArray[np.float32] | None = None) -> None:
        """Add samples. Each counts once, unless `counts` gives it another weight."""
        _add_temperatures(temperature_c, temperature_c[:0] if counts is None else counts, self._bins)

    def centroids(self) -> tuple[Floats, Floats]:
        """Return the mean temperature of each bin in use, and its number of samples."""
        samples, total = self._bins[self._bins[:, 0] > 0].T
        return total / samples, samples
