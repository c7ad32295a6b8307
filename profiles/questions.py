"""What only a whole pass shows: a repair too large to make unasked, or a unit that the values belie."""

import itertools

import numpy as np

from wearout.profiles.errors import ProfileError
from wearout.profiles.limits import is_much
from wearout.profiles.part import Part, Tally
from wearout.profiles.timing.gaps import Gaps
from wearout.profiles.timing.grid import Blurred
from wearout.profiles.timing.rows import Locate, counted, span_text

_ONE_KIND = (
    "If the file holds totals, or several sites or machines, keep the rows of one kind. If the stamps are "
    "too coarse, name a finer clock in profile.time, or give the true step as profile.step_s."
)


def on_units(tally: Tally) -> None:
    """Check each unit against its values. Like files are judged together, so that no windy day counts
    alone."""
    alike: dict[object, list[tuple[Part, str]]] = {}
    for part, role in tally.census:
        quantity = part.quantities.by_role[role]
        alike.setdefault((role, quantity.headings[0].label, quantity.unit), []).append((part, role))
    for keys in alike.values():
        part, role = keys[0]
        values = np.concatenate([some for key in keys for some in tally.census[key]])
        part.quantities.judge(role, values, tally.rows)


def on_rows(tally: Tally, part: Part) -> None:
    if is_much(count := tally.lines["unstamped"], tally.rows + count):
        word = part.source.row_word
        raise ProfileError(
            f"{part.source.name}: {counted(count, word)} with readings have no time stamp, the first at "
            f"{word} {tally.first_line['unstamped']}. Delete them, or to read every row in turn, set "
            'profile.time to "none" and give profile.step_s.'
        )


def on_repeats(blurred: Blurred, rows: int, locate: Locate) -> None:
    if is_much(blurred.tied, rows):
        raise ProfileError(
            f"{locate(blurred.origin)}: the time stamp is repeated with other readings, as are many. "
            f"{_ONE_KIND}"
        )


def on_averaging(blurred: Blurred, rows: int, step_s: float, keep_peaks: bool, locate: Locate) -> None:
    step = span_text(step_s)
    confirm = f"To average them all the same, set profile.step_s to {step_s:.12g}."
    if is_much(blurred.rows, rows):
        raise ProfileError(
            f"{locate(blurred.origin)}: this row and {blurred.rows - 1:,} more are closer together than the "
            f"usual step of {step}, and averaging would flatten them. To keep them, give the shorter step as "
            f"profile.step_s. {confirm}",
            key="profile.step_s",
        )
    low, high = blurred.others
    # Among a load's few repeated stamps, only a value of another order, such as a total, stands out.
    room = 0.1 * (high - low) if keep_peaks or blurred.rows > 4 else 2 * max(abs(low), abs(high))
    for value, origin in blurred.ends.items():
        if low <= high and not low - room <= value <= high + room:
            raise ProfileError(
                f"{locate(origin)}: this reading lies far beyond the others, and would be averaged with "
                f"another on the same step of {step}. If it is a total, delete it. If it is a peak, name a "
                f"finer clock in profile.time, or correct its stamp. {confirm}"
            )


def on_intervals(gaps: Gaps, per_step: bool, name: str) -> None:
    """Refuse readings of a longer interval than the step, which would look like readings between gaps."""
    assert gaps.span
    step, confirm = span_text(gaps.step_s), f"set profile.step_s to {gaps.step_s:.12g}"
    alone = [gap for gap, after in itertools.pairwise(gaps.long) if after[0] - gap[0] == 1]
    if len(alone) > 2 and is_much(sum(steps for _, _, steps in alone), gaps.span[1] - gaps.span[0]):
        apart = span_text((alone[0][2] + 1) * gaps.step_s)
        raise ProfileError(
            f"{name}: from {gaps.show(alone[0][1] - 1)}, readings are {apart} apart, and each would count "
            f"for only {step}. Split the file there, or give the longer step as profile.step_s. If the time "
            f"between them is to be cut out, {confirm}."
        )
    if per_step and is_much(gaps.interpolated, gaps.samples) and gaps.interpolated > 6:
        raise ProfileError(
            f"{name} gives energy per step, but {gaps.interpolated:,} of its steps of {step} have none. If "
            "the readings beside them cover a longer interval, split the file where that begins. If they "
            f"are only missing, {confirm}."
        )
