"""From inputs to irradiation: at stations, and chunk by chunk over the grid on Dask."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError
from atlas.grid.region import Region
from atlas.grid.regular import Grid
from atlas.grid.sphere import longitude_near
from atlas.merge.correction import Correction
from atlas.model.atmosphere import Atmosphere, aod_above, broadband_aod, pressure_at, water_above
from atlas.model.monthly import monthly_irradiation
from atlas.quantities import COMPONENTS
from atlas.sources.inputs import Inputs

CHUNK_SIDE = 128  # cells
_CHUNKS_AT_ONCE = 8 * CPU_COUNT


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


def model_of(inputs: xr.Dataset) -> np.ndarray:
    """GHI, DNI and DHI on (component, month, place), from inputs on (month, place)."""
    return monthly_irradiation(inputs["lat"].to_numpy(), atmosphere(inputs), inputs["cloud_cover"].to_numpy())


def model_at_stations(inputs: Inputs, places: pd.DataFrame) -> np.ndarray:
    """At each station's own elevation, or the terrain's where it gives none. NaN where an input has no value."""
    if places.empty:
        return np.empty((3, 12, 0))
    at_places = inputs.at(places["lat"].to_numpy(float), places["lon"].to_numpy(float))
    at_places["elevation"] = xr.DataArray(places["elevation"].to_numpy(float), dims="place").fillna(
        at_places["elevation"]
    )
    return model_of(at_places)


@dataclass(frozen=True)
class GridModel:
    """Everything that a chunk of the atlas is computed from."""

    region: Region
    inputs: Inputs
    correction: Correction

    def chunks(self, parts: list[Grid]) -> Iterator[xr.Dataset | None]:
        """The result for each part, in order. No file is being read while the caller holds one."""
        for start in range(0, len(parts), _CHUNKS_AT_ONCE):
            tasks = [
                dask.delayed(partial(self.chunk, part), pure=False)() for part in parts[start : start + _CHUNKS_AT_ONCE]
            ]
            with threadpool_limits(1):  # Dask runs the threads
                results = dask.compute(*tasks)
            yield from results

    def chunk(self, grid: Grid) -> xr.Dataset | None:
        """The inputs, `ghi`, `ghi_model`, `ghi_uncertainty` and so on; None if the region is not here."""
        inside = grid.touched_by(self.region.shape)
        if not inside.any():
            return None
        fields = self.inputs.on_grid(grid)
        rows, columns = (xr.DataArray(indices, dims="place") for indices in np.nonzero(inside))
        cells = fields.isel(lat=rows, lon=columns)
        self._refuse_gaps(cells)
        model = model_of(cells)
        merged = self.correction.apply(cells["lat"].to_numpy(), cells["lon"].to_numpy(), model)

        for suffix, values in (("", merged.values), ("_uncertainty", merged.uncertainty), ("_model", model)):
            maps = np.full((3, 12, *grid.shape), np.nan, np.float32)
            maps[..., inside] = values
            for component, monthly in zip(COMPONENTS, maps, strict=True):
                fields[component + suffix] = ("month", "lat", "lon"), monthly
        return fields

    def _refuse_gaps(self, cells: xr.Dataset) -> None:
        for name, origin in self.inputs.origins.items():
            gaps = np.nonzero(cells[name].isnull().to_numpy())[-1]
            if gaps.size:
                lat, lon = (cells[axis].to_numpy()[gaps[0]] for axis in ("lat", "lon"))
                raise AtlasError(
                    f"{origin.source} has a gap in {name} around latitude {lat:.2f}, longitude "
                    f"{longitude_near(lon, 0):.2f}, too wide to fill. Give a file that covers the region in every "
                    "month."
                )
