"""The days on which a part takes most of its damage, and what the duty and the weather did on them."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout.analyses.in_time import InTime, damage_in_time
from wearout.engine.many import Progress
from wearout.errors import InputError
from wearout.results.extremes import extremes
from wearout.stages.run import Run
from wearout.wear.ways import TITLES

WORST_SPANS = 5
REPORTED_SAMPLES, REPORTED_VARIABLE_SAMPLES = 1_500_000, 100_000
"""A run's own report counts a profile again only up to this length, since that takes about as long as the run
did. The second limit holds at variable speed."""


class WorstSpan(NamedTuple):
    """One day, or one shorter span of a short profile."""

    samples: range
    share: float
    """The share of the part's damage in this profile that is done within `samples`."""
    ranges: dict[str, tuple[float, float]]
    """The least and the greatest value of each column of the profile, the power and the temperatures."""


class When(NamedTuple):
    """The damage over time, and the worst spans of the parts that matter most, the most important first."""

    in_time: InTime
    worst: dict[str, list[WorstSpan]]
    outweighed_by: dict[str, list[str]]
    """For each part, the titles of the ways to fail that do it more damage than the one that is counted."""


def _ranges(run: Run, samples: range) -> dict[str, tuple[float, float]]:
    """Where the profile and the power both have a column, the power's is what the converter did."""
    return {
        name: (float(low.min()), float(high.max()))
        for stage in ("profile", "power", "thermal")
        for name, (low, high) in extremes(run, stage, samples, 1, np.empty(0, np.int64)).columns.items()
    }


def _worst_spans(in_time: InTime, part: str) -> list[WorstSpan]:
    damage, found = in_time.damage[part], []
    for at in np.argsort(-damage, kind="stable")[:WORST_SPANS]:
        if damage[at] > 0:
            samples = range(in_time.edges[at], in_time.edges[at + 1])
            found.append(WorstSpan(samples, float(damage[at] / damage.sum()), _ranges(in_time.run, samples)))
    return found


def _outweighing(whole: Run, part: str) -> list[str]:
    main = whole.damage.groups[whole.worst_group][part]
    further = (main.further or {}).items()
    return [TITLES[way] for way, each in further if each.damage_per_year > main.damage_per_year]


def most_damaging_run(whole: Run, part: str) -> Run:
    """Find the mission that does most of a part's damage. A study without missions is its own."""
    missions = whole.damage.runs or [{part: 0.0}]
    return whole.runs[max(range(len(missions)), key=lambda index: missions[index][part])]


def when(
    whole: Run,
    run: Run,
    parts: Sequence[str],
    counted: Sequence[str] | None,
    progress: Progress | None = None,
) -> When:
    """Count the damage of the `counted` parts, or of all, in one of `whole.runs`. Rank the spans of
    `parts`."""
    in_time = damage_in_time(whole, run, counted, progress)
    worst = {part: spans for part in parts if (spans := _worst_spans(in_time, part))}
    return When(in_time, worst, {part: ways for part in parts if (ways := _outweighing(whole, part))})


def when_for_report(whole: Run, parts: Sequence[str]) -> When | None:
    """Give the `when` of those parts, unless the profile is too long or its series cannot be read."""
    run = most_damaging_run(whole, parts[0])
    most = REPORTED_VARIABLE_SAMPLES if "frequency_hz" in run.cycles.motion else REPORTED_SAMPLES
    if run.samples <= most:
        with contextlib.suppress(OSError, InputError):
            return when(whole, run, parts, parts)
    return None
