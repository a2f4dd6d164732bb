"""Settle a variable's axes: (lat, lon) ascending, and cut to the area of interest."""

import numpy as np
import xarray as xr

from atlas.errors import AtlasError
from atlas.grid.regrid import cell_edges, spacing, window

Bounds = tuple[float, float, float, float]  # west, south, east, north

_AXES = {
    "lat": {"lat", "latitude", "lats", "degrees_north", "degree_north"},
    "lon": {"lon", "longitude", "lons", "long", "degrees_east", "degree_east"},
}
_SPARE_CELLS = 6  # kept around the area, for interpolation and for filling gaps


def name_axes(variable: xr.DataArray, label: str) -> xr.DataArray:
    """The variable with its two map dimensions named lat and lon, last and ascending."""
    for axis, words in _AXES.items():
        found = [
            name
            for name, coordinate in variable.coords.items()
            if coordinate.ndim == 1
            and words & {str(word).lower() for word in (name, *map(coordinate.attrs.get, ("standard_name", "units")))}
        ] or [name for name in variable.dims if name == {"lat": "y", "lon": "x"}[axis] and name in variable.coords]
        if not found or variable[found[0]].size < 2 or np.abs(variable[found[0]]).max() > {"lat": 91, "lon": 720}[axis]:
            raise AtlasError(
                f"{label} is not on a grid of longitude and latitude: no {axis} axis of two or more cells in "
                "degrees was found."
            )
        coordinate = variable[found[0]]
        degrees = _as_meant(coordinate.to_numpy())
        variable = variable.drop_vars(found[:1]).rename({coordinate.dims[0]: axis}).assign_coords({axis: degrees})
    # A file that crosses its own seam runs 350 ... 359, 0 ... 10.
    variable = variable.assign_coords(lon=np.unwrap(variable["lon"].to_numpy(), period=360))
    for axis in _AXES:
        steps = np.diff(variable[axis])
        if (steps < 0).all():
            variable = variable.isel({axis: slice(None, None, -1)})
        elif not (steps > 0).all():
            variable = variable.sortby(axis).drop_duplicates(axis)
    return variable.transpose(..., "lat", "lon")


def _as_meant(degrees: np.ndarray) -> np.ndarray:
    """Single-precision 0.1 is 0.10000000149; its shortest decimal form is what was meant."""
    return degrees.astype(str).astype(float) if degrees.dtype == np.float32 else degrees.astype(float)


def crop(variable: xr.DataArray, bounds: Bounds) -> xr.DataArray:
    """The cells in and just around the bounds, with longitudes numbered as the bounds number them."""
    west, south, east, north = bounds
    variable = variable.isel(lat=window(variable["lat"].to_numpy(), south, north, _SPARE_CELLS))
    lon = variable["lon"].to_numpy()
    step = spacing(lon)
    variable = variable.isel(lon=slice(np.count_nonzero(lon < lon[0] + 360 - step / 2)))  # 0 and 360 are one
    lon = variable["lon"].to_numpy()
    turns = round(((west + east) - (lon[0] + lon[-1])) / 2 / 360)
    goes_round = lon[-1] - lon[0] > 360 - 1.5 * step
    pieces = []
    for turn in (turns - 1, turns, turns + 1) if goes_round else (turns,):
        shifted = lon + 360 * turn
        spare = _SPARE_CELLS * step
        columns = slice(*np.searchsorted(shifted, [west - spare, east + spare]))
        if not goes_round:
            columns = window(shifted, west, east, _SPARE_CELLS)
        pieces.append(variable.isel(lon=columns).assign_coords(lon=shifted[columns]))
    return xr.concat([piece for piece in pieces if piece.size], "lon")


def extent(variable: xr.DataArray) -> Bounds:
    """The outer edges of the cells."""
    west, *_, east = cell_edges(variable["lon"].to_numpy())
    south, *_, north = cell_edges(variable["lat"].to_numpy())
    return west, south, east, north
