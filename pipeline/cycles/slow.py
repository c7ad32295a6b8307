"""Rainflow on a chip's slow temperature, with the ripple's envelope and each cycle's heating time."""

import copy
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.cycles.dating import Dating
from wearout.cycles.heating import rises, still_needed
from wearout.cycles.histogram import LargestCycles
from wearout.cycles.quiet import Kept
from wearout.cycles.rainflow import Pairs, Rainflow
from wearout.kernels.jit import Doubles, Indices, Singles, Singles2, kernel, signed, unsigned

_LOGS = np.log(np.maximum(np.arange(1024.0), 1))


class _Stretch(NamedTuple):
    """Some samples of the series in order: their numbers, temperatures, ripple and `Kept.small` weights."""

    sample: NDArray[np.float64]
    slow_c: NDArray[np.float64]
    peak_k: NDArray[np.float32]
    trough_k: NDArray[np.float32]
    small: NDArray[np.float32]


@kernel
def _weigh_small_cycles(
    first: Indices, second: Indices, count: Singles, slow_c: Doubles, small: Singles, gate_k: float
) -> int:
    """Weigh the cycles below the gate in place, drop those of no weight, and return how many remain."""
    left = unsigned(0)
    for i in range(first.size):
        one, other = np.uint32(first[i]), np.uint32(second[i])
        weight = count[i] * (small[one] if abs(slow_c[one] - slow_c[other]) < gate_k else 1.0)
        first[left], second[left], count[left] = one, other, weight
        left += unsigned(weight > 0)
    return signed(left)


@kernel
def _write_rows(
    first: Indices,
    second: Indices,
    count: Singles,
    began: Indices,
    ended: Indices,
    sample: Doubles,
    slow_c: Doubles,
    peak_k: Singles,
    trough_k: Singles,
    logs: Doubles,
    log_step: float,
    rows: Singles2,
) -> None:
    """Write a histogram row for each cycle, widened by the ripple at its two ends."""
    for i in range(first.size):
        one, other = np.uint32(first[i]), np.uint32(second[i])
        top, foot = (one, other) if slow_c[one] > slow_c[other] else (other, one)
        hot, cold = slow_c[top] + peak_k[top], slow_c[foot] - trough_k[foot]
        steps = sample[np.uint32(ended[i])] - sample[np.uint32(began[i])]
        rows[i, 0], rows[i, 1] = hot - cold, 0.5 * (hot + cold)
        rows[i, 2] = log_step + (logs[np.uint32(steps)] if steps < logs.size else math.log(steps))
        rows[i, 3] = count[i]


class SlowCycles:
    """Counts the cycles of one chip's slow temperature, chunk after chunk.

    Of the past it keeps just what open cycles need, so no result depends on where the chunks are cut.
    """

    def __init__(self, step_s: float, dating: Dating | None = None) -> None:
        self._log_step, self._dating = math.log(step_s), dating
        self._rainflow = Rainflow(whole=True)
        self._past = _Stretch(np.empty(0), np.empty(0), *np.empty((3, 0), np.float32))
        self._samples = 0
        self._found = LargestCycles()

    def feed(self, slow_c: Singles | Kept, envelope_k: tuple[Singles, Singles] | None = None) -> None:
        """Count one chunk, or its kept samples.

        `envelope_k` is the ripple's peak and trough at each. A cycle's hot end is raised by the first, and
        its cold end is lowered by the second.
        """
        kept = slow_c if isinstance(slow_c, Kept) else Kept.all_of(slow_c)
        new = (
            kept.places + float(self._samples),
            kept.slow_c,
            *(envelope_k or (np.zeros_like(kept.slow_c),) * 2),
            kept.small,
        )
        columns: Iterable[Any] = zip(self._past, new, strict=True)
        known, offset = _Stretch._make(map(np.concatenate, columns)), self._past.sample.size
        pairs = self._rainflow.feed(known.slow_c[offset:], offset)
        left = _weigh_small_cycles(
            pairs.first, pairs.second, pairs.count, known.slow_c, known.small, kept.gate_k
        )
        self._found.add(self._rows(known, Pairs(pairs.first[:left], pairs.second[:left], pairs.count[:left])))
        needed = still_needed(known.slow_c, self._rainflow.residue)
        self._rainflow.residue = np.searchsorted(needed, self._rainflow.residue).astype(np.int32)
        self._past = _Stretch._make(column.take(needed) for column in known)
        self._samples += kept.samples

    def finish(self, repeats: bool) -> LargestCycles:
        """Return all the cycles so far.

        The residue of a series that repeats is closed against itself; that of any other counts as half
        cycles.
        """
        found = copy.deepcopy(self._found)
        if not repeats:
            found.add(self._rows(self._past, self._rainflow.halves()))
        elif self._rainflow.residue.size > 1:
            found.add(self._closing_rows())
        return found

    def _closing_rows(self) -> Singles2:
        """Count one lap from the hottest sample to itself, with a lap before it to find the rises in."""
        sample, slow_c = self._past.sample, self._past.slow_c
        laps = _Stretch._make(np.tile(column, 3) for column in self._past)
        laps = laps._replace(sample=np.concatenate([sample + lap * self._samples for lap in range(3)]))
        start = sample.size + int(np.argmax((slow_c == slow_c.max()) & (np.roll(slow_c, -1) < slow_c)))
        rainflow = Rainflow()
        closed = rainflow.feed(laps.slow_c[start : start + sample.size + 1], start)
        return np.concatenate([self._rows(laps, each, closing=True) for each in (closed, rainflow.halves())])

    def _rows(self, known: _Stretch, pairs: Pairs, closing: bool = False) -> Singles2:
        rows = np.empty((pairs.count.size, 4), np.float32)
        began, ended = rises(known.slow_c, pairs)
        _write_rows(
            pairs.first, pairs.second, pairs.count, began, ended, *known[:4], _LOGS, self._log_step, rows
        )
        if self._dating:
            hot = np.where(known.slow_c[pairs.first] > known.slow_c[pairs.second], pairs.first, pairs.second)
            self._dating.tell(rows, known.sample[hot] % (self._samples if closing else np.inf))
        return rows
