"""A cycle's heating time: the rise into its hot end, as in a power-cycling test.

The rise begins at the last earlier sample within a tenth of the swing from the cold end, so that noise on
an idle stretch does not lengthen it.
"""

import numpy as np

from wearout.cycles.rainflow import Pairs
from wearout.cycles.sets import COLD_SHARE
from wearout.kernels.jit import DoublesIn, Indices, helper, kernel, signed, unsigned


@helper
def rise_start(series: DoublesIn, before: int, cold_c: float, hot_c: float) -> int:
    """Find the last sample ahead of `before` at which a rise from `cold_c` to `hot_c` can begin, or −1."""
    cold_enough_c = cold_c + COLD_SHARE * (hot_c - cold_c)
    at = before - 1
    while at >= 0 and series[unsigned(at)] > cold_enough_c:
        at -= 1
    return at


@kernel
def _find_rises(series: DoublesIn, first: Indices, second: Indices, began: Indices, ended: Indices) -> None:
    """Write where the rise into each cycle's hot end begins and ends."""
    for i in range(first.size):
        one, other = series[np.uint32(first[i])], series[np.uint32(second[i])]
        hot = first[i] if one > other else second[i]
        at = rise_start(series, hot, min(one, other), max(one, other))
        began[i], ended[i] = (at, hot) if at >= 0 else (signed(first[i]), second[i])


def rises(series: DoublesIn, pairs: Pairs) -> tuple[Indices, Indices]:
    """Return the places at which each cycle's rise begins and ends.

    Where the series holds no such rise, as when it begins hot, they are the cycle's two reversals.
    """
    began, ended = np.empty((2, pairs.first.size), np.int32)
    _find_rises(series, pairs.first, pairs.second, began, ended)
    return began, ended


@kernel
def _find_needed(series: DoublesIn, residue: Indices, needed: Indices) -> int:
    """Fill `needed` from its end with the places of `still_needed`, and return where they start."""
    free = needed.size
    for leg in range(residue.size - 1, 0, -1):
        start, end = residue[leg - 1], residue[leg]
        free -= 1
        needed[free], lowest = end, series[end]
        if series[start] < lowest:
            for at in range(end - 1, start, -1):
                if series[unsigned(at)] < lowest:
                    free -= 1
                    needed[free], lowest = at, series[unsigned(at)]
    return free


@kernel
def _end_of_level_start(series: DoublesIn) -> int:
    """Return the last place up to which a series keeps its first value."""
    at = 0
    while at + 1 < series.size and series[at + 1] == series[0]:
        at += 1
    return at


def still_needed(series: DoublesIn, residue: Indices) -> Indices:
    """Return the few places of a series that give its open and future cycles the same rises as all would.

    They are the open reversals, and on the way up to each peak the samples that are lower than all that
    follow. The end of a level stretch at the start is among them, for a series that repeats.
    """
    needed = np.empty(series.size, np.int32)
    free = _find_needed(series, residue, needed)
    level = _end_of_level_start(series)
    later = needed[free:]
    return np.concatenate([np.array([0, level] if level else [0], np.int32), later[later > level]])
