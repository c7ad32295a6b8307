"""The profile stage: a study's source, read, regenerated and averaged as the study asks."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.operation.record import Record, Records
from wearout.profiles.series import Chunk, Profile
from wearout.profiles.travel import with_acceleration
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Context, Streamed
from wearout.study.loading import Setup

COARSE_S = 10
"""A longer step hides changes of load that damage the chips."""


@dataclass(frozen=True)
class Shape:
    """What later stages need to know before they see a sample."""

    step_s: float
    columns: Sequence[str]
    seeded: bool
    """Whether the samples depend on the study's seed."""
    source_step_s: float

    @property
    def is_wind(self) -> bool:
        return "wind_m_s" in self.columns

    @property
    def is_sun(self) -> bool:
        return "poa_w_m2" in self.columns

    @property
    def has_reactive(self) -> bool:
        return "q_var" in self.columns or "q_pu" in self.columns


class Source:
    """Opens the profile only if someone asks for it. Once it has a `record_key`, it shares `records`."""

    def __init__(self, setup: Setup, records: Records | None = None) -> None:
        self._setup, self._records = setup, records
        self.record_key: str | None = None

    @cached_property
    def missions(self) -> list["Source"]:
        return [Source(each, self._records) for each in self._setup.missions]

    @cached_property
    def _record(self) -> Record:
        if self._records and self.record_key:
            return self._records.get(self.record_key, self._setup)
        return Record(self._setup)

    @cached_property
    def _opened(self) -> tuple[Profile, Shape]:
        from wearout.profiles.averaging import average
        from wearout.profiles.wind.regeneration import regenerate

        keys, seed = self._setup.study.profile, self._setup.study.seed
        profile = self._record.profile
        source_step_s, seeded, wind = (
            profile.step_s,
            self._setup.source is None,
            "wind_m_s" in profile.columns,
        )
        if wind and keys.regenerate and profile.step_s > 1:
            profile, seeded = self._record.regenerated, True
        if keys.average_s:
            profile = average(profile, keys.average_s)
        if keys.regenerate_average:
            if not (wind and keys.average_s and keys.average_s > 1):
                raise InputError(
                    "profile.regenerate_average needs a wind profile, and profile.average_s above 1 s."
                )
            profile, seeded = regenerate(profile, seed, stream=1), True
        columns = [name for name in profile.columns if name != "wind_std_m_s"]
        columns += ["acceleration_m_s2"] * ("speed_m_s" in columns)
        return profile, Shape(float(profile.step_s), columns, seeded, float(source_step_s))

    @property
    def profile(self) -> Profile:
        return self._opened[0]

    @property
    def shape(self) -> Shape:
        return self._opened[1]

    def _breaks(self) -> list[float]:
        return [each / round(self.shape.step_s / self.shape.source_step_s) for each in self._record.breaks()]

    def chunks(self) -> Iterator[Chunk]:
        ambient_c = self._setup.study.profile.ambient_c if self._setup.source is None else None
        chunks = self.profile.chunks()
        if "speed_m_s" in self.shape.columns:
            chunks = with_acceleration(chunks, self.shape.step_s, self._breaks)
        for chunk in chunks:
            chunk = {name: chunk[name] for name in self.shape.columns}
            if ambient_c is not None:
                chunk["ambient_c"] = np.full_like(chunk["ambient_c"], ambient_c)
            yield chunk

    def timing(self) -> dict[str, Any]:
        """What `moment` needs, as far as it is known yet."""
        return {"shape": asdict(self.shape), **asdict(self.profile.notes())}


class ProfileStage(Streamed):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._overview = Overview()

    def tasks(self) -> list[Callable[[Chunk], Chunk]]:
        return [self._feed]

    def _feed(self, source: Chunk) -> Chunk:
        self._overview.feed(source)
        return source

    def facts(self) -> dict[str, Any]:
        overview = self._overview
        return self.context.notes() | {
            "samples": overview.samples,
            "extremes": {name: overview.extremes(name) for name in self.context.shape.columns},
            "overview": overview.facts(),
        }


def moment(sample: int, facts: Mapping[str, Any]) -> str:
    """Where a sample lies, in words. Samples are counted from 0, as in the stages' tables."""
    elapsed_s = sample * facts["shape"]["step_s"]
    words = f"sample {sample} ({elapsed_s:.10g} s into the profile"
    if facts["start"]:
        elapsed_s += sum(length_s for before_s, length_s in facts["cuts"] if before_s <= elapsed_s)
        stamp = datetime.datetime.fromisoformat(facts["start"]) + datetime.timedelta(seconds=elapsed_s)
        words += f", {stamp.isoformat(' ')}"
    return words + ")"
