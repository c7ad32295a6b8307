"""Rainflow alone: ours beside other counters, on the same series."""

import time

import fatpack
import numpy as np
import rainflow
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

import wearout
from wearout.cycles.rainflow import Rainflow

SLOW_PEERS_SAMPLES = 500_000
"""The pure-Python counters get only this many, which gives the same rate in less time."""


def _fatpack(series):
    return fatpack.find_rainflow_cycles(fatpack.find_reversals(series, k=2**20)[0])


def _counter(series):
    """On one thread, as in a run. Like the peers, it finds each cycle's two reversals and no more."""
    counter = Rainflow()
    return [
        *(counter.feed(series[start : start + 50_000]) for start in range(0, series.size, 50_000)),
        counter.halves(),
    ]


OURS = {"our counter": (_counter, None), "`count_cycles`": (wearout.count_cycles, None)}
PEERS = {
    "pyLife, four-point": (
        lambda series: FourPointDetector(recorder=LoopValueRecorder()).process(series),
        None,
    ),
    "fatpack": (_fatpack, SLOW_PEERS_SAMPLES),
    "rainflow": (lambda series: list(rainflow.extract_cycles(series.tolist())), SLOW_PEERS_SAMPLES),
}


def check_exact(series):
    expected = np.array(list(rainflow.extract_cycles(series.tolist())))
    np.testing.assert_array_equal(
        wearout.count_cycles(series)[["swing_k", "mean_c", "count"]], expected[:, :3]
    )


def rates(series, repeats):
    """Each counter's million samples a second, once for every repeat."""
    check_exact(series[:SLOW_PEERS_SAMPLES])
    found = {name: [] for name in OURS | PEERS}
    for _ in range(repeats):
        for name, (count, samples) in (OURS | PEERS).items():
            start = time.perf_counter()
            count(series[:samples])
            found[name].append(series[:samples].size / (time.perf_counter() - start) / 1e6)
    return found
