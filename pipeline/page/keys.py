"""What the study's schema says of each key, and how a key's value is typed and shown. A new key needs no
code."""

import re
import types
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from wearout import lifetime_models
from wearout.converters import TOPOLOGIES
from wearout.profiles.carried import CARRIED
from wearout.study.described import description, literal_choices
from wearout.study.merging import nested, numbered
from wearout.study.saving import names_a_file, toml_value
from wearout.study.schema import Study
from wearout.study.typed import plain_value
from wearout.study.validation import tables_in

_UNITS = {
    **{"k_per_w": "K/W", "w_per_m_k": "W/(m·K)", "v_per_k": "V/K", "ohm_per_k": "Ω/K", "t_per_a": "T/A"},
    **{"per_k": "1/K", "per_year": "1/year", "m_s": "m/s", "years": "years", "days": "days", "ohm": "Ω"},
    **{"w": "W", "va": "VA", "var": "var", "v": "V", "a": "A", "hz": "Hz", "j": "J", "f": "F", "wb": "Wb"},
    **{"c": "°C", "k": "K", "s": "s", "h": "h", "m": "m", "um": "µm", "mm2": "mm²", "m2": "m²", "m3": "m³"},
    **{"kg": "kg", "nm": "N·m", "rpm": "rpm", "deg": "°", "pct": "%", "km": "km", "kwh": "kWh"},
}
"""A key's name ends in its unit. Longer endings stand first."""
_ABBREVIATIONS = re.compile(r"\b(esr|dc|utc|igbt|poa|ghi|dni|dhi)\b", re.IGNORECASE)
_COLUMN_HELP = {role: f"The file's column of the {each.noun}, or none." for role, each in CARRIED.items()} | {
    each.unit_key: f"The unit of that column: {each.unit_choices}." for each in CARRIED.values()
}


@dataclass(frozen=True)
class Key:
    """What the schema says of one key."""

    help: str = ""
    annotation: Any = Any
    default: Any = None

    def takes(self, kind: type) -> bool:
        return kind in _types(self.annotation)


def _types(annotation: Any) -> set[Any]:
    """List the types that a key's value may have, such as `float` and `list`."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _types(inner[0])
    if origin in (typing.Union, types.UnionType):
        return set().union(*map(_types, inner))
    return {type(each) for each in inner} if origin is typing.Literal else {origin or annotation}


def in_plain_words(text: str) -> str:
    """Take the manual's links and marks out of a docstring."""
    return re.sub(r"\[([^\]]+)\]\([^)]+\)", r"\1", " ".join(text.split())).replace("`", "")


def _schema_keys(table: type[BaseModel], values: Any, prefix: str) -> Iterator[tuple[str, Key]]:
    """List a table's keys. Of a list or a mapping of tables, there are those that the `values` have."""
    values = values if isinstance(values, Mapping) else {}
    for name, field in table.model_fields.items():
        name, inner = field.alias or name, list(tables_in(field.annotation))
        text = description(table, name) if name in table.model_fields else None
        key = Key(
            in_plain_words(text or _COLUMN_HELP.get(name, "")),
            field.annotation,
            None if field.is_required() else field.default,
        )
        own = values.get(name)
        if not inner:
            yield prefix + name, key
        elif key.takes(list) or key.takes(dict):
            entries = numbered({name: own})[name]
            if key.takes(list) and not own:
                about = f"{inner[0].__doc__} Type a list of tables, such as [{{key = value, ...}}]."
                yield prefix + name, Key(in_plain_words(about))
            for entry, each in entries.items() if isinstance(entries, Mapping) else ():
                yield from _schema_keys(inner[0], each, f"{prefix}{name}.{entry}.")
        else:
            for form in inner:
                yield from _schema_keys(form, own, f"{prefix}{name}.")


def keys_of(values: Mapping[str, Any]) -> dict[str, Key]:
    """Gather the schema's keys. A key that several forms of a table have takes the choices of them all."""
    keys: dict[str, Key] = {}
    for name, key in _schema_keys(Study, values, ""):
        known = keys.get(name, key)
        keys[name] = Key(known.help, typing.Union[known.annotation, key.annotation], known.default)  # noqa: UP007
    del keys["case"]
    return keys


def parsed(key: str, text: str) -> Any:
    """Read what was typed into a field. An empty field removes its key."""
    if not (text := text.strip()):
        return None
    own = re.sub(r"^(member\.[^.]+\.)+", "", key)
    about = keys_of(nested({own: 0})).get(own, Key())
    if about.takes(str) and not (about.takes(float) or about.takes(int) or about.takes(list)):
        return text
    if about.takes(list) and not text.startswith("["):
        return text if names_a_file(key) else _or_as_typed(plain_value(f"[{text}]"), text)
    return plain_value(text)


def _or_as_typed(value: Any, text: str) -> Any:
    return text if isinstance(value, str) else value


def shown(value: Any) -> str:
    """Write a value as it would be typed."""
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str):
        value = value[0]
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else value if isinstance(value, str) else toml_value(value)


def label_and_unit(key: str) -> tuple[str, str]:
    name = key.rpartition(".")[2]
    ending = next((each for each in _UNITS if f"_{name}".endswith(f"_{each}")), "")
    words = (name.removesuffix(ending).rstrip("_") or name).replace("_", " ")
    unit = "H" if "inductance" in name else _UNITS.get(ending, "")
    return _ABBREVIATIONS.sub(lambda found: found[0].upper(), words.capitalize()), unit


def choices(name: str, key: Key) -> list[str]:
    if name == "lifetime.model":
        return [*lifetime_models.names(), "table"]
    if name == "converter.topology":
        return list(TOPOLOGIES)
    allowed = [True, False] if key.takes(bool) else literal_choices(key.annotation)
    return list(dict.fromkeys(map(shown, allowed)))
