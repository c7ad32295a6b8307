"""The least and greatest values of long series in a few hundred buckets, gathered as they stream by."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_BUCKETS = 1024


class Overview:
    """Buckets double in length whenever there would be too many, so the length need not be known."""

    def __init__(self) -> None:
        self.samples = 0
        self._bucket = 1
        self._ranges: dict[str, NDArray[np.float32]] = {}

    def feed(self, chunk: Mapping[str, NDArray[np.float32]], start: int | None = None) -> None:
        """The chunk begins at the sample `start`, or else follows all that came before."""
        start = self.samples if start is None else start
        end = start + next(iter(chunk.values())).size
        while end > self._bucket * _MOST_BUCKETS:
            self._bucket *= 2
            for low, high in self._ranges.values():
                low[:] = np.append(low.reshape(-1, 2).min(axis=1), np.full(_MOST_BUCKETS // 2, np.inf))
                high[:] = np.append(high.reshape(-1, 2).max(axis=1), np.full(_MOST_BUCKETS // 2, -np.inf))
        buckets = np.arange(start // self._bucket, (end - 1) // self._bucket + 1)
        starts = np.maximum(buckets * self._bucket - start, 0)
        for name, values in chunk.items():
            if name not in self._ranges:
                self._ranges[name] = np.repeat(
                    np.array([[np.inf], [-np.inf]], np.float32), _MOST_BUCKETS, axis=1
                )
            low, high = self._ranges[name]
            low[buckets] = np.minimum(low[buckets], np.minimum.reduceat(values, starts))
            high[buckets] = np.maximum(high[buckets], np.maximum.reduceat(values, starts))
        self.samples = max(self.samples, end)

    def extremes(self, name: str) -> tuple[float, float]:
        return float(self._ranges[name][0].min()), float(self._ranges[name][1].max())

    def facts(self) -> dict[str, Any]:
        used = -(-self.samples // self._bucket)
        return {
            "bucket_samples": self._bucket,
            "columns": {
                name: {
                    side: [float(f"{value:.5g}") for value in row[:used].tolist()]
                    for side, row in zip(("min", "max"), ranges, strict=True)
                }
                for name, ranges in self._ranges.items()
            },
        }
