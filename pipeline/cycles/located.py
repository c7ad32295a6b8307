"""A histogram of cycles that also keeps where in the machine's range each had its hot end.

Its bins are those of `histogram`, divided further by quarters of an octave in frequency and in torque. Cycles
arrive as float32 rows of swing, mean, heating time, count, frequency, speed, torque, and 1 if periodic.
"""

import numpy as np
from numpy.typing import NDArray

from wearout.cycles.sets import Cycles
from wearout.kernels.jit import Doubles2, Singles2, double, helper, kernel, signed, unsigned
from wearout.losses.points import MOTION

_KEY, _COUNT = 7, 3


@helper
def _slot(keys: NDArray[np.int64], key: int) -> int:
    """The row that has this key, or else a free one."""
    slot = (key * 0x2545F4914F6CDD1D >> 36) & (keys.shape[0] - 1)
    while keys[unsigned(slot), _KEY] != key and keys[unsigned(slot), _KEY] != 0:
        slot = (slot + 1) & (keys.shape[0] - 1)
    return unsigned(slot)


@kernel
def _add(rows: Singles2, start: int, bins: Doubles2, used: int, largest: Doubles2) -> tuple[int, int]:
    """Adds rows from `start` on, until they end or `bins` is half full. Returns that row, and `used`."""
    bits, keys = rows.view(np.uint32), bins.view(np.int64)
    for i in range(unsigned(start), unsigned(rows.shape[0])):
        swing_k, count, periodic = double(rows[i, 0]), double(rows[i, _COUNT]), np.uint32(rows[i, 7])
        if not swing_k > 1e-6:
            continue
        largest[0, periodic] = max(largest[0, periodic], swing_k)
        # Small swings do next to no damage, and get wider bins.
        wide = 2 * (swing_k * 16 < max(largest[0, 0], largest[0, 1]))
        key = signed(bits[i, 0] >> 18) >> wide << 10 | signed(rows[i, 1] * 0.5 + 256) >> wide
        key = (key << 9 | signed(bits[i, 2] >> 22) >> wide) << 11 | signed(bits[i, 4] >> 21) >> wide
        key = (key << 11 | signed(bits[i, 6] >> 21) >> wide) << 2 | wide | signed(periodic)
        slot = _slot(keys, key)
        if keys[slot, _KEY] == 0:
            if 2 * used >= bins.shape[0]:
                return signed(i), used
            keys[slot, _KEY], used = key, used + 1
        for column in range(_KEY):
            bins[slot, column] += count if column == _COUNT else count * rows[i, column]
    return rows.shape[0], used


@kernel
def _move(bins: Doubles2, larger: Doubles2) -> None:
    keys, new = bins.view(np.int64), larger.view(np.int64)
    for row in range(bins.shape[0]):
        if keys[row, _KEY]:
            slot = _slot(new, keys[row, _KEY])
            for column in range(_KEY + 1):
                new[slot, column] = keys[row, column]


class LocatedHistogram:
    def __init__(self) -> None:
        self._bins, self._used, self._largest = np.zeros((4096, 8)), 0, np.zeros((1, 2))

    def add(self, rows: Singles2) -> None:
        done = 0
        while True:
            done, self._used = _add(rows, done, self._bins, self._used, self._largest)
            if done == len(rows):
                return
            bins, self._bins = self._bins, np.zeros((2 * len(self._bins), 8))
            _move(bins, self._bins)

    @property
    def largest_ripple_k(self) -> float:
        return float(self._largest[0, 1])

    def cycles(self, periodic: bool, motion: tuple[str, ...]) -> Cycles:
        """The centroids of one kind, with those of `MOTION` that are named."""
        keys = self._bins.view(np.int64)[:, _KEY]
        sums = self._bins[(keys != 0) & (keys & 1 == periodic), :_KEY].T
        means = sums / sums[_COUNT]
        where = {name: values for name, values in zip(MOTION, means[4:], strict=True) if name in motion}
        return Cycles(means[0], means[1], means[2], sums[_COUNT].copy(), where)
