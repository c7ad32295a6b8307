"""Kernels: functions that numba compiles once, and that later run without it.

Importing numba and loading its own cache take longer than a short study's whole calculation, so `native`
keeps each kernel's machine code and calls it directly. A kernel is compiled for the one signature that its
annotations give, when its module is imported. It can make no array and raise nothing, and releases the
interpreter's lock while it runs.
"""

import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearout.kernels.native.cache import machine_code
from wearout.kernels.native.calling import Kernel
from wearout.kernels.native.source import Array, Helper, Instruction

Function = TypeVar("Function", bound=Callable[..., Any])

# `In` arrays are only read, so they may be views of Arrow's memory. All are C-contiguous.
SinglesIn = Annotated[NDArray[np.float32], Array(np.dtype(np.float32), 1, readonly=True)]
DoublesIn = Annotated[NDArray[np.float64], Array(np.dtype(np.float64), 1, readonly=True)]
Singles = Annotated[NDArray[np.float32], Array(np.dtype(np.float32), 1)]
Singles2 = Annotated[NDArray[np.float32], Array(np.dtype(np.float32), 2)]
Singles3 = Annotated[NDArray[np.float32], Array(np.dtype(np.float32), 3)]
Doubles = Annotated[NDArray[np.float64], Array(np.dtype(np.float64), 1)]
Doubles2 = Annotated[NDArray[np.float64], Array(np.dtype(np.float64), 2)]
Indices = Annotated[NDArray[np.int32], Array(np.dtype(np.int32), 1)]
Indices2 = Annotated[NDArray[np.int32], Array(np.dtype(np.int32), 2)]

# An unsigned index spares numba its check for counting from the end. numba makes a float of any mix of
# the two kinds, and its `int` keeps a number unsigned, so each change of kind is spelt out.
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
double: Callable[[Any], float] = np.float64
trailing_zeros: Callable[[int], int] = Instruction("trailing_zeros")


def kernel(function: Function) -> Function:
    return typing.cast(Function, Kernel(function, machine_code(function)))


def helper(function: Function) -> Function:
    """A function that kernels call."""
    return typing.cast(Function, Helper(function))
