"""A service life of separate runs. Each has its own stages up to the cycles, and these are joined for the
rest."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wearout.constants import YEAR_S
from wearout.errors import InputError
from wearout.profiles.errors import ProfileError
from wearout.store.stages import STAGES, Recipe, Stored
from wearout.study.loading import Setup

RUN_STAGES = STAGES[: STAGES.index("cycles") + 1]

_MEANS = ("mean", "cosmic", "added")
_HIGHEST = ("max", "peak")
_SUMS = ("samples",)


@contextlib.contextmanager
def faults_named(mission: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ProfileError) as error:
        error.args = (f"Mission '{mission}': {error}",)
        raise


def duration_s(profile: Stored) -> float:
    return float(profile.facts["samples"] * profile.facts["shape"]["step_s"])


def profiles_per_year(setup: Setup, profile: Stored) -> float:
    """How often the stored cycles happen in a year. Those of joined runs are a year's already."""
    return 1.0 if profile.runs else setup.study.profile.runs_per_year or YEAR_S / duration_s(profile)


def _joined(name: str, values: Sequence[Any], weights: Sequence[float]) -> Any:
    """A fact's name says how it is joined: as a mean over the running time, the highest, or a sum. Any other
    is the first run's."""
    first = values[0]
    if any(value is None for value in values):
        return None
    if name == "groups":
        return [_joined("", each, weights) for each in zip(*values, strict=True)]
    if isinstance(first, dict) and name not in ("overview", "shape", "extremes"):
        shared = (key for key in first if all(key in each for each in values))
        return {key: _joined(key, [each[key] for each in values], weights) for key in shared}
    words = set(name.split("_")) if isinstance(first, int | float) else set()
    if words.intersection(_MEANS):
        return float(np.average(values, weights=weights))
    if words.intersection(_HIGHEST):
        return max(values)
    return sum(values) if words.intersection(_SUMS) else first


def joined_facts(facts: Sequence[Mapping[str, Any]], weights: Sequence[float]) -> dict[str, Any]:
    return dict(_joined("", facts, weights))


def joined(setup: Setup, recipe: Recipe, runs: Sequence[Mapping[str, Stored]]) -> Stored:
    """One stage of all the study's missions, from the stages of each. It is not stored."""
    own = tuple(each[recipe.stage] for each in runs)
    counts = [profiles_per_year(each, run["profile"]) for each, run in zip(setup.runs, runs, strict=True)]
    weights = [count * duration_s(run["profile"]) for count, run in zip(counts, runs, strict=True)]
    facts = joined_facts([each.facts for each in own], weights)
    return Stored(recipe, facts | {"runs_per_year": counts}, None, own)
