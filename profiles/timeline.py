"""What the samples of a profile's tables say about its time: their order, the step, and the grid."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from wearout.profiles.columns.headings import listed
from wearout.profiles.errors import ProfileError
from wearout.profiles.options import ReadOptions
from wearout.profiles.part import Part, Tally
from wearout.profiles.tables import arrays
from wearout.profiles.tables.dates import Integers
from wearout.profiles.timing import ordering, resampling
from wearout.profiles.timing.rows import Rows, Timebase, joined, span_text
from wearout.profiles.timing.stamps import Stamps, best_orders
from wearout.profiles.timing.step import MOST_INTERPOLATED, Step, anchor, usual_step

_LEAST_REGULAR = 0.8
_MOST_CORNERS = 1000
"""A longer table was logged and not typed."""


@dataclass
class Timeline:
    parts: list[Part]
    """In the order of their first stamps."""
    timebase: Timebase
    step: float = 1.0
    """In ticks."""
    anchor: int = 0
    in_order: bool = True
    """Whether the samples run from oldest to newest, so that the tables can be streamed."""
    resampler: resampling.Resampler | None = None
    """How the rows are put onto a step, where they keep none themselves."""
    sparse: bool = False
    """Whether rows without the main reading are to be left out."""
    remarks: list[str] = field(default_factory=list)

    @property
    def step_s(self) -> float:
        return float(f"{self.step / self.timebase.ticks_per_s:.15g}")

    def span(self, ticks: float) -> str:
        return span_text(ticks / self.timebase.ticks_per_s)


def _settle_order(stamped: dict[Part, Stamps], day_first: bool | None) -> list[str]:
    """Settle whether the day or the month comes first, for all the tables together."""
    dated = {part: stamps for part, stamps in stamped.items() if "stamp" in stamps.parts}
    trials = [stamps.dates_by_order(part.dates()) for part, stamps in dated.items()]
    best, open_choice = best_orders(trials)
    if open_choice and day_first is None:
        longer = {part: stamps for part, stamps in dated.items() if not part.complete}
        trials += [stamps.dates_by_order(part.dates(beyond_sample=True)) for part, stamps in longer.items()]
        best, open_choice = best_orders(trials)
    order, remarks = best[0], []
    if open_choice and day_first is None:
        heading = next(iter(dated.values())).parts["stamp"]
        day_first = True if heading.has("dd mm|tt mm") else False if heading.has("mm dd") else None
    if day_first is not None:
        order = "dmy" if day_first else "mdy"
    elif open_choice:
        example = max(arrays.texts(next(iter(dated)).dates()[:5]), key=len)
        if "mdy" in best and re.search(r"^\d/|^\d\d/\d/|[AP]M$", example.upper()):
            order = "mdy"  # The American way has no leading zeros, or a clock of twelve hours.
        if not re.match(r"\d+\.|.*[A-Za-z]{3}.*\d:", example):
            remarks.append(
                f"The dates do not show whether the day or the month comes first. Read {example!r} with the "
                f"{'month' if order == 'mdy' else 'day'} first; profile.day_first settles it."
            )
    for stamps in dated.values():
        stamps.order = order
    return remarks


def _by_row(parts: list[Part], step_s: float, *remarks: str) -> Timeline:
    for part in parts:
        part.stamps = None
    return Timeline(parts, Timebase(1 / step_s, calendar=False), remarks=list(remarks))


def _no_stamps(part: Part) -> ProfileError:
    cause = "has no time stamps."
    for heading in part.headings:
        example = next(filter(None, arrays.texts(part.source.head[heading.index])), "")
        if example and heading.has(r"time(stamp)?|zeit\w*|date|datum"):
            cause = f"has no time stamps in a known form: {heading.label!r} begins with {example[:60]!r}."
    return ProfileError(
        f"{part.source.name} {cause} Give the seconds from one row to the next as profile.step_s, or name "
        "the column of time in profile.time.",
        key="profile.step_s",
    )


def _check_not_by_distance(part: Part, given_s: float | None, named_time: bool) -> None:
    """Refuse a route that gives the speed over the distance, whose metres would pass for seconds."""
    if "speed" not in part.quantities.by_role or named_time:
        return
    if part.stamps:
        distances = [
            heading for heading in part.stamps.parts.values() if heading.only("s") and not heading.unit
        ]
    else:
        words = "s" if given_s else r"s|dist\w*|\w*strecke|weg|position|chainage"
        distances = [heading for heading in part.headings if heading.only(f"({words})( k?m)?")]
    if distances:
        raise ProfileError(
            f"{part.source.name} gives the speed over the distance {distances[0].label!r}, and not over "
            "time. Such a route leaves open how hard the driver accelerates, so export it over time. If that "
            "column does count seconds, name it in profile.time.",
            key="profile.time",
            choices=[distances[0].label],
        )


def _segments(parts: list[Part], stamps: Stamps) -> Timeline:
    """Lay out a duty whose rows each have a duration."""
    name, heading, roles = parts[0].source.name, stamps.parts["duration"], parts[0].quantities.by_role
    if len(parts) > 1:
        raise ProfileError(f"{name} gives a duration for each row. Put all the segments into one file.")
    if "speed" in roles:
        raise ProfileError(
            f"{name} holds each speed for a duration, and the steps between them would be false "
            "accelerations. Give the vehicle's speed over time, as corner points."
        )
    remarks = [f"Read {heading.label!r} in seconds; the header gives no unit."] if stamps.unit_assumed else []
    return _resampled(Timeline(parts, stamps.timebase, remarks=remarks), resampling.holding)


def _resampled(line: Timeline, resampler: resampling.Resampler) -> Timeline:
    for quantity in line.parts[0].quantities.by_role.values():
        if quantity.per_step:
            raise ProfileError(
                f"{line.parts[0].source.name}: {listed(quantity.headings)} is energy per step, but the rows "
                "keep no step. Give the power instead."
            )
    return replace(line, in_order=False, resampler=resampler)


def _sampled_rows(part: Part) -> Rows:
    """Give the sample's ticks, with its main quantity as `main`."""
    rows = next(part.rows(Tally(), part.sample), None)
    if rows is None:
        raise ProfileError(f"{part.source.name} has no row with a time stamp. Check profile.time.")
    return Rows(rows.ticks, rows.origins, {"main": next(iter(rows.values.values()))})


def _distances(ticks: Integers) -> Integers:
    distances = np.asarray(np.diff(np.sort(ticks)), np.int64)
    return distances[distances > 0]


def _check_one_timebase(stamped: dict[Part, Stamps]) -> None:
    kinds = {
        (stamps.timebase.calendar, stamps.timebase.ticks_per_s, stamps.timebase.offset_us is None): part
        for part, stamps in stamped.items()
    }
    if len(kinds) > 1:
        raise ProfileError(
            f"{' and '.join(part.source.name for part in kinds.values())} give their time in different ways, "
            "such as with and without an offset from UTC. Save them alike."
        )


def _check_periods(stamped: dict[Part, Stamps]) -> None:
    for part, stamps in stamped.items():
        if stamps.period_unknown:
            raise ProfileError(
                f"{part.source.name}: the numbers in {stamps.parts['period'].label!r} do not show how long a "
                "period is. Give its seconds as profile.step_s.",
                key="profile.step_s",
            )


def _check_one_step(line: Timeline, samples: dict[Part, Rows]) -> None:
    steps = {
        part.source.name: usual_step(distances, line.timebase.ticks_per_s).ticks
        for part, rows in samples.items()
        if len(samples) > 1 and len(distances := _distances(rows.ticks)) >= 5
    }
    if steps and max(steps.values()) > 1.25 * min(steps.values()):
        fine, coarse = min(steps, key=steps.__getitem__), max(steps, key=steps.__getitem__)
        raise ProfileError(
            f"{fine} has a step of {line.span(steps[fine])}, but {coarse} has {line.span(steps[coarse])}. "
            "Give files of one step, or the step to put them all on as profile.step_s."
        )


def _check_intervals(line: Timeline, samples: dict[Part, Rows]) -> None:
    """Refuse energy whose own start and end are several steps apart, unless by a clock change."""
    for part, rows in samples.items():
        lengths = np.diff(rows.ticks)
        longer = (lengths > 1.5 * line.step) & (lengths != line.step + 3600 * line.timebase.ticks_per_s)
        if len(found := np.flatnonzero(longer & np.isin(rows.origins[:-1], part.unbroken))):
            raise ProfileError(
                f"{part.source.name} gives energy per step of {line.span(line.step)}, but its row of "
                f"{line.timebase.show(rows.ticks[found[0]])} covers {line.span(lengths[found[0]])}. Split "
                "the file there, or divide that row into steps."
            )


def _varies(line: Timeline, step: Step, rows: Rows) -> bool:
    """Tell a simulator's steps, which are of any length and seldom zero, from a logger's, with whole gaps."""
    multiples = np.diff(rows.ticks) / step.ticks
    ties = (
        (multiples == 0) & (np.abs(np.diff(rows.origins)) == 1) & (np.abs(np.diff(rows.values["main"])) > 0)
    )
    if ties.sum() > max(4, 0.2 * len(rows)):
        return False
    uneven = np.any(multiples < 0.5) or np.any(np.abs(multiples - np.rint(multiples)) > 0.3)
    return step.regular < _LEAST_REGULAR or (not line.timebase.calendar and bool(uneven or step.other))


def _are_corners(line: Timeline, step: Step, rows: Rows, given_s: float | None) -> bool:
    """Tell a cycle that was typed as corner points from a log, whose rows mostly follow step by step."""
    distances, second = np.diff(rows.ticks), line.timebase.ticks_per_s
    multiples = distances / step.ticks
    uneven = np.mean(np.abs(multiples - 1) < 0.3) < 0.7
    if len(rows) > _MOST_CORNERS or not (uneven or step.ticks >= 2 * second):
        return False
    off_grid = np.any(np.abs(multiples - np.rint(multiples)) > (0.05 if uneven else 0.3))
    finer = given_s is not None and given_s * second < step.ticks / 1.5
    jumps = np.any((distances == 0) & (np.abs(np.diff(rows.values["main"])) > 0))
    return bool(off_grid or finer or jumps or multiples.max() > MOST_INTERPOLATED + 1.5)


def _resampler(line: Timeline, step: Step, rows: Rows, given_s: float | None) -> resampling.Resampler | None:
    """Choose how to resample rows that keep no step, for the quantities that come in such tables."""
    part = line.parts[0]
    main = next(iter(part.quantities.by_role))
    if main == "temperature":
        return resampling.keeping_peaks if _varies(line, step, rows) else None
    # Even counts without a unit are row numbers, which the given step turns into time.
    if line.timebase.calendar or (
        part.stamps and part.stamps.unit_assumed and not np.ptp(np.diff(rows.ticks))
    ):
        return None
    if main in ("speed", "torque", "current") and _are_corners(line, step, rows, given_s):
        return resampling.between_corners if main == "speed" else resampling.keeping_energy
    if part.quantities.has_wanted:
        # A simulator writes an instant twice where a signal jumps. A coarse clock repeats it more often.
        tied = np.diff(rows.ticks) == 0
        jumps = np.any(tied & (np.abs(np.diff(rows.values["main"])) > 0))
        coarse = np.any(tied[2:] & tied[1:-1] & tied[:-2])
        if (jumps and not coarse) or _varies(line, step, rows[np.append(True, ~tied)]):
            return resampling.keeping_energy
    return None


def _take_step(line: Timeline, step: Step, given_s: float | None, stamps: Stamps) -> None:
    name, found = line.parts[0].source.name, line.span(step.ticks)
    line.step = step.ticks
    if given_s is None:
        if step.regular < _LEAST_REGULAR:
            raise ProfileError(
                f"{name}: the time stamps keep no regular step; many are about {found} apart. "
                "Give the step to average them onto as profile.step_s.",
                key="profile.step_s",
            )
        if stamps.unit_assumed:
            line.remarks.append(
                f"Read {listed(list(stamps.parts.values()))} in seconds, which makes the step {found}; the "
                "header gives no unit. If the step is another, give it as profile.step_s."
            )
    elif stamps.unit_assumed and step.regular >= _LEAST_REGULAR:
        line.timebase = replace(line.timebase, ticks_per_s=step.ticks / given_s)
    elif step.regular < _LEAST_REGULAR or step.other or abs(given_s / line.step_s - 1) < 0.01:
        line.step = max(1.0, float(f"{given_s * line.timebase.ticks_per_s:.12g}"))
    else:
        raise ProfileError(
            f"{name}: the time stamps are {found} apart, but profile.step_s is {given_s:g}. Leave that key "
            'out, or set profile.time to "none" to disregard the stamps.'
        )
    if step.other:
        change = f"step changes between {found} and {line.span(step.other)}"
        if any(quantity.per_step for quantity in line.parts[0].quantities.by_role.values()):
            raise ProfileError(f"{name} gives energy per step, and its {change}. Split it there.")
        line.remarks.append(f"The {change}. All rows were put on {line.span(line.step)} (profile.step_s).")


def settle(parts: list[Part], options: ReadOptions) -> Timeline:
    """Settle the order of the tables, their step and their grid, from the sample of each."""
    given_s, name = options.step_s, parts[0].source.name
    _check_not_by_distance(parts[0], given_s, options.time is not None)
    stamped = {part: part.stamps for part in parts if part.stamps}
    if bare := [part for part in parts if part not in stamped]:
        if given_s is None:
            raise _no_stamps(bare[0])
        return _by_row(parts, given_s)
    if segments := [stamps for stamps in stamped.values() if "duration" in stamps.parts]:
        return _segments(parts, segments[0])
    _check_one_timebase(stamped)
    _check_periods(stamped)
    line = Timeline(parts, stamped[parts[0]].timebase, remarks=_settle_order(stamped, options.day_first))
    samples = {part: _sampled_rows(part) for part in parts}
    starts = {part: int(np.median(rows.ticks[:5])) for part, rows in samples.items()}
    if not line.timebase.calendar and len(set(starts.values())) < len(starts):
        if given_s is None:
            raise ProfileError(
                f"{name} and the other files count their time from the same start. To read them one after "
                "the other, give the seconds from one row to the next as profile.step_s."
            )
        return _by_row(parts, given_s, "The files count time from the same start, and were read in turn.")
    line.parts = sorted(parts, key=starts.__getitem__)
    line.in_order = all(ordering.direction(rows.ticks) == 1 for rows in samples.values())
    rows = ordering.by_time(joined([samples[part] for part in line.parts]))
    distances = _distances(rows.ticks)
    if not len(distances):
        if given_s is not None:
            return _by_row(parts, given_s)
        if "temperature" in parts[0].quantities.by_role and len(rows) == 1:
            return _by_row(
                parts, 1.0, "A single row has no step, and was taken to last 1 s (profile.step_s)."
            )
        raise ProfileError(
            f"{name} has only one time stamp, and so no step. Give more rows, or set profile.step_s."
        )
    ticks, ticks_per_s = rows.ticks, line.timebase.ticks_per_s
    step = usual_step(distances, ticks_per_s)
    repeats = len(rows) / (len(distances) + 1)
    if given_s is not None and repeats > 1.5 and 0.5 < step.ticks / ticks_per_s / given_s / repeats < 1.6:
        return _by_row(parts, given_s, "The stamps are coarser than profile.step_s. Rows were read in turn.")
    if resampler := _resampler(line, step, rows, given_s):
        if stamped[parts[0]].unit_assumed and resampler is not resampling.keeping_peaks:
            line.remarks.append("Read the time in seconds; the header gives no unit.")
        return _resampled(replace(line, step=step.ticks), resampler)
    valid = ticks[~np.isnan(rows.values["main"])]
    # Where the table has rows for faster channels too, each reading would stand alone between gaps. Energy
    # cannot be interpolated at all, since it belongs to the interval from one reading to the next.
    energy = next(iter(parts[0].quantities.by_role.values())).per_step
    energy = energy and not (given_s and np.isclose(given_s * ticks_per_s, step.ticks))
    least, most_steps = (2, 1.5) if energy else (10, MOST_INTERPOLATED + 1.5)
    if (
        len(apart := _distances(valid)) >= least
        and np.quantile(apart, 0.2 if energy else 0.5) > most_steps * step.ticks
    ):
        ticks, step, line.sparse = valid, usual_step(apart, ticks_per_s), True
        line.remarks.append("Most rows have no reading of this quantity. The step is that of the others.")
    if given_s is None:
        _check_one_step(line, samples)
    _take_step(line, step, given_s, stamped[parts[0]])
    if energy:
        _check_intervals(line, samples)
    line.anchor = anchor(ticks, line.step)
    return line
