"""Everything that a run's report says, computed beforehand, so that a report only words it and draws it."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wearout.analyses.answer import Answer, OtherModel
from wearout.analyses.stretch import Stretch, worst_stretch
from wearout.analyses.wear import Wear, model_of
from wearout.analyses.worst_days import When, most_damaging_run, when_for_report
from wearout.lifetime_models import LifetimeModel
from wearout.reliability.part_lives import chip_shape
from wearout.stages.run import Run
from wearout.wear.capacitor import ELECTROLYTIC_YEARS
from wearout.wear.ways import TITLES


@dataclass(frozen=True)
class Account:
    """The findings of a run that reached the reliability stage. In a cabinet they are the worst
    submodule's."""

    run: Run
    summary: Mapping[str, Any]
    sentences: Sequence[str]
    """The answer in words."""
    cause: str | None
    """The part that brings most converters down, or `answer.RANDOM`, or None if nothing does."""
    way: str
    """The title of the way of wearing out that makes most of that part's risk."""
    risks: Mapping[tuple[str, str], float]
    """The share of the risk by each part and the title of its way."""
    is_unlimited: bool
    """Whether the life is too long to be stated."""
    maintained_reliability: float | None
    """The converter's reliability over its mission, if that has a maintenance visit."""
    seals_years: float | None
    """The life of the capacitors' seals, if it ends before the life that is stated."""
    chip: str
    """The chip with the most damage, which the remaining fields are about."""
    model: LifetimeModel
    shape: float
    """The Weibull shape of its life."""
    others: Mapping[str, OtherModel]
    wear: Wear | None
    """The cycles that damage `chip`, or None if none does."""
    mechanism: str
    """A phrase that describes the cycles which damage `chip`."""
    stretch: Stretch | None
    """Where they do most harm. It is also None if a stored series cannot be read."""
    when: When | None
    """The damage over time, unless the profile is too long for a run's report to count it again."""


def parts_that_matter(answer: Answer) -> list[str]:
    """Name the part that sets the life, if any does, and then the chip with the most damage."""
    return list(
        dict.fromkeys(name for name in (answer.cause, answer.chip) if name in answer.layout.parts and name)
    )


def account_of(answer: Answer, searched: bool = True) -> Account:
    """Complete an answer. Its most damaging stretch and its worst days are left out unless `searched`."""
    run, chip, wear = answer.run, answer.chip, answer.wear
    stretch = None
    if wear and searched:
        with contextlib.suppress(OSError):
            stretch = worst_stretch(most_damaging_run(run, chip), wear)
    return Account(
        run=run,
        summary=answer.summary,
        sentences=answer.summary["answer"],
        cause=answer.cause,
        way=TITLES[answer.way(answer.cause)] if answer.cause and answer.cause in run.layout.parts else "",
        risks=answer.risks,
        is_unlimited=answer.is_unlimited,
        maintained_reliability=answer.mission_reliability if answer.maintained else None,
        seals_years=ELECTROLYTIC_YEARS if answer.seals_limit else None,
        chip=chip,
        model=model_of(run, chip),
        shape=chip_shape(run.setup),
        others=answer.others,
        wear=wear,
        mechanism=answer.mechanism(chip) if wear else "",
        stretch=stretch,
        when=when_for_report(run, parts_that_matter(answer)) if searched else None,
    )
