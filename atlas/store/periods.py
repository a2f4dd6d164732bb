"""A layer's months and year, in a window of the grid."""

import numpy as np

from atlas.layers import Layer
from atlas.quantities import yearly_mean
from atlas.store.cells import CellReader


def periods_of(cells: CellReader, layer: Layer, rows: slice, columns: slice) -> np.ndarray:
    """On (period, row, column): the months and then the year; or, of a layer without months, its one map."""
    values = cells.window(layer.name, (..., rows, columns))
    if not layer.monthly:
        return values[None]
    year = cells.window(layer.stored_year, (rows, columns)) if layer.stored_year else yearly_mean(values)
    return np.concatenate([values, year[None]])
