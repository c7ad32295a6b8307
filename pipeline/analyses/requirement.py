"""Whether a converter meets its study's `[requirement]`, and under which published lifetime models."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearout.analyses.published import under_published
from wearout.errors import InputError
from wearout.reliability import maintenance, simulation
from wearout.reliability.product import Series
from wearout.reliability.system import Converter
from wearout.results.caveats import beyond_ratings
from wearout.stages.product import DesignRun
from wearout.study.keys.requirement import Requirement
from wearout.study.product import Design
from wearout.text import probability


def requirement_of(design: Design) -> Requirement | None:
    """Give a study's requirement. A product has one only if all its members have the same."""
    first, *others = (each.study.requirement for each in design.members)
    return first if all(each == first for each in others) else None


def _is_maintained(converter: Converter, years: float) -> bool:
    return maintenance.Mission(years, converter.study.system.maintenance_years).visits > 0


def _survival(converter: Converter, years: float) -> float:
    """Find the probability of lasting that long. Under maintenance, every arm is taken to be the weakest."""
    if not _is_maintained(converter, years):
        return 1 - float(converter.curve()(np.array([years]))[0])
    plan = maintenance.Mission(years, converter.study.system.maintenance_years)
    arm, scheme = converter.weakest(converter.spares), converter.scheme(converter.own_scheme)
    try:
        outcome = maintenance.outcome(arm, scheme, plan, converter.study.seed, simulation.USUAL)
    except InputError as error:
        raise InputError(f"requirement.years: {error}", key="requirement.years") from None
    return outcome.reliability**converter.layout.arms


def reliability_at(series: Series, years: float) -> float:
    """Find the probability that all converters of a series last that long, with the study's maintenance."""
    return math.prod(
        _survival(converter, years) ** count
        for converter, count in zip(series.converters, series.counts, strict=True)
    )


def verdict(run: DesignRun) -> dict[str, Any] | None:
    """Give the summary's `requirement` for a run that has reached the reliability stage, if it has one."""
    if (keys := requirement_of(run.setup)) is None:
        return None
    own = Series.of(run)
    reliability = reliability_at(own, keys.years)
    by_model = {name: reliability_at(each, keys.years) for name, each in under_published(run).items()}
    return {
        "years": keys.years,
        "required_reliability": keys.reliability,
        "maintained": any(_is_maintained(each, keys.years) for each in own.converters),
        "met": reliability >= keys.reliability,
        "reliability": reliability,
        "met_under": [name for name, each in by_model.items() if each >= keys.reliability],
        "reliability_by_model": by_model,
    }


def _which_models(found: Mapping[str, Any]) -> str:
    models, met = list(found["reliability_by_model"]), found["met_under"]
    missed = [name for name in models if name not in met]
    if not missed:
        return f"It is met under all {len(models)} published lifetime models."
    if not met:
        return f"It is met under none of the {len(models)} published lifetime models."
    named = ", ".join(met) if len(met) <= len(missed) else f"all but {', '.join(missed)}"
    return f"It is met under {len(met)} of the {len(models)} published lifetime models: {named}."


def sentences(run: DesignRun, summary: Mapping[str, Any]) -> Iterator[str]:
    """Open the answer with the verdict of a summary that has one."""
    if not (found := summary.get("requirement")):
        return
    verdict = "met" if found["met"] else "not met"
    if found["met"] and any(next(beyond_ratings(each), None) for each in run.members):
        verdict += " by wear-out alone"
    upkeep = " with its maintenance" if found["maintained"] else ""
    yield (
        f"The requirement is {verdict}: under the {summary['lifetime_model']} model, the "
        f"{'product' if 'members' in summary else 'converter'} lasts {found['years']:g} years{upkeep} with a "
        f"probability of {probability(found['reliability'])}, and {found['required_reliability']:.12g} is "
        "required."
    )
    yield _which_models(found)
    low, high = (end or math.inf for end in summary["converter"]["b10_range_years"])
    if found["required_reliability"] == 0.9 and not found["maintained"] and low < found["years"] < high:
        yield "The required life lies within the B10's range, so the errors of the model could reverse this."
