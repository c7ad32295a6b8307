"""Write the manual's reference pages from the code: `python tools/reference.py`.

What stands above a page's mark is written by hand, and is kept.
"""

import dataclasses
import inspect
import itertools
import re
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

import wearout
from wearout.converters import SUBMODULES, TOPOLOGIES
from wearout.profiles.carried import CARRIED
from wearout.study.described import description, literal_choices
from wearout.study.keys.converter import Converter
from wearout.study.keys.duty import Profile
from wearout.study.keys.product import Member
from wearout.study.schema import Study
from wearout.study.validation import tables_in

DOCS = Path(__file__).parent.parent / "docs"
MARK = "<!-- tools/reference.py writes the rest from the code's docstrings. -->\n"
_NO_REAL_BOUND = 1e15
_COLUMN_KEYS = {key for role, each in CARRIED.items() for key in (role, each.unit_key)}


class Undescribed(Exception):
    """Something that the reference lists has no docstring."""


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, str):
        return f"`{value}`"
    return f"{value:g}".replace("e+0", "e").replace("e-0", "e-").replace("-", "−")


def _constraints(annotation: Any) -> Iterator[Any]:
    """Find the constraints of an optional key, which stand inside its type."""
    for inner in () if typing.get_origin(annotation) is list else typing.get_args(annotation):
        yield from inner.metadata if isinstance(inner, FieldInfo) else _constraints(inner)


def _bounds(field: FieldInfo) -> str:
    limits = {
        name: getattr(each, name)
        for each in (*field.metadata, *_constraints(field.annotation))
        for name in ("ge", "gt", "le", "lt")
        if abs(getattr(each, name, _NO_REAL_BOUND)) < _NO_REAL_BOUND
    }
    signs = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
    if limits.keys() == {"ge", "le"}:
        return f"{_value(limits['ge'])}…{_value(limits['le'])}"
    return ", ".join(f"{signs[name]}{_value(value)}" for name, value in limits.items())


def _facts(table: type[BaseModel], name: str) -> str:
    """Say which topologies have the key, and give its default and the values that it may take."""
    field, only = table.model_fields[name], ""
    choices = literal_choices(field.annotation)
    default = dataclasses.MISSING if field.is_required() and len(choices) != 1 else field.default
    if table is Converter:
        kinds = [*TOPOLOGIES.values(), *SUBMODULES.values()]
        owners = [kind for kind in kinds if name in kind.__dataclass_fields__]
        if 0 < len(owners) < len(kinds):
            only = "bridges" if owners[0].alternating else "DC/DC"
            if owners[0] in SUBMODULES.values():
                only = "MMC"
        if owners and (only or default is None):
            default = owners[0].__dataclass_fields__[name].default
            default = None if default is dataclasses.MISSING and not only else default
    has_default = isinstance(default, str | float | int)
    facts = [
        only,
        "required" if default is dataclasses.MISSING else "",
        f"default {_value(default)}" if has_default else "",
        ("or " if has_default and choices else "") + ", ".join(_value(c) for c in choices if c != default),
        _bounds(field),
    ]
    return "; ".join(filter(None, facts)).replace("; or ", ", or ")


def _columns() -> Iterator[str]:
    yield (
        "\nEach key below chooses a column of the file. Give its header in any letter case, its position as "
        '`"column 3"`, or `"none"` to ignore it. If you name `wind` or `current`, it is used in place of a '
        'power. Name two wind components as `"Ux, Uy"`. A unit key overrides the unit in the header.\n'
    )
    for unit_key, group in itertools.groupby(CARRIED, lambda role: CARRIED[role].unit_key or [role]):
        carried = {role: CARRIED[role] for role in group}
        keys, nouns = "`, `".join(carried), ", ".join(each.noun for each in carried.values())
        units = CARRIED[min(carried)].unit_choices
        unit = f" `{unit_key}` is {units}." if isinstance(unit_key, str) else ""
        yield f"- `{keys}`: The {nouns}.{unit}"


def _keys(tables: list[type[BaseModel]], path: str, listed: set[str]) -> Iterator[str]:
    """List the keys of a table in each of its forms, and then the tables inside it."""
    inside: list[str] = []
    for table in tables:
        if not table.__doc__:
            raise Undescribed(f"the table {table.__name__} needs a docstring")
        yield f"\n{' '.join(table.__doc__.split())}\n"
        first = inspect.get_annotations(table) if table is Profile else {}
        for name, field in (first | table.model_fields).items():
            key, text = f"{path}.{name}".lstrip("."), description(table, name)
            if name in listed or (table is Profile and name in _COLUMN_KEYS):
                continue
            if inner := list(tables_in(field.annotation)):
                several = typing.get_origin(field.annotation) is list
                inside.append(f"\n## `[[{key}]]`" if several else f"\n## `[{key}]`")
                again = set(Profile.model_fields) if Profile in inner[0].__bases__ else set()
                inside += [f"\n{text}"] if text else _keys(inner, key, again)
                if text:  # The text refers to the table's first form, and any further form adds its own keys.
                    inside += _keys(inner[1:], key, set(inner[0].model_fields) - {"kind"})
            elif text:
                facts = _facts(table, name)
                yield f"- `{name}` ({facts}): {text}" if facts else f"- `{name}`: {text}"
            else:
                raise Undescribed(
                    f"the key {key} needs a docstring, on the line below it in {table.__name__}"
                )
        if len(tables) > 1:
            listed = listed | set(table.model_fields) - {"model", "kind"}
        if table is Profile:
            yield from _columns()
    yield from inside


def study() -> Iterator[str]:
    yield "\n## Top level"
    yield from _keys([Study], "", set())
    yield "\n## `[[member]]`"
    yield from _keys([Member], "member", set())


def _entry(name: str, value: Any, arguments_too: bool = False) -> str:
    """List a call with its signature, or a class or a property, and its docstring's first paragraph."""
    if not value.__doc__:
        raise Undescribed(f"{name} needs a docstring")
    text = inspect.cleandoc(value.__doc__)
    if inspect.isroutine(value) and callable(value):
        signature = inspect.signature(value)
        arguments = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        arguments = [each for each in arguments if each.name != "self"]
        name += str(signature.replace(parameters=arguments, return_annotation=signature.empty))
    entry = f"- `{name}`: " + " ".join(text.partition("\n\n")[0].split())
    if arguments_too:
        section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
        for argument, words in re.findall(r"(?m)^(\w+) : .*\n((?: .*\n?)+)", section):
            entry += f"\n    - `{argument}`: {' '.join(words.split())}"
    return entry


def library() -> Iterator[str]:
    for module in (wearout, wearout.lifetime_models):
        yield f"\n## `{module.__name__}`\n"
        public = {name: getattr(module, name) for name in dir(module)}
        for name in sorted(public, key=lambda name: (name != "run", inspect.isclass(public[name]))):
            value = public[name]
            if inspect.ismodule(value):
                continue
            # The other calls refer to the arguments of `run`.
            yield _entry(name, value, arguments_too=name == "run")
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_") and member not in inspect.get_annotations(value):
                    yield "    " + _entry(member, getattr(value, member))


PAGES = {"study.md": study, "library.md": library}


def page(name: str) -> str:
    """Give the page as it should be."""
    by_hand = (DOCS / name).read_text(encoding="utf-8").partition(MARK)[0]
    return by_hand + MARK + "\n".join(PAGES[name]()).replace("\n\n\n", "\n\n") + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(page(name), encoding="utf-8", newline="\n")
