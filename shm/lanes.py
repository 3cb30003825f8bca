"""A row of floats that a kernel computes with as one value, in SIMD registers.

Arithmetic, comparisons and ``abs`` work as on an array, also with a plain number. LLVM cuts a row to the
processor's registers, so nothing depends on whether it can vectorise a loop. The numbers must be finite.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16

Lanes = NDArray[Any]
Mask = NDArray[np.bool_]

_LINE = 64  # bytes
_FLAGS = "contract", "nnan", "ninf", "nsz"  # sums keep their order, so terms that come late can be added last


def aligned(values: NDArray[Any], kind: type[np.floating[Any]] = np.float32) -> NDArray[Any]:
    """A copy that begins on a cache line. Otherwise every read and write would touch two."""
    size = np.dtype(kind).itemsize
    spare = np.empty(values.size + _LINE // size, kind)
    copy = spare[-spare.ctypes.data % _LINE // size :][: values.size].reshape(values.shape)
    copy[...] = values
    return copy


def read(flat: NDArray[Any], at: int) -> Lanes:
    return flat[at : at + LANES].copy()


def write(flat: NDArray[Any], at: int, values: Lanes) -> None:
    flat[at : at + LANES] = values


def filled(value: float) -> Lanes:
    return np.full(LANES, value, np.float32)


def choose(mask: Mask, one: Lanes | float, other: Lanes | float) -> Lanes:
    """At least one of the two is a row."""
    return np.where(mask, one, other)


def larger(one: Lanes, other: Lanes | float) -> Lanes:
    return np.maximum(one, other)


def smaller(one: Lanes, other: Lanes | float) -> Lanes:
    return np.minimum(one, other)


def peak_with(peak: Lanes, values: Lanes) -> Lanes:
    """The peak must not be negative."""
    return larger(peak, abs(values))


def anywhere(mask: Mask) -> bool:
    return bool(mask.any())


# The rest teaches numba the same.

_Type: Any = types.Type


class _RowType(_Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")


class _MaskType(_Type):  # type: ignore[misc]
    pass


def _vector(element: Any) -> Any:
    return ir.VectorType(element, LANES)


_MASK = _MaskType("mask")
register_model(_RowType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, _vector(manager[kind.element].get_value_type())
    )
)
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(ir.IntType(1))))


def _teach(function: Callable[..., Any], build: Callable[..., Any], *forms: Any, result: Any = None) -> None:
    """``build`` gets an IR builder and the values. Each form lists the classes of the arguments' types.

    The ``result`` is a row unless it is given.
    """

    def typed(*given: Any) -> Any:
        fits = any(len(form) == len(given) and all(map(isinstance, given, form)) for form in forms)
        return (result or _RowType(_element(given))) if fits else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, element = zip(signature.args, values, strict=True), _element(signature.args)
        made = build(builder, *(_as_given(context, builder, element, *pair) for pair in pairs))
        return context.get_dummy_value() if result is types.none else made

    typers = lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)
    type_callable(function)(lambda _: typers[len(forms[0]) - 1])
    for form in forms:
        lower_builtin(function, *form)(lowered)


def _element(given: Any) -> Any:
    """The precision of the first row or array. Plain numbers alone make a row of singles."""
    found = (getattr(own, "element", None) or getattr(own, "dtype", None) for own in given)
    return next((own for own in found if own is not None), types.float32)


def _as_given(context: Any, builder: Any, element: Any, kind: Any, value: Any) -> Any:
    """A float fills a row, and an array is its first element's address."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if not isinstance(kind, types.Float):
        return value
    number, index = context.cast(builder, value, kind, element), ir.IntType(32)
    first = builder.insert_element(_vector(number.type)(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, _vector(index)(None))


def _address(builder: Any, data: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), _vector(data.type.pointee).as_pointer())


def _bits(row: Any) -> int:
    return 32 if row.type.element == ir.FloatType() else 64


def _intrinsic(name: str) -> Callable[..., Any]:
    def build(builder: Any, *rows: Any) -> Any:
        kind, named = rows[0].type, f"{name}.v{LANES}f{_bits(rows[0])}"
        function = builder.module.declare_intrinsic(named, (), ir.FunctionType(kind, [kind] * len(rows)))
        return builder.call(function, rows, fastmath=_FLAGS)

    return build


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *rows: getattr(builder, name)(*rows, flags=_FLAGS)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, *rows: builder.fcmp_ordered(sign, *rows, flags=_FLAGS)


def _any(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0))


def _peak(builder: Any, peak: Any, row: Any) -> Any:
    """By the floats' bits, which leaves the multipliers to other work."""
    size = _intrinsic("llvm.fabs")(builder, row)
    old, new = (builder.bitcast(own, _vector(ir.IntType(_bits(row)))) for own in (peak, size))
    return builder.bitcast(builder.select(builder.icmp_signed(">", new, old), new, old), row.type)


_PAIRS = (_RowType, _RowType), (_RowType, types.Float), (types.Float, _RowType)
_PLACE = types.Array, types.Integer
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _teach(getattr(operator, _name), _arithmetic(_instruction), *_PAIRS)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _teach(getattr(operator, _name), _comparison(_sign), *_PAIRS, result=_MASK)
_teach(operator.neg, _arithmetic("fneg"), (_RowType,))
_teach(abs, _intrinsic("llvm.fabs"), (_RowType,))
_teach(larger, _intrinsic("llvm.maxnum"), *_PAIRS)
_teach(smaller, _intrinsic("llvm.minnum"), *_PAIRS)
_teach(peak_with, _peak, _PAIRS[0])
_teach(anywhere, _any, (_MaskType,), result=types.boolean)
_teach(filled, lambda _, row: row, (types.Float,))
_teach(choose, lambda builder, *given: builder.select(*given), *((_MaskType, *pair) for pair in _PAIRS))
_teach(read, lambda builder, *at: builder.load(_address(builder, *at), align=4), _PLACE)
_teach(
    write,
    lambda builder, data, at, row: builder.store(row, _address(builder, data, at), align=4),
    (*_PLACE, _RowType),
    result=types.none,
)
