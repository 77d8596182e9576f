"""64-byte vectors for kernels. The core's loops are too short for LLVM to vectorise by itself.

`load_vector` loads a vector. Arithmetic works lane by lane, with a number standing for a vector full of it, and a
comparison gives an integer with one bit a lane. LLVM splits the vectors to suit the processor.

Loads and stores check no bounds: every table is padded to whole vectors, and callers start below its used length.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from estiba.solver.core.compiler.numba_internals import item_pointer

LANES = 16  # of 32 bits each
WORD_LANES = 8  # of 64 bits each
_INT32 = ir.IntType(32)
_ZERO_IS_UNDEFINED = ir.IntType(1)(1)  # tells LLVM that a count of zero bits is never asked of 0


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        self.count = 512 // element.bitwidth
        self.real = isinstance(element, types.Float)
        super().__init__(f"Vector({element})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), kind.count))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """A vector pointer to `table[row, start]`."""
    index = [context.cast(builder, values[i], kinds[i], types.intp) for i in (1, 2)]
    pointer = item_pointer(context, builder, kinds[0], values[0], index)
    return builder.bitcast(pointer, context.get_value_type(Vector(kinds[0].dtype)).as_pointer())


def _vector(context: Any, builder: Any, value: Any, given: Any, kind: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, kind.element), _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, kind.count), None))


def _compare(builder: Any, kind: Vector, relation: str, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(relation, a, b) if kind.real else builder.icmp_signed(relation, a, b)


def _lesser(builder: Any, kind: Vector, a: Any, b: Any) -> Any:
    return builder.select(_compare(builder, kind, "<", a, b), a, b)


def _define(function: Any, build: Callable[[Any, Vector, Any, Any], Any], result: Any = None) -> None:
    """Teach numba `function(vector, vector or number)`."""

    def typer(a: Any, b: Any) -> Any:
        if isinstance(a, Vector) and (b == a or isinstance(b, types.Number)):
            return result or a
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, other = signature.args
        return build(builder, kind, values[0], _vector(context, builder, values[1], other, kind))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, Vector, Vector)(lower)
    lower_builtin(function, Vector, types.Number)(lower)


def _define_comparison(function: Any, relation: str) -> None:
    def build(builder: Any, kind: Vector, a: Any, b: Any) -> Any:
        bits = builder.bitcast(_compare(builder, kind, relation, a, b), ir.IntType(kind.count))
        return builder.zext(bits, ir.IntType(64))

    _define(function, build, types.int64)


def lesser(a: Any, b: Any) -> Any:
    """The smaller of each pair of lanes."""
    raise TypeError("only kernels can call this")


def greater(a: Any, b: Any) -> Any:
    """The larger of each pair of lanes."""
    raise TypeError("only kernels can call this")


_define(lesser, _lesser)
_define(greater, lambda builder, kind, a, b: builder.select(_compare(builder, kind, ">", a, b), a, b))
_define(operator.add, lambda builder, kind, a, b: builder.fadd(a, b) if kind.real else builder.add(a, b))
_define(operator.sub, lambda builder, kind, a, b: builder.fsub(a, b) if kind.real else builder.sub(a, b))
_define(operator.mul, lambda builder, kind, a, b: builder.fmul(a, b) if kind.real else builder.mul(a, b))
_define(operator.and_, lambda builder, kind, a, b: builder.and_(a, b))
_define(operator.xor, lambda builder, kind, a, b: builder.xor(a, b))
for _function, _relation in {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}.items():
    _define_comparison(_function, _relation)


def _load_vector(typing: Any, table: Any, row: Any, start: Any) -> Any:
    """The vector at `table[row, start]`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return Vector(table.dtype)(table, row, start), build


def _store_vector(typing: Any, table: Any, row: Any, start: Any, vector: Any) -> Any:
    """Write a vector to `table[row, start]`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature.args, values), align=4)

    return types.void(table, row, start, vector), build


def _where(typing: Any, bits: Any, vector: Any, otherwise: Any) -> Any:
    """The lanes whose bit is set, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = builder.trunc(values[0], ir.IntType(vector.count))
        chosen = builder.bitcast(narrow, ir.VectorType(ir.IntType(1), vector.count))
        return builder.select(chosen, values[1], _vector(context, builder, values[2], otherwise, vector))

    return vector(types.int64, vector, otherwise), build


def _fold(vector: Vector, join: Callable[[Any, Any, Any], Any]) -> Any:
    """Join all lanes pairwise. The order is fixed, so that sums are the same on every processor."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, count = values[0], vector.count
        while count > 1:
            count //= 2
            halves = [ir.Constant(ir.VectorType(_INT32, count), list(range(k, k + count))) for k in (0, count)]
            value = join(builder, *(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, _INT32(0))

    return vector.element(vector), build


def _total(typing: Any, vector: Any) -> Any:
    """The sum of a vector of floats."""
    return _fold(vector, lambda builder, a, b: builder.fadd(a, b))


def _least(typing: Any, vector: Any) -> Any:
    """The smallest lane."""
    return _fold(vector, lambda builder, a, b: _lesser(builder, vector, a, b))


def _root(typing: Any, vector: Any) -> Any:
    """The square root of each lane of 32-bit floats."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name, kind = f"llvm.sqrt.v{vector.count}f32", values[0].type
        function = builder.module.globals.get(name) or ir.Function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(function, values)

    return vector(vector), build


def _lowest_bit(typing: Any, bits: Any) -> Any:
    """The index of the lowest set bit. There must be one."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], _ZERO_IS_UNDEFINED)


def _highest_bit(typing: Any, bits: Any) -> Any:
    """The index of the highest set bit. There must be one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(values[0].type(63), builder.ctlz(values[0], _ZERO_IS_UNDEFINED))

    return types.int64(types.int64), build


load_vector: Any = intrinsic(_load_vector)
store_vector: Any = intrinsic(_store_vector)
where: Any = intrinsic(_where)
total: Any = intrinsic(_total)
least: Any = intrinsic(_least)
root: Any = intrinsic(_root)
lowest_bit: Any = intrinsic(_lowest_bit)
highest_bit: Any = intrinsic(_highest_bit)
