"""Compiling a kernel with numba, to an object file."""

import ctypes
import math
from functools import cache, reduce
from types import CellType, FunctionType
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite import ir

from wearout.kernels.native import instructions
from wearout.kernels.native.calling import ENTRY, target_machine
from wearout.kernels.native.source import Array, Helper, Instruction, Source, parameters, results, used

_SCALARS: dict[type, Any] = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_LOWERED: dict[type, Any] = {float: ir.DoubleType(), int: ir.IntType(64), bool: ir.IntType(8)}
_POINTER, _WORD = ir.IntType(8).as_pointer(), ir.IntType(8 * ctypes.sizeof(ctypes.c_void_p))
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


def _unpacked(builder: Any, array: Any, kind: Array) -> list[Any]:
    """A numpy array as numba passes it: two owners, its size, its item's size, its data, shape and strides.

    In numpy's binary interface, the object's head is followed by the data, the number of dimensions, the
    shape and the strides, a word each.
    """

    def read(address: Any, word: int, what: Any) -> Any:
        return builder.load(builder.gep(builder.bitcast(address, what.as_pointer()), [_WORD(word)]))

    head = object.__basicsize__ // (_WORD.width // 8)
    shape, strides = (
        [read(read(array, head + field, _POINTER), axis, _WORD) for axis in range(kind.ndim)]
        for field in (2, 3)
    )
    sizes = reduce(builder.mul, shape), _WORD(kind.dtype.itemsize)
    return [_POINTER(None), _POINTER(None), *sizes, read(array, head, _POINTER), *shape, *strides]


def _entry(inner: Any, function: Source) -> Any:
    """A module with the function that `calling` calls. Unpacking arrays in Python would take longer than
    many a kernel."""
    module, kinds, status = ir.Module(), parameters(function).values(), ir.IntType(32)
    types = [_POINTER if isinstance(kind, Array) else _LOWERED[kind] for kind in kinds]
    entry = ir.Function(module, ir.FunctionType(status, [_POINTER, *types]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    words = [entry.args[0], builder.bitcast(builder.alloca(_POINTER), _POINTER)]
    for kind, value in zip(kinds, entry.args[1:], strict=True):
        words += _unpacked(builder, value, kind) if isinstance(kind, Array) else [value]
    expected = ["ptr" if word.type.is_pointer else str(word.type) for word in words]
    if ["ptr" if each.type.is_pointer else str(each.type) for each in inner.arguments] != expected:
        raise RuntimeError(
            f"numba {numba.__version__} passes arguments in a way that wearout does not know. Upgrade "
            "wearout, or install an earlier numba."
        )
    called = ir.Function(module, ir.FunctionType(status, [word.type for word in words]), inner.name)
    builder.ret(builder.call(called, words))
    module.triple = inner.module.triple
    return llvm.parse_assembly(str(module))


def compiled(function: Source) -> tuple[bytes, bool]:
    """The code, and whether it stands alone. If not, it calls on libraries that numba has loaded."""
    signature = _signature(function)
    made = numba.njit([signature], **_OPTIONS)(_linked(function))
    module = llvm.parse_assembly(made.inspect_llvm(signature.args))
    module.link_in(_entry(module.get_function(made.overloads[signature.args].fndesc.mangled_name), function))
    called = {each.name for each in module.functions if each.is_declaration}
    stands_alone = all(name.startswith("llvm.") or name in _C_MATH for name in called)
    return target_machine().emit_object(module), stands_alone
