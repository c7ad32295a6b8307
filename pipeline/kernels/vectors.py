"""Numbers side by side in vector registers, for kernels that do the same to every chip.

numba vectorises loops over samples, but not like statements in a loop that must run in order. A vector
takes +, −, * and / with another or with a number, and `vector[lane]`. It has the precision of the array that
it came from, and of two vectors the higher one counts. Vectors exist inside kernels only, and LLVM lowers
them to whatever instructions the processor has.
"""

from collections.abc import Callable
from typing import Any

from wearout.kernels.native.source import Instruction

load: Callable[[Any, int, int], Any] = Instruction("load")
"""The vector of that number in a contiguous array, which is taken as rows of the given width. That is a
power of two, and known when the kernel is compiled."""
store: Callable[[Any, int, Any], None] = Instruction("store")
store_column: Callable[[Any, int, Any], None] = Instruction("store_column")
"""To `array[:width, at]`."""
total: Callable[[Any], Any] = Instruction("total")
"""The sum of the lanes, in every lane."""
at_least: Callable[[Any, float], Any] = Instruction("at_least")
"""1 in each lane that reaches the limit, and 0 in the others. What is not a number reaches none."""
all_at_least: Callable[[Any, float], bool] = Instruction("all_at_least")


def width_for(lanes: int) -> int:
    return max(4, 1 << (lanes - 1).bit_length())
