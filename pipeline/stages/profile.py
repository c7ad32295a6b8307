"""The result of the profile stage."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from wearout.profiles.series import Notes
from wearout.stages.stored_form import stored_form, typed


@dataclass(frozen=True)
class Shape:
    """What later stages need to know of a profile before they see a sample."""

    step_s: float
    columns: Sequence[str]
    seeded: bool
    """Whether the samples depend on the study's seed."""
    source_step_s: float
    """The step of the file, before any regeneration or averaging."""

    @property
    def is_wind(self) -> bool:
        return "wind_m_s" in self.columns

    @property
    def is_sun(self) -> bool:
        return "poa_w_m2" in self.columns

    @property
    def has_reactive(self) -> bool:
        return "q_var" in self.columns or "q_pu" in self.columns


@dataclass(frozen=True)
class ProfileResult:
    """What is known of one profile. The profiles of several missions do not combine into one."""

    shape: Shape
    notes: Notes
    samples: int
    extremes: Mapping[str, Sequence[float]]
    """Each column's least and greatest value."""
    overview: Mapping[str, Any]

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return typed(cls, stored, shape=typed(Shape, stored["shape"]), notes=typed(Notes, stored))

    def stored(self) -> dict[str, Any]:
        values: dict[str, Any] = stored_form(self)
        return {"start": None, **values.pop("notes"), **values}

    @property
    def duration_s(self) -> float:
        return self.samples * self.shape.step_s

    def moment(self, sample: int) -> str:
        """Say in words where a sample lies."""
        return moment(sample, self.shape, self.notes)


def moment(sample: int, shape: Shape, notes: Notes) -> str:
    """Say in words where a sample lies. Samples are counted from 0, as in the stages' tables."""
    elapsed_s = sample * shape.step_s
    words = f"sample {sample} ({elapsed_s:.10g} s into the profile"
    if notes.start:
        elapsed_s += sum(length_s for before_s, length_s in notes.cuts if before_s <= elapsed_s)
        stamp = datetime.datetime.fromisoformat(notes.start) + datetime.timedelta(seconds=elapsed_s)
        words += f", {stamp.isoformat(' ')}"
    return words + ")"
