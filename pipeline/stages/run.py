"""A study with the stages that it has reached."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from wearout.constants import YEAR_H, YEAR_S
from wearout.errors import InputError
from wearout.parts import layout_of
from wearout.parts.layout import Layout
from wearout.stages.cycles import CyclesResult
from wearout.stages.damage import DamageResult
from wearout.stages.losses import LossesResult
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult
from wearout.stages.reliability import ReliabilityResult
from wearout.stages.thermal import ThermalResult
from wearout.store.folder import Folder
from wearout.store.stages import Stored
from wearout.study.loading import Setup
from wearout.study.schema import Study

Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    """Each stage's result is the attribute of its name, if the stage is among `stages`.

    In a study of several missions, each mission is a run of its own up to the cycles. The study's `power`,
    `losses`, `thermal` and `cycles` are then those of the whole year, and it has no `profile`.
    """

    setup: Setup
    folder: Folder
    stages: dict[str, Stored]
    computed: frozenset[str] = frozenset()
    """The stages that were computed for this run, and not reused."""

    @property
    def study(self) -> Study:
        return self.setup.study

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.study)

    @property
    def members(self) -> tuple["Run", ...]:
        """A converter that stands alone is the only member of its product."""
        return (self,)

    @cached_property
    def _missions(self) -> list["Run"]:
        joined = {stage: stored.runs for stage, stored in self.stages.items() if stored.runs}
        return [
            Run(setup, self.folder, {stage: own[at] for stage, own in joined.items()}, self.computed)
            for at, setup in enumerate(self.setup.missions)
        ]

    @property
    def runs(self) -> list["Run"]:
        """The runs that have one profile each: the study's missions, or else this run alone."""
        return self._missions or [self]

    @cached_property
    def profile(self) -> ProfileResult:
        assert not self._missions, "Each of `runs` has a profile of its own."
        return ProfileResult.from_stored(self.stages["profile"].facts)

    def _of_the_year(
        self,
        stage: str,
        from_stored: Callable[[Mapping[str, Any]], Result],
        combined: Callable[[Sequence[Result], Sequence[float]], Result],
    ) -> Result:
        found = [from_stored(each.stages[stage].facts) for each in self.runs]
        if not self._missions:
            return found[0]
        return combined(found, [each.hours_per_year for each in self._missions])

    @cached_property
    def power(self) -> PowerResult:
        return self._of_the_year("power", PowerResult.from_stored, PowerResult.combined)

    @cached_property
    def losses(self) -> LossesResult:
        return self._of_the_year("losses", LossesResult.from_stored, LossesResult.combined)

    @cached_property
    def thermal(self) -> ThermalResult:
        return self._of_the_year("thermal", ThermalResult.from_stored, ThermalResult.combined)

    @cached_property
    def cycles(self) -> CyclesResult:
        return self._of_the_year("cycles", CyclesResult.from_stored, CyclesResult.combined)

    @cached_property
    def damage(self) -> DamageResult:
        return DamageResult.from_stored(self.stages["damage"].facts)

    @cached_property
    def reliability(self) -> ReliabilityResult:
        return ReliabilityResult.from_stored(self.stages["reliability"].facts)

    @property
    def worst_group(self) -> int:
        """The group of submodules with the most damage. Before there is any damage, it is the hottest."""
        return self.damage.worst if "damage" in self.stages else 0

    @property
    def samples(self) -> int:
        """The length of the profile, or of one run of each mission together."""
        return sum(each.profile.samples for each in self.runs)

    @property
    def profiles_per_year(self) -> float:
        """How often this run's one profile takes place in a year."""
        return self.study.profile.runs_per_year or YEAR_S / self.profile.duration_s

    @property
    def hours_per_year(self) -> float:
        """The hours of a year in which the converter runs, and so ages."""
        if not self.setup.in_runs:
            return YEAR_H
        return sum(each.profiles_per_year * each.profile.duration_s for each in self.runs) / 3600

    def check_hours(self) -> None:
        """Refuse runs that add up to more hours than a year has."""
        if self.hours_per_year > YEAR_H * (1 + 1e-9):
            lengths = ", ".join(f"{each.profile.duration_s:,.10g} s" for each in self.runs)
            raise InputError(
                f"The runs add up to {self.hours_per_year:,.1f} hours a year, and a year has {YEAR_H:,.0f}. "
                f"Lower runs_per_year, or check the length of a run ({lengths})."
            )
