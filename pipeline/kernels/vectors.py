"""Numbers side by side in a vector register, for kernels that do the same arithmetic for every chip.

numba vectorises a loop over samples, but not like statements inside a loop that must run in order, as the
thermal solvers' loops must. This numba extension adds a vector type for those. A vector takes +, −, * and /
with another vector or with a number, and `vector[slot]` gives one of its numbers. It has the precision of the
array that it was loaded from, and of two vectors the higher precision counts. Vectors exist inside kernels
only, and LLVM turns them into whatever instructions the processor has.

Each function below is a numba intrinsic: it receives the types of its arguments, and returns its signature
and a function that writes its LLVM instructions. A kernel calls it without the first parameter.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_SLOT = ir.IntType(32)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic(prefer_literal=True)


def width_for(count: int) -> int:
    """Return the width of the narrowest vector that holds `count` numbers: a power of two, and at least 4."""
    return max(4, 1 << (count - 1).bit_length())


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, item: Any) -> None:
        self.width, self.item = width, item
        super().__init__(f"vector{width}x{item}")

    @property
    def lowered(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.item == types.float32 else ir.DoubleType(), self.width)


extending.register_model(_Vector)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, kind.lowered)
)


def _convert(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """Turn a value of type `kind` into a `vector`: repeat a number, or change another vector's precision."""
    if kind == vector:
        return value
    if isinstance(kind, _Vector):
        return (builder.fpext if kind.item == types.float32 else builder.fptrunc)(value, vector.lowered)
    number, repeated = context.cast(builder, value, kind, vector.item), ir.Constant(vector.lowered, None)
    for slot in range(vector.width):
        repeated = builder.insert_element(repeated, number, _SLOT(slot))
    return repeated


def _address(context: Any, builder: Any, vector: _Vector, kind: Any, array: Any, row: Any) -> Any:
    first = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(first, vector.lowered.as_pointer()), [row])


@_intrinsic
def load(_: Any, array: Any, row: Any, width: Any) -> Any:
    """Read one row of a contiguous array, which is taken as rows of `width` whatever its shape.

    The width must be a power of two, and a constant when the kernel is compiled.
    """
    if array.layout != "C" or not isinstance(width, types.IntegerLiteral):
        return None
    vector = _Vector(width.literal_value, array.dtype)

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, vector, array, *values[:2]), align=4)

    return vector(array, types.intp, width), build


@_intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """Write a vector to the place in a contiguous array from which `load` reads that row."""
    if array.layout != "C":
        return None
    stored = _Vector(vector.width, array.dtype)

    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        address = _address(context, builder, stored, array, *values[:2])
        builder.store(_convert(context, builder, values[2], vector, stored), address, align=4)

    return types.void(array, types.intp, vector), build


@_intrinsic
def store_column(_: Any, array: Any, column: Any, vector: Any) -> Any:
    """Write a vector to `array[:width, column]`."""

    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        target = context.make_array(array)(context, builder, values[0])
        stored = _convert(context, builder, values[2], vector, _Vector(vector.width, array.dtype))
        for slot in range(vector.width):
            place = [context.get_constant(types.intp, slot), values[1]]
            cell = cgutils.get_item_pointer(context, builder, array, target, place)
            builder.store(builder.extract_element(stored, _SLOT(slot)), cell)

    return types.void(array, types.intp, vector), build


@_intrinsic
def total(_: Any, vector: Any) -> Any:
    """Return a vector that has the sum of the given one's numbers in every slot."""

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sums, slots = values[0], range(vector.width)
        for apart in (1 << bit for bit in range(vector.width.bit_length() - 1)):
            partners = ir.Constant(ir.VectorType(_SLOT, vector.width), [slot ^ apart for slot in slots])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return sums

    return vector(vector), build


def _reaching(context: Any, builder: Any, vector: _Vector, values: Any) -> Any:
    limit = _convert(context, builder, values[1], types.float64, vector)
    return builder.fcmp_ordered(">=", values[0], limit)


@_intrinsic
def at_least(_: Any, vector: Any, limit: Any) -> Any:
    """Return a vector with 1 in each slot that reaches the limit, and 0 in the others. NaN reaches none."""

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.uitofp(_reaching(context, builder, vector, values), vector.lowered)

    return vector(vector, types.float64), build


@_intrinsic
def all_at_least(_: Any, vector: Any, limit: Any) -> Any:
    """Return whether every number of a vector reaches the limit."""

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        bits = builder.bitcast(_reaching(context, builder, vector, values), ir.IntType(vector.width))
        return builder.icmp_unsigned("==", bits, bits.type(-1))

    return types.boolean(vector, types.float64), build


@_intrinsic
def trailing_zeros(_: Any, bits: Any) -> Any:
    """Return the place of the lowest bit that is set in an integer, which serves as a vector of flags."""

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return bits(bits), build


def _define_arithmetic(operation: Any, instruction: str) -> None:
    """Teach numba one operator, between two vectors of one width or between a vector and a number."""

    def result_type(left: Any, right: Any) -> Any:
        vectors = [kind for kind in (left, right) if isinstance(kind, _Vector)]
        allowed = all(isinstance(kind, _Vector | types.Float | types.Integer) for kind in (left, right))
        if allowed and len({each.width for each in vectors}) == 1:
            return max(vectors, key=lambda each: each.item.bitwidth)
        return None

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        left, right = (
            _convert(context, builder, value, kind, call.return_type)
            for value, kind in zip(values, call.args, strict=True)
        )
        return getattr(builder, instruction)(left, right, flags=["contract"])

    extending.type_callable(operation)(lambda _: result_type)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        extending.lower_builtin(operation, *kinds)(build)


def _item_type(vector: Any, slot: Any) -> Any:
    return vector.item if isinstance(vector, _Vector) and isinstance(slot, types.Integer) else None


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")
extending.type_callable(operator.getitem)(lambda _: _item_type)
extending.lower_builtin(operator.getitem, _Vector, types.Integer)(
    lambda context, builder, call, values: builder.extract_element(*values)
)
