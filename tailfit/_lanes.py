"""Four floats that compiled code treats as one, for the solvers' innermost loops.

Those loops are too short for the compiler to vectorise by itself. Lanes do arithmetic with each
other and with floats. LLVM maps them to whatever vector unit the processor has.
"""

import operator
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import types
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from tailfit._compiling import kernel

WIDTH = 4
Lanes = Any  # in annotations; there is no such object outside compiled code

_VECTOR, _FLOAT = ir.VectorType(ir.DoubleType(), WIDTH), types.float64


class _Type(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Type()


def _packed(builder: Any, values: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for k, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(k))
    return vector


def _define(function: Any, instruction: str) -> None:
    pairs = [(_LANES, _LANES), (_LANES, _FLOAT), (_FLOAT, _LANES)]
    cases = {"cases": [_LANES(*pair) for pair in pairs]}
    infer_global(function)(type("Arithmetic", (ConcreteTemplate,), cases))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = (x if x.type == _VECTOR else _packed(builder, [x] * WIDTH) for x in values)
        return getattr(builder, instruction)(*both)

    for pair in pairs:
        lower_builtin(function, *pair)(lower)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == _FLOAT


@intrinsic
def lanes(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four floats as lanes."""
    return _LANES(*[_FLOAT] * WIDTH), lambda _, builder, __, values: _packed(builder, values)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The four floats from a flat index of a contiguous array on. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(array, types.intp), lower) if _is_flat(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), lower) if _is_flat(array) else None


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """One of the four floats."""
    return _FLOAT(_LANES, types.intp), lambda _, builder, __, both: builder.extract_element(*both)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """The larger in each lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return _LANES(_LANES, _LANES), lower


@kernel
def same(x: float) -> Lanes:
    """One float in all lanes."""
    return lanes(x, x, x, x)


@kernel
def added(x: Lanes) -> float:
    """The sum of the lanes."""
    return (lane(x, 0) + lane(x, 2)) + (lane(x, 1) + lane(x, 3))


@kernel
def largest(x: Lanes) -> float:
    """The largest of the lanes."""
    return max(lane(x, 0), lane(x, 1), lane(x, 2), lane(x, 3))
