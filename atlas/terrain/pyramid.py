"""The ground at halving resolutions, made tile by tile as it is asked for."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import product

import numpy as np

from atlas.compiled.jit import kernel
from atlas.terrain.lattice import Lattice

Reader = Callable[[range, range], np.ndarray]  # heights in m on these rows and columns; NaN where unknown

TILE = 512  # cells
_LEAST_TILE = 64
_CACHED_CELLS = 12_000_000  # of each level
_CREST = 0.4  # of the way from the mean of four cells to their highest: a plain mean would wear the ridges down


class Pyramid:
    """A cell of level n spans 2ⁿ cells of the lattice. Tiles are fixed, so no height depends on who asks for it."""

    def __init__(self, lattice: Lattice, read: Reader) -> None:
        self.lattice = lattice
        self._read = read
        self._levels: dict[int, Callable[[int, int], np.ndarray]] = {}

    def window(self, level: int, rows: range, columns: range) -> np.ndarray:
        side = _side(level)
        if level not in self._levels:
            self._levels[level] = lru_cache(_CACHED_CELLS // side**2)(partial(self._tile, level))
        heights = np.full((len(rows), len(columns)), np.nan, np.float32)
        known = (
            overlap(rows, _coarser(self.lattice.rows, level)),
            overlap(columns, _coarser(self.lattice.columns, level)),
        )
        for down, across in product(*(pieces(own, side) for own in known)):
            tile = self._levels[level](down.start // side, across.start // side)
            part = tile[within(down, down.start // side * side), within(across, across.start // side * side)]
            heights[within(down, rows.start), within(across, columns.start)] = part
        return heights

    def _tile(self, level: int, row: int, column: int) -> np.ndarray:
        side = _side(level) * (2 if level else 1)
        rows, columns = range(row * side, (row + 1) * side), range(column * side, (column + 1) * side)
        return _halved(self.window(level - 1, rows, columns)) if level else self._read(rows, columns)


def _side(level: int) -> int:
    return max(TILE >> level, _LEAST_TILE)


def _coarser(cells: range, level: int) -> range:
    return range(cells.start >> level, ((cells.stop - 1) >> level) + 1)


def overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def widened(cells: range, margin: int) -> range:
    return range(cells.start - margin, cells.stop + margin)


def pieces(cells: range, side: int) -> list[range]:
    """Cut at the multiples of `side`."""
    starts = range(cells.start // side * side, cells.stop, side) if cells else ()
    return [overlap(cells, range(start, start + side)) for start in starts]


def within(cells: range, first: int) -> slice:
    return slice(cells.start - first, cells.stop - first)


@kernel
def _halved(fine: np.ndarray) -> np.ndarray:
    coarse = np.empty((fine.shape[0] // 2, fine.shape[1] // 2), np.float32)
    for row in range(coarse.shape[0]):
        for column in range(coarse.shape[1]):
            total, highest, count = 0.0, -np.inf, 0
            for corner in range(4):
                height = fine[2 * row + corner // 2, 2 * column + corner % 2]
                if not np.isnan(height):
                    total, highest, count = total + height, max(highest, height), count + 1
            coarse[row, column] = (1 - _CREST) * total / count + _CREST * highest if count else np.nan
    return coarse
