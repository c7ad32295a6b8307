"""Rows that are not samples on a step, put onto one: a simulator's output, corner points and segments.

Each function takes the rows in time order, the ticks in a second, the step that the user gave if any, and the
file's name for messages.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.errors import ProfileError
from wearout.profiles.series import CHUNK_SAMPLES, MAX_SAMPLES, Chunk
from wearout.profiles.tables.dates import Integers
from wearout.profiles.timing.rows import Rows, span_text

_MOST_SAMPLES = 5_000_000
_LOSS_ALLOWED = 0.005
"""The largest swing that may be lost, as a share of the whole range."""
_SHORTEST_MEAN_S = 1e-4
"""Assumed: a chip's heat capacity evens out whatever is faster than this."""

Doubles = NDArray[np.float64]


@dataclass
class Uniform:
    """A series on an even step, whose samples are computed as they are asked for."""

    source: Rows
    start: int
    step: float
    """In ticks, as is `start`."""
    count: int
    values_at: Callable[[Integers], Chunk]
    """Gives the samples of these numbers, counted from 0."""
    remark: str

    def batches(self) -> Iterator[Rows]:
        for first in range(0, self.count, CHUNK_SAMPLES):
            numbers = np.arange(first, min(first + CHUNK_SAMPLES, self.count))
            ticks = self.start + np.rint(numbers * self.step).astype(np.int64)
            rows = np.minimum(np.searchsorted(self.source.ticks, ticks), len(self.source) - 1)
            yield Rows(ticks, self.source.origins[rows], self.values_at(numbers))


Resampler = Callable[[Rows, float, float | None, str], Uniform]


def _step_error(where: str, cause: str) -> ProfileError:
    return ProfileError(f"{where}: {cause} Change profile.step_s, or leave it out.", key="profile.step_s")


def _count(length: float, step: float, where: str) -> int:
    count = math.floor(length / step + 1e-6)
    if not 0 < count <= MAX_SAMPLES:
        raise _step_error(where, f"its time holds {count:,} steps, where 1 to {MAX_SAMPLES:,} are possible.")
    return count


def keeping_peaks(rows: Rows, ticks_per_s: float, step_s: float | None, where: str) -> Uniform:
    """Resample a temperature so that a rainflow count keeps its swings.

    Values are interpolated linearly, and each turning point then replaces the sample nearest to it. The
    step is short enough to give the turning points a sample each.
    """
    ((name, values),) = rows.values.items()
    rows = rows[~np.isnan(values)]
    if not len(rows) or rows.ticks[0] == rows.ticks[-1]:
        raise ProfileError(f"{where} has valid temperatures at fewer than two times. Check --column.")
    ticks, values = rows.ticks - rows.ticks[0], rows.values[name]
    moving = np.flatnonzero(np.diff(values))
    rising = np.diff(values)[moving] > 0
    turns = np.unique(np.concatenate([[0], moving[:-1][rising[1:] != rising[:-1]] + 1, [len(values) - 1]]))
    distances, apart = np.diff(ticks), np.diff(ticks[turns])
    wanted = min(np.median(distances[distances > 0]), apart[apart > 0].min() / 1.5)
    count = int(min(np.ceil(ticks[-1] / wanted), max(_MOST_SAMPLES, 2 * len(rows))))
    step = float(ticks[-1] / count)
    uniform = np.interp(np.arange(count + 1) * step, ticks, values).astype(np.float32)
    slots = np.rint(ticks[turns] / step).astype(np.int64)
    if np.any(np.abs(np.diff(values[turns]))[np.diff(slots) == 0] > _LOSS_ALLOWED * np.ptp(values)):
        raise ProfileError(
            f"{where} has a variable step, with peaks too close together for {count:,} uniform samples. "
            "Export it from the simulator on a fixed step, or export a shorter time."
        )
    uniform[slots] = values[turns]
    remark = f"The step varies. The series was resampled to {span_text(step / ticks_per_s)}, with its peaks"
    return Uniform(
        rows, int(rows.ticks[0]), step, count + 1, lambda at: {name: uniform[at]}, f"{remark} kept."
    )


def _lines(rows: Rows) -> dict[str, tuple[Doubles, Doubles]]:
    """Give each column's times, from the first row on, and its values, with missing ones interpolated."""
    times = (rows.ticks - rows.ticks[0]).astype(np.float64)
    lines = {}
    for name, column in rows.values.items():
        values, holes = column.astype(np.float64), np.isnan(column)
        if not holes.all():
            values[holes] = np.interp(times[holes], times[~holes], values[~holes])
        lines[name] = times, values
    return lines


def between_corners(rows: Rows, ticks_per_s: float, step_s: float | None, where: str) -> Uniform:
    """Sample the straight lines between the corner points of a drive cycle, by default at up to 1 s."""
    times = rows.ticks - rows.ticks[0]
    step = step_s * ticks_per_s if step_s else times[-1] / math.ceil(times[-1] / ticks_per_s)
    lines = _lines(rows)

    def values_at(numbers: Integers) -> Chunk:
        return {name: np.interp(numbers * step, *line).astype(np.float32) for name, line in lines.items()}

    remark = (
        f"The rows were read as corner points, joined by lines on a step of {span_text(step / ticks_per_s)}."
    )
    return Uniform(rows, int(rows.ticks[0]), step, _count(times[-1], step, where) + 1, values_at, remark)


def keeping_energy(rows: Rows, ticks_per_s: float, step_s: float | None, where: str) -> Uniform:
    """Average the straight lines between the rows over each step. A repeated instant is a jump.

    The default step is the mean distance of the rows, within 0.1 ms and 1 s, and fills the time exactly.
    """
    length = float(rows.ticks[-1] - rows.ticks[0])
    usual = np.clip(length / (len(rows) - 1), _SHORTEST_MEAN_S * ticks_per_s, ticks_per_s)
    step = step_s * ticks_per_s if step_s else length / max(round(length / usual), 2)
    count, lines = _count(length, step, where), _lines(rows)
    areas = {
        name: np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))
        for name, (times, values) in lines.items()
    }

    def values_at(numbers: Integers) -> Chunk:
        edges, means = np.arange(numbers[0], numbers[-1] + 2) * step, {}
        for name, (times, values) in lines.items():
            row = np.searchsorted(times, edges, "right") - 1
            area = (
                areas[name][row] + (edges - times[row]) * (values[row] + np.interp(edges, times, values)) / 2
            )
            means[name] = (np.diff(area) / step).astype(np.float32)
        return means

    remark = (
        f"The step varies. The rows were joined by lines and averaged over {span_text(step / ticks_per_s)} "
        "(profile.step_s), which keeps their energy."
    )
    if (left := length - count * step) > 1e-6 * step:
        remark += f" The last {span_text(left / ticks_per_s)} fill no step, and were left out."
    return Uniform(rows, int(rows.ticks[0]), step, count, values_at, remark)


def holding(rows: Rows, ticks_per_s: float, step_s: float | None, where: str) -> Uniform:
    """Hold each row for its duration. Its tick is the time at which it ends, in ms from the start."""
    common = int(np.gcd.reduce(rows.ticks))
    if not common:
        raise ProfileError(f"{where}: all its durations are below 1 ms. Check their unit.")
    step = step_s * ticks_per_s if step_s else max(ms for ms in range(1, 1001) if common % ms == 0)
    if not math.isclose(common / step, round(common / step)):
        raise _step_error(where, f"a step of {step_s:g} s does not divide all its durations.")

    def values_at(numbers: Integers) -> Chunk:
        held = np.searchsorted(rows.ticks, (numbers + 0.5) * step)
        return {name: values[held] for name, values in rows.values.items()}

    remark = f"Each row was held for its duration, on a step of {span_text(step / ticks_per_s)}."
    return Uniform(rows, 0, float(step), _count(rows.ticks[-1], step, where), values_at, remark)
