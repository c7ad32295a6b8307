"""Loading a kernel's machine code, and calling it.

That is `status = kernel(&result, *arguments)`, where an array is passed as its Python object.
"""

import contextlib
import ctypes
from functools import cache
from typing import Any

from llvmlite import binding as llvm

from wearout.kernels.native.source import Array, Source, parameters, results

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


class Kernel:
    def __init__(self, function: Source, code: bytes) -> None:
        self.__name__, kinds = function.__name__, parameters(function)
        self._count = len(kinds)
        self._arrays = [
            (at, name, kind) for at, (name, kind) in enumerate(kinds.items()) if isinstance(kind, Array)
        ]
        self._fields = [(f"at{at}", _SCALARS[kind]) for at, kind in enumerate(results(function))]
        # One that returns nothing writes a null pointer.
        fields = [*self._fields, ("nothing", ctypes.c_void_p)]
        self._result = type("Result", (ctypes.Structure,), {"_fields_": fields})
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        types = (ctypes.py_object if isinstance(kind, Array) else _SCALARS[kind] for kind in kinds.values())
        prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, *types)
        self._entry = prototype(self._engine.get_function_address(ENTRY))

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != self._count:
            raise TypeError(f"{self.__name__} takes {self._count} arguments.")
        for at, name, kind in self._arrays:
            if not kind.fits(arguments[at]):
                raise TypeError(f"{self.__name__} needs {name} as a contiguous {kind}.")
        result = self._result()
        # numba's status is negative where the function returned None.
        if self._entry(ctypes.byref(result), *arguments) > 0:
            raise RuntimeError(f"The kernel {self.__name__} raised an exception.")
        values = [getattr(result, field) for field, _ in self._fields]
        return values[0] if len(values) == 1 else tuple(values) or None
