"""`LANES` numbers as one value, which a kernel can add, subtract and multiply.

Numba vectorises only innermost loops. A sum that is to stay in the processor's registers needs this type.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from atlas.compiled.jit import INLINED, LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    start = cgutils.create_struct_proxy(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


@intrinsic
def _load(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, *arguments), align=4)

    return _LANES(array, types.intp), generate


@intrinsic
def _store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, array, *arguments[:2]), align=4)

    return types.none(array, types.intp, _LANES), generate


@intrinsic
def _everywhere(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.float32), generate


def _define(instruction: str, *operators: Any) -> None:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _LANES(_LANES, _LANES), generate

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if left == right == _LANES else None  # type: ignore[call-arg]

    for symbol in operators:
        overload(symbol, jit_options=INLINED, strict=False)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)

# `load(array, row)` and `store(array, row, lanes)` see a contiguous float32 array as rows of `LANES` numbers.
load: Any = _load
store: Any = _store
everywhere: Any = _everywhere
