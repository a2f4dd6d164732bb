"""One input on its own grid, and its values on any other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from atlas.grid.regrid import averages, cell_edges, regrid, spacing, window_for
from atlas.grid.regular import Cells, Grid
from atlas.provenance import Origin

VALUES_IN_MEMORY = 16_000_000  # a larger field stays on disk, and is read piece by piece


@dataclass(frozen=True)
class Field:
    """`values` are on (month, lat, lon) or (lat, lon), ascending and in the quantity's unit."""

    values: xr.DataArray
    origin: Origin
    height: Field | None = None  # of the ground that a column of aerosol or water stands on
    behind: Field | None = None  # shows through the gaps

    @property
    def lat(self) -> np.ndarray:
        return self.values["lat"].to_numpy()

    @property
    def lon(self) -> np.ndarray:
        return self.values["lon"].to_numpy()

    def is_coarse_for(self, grid: Grid) -> bool:
        """Whether it takes less room on its own grid than on this one."""
        return not self.values.chunks and not averages(spacing(self.lat), grid.lat)

    def on_cells(self, lat: Cells, lon: Cells) -> np.ndarray:
        """The field regridded now, a piece at a time where the source is large."""
        rows, columns = window_for(self.lat, lat), window_for(self.lon, lon)
        needed = self.values.variable[..., rows, columns]
        if needed.size > VALUES_IN_MEMORY and max(len(lat.centres), len(lon.centres)) > 1:
            if len(lat.centres) >= len(lon.centres):
                return np.concatenate([self.on_cells(half, lon) for half in lat.halves()], axis=-2)
            return np.concatenate([self.on_cells(lat, half) for half in lon.halves()], axis=-1)

        source = needed.compute(scheduler="synchronous").to_numpy()
        values = regrid(source, self.lat[rows], self.lon[columns], lat, lon).astype(np.float32)
        if self.behind is not None and np.isnan(values).any():
            return np.where(np.isnan(values), self.behind.on_cells(lat, lon), values)
        return values

    def at(self, lat: np.ndarray, lon: np.ndarray) -> xr.DataArray:
        """The field at points, on (month, place) or (place); NaN beyond its edges."""
        points = [
            self.on_cells(Cells(y, 0), Cells(x, 0))[..., 0, 0] for y, x in zip(lat[:, None], lon[:, None], strict=True)
        ]
        beyond = _outside(self.lat, lat) | _outside(self.lon, lon)
        elsewhere = self.behind.at(lat, lon).to_numpy() if self.behind and beyond.any() else np.nan
        return xr.DataArray(
            np.where(beyond, elsewhere, np.stack(points, axis=-1)), dims=(*self.values.dims[:-2], "place")
        )


def _outside(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    edges, slack = cell_edges(centres), spacing(centres) / 2
    return (points < edges[0] - slack) | (points > edges[-1] + slack)


def uniform(value: float, name: str, unit: str) -> xr.DataArray:
    """One value for the whole Earth."""
    coords = {"lat": [-90.0, 90.0], "lon": [-180.0, 540.0]}
    return xr.DataArray(np.full((2, 2), value, np.float32), coords, name=name, attrs={"units": unit})


def in_memory_if_small(values: xr.DataArray) -> xr.DataArray:
    return values.compute() if values.size <= VALUES_IN_MEMORY else values
