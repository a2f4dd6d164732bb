"""Settle a variable's map axes: last, ascending, named after their plane, and cut to the area of interest."""

import numpy as np
import pyproj
import shapely
import xarray as xr

from atlas.errors import AtlasError
from atlas.grid.plane import DEGREES, Bounds, Plane
from atlas.grid.regrid import cell_edges, spacing, window

_AXIS_WORDS = (
    {
        "lat",
        "latitude",
        "lats",
        "degrees_north",
        "degree_north",
        "y",
        "ydim",
        "rlat",
        "northing",
        "projection_y_coordinate",
    },
    {
        "lon",
        "longitude",
        "lons",
        "long",
        "degrees_east",
        "degree_east",
        "x",
        "xdim",
        "rlon",
        "easting",
        "projection_x_coordinate",
    },
)
_SPARE_CELLS = 6  # kept around the area, for interpolation and for filling gaps
_POINT_REACH = 0.5  # degrees: a single cell stands for the area around it


def plane_of(variable: xr.DataArray, dataset: xr.Dataset, stated: str | int | None) -> Plane:
    if stated is not None:
        return Plane.of(stated)
    names = variable.attrs.get("grid_mapping"), variable.encoding.get("grid_mapping"), "spatial_ref", "crs"
    for name in filter(dataset.variables.__contains__, names):
        try:
            return Plane.of(pyproj.CRS.from_cf(dataset[name].attrs))
        except (pyproj.exceptions.CRSError, KeyError):
            continue  # without one, the axes must show themselves to be degrees
    return DEGREES


def name_axes(variable: xr.DataArray, label: str, plane: Plane = DEGREES) -> xr.DataArray:
    is_curved = any(own.ndim == 2 and "lat" in str(name).lower() for name, own in variable.coords.items())
    if not plane.projected and (is_curved or "rlat" in variable.dims):
        raise AtlasError(
            f"{label} is on a rotated or curved grid, and names no CRS. State its crs, or regrid it with CDO or GDAL."
        )
    for axis, words, limit in zip(plane.dims, _AXIS_WORDS, (91, 720), strict=True):
        found = [
            name
            for name, coordinate in variable.coords.items()
            if coordinate.ndim <= 1
            and words & {str(word).lower() for word in (name, *map(coordinate.attrs.get, ("standard_name", "units")))}
        ]
        if not found:
            raise AtlasError(
                f"{label} has no {axis} axis, so it is not on a rectangular grid. Regrid it, for example with CDO "
                "or GDAL."
            )
        coordinate = (
            variable[found[0]] if variable[found[0]].ndim else (variable := variable.expand_dims(found[:1]))[found[0]]
        )
        values = _as_meant(coordinate.to_numpy()) * (1000 if coordinate.attrs.get("units") == "km" else 1)
        if not plane.projected and np.abs(values).max() > limit:
            raise AtlasError(
                f"{label} has coordinates that are not degrees, and names no CRS. State it: "
                f'{{ path = "...", crs = "EPSG:32638" }}'
            )
        variable = variable.drop_vars(found[:1]).rename({coordinate.dims[0]: axis}).assign_coords({axis: values})

    if not plane.projected:  # a file that crosses its own seam runs 350 ... 359, 0 ... 10
        variable = variable.assign_coords(lon=_unbroken(variable["lon"].to_numpy()))
    for axis in plane.dims:
        steps = np.diff(variable[axis])
        if not steps.size:
            variable = variable.isel({axis: [0, 0]}).assign_coords(
                {axis: variable[axis].item() + np.array([-1, 1]) * _POINT_REACH}
            )
        elif (steps < 0).all():
            variable = variable.isel({axis: slice(None, None, -1)})
        elif not (steps > 0).all():
            variable = variable.sortby(axis).drop_duplicates(axis)
    return variable.transpose(..., *plane.dims)


def _unbroken(lon: np.ndarray) -> np.ndarray:
    """Also for the two ends of a sorted axis, as in 0 ... 10, 350 ... 359, where the gap is a seam."""
    return np.unwrap(lon, period=360) if len(lon) > 2 or np.ptp(lon) > 300 else lon


def _as_meant(degrees: np.ndarray) -> np.ndarray:
    """Single-precision 0.1 is 0.10000000149; its shortest decimal form is what was meant."""
    return degrees.astype(str).astype(float) if degrees.dtype == np.float32 else degrees.astype(float)


def crop(variable: xr.DataArray, bounds: Bounds, plane: Plane = DEGREES) -> xr.DataArray:
    """The cells in and just around bounds in degrees, with longitudes numbered as the bounds number them."""
    west, south, east, north = plane.shape_from_degrees(shapely.box(*bounds)).bounds
    y, x = plane.dims
    variable = variable.isel({y: window(variable[y].to_numpy(), south, north, _SPARE_CELLS)})
    if plane.projected:
        return variable.isel({x: window(variable[x].to_numpy(), west, east, _SPARE_CELLS)})

    lon = variable["lon"].to_numpy()
    step = spacing(lon)
    lon = lon[lon < lon[0] + 360 - step / 2]  # 0 and 360 are one
    turns = round(((west + east) - (lon[0] + lon[-1])) / 2 / 360)
    if lon[-1] - lon[0] <= 360 - 1.5 * step:
        columns = window(lon + 360 * turns, west, east, _SPARE_CELLS)
        return variable.isel(lon=columns).assign_coords(lon=lon[columns] + 360 * turns)
    pieces = []
    for shifted in (lon + 360 * turn for turn in (turns - 1, turns, turns + 1)):
        columns = slice(*np.searchsorted(shifted, [west - _SPARE_CELLS * step, east + _SPARE_CELLS * step]))
        if columns.stop > columns.start:
            pieces.append(variable.isel(lon=columns).assign_coords(lon=shifted[columns]))
    return xr.concat(pieces, "lon") if len(pieces) > 1 else pieces[0]


def extent(variable: xr.DataArray) -> Bounds:
    """The outer edges of the cells."""
    (south, *_, north), (west, *_, east) = (cell_edges(variable[dim].to_numpy()) for dim in variable.dims[-2:])
    return west, south, east, north
