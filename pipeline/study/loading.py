"""Load a study, check it, and vary it."""

import contextlib
import copy
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from wearout import lifetime_models
from wearout.errors import InputError, UnusedProfileError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.profiles.errors import ProfileError
from wearout.profiles.files import expand
from wearout.study.device_keys import Peak, fill_devices
from wearout.study.given_keys import fill_given
from wearout.study.keys.converter import is_custom
from wearout.study.members import RELATIVE
from wearout.study.merging import Merged, flattened, is_product, merge, nested, numbered
from wearout.study.schema import Study
from wearout.study.study_file import Layer, find_study
from wearout.study.validation import validated

StudySource = str | os.PathLike[str] | Mapping[str, Any]

_SETTINGS_LAYER, _PROFILE_LAYER = "the settings", "the profile"
_DEVICE_TABLES = ("igbt", "mosfet", "diode", "chips")


@dataclass(frozen=True)
class Place:
    """Where a converter stands in a product. The defaults are those of one that stands alone."""

    name: str = ""
    count: int = 1
    studies: tuple[Study, ...] = field(default=(), repr=False)
    """The studies of all the product's members, which share one reading of the profile."""
    numbers: tuple[int, ...] = ()
    """Its number among the members, after those of the members that it lies within."""
    unscaled: Mapping[str, float] = field(default_factory=dict)
    """Its own values of those keys in `RELATIVE` that the product has changed."""

    def part(self, name: str) -> str:
        """Name one of the converter's parts as the product's results do, such as "grid.S1"."""
        return f"{self.name}.{name}" if self.name else name

    def key(self, key: str) -> str:
        """Give the setting that changes a key of this converter alone."""
        return "".join(f"member.{name}." for name in self.name.split(".") if name) + key


@dataclass(frozen=True)
class Setup:
    """A checked study, with everything that a run needs beside its values.

    To change a study, call `varied`, which checks the result as if the user had written it.
    """

    name: str
    study: Study
    model: LifetimeModel
    source: Any = None
    """The profile is a list of paths, a DataFrame or a Dataset, or None where it is made up."""
    assumed: list[str] = field(default_factory=list)
    """Each value that the study marks as assumed has a sentence here."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """These sentences say how the device files were fitted."""
    layers: tuple[Layer, ...] = ()
    """The study file and the settings over it. A study that was reopened from its results has none."""
    own_model: Any = None
    """A model that the caller gave, which stands in for `[lifetime]`."""
    mission_sources: tuple[Any, ...] = ()
    """Each `[[mission]]` has its own `source` here."""
    mission_name: str | None = None
    """The mission's name, where this is one of a study's `missions`."""
    written: Merged = field(default_factory=Merged, repr=False)
    """The layers merged into one, before any device file has filled in its values."""
    case_model: LifetimeModel | None = None
    """The model of `[lifetime.case]`, if the study has that table."""
    place: Place = field(default_factory=Place)

    @property
    def members(self) -> tuple["Setup", ...]:
        """A converter that stands alone is the only member of its product."""
        return (self,)

    @property
    def relative(self) -> Mapping[str, float]:
        """The study's own values of the keys in `RELATIVE`, which a product has too."""
        return {key: self.place.unscaled.get(key, attrgetter(key)(self.study)) for key in RELATIVE}

    @property
    def missions(self) -> list["Setup"]:
        """Give each `[[mission]]` as a study of one run, under a name that no other has."""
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
        """Give the setups that have one profile each: the missions, or else this one."""
        return self.missions or [self]

    @property
    def in_runs(self) -> bool:
        """Say whether the converter stands cold between separate runs."""
        return bool(self.study.mission or self.study.profile.runs_per_year)

    @property
    def run_name(self) -> str:
        """Name this run after its mission, or else after its profile."""
        if self.source is None:
            return self.mission_name or f"made-up {self.study.profile.made_up}"
        return self.mission_name or (self.source[0].stem if isinstance(self.source, list) else "run")

    def varied(
        self, settings: Mapping[str, Any] | None = None, profile: Any = None, model: Any = None
    ) -> "Setup":
        """Give the same study with other `settings`, another `profile` or another lifetime `model`.

        The arguments are as for `load_study`, and a setting of None removes its key. Other settings or
        another profile may change the peak current, so they undo `fitted_to`.
        """
        if not settings and profile is None:
            return self if model is None else self._under(model)
        if profile is None and not isinstance(self.source, list):
            profile = self.source
        if model is None and "lifetime.model" not in dict(flattened(settings or {})):
            model = self.own_model
        layers, data = with_overrides(self.layers, settings or {}, profile)
        return replace(build(self.name, layers, data, model), place=self.place)

    def _under(self, model: Any) -> "Setup":
        """Put a model in the place of `[lifetime]`, whose assumed values then bear on nothing."""
        assumed = [
            each
            for each in self.assumed
            if each.startswith("lifetime.case.") or not each.startswith("lifetime.")
        ]
        return replace(self, model=lifetime_models.get(model), own_model=model, assumed=assumed)

    def fitted_to(self, peak: Peak) -> "Setup":
        """Fit the study's device files to the current at a duty's peak.

        Only the devices change, and the DC voltage where the study leaves that to the profile.
        """
        fitted, _, warnings, notes = _with_devices(self.written, _named(self.layers), peak)
        tables = {name: getattr(fitted, name) for name in _DEVICE_TABLES if name in fitted.model_fields_set}
        if self.study.converter.dc_voltage_v is None:
            tables["converter"] = fitted.converter
        return replace(self, study=self.study.model_copy(update=tables), warnings=warnings, notes=notes)


def lifetime_model(values: Mapping[str, Any]) -> LifetimeModel:
    """Make the model that a `[lifetime]` table describes."""
    parameters = {key: value for key, value in values.items() if value is not None}
    name, file = parameters.pop("model", "zhang"), parameters.pop("file", None)
    if (name == "table") != (file is not None):
        raise ModelError(
            'lifetime.model = "table" and lifetime.file go together. Give both, or neither.',
            key="lifetime.file",
        )
    if file is None:
        return lifetime_models.get(name, **parameters)
    from wearout.study.cycling_tables import read_b10_table  # It loads the readers of tables.

    return read_b10_table(Path(file), **parameters)


def study_case_model(study: Study) -> LifetimeModel | None:
    """Make the model of the study's `[lifetime.case]`, if it has that table."""
    if study.lifetime.case is None:
        return None
    try:
        return lifetime_model(study.lifetime.case.model_dump())
    except ModelError as error:
        # A model's messages name its parameters as keys of `[lifetime]`.
        raise ModelError(
            str(error).replace("lifetime.", "lifetime.case."), key="lifetime.case.model"
        ) from None


def _found_in(folder: Path, name: str) -> bool:
    """Check whether a folder holds a file of that name, or one that matches it as a pattern."""
    with contextlib.suppress(OSError, ValueError, NotImplementedError):
        return (folder / name).exists() or any(folder.glob(name))
    return False


def _settings_layers(first: Layer, settings: Mapping[str, Any]) -> list[Layer]:
    """Turn settings into layers. A path is relative to the study file if it is found there, and otherwise
    to the current folder."""
    beside: dict[str, Any] = {}
    here: dict[str, Any] = {}
    for key, value in flattened(settings):
        inner = flattened(numbered({key: value}))  # A list of missions names files too.
        path = next((each for name, each in inner if name.endswith("file")), None)
        path = path[0] if isinstance(path, list) and path else path
        elsewhere = isinstance(path, str | Path) and not _found_in(first.folder, str(path))
        (here if elsewhere else beside)[key] = value
    pairs = ((beside, first.folder), (here, Path.cwd()))
    return [
        Layer(_SETTINGS_LAYER, nested(values), folder, is_setting=True) for values, folder in pairs if values
    ]


def _named(layers: tuple[Layer, ...]) -> str:
    """Name a study as its messages do."""
    if any(layer.name == _SETTINGS_LAYER for layer in layers):
        return f"{layers[0].name} with its settings"
    return layers[0].name


def _with_devices(
    written: Merged, where: str, peak: Peak | None
) -> tuple[Study, Merged, list[str], list[str]]:
    """Fill in what the device files give. Return the checked study, its values, warnings and notes."""
    filled = copy.deepcopy(written)
    if is_custom(filled.values.get("converter")):
        warnings, notes = fill_given(filled, where)
    else:
        warnings, notes = fill_devices(filled, where, peak)
    return validated(Study, filled.values, where), filled, filled.warnings + warnings, notes


def _files(patterns: Any, folder: Path, key: str, about: str = "") -> list[Path]:
    """Find the files that the study's `key` names."""
    try:
        return expand(patterns, folder)
    except ProfileError as error:
        raise ProfileError(f"{about}{error}", key=key) from None


def _mission_sources(study: Study, merged: Merged, common: Any, where: str) -> Iterator[Any]:
    """Give each mission's profile. The `common` one of `[profile]` serves those that name none."""
    for number, mission in enumerate(study.mission, 1):
        keys, about, table = mission.over(study.profile), f"{where}: mission {number}", f"mission.{number}"
        if not keys.runs_per_year:
            raise InputError(
                f"{about} has no runs_per_year. Say how often in a year it takes place.",
                key=f"{table}.runs_per_year",
            )
        if mission.file:
            yield _files(mission.file, merged.folders[table], f"{table}.file", f"{about}: ")
        elif common is None and not keys.made_up:
            raise InputError(f"{about} names no profile. Give it a file.", key=f"{table}.file")
        else:
            yield None if mission.made_up else common


def with_overrides(
    layers: tuple[Layer, ...], settings: Mapping[str, Any], profile: Any
) -> tuple[tuple[Layer, ...], Any]:
    """Add the layers for a profile's paths and for settings. Also return a profile that is held in memory."""
    if isinstance(profile, str | os.PathLike | list | tuple):
        layers = (*layers, Layer(_PROFILE_LAYER, nested({"profile.file": profile}), Path.cwd()))
        profile = None
    return (*layers, *_settings_layers(layers[0], settings)), profile


def build(name: str, layers: tuple[Layer, ...], profile: Any, own_model: Any) -> Setup:
    """Merge and check the layers of one converter. `profile` is one that is held in memory, if any."""
    if is_product(layers):
        raise InputError(
            f"{layers[0].name} is a product of several converters, and this takes one converter. Give it "
            "the study of one [[member]] instead, with the product's `profile`."
        )
    where, written = _named(layers), merge(layers)
    study, filled, warnings, notes = _with_devices(written, where, None)
    try:
        if own_model is None:
            model = lifetime_model(study.lifetime.of_the_junction())
        else:
            model = lifetime_models.get(own_model)
        case_model = study_case_model(study)
    except ModelError as error:
        named = (
            f"lifetime.{key}" for key in study.lifetime.of_the_junction() if f"lifetime.{key}" in str(error)
        )
        raise ModelError(f"{where}: {error}", key=error.key or next(named, None)) from None
    unused = bool(study.mission) and all(each.file or each.made_up for each in study.mission)
    if unused and (profile is not None or any(layer.name == _PROFILE_LAYER for layer in layers)):
        raise UnusedProfileError(
            f"Every mission of {where} names its own profile, so `profile` would change nothing. Replace one "
            "by setting mission.1.file, or all by setting mission=[] beside `profile`.",
            key="profile.file",
        )
    if unused and study.profile.file:
        warnings.append("profile.file is not run, since every mission names its own. List it as a mission.")
        written.warnings.append(warnings[-1])
    if profile is None and study.profile.file and not unused:
        profile = _files(study.profile.file, written.folders["profile"], "profile.file")
    sources = tuple(_mission_sources(study, written, profile, where))
    if profile is None and study.profile.made_up is None and not sources:
        raise InputError(
            f"{where} names no profile. Give `profile` a file, or set profile.file.", key="profile.file"
        )
    values, made_up = dict(flattened(numbered(filled.values))), any(s is None for s in sources or [profile])
    assumed = [
        f"{key} = {_brief(values[key])}" + (f" ({note})" if note else "")
        for key, note in filled.assumed.items()
        if made_up or not key.startswith("profile.made_up")
    ]
    setup = Setup(
        name,
        study,
        model,
        profile,
        assumed,
        warnings,
        notes,
        layers,
        mission_sources=sources,
        written=written,
        case_model=case_model,
    )
    return setup.varied(model=own_model)


def _brief(value: Any) -> str:
    return f"[{len(value)} values]" if isinstance(value, list) and len(value) > 8 else repr(value)


def first_layer(study: StudySource) -> tuple[str, Layer]:
    """Give a study's name, and the layer of its own values."""
    if isinstance(study, Mapping):
        return "study", Layer("the study", nested(study), Path.cwd())
    return Path(study).stem, find_study(os.fspath(study))


def load_study(
    study: StudySource, settings: Mapping[str, Any] | None = None, *, profile: Any = None, model: Any = None
) -> Setup:
    """Read and check a study: a TOML file, a built-in case's name, or a mapping with a study's keys.

    `settings` override dotted keys. `profile` is one or more paths, a DataFrame or a Dataset. `model` is a
    lifetime model or a function that stands in for `[lifetime]`.
    """
    name, first = first_layer(study)
    layers, data = with_overrides((first,), settings or {}, profile)
    return build(name, layers, data, model)
