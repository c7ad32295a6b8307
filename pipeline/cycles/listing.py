"""A list of every rainflow cycle, for a series that fits in memory."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wearout.cycles.heating import rises
from wearout.cycles.rainflow import Pairs, Rainflow
from wearout.cycles.sets import COLUMNS
from wearout.errors import InputError
from wearout.kernels.jit import Doubles, DoublesIn, Indices, Singles, kernel

_CHUNK_SAMPLES = 1 << 18


@kernel
def _tabulate(
    series: DoublesIn,
    step_s: float,
    first: Indices,
    second: Indices,
    counted: Singles,
    began: Indices,
    ended: Indices,
    swing_k: Doubles,
    mean_c: Doubles,
    heating_s: Doubles,
    count: Doubles,
) -> None:
    """Write each cycle's swing, mean, heating time and count to the last four arrays."""
    for i in range(first.size):
        one, other = series[np.uint32(first[i])], series[np.uint32(second[i])]
        swing_k[i], mean_c[i] = abs(one - other), 0.5 * (one + other)
        heating_s[i], count[i] = (ended[i] - began[i]) * step_s, counted[i]


def _write(series: DoublesIn, step_s: float, pairs: Pairs, columns: list[Doubles]) -> None:
    _tabulate(series, step_s, pairs.first, pairs.second, pairs.count, *rises(series, pairs), *columns)


def _refuse_gaps(series: DoublesIn) -> None:
    if not (finite := np.isfinite(series)).all():
        raise InputError(
            f"Sample {np.argmin(finite)} of the series is missing (NaN) or not finite. Fill it or drop it."
        )


def list_cycles(series: DoublesIn, step_s: float) -> dict[str, Doubles]:
    """Return the columns `swing_k`, `mean_c`, `heating_s` and `count`, in the order the cycles close."""
    counter, found = Rainflow(), 0
    # There are fewer cycles than samples. Only the part that is filled takes up memory.
    columns = {name: np.empty(series.size) for name in COLUMNS}
    # A second thread checks the series and writes the columns.
    with ThreadPoolExecutor(1) as writer:
        written = [writer.submit(_refuse_gaps, series)]
        for start in [*range(0, series.size, _CHUNK_SAMPLES), series.size]:
            chunk = series[start : start + _CHUNK_SAMPLES]
            pairs = counter.feed(chunk, start) if chunk.size else counter.halves()
            rest = [column[found:] for column in columns.values()]
            written.append(writer.submit(_write, series, step_s, pairs, rest))
            found += pairs.count.size
    for each in written:
        each.result()
    return {name: column[:found] for name, column in columns.items()}
