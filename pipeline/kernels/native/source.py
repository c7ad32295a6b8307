"""What a kernel is written with, and what can be read from it without compiling."""

import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from types import CodeType
from typing import Any, NamedTuple, NoReturn

import numpy as np

Source = Callable[..., Any]


class Array(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    readonly: bool = False

    def fits(self, value: Any) -> bool:
        if not (isinstance(value, np.ndarray) and value.dtype == self.dtype and value.ndim == self.ndim):
            return False
        flags = value.flags
        return flags.c_contiguous and flags.aligned and (self.readonly or flags.writeable)


class _KernelsOnly:
    def __call__(self, *_: Any) -> NoReturn:
        raise TypeError("Only a kernel can call this.")


@dataclass(frozen=True)
class Helper(_KernelsOnly):
    function: Source


@dataclass(frozen=True)
class Instruction(_KernelsOnly):
    """One of `instructions`."""

    name: str


def parameters(function: Source) -> dict[str, Array | type]:
    kinds = {name: each.annotation for name, each in inspect.signature(function).parameters.items()}
    return {name: getattr(kind, "__metadata__", [kind])[0] for name, kind in kinds.items()}


def results(function: Source) -> tuple[type, ...]:
    """A kernel returns nothing, a number, or a tuple of several."""
    returned = function.__annotations__["return"]
    return () if returned is None else typing.get_args(returned) or (returned,)


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]


def enclosed(function: Source) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


def used(function: Source) -> dict[str, Any]:
    """What a function takes from its module, and from the function that it is defined in."""
    module = function.__globals__
    return {name: module[name] for name in _names(function.__code__) if name in module} | enclosed(function)
