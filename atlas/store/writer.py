"""Write an atlas's stored files, one chunk of the grid at a time."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from atlas.grid.plane import Plane
from atlas.grid.regular import Grid
from atlas.quantities import COMPONENT_NAMES, COMPONENTS, IRRADIATION_UNIT, MONTHS
from atlas.store.description import Description
from atlas.store.layout import ATLAS_FILE, BOUNDARY_FILE, INPUTS_FOLDER, MODEL_FILE, STATIONS_FILE, YEARS_FILE

PRECISION = 0.001  # kWh/m²/day
_NO_VALUE = np.int16(-32768)
_STORED_CHUNK = 64  # cells along a side: a site is one small read
_AXES = {
    "year": {"long_name": "year", "units": "1"},
    "month": {"long_name": "month of the year", "units": "1"},
    "hour": {"long_name": "hour of the day in UTC", "units": "1"},
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
    "y": {"standard_name": "projection_y_coordinate", "units": "m", "axis": "Y"},
    "x": {"standard_name": "projection_x_coordinate", "units": "m", "axis": "X"},
}
# By what follows a component's name: the file, whether the name keeps that ending there, and what it is.
_IRRADIATION = {
    "": (ATLAS_FILE, True, "{}, mean daily total"),
    "uncertainty": (ATLAS_FILE, True, "standard uncertainty of {}"),
    "annual_uncertainty": (ATLAS_FILE, True, "standard uncertainty of the year's mean daily {}"),
    "variability": (ATLAS_FILE, True, "standard deviation between years of the month's {}"),
    "annual_variability": (ATLAS_FILE, True, "standard deviation between years of the year's mean daily {}"),
    "model": (MODEL_FILE, False, "{} before merging, mean daily total"),
    "by_year": (YEARS_FILE, False, "{}, mean daily total"),
}


def write_atlas(
    folder: Path,
    description: Description,
    grid: Grid,
    boundary: shapely.Geometry,
    stations: pd.DataFrame,
    coarse_inputs: dict[str, tuple[xr.DataArray, Plane]],
    chunks: Iterable[xr.Dataset | None],
    advance: Callable[[], None],
) -> None:
    """The chunks' inputs are stored on the atlas's grid, but for `coarse_inputs`, which keep their own."""
    (folder / INPUTS_FOLDER).mkdir(parents=True)
    (folder / BOUNDARY_FILE).write_text(shapely.to_geojson(boundary), encoding="utf-8")
    stations.to_csv(folder / STATIONS_FILE, index=False)
    for name, (values, plane) in coarse_inputs.items():
        axes = {dim: values[dim].to_numpy() for dim in plane.dims}
        with closing(_GridFile(folder / INPUTS_FOLDER / f"{name}.nc", plane, axes, {})) as file:
            file.add(name, values, values.attrs)[...] = values.to_numpy()

    axes = dict(zip(grid.plane.dims, (grid.y.centres, grid.x.centres), strict=True))
    with ExitStack() as stack:
        files: dict[str, _GridFile] = {}
        variables: dict[str, netCDF4.Variable] = {}

        def new_variable(name: str, like: xr.DataArray) -> netCDF4.Variable:
            path, stored_name, attributes = _home_of(name, like)
            if path not in files:
                about = description.to_attributes() if path in (ATLAS_FILE, YEARS_FILE) else {}
                files[path] = stack.enter_context(closing(_GridFile(folder / path, grid.plane, axes, about)))
            return files[path].add(stored_name, like, attributes, packed=name.startswith(COMPONENTS))

        for chunk in chunks:
            if chunk is not None:
                rows, columns = (_position(chunk[dim].to_numpy(), whole) for dim, whole in axes.items())
                for name in (str(name) for name in chunk.data_vars if name not in coarse_inputs):
                    if name not in variables:
                        variables[name] = new_variable(name, chunk[name])
                    variables[name][..., rows, columns] = _stored_form(chunk[name].to_numpy(), variables[name])
            advance()


def _home_of(name: str, like: xr.DataArray) -> tuple[str, str, dict[str, Any]]:
    """A layer's file, its name there and its attributes."""
    if name == "station_distance":
        return ATLAS_FILE, name, {"long_name": "distance to the nearest station", "units": "km"}
    component, _, kind = name.partition("_")
    if component not in COMPONENTS:
        return f"{INPUTS_FOLDER}/{name}.nc", name, like.attrs
    path, keeps_ending, meaning = _IRRADIATION[kind]
    attributes = {"long_name": meaning.format(COMPONENT_NAMES[component].lower()), "units": IRRADIATION_UNIT}
    return (
        path,
        name if keeps_ending else component,
        attributes | ({} if kind else {"ancillary_variables": f"{name}_uncertainty"}),
    )


class _GridFile:
    def __init__(self, path: Path, plane: Plane, axes: dict[str, np.ndarray], attributes: dict[str, Any]) -> None:
        self._file = netCDF4.Dataset(path, "w")
        self._file.setncatts(attributes)
        for name, values in {"month": np.array(MONTHS), **axes}.items():
            self._add_axis(name, values)
        self._file.createVariable("crs", "i4").setncatts(plane.crs.to_cf())

    def _add_axis(self, name: str, values: np.ndarray) -> None:
        self._file.createDimension(name, len(values))
        axis = self._file.createVariable(name, "i4" if name in ("year", "month") else "f8", name)
        axis.setncatts(_AXES[name])
        axis[:] = values

    def add(self, name: str, like: xr.DataArray, attributes: dict[str, Any], packed: bool = False) -> netCDF4.Variable:
        dims = tuple(map(str, like.dims))
        for dim in (dim for dim in dims if dim not in self._file.dimensions):
            self._add_axis(dim, like[dim].to_numpy())
        sizes = [1 if dim == "year" else min(len(self._file.dimensions[dim]), _STORED_CHUNK) for dim in dims]
        kind, fill = ("i2", _NO_VALUE) if packed else ("f4", np.nan)
        variable = self._file.createVariable(
            name, kind, dims, zlib=True, complevel=1, shuffle=True, chunksizes=sizes, fill_value=fill
        )
        variable.set_auto_maskandscale(False)
        variable.set_var_chunk_cache(size=1)  # whole chunks are written once
        variable.setncatts({**attributes, "grid_mapping": "crs"} | ({"scale_factor": PRECISION} if packed else {}))
        return variable

    def close(self) -> None:
        self._file.close()


def _position(part: np.ndarray, whole: np.ndarray) -> slice:
    start = int(np.searchsorted(whole, part[0]))
    return slice(start, start + len(part))


def _stored_form(values: np.ndarray, variable: netCDF4.Variable) -> np.ndarray:
    if variable.dtype != np.int16:
        return values
    return np.where(np.isnan(values), _NO_VALUE, np.rint(np.minimum(values / PRECISION, 32767))).astype(np.int16)
