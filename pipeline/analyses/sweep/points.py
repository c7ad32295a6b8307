"""Run a study at every point of a grid of values and sites."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearout.analyses.sweep.grid import SITE_KEY, checked_axes, label, sites_of
from wearout.analyses.sweep.parts import TOPOLOGY_KEY, Fitted, fitted, wrong_classes
from wearout.engine.cluster import workers_at
from wearout.engine.many import Batch, Progress
from wearout.errors import InputError, UnknownKeyError
from wearout.results.caveats import broken_ratings
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun
from wearout.store.folder import FORMAT, Folder
from wearout.study.loading import Setup, StudySource
from wearout.study.merging import flattened
from wearout.study.product import Design, load_design
from wearout.study.schema import Study
from wearout.text import of_whom

_POINT_FIELDS = (
    "converter",
    "weakest_part",
    "weakest_member",
    "components",
    "energy",
    "pv",
    "stages",
    "warnings",
    "assumptions",
)
_OUTCOME = ("converter", "components", "energy", "beyond_rating")


@dataclass(frozen=True)
class Grid:
    """The points of a sweep, with the last axis changing fastest. Each has its study, or else its fault."""

    name: str
    axes: dict[str, list[Any]]
    values: list[dict[str, Any]]
    variants: dict[int, Design | InputError]


@dataclass(frozen=True)
class Sweep:
    """A sweep that has been run."""

    name: str
    axes: dict[str, list[Any]]
    points: list[dict[str, Any]]
    """The points are in the grid's order. Each has `values`, and either `error` or the results of its run."""
    assumptions: list[str]
    parts: dict[int, dict[str, Fitted]] = field(default_factory=dict)
    """Where topologies are compared, these are the parts of each valid point."""
    unfair: list[str] = field(default_factory=list)
    """A warning for each topology whose parts make the comparison unfair."""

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
        """Find the keys whose values all give the same results."""
        ran = [point for point in self.points if "error" not in point]
        for key in self.axes:
            results: dict[str, list[Any]] = {}
            for point in ran:
                others = where(point["values"] | {key: ""})
                results.setdefault(others, []).append([point[name] for name in _OUTCOME])
            if len(results) < len(ran) and all(each == own[0] for own in results.values() for each in own):
                yield key

    def warnings(self) -> list[str]:
        """Give each warning once, with the points that it concerns unless that is all. Of those that differ
        only in their numbers, the first stands for the rest."""
        alike: dict[str, list[tuple[str, dict[str, Any]]]] = {}
        for point in self.points:
            for sentence in point.get("warnings", ()):
                pattern = re.sub(r"(?<![A-Za-z0-9])[0-9][0-9.,]*", "#", sentence)
                alike.setdefault(pattern, []).append((sentence, point["values"]))
        found = self.unfair + [f"{key} changes nothing in this study." for key in self._idle_keys()]
        for (sentence, first), *rest in alike.values():
            kind = type(sentence)
            if any(other != sentence for other, _ in rest):
                sentence += f" (At {where(first)}, and with their own figures at {len(rest):,} more.)"
            elif len(rest) + 1 < len(self.points) - len(self.failed):
                sentence += f" (At {_which([first, *(values for _, values in rest)])}.)"
            found.append(kind(sentence))
        return found

    def failures(self) -> list[str]:
        """Give each reason for a failure once, with its points."""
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
    """Name one point by its values, and several by their number and the values that they share."""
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
    """Load each point's study just as a single run would. Refuse an unknown key, a grid past the limit,
    and one without a valid point."""
    sites = sites_of(profiles)
    if sites and (SITE_KEY in vary or SITE_KEY in dict(flattened(settings or {}))):
        raise InputError(f"Both `profiles` and {SITE_KEY} name the sites. Use one of them.")
    axes = checked_axes(vary, sites)
    if model is not None and (
        key := next((key for key in axes if re.match(r"(member\.[^.]+\.)*lifetime", key)), None)
    ):
        raise InputError(f"{key} cannot be varied, because `model` stands in for [lifetime]. Remove one.")
    values = [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]
    variants: dict[int, Design | InputError] = {}
    for index, point in enumerate(values):
        changes = dict(point)
        profile = sites[changes.pop(SITE_KEY, next(iter(sites)))] if sites else None
        try:
            variants[index] = load_design(
                study, {**(settings or {}), **changes}, profile=profile, model=model
            )
        except UnknownKeyError:
            raise
        except InputError as error:
            variants[index] = error
    for variant in variants.values():
        if not isinstance(variant, InputError):
            return Grid(variant.name, axes, values, variants)
    faults = [each for each in variants.values() if isinstance(each, InputError)]
    counts = Counter(map(str, faults))
    raise max(faults, key=lambda fault: counts[str(fault)])


def _point_of(run: DesignRun) -> dict[str, Any]:
    summary = summarize(run)
    point = {name: summary[name] for name in _POINT_FIELDS if name in summary}
    broken = [each.setup.place.part(what) for each in run.members for what in broken_ratings(each)]
    return point | {"beyond_rating": ", ".join(broken) or None}


def _require_files(points: Iterable[Mapping[str, Any]]) -> None:
    for path in {stage["path"] for each in points for stage in each.get("stages", {}).values()}:
        if path and not Path(path).exists():
            raise InputError(
                f"{path} was computed, and is not there now. It was deleted, or a worker has another folder "
                "under that path. Run the sweep again to compute what is missing."
            )


def _unfair(grid: Grid) -> list[str]:
    """Check the voltage classes of each member whose topology is varied."""
    studies: dict[str, list[Study]] = {}
    if any(key.endswith(TOPOLOGY_KEY) for key in grid.axes):
        for design in grid.variants.values():
            for member in () if isinstance(design, InputError) else design.members:
                studies.setdefault(member.place.name, []).append(member.study)
    return of_whom({name: wrong_classes(own) for name, own in studies.items()})


def run_grid(
    grid: Grid, folder: Folder, scheduler: str | None = None, progress: Progress | None = None
) -> Sweep:
    """Run every point, in this process or on the Dask cluster of `scheduler`."""
    points: list[dict[str, Any]] = [{"values": values} for values in grid.values]
    with (
        Batch(folder, progress) as batch,
        workers_at(scheduler, batch.scratch, grid.variants, progress) as workers,
    ):
        for index, outcome in batch.run_all(grid.variants, _point_of, workers):
            points[index] |= {"error": str(outcome)} if isinstance(outcome, InputError) else outcome
    _require_files(points)
    assumptions = dict.fromkeys(sentence for point in points for sentence in point.pop("assumptions", ()))
    parts = {
        index: fitted(each.study)
        for index, each in grid.variants.items()
        if isinstance(each, Setup) and TOPOLOGY_KEY in grid.axes
    }
    return Sweep(grid.name, grid.axes, points, list(assumptions), parts, _unfair(grid))
