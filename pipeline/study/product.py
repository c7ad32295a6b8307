"""A product of several converters on one profile, and the loading of any study, be it a product or not."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wearout.errors import InputError, UnknownKeyError
from wearout.study.keys.product import MAX_MEMBERS
from wearout.study.loading import Place, Setup, StudySource, build, first_layer, with_overrides
from wearout.study.members import RELATIVE, Layers, members_of, too_many
from wearout.study.merging import flattened, is_product, merge, nested
from wearout.study.study_file import Layer

OF_THE_PRODUCT = ("profile", "mission", "seed", "uncertainty")
"""A member's own study has no say in these tables, unless all the members' studies agree."""
_WHICH_PROFILE = ("profile.file", "profile.made_up", "profile.made_up_days")
_NEVER_OF_ONE_MEMBER = (*_WHICH_PROFILE, "profile.runs_per_year", "profile.repeats", *OF_THE_PRODUCT[1:])
_PARTS = ("igbt", "mosfet", "capacitor")
"""A product's keys in these tables reach only the members that have such parts."""


@dataclass(frozen=True)
class Product:
    """Converters that run on one profile and fail in series. Each member's `place` has its name and count."""

    name: str
    members: tuple[Setup, ...]
    layers: tuple[Layer, ...] = ()
    """The product's file and the settings over it. One that was reopened from its results has none."""
    own_model: Any = None
    """A model that the caller gave, which stands in for every member's `[lifetime]`."""
    data: Any = None
    """A profile that the caller holds in memory."""
    relative: Mapping[str, float] = field(default_factory=dict)
    """The product's own values of the keys in `RELATIVE`."""
    assumed: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def varied(
        self, settings: Mapping[str, Any] | None = None, profile: Any = None, model: Any = None
    ) -> "Product":
        """Give the same product with other `settings`, another `profile` or another lifetime `model`."""
        if not settings and profile is None:
            members = tuple(each.varied(model=model) for each in self.members)
            return self if model is None else replace(self, members=members, own_model=model)
        if model is None and "lifetime.model" not in dict(flattened(settings or {})):
            model = self.own_model
        layers, data = with_overrides(self.layers, settings or {}, self.data if profile is None else profile)
        return _product(self.name, layers, data, model)


Design = Setup | Product
"""A study of either kind. Both have a `name`, their `members`, and `varied`."""


def _duty_keys(layers: Sequence[Layer]) -> dict[str, Any]:
    """Give the values that the layers have in the product's tables. A file is given with its folder."""
    merged = merge(layers)
    values = dict(
        flattened({table: merged.values[table] for table in OF_THE_PRODUCT if table in merged.values})
    )
    for key in values.keys() & {"profile.file", "mission"}:
        table = key.partition(".")[0]
        values[key] = (
            values[key],
            {path.resolve() for of, path in merged.folders.items() if of.startswith(table)},
        )
    return {key: value for key, value in values.items() if key not in RELATIVE}


def _set_aside(members: Sequence[Layers], given: set[str], has_data: bool) -> Iterator[list[str]]:
    """List, for each member, the keys of its own study that must give way for one duty to serve all.

    `given` are the keys that the product sets for all members.
    """
    own = [_duty_keys(each.own) for each in members]
    agreed = {key for key, value in own[0].items() if all(other.get(key) == value for other in own)}
    if has_data or given & {"profile.file", "profile.made_up", "mission"}:
        agreed -= {"profile.file", "mission"}
    elif not agreed & {"profile.file", "profile.made_up", "mission"}:
        raise InputError(
            f"{members[0].own[0].name.partition(', member')[0]} names no profile, and its members do not all "
            "name the same. Give `profile` a file, or set profile.file in the product.",
            key="profile.file",
        )
    return ([key for key in values if key not in agreed] for values in own)


def _is_common(layer: Layer, members: Sequence[Layers]) -> bool:
    return all(layer in each.over for each in members)


def _only_to_its_owners(members: list[Layers], table: str) -> list[Layers]:
    """Keep what a product says of a kind of part from the members that have none, if another has one."""
    common = [layer for layer in members[0].over if table in layer.values and _is_common(layer, members)]
    if not common:
        return members
    bare = [
        tuple(
            replace(layer, values={key: value for key, value in layer.values.items() if key != table})
            if layer in common
            else layer
            for layer in each.over
        )
        for each in members
    ]
    owns = [table in merge((*each.own, *over)).values for each, over in zip(members, bare, strict=True)]
    return [
        each if has_it or not any(owns) else replace(each, over=over)
        for each, over, has_it in zip(members, bare, owns, strict=True)
    ]


def _check_one_duty(members: Sequence[Layers], layers: Sequence[Layer]) -> None:
    """Refuse a key within `[[member]]` that would give that member another duty or other errors."""
    for member in members:
        for layer in member.over:
            for key in _NEVER_OF_ONE_MEMBER:
                table, _, name = key.partition(".")
                value = layer.values.get(table)
                if name:
                    value = value.get(name) if isinstance(value, dict) else None
                if value is not None and not _is_common(layer, members):
                    raise InputError(
                        f"{layers[0].name}: {key} is common to all members, so member "
                        f"'{'.'.join(member.names)}' cannot have its own. Give it outside [[member]].",
                        key=Place(".".join(member.names)).key(key),
                    )


def _with_relative(
    layers: tuple[Layer, ...], relative: Sequence[Mapping[str, float]]
) -> tuple[tuple[Layer, ...], dict[str, float]]:
    """Multiply a member's scales by those of the products that hold it, and add up the offsets.

    The member's own values of those keys are returned beside its layers.
    """
    if not any(relative):
        return layers, {}
    merged = merge(layers)
    written = RELATIVE | dict(flattened(merged.values))
    own = {key: written[key] for each in relative for key in each if isinstance(written[key], int | float)}
    changed = dict(own)
    for key, value in (item for each in relative for item in each.items() if item[0] in own):
        changed[key] = changed[key] * value if key.endswith("scale") else changed[key] + value
    notes = {key: merged.assumed[key] for key in changed if key in merged.assumed}
    return (*layers, Layer("the product", nested(changed), Path.cwd(), notes)), own


def _product(name: str, layers: tuple[Layer, ...], data: Any, model: Any) -> Product:
    first = layers[0]
    itself = (first.folder / Path(first.name).name).resolve()
    found = list(itertools.islice(members_of(Layers((), layers, files=(itself,))), MAX_MEMBERS + 1))
    if len(found) > MAX_MEMBERS:
        raise too_many(first.name)
    _check_one_duty(found, layers)
    for table in _PARTS:
        found = _only_to_its_owners(found, table)
    given = {key for layer in found[0].over for key, _ in flattened(layer.values)}
    setups, warnings = [], []
    for each, aside in zip(found, _set_aside(found, given, data is not None), strict=True):
        place = Place(".".join(each.names), each.count, numbers=each.numbers)
        removal = Layer("the product", nested(dict.fromkeys(aside)), Path.cwd())
        try:
            own, unscaled = _with_relative((*each.own, removal, *each.over), each.relative)
            setups.append(
                replace(build(place.name, own, data, model), place=replace(place, unscaled=unscaled))
            )
        except InputError as error:
            error.key = error.key and place.key(error.key)
            raise
        overridden = {key for layer in each.over for key, _ in flattened(layer.values)}
        if lost := [key for key in aside if key not in (*_WHICH_PROFILE, *overridden)]:
            warnings.append(
                f"{place.name}: {', '.join(lost)} of its own study is set aside, since the product's profile "
                "and uncertainty serve all members. Give it in the product if it should hold."
            )
    studies = tuple(each.study for each in setups)
    members = tuple(replace(each, place=replace(each.place, studies=studies)) for each in setups)
    assumed = list(dict.fromkeys(sentence for each in found for sentence in each.assumed))
    return Product(
        name, members, layers, model, data, RELATIVE | dict(found[0].relative[0]), assumed, warnings
    )


def _design(name: str, layers: tuple[Layer, ...], data: Any, model: Any) -> Design:
    if "members" in layers[0].values:
        raise UnknownKeyError(
            f"{layers[0].name}: unknown key members. Did you mean [[member]]?", key="members"
        )
    return (_product if is_product(layers) else build)(name, layers, data, model)


def load_design(
    study: StudySource, settings: Mapping[str, Any] | None = None, *, profile: Any = None, model: Any = None
) -> Design:
    """Read and check a study as `load_study` does, but let it be a product too."""
    name, first = first_layer(study)
    layers, data = with_overrides((first,), settings or {}, profile)
    return _design(name, layers, data, model)


def addressed(design: Design, key: str) -> tuple[list[int], str]:
    """Find the members that a setting reaches, by their positions, and the key that it sets in them."""
    reached, depth = list(enumerate(each.place for each in design.members)), 0
    while key.startswith("member.") and key.count(".") > 1:
        _, name, key = key.split(".", 2)
        named = [(at, place) for at, place in reached if place.name.split(".")[depth : depth + 1] == [name]]
        reached = named or [
            (at, place) for at, place in reached if name in map(str, place.numbers[depth : depth + 1])
        ]
        depth += 1
    return [at for at, _ in reached], key


def overrides_of(design: Design) -> list[Any]:
    """Give the settings and the profile's paths that lie over a study, as JSON for `load_again`."""
    layers = [[layer.name, layer.values, layer.folder] for layer in design.layers[1:]]
    return list(json.loads(json.dumps(layers, default=str)))


def load_again(study: StudySource, overrides: list[Any]) -> Design:
    """Read a study as it is now, under the overrides of an earlier run."""
    name, first = first_layer(study)
    layers = (Layer(title, values, Path(folder)) for title, values, folder in overrides)
    return _design(name, (first, *layers), None, None)
