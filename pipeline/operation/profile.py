"""The profile stage: a study's source, read, regenerated and averaged as the study asks."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xxhash

from wearout.errors import InputError
from wearout.operation.record import Record, Records, array_inputs, needs_inputs
from wearout.profiles.averaging import average
from wearout.profiles.made_up import air_of
from wearout.profiles.options import ReadOptions
from wearout.profiles.series import Chunk, Profile
from wearout.profiles.travel import with_acceleration
from wearout.profiles.wind.regeneration import regenerate
from wearout.stages.profile import ProfileResult, Shape
from wearout.store import folder
from wearout.streaming.overview import Overview
from wearout.streaming.streamed import Checksum, Chunks, Context, Streamed
from wearout.study.loading import Setup
from wearout.study.merging import table_values
from wearout.study.schema import Study

COARSE_S = 10
"""A longer step hides changes of load that damage the chips."""


def _data_checksum(data: Any) -> str:
    """Make a checksum of a DataFrame's or Dataset's values, names, types and attributes."""
    import pandas as pd
    import xarray as xr

    if isinstance(data, pd.DataFrame):
        about, frames = [data.attrs, data.index.names, data.index.dtype], [data]
    elif isinstance(data, xr.Dataset):
        about = [
            data.attrs,
            *((name, each.dims, each.shape, each.attrs) for name, each in data.variables.items()),
        ]
        frames = [pd.DataFrame({"value": each.values.ravel()}) for each in data.variables.values()]
    else:
        raise InputError(
            f"A profile is a path, a pandas DataFrame or an xarray Dataset, not {type(data).__name__}."
        )
    digest = xxhash.xxh3_128(repr(about).encode())
    for frame in frames:
        digest.update(repr(list(zip(frame.columns, frame.dtypes, strict=True))).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
    return digest.hexdigest()


def _record_inputs(setup: Setup, checksum: Checksum) -> dict[str, Any]:
    """List what the record depends on, which is the profile before any regeneration or averaging."""
    study = setup.study
    if setup.source is None:
        inputs = table_values(study, "profile", "made_up", "made_up_days", "ambient_c")
        if air_of(study.profile.made_up, study.profile.made_up_air) == "outdoors":
            inputs["profile.made_up_air"] = "outdoors"
    else:
        inputs = table_values(study, "profile", *ReadOptions.model_fields, "scale_to_rated")
        inputs |= needs_inputs(setup)
        if isinstance(setup.source, list):
            inputs["profile.file"] = [checksum(path) for path in setup.source]
        else:
            inputs["profile.file"] = _data_checksum(setup.source)
    if study.pv:
        inputs |= array_inputs(study) | {"the duty": "solar"}
    return inputs


def _shifted(chunk: Chunk, study: Study) -> Chunk:
    """Move a logged coolant temperature and a logged DC voltage as the study asks."""
    offset_k, scale = study.profile.coolant_offset_k, study.profile.dc_voltage_scale
    if offset_k and "coolant_c" in chunk:
        chunk["coolant_c"] = chunk["coolant_c"] + np.float32(offset_k)
    if scale and "dc_voltage_v" in chunk:
        chunk["dc_voltage_v"] = chunk["dc_voltage_v"] * np.float32(scale)
        if "modulation" in chunk:
            chunk["modulation"] = chunk["modulation"] / np.float32(scale)
    return chunk


class Source:
    """A study's profile, which is opened only if someone asks for its shape or its samples.

    Runs that differ only in their averaging can share `records`, so that the file is read once.
    """

    def __init__(self, setup: Setup, records: Records | None = None) -> None:
        self._setup, self._records = setup, records

    @cached_property
    def missions(self) -> list["Source"]:
        return [Source(each, self._records) for each in self._setup.missions]

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        """List what the profile stage depends on. The seed is left out, since only `shape` can say whether
        it matters."""
        keys = ("regenerate", "average_s", "regenerate_average", "coolant_offset_k", "dc_voltage_scale")
        return table_values(self._setup.study, "profile", *keys) | _record_inputs(self._setup, checksum)

    @cached_property
    def _record(self) -> Record:
        if self._records is None:
            return Record(self._setup)
        key = folder.digest_of([_record_inputs(self._setup, folder.checksum), self._setup.study.seed])
        return self._records.get(key, self._setup)

    @cached_property
    def _opened(self) -> tuple[Profile, Shape]:
        keys, profile = self._setup.study.profile, self._record.profile
        source_step_s = profile.step_s
        seeded, is_wind = self._setup.source is None, "wind_m_s" in profile.columns
        if is_wind and keys.regenerate and profile.step_s > 1:
            profile, seeded = self._record.regenerated, True
        if keys.average_s:
            profile = average(profile, keys.average_s)
        if keys.regenerate_average:
            if not (is_wind and keys.average_s and keys.average_s > 1):
                raise InputError(
                    "profile.regenerate_average needs a wind profile, and profile.average_s above 1 s."
                )
            profile, seeded = regenerate(profile, self._setup.study.seed, stream=1), True
        columns = [name for name in profile.columns if name != "wind_std_m_s"]
        if "speed_m_s" in columns:
            columns.append("acceleration_m_s2")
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
        """Read the samples, with the columns of `shape`."""
        ambient_c = self._setup.study.profile.ambient_c if self._setup.source is None else None
        chunks = self.profile.chunks()
        if "speed_m_s" in self.shape.columns:
            chunks = with_acceleration(chunks, self.shape.step_s, self._breaks)
        for chunk in chunks:
            chunk = {name: chunk[name] for name in self.shape.columns}
            if ambient_c is not None:
                chunk["ambient_c"] = np.full_like(chunk["ambient_c"], ambient_c)
            yield _shifted(chunk, self._setup.study)


class ProfileStage(Streamed):
    """Passes the source's samples on, and keeps an overview of them."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._overview = Overview()

    @staticmethod
    def reads(study: Study) -> tuple[str, ...]:
        return ("source",)

    def tasks(self) -> list[Callable[[Chunks], Chunk]]:
        return [self._feed]

    def _feed(self, chunks: Chunks) -> Chunk:
        profile: Chunk = chunks["source"]
        self._overview.feed(profile)
        return profile

    def result(self) -> dict[str, Any]:
        overview, shape = self._overview, self.context.shape
        extremes = {name: overview.extremes(name) for name in shape.columns}
        return ProfileResult(
            shape, self.context.notes(), overview.samples, extremes, overview.facts()
        ).stored()
