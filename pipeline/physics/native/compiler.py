"""Compiling a kernel with numba, to an object file."""

import ctypes
import math
from functools import cache
from types import CellType, FunctionType
from typing import Any

import numba
from llvmlite import binding as llvm

from wearout.physics.native import instructions
from wearout.physics.native.calling import ENTRY, c_types, target_machine
from wearout.physics.native.source import Array, Helper, Instruction, Source, parameters, results, used

_SCALARS: dict[type, Any] = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_C_MATH = {name + ending for name in dir(math) for ending in ("", "f")}


@cache
def _part(part: Helper | Instruction) -> Any:
    if isinstance(part, Helper):
        return numba.njit(forceinline=True, **_OPTIONS)(_linked(part.function))
    return numba.extending.intrinsic(prefer_literal=True)(getattr(instructions, part.name))


def _linked(function: Source) -> Source:
    """A copy that finds numba's objects in the place of its helpers and instructions."""
    names = {
        name: _part(each) if isinstance(each, Helper | Instruction) else each
        for name, each in used(function).items()
    }
    cells = tuple(CellType(names[name]) for name in function.__code__.co_freevars)
    return FunctionType(function.__code__, function.__globals__ | names, closure=cells)


def _signature(function: Source) -> Any:
    arguments = (
        numba.types.Array(numba.from_dtype(kind.dtype), kind.ndim, "C", readonly=kind.readonly)
        if isinstance(kind, Array)
        else _SCALARS[kind]
        for kind in parameters(function).values()
    )
    returned = [_SCALARS[kind] for kind in results(function)] or [numba.types.none]
    return (numba.types.Tuple(returned) if returned[1:] else returned[0])(*arguments)


def _check_convention(entry: Any, function: Source) -> None:
    names = {ctypes.c_void_p: "ptr", ctypes.c_double: "double"}
    expected = [names.get(kind) or f"i{8 * ctypes.sizeof(kind)}" for kind in c_types(function)]
    if ["ptr" if each.type.is_pointer else str(each.type) for each in entry.arguments] != expected:
        raise RuntimeError(
            f"numba {numba.__version__} passes arguments in a way that wearout does not know. Upgrade "
            "wearout, or install an earlier numba."
        )


def compiled(function: Source) -> tuple[bytes, bool]:
    """The code, and whether it stands alone. If not, it calls on libraries that numba has loaded."""
    signature = _signature(function)
    made = numba.njit([signature], **_OPTIONS)(_linked(function))
    module = llvm.parse_assembly(made.inspect_llvm(signature.args))
    entry = module.get_function(made.overloads[signature.args].fndesc.mangled_name)
    _check_convention(entry, function)
    entry.name = ENTRY
    called = {each.name for each in module.functions if each.is_declaration}
    stands_alone = all(name.startswith("llvm.") or name in _C_MATH for name in called)
    return target_machine().emit_object(module), stands_alone
