"""Sort the layers of a product into those of each member.

Whatever a product's file or settings give outside `[[member]]` is laid over every member, and whatever they
give within one is laid over that member alone. A member that is itself a product stands for its own members.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wearout.errors import InputError, UnknownKeyError, did_you_mean
from wearout.study.keys.product import MAX_MEMBERS, Member
from wearout.study.merging import flattened, is_product, nested, with_cases
from wearout.study.study_file import Layer, find_study
from wearout.study.validation import validated

RELATIVE = {"power.scale": 1.0, "heatsink.scale": 1.0, "profile.ambient_offset_k": 0.0}
"""A product's value of these keys multiplies each member's own, or adds to an offset. Each is listed with the
value that changes nothing."""

_DEEPEST = 5
_CHIP_TABLES = ("igbt", "mosfet", "module", "chips")


@dataclass(frozen=True)
class Layers:
    """The layers of a product, or of one of its members."""

    own: tuple[Layer, ...]
    """These come from the member's own study."""
    over: tuple[Layer, ...]
    """These come from the outermost product and its settings."""
    names: tuple[str, ...] = ()
    """The member's name, after those of the members that it lies within."""
    numbers: tuple[int, ...] = ()
    count: int = 1
    relative: tuple[Mapping[str, float], ...] = ()
    """The values of `RELATIVE` in each product that holds the member, from the outermost."""
    assumed: tuple[str, ...] = ()
    """These sentences name the counts and the relative values that are marked as assumed."""
    files: tuple[Path, ...] = ()
    """The study files that lead to the member."""


@dataclass
class _Entry:
    """One `[[member]]`, as the layers so far describe it."""

    keys: dict[str, Any] = field(default_factory=dict)
    folder: Path = Path()
    """The folder that its `study` is relative to."""
    count_note: str | None = None
    layers: dict[int, Layer] = field(default_factory=dict)
    """Its other keys, by the position of the layer that gave them."""

    def take(self, table: Mapping[str, Any], layer: Layer, position: int, prefix: str) -> None:
        values = nested(table)
        notes = {
            key.removeprefix(prefix): note for key, note in layer.assumed.items() if key.startswith(prefix)
        }
        if "study" in values:
            self.folder = layer.folder
        if "count" in values:
            self.count_note = notes.get("count")
        self.keys |= {key: values.pop(key) for key in Member.model_fields if key in values}
        if earlier := self.layers.get(position):  # One layer may call it by its name and by its number.
            values = nested(dict(flattened(earlier.values)) | dict(flattened(values)))
        self.layers[position] = replace(layer, values=values, assumed=notes)


def _entries(layers: Sequence[Layer]) -> list[_Entry]:
    """Collect the tables `[[member]]`, each with the settings that call it by its name or its number."""
    entries: list[_Entry] = []
    for position, layer in enumerate(layers):
        tables = layer.values.get("member", {})
        if isinstance(tables, list) and tables and all(isinstance(each, dict) for each in tables):
            if len(tables) > MAX_MEMBERS:
                raise too_many(layer.name)
            entries = [_Entry() for _ in tables]
            for number, (entry, table) in enumerate(zip(entries, tables, strict=True), 1):
                entry.take(table, layer, position, f"member.{number}.")
        elif not isinstance(tables, dict) or (tables and not entries):
            raise InputError(
                f"{layer.name}: a product lists its members as tables [[member]], in double brackets, each "
                "with a name and a study. Only such a study takes the key member.",
                key="member",
            )
        else:
            names = {str(each.keys.get("name")): each for each in entries}
            known = {str(number): each for number, each in enumerate(entries, 1)} | names
            for name, table in tables.items():
                if name not in known or not isinstance(table, dict):
                    hint = f"Set one of its keys, as in member.{name}.count."
                    raise UnknownKeyError(
                        f"member.{name:.60} cannot be set. "
                        f"{hint if name in known else did_you_mean(name, names)}",
                        key=f"member.{name}",
                    )
                known[name].take(table, layer, position, f"member.{name}.")
    return entries


def too_many(where: str) -> InputError:
    return InputError(
        f"{where} has more than {MAX_MEMBERS} members, which is the limit for a product. List converters "
        "that are alike once, with their count.",
        key="member",
    )


def _checked(entries: Sequence[_Entry], where: str) -> list[Member]:
    members = [validated(Member, each.keys, where, f"member.{at}") for at, each in enumerate(entries, 1)]
    names = [each.name for each in members]
    for number, name in enumerate(names, 1):
        if (first := names.index(name) + 1) < number:
            raise InputError(
                f"{where}: members {first} and {number} are both named '{name}'. Give each a name of its "
                "own, or list it once with a count.",
                key=f"member.{number}.name",
            )
    return members


def assumed_sentence(key: str, value: Any, note: str) -> str:
    return f"{key} = {value!r} ({note})" if note else f"{key} = {value!r}"


def _common(layers: Sequence[Layer]) -> tuple[list[Layer], dict[str, float], list[str]]:
    """Give what each layer says of all members. The values of `RELATIVE` are taken out and returned beside
    them, with a sentence for each that is assumed."""
    common, relative, assumed = [], {}, {}
    for layer in layers:
        values = {key: value for key, value in layer.values.items() if key not in ("member", "case")}
        if "converter" in values and any(name in values for name in _CHIP_TABLES) and layer is layers[0]:
            raise InputError(
                f"{layer.name} describes a converter, and also has [[member]]. Its keys would be laid over "
                "every member. Write the product in a file of its own, and name this one as a member's "
                "study.",
                key="member",
            )
        for key in RELATIVE:
            table, name = key.split(".")
            value = values[table].get(name) if isinstance(values.get(table), dict) else None
            if isinstance(value, int | float) and not isinstance(value, bool):
                relative[key] = value
                assumed[key] = key in layer.assumed and assumed_sentence(key, value, layer.assumed[key])
                if others := {other: each for other, each in values.pop(table).items() if other != name}:
                    values[table] = others
        notes = {key: note for key, note in layer.assumed.items() if key not in RELATIVE}
        common.append(replace(layer, values=values, assumed=notes))
    return common, relative, [each for each in assumed.values() if each]


def _study_of(member: Member, entry: _Entry, where: str, key: str) -> tuple[Layer, Path | None]:
    """Read a member's study, and say which file that is. It is sought beside the product, then as written."""
    if member.study is None:
        if not any("converter" in layer.values for layer in entry.layers.values()):
            raise InputError(f"{where}: {key} is missing. Name a study file or a built-in case.", key=key)
        return Layer(f"{where}, member '{member.name}'", {}, entry.folder), None
    study: str | Path = member.study
    with contextlib.suppress(OSError, ValueError):
        if (beside := entry.folder / member.study.replace("\\", "/")).is_file():
            study = beside
    try:
        layer = find_study(study)
    except (InputError, ValueError) as error:
        raise InputError(f"{where}, member '{member.name}': {error}", key=key) from None
    named = replace(layer, name=f"{where}, member '{member.name}' ({member.study})")
    return named, (layer.folder / Path(study).name).resolve()


def members_of(product: Layers) -> Iterator[Layers]:
    """Give the layers of each converter in a product."""
    given = (*product.own, *product.over)
    layers, where = with_cases(given), given[0].name
    inner = len(layers) - len(product.over) if product.own else 0
    entries = _entries(layers)
    common, relative, assumed = _common(layers)
    table = "".join(f"member.{name}." for name in product.names)
    for number, (entry, member) in enumerate(zip(entries, _checked(entries, where), strict=True), 1):
        key = f"{table}member.{member.name}"
        first, file = _study_of(member, entry, where, f"{key}.study")
        if file in product.files or len(product.names) >= _DEEPEST:
            fault = "is a member of itself" if file in product.files else f"lies within {_DEEPEST} products"
            raise InputError(
                f"{where}, member '{member.name}': {member.study} {fault}. Name the study of one converter "
                "there.",
                key=f"{key}.study",
            )
        own, over = [first], list[Layer]()
        for position, shared in enumerate(common):
            pair = (shared, entry.layers.get(position))
            (own if position < inner else over).extend(each for each in pair if each and each.values)
        notes = [*product.assumed, *(table + each for each in assumed)]
        if entry.count_note is not None:
            notes.append(assumed_sentence(f"{key}.count", member.count, entry.count_note))
        found = Layers(
            tuple(own),
            tuple(over),
            (*product.names, member.name),
            (*product.numbers, number),
            product.count * member.count,
            (*product.relative, relative),
            tuple(notes),
            (*product.files, file) if file else product.files,
        )
        yield from members_of(found) if is_product([*own, *over]) else [found]
