"""A logged vehicle speed, checked against what a vehicle can do.

Torque follows from the change of speed, so a fault that is harmless in the speed is grave in the torque.
Three are repaired here: glitches, a speed that moves in stairs, and jumps. Every threshold is assumed.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import is_much
from wearout.profiles.tables.units import Unit
from wearout.profiles.timing.rows import Locate, Rows, counted, joined, span_text
from wearout.profiles.timing.step import MOST_INTERPOLATED
from wearout.profiles.travel import HARDEST_M_S2

Doubles = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]

_SUDDEN_M_S2 = 3.0
"""A change beyond this is a glitch if the speed was calm before it, and comes back as suddenly."""
_FLICKER_M_S2 = 0.25
"""An acceleration that changes by this much, and back at the next step, is the logger's and not the car's."""
_LONGEST_S = 10
"""The longest glitch that is interpolated, and the longest time between two fixes."""
_COARSEST_M_S = 0.45
"""No logger resolves a speed more coarsely than in whole miles an hour."""
_CODES = {-1: 0.0, 255: 0.9}
"""What GPS receivers and OBD write for no reading, in the file's own unit. Each is a real speed in a log
whose other speeds pass this share of it."""
_BLOCK_ROWS = 1 << 17
"""The rows that are judged together. The result thus does not depend on how a file is cut into batches."""


def _with_margins(batches: Iterable[Rows], margin: int) -> Iterator[tuple[Rows, Rows, Rows]]:
    """Yield fixed blocks, each between the nearest `margin` rows of its two neighbours."""
    tables = fixed_blocks(
        ({" ticks": r.ticks, " origins": r.origins, **r.values} for r in batches), _BLOCK_ROWS
    )
    blocks = (Rows(table.pop(" ticks"), table.pop(" origins"), table) for table in tables)
    before: Rows | None = None
    for block, after in itertools.pairwise(itertools.chain(blocks, [None])):
        assert block is not None
        yield (before or block[:0])[-margin:], block, (after or block[:0])[:margin]
        before = block


def _refresh_s(time_s: Doubles, speed: Doubles) -> float:
    """Find how long a logger repeats a fix, from the stairs that are too high to be mere rounding."""
    changes = np.flatnonzero(np.diff(speed))
    rises = speed[changes + 1] - speed[changes]
    high = np.abs(rises) > 1.5 * np.abs(rises).min(initial=_COARSEST_M_S)
    stairs_s = np.diff(time_s[changes])[high[1:] & high[:-1] & (rises[1:] * rises[:-1] > 0)]
    usual_s = float(np.median(stairs_s)) if len(stairs_s) >= 5 else 0.0
    return usual_s if usual_s <= _LONGEST_S else 0.0


def _coded(speed: Doubles, unit: Unit) -> Mask:
    """Mark a code for no reading, unless the vehicle comes near that value at other times."""
    found = np.zeros(len(speed), np.bool_)
    for code, share in _CODES.items():
        equal = speed == np.float32(code * unit.factor)
        if equal.any() and not np.any(speed[~equal] / (code * unit.factor) > share):
            found |= equal
    return found


def _excursions(time_s: Doubles, speed: Doubles, refresh_s: float) -> Mask:
    """Mark the readings between a leap away from the speed and a leap back to it."""
    found = np.zeros(len(speed), np.bool_)
    changes = np.flatnonzero(np.diff(speed))
    rises = np.append(speed[changes + 1] - speed[changes], 0)
    intervals_s = np.maximum(time_s[changes + 1] - time_s[changes], refresh_s)
    rates = np.abs(rises[:-1]) / intervals_s
    done = -1
    for away, back in itertools.pairwise(np.flatnonzero(rates > _SUDDEN_M_S2)):
        if away == done or rises[away] * rises[back] > 0:
            continue
        first, end = changes[away] + 1, changes[back] + 1
        short = time_s[end] - time_s[first] <= _LONGEST_S
        dropout = back == away + 1 and speed[first] <= 0 < speed[first - 1]
        calm = abs(rises[away]) > 3 * abs(rises[away - 1]) and abs(rises[back]) > 3 * abs(rises[back + 1])
        unlikely = short and calm and intervals_s[away] <= 2 and (dropout or end == first + 1)
        if unlikely or (min(rates[away], rates[back]) > HARDEST_M_S2 and (short or dropout)):
            found[first:end], done = True, int(back)
    return found


def _flickers(time_s: Doubles, speed: Doubles, step_s: float) -> bool:
    """Tell whether the acceleration jumps to and fro at least once in each minute of driving."""
    jerks = np.diff(np.diff(speed) / np.diff(time_s))
    large = np.abs(jerks) > _FLICKER_M_S2
    count = np.count_nonzero(large[1:] & large[:-1] & (jerks[1:] * jerks[:-1] < 0))
    return bool(count >= max(3, np.count_nonzero(speed) * step_s / 60))


def _smoothed(time_s: Doubles, speed: Doubles, window_s: float, broken: Mask) -> Doubles:
    """Take the mean over `window_s` twice, without reaching across the steps that are `broken`."""
    stretch, breaks = np.append(0, np.cumsum(broken)), np.flatnonzero(broken)
    start_s = np.maximum(time_s - window_s / 2, time_s[np.append(0, breaks + 1)][stretch])
    end_s = np.minimum(time_s + window_s / 2, time_s[np.append(breaks, -1)][stretch])
    for _ in range(2):
        distance = np.append(0, np.cumsum(np.diff(time_s) * (speed[1:] + speed[:-1]) / 2))
        covered = np.interp(end_s, time_s, distance) - np.interp(start_s, time_s, distance)
        speed = np.divide(covered, end_s - start_s, out=speed.copy(), where=end_s > start_s)
    return speed


@dataclass
class SpeedRepair:
    """Repairs the speed during one pass through rows whose ticks count steps."""

    step_s: float
    unit: Unit
    locate: Locate
    glitches: list[int] = field(default_factory=list)
    """The origin of each glitch's first row."""
    jumps: list[int] = field(default_factory=list)
    """The origin of each row that the vehicle cannot have reached from the row before."""
    window_s: float = 0.0
    """The longest time over which the speed was smoothed."""
    total: float = 0.0
    count: int = 0
    """The number of valid speeds after the repair, whose sum is `total`."""

    def _is_sound(self, speed: NDArray[np.float32]) -> bool:
        """Tell cheaply that a log at about 1 s or slower needs no repair, as most do not."""
        if (
            1.3 * self.step_s < 1
            or not 0 <= speed.min() <= speed.max() < 0.99 * max(_CODES) * self.unit.factor
        ):
            return False
        rises = np.abs(np.diff(speed))
        changing = rises > 0
        fresh = 2 * np.count_nonzero(changing[1:] & changing[:-1]) >= np.count_nonzero(changing)
        return bool(fresh and rises.max(initial=0) <= _SUDDEN_M_S2 * self.step_s)

    def _repair(self, rows: Rows, own: slice) -> None:
        column = rows.values["speed_m_s"] = rows.values["speed_m_s"].copy()
        at = np.flatnonzero(~np.isnan(column))
        if len(at) < 3:
            return
        time_s = rows.ticks[at] * self.step_s
        speed: Doubles = column[at].astype(np.float64)
        inside = (at >= own.start) & (at < own.stop)
        refresh_s = max(_refresh_s(time_s, speed), 1.0)
        wrong = _coded(speed, self.unit)
        wrong[~wrong] = _excursions(time_s[~wrong], speed[~wrong], refresh_s)
        if wrong.any():
            self.glitches += rows.origins[at[wrong & ~np.append(False, wrong[:-1]) & inside]].tolist()
            sound_s = np.concatenate([[-np.inf], time_s[~wrong], [np.inf]])
            kept = ~wrong | (np.diff(sound_s)[np.cumsum(~wrong)] <= _LONGEST_S + refresh_s)
            column[at[~kept]] = np.nan
            if not kept.any():
                return
            speed = np.interp(time_s, time_s[~wrong], speed[~wrong])
            at, time_s, speed, inside = at[kept], time_s[kept], speed[kept], inside[kept]
        apart_s = np.diff(time_s)
        in_gap = apart_s > (MOST_INTERPOLATED + 1.5) * self.step_s
        if refresh_s > 1.3 * self.step_s and _flickers(time_s, speed, self.step_s):
            leaps = np.abs(np.diff(speed)) > HARDEST_M_S2 * np.maximum(apart_s, refresh_s)
            speed = _smoothed(time_s, speed, refresh_s, in_gap | leaps)
            self.window_s = max(self.window_s, refresh_s)
        leaps = (np.abs(np.diff(speed)) > HARDEST_M_S2 * apart_s) & ~in_gap
        self.jumps += rows.origins[at[1:][leaps & inside[1:]]].tolist()
        column[at] = speed

    def repaired(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        for before, block, after in _with_margins(batches, round(6 * _LONGEST_S / self.step_s) + 2):
            around = (before, block, after)
            if not self._is_sound(np.concatenate([rows.values["speed_m_s"] for rows in around])):
                rows, own = joined(around), slice(len(before), len(before) + len(block))
                self._repair(rows, own)
                block = rows[own]
            speed = block.values["speed_m_s"]
            speed = speed[~np.isnan(speed)] if np.isnan(speed.min()) else speed
            self.total += float(speed.sum(dtype=np.float64))
            self.count += len(speed)
            yield block
        faults = sorted(self.glitches + self.jumps)
        if is_much(len(faults), self.count):
            raise ProfileError(
                f"{self.locate(faults[0])}: the speed leaps as no vehicle's can, here and in "
                f"{len(faults) - 1:,} more places. Check the unit of the speed (profile.speed_unit) and of "
                "the time.",
                key="profile.speed_unit",
                choices=("m/s", "km/h", "mph"),
            )

    def doubts(self) -> list[str]:
        """Put each kind of repair into a sentence."""
        sentences = []
        if self.glitches:
            sentences.append(
                f"The speed has {counted(len(self.glitches), 'glitch', 'glitches')} that no vehicle could "
                f"follow, as where a GPS loses its fix, the first at {self.locate(self.glitches[0])}. Up to "
                f"{_LONGEST_S} s of each were interpolated, and a longer one counts as a gap."
            )
        if self.window_s:
            sentences.append(
                "The speed is too coarsely rounded or too seldom refreshed for its step, or is noisy, which "
                f"would give false torque. It was smoothed over {span_text(self.window_s)}, so shorter peaks "
                "of torque are lost."
            )
        if self.jumps:
            sentences.append(
                f"The speed makes {counted(len(self.jumps), 'jump')} of more than {HARDEST_M_S2:g} m/s², the "
                f"first at {self.locate(self.jumps[0])}. Each was taken as a break in the log, without "
                "torque."
            )
        return sentences
