"""An outline of long series for charts, gathered as the series stream by.

It holds the least and the greatest value in each of up to 1,024 buckets. For a long series it also holds the
median and the usual spread in every eight buckets, which it estimates from 256 picked samples.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

USUAL_SHARES = (0.25, 0.5, 0.75)
"""The quantiles that make up the usual spread and the median."""
USUAL_ABOVE = 2048
"""A series of no more samples than this is drawn finely enough without quantiles."""
USUAL_STRETCHES, PICKS_IN_STRETCH = 128, 256

_MOST_BUCKETS = 1024
_MOST_PICKS = USUAL_STRETCHES * PICKS_IN_STRETCH
_BUCKETS_IN_STRETCH = _MOST_BUCKETS // USUAL_STRETCHES


def _picked_half(cells: NDArray[np.int64]) -> NDArray[np.int64]:
    """Choose one half of each cell by a hash of its number, and return the halves' numbers.

    Samples at even distances would meet a periodic load at the same phase each time.
    """
    mixed = cells * 0x2545F4914F6CDD1D
    return 2 * cells + ((mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D < 0)


def _rounded(values: NDArray[np.float32]) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]


class Overview:
    """Gathers the outline. The result does not depend on how the series is cut, or on the chunks' order.

    Buckets double in length whenever there would be too many, so the series' length need not be known. So do
    the cells, from each of which one sample is picked: a doubled cell keeps the pick of one of its halves.
    """

    def __init__(self) -> None:
        self.samples = 0
        self._bucket = 1
        self._cell = 1
        self._ranges: dict[str, NDArray[np.float32]] = {}
        self._picks: dict[str, NDArray[np.float32]] = {}

    def feed(self, chunk: Mapping[str, NDArray[np.float32]], start: int | None = None) -> None:
        """Take in a chunk that begins at the sample `start`, or else follows all that came before."""
        start = self.samples if start is None else start
        end = start + next(iter(chunk.values())).size
        self._make_room(end)
        buckets = np.arange(start // self._bucket, (end - 1) // self._bucket + 1)
        starts = np.maximum(buckets * self._bucket - start, 0)
        picked = np.arange(start // self._cell, (end - 1) // self._cell + 1)
        for _ in range(self._cell.bit_length() - 1):
            picked = _picked_half(picked)
        picked = picked[(picked >= start) & (picked < end)]
        cells, picked = picked // self._cell, picked - start
        for name, values in chunk.items():
            if name not in self._ranges:
                self._ranges[name] = np.tile(np.array([[np.inf], [-np.inf]], np.float32), _MOST_BUCKETS)
                self._picks[name] = np.full(_MOST_PICKS, np.nan, np.float32)
            low, high = self._ranges[name]
            low[buckets] = np.minimum(low[buckets], np.minimum.reduceat(values, starts))
            high[buckets] = np.maximum(high[buckets], np.maximum.reduceat(values, starts))
            self._picks[name][cells] = values[picked]
        self.samples = max(self.samples, end)

    def _make_room(self, samples: int) -> None:
        while samples > self._bucket * _MOST_BUCKETS:
            self._bucket *= 2
            for low, high in self._ranges.values():
                low[:] = np.append(low.reshape(-1, 2).min(axis=1), np.full(_MOST_BUCKETS // 2, np.inf))
                high[:] = np.append(high.reshape(-1, 2).max(axis=1), np.full(_MOST_BUCKETS // 2, -np.inf))
        while samples > self._cell * _MOST_PICKS:
            self._cell *= 2
            kept = _picked_half(np.arange(_MOST_PICKS // 2))
            for picks in self._picks.values():
                picks[: kept.size], picks[kept.size :] = picks[kept], np.nan

    def extremes(self, name: str) -> tuple[float, float]:
        """Return the least and the greatest value of a whole series."""
        return float(self._ranges[name][0].min()), float(self._ranges[name][1].max())

    def _usual(self, name: str) -> list[list[float]]:
        """Estimate each stretch's quantiles. A last stretch too short for a pick takes its least value."""
        stretch = _BUCKETS_IN_STRETCH * self._bucket
        used = -(-self.samples // stretch)
        picks = np.sort(self._picks[name].reshape(-1, stretch // self._cell)[:used])
        counts = np.count_nonzero(~np.isnan(picks), axis=1)
        found = picks[np.arange(used), np.outer(USUAL_SHARES, counts).astype(int)]
        least = self._ranges[name][0, ::_BUCKETS_IN_STRETCH][:used]
        return [_rounded(row) for row in np.where(counts > 0, found, least)]

    def facts(self) -> dict[str, Any]:
        """Return the outline for JSON. It has no `usual` for a short series, nor had it in release 0.2."""
        used = -(-self.samples // self._bucket)
        columns = {
            name: {"min": _rounded(low[:used]), "max": _rounded(high[:used])}
            for name, (low, high) in self._ranges.items()
        }
        facts: dict[str, Any] = {"bucket_samples": self._bucket, "columns": columns}
        if self.samples > USUAL_ABOVE:
            usual = {name: self._usual(name) for name in columns}
            facts["usual"] = {"buckets": _BUCKETS_IN_STRETCH, "columns": usual}
        return facts
