"""The two decorators that hand code to Numba.

An `equation` stays a plain function of arrays or numbers. Called from a `kernel`, it is inlined in single
precision, so that the loop around it runs on the processor's vector units.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Values = Any  # an array, or one number

# Loops run over whole multiples of this many places. Every place then takes the same instructions, and
# its result does not depend on its neighbours or on how the grid is cut.
LANES = 32

# Sums keep their order, and NaN its meaning.
_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract", "arcp"}}


@register_pass(mutates_CFG=False, analysis_only=False)
class _NarrowConstants(FunctionPass):
    """Numba reads 0.5 and 1 as 64 bits wide, and would widen all that they touch."""

    _name = "narrow_constants"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                source = statement.value
                if isinstance(source, ir.Const | ir.Global) and type(source.value) in (int, float):
                    source.value = np.float32(source.value)
        return True


class _SinglePrecision(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_NarrowConstants, IRProcessing)
        passes.finalize()
        return [passes]


INLINED = _OPTIONS | {"forceinline": True}
INLINED_SINGLE = INLINED | {"pipeline_class": _SinglePrecision}


def equation(function: Function) -> Function:
    """Every number in it is a float32 when compiled, so it cannot index or count."""
    return register_jitable(**INLINED_SINGLE)(function)


def inlined(function: Function) -> Function:
    """A part of a kernel that indexes or counts."""
    return register_jitable(**INLINED)(function)


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for own in (folder, Path(__file__).parent) for path in sorted(own.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compiled at its first call, and kept on disk. It releases the GIL, and leaves the threads to Dask.

    What it calls must be in its own folder or in this one.
    """
    # Numba's cache notices changes to the kernel's own file, but not to the equations that it calls.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written to
        compiled.enable_caching()
    return compiled


@inlined
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES
