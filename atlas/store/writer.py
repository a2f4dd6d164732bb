"""Write an atlas's stored files, one chunk of the grid at a time."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr

from atlas.grid.regular import Grid
from atlas.quantities import COMPONENT_NAMES, COMPONENTS, MONTHS
from atlas.store.description import Description
from atlas.store.layout import ATLAS_FILE, BOUNDARY_FILE, INPUTS_FOLDER, MODEL_FILE, STATIONS_FILE

PRECISION = 0.001  # kWh/m²/day
_NO_VALUE = np.int16(-32768)
_STORED_CHUNK = 64  # cells along a side: a site is one small read
_UNIT = "kW h m-2 day-1"


def write_atlas(
    folder: Path,
    description: Description,
    grid: Grid,
    boundary: shapely.Geometry,
    stations: pd.DataFrame,
    coarse_inputs: dict[str, xr.DataArray],
    chunks: Iterable[xr.Dataset | None],
    advance: Callable[[], None],
) -> None:
    """The chunks' inputs are stored on the atlas's grid, but for `coarse_inputs`, which keep their own."""
    (folder / INPUTS_FOLDER).mkdir(parents=True)
    (folder / BOUNDARY_FILE).write_text(shapely.to_geojson(boundary), encoding="utf-8")
    stations.to_csv(folder / STATIONS_FILE, index=False)
    for name, values in coarse_inputs.items():
        plain = xr.DataArray(
            values.to_numpy(),
            {axis: values[axis].to_numpy() for axis in values.dims},
            name=name,
            attrs=values.attrs,
        )
        plain.to_netcdf(folder / INPUTS_FOLDER / f"{name}.nc", encoding={name: {"zlib": True, "complevel": 1}})

    with ExitStack() as stack:

        def new_file(name: str, attributes: dict[str, Any]) -> _GridFile:
            return stack.enter_context(closing(_GridFile(folder / name, grid, attributes)))

        main = new_file(ATLAS_FILE, description.to_attributes())
        model = new_file(MODEL_FILE, {"title": "The model before merging"})
        targets = _irradiation_variables(main, model)
        for chunk in chunks:
            if chunk is not None:
                for name in map(str, chunk.data_vars.keys() - targets.keys() - coarse_inputs.keys()):
                    targets[name] = new_file(f"{INPUTS_FOLDER}/{name}.nc", {}).add(
                        name, chunk[name].dims, chunk[name].attrs
                    )
                rows, columns = _position(chunk, grid)
                for name, variable in targets.items():
                    variable[..., rows, columns] = _stored_form(chunk[name].to_numpy(), variable)
            advance()


class _GridFile:
    def __init__(self, path: Path, grid: Grid, attributes: dict[str, Any]) -> None:
        self._file = netCDF4.Dataset(path, "w")
        self._file.setncatts(attributes)
        axes = {
            "month": (np.array(MONTHS, np.int32), {"long_name": "month of the year", "units": "1"}),
            "lat": (grid.lat.centres, {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}),
            "lon": (grid.lon.centres, {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}),
        }
        for name, (values, axis_attributes) in axes.items():
            self._file.createDimension(name, len(values))
            axis = self._file.createVariable(name, values.dtype, name)
            axis.setncatts(axis_attributes)
            axis[:] = values
        crs = self._file.createVariable("crs", "i4")
        crs.setncatts(pyproj.CRS(4326).to_cf())

    def add(self, name: str, dims: tuple, attributes: dict[str, Any], packed: bool = False) -> netCDF4.Variable:
        sizes = [min(len(self._file.dimensions[dim]), _STORED_CHUNK) for dim in dims]
        variable = self._file.createVariable(
            name,
            "i2" if packed else "f4",
            dims,
            zlib=True,
            complevel=1,
            shuffle=True,
            chunksizes=sizes,
            fill_value=_NO_VALUE if packed else np.nan,
        )
        variable.set_auto_maskandscale(False)
        variable.set_var_chunk_cache(size=1)  # whole chunks are written once
        variable.setncatts({**attributes, "grid_mapping": "crs"} | ({"scale_factor": PRECISION} if packed else {}))
        return variable

    def close(self) -> None:
        self._file.close()


def _irradiation_variables(main: _GridFile, model: _GridFile) -> dict[str, netCDF4.Variable]:
    def add(file: _GridFile, name: str, long_name: str, **more: str) -> netCDF4.Variable:
        return file.add(name, ("month", "lat", "lon"), {"long_name": long_name, "units": _UNIT, **more}, packed=True)

    variables = {}
    for name in COMPONENTS:
        long_name = f"{COMPONENT_NAMES[name].lower()}, mean daily total"
        variables[name] = add(main, name, long_name, ancillary_variables=f"{name}_uncertainty")
        variables[f"{name}_model"] = add(model, name, long_name)
        variables[f"{name}_uncertainty"] = add(main, f"{name}_uncertainty", f"standard uncertainty of {name}")
    return variables


def _position(chunk: xr.Dataset, grid: Grid) -> tuple[slice, slice]:
    row = int(np.searchsorted(grid.lat.centres, chunk["lat"][0]))
    column = int(np.searchsorted(grid.lon.centres, chunk["lon"][0]))
    return slice(row, row + chunk.sizes["lat"]), slice(column, column + chunk.sizes["lon"])


def _stored_form(values: np.ndarray, variable: netCDF4.Variable) -> np.ndarray:
    if variable.dtype != np.int16:
        return values
    return np.where(np.isnan(values), _NO_VALUE, np.rint(np.minimum(values / PRECISION, 32767))).astype(np.int16)
