"""A study at every point of a grid of values and sites."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearout.analyses.sweep_grid import SITE_KEY, checked_axes, label, sites_of
from wearout.analyses.sweep_parts import TOPOLOGY_KEY, Fitted, fitted, wrong_classes
from wearout.analyses.sweep_tree import INPUT_FAULTS, Outcome, Progress, failure, run_tree
from wearout.errors import InputError, UnknownKeyError
from wearout.store.folder import FORMAT, Folder
from wearout.study.loading import Setup, StudySource, load_study
from wearout.study.merging import flattened

_POINT_FIELDS = ("error", "converter", "weakest_part", "components", "energy", "pv", "stages", "warnings")


@dataclass(frozen=True)
class Grid:
    """The points, with the last axis changing fastest: each one's values, and its study or what is wrong."""

    name: str
    axes: dict[str, list[Any]]
    values: list[dict[str, Any]]
    setups: dict[int, Setup]
    invalid: dict[int, Outcome]


@dataclass(frozen=True)
class Sweep:
    name: str
    axes: dict[str, list[Any]]
    points: list[dict[str, Any]]
    """In the grid's order. Each has `values`, and either `error` or the results of its run."""
    assumptions: list[str]
    parts: dict[int, dict[str, Fitted]] = field(default_factory=dict)
    """Of each valid point, where topologies are compared."""
    unfair: list[str] = field(default_factory=list)
    """Warnings about that comparison."""

    @property
    def compares_topologies(self) -> bool:
        return bool(self.parts)

    @property
    def failed(self) -> list[dict[str, Any]]:
        return [point for point in self.points if "error" in point]

    def summary(self, report: Path) -> dict[str, Any]:
        about = {"warnings": self.warnings(), "assumptions": self.assumptions, "report": str(report)}
        return {"format": FORMAT, "points": self.points, **about}

    def _idle_keys(self) -> Iterator[str]:
        """The keys whose values all lead to the same stored stages."""
        ran = [point for point in self.points if "error" not in point]
        for key in self.axes:
            results: dict[str, list[str]] = {}
            for point in ran:
                others = where(point["values"] | {key: ""})
                results.setdefault(others, []).append(point["stages"]["reliability"]["path"])
            if len(results) < len(ran) and all(len(set(paths)) == 1 for paths in results.values()):
                yield key

    def warnings(self) -> list[str]:
        """Each warning once, with the points that it concerns unless that is all. Of those that differ only
        in their numbers, the first stands for the rest."""
        alike: dict[str, list[tuple[str, dict[str, Any]]]] = {}
        for point in self.points:
            for sentence in point.get("warnings", ()):
                pattern = re.sub(r"(?<![A-Za-z0-9])[0-9][0-9.,]*", "#", sentence)
                alike.setdefault(pattern, []).append((sentence, point["values"]))
        found = self.unfair + [f"{key} changes nothing in this study." for key in self._idle_keys()]
        for (sentence, first), *rest in alike.values():
            if any(other != sentence for other, _ in rest):
                sentence += f" (At {where(first)}, and with their own figures at {len(rest):,} more.)"
            elif len(rest) + 1 < len(self.points) - len(self.failed):
                sentence += f" (At {_which([first, *(values for _, values in rest)])}.)"
            found.append(sentence)
        return found

    def failures(self) -> list[str]:
        """Each reason for a failure once, with its points."""
        alike: dict[str, list[dict[str, Any]]] = {}
        for point in self.failed:
            alike.setdefault(point["error"], []).append(point["values"])
        return [f"There is no result at {_which(points)}. {error}" for error, points in alike.items()]

    def require_a_result(self) -> None:
        if len(self.failed) == len(self.points):
            raise InputError(
                f"Every point failed. At {where(self.points[0]['values'])}: {self.points[0]['error']}"
            )


def where(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={label(value)}" for key, value in values.items())


def _which(points: Sequence[Mapping[str, Any]]) -> str:
    """One point by its values; several by their number, and the values that they share."""
    first, *rest = points
    common = {key: value for key, value in first.items() if all(each[key] == value for each in rest)}
    return " with ".join(filter(None, [f"{len(points):,} points" if rest else "", where(common)]))


def load_grid(
    study: StudySource,
    vary: Mapping[str, Any],
    profiles: Any = None,
    settings: Mapping[str, Any] | None = None,
    model: Any = None,
) -> Grid:
    """Reads each point's study just as a single run would. Refuses an unknown key, a grid past the limit,
    and one without a valid point."""
    sites = sites_of(profiles)
    if sites and (SITE_KEY in vary or SITE_KEY in dict(flattened(settings or {}))):
        raise InputError(f"Both --profile and {SITE_KEY} name the sites. Use one of them.")
    axes = checked_axes(vary, sites)
    if model is not None and (key := next((key for key in axes if key.startswith("lifetime")), None)):
        raise InputError(f"{key} cannot be varied, because `model` stands in for [lifetime]. Remove one.")
    values = [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]
    setups, invalid = {}, {}
    for index, point in enumerate(values):
        changes = dict(point)
        profile = sites[changes.pop(SITE_KEY, next(iter(sites)))] if sites else None
        try:
            setups[index] = load_study(study, {**(settings or {}), **changes}, profile=profile, model=model)
        except UnknownKeyError:
            raise
        except INPUT_FAULTS as error:
            invalid[index] = failure(error)
    if not setups:
        raise InputError(Counter(each["error"] for each in invalid.values()).most_common(1)[0][0])
    return Grid(next(iter(setups.values())).name, axes, values, setups, invalid)


def _require_files(outcomes: Iterable[Outcome]) -> None:
    for path in {stage["path"] for each in outcomes for stage in each.get("stages", {}).values()}:
        if path and not Path(path).exists():
            raise InputError(
                f"{path} was computed, and is not there now. It was deleted, or a worker has another folder "
                "under that path. Run the sweep again to compute what is missing."
            )


def run_grid(
    grid: Grid, folder: Folder, scheduler: str | None = None, progress: Progress | None = None
) -> Sweep:
    """On this machine, or on the Dask cluster of `scheduler`."""
    outcomes, places = dict(grid.invalid), list(grid.setups)
    assumptions: dict[int, list[str]] = {}
    with contextlib.ExitStack() as stack:
        scratch, workers = stack.enter_context(folder.working()), None
        if scheduler is not None:
            from wearout.analyses.cluster import connected

            sources = (
                each.source
                for setup in grid.setups.values()
                for each in setup.runs
                if isinstance(each.source, list)
            )
            profiles = sorted(set(itertools.chain.from_iterable(sources)))
            workers = stack.enter_context(connected(scheduler, scratch, profiles))
        runs = stack.enter_context(contextlib.closing(run_tree(list(grid.setups.values()), folder, workers)))
        for index, outcome in runs:
            outcomes[places[index]] = {name: outcome[name] for name in _POINT_FIELDS if name in outcome}
            assumptions[index] = outcome.get("assumptions", [])
            if progress:
                progress(len(outcomes), len(grid.values))
    _require_files(outcomes.values())
    points = [{"values": values, **outcomes[index]} for index, values in enumerate(grid.values)]
    sentences = itertools.chain.from_iterable(each for _, each in sorted(assumptions.items()))
    studies = {index: each.study for index, each in grid.setups.items() if TOPOLOGY_KEY in grid.axes}
    parts = {index: fitted(study) for index, study in studies.items()}
    return Sweep(
        grid.name, grid.axes, points, list(dict.fromkeys(sentences)), parts, wrong_classes(studies.values())
    )
