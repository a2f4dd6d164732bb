"""An atlas's field at the fineness that a printed map can show."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from atlas.grid.regrid import fill_from_nearest, regrid
from atlas.grid.regular import Cells
from atlas.quantities import yearly_mean

_MOST_CELLS, _FEWEST_CELLS = 420, 150  # along the longer side
_SMOOTHING = 0.8  # cells: takes the steps of the grid out of the contours
_BLOCK = 512  # cells along a side that are read at once


class Surface(NamedTuple):
    """Twelve months and the year, on (13, y, x), reaching a little beyond the region."""

    values: np.ndarray
    y: np.ndarray
    x: np.ndarray
    lowest: np.ndarray  # of the atlas's own cells, for each of the 13
    highest: np.ndarray


def surface_of(field: xr.DataArray, resolution: float) -> Surface:
    factor = math.ceil(max(field.shape[1:]) / _MOST_CELLS)
    coarse, lowest, highest = _block_means(field, factor)
    coarse = np.pad(coarse, ((0, 0), (2, 2), (2, 2)), constant_values=np.nan)
    y, x = (
        float(field[axis][0]) + resolution * (factor * (np.arange(size) - 2) + (factor - 1) / 2)
        for axis, size in zip(field.dims[1:], coarse.shape[1:], strict=True)
    )
    near = ndimage.binary_dilation(np.isfinite(coarse[0]), np.ones((3, 3)), iterations=2)
    values = ndimage.gaussian_filter(fill_from_nearest(coarse), (0, _SMOOTHING, _SMOOTHING), mode="nearest")
    if (zoom := _FEWEST_CELLS // max(near.shape) + 1) > 1:
        fine = [Cells(np.linspace(axis[0], axis[-1], len(axis) * zoom), 0) for axis in (y, x)]
        values, near = regrid(values, y, x, *fine), near.repeat(zoom, axis=0).repeat(zoom, axis=1)
        y, x = fine[0].centres, fine[1].centres
    return Surface(np.where(near, values, np.nan), y, x, lowest, highest)


def _block_means(field: xr.DataArray, factor: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    side = max(_BLOCK // factor, 1) * factor
    lowest, highest = np.full((2, 13), np.nan)
    bands: list[list[np.ndarray]] = []
    for row in range(0, field.shape[1], side):
        bands.append([])
        for column in range(0, field.shape[2], side):
            months = field.variable[:, row : row + side, column : column + side].to_numpy()
            block = np.concatenate([months, yearly_mean(months)[None]])
            lowest = np.fmin(lowest, np.fmin.reduce(block, axis=(1, 2)))
            highest = np.fmax(highest, np.fmax.reduce(block, axis=(1, 2)))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # blocks outside the region are empty
                means = xr.Variable(field.dims, block).coarsen(
                    dict.fromkeys(field.dims[1:], factor), "mean", boundary="pad"
                )
            bands[-1].append(means.to_numpy())
    return np.block(bands), lowest, highest
