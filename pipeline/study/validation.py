"""Checking a table of keys, with one plain message for the first fault."""

import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from wearout.errors import InputError, UnknownKeyError, did_you_mean

Model = TypeVar("Model", bound=BaseModel)


class MissingKey(ValueError):
    """A table needs the key that this names, because of its other keys."""


class Table(BaseModel):
    """A table of a study file. Unknown keys and numbers that are not finite are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
        # A default of 1 becomes 1.0, as a 1 that is given does, so both lead to the same stages.
        validate_default=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _truth_is_no_number(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            items = value if isinstance(value, list) else [value]
            if key in cls.model_fields and any(isinstance(item, bool) for item in items):
                annotation = cls.model_fields[key].annotation
                if bool not in (annotation, *typing.get_args(annotation)):
                    raise ValueError(f"{key} cannot be true or false")
        return data

    @model_validator(mode="before")
    @classmethod
    def _choices_in_any_case(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if key in cls.model_fields and isinstance(value, str):
                choices = {choice.lower(): choice for choice in _choices(cls.model_fields[key].annotation)}
                data = data | {key: choices.get(value.lower(), value)}
        return data


def _choices(annotation: Any) -> Iterator[str]:
    """List the words that a field's type allows."""
    for inner in typing.get_args(annotation):
        yield from [inner] if isinstance(inner, str) else _choices(inner)


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """List the tables that a field's type allows."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from tables_in(inner)


def all_keys(model: type[BaseModel]) -> Iterator[str]:
    """List every dotted key below a table."""
    for name, field in model.model_fields.items():
        tables = [] if typing.get_origin(field.annotation) is dict else list(tables_in(field.annotation))
        if not tables:
            yield name
        yield from dict.fromkeys(f"{name}.{key}" for table in tables for key in all_keys(table))


def _locate(model: type[BaseModel], location: Sequence[str | int]) -> tuple[list[str], set[str]]:
    """Find the key that pydantic's location means, less its labels for unions, and the keys beside it."""
    tables = [model]
    path: list[str] = []
    beside: set[str] = set()
    for position, part in enumerate(location):
        fields = {name: field for table in tables for name, field in table.model_fields.items()}
        if path == ["chips"] and position == 1:
            path.append(str(part))
            beside = {str(part)}
        elif isinstance(part, int):
            path[-1] += f" (entry {part + 1})"
        elif part in fields:
            path.append(part)
            beside = set(fields)
            tables = list(tables_in(fields[part].annotation))
        elif tables and position == len(location) - 1:
            path.append(part)
            beside = set(fields)
    return path, beside


def _explain(model: type[BaseModel], fault: ErrorDetails, prefix: str) -> tuple[str, str]:
    """Find the key at fault, as a message names it, and say what is wrong with it."""
    path, beside = _locate(model, fault["loc"])
    if fault["type"].startswith(("value_error", "union_tag")) and path and path[-1] not in beside:
        path = path if "(entry" in path[-1] else path[:-1]
    if isinstance(error := fault.get("ctx", {}).get("error"), MissingKey):
        path.append(str(error))
    key = ".".join(filter(None, [prefix, *path]))
    return key, _message(model, fault, key, path, beside)


def _message(model: type[BaseModel], fault: ErrorDetails, key: str, path: list[str], beside: set[str]) -> str:
    if fault["type"] == "extra_forbidden":
        if path[-1] in beside:
            choice = "model" if "model" in beside else "kind"
            return (
                f"{key} does not go with the {choice} that its table names. Remove it, or change the "
                f"{choice}."
            )
        homes = [other for other in all_keys(model) if other.rpartition(".")[2] == path[-1]]
        if homes:
            return f"unknown key {key}. Did you mean {' or '.join(homes)}?"
        return f"unknown key {key}. {did_you_mean(path[-1], beside)}"
    if fault["type"] == "missing" or isinstance(fault.get("ctx", {}).get("error"), MissingKey):
        return f"{key} is missing. Add it; `wearout init` writes a study with every required key."
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        reason = "it should be a table of keys"
    if fault["type"].startswith("union_tag"):
        choice = fault["ctx"]["discriminator"].strip("'")
        return f"{key}.{choice} should be one of {fault['ctx'].get('expected_tags', 'the known ones')}."
    if isinstance(fault["input"], Mapping):
        return f"{key}: {reason}." if key else f"{reason}."
    return f"{key} = {fault['input']!r:.80}: {reason[0].lower()}{reason[1:]}."


def validated(model: type[Model], data: Mapping[str, Any], where: str, prefix: str = "") -> Model:
    """Check `data` as a `model`. A message names its source as `where`, and its table as `prefix`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the cause.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        key, message = _explain(model, fault, prefix)
        kind = UnknownKeyError if message.startswith("unknown key") else InputError
        # A setting names a table of a list by its number, and a list of values only as a whole.
        dotted = re.sub(r" \(entry \d+\)", "", re.sub(r" \(entry (\d+)\)\.", r".\1.", key))
        raise kind(f"{where}: {message}", key=dotted or None) from None
