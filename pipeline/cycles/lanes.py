"""Rainflow counting of one chip at variable speed, from many starting angles at once.

At low speed a chip's temperature depends on the angle at which the current stands, which a profile does not
record. So the chip is simulated from several starting angles, called lanes, and their cycles are averaged.
Most of the time all lanes have the same waveform, and its points are marked `SHARED`. A cycle that closes
among shared points closes in every lane, and is counted once; only what remains open is handed to each lane.

A point is a row of temperature, time, lane, repeats, frequency, speed, torque and one more column. A peak's
repeats are further cycles like its own: their mean is in its last column, and their swing in that of the
point before.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from wearout.cycles.heating import rise_start
from wearout.cycles.histogram import VARIABLE_COLUMNS, CycleHistogram
from wearout.kernels.jit import (
    Doubles2,
    Indices,
    Indices2,
    Singles,
    Singles2,
    borrowed,
    double,
    helper,
    kernel,
    signed,
    unsigned,
)

SHARED = -1
_VALUE, _TIME, _LANE, _REPEATS, _FREQUENCY, _REPEATED, _COLUMNS = 0, 1, 2, 3, 4, 7, 8
_BATCH_PER_LANE = 384


@helper
def _value(points: Doubles2, point: int) -> float:
    return double(points[unsigned(point), _VALUE])


@helper
def _rise_start_in_lane(points: Doubles2, hot: int, cold_c: float, lane: int) -> int:
    """Find the point of a lane at which the rise from `cold_c` into the point `hot` begins, or −1."""
    values, hot_c = points[:, _VALUE], _value(points, hot)
    at = rise_start(values, hot, cold_c, hot_c)
    while at >= 0 and points[unsigned(at), _LANE] != SHARED and points[unsigned(at), _LANE] != lane:
        at = rise_start(values, at, cold_c, hot_c)
    return at


@helper
def _write_cycle(points: Doubles2, one: int, other: int, lane: int, count: float, row: Singles) -> None:
    """Write the histogram row of the cycle between two points.

    A rise that fills much of a chip's half of the period is the ripple's, and heats for that half.
    """
    hot = one if _value(points, one) > _value(points, other) else other
    cold, top = one + other - hot, points[unsigned(hot)]
    began = _rise_start_in_lane(points, hot, _value(points, cold), lane)
    rise_s = abs(top[_TIME] - points[unsigned(began if began >= 0 else cold), _TIME])
    frequency_hz = abs(top[_FREQUENCY])
    periodic = (rise_s * frequency_hz > 0.125) & (rise_s * frequency_hz < 0.75)
    row[0], row[1] = top[_VALUE] - _value(points, cold), 0.5 * (top[_VALUE] + _value(points, cold))
    row[2], row[3] = 0.5 / frequency_hz if periodic else max(rise_s, 1e-9), count
    row[4], row[5], row[6] = top[_FREQUENCY], top[_FREQUENCY + 1], top[_FREQUENCY + 2]
    row[7], row[8] = top[_TIME], periodic


@helper
def _push(
    points: Doubles2, point: int, lane: int, stacks: Indices2, depths: Indices, rows: Singles2, found: int
) -> int:
    """Put a point on its lane's stack, and write the cycles that it closes by the four-point rule.

    A stack's top is its latest point, which need not be a reversal yet. Return the new number of rows
    `found`.
    """
    stack, depth, value_c = stacks[:, lane], signed(depths[lane]), _value(points, point)
    if depth:
        top_c = _value(points, stack[unsigned(depth - 1)])
        before_c = _value(points, stack[unsigned(depth - 2)]) if depth > 1 else value_c
        depth -= ((value_c - top_c) * (top_c - before_c) > 0) | (value_c == top_c)
    while depth >= 3:
        one, other = signed(stack[unsigned(depth - 2)]), signed(stack[unsigned(depth - 1)])
        one_c, other_c, outer_c = (
            _value(points, one),
            _value(points, other),
            _value(points, stack[unsigned(depth - 3)]),
        )
        if abs(one_c - other_c) > min(abs(value_c - other_c), abs(one_c - outer_c)):
            break
        _write_cycle(
            points, one, other, lane, 1.0 if lane == SHARED else 1 / (depths.size - 1), rows[unsigned(found)]
        )
        depth, found = depth - 2, found + 1
    stack[unsigned(depth)], depths[lane] = point, depth + 1
    return found


@kernel
def _count(
    points: Doubles2, start: int, stop: int, last: bool, stacks: Indices2, depths: Indices, rows: Singles2
) -> int:
    """Count the points from `start` to `stop`, and return the number of cycles written to `rows`.

    After the `last` points, the shared stack is handed to the lanes, so that all that is open is in those.
    """
    points, stacks, depths, rows = borrowed((points, stacks, depths, rows))
    found = 0
    for point in range(start, stop + last):
        own = points[unsigned(point)]
        lane = signed(own[_LANE]) if point < stop else 0
        if lane != SHARED and depths[SHARED]:
            for each in range(depths.size - 1):
                for level in range(depths[SHARED]):
                    found = _push(points, signed(stacks[level, SHARED]), each, stacks, depths, rows, found)
            depths[SHARED] = 0
        if point < stop:
            found = _push(points, point, lane, stacks, depths, rows, found)
            if own[_REPEATS] > 0:
                _write_cycle(points, point - 1, point, lane, own[_REPEATS], rows[unsigned(found)])
                rows[unsigned(found), 0] = points[unsigned(point - 1), _REPEATED]
                rows[unsigned(found), 1] = own[_REPEATED]
                found += 1
    return found


@kernel
def _write_halves(points: Doubles2, stacks: Indices2, depths: Indices, rows: Singles2) -> int:
    """Write what is open in every lane as half cycles, and return their number."""
    found, count = 0, 0.5 / (depths.size - 1)
    for lane in range(depths.size - 1):
        for level in range(1, depths[lane]):
            _write_cycle(points, stacks[level - 1, lane], stacks[level, lane], lane, count, rows[found])
            found += 1
    return found


@kernel
def _compact(points: Doubles2, stacks: Indices2, depths: Indices, places: Indices) -> int:
    """Drop the points that no open cycle needs, and return how many remain.

    What remains are the open reversals, and where the rise into each peak begins as seen from either
    neighbour. `places` is scratch space with a zero for each point.
    """
    points, stacks, depths, places = borrowed((points, stacks, depths, places))
    for lane in range(SHARED, depths.size - 1):
        for level in range(depths[lane]):
            hot = stacks[level, lane]
            places[hot] = 1
            for beside in range(max(level - 1, 0), min(level + 2, depths[lane])):
                cold_c = _value(points, stacks[beside, lane])
                began = _rise_start_in_lane(points, hot, cold_c, lane) if cold_c < _value(points, hot) else -1
                places[began if began >= 0 else hot] = 1
    kept = 0
    for point in range(places.size):
        if places[point]:
            for column in range(_COLUMNS):
                points[kept, column] = points[point, column]
            places[point], kept = kept, kept + 1
    for lane in range(depths.size):
        for level in range(depths[lane]):
            stacks[level, lane] = places[stacks[level, lane]]
    return kept


class LaneCycles:
    """Counts a chip's points into `histogram`, in batches.

    The caller writes `points` from the row `used` on, and may go on by `room` rows beyond `enough`. So the
    points are counted in the same batches however the samples arrive.
    """

    def __init__(self, lanes: int, room: int) -> None:
        self._lanes, self._room, self._counted = lanes, room, 0
        self.points, self.used, self.enough = np.empty((0, _COLUMNS)), 0, _BATCH_PER_LANE * lanes
        self._stacks, self._depths = np.empty((0, lanes + 1), np.int32), np.zeros(lanes + 1, np.int32)
        self._rows = np.empty((0, VARIABLE_COLUMNS), np.float32)
        self.histogram = CycleHistogram(VARIABLE_COLUMNS)
        self.largest_ripple_k = 0.0
        self.on_rows: Callable[[Singles2], None] | None = None
        """This callback is shown the histogram's rows as they are counted."""
        self._reserve()

    def _reserve(self) -> None:
        """Make room for the next batch at its worst. Most of this memory is never touched."""
        if len(self.points) < self.enough + self._room:
            points, size, deepest = self.points[: self.used], 2 * self.enough + self._room, self._depths.max()
            stacks, self._stacks = self._stacks[:deepest], np.empty((size, self._lanes + 1), np.int32)
            self.points = np.empty((size, _COLUMNS))
            self.points[: self.used], self._stacks[:deepest] = points, stacks
        # A shared point may close cycles in every lane.
        if len(self._rows) < (most := self.enough * (self._lanes + 1) + self._room):
            self._rows = np.empty((2 * most, VARIABLE_COLUMNS), np.float32)

    def add(self, value_c: float) -> None:
        """Add a temperature that all lanes start from."""
        self.points[self.used] = value_c, 0, SHARED, 0, 0, 0, 0, 0
        self.used += 1

    def _record(self, found: int) -> None:
        """Add the cycles that a kernel has just written to the histogram."""
        rows = self._rows[:found]
        self.histogram.add(rows)
        if self.on_rows:
            self.on_rows(rows)
        ripple_k = rows[:, 0] * rows[:, -1]
        self.largest_ripple_k = max(self.largest_ripple_k, float(ripple_k.max(initial=0)))

    def _count(self, last: bool) -> None:
        stacks, depths = self._stacks, self._depths
        self._record(_count(self.points, self._counted, self.used, last, stacks, depths, self._rows))
        self._counted = self.used = _compact(self.points, stacks, depths, np.zeros(self.used, np.int32))
        self.enough = 2 * self.used + _BATCH_PER_LANE * self._lanes
        self._reserve()

    def count_if_enough(self) -> None:
        """Count the points that have been written, if they fill a batch."""
        if self.used >= self.enough:
            self._count(last=False)

    def finish(self) -> None:
        """Count the last points, and what then remains open as half cycles."""
        self._count(last=True)
        self._record(_write_halves(self.points, self._stacks, self._depths, self._rows))

    def _open(self, lane: int) -> Doubles2:
        """Return a lane's open reversals, with those points between them that make no further cycle."""
        stack, points = self._stacks[: self._depths[lane], lane], self.points[: self.used]
        kept = list(stack[:1])
        for one, other in itertools.pairwise(stack):
            rising, lowest_c = [other], points[other, _VALUE]
            for at in range(other - 1, one, -1):
                if (
                    points[at, _LANE] in (lane, SHARED)
                    and points[one, _VALUE] <= points[at, _VALUE] < lowest_c
                ):
                    rising, lowest_c = [at, *rising], points[at, _VALUE]
            kept += rising
        return points[kept]

    def close(self, shift: int, length_s: float) -> None:
        """Finish a series that repeats, in which each lane goes on as the one `shift` places further."""
        self._count(last=True)
        opened, rings = [self._open(lane) for lane in range(self._lanes)], math.gcd(shift, self._lanes)
        self._depths[:], self._counted, self.used = 0, 0, 0
        self.enough = max(self.enough, sum(map(len, opened)) + self._lanes)
        self._reserve()
        for ring in range(rings):
            laps = [opened[(ring + lap * shift) % self._lanes] for lap in range(self._lanes // rings)]
            for lap, points in enumerate(laps):
                points[:, _TIME] += lap * length_s
            once = np.concatenate(laps)
            twice, coldest = np.concatenate([once, once]), int(np.argmin(once[:, _VALUE]))
            twice[len(once) :, _TIME] += len(laps) * length_s
            twice[:, [_LANE, _REPEATS]] = ring, 0
            self.points[self.used : self.used + len(once) + 1] = twice[coldest : coldest + len(once) + 1]
            self.used += len(once) + 1
        self.finish()
