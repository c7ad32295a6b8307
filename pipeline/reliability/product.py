"""Converters in series: a product's lives, their range under common errors, and the causes of its risk."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearout.arrays import Floats
from wearout.reliability import lives, uncertainty
from wearout.reliability.arm import Curve, Submodule
from wearout.reliability.part_lives import PartWear, group_wear, stored_weibulls
from wearout.reliability.small_swings import speeds_without_small_swings
from wearout.reliability.stage import converter_of
from wearout.reliability.system import Converter, SubmoduleGroup
from wearout.stages.product import DesignRun, ProductReliability, ProductRun, Risk
from wearout.stages.reliability import Lives
from wearout.stages.run import Run
from wearout.store.parquet import Columns, Labels

ALGORITHM = 1
_LOG_HAZARDS = np.linspace(math.log(1e-16), math.log(1e3), 600)
"""A converter's hazard is tabulated against these cumulative hazards of one of its submodules."""
_B10_HAZARD = -math.log(0.9)
_LOG_YEARS = (-60.0, 460.0)
_ENDLESS_YEARS = 1e100
_HALVINGS = 34


def _hazard(curve: Curve, years: Floats) -> Floats:
    return np.asarray(-np.log1p(-np.clip(curve(years), 0, 1 - 1e-16)))


def _changed_hazard(
    converter: Converter, group: SubmoduleGroup, other: SubmoduleGroup, speeds: Mapping[str, Floats]
) -> Callable[[Floats], Floats]:
    """Give a converter's cumulative hazard over ln(years), if a submodule like `group` is like `other`
    instead, with each part wearing `speeds` times as fast.

    As in `Converter.life_with`, the converter's risk follows that of this one submodule.
    """
    random = {f"random {at}": mode for at, mode in enumerate(converter.random_modes)}
    before = Submodule.of([*converter.wear_modes(group).values(), *random.values()]).modes
    after = {name: mode.life for name, mode in (converter.wear_modes(other) | random).items()}
    lines = [
        (life.shape, math.log(life.scale) - np.log(np.maximum(speeds.get(name, 1.0), 1e-300)))
        for name, life in after.items()
        if math.isfinite(life.scale)
    ]
    if not (before and lines):
        return np.zeros_like
    ones = np.ones((len(before), _LOG_HAZARDS.size))
    years = uncertainty.years_to_hazard([mode.life for mode in before], ones, _LOG_HAZARDS)
    table = np.log(_hazard(converter.curve(), years) + 1e-300)

    def hazard(log_years: Floats) -> Floats:
        total = sum(np.exp(np.minimum(shape * (log_years - scale), 50)) for shape, scale in lines)
        return np.asarray(np.exp(np.interp(np.log(total + 1e-300), _LOG_HAZARDS, table)))

    return hazard


@dataclass
class Series:
    """Converters that must all work, each as many times as its count. One converter alone is a series too."""

    converters: Sequence[Converter]
    counts: Sequence[int]

    @classmethod
    def of(cls, run: DesignRun) -> Self:
        """Give the system of a run that has reached the reliability stage."""
        converters = [converter_of(each, stored_weibulls(each)) for each in run.members]
        return cls(converters, [each.setup.place.count for each in run.members])

    @cached_property
    def member_curves(self) -> list[Curve]:
        """For each member, the probability over the years that one of its copies has failed."""
        pairs = zip(self.converters, self.counts, strict=True)
        return [lives.in_series([converter.curve()] * count) for converter, count in pairs]

    def curve(self) -> Curve:
        """Give the probability over the years that the whole has failed, without maintenance."""
        return lives.in_series(self.member_curves)

    @cached_property
    def lives(self) -> Lives:
        b1, b10, mean = (each if math.isfinite(each) else None for each in lives.summary(self.curve()))
        return {"b1_years": b1, "b10_years": b10, "mttf_years": mean}

    def b10_with(
        self, changes: Sequence[tuple[SubmoduleGroup, SubmoduleGroup, Mapping[str, Floats]]], draws: int = 1
    ) -> Floats:
        """Find the B10 in each of some draws, under each member's arguments for `Converter.life_with`."""
        hazards = [_changed_hazard(each, *own) for each, own in zip(self.converters, changes, strict=True)]
        low, high = (np.full(draws, end) for end in _LOG_YEARS)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            total = sum(count * hazard(middle) for hazard, count in zip(hazards, self.counts, strict=True))
            reached = total >= _B10_HAZARD
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(high < math.log(_ENDLESS_YEARS), np.exp(high), np.inf)


def _b10_at(
    run: ProductRun,
    series: Series,
    speeds: Callable[[Mapping[str, PartWear]], Mapping[str, Floats]],
    draws: int = 1,
) -> Floats:
    """Find the B10 if the parts of each member wore as many times as fast as `speeds` says of them."""
    changes = []
    for member, converter in zip(run.members, series.converters, strict=True):
        group = converter.groups[member.worst_group]
        changes.append((group, group, speeds(group_wear(member, member.worst_group))))
    return series.b10_with(changes, draws)


def _b10_range(run: ProductRun, series: Series) -> list[float | None]:
    """Find the B10's range. In each draw, every part of every member has the same errors."""
    keys = run.members[0].study.uncertainty
    errors = uncertainty.Errors.spread(keys.life_factor, keys.exponent_std, keys.rise_std)

    def speeds(wear: Mapping[str, PartWear]) -> dict[str, Floats]:
        return {part: each.speed_under(errors) for part, each in wear.items()}

    return uncertainty.life_range(_b10_at(run, series, speeds, errors.life.size))


def _causes(member: Run, converter: Converter, years: float, share: float) -> Iterator[Risk]:
    """Divide a member's share of the risk among its parts and their ways, as in its worst submodule."""
    modes = converter.wear_modes(converter.groups[member.worst_group])
    hazards: dict[tuple[str | None, str | None], float] = {
        (part, way): min(float(modes[part].life.cumulative_hazard(years)), 1e300) * of_the_part
        for part, wear in group_wear(member, member.worst_group).items()
        for way, of_the_part in wear.shares.items()
    }
    hazards[None, None] = sum(float(mode.life.cumulative_hazard(years)) for mode in converter.random_modes)
    for (part, way), hazard in hazards.items():
        if hazard > 0:
            own = share * hazard / sum(hazards.values())
            yield {"member": member.setup.place.name, "part": part, "way": way, "share": own}


def _risks(run: ProductRun, series: Series) -> list[Risk]:
    if (years := series.lives["b10_years"]) is None:
        return []
    # Just after the B10, even lives without any spread have begun to end.
    years *= 1 + 1e-5
    hazards = [float(_hazard(curve, np.array([years]))[0]) for curve in series.member_curves]
    found = [
        risk
        for member, converter, hazard in zip(run.members, series.converters, hazards, strict=True)
        for risk in _causes(member, converter, years, hazard / sum(hazards))
    ]
    return sorted(found, key=lambda risk: -risk["share"])


def _table(run: ProductRun) -> Columns:
    """List the Weibull of one copy of each part, as in the members' own tables."""
    rows: list[Any] = [
        (member.setup.place, group, part, weibull)
        for member in run.members
        for group, parts in enumerate(stored_weibulls(member))
        for part, weibull in parts.items()
    ]
    places, groups, parts, weibulls = zip(*rows, strict=True)
    return {
        "member": Labels(tuple(place.name for place in places)),
        "member_count": np.array([place.count for place in places], dtype=np.int32),
        "group": np.array(groups, dtype=np.int32),
        "part": Labels(parts),
        "shape": np.array([each.shape for each in weibulls]),
        "scale_years": np.array([each.scale for each in weibulls]),
        "b10_years": np.array([each.life(0.1) for each in weibulls]),
    }


def compute(run: ProductRun) -> tuple[Columns, ProductReliability]:
    """Compute the table and the result of a product's reliability stage, from those of its members."""
    series = Series.of(run)
    start, end = lives.lives(series.curve(), [1e-5, 0.999], rounds=4)
    if not math.isfinite(end):
        start, end = 1.0, 100.0
    years = np.geomspace(min(start, end / 2), 1.1 * end, 150)
    names = [each.setup.place.name for each in run.members]
    without_small = float(_b10_at(run, series, speeds_without_small_swings)[0])
    return _table(run), ProductReliability(
        converter=series.lives,
        b10_range_years=_b10_range(run, series),
        b10_without_small_swings_years=without_small if math.isfinite(without_small) else None,
        risks=_risks(run, series),
        years=years.tolist(),
        failed=series.curve()(years).tolist(),
        members_failed={
            name: each(years).tolist() for name, each in zip(names, series.member_curves, strict=True)
        },
    )
