"""Kernels: the loops over samples, which numba compiles and keeps in its own cache.

A kernel is `numba.njit(cache=True, nogil=True)` with two additions. It is compiled when it is first called,
for the one signature that its annotations give, so that a read-only array or a whole number does not cost a
second compilation. And its name in the cache includes a fingerprint of all that it is made from, because
numba notices a change in the kernel's own file only.
"""

import functools
import hashlib
import inspect
import logging
import pickle
import threading
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType
from typing import Annotated, Any, TypeVar

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Arrays = TypeVar("Arrays")

# All these arrays are C-contiguous, and a digit gives their dimensions. A kernel only reads those that end
# in `In`, so they may be views of Arrow's memory.
SinglesIn = Annotated[NDArray[np.float32], numba.types.Array(numba.float32, 1, "C", readonly=True)]
DoublesIn = Annotated[NDArray[np.float64], numba.types.Array(numba.float64, 1, "C", readonly=True)]
Singles = Annotated[NDArray[np.float32], numba.float32[::1]]
Singles2 = Annotated[NDArray[np.float32], numba.float32[:, ::1]]
Singles3 = Annotated[NDArray[np.float32], numba.float32[:, :, ::1]]
Doubles = Annotated[NDArray[np.float64], numba.float64[::1]]
Doubles2 = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
Indices = Annotated[NDArray[np.int32], numba.int32[::1]]
Indices2 = Annotated[NDArray[np.int32], numba.int32[:, ::1]]
Keys = Annotated[NDArray[np.int64], numba.int64[::1]]

# An unsigned index spares numba its check for counting from the end. numba makes a float of any mix of
# signed and unsigned, and its `int` keeps a number unsigned, so kernels spell out each change of kind.
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
double: Callable[[Any], float] = np.float64

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}
# A division by zero gives infinity as in numpy, and a product and a sum may be fused into one instruction.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_compiling = threading.Lock()
_log = logging.getLogger("wearout")


def kernel(function: Function) -> Function:
    """Make a function that Python calls into a compiled one, which releases the interpreter's lock.

    Every parameter must be annotated with `float`, `int`, `bool` or one of the array types above. An array
    of another type, shape or layout is refused with a `TypeError`.
    """
    dispatcher = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is None:
            with _compiling:
                dispatcher = dispatcher or _compile(function)
        return dispatcher(*arguments)

    return typing.cast(Function, call)


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled into each. It must be at a module's top level."""
    return typing.cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _borrow(_: Any, arrays: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        views = []
        for at, kind in enumerate(arrays):
            view = context.make_array(kind)(context, builder, builder.extract_value(values[0], at))
            view.meminfo = view.meminfo.type(None)
            views.append(view._getvalue())
        return context.make_tuple(builder, arrays, views)

    return arrays(arrays), build


borrowed: Callable[[Arrays], Arrays] = intrinsic(_borrow)
"""Return a tuple of a kernel's own array arguments as views whose references numba does not count.

Handing an array to a helper, or taking one of its rows, otherwise costs two atomic operations, which can
take longer than the arithmetic. The views are safe while the kernel runs, since its caller holds the arrays.
"""


def _compile(function: Callable[..., Any]) -> Any:
    """Load a kernel from numba's cache, or compile it. A damaged or unwritable cache costs only time."""
    annotations = [each.annotation for each in inspect.signature(function).parameters.values()]
    signature = tuple(_SCALARS.get(each) or each.__metadata__[0] for each in annotations)
    # numba names the cache's files after the function. With one name for each version of the machine code,
    # processes that fill the cache together can only overwrite a file with its equal.
    function.__qualname__ = f"{function.__name__}_{_fingerprint(function)}"
    jit = functools.partial(numba.njit, function, nogil=True, **_OPTIONS)
    try:
        dispatcher = jit(cache=True)
        try:
            dispatcher.compile(signature)
        except (EOFError, pickle.UnpicklingError):
            dispatcher.recompile()  # This empties the damaged cache.
            dispatcher.compile(signature)
    except (OSError, RuntimeError):  # numba raises the second where it finds no folder to write to.
        _say_once(
            logging.WARNING,
            "The compiled kernels cannot be stored, so every run compiles them. Set NUMBA_CACHE_DIR to a "
            "folder that you may write to.",
        )
        dispatcher = jit(cache=False)
        dispatcher.compile(signature)
    else:
        if dispatcher.stats.cache_misses:
            _say_once(logging.INFO, "Compiling the kernels. This happens once after installing.")
    dispatcher.disable_compile()
    return dispatcher


@functools.cache
def _say_once(level: int, message: str) -> None:
    _log.log(level, message)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Digest what decides a kernel's machine code: its sources and constants, numba and the processor."""
    digest = hashlib.sha256(f"{numba.__version__} {get_host_cpu_name()}".encode())
    for ingredient in (Path(__file__).read_bytes(), *_ingredients(function)):
        digest.update(ingredient)
    return digest.hexdigest()[:12]


def _ingredients(function: Callable[..., Any]) -> Iterator[bytes]:
    """Yield the source file and the constants of a function, and those of every function that it calls."""
    functions = [function]
    for each in functions:
        yield Path(inspect.getfile(each)).read_bytes()
        used = [each.__globals__.get(name) for name in _global_names(each.__code__)]
        used += [cell.cell_contents for cell in each.__closure__ or ()]
        for value in used:
            called = getattr(value, "__wrapped__", value)  # An intrinsic wraps the function that defines it.
            if isinstance(value, int | float | tuple):
                yield repr(value).encode()
            elif inspect.isfunction(called) and called not in functions:
                functions.append(called)


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
