"""The atlas over its grid, chunk by chunk on Dask."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import dask
import numpy as np
import shapely
import xarray as xr
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError
from atlas.grid.regular import Grid
from atlas.grid.sphere import longitude_near, nearest_distance
from atlas.merge.correction import Correction
from atlas.modelling import Model
from atlas.quantities import COMPONENTS, yearly_mean
from atlas.sources.inputs import Inputs

CHUNK_SIDE = 128  # cells
_CHUNKS_AT_ONCE = 8  # for each core

Layers = dict[str, tuple[tuple[str, ...], np.ndarray]]  # the axes before the place, and the values


def _for_each_component(ending: str, dims: tuple[str, ...], values: np.ndarray) -> Layers:
    return {component + ending: (dims, own) for component, own in zip(COMPONENTS, values, strict=True)}


@dataclass(frozen=True)
class GridModel:
    """Everything that a chunk of the atlas is computed from. `shape` is the region on the grid's plane."""

    shape: shapely.Geometry
    inputs: Inputs
    model: Model
    correction: Correction
    yearly_shares: np.ndarray

    def chunks(self, parts: list[Grid]) -> Iterator[xr.Dataset | None]:
        """The result for each part, in order. No file is being read while the caller holds one."""
        batch = CPU_COUNT * max(_CHUNKS_AT_ONCE // (1 + len(self.inputs.years)), 1)
        for start in range(0, len(parts), batch):
            tasks = [dask.delayed(partial(self.chunk, part), pure=False)() for part in parts[start : start + batch]]
            with threadpool_limits(1):  # Dask runs the threads
                results = dask.compute(*tasks)
            yield from results

    def chunk(self, grid: Grid) -> xr.Dataset | None:
        """The inputs, `ghi`, `ghi_model`, `ghi_uncertainty` and so on; None if the region is not here."""
        inside = grid.touched_by(self.shape)
        if not inside.any():
            return None
        fields = self.inputs.on_grid(grid)
        rows, columns = np.nonzero(inside)
        lon, lat = grid.plane.to_degrees(grid.x.centres[columns], grid.y.centres[rows])
        cells = fields.isel(
            {dim: xr.DataArray(own, dims="place") for dim, own in zip(grid.plane.dims, (rows, columns), strict=True)}
        )
        cells = cells.assign_coords(lat=("place", np.clip(lat, -90, 90)), lon=("place", lon))
        self._refuse_gaps(cells)
        for name, (dims, values) in self._layers(cells).items():
            maps = np.full((*values.shape[:-1], *grid.shape), np.nan, np.float32)
            maps[..., inside] = values
            fields[name] = (*dims, *grid.plane.dims), maps
        return fields

    def _layers(self, cells: xr.Dataset) -> Layers:
        first_guess = self.model.first_guess(cells)
        sites = self.model.sites(cells, first_guess)
        factor = self.correction.aerosol_factor(sites)
        values, uncertainty = self.correction.apply(
            sites, first_guess if factor is None else self.model.physics(cells, factor)
        )
        layers = {
            **_for_each_component("", ("month",), values),
            **_for_each_component("_uncertainty", ("month",), uncertainty),
            **_for_each_component(
                "_annual_uncertainty", (), self.yearly_shares[:, None] * yearly_mean(uncertainty.swapaxes(0, 1))
            ),
            **_for_each_component("_model", ("month",), first_guess),
        }
        if len((stations := self.correction.observations.sites).lat):
            layers["station_distance"] = (), nearest_distance(sites.lat, sites.lon, stations.lat, stations.lon)
        if factor is not None:
            layers["aod_factor"] = ("month",), factor
        return layers | (self._single_years(cells, values) if self.inputs.years else {})

    def _single_years(self, cells: xr.Dataset, merged: np.ndarray) -> Layers:
        """Each year as the model's departure from its mean over the years, laid on the atlas; and their spread."""
        dated = [str(name).removesuffix("_by_year") for name in cells.data_vars if str(name).endswith("_by_year")]
        run = self.model.first_guess if any(name.startswith("reference") for name in dated) else self.model.physics
        years = np.array(
            [
                run(cells.assign({name: cells[f"{name}_by_year"].sel(year=year, drop=True) for name in dated}))
                for year in cells["year"]
            ]
        )
        years *= merged / np.maximum(years.mean(axis=0), 1e-9)
        return {
            **_for_each_component("_by_year", ("year", "month"), years.swapaxes(0, 1)),
            **_for_each_component("_variability", ("month",), years.std(axis=0, ddof=1)),
            **_for_each_component("_annual_variability", (), yearly_mean(np.moveaxis(years, 2, 0)).std(axis=0, ddof=1)),
        }

    def _refuse_gaps(self, cells: xr.Dataset) -> None:
        for name, origin in self.inputs.origins.items():
            gaps = np.nonzero(cells[name].isnull().to_numpy())[-1]
            if gaps.size and not name.startswith("reference"):
                lat, lon = (cells[axis].to_numpy()[gaps[0]] for axis in ("lat", "lon"))
                raise AtlasError(
                    f"{origin.source} has a gap in {name} around latitude {lat:.2f}, longitude "
                    f"{longitude_near(lon, 0):.2f}, too wide to fill. Give files that cover the region in every month."
                )
