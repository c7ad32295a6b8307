"""Loading a kernel's machine code, and calling it by numba's convention.

That is `status = kernel(&result, &exception, *arguments)`, where an array is passed as two pointers to its
owners, its size, its item's size, a pointer to its data, its shape and its strides.
"""

import contextlib
import ctypes
from functools import cache
from typing import Any

from llvmlite import binding as llvm

from wearout.physics.native.source import Array, Source, parameters, results

ENTRY = "kernel"
"""The one symbol that a kernel's code exports."""

_SCALARS: dict[type, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


@cache
def processor() -> tuple[str, str, str]:
    """Its platform, its name and its features."""
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM cannot list them everywhere.
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def c_types(function: Source) -> list[Any]:
    pointer, size = ctypes.c_void_p, ctypes.c_ssize_t
    types: list[Any] = [pointer, pointer]
    for kind in parameters(function).values():
        if isinstance(kind, Array):
            types += [pointer, pointer, size, size, pointer, *[size] * (2 * kind.ndim)]
        else:
            types.append(_SCALARS[kind])
    return types


class Kernel:
    def __init__(self, function: Source, code: bytes) -> None:
        self.__name__, self._parameters = function.__name__, parameters(function)
        self._fields = [(f"at{at}", _SCALARS[kind]) for at, kind in enumerate(results(function))]
        # One that returns nothing writes a null pointer.
        fields = [*self._fields, ("nothing", ctypes.c_void_p)]
        self._result = type("Result", (ctypes.Structure,), {"_fields_": fields})
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        prototype = ctypes.CFUNCTYPE(ctypes.c_int, *c_types(function))
        self._entry = prototype(self._engine.get_function_address(ENTRY))

    def __call__(self, *arguments: Any) -> Any:
        result = self._result()
        words: list[Any] = [ctypes.byref(result), ctypes.byref(ctypes.c_void_p())]
        for (name, kind), each in zip(self._parameters.items(), arguments, strict=True):
            if not isinstance(kind, Array):
                words.append(each)
                continue
            flags = each.flags
            usable = flags.c_contiguous and flags.aligned and (kind.readonly or flags.writeable)
            if not (usable and each.dtype == kind.dtype and each.ndim == kind.ndim):
                raise TypeError(f"{self.__name__} needs {name} as a contiguous {kind}.")
            words += (None, None, each.size, each.itemsize, each.ctypes.data, *each.shape, *each.strides)
        # numba's status is negative where the function returned None.
        if self._entry(*words) > 0:
            raise RuntimeError(f"The kernel {self.__name__} raised an exception.")
        values = [getattr(result, field) for field, _ in self._fields]
        return values[0] if len(values) == 1 else tuple(values) or None
