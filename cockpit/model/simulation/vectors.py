"""Vectors for kernels: WIDTH numbers, one to a scenario, that are computed on as one.

They behave like short NumPy arrays that live in registers. Arithmetic and comparisons go lane by lane. A
plain number takes the type of the vector that it meets, so single precision stays single, and 32-bit integers
wrap around. Every processor gives the same bits: LLVM splits a vector into whatever registers there are, and
neither fuses nor reorders operations.

Numba's own loops vectorise less well: a single float64 in one halves its lanes. Nothing here is about credit.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cockpit.model.simulation.compiled import inlined

WIDTH = 64  # several registers' worth, so that one operation need not wait for the last
Vector = Any  # for annotations; vectors exist only in compiled code
_Typed = tuple[Any, Callable[..., Any]]  # a signature, and what writes the instructions

_INT32 = ir.IntType(32)
# LLVM's instructions for floats, and for unsigned integers.
_ARITHMETIC = {
    "add": ("fadd", "add"),
    "sub": ("fsub", "sub"),
    "mul": ("fmul", "mul"),
    "truediv": ("fdiv", None),
    "and_": (None, "and_"),
    "or_": (None, "or_"),
    "xor": (None, "xor"),
    "lshift": (None, "shl"),
    "rshift": (None, "lshr"),
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">"}


class VectorType(types.Type):
    """Numba's type of a vector. Its `dtype` is a float, an integer, or boolean for a comparison's result."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector of {dtype}")


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


def _common(*kinds: Any) -> VectorType | None:
    """The one type of the vectors among these."""
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _repeated(builder: Any, number: Any) -> Any:
    empty = ir.VectorType(number.type, WIDTH)(None)
    return builder.shuffle_vector(
        builder.insert_element(empty, number, _INT32(0)), empty, ir.VectorType(_INT32, WIDTH)(None)
    )


def _as_vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    vector: Any = _common(*kinds)
    return [
        value if kind == vector else _repeated(builder, context.cast(builder, value, kind, vector.dtype))
        for kind, value in zip(kinds, values, strict=True)
    ]


def _define(operation: Callable[..., Any], name: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Callable[..., Any]:
        compared = VectorType(types.boolean) if name in _COMPARISONS else None
        return lambda first, second: _common(first, second) and (compared or _common(first, second))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector: Any = _common(*signature.args)
        operands = _as_vectors(context, builder, signature.args, values)
        is_float = isinstance(vector.dtype, types.Float)
        if name in _COMPARISONS:
            return (builder.fcmp_ordered if is_float else builder.icmp_unsigned)(
                _COMPARISONS[name], *operands
            )
        return getattr(builder, str(_ARITHMETIC[name][0 if is_float else 1]))(*operands)

    for kinds in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(operation, *kinds)(build)


for _name in (*_ARITHMETIC, *_COMPARISONS):
    _define(getattr(operator, _name), _name)
    if _name in _ARITHMETIC:
        _define(getattr(operator, "i" + _name.rstrip("_")), _name)  # += and its like


def _compiled_only(function: Callable[..., _Typed | None]) -> Any:
    return intrinsic(function)


@_compiled_only
def filled(context: Any, number: Any) -> _Typed:
    """The number in every lane."""
    return VectorType(number)(number), lambda context, builder, _, values: _repeated(builder, values[0])


def _place(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> tuple[Any, Any, Any]:
    """The address of array[start], the bytes from there to the end, and whether they hold a whole vector."""
    parts = context.make_array(kind)(context, builder, array)
    vector = context.get_value_type(VectorType(kind.dtype))
    left = builder.sub(parts.nitems, start)
    return (
        builder.bitcast(builder.gep(parts.data, [start]), vector.as_pointer()),
        builder.mul(left, left.type(kind.dtype.bitwidth // 8)),
        builder.icmp_signed(">=", left, left.type(WIDTH)),
    )


def _is_row(array: Any) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


@_compiled_only
def load(context: Any, array: Any, start: Any) -> _Typed | None:
    """array[start : start + WIDTH], with 0 in the lanes beyond the array's end. `start` lies within it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, size, is_whole = _place(context, builder, array, *values)
        vector = context.get_value_type(signature.return_type)
        result, padded = cgutils.alloca_once(builder, vector), cgutils.alloca_once(builder, vector)
        with builder.if_else(is_whole, likely=True) as (whole, part):
            with whole:
                builder.store(builder.load(address, align=1), result)
            with part:
                builder.store(vector(None), padded)
                cgutils.raw_memcpy(builder, padded, address, size, 1)
                builder.store(builder.load(padded), result)
        return builder.load(result)

    return (VectorType(array.dtype)(array, types.intp), build) if _is_row(array) else None


@_compiled_only
def store(context: Any, array: Any, start: Any, vector: Any) -> _Typed | None:
    """array[start : start + WIDTH] = vector, as far as the array reaches. `start` lies within it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, size, is_whole = _place(context, builder, array, *values[:2])
        with builder.if_else(is_whole, likely=True) as (whole, part):
            with whole:
                builder.store(values[2], address, align=1)
            with part:
                cgutils.raw_memcpy(builder, address, cgutils.alloca_once_value(builder, values[2]), size, 1)

    fits = _is_row(array) and vector == VectorType(array.dtype)
    return (types.none(array, types.intp, vector), build) if fits else None


@_compiled_only
def where(context: Any, condition: Any, first: Any, second: Any) -> _Typed | None:
    """`first` in the lanes where the condition holds, and `second` in the others. One may be a number."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_as_vectors(context, builder, signature.args[1:], values[1:]))

    vector = _common(first, second)
    return (vector(condition, first, second), build) if vector else None


@_compiled_only
def converted(context: Any, vector: Any, dtype: Any) -> _Typed:
    """Like `astype`: floats are cut towards 0 to make integers."""
    old, new = vector.dtype, dtype.dtype
    if isinstance(old, types.Float) and isinstance(new, types.Float):
        instruction = "fpext" if new.bitwidth > old.bitwidth else "fptrunc"
    elif isinstance(old, types.Float):
        instruction = "fptosi" if new.signed else "fptoui"
    elif isinstance(new, types.Float):
        instruction = "sitofp" if old.signed else "uitofp"
    else:
        instruction = "zext" if new.bitwidth > old.bitwidth else "trunc"
    return VectorType(new)(vector, dtype), _cast(instruction)


@_compiled_only
def viewed(context: Any, vector: Any, dtype: Any) -> _Typed:
    """Like `view`: the same bits, read as another type of the same size."""
    return VectorType(dtype.dtype)(vector, dtype), _cast("bitcast")


def _cast(instruction: str) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(signature.return_type))

    return build


@_compiled_only
def root(context: Any, vector: Any) -> _Typed:
    """The square root of each lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        name = f"llvm.sqrt.v{WIDTH}{kind.element.intrinsic_name}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name), values
        )

    return vector(vector), build


@_compiled_only
def total(context: Any, vector: Any) -> _Typed:
    """The sum over the lanes of floats, by adding one half to the other again and again."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        while half := sums.type.count // 2:
            halves = (ir.VectorType(_INT32, half)(list(range(at, at + half))) for at in (0, half))
            sums = builder.fadd(*[builder.shuffle_vector(sums, sums, lanes) for lanes in halves])
        return builder.extract_element(sums, _INT32(0))

    return vector.dtype(vector), build


@_compiled_only
def _as_bits(context: Any, condition: Any) -> _Typed:
    """An integer whose bit k says whether the condition holds in lane k."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(WIDTH))

    return types.int64(condition), build


@_compiled_only
def _lowest_bit(context: Any, bits: Any) -> _Typed:
    return bits(bits), lambda context, builder, _, values: builder.cttz(values[0], cgutils.false_bit)


@inlined
def add_lanes(condition: Vector, start: int, end: int, lanes: np.ndarray, count: int) -> int:
    """Appends start + lane to lanes[:count] where the condition holds, up to `end`. Returns the new count."""
    bits = _as_bits(condition)
    while bits and start + _lowest_bit(bits) < end:
        lanes[count] = start + _lowest_bit(bits)
        bits, count = bits & (bits - 1), count + 1
    return count
