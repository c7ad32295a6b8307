"""The form, which has a field for every key of a study, with its value and where that comes from."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wearout.errors import InputError
from wearout.page.drafts import Checked, Draft
from wearout.page.keys import Key, choices, in_plain_words, keys_of, label_and_unit, shown
from wearout.study.described import description
from wearout.study.keys.product import Member
from wearout.study.loading import Setup
from wearout.study.members import RELATIVE
from wearout.study.merging import Merged, flattened, merge, nested, numbered
from wearout.study.product import OF_THE_PRODUCT, Design, Product, load_design
from wearout.study.saving import names_a_file
from wearout.study.study_file import Layer, find_study

_FIRST = {
    "lifetime.model": "Lifetime model",
    "heatsink.scale": "Heatsink resistance ×",
    "heatsink.coolant_c": "Coolant",
    "profile.ambient_offset_k": "Ambient offset",
    "power.scale": "Load ×",
    "converter.switching_frequency_hz": "Switching frequency",
    "converter.dc_voltage_v": "DC voltage",
    "capacitor.count": "Capacitors in parallel",
    "profile.file": "Profile",
    "module.file": "Power module",
}
"""These keys matter most, and come first under these labels unless they are optional values that
the study leaves out."""
_FIRST_OF_A_PRODUCT = ("lifetime.model", *RELATIVE, "profile.file")
_FIRST_OF_A_MEMBER = ("heatsink.scale", "converter.switching_frequency_hz")


@dataclass(frozen=True)
class _Part:
    """The fields of a converter, of what a product lays over all its members, or of one member."""

    written: Merged
    implied: dict[str, Any] = field(default_factory=dict)
    """The values that defaults, device files and the lifetime model fill in."""
    left_out: tuple[str, ...] = ()
    """The keys and tables that do not apply, unless the study has them."""
    first: tuple[str, ...] = tuple(_FIRST)
    more_keys: Mapping[str, Key] = field(default_factory=dict)

    @property
    def given(self) -> dict[str, Any]:
        return dict(flattened(numbered(self.written.values)))


def _of_converter(setup: Setup, written: Merged) -> _Part:
    implied = dict(flattened(numbered(setup.study.model_dump(by_alias=True, exclude_none=True))))
    implied |= dict(flattened(setup.model.parameters, "lifetime."))
    return _Part(written, implied, tuple(f"converter.{key}" for key in setup.study.converter.foreign_keys))


def _of_member(setup: Setup, product: Product) -> _Part:
    """Give a member's own values. The product's scales and its offset come on top of those."""
    part = _of_converter(setup, setup.written)
    own = {"count": setup.place.count}
    for key, over in product.relative.items():
        if over != RELATIVE[key]:
            own[key] = part.implied[key] - over if key.endswith("_k") else part.implied[key] / (over or 1)
    return replace(
        part,
        written=replace(setup.written, values=nested(part.given | own)),
        left_out=(*part.left_out, *OF_THE_PRODUCT),
        first=_FIRST_OF_A_MEMBER,
        more_keys={"count": Key(in_plain_words(description(Member, "count") or ""), int)},
    )


def _written(checked: Checked, settings: Mapping[str, Any]) -> Merged:
    """Merge the study as it is written, even if it has a fault, so that the form can show it."""
    layers = [find_study(checked.study)]
    common = {key: value for key, value in settings.items() if not key.startswith("member.")}
    with contextlib.suppress(InputError):
        return merge([*layers, Layer("the settings", nested(common), checked.bounds.root)])
    with contextlib.suppress(InputError):
        return merge(layers)
    return Merged(layers[0].values, assumed=layers[0].assumed)


def _loaded(checked: Checked, settings: Mapping[str, Any]) -> Design | None:
    with contextlib.suppress(InputError):
        return load_design(checked.study, settings)
    return None


def _parts(design: Design | None, written: Merged) -> dict[str, _Part]:
    """Divide the form into parts, by the beginning of their keys."""
    if not isinstance(design, Product):
        return {"": _of_converter(design, written) if design else _Part(written)}
    members = {each.place.key(""): _of_member(each, design) for each in design.members}
    one, *others = (each.implied for each in members.values())
    alike = {key: value for key, value in one.items() if all(each.get(key) == value for each in others)}
    common = replace(written, values={key: each for key, each in written.values.items() if key != "member"})
    return {"": _Part(common, alike | RELATIVE, first=_FIRST_OF_A_PRODUCT), **members}


def _keys(part: _Part, changed: Mapping[str, Any]) -> dict[str, Key]:
    """List a part's keys. Beside the schema's there are the lifetime model's, and any that is misspelt."""
    keys = {**part.more_keys, **keys_of(part.written.values)}
    tables = {name.rpartition(".")[0] for name in keys}
    for name in (*part.given, *part.implied):
        if name not in keys and name not in tables and name != "case":
            keys[name] = Key("A parameter of the lifetime model." if name.startswith("lifetime.") else "")
    applies = {
        name: key for name, key in keys.items() if not {name, name.partition(".")[0]} & {*part.left_out}
    }
    return applies | {name: keys.get(name, Key()) for name in changed}


def _fields(
    prefix: str, part: _Part, before: Mapping[str, Any], changed: Mapping[str, Any], checked: Checked
) -> Iterator[dict[str, Any]]:
    keys, given, bounds = _keys(part, changed), part.given, checked.bounds
    first = [
        name for name in part.first if name in given or names_a_file(name) or keys[name].default is not None
    ]
    for name in dict.fromkeys([*first, *keys]):
        key, (label, unit) = keys[name], label_and_unit(name)
        label, note = _FIRST.get(name, label), part.written.assumed.get(name)
        value = changed.get(name, given.get(name))
        if names_a_file(name) and value and name not in changed:
            folder = part.written.folders.get(name.removesuffix(".file"), bounds.root)
            value = [
                bounds.short(folder / str(each)) for each in (value if isinstance(value, list) else [value])
            ]
        yield {
            "key": prefix + name,
            "label": f"{prefix.split('.')[-2]}: {label}" if prefix else label,
            "unit": unit,
            "help": key.help,
            "choices": choices(name, key),
            "value": shown(value),
            "implied": "" if names_a_file(name) else shown(part.implied.get(name)),
            "before": "" if names_a_file(name) else shown(before.get(name)),
            "changed": name in changed,
            "assumed": note and in_plain_words(note),
            "first": name in first,
            "is_file": names_a_file(name),
        }


def fields(draft: Draft, checked: Checked) -> list[dict[str, Any]]:
    """Describe every field. `checked` is the draft, or its source alone if the changes were refused.

    While the changes have a fault, the unchanged study supplies the values that it does not state.
    """
    unchanged = _loaded(checked, {})
    design = (checked.settings and _loaded(checked, checked.settings)) or unchanged
    before, parts = (
        _parts(unchanged, _written(checked, {})),
        _parts(design, _written(checked, checked.settings)),
    )
    changed: dict[str, dict[str, Any]] = {prefix: {} for prefix in parts}
    for key, value in draft.settings.items():
        prefix = max((each for each in parts if key.startswith(each)), key=len)
        changed[prefix][key.removeprefix(prefix)] = value
    return [
        each
        for prefix, part in parts.items()
        for each in _fields(prefix, part, before.get(prefix, part).given, changed[prefix], checked)
    ]
