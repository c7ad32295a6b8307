"""Doubles side by side in vector registers, for kernels that do the same to every chip.

numba vectorises loops over samples, but not like statements in a loop that must run in order. A vector
takes +, −, * and / with another or with a number, and `vector[lane]`. One of four lanes is a quad. Vectors
exist inside kernels only, and LLVM lowers them to whatever instructions the processor has.
"""

from collections.abc import Callable
from typing import Any

from wearout.physics.native.source import Instruction

quad: Callable[[Any, Any, Any, Any], Any] = Instruction("quad")
"""From four numbers."""
load: Callable[[Any, int], Any] = Instruction("load")
"""The quad of that number in a contiguous float64 array, which is taken as rows of four."""
load_wide: Callable[[Any, int, int], Any] = Instruction("load_wide")
"""The same for another width, which is a power of two and known when the kernel is compiled."""
store: Callable[[Any, int, Any], None] = Instruction("store")
load_column: Callable[[Any, int, int], Any] = Instruction("load_column")
"""`array[:width, at]`, of a float32 array."""
store_column: Callable[[Any, int, Any], None] = Instruction("store_column")
total: Callable[[Any], float] = Instruction("total")
at_least: Callable[[Any, float], Any] = Instruction("at_least")
"""1 in each lane that reaches the limit, and 0 in the others. What is not a number reaches none."""
all_at_least: Callable[[Any, float], bool] = Instruction("all_at_least")


def width_for(lanes: int) -> int:
    return max(4, 1 << (lanes - 1).bit_length())
