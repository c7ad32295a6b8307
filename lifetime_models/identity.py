"""A digest of an object and of all the code and values that it can reach.

Sampling a function cannot see a change between the samples, so a model's fingerprint also covers what the
function is made of: its byte code, defaults, closure, the globals and modules that it names, and the state
of any object among those. Installed libraries count by name and version. An object that cannot be looked
into gets a random digest, which costs a recomputation and can never give a stale result.
"""

import copyreg
import dis
import functools
import hashlib
import io
import logging
import os
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, range, type(Ellipsis))
_DATA = (*_PLAIN, list, tuple, dict, np.ndarray, np.generic)
# What Python itself keeps in a class or a module, and which says nothing about the answers.
_BOOKKEEPING = frozenset(
    {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__annotations__", "_abc_impl"}
    | {"__dataclass_fields__", "__dataclass_params__", "__slotnames__", "__orig_bases__", "__parameters__"}
    | {"__annotate_func__", "__annotations_cache__"}
)
_WITHOUT_EFFECT = (logging.Logger, io.TextIOWrapper, types.MemberDescriptorType, types.GetSetDescriptorType)


@functools.cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    # An environment may be layered on another, as on clusters.
    folders += [folder for folder in sys.path if Path(folder).name in ("site-packages", "dist-packages")]
    return (Path(__file__).parent, *map(Path, folders))


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


class _Walk:
    """Feeds everything that an object can reach into one digest."""

    def __init__(self, own_package: str) -> None:
        self.digest = hashlib.sha256()
        self._own_package = own_package
        # Holding each object keeps its id from being used again.
        self._open: dict[Any, Any] = {}
        self._code_seen: dict[Any, Any] = {}

    def _note(self, *words: object) -> None:
        self.digest.update(ascii(words).encode())

    def _is_library(self, module_name: str | None) -> bool:
        """Say whether a module is installed or built in, and not part of the model's own package."""
        package = (module_name or "").partition(".")[0]
        module = sys.modules.get(module_name or "")
        if module is None or package in ("__main__", self._own_package):
            return False
        file = getattr(module, "__file__", None)
        if file is None:
            return package in sys.stdlib_module_names or hasattr(sys.modules.get(package), "__version__")
        return any(Path(file).is_relative_to(folder) for folder in _library_folders())

    def _note_library(self, module_name: str, name: str) -> None:
        package = sys.modules.get(module_name.partition(".")[0])
        self._note(module_name, name, str(getattr(package, "__dict__", {}).get("__version__")))

    def add(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """Digest a value. `names` are those that the code at hand uses, and so may take from a module."""
        if type(value) in _PLAIN:
            self._note(value)
        elif isinstance(value, bytes | bytearray):
            self._note(hashlib.sha256(value).hexdigest())
        elif isinstance(value, types.ModuleType | types.FunctionType | type):
            key = (id(value), names if isinstance(value, types.ModuleType) else ())
            if key in self._code_seen:
                self._note("again", list(self._code_seen).index(key))
            else:
                self._code_seen[key] = value
                self._add_code(value, names)
        elif id(value) in self._open:
            self._note("within", list(self._open).index(id(value)))
        else:
            self._open[id(value)] = value
            self._add_data(value, names)
            del self._open[id(value)]

    def _add_code(self, value: Any, names: tuple[str, ...]) -> None:
        if isinstance(value, types.FunctionType):
            self._add_function(value)
        elif isinstance(value, type):
            if self._is_library(value.__module__):
                self._note_library(value.__module__, value.__qualname__)
            else:
                members = {key: item for key, item in vars(value).items() if key not in _BOOKKEEPING}
                self.add((value.__qualname__, value.__bases__, members))
        elif self._is_library(value.__name__):
            self._note_library(value.__name__, "")
        else:
            members = vars(value)
            # Code that looks attributes up by a computed name may use any of them.
            everything = not names or not {"getattr", "vars", "__dict__"}.isdisjoint(names)
            # A module may also be handed on to code that names others, so its plain data always count.
            used = {
                key: item
                for key, item in sorted(members.items())
                if not key.startswith("__") and (everything or key in names or isinstance(item, _DATA))
            }
            self.add(used, names)

    def _add_function(self, function: types.FunctionType) -> None:
        codes = list(_code_objects(function.__code__))
        names = tuple(sorted({name for code in codes for name in code.co_names}))
        # A decorator's wrapper carries the name of what it wraps, so its globals tell where it is from.
        home = function.__globals__.get("__name__", "")
        if self._is_library(home):
            self._note_library(home, function.__qualname__)
            if "<locals>" not in function.__code__.co_qualname:
                return
        else:
            for code in codes:
                constants = [item for item in code.co_consts if not isinstance(item, types.CodeType)]
                self.add((code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, constants))
            self._add_globals(function, codes, names)
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        self.add((function.__defaults__, function.__kwdefaults__, cells, vars(function)), names)

    def _add_globals(
        self, function: types.FunctionType, codes: list[types.CodeType], names: tuple[str, ...]
    ) -> None:
        if not {"globals", "eval", "exec", "__import__", "import_module"}.isdisjoint(names):
            raise LookupError("the code reaches values that it does not name")
        for step in (step for code in codes for step in dis.get_instructions(code)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                self.add(function.__globals__[step.argval], names)
            elif step.opname == "IMPORT_NAME":
                package = function.__globals__.get("__package__")
                for module in (step.argval, f"{package}.{step.argval}".rstrip(".")):
                    self.add(sys.modules.get(module), names)

    def _add_data(self, value: Any, names: tuple[str, ...]) -> None:
        kind = type(value)
        self.add(kind)
        if kind in (list, tuple):
            self._note(len(value))
            for item in value:
                self.add(item, names)
        elif kind in (dict, types.MappingProxyType):
            self.add(list(value.items()), names)
        elif isinstance(value, set | frozenset):
            self._note(sorted(identity(item, self._own_package) for item in value))
        elif isinstance(value, np.ndarray) and kind is np.ndarray and not value.dtype.hasobject:
            self.add((str(value.dtype), value.shape, value.tobytes()))
        elif isinstance(value, types.MethodType):
            self.add((value.__func__, value.__self__))
        elif isinstance(value, property):
            self.add(value.fget)
        elif isinstance(value, functools.cached_property):
            self.add(value.func)
        elif callable(value) and kind is not functools.partial and hasattr(value, "__wrapped__"):
            # Caches, compilers and vectorisers answer as the function inside them does.
            self.add(value.__wrapped__)
            if not self._is_library(kind.__module__):
                self.add(vars(value), names)
        elif isinstance(value, staticmethod | classmethod):
            self.add(value.__func__)
        elif isinstance(value, np.ufunc):
            if "O" in value.types[0] and len(value.types) == 1:
                raise LookupError("a ufunc made from a Python function does not show it")
            self._note(value.__name__)
        elif not isinstance(value, _WITHOUT_EFFECT):
            # What pickle would store is the object's own account of its state. Nothing is unpickled.
            reducer: Any = copyreg.dispatch_table.get(kind)
            parts = reducer(value) if reducer else value.__reduce_ex__(4)
            if not isinstance(parts, str):
                parts = [list(part) if isinstance(part, Iterator) else part for part in parts]
            self.add(parts, names)


def identity(value: object, own_package: str = "") -> bytes:
    """Return the digest of `value`. The code of `own_package` is read even if that package is installed."""
    walk = _Walk(own_package)
    try:
        walk.add(value)
    except Exception:
        return os.urandom(32)
    return walk.digest.digest()
