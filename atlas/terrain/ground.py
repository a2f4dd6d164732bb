"""The horizons and slopes of an elevation model, for one site or for a block of its cells."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from atlas.terrain.horizon import Horizon
from atlas.terrain.lattice import Lattice, cell_sides
from atlas.terrain.pyramid import Pyramid, Reader, widened
from atlas.terrain.rays import NO_GROUND, search_cells, search_patches

Backdrop = Callable[[np.ndarray, np.ndarray], np.ndarray]

REACH = 100.0  # km; further off, 4,000 m of relief stands under 2° high
BLOCK = 128  # cells
BACKDROP_FROM = 15.0  # km; any nearer, the mean height of a coarse cell would stand as a wall across a valley

_SITE_STEPS = 256  # cells of each level that a site's rays cross
_BLOCK_STEPS = 128
_PATCH = 4  # cells of a level, each way, that share its search
_BACKDROP_CELL = 1000.0  # m, at least


class _Band(NamedTuple):
    """A stretch of every ray, and the level of the pyramid that it is sought in."""

    level: int
    spans: np.ndarray  # (ray, 2), in m
    patch: int  # cells of the lattice
    is_backdrop: bool = False
    crosswise: bool = False


class Ground:
    """`backdrop` gives coarse heights at longitudes and latitudes, for far ground that the model lacks."""

    def __init__(self, lattice: Lattice, read: Reader, backdrop: Backdrop | None = None) -> None:
        self.lattice = lattice
        self._pyramid = Pyramid(lattice, read)
        self._backdrop = backdrop

    def heights(self, rows: range, columns: range) -> np.ndarray:
        return self._pyramid.window(0, rows, columns)

    def around(self, row: float, column: float) -> np.ndarray:
        """The 3 × 3 heights, a cell apart, that are centred on a position; NaN in the middle if it is unknown."""
        first = int(np.floor(row)) - 1, int(np.floor(column)) - 1
        cells = self.heights(*(range(own, own + 4) for own in first)).astype(float)
        at = np.mgrid[:3, :3] + np.array([row % 1, column % 1])[:, None, None]
        nearest, between = (ndimage.map_coordinates(cells, at, order=order, mode="nearest") for order in (0, 1))
        return nearest if np.isnan(between).any() else between

    def horizon(self, row: float, column: float, eye: float) -> Horizon:
        """For each degree, from an eye so many metres above the sea."""
        azimuth = np.arange(360.0)
        metric = self.lattice.metric(row, column)
        rays = _directions(azimuth) @ metric.T
        crests = _no_crests(len(rays))
        bands = list(self._bands(rays, metric, 0.5, _SITE_STEPS))
        # Nearby, the edge of a cliff that falls between two samples would be a degree too low.
        near = bands[0]._replace(spans=bands[0].spans * [1, 0.25], crosswise=True)
        for band in (near, *bands):
            at = np.array([row]), np.array([column])
            self._search(band, rays, *at, np.full((2, 1, 1), eye, np.float32), np.zeros((len(rays), 1, 1)), crests)
        distance, height = crests[:, 0, 0, 0].T
        return Horizon(azimuth, np.degrees(np.arctan(np.maximum((height - eye) / distance, 0))))

    def tangents(self, row: int, column: int, azimuth: np.ndarray) -> np.ndarray:
        """Of the horizons on (row, azimuth, column), in the block that starts at these multiples of BLOCK."""
        metric = self.block_metric(row, column)
        rays, headway = _directions(azimuth) @ metric.T, _directions(azimuth) @ np.linalg.inv(metric)
        near = _BLOCK_STEPS // 2
        heights = self.heights(*(widened(range(own, own + BLOCK), near + 1) for own in (row, column)))
        cells = heights[near + 1 : -near - 1, near + 1 : -near - 1]
        crests = _no_crests(len(rays))
        # Coarse patches hand their crests down to the finer ones in them, so far ground costs next to nothing.
        for band in sorted(self._bands(rays, metric, near, _BLOCK_STEPS), key=lambda band: -band.patch):
            count = BLOCK // band.patch
            crests = crests.repeat(count // crests.shape[1], axis=1).repeat(count // crests.shape[2], axis=2)
            patches = cells.reshape(count, band.patch, count, band.patch)
            eyes = np.array([extreme.reduce(extreme.reduce(patches, 1), 2) for extreme in (np.fmin, np.fmax)])
            centres = (np.arange(count) + 0.5) * band.patch - 0.5
            ahead = headway[:, 0, None, None] * centres[:, None] + headway[:, 1, None, None] * centres
            self._search(band, rays, row + centres, column + centres, eyes, ahead, crests)
        return search_cells(np.fmax(heights, NO_GROUND), rays, near, 1000 * REACH, headway, crests)

    def block_metric(self, row: int, column: int) -> np.ndarray:
        return self.lattice.metric(row + (BLOCK - 1) / 2, column + (BLOCK - 1) / 2)

    def _bands(self, rays: np.ndarray, metric: np.ndarray, start: float, steps: int) -> Iterator[_Band]:
        """From `start` cells outwards."""
        metres, level = 1 / np.abs(rays).max(axis=1), 0
        while start * metres.min() < 1000 * REACH:
            spans = np.column_stack([start * metres, np.minimum((steps << level) * metres, 1000 * REACH)])
            yield _Band(level, spans, min(_PATCH << level, BLOCK))
            # The next band starts a cell of its own early, so that no crest falls between the two.
            start, level = (steps - 2) << level, level + 1
        if self._backdrop:
            level = max(int(np.ceil(np.log2(_BACKDROP_CELL / cell_sides(metric).max()))), 0)
            spans = np.tile([1000 * BACKDROP_FROM, 1000 * REACH], (len(rays), 1))
            yield _Band(level, spans, min(max(1 << level, _PATCH), BLOCK), is_backdrop=True)

    def _search(
        self,
        band: _Band,
        rays: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
        eyes: np.ndarray,
        ahead: np.ndarray,
        crests: np.ndarray,
    ) -> None:
        scale = 1 << band.level
        rays, rows, columns = rays / scale, (rows + 0.5) / scale - 0.5, (columns + 0.5) / scale - 0.5
        margins = np.abs(rays * band.spans[:, 1:]).max(axis=0) + 2
        down, across = (
            range(int(np.floor(own[0] - margin)), int(np.ceil(own[-1] + margin)) + 1)
            for own, margin in zip((rows, columns), margins, strict=True)
        )
        heights = self._pyramid.window(band.level, down, across)
        if band.is_backdrop and self._backdrop:
            i, j = np.nonzero(np.isnan(heights))
            heights[:] = np.nan
            centres = (i + down.start + 0.5) * scale - 0.5, (j + across.start + 0.5) * scale - 0.5
            heights[i, j] = self._backdrop(*self.lattice.degrees(*centres))
        if (summit := np.fmax(heights, NO_GROUND, out=heights).max()) > NO_GROUND:
            at = rows - down.start, columns - across.start
            search_patches(heights, summit, rays, *at, eyes, band.spans, band.crosswise, ahead, crests)


def _directions(azimuth: np.ndarray) -> np.ndarray:
    return np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def _no_crests(rays: int) -> np.ndarray:
    """Ground far off and far below."""
    return np.tile([1e7, float(NO_GROUND)], (rays, 1, 1, 2, 1))


def normals(heights: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """Unit vectors (east, north, up) of all but the outer cells, by Horn's method; one-sided beside unknown ground."""

    def rise(values: np.ndarray) -> np.ndarray:
        steps = np.diff(values, axis=0)
        sums = []
        for part in (np.nan_to_num(steps), (~np.isnan(steps)).astype(steps.dtype)):
            both = part[1:] + part[:-1]
            sums.append(both[:, :-2] + 2 * both[:, 1:-1] + both[:, 2:])
        return sums[0] / np.maximum(sums[1], 1)

    by_row, by_column = rise(heights), rise(heights.T).T
    east, north = (by_row * metric[0, axis] + by_column * metric[1, axis] for axis in (0, 1))
    return np.array([-east, -north, np.ones_like(east)]) / np.sqrt(1 + east**2 + north**2)


def slope_of(normal: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), normal[2]))


def aspect_of(normal: np.ndarray) -> np.ndarray:
    """NaN where level."""
    is_level = np.hypot(normal[0], normal[1]) < 1e-6
    return np.where(is_level, np.nan, np.degrees(np.arctan2(normal[0], normal[1])) % 360)
