"""How numba compiles each `Instruction`: the function of the same name here."""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_LANE = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, item: Any) -> None:
        self.width, self.item = width, item
        self.lowered = ir.VectorType(ir.FloatType() if item == types.float32 else ir.DoubleType(), width)
        super().__init__(f"vector{width}x{item}")


extending.register_model(_Vector)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, kind.lowered)
)


def _as(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """A number in every lane, or another vector in this one's precision."""
    if kind == vector:
        return value
    if isinstance(kind, _Vector):
        return (builder.fpext if kind.item == types.float32 else builder.fptrunc)(value, vector.lowered)
    number, found = context.cast(builder, value, kind, vector.item), ir.Constant(vector.lowered, None)
    for lane in range(vector.width):
        found = builder.insert_element(found, number, _LANE(lane))
    return found


def _address(context: Any, builder: Any, vector: _Vector, kind: Any, array: Any, row: Any) -> Any:
    first = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(first, vector.lowered.as_pointer()), [row])


def load(_: Any, array: Any, row: Any, width: Any) -> Any:
    vector = _Vector(width.literal_value, array.dtype)

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, vector, array, *values[:2]), align=4)

    return (vector(array, types.intp, width), build) if array.layout == "C" else None


def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    stored = _Vector(vector.width, array.dtype)

    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        address = _address(context, builder, stored, array, *values[:2])
        builder.store(_as(context, builder, values[2], vector, stored), address, align=4)

    return (types.void(array, types.intp, vector), build) if array.layout == "C" else None


def store_column(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        made = context.make_array(array)(context, builder, values[0])
        stored = _as(context, builder, values[2], vector, _Vector(vector.width, array.dtype))
        for lane in range(vector.width):
            place = [context.get_constant(types.intp, lane), values[1]]
            cell = cgutils.get_item_pointer(context, builder, array, made, place)
            builder.store(builder.extract_element(stored, _LANE(lane)), cell)

    return types.void(array, types.intp, vector), build


def total(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sums, lanes = values[0], range(vector.width)
        for apart in (1 << bit for bit in range(vector.width.bit_length() - 1)):
            partners = ir.Constant(ir.VectorType(_LANE, vector.width), [lane ^ apart for lane in lanes])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return sums

    return vector(vector), build


def _reaching(context: Any, builder: Any, vector: _Vector, values: Any) -> Any:
    return builder.fcmp_ordered(">=", values[0], _as(context, builder, values[1], types.float64, vector))


def at_least(_: Any, vector: Any, limit: Any) -> Any:
    return vector(vector, types.float64), lambda context, builder, call, values: builder.uitofp(
        _reaching(context, builder, vector, values), vector.lowered
    )


def all_at_least(_: Any, vector: Any, limit: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        bits = builder.bitcast(_reaching(context, builder, vector, values), ir.IntType(vector.width))
        return builder.icmp_unsigned("==", bits, bits.type(-1))

    return types.boolean(vector, types.float64), build


def trailing_zeros(_: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, call, values: builder.cttz(values[0], cgutils.false_bit)


def _define(operation: Any, instruction: str) -> None:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        left, right = (
            _as(context, builder, value, kind, call.return_type)
            for value, kind in zip(values, call.args, strict=True)
        )
        return getattr(builder, instruction)(left, right, flags=["contract"])

    def typer(left: Any, right: Any) -> Any:
        vectors = [kind for kind in (left, right) if isinstance(kind, _Vector)]
        allowed = all(isinstance(kind, _Vector | types.Float | types.Integer) for kind in (left, right))
        if allowed and len({each.width for each in vectors}) == 1:
            return max(vectors, key=lambda each: each.item.bitwidth)
        return None

    extending.type_callable(operation)(lambda _: typer)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        extending.lower_builtin(operation, *kinds)(build)


for _operation, _instruction in (
    *((operator.add, "fadd"), (operator.iadd, "fadd"), (operator.sub, "fsub")),
    *((operator.mul, "fmul"), (operator.truediv, "fdiv")),
):
    _define(_operation, _instruction)

extending.type_callable(operator.getitem)(
    lambda _: (
        lambda value, lane: (
            value.item if isinstance(value, _Vector) and isinstance(lane, types.Integer) else None
        )
    )
)
extending.lower_builtin(operator.getitem, _Vector, types.Integer)(
    lambda context, builder, call, values: builder.extract_element(*values)
)
