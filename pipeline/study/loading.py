"""From what the user gave to a checked study."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wearout import lifetime_models
from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.profiles.errors import ProfileError
from wearout.profiles.files import expand
from wearout.study.device_keys import Peak, fill_devices
from wearout.study.merging import Merged, flattened, merge, nested, numbered
from wearout.study.schema import Study
from wearout.study.study_file import Layer, find_study
from wearout.study.validation import validated

StudySource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Setup:
    """A checked study, with everything that a run needs beside its values."""

    name: str
    study: Study
    model: LifetimeModel
    source: Any
    """The profile: a list of paths, a DataFrame or a Dataset; or None for a made-up one."""
    assumed: list[str]
    """A sentence for each value that the study marks as assumed."""
    warnings: list[str]
    notes: list[str]
    """How the device files were fitted."""
    layers: tuple[Layer, ...]
    own_model: Any = None
    """A model from Python, which stands in for `[lifetime]`."""
    mission_sources: tuple[Any, ...] = ()
    """The `source` of each `[[mission]]`."""
    mission_name: str | None = None
    """Where this is one of a study's `missions`."""

    @property
    def missions(self) -> list["Setup"]:
        """Each `[[mission]]` as a study of one run."""
        if not (study := self.study).mission:
            return []
        runs = [
            replace(
                self,
                study=study.model_copy(update={"profile": each.over(study.profile), "mission": []}),
                source=source,
                mission_sources=(),
                mission_name=each.name,
            )
            for each, source in zip(study.mission, self.mission_sources, strict=True)
        ]
        names = [each.run_name for each in runs]
        return [
            replace(each, mission_name=name if names.count(name) == 1 else f"{name} ({number})")
            for number, (each, name) in enumerate(zip(runs, names, strict=True), 1)
        ]

    @property
    def runs(self) -> list["Setup"]:
        """Those that have one profile each."""
        return self.missions or [self]

    @property
    def in_runs(self) -> bool:
        """Whether the converter stands cold between separate runs."""
        return bool(self.study.mission or self.study.profile.runs_per_year)

    @property
    def run_name(self) -> str:
        if self.source is None:
            return self.mission_name or f"made-up {self.study.profile.made_up}"
        return self.mission_name or (self.source[0].stem if isinstance(self.source, list) else "run")

    def varied(self, settings: Mapping[str, Any], profile: Any = None) -> "Setup":
        """The same study with some dotted keys changed (None removes one), and perhaps another profile."""
        data = None if isinstance(self.source, list) else self.source
        own_model = None if "lifetime.model" in settings else self.own_model
        return _build(self.name, self.layers, settings, data if profile is None else profile, own_model)

    def fitted_to(self, peak: Peak) -> "Setup":
        """The same study with its device files fitted to the current of that peak."""
        data = None if isinstance(self.source, list) else self.source
        # A pattern may match more files by now than those that gave the peak.
        fitted = _build(self.name, self.layers, {}, data, self.own_model, peak)
        return replace(fitted, source=self.source, mission_sources=self.mission_sources)


def lifetime_model(values: Mapping[str, Any]) -> LifetimeModel:
    """The model that a `[lifetime]` table describes."""
    parameters = {key: value for key, value in values.items() if value is not None}
    name, file = parameters.pop("model", "zhang"), parameters.pop("file", None)
    if (name == "table") != (file is not None):
        raise ModelError('lifetime.model = "table" and lifetime.file go together. Give both, or neither.')
    if file is None:
        return lifetime_models.get(name, **parameters)
    from wearout.study.cycling_tables import read_b10_table

    return read_b10_table(Path(file), **parameters)


def _found_in(folder: Path, name: str) -> bool:
    """As a file's name, or as a pattern."""
    with contextlib.suppress(OSError, ValueError, NotImplementedError):
        return (folder / name).exists() or any(folder.glob(name))
    return False


def _settings_layers(first: Layer, settings: Mapping[str, Any]) -> list[Layer]:
    """A path in a setting is relative to the study file, or, if it is not found there, to the current
    folder."""
    beside: dict[str, Any] = {}
    here: dict[str, Any] = {}
    for key, value in flattened(settings):
        path = value[0] if isinstance(value, list) and value else value
        is_path = key.endswith("file") and isinstance(path, str | Path)
        (here if is_path and not _found_in(first.folder, str(path)) else beside)[key] = value
    pairs = ((beside, first.folder), (here, Path.cwd()))
    return [Layer("--set", nested(values), folder) for values, folder in pairs if values]


def _mission_sources(study: Study, merged: Merged, common: Any, where: str) -> Iterator[Any]:
    """`common` is the source of `[profile]`, which serves every mission that names none."""
    for number, mission in enumerate(study.mission, 1):
        keys, about = mission.over(study.profile), f"{where}: mission {number}"
        if not keys.runs_per_year:
            raise InputError(f"{about} has no runs_per_year. Say how often in a year it takes place.")
        if not (mission.file or common is not None or keys.made_up):
            raise InputError(f"{about} names no profile. Give it a file.")
        try:
            own = mission.file and expand(mission.file, merged.folders[f"mission.{number}"])
        except ProfileError as error:
            raise ProfileError(f"{about}: {error}") from None
        yield own or (None if mission.made_up else common)


def _build(
    name: str,
    layers: tuple[Layer, ...],
    settings: Mapping[str, Any],
    profile: Any,
    own_model: Any,
    peak: Peak | None = None,
) -> Setup:
    if isinstance(profile, str | os.PathLike | list | tuple):
        layers = (*layers, Layer("--profile", nested({"profile.file": profile}), Path.cwd()))
        profile = None
    layers = (*layers, *_settings_layers(layers[0], settings))
    where = layers[0].name + (" with its settings" if any(layer.name == "--set" for layer in layers) else "")
    merged = merge(layers)
    warnings, notes = fill_devices(merged, where, peak)
    study = validated(Study, merged.values, where)
    try:
        model = (
            lifetime_model(study.lifetime.model_dump())
            if own_model is None
            else lifetime_models.get(own_model)
        )
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None
    unused = bool(study.mission) and all(each.file or each.made_up for each in study.mission)
    if unused and (profile is not None or any(layer.name == "--profile" for layer in layers)):
        raise InputError(
            f"Every mission of {where} names its own profile, so --profile would change nothing. Replace one "
            "with --set mission.1.file=FILE, or all with --set mission=[] beside --profile."
        )
    if unused and study.profile.file:
        warnings.append("profile.file is not run, since every mission names its own. List it as a mission.")
    if profile is None and study.profile.file and not unused:
        profile = expand(study.profile.file, merged.folders["profile"])
    sources = tuple(_mission_sources(study, merged, profile, where))
    if profile is None and study.profile.made_up is None and not sources:
        raise InputError(f"{where} names no profile. Give --profile FILE, or set profile.file.")
    values = dict(flattened(numbered(merged.values)))
    assumed = [
        f"{key} = {_brief(values[key])}" + (f" ({note})" if note else "")
        for key, note in merged.assumed.items()
        if any(each is None for each in sources or [profile]) or not key.startswith("profile.made_up")
    ]
    warnings = merged.warnings + warnings
    return Setup(name, study, model, profile, assumed, warnings, notes, layers, own_model, sources)


def _brief(value: Any) -> str:
    return f"[{len(value)} values]" if isinstance(value, list) and len(value) > 8 else repr(value)


def load_study(
    study: StudySource, settings: Mapping[str, Any] | None = None, *, profile: Any = None, model: Any = None
) -> Setup:
    """Read and check a study: a TOML file, a built-in case's name, or a mapping with a study's keys.

    `settings` override dotted keys. `profile` is one or more paths, a DataFrame or a Dataset. `model` is a
    lifetime model or a function that stands in for `[lifetime]`.
    """
    if isinstance(study, Mapping):
        name, first = "study", Layer("the study", nested(study), Path.cwd())
    else:
        name, first = Path(study).stem, find_study(os.fspath(study))
    return _build(name, (first,), settings or {}, profile, model)
