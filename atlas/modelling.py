"""From inputs to irradiation: at stations, and chunk by chunk over the grid on Dask."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import dask
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError
from atlas.grid.regular import Grid
from atlas.grid.sphere import longitude_near
from atlas.merge.correction import Correction
from atlas.model.atmosphere import Atmosphere, aod_above, broadband_aod, pressure_at, water_above
from atlas.model.cloud import by_solar_hour, opaque_cover, total_cover
from atlas.model.monthly import monthly_irradiation
from atlas.quantities import COMPONENTS, yearly_mean
from atlas.sources.inputs import Inputs

CHUNK_SIDE = 128  # cells
_CHUNKS_AT_ONCE = 8  # for each core


def atmosphere(inputs: xr.Dataset) -> Atmosphere:
    """The air above each place, with aerosol and water brought from their own ground to its elevation."""
    values = {str(name): variable.to_numpy() for name, variable in inputs.data_vars.items()}
    elevation = values["elevation"]
    aod = broadband_aod(values["aod"], inputs["aod"].attrs["wavelength"], values["angstrom_exponent"])
    return Atmosphere(
        pressure=pressure_at(elevation),
        water=water_above(values["precipitable_water"], elevation - values["precipitable_water_height"]),
        ozone=values["ozone"],
        aod=aod_above(aod, elevation - values["aod_height"]),
        albedo=values["albedo"],
    )


def _cover(inputs: xr.Dataset, name: str) -> np.ndarray | None:
    """On (month, place), or on (solar hour, month, place) where it has a daily cycle."""
    if name not in inputs:
        return None
    if (cycle := inputs.get(f"{name}_by_hour")) is None:
        return inputs[name].to_numpy()
    # A single year has the usual cycle around its own mean.
    hourly = (cycle.variable - cycle.variable.mean("hour") + inputs[name].variable).clip(0, 1)
    return by_solar_hour(hourly.to_numpy(), cycle["hour"].to_numpy(), inputs["lon"].to_numpy())


def clouds(inputs: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Total and opaque cover; either is estimated from the other where it is not given."""
    total, opaque = _cover(inputs, "cloud_cover"), _cover(inputs, "opaque_cloud")
    if total is None:
        assert opaque is not None
        return total_cover(opaque), opaque
    return total, opaque_cover(total) if opaque is None else np.minimum(opaque, total)


def model_of(inputs: xr.Dataset) -> np.ndarray:
    """GHI, DNI and DHI on (component, month, place), from inputs on (month, place)."""
    return monthly_irradiation(inputs["lat"].to_numpy(), atmosphere(inputs), *clouds(inputs))


def model_at_stations(inputs: Inputs, places: pd.DataFrame) -> np.ndarray:
    """At each station's own elevation, or the terrain's where it gives none. NaN where an input has no value."""
    if places.empty:
        return np.empty((3, 12, 0))
    at_places = inputs.at(places["lat"].to_numpy(float), places["lon"].to_numpy(float))
    stated = xr.DataArray(places["elevation"].to_numpy(float), dims="place")
    return model_of(at_places.assign(elevation=stated.fillna(at_places["elevation"])))


def _single_years(cells: xr.Dataset, merged: np.ndarray) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """Each year as the model's departure from its mean over the years, laid on the atlas; and their spread."""
    dated = [str(name).removesuffix("_by_year") for name in cells.data_vars if str(name).endswith("_by_year")]
    years = np.array(
        [
            model_of(cells.assign({name: cells[f"{name}_by_year"].sel(year=year, drop=True) for name in dated}))
            for year in cells["year"]
        ]
    )
    years *= merged / np.maximum(years.mean(axis=0), 1e-9)
    layers: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
    for component, own in zip(COMPONENTS, years.swapaxes(0, 1), strict=True):
        layers[f"{component}_by_year"] = ("year", "month"), own
        layers[f"{component}_variability"] = ("month",), own.std(axis=0, ddof=1)
        layers[f"{component}_annual_variability"] = (), yearly_mean(own.swapaxes(0, 1)).std(axis=0, ddof=1)
    return layers


@dataclass(frozen=True)
class GridModel:
    """Everything that a chunk of the atlas is computed from. `shape` is the region on the grid's plane."""

    shape: shapely.Geometry
    inputs: Inputs
    correction: Correction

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
        model = model_of(cells)
        merged = self.correction.apply(lat, lon, model)

        layers = _single_years(cells, merged.values) if self.inputs.years else {}
        for suffix, values in (("", merged.values), ("_uncertainty", merged.uncertainty), ("_model", model)):
            layers |= {component + suffix: (("month",), own) for component, own in zip(COMPONENTS, values, strict=True)}
        for name, (dims, values) in layers.items():
            maps = np.full((*values.shape[:-1], *grid.shape), np.nan, np.float32)
            maps[..., inside] = values
            fields[name] = (*dims, *grid.plane.dims), maps
        return fields

    def _refuse_gaps(self, cells: xr.Dataset) -> None:
        for name, origin in self.inputs.origins.items():
            gaps = np.nonzero(cells[name].isnull().to_numpy())[-1]
            if gaps.size:
                lat, lon = (cells[axis].to_numpy()[gaps[0]] for axis in ("lat", "lon"))
                raise AtlasError(
                    f"{origin.source} has a gap in {name} around latitude {lat:.2f}, longitude "
                    f"{longitude_near(lon, 0):.2f}, too wide to fill. Give files that cover the region in every month."
                )
