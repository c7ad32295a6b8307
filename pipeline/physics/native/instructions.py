"""How numba compiles each `Instruction`: the function of the same name here."""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_LANE = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width, self.lowered = width, ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"vector{width}")


_QUAD = _Vector(4)
extending.register_model(_Vector)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, kind.lowered)
)


def _gather(context: Any, builder: Any, values: Any, kinds: Any) -> Any:
    vector = ir.Constant(_Vector(len(values)).lowered, None)
    for lane, (value, kind) in enumerate(zip(values, kinds, strict=True)):
        vector = builder.insert_element(
            vector, context.cast(builder, value, kind, types.float64), _LANE(lane)
        )
    return vector


def _address(context: Any, builder: Any, vector: _Vector, kind: Any, array: Any, row: Any) -> Any:
    first = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(first, vector.lowered.as_pointer()), [row])


def _cells(context: Any, builder: Any, vector: _Vector, kind: Any, array: Any, at: Any) -> list[Any]:
    """The addresses of `array[lane, at]`."""
    made = context.make_array(kind)(context, builder, array)
    rows = (context.get_constant(types.intp, lane) for lane in range(vector.width))
    return [cgutils.get_item_pointer(context, builder, kind, made, [row, at]) for row in rows]


def quad(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _QUAD(a, b, c, d), lambda context, builder, call, values: _gather(
        context, builder, values, call.args
    )


def _loading(vector: _Vector, array: Any, *others: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, vector, array, *values[:2]), align=8)

    fits = array.dtype == types.float64 and array.layout == "C"
    return (vector(array, types.intp, *others), build) if fits else None


def load(_: Any, array: Any, row: Any) -> Any:
    return _loading(_QUAD, array)


def load_wide(_: Any, array: Any, row: Any, width: Any) -> Any:
    return _loading(_Vector(width.literal_value), array, width)


def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, vector, array, *values[:2]), align=8)

    fits = array.dtype == types.float64 and array.layout == "C"
    return (types.void(array, types.intp, vector), build) if fits else None


def load_column(_: Any, array: Any, at: Any, width: Any) -> Any:
    vector = _Vector(width.literal_value)

    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        cells = [builder.load(cell) for cell in _cells(context, builder, vector, array, *values[:2])]
        singles = ir.Constant(ir.VectorType(ir.FloatType(), vector.width), None)
        for lane, cell in enumerate(cells):
            singles = builder.insert_element(singles, cell, _LANE(lane))
        return builder.fpext(singles, vector.lowered)

    return vector(array, types.intp, width), build


def store_column(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> None:
        singles = builder.fptrunc(values[2], ir.VectorType(ir.FloatType(), vector.width))
        for lane, cell in enumerate(_cells(context, builder, vector, array, *values[:2])):
            builder.store(builder.extract_element(singles, _LANE(lane)), cell)

    return types.void(array, types.intp, vector), build


def total(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sums = [builder.extract_element(values[0], _LANE(lane)) for lane in range(vector.width)]
        while len(sums) > 1:
            sums = [builder.fadd(*pair) for pair in zip(sums[::2], sums[1::2], strict=True)]
        return sums[0]

    return types.float64(vector), build


def _reaching(context: Any, builder: Any, vector: _Vector, values: Any) -> Any:
    limit = _gather(context, builder, [values[1]] * vector.width, [types.float64] * vector.width)
    return builder.fcmp_ordered(">=", values[0], limit)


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
        width = call.return_type.width
        left, right = (
            value if kind == call.return_type else _gather(context, builder, [value] * width, [kind] * width)
            for value, kind in zip(values, call.args, strict=True)
        )
        return getattr(builder, instruction)(left, right, flags=["contract"])

    def typer(left: Any, right: Any) -> Any:
        vectors = {kind for kind in (left, right) if isinstance(kind, _Vector)}
        allowed = all(isinstance(kind, _Vector | types.Float | types.Integer) for kind in (left, right))
        return vectors.pop() if allowed and len(vectors) == 1 else None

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
            types.float64 if isinstance(value, _Vector) and isinstance(lane, types.Integer) else None
        )
    )
)
extending.lower_builtin(operator.getitem, _Vector, types.Integer)(
    lambda context, builder, call, values: builder.extract_element(*values)
)
