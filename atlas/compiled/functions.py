"""Elementary functions for equations: NumPy's own on arrays, and polynomials when compiled.

A call to the C library would keep a loop from being vectorised. The polynomials are good to about 2e-7.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import float32, int32
from numba.extending import intrinsic, overload

from atlas.compiled.jit import INLINED, INLINED_SINGLE, Function, Values, equation

_ROUNDER = 12582912.0  # 1.5 × 2²³: adding it leaves the nearest whole number in a float32's low bits
_ROOT_HALF_BITS = 0x3F3504F3


def _compiled_as(body: Callable[..., Any], options: Any = INLINED_SINGLE) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        overload(function, jit_options=options, strict=False)(lambda *_: body)
        return function

    return register


@intrinsic
def _two_to_the(_: Any, rounded: Any) -> Any:
    """Of the whole number that `_ROUNDER` was added to."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.get_value_type(int32)
        exponent = builder.add(builder.bitcast(arguments[0], whole), whole(127))
        return builder.bitcast(builder.shl(exponent, whole(23)), arguments[0].type)

    return float32(float32), generate


@intrinsic
def _split(context: Any, x: Any) -> Any:
    """A positive number as a factor between √½ and √2, and a power of two."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, real = context.get_value_type(int32), arguments[0].type
        bits = builder.bitcast(arguments[0], whole)
        exponent = builder.ashr(builder.sub(bits, whole(_ROOT_HALF_BITS)), whole(23))
        factor = builder.bitcast(builder.sub(bits, builder.shl(exponent, whole(23))), real)
        return context.make_tuple(builder, signature.return_type, [factor, builder.sitofp(exponent, real)])

    return context.resolve_value_type((np.float32(0), np.float32(0)))(float32), generate


@_compiled_as(lambda x, least: least if x < least else x)
def at_least(x: Values, least: Values) -> Values:
    return np.maximum(x, least)


@_compiled_as(lambda x, most: most if x > most else x)
def at_most(x: Values, most: Values) -> Values:
    return np.minimum(x, most)


@equation
def clip(x: Values, least: Values, most: Values) -> Values:
    return at_most(at_least(x, least), most)


def _exp(x: float) -> float:
    binary = clip(x * 1.44269504, -60, 126)  # tinier numbers would slow the processor down
    rounded = binary + _ROUNDER
    r = binary - (rounded - _ROUNDER)
    series = 1 + r * (0.69314697 + r * (0.24022119 + r * (0.05550713 + r * (0.00967554 + r * 0.00132765))))
    return series * _two_to_the(rounded)  # type: ignore[call-arg]


@_compiled_as(_exp)
def exp(x: Values) -> Values:
    return np.exp(x)


def _log(x: float) -> float:
    parts: Any = _split(x)  # type: ignore[call-arg]
    factor, exponent = parts
    s = (factor - 1) / (factor + 1)
    square = s * s
    return 0.69314718 * exponent + s * (2 + square * (0.66666816 + square * (0.39974794 + square * 0.29925682)))


@_compiled_as(_log)
def log(x: Values) -> Values:
    return np.log(x)


@_compiled_as(lambda x, y: exp(y * log(x)))
def power(x: Values, y: Values) -> Values:
    """For x ≥ 0."""
    return x**y


def _arccos(x: float) -> float:
    # Abramowitz and Stegun 4.4.46
    tail = 0.0308918810 + x * (-0.0170881256 + x * (0.0066700901 - x * 0.0012624911))
    return np.sqrt(1 - x) * (1.5707963050 + x * (-0.2145988016 + x * (0.0889789874 + x * (-0.0501743046 + x * tail))))


@_compiled_as(_arccos)
def arccos(x: Values) -> Values:
    """For x from 0 to 1."""
    return np.arccos(x)


@_compiled_as(lambda table, position: table[np.uint8(position)], INLINED)
def entry(table: np.ndarray, position: Values) -> Values:
    """`position` is a whole number, of any type."""
    return table[np.asarray(position, int)]
