"""Monthly layers as 16-bit whole numbers of 0.001 of their unit."""

import numpy as np

from atlas.layers import layer_of
from atlas.quantities import COMPONENTS

PRECISION = 0.001
NO_VALUE = np.int16(-32768)


def is_packed(variable: str) -> bool:
    layer = layer_of(variable)
    return layer.monthly if layer else variable.startswith(COMPONENTS)


def pack(values: np.ndarray) -> np.ndarray:
    steps = np.rint(np.multiply(values, 1 / PRECISION, dtype=np.float32))
    return np.fmax(np.minimum(steps, 32767, out=steps), NO_VALUE, out=steps).astype(np.int16)


def unpack(stored: np.ndarray, kind: type = np.float64, gap: float = np.nan) -> np.ndarray:
    """Values that were never packed pass through."""
    if stored.dtype != np.int16:
        return np.nan_to_num(stored.astype(kind), nan=gap)
    values = np.divide(stored, 1 / PRECISION, dtype=kind)
    values[stored == NO_VALUE] = gap
    return values
