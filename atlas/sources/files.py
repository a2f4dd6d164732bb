"""Open a gridded file, and find a quantity in it."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
import rioxarray
import xarray as xr

from atlas.errors import AtlasError, did_you_mean, listing
from atlas.quantities import INPUTS, Quantity

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_TIFF_VARIABLE = "bands"


def open_grid_file(path: Path) -> xr.Dataset:
    """A NetCDF or GeoTIFF file, known by its content, unpacked and lazy."""
    if not path.is_file():
        raise AtlasError(f"{path} does not exist. Check the name; paths in a recipe start from its folder.")
    with path.open("rb") as file:
        signature = file.read(4)
    try:
        if signature in _TIFF_SIGNATURES:
            return _open_geotiff(path)
        if signature in _NETCDF_SIGNATURES:
            return xr.open_dataset(path, engine="netcdf4", chunks="auto", decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise AtlasError(f"{path} cannot be read ({error}). If it is cut short, download it again.") from error
    raise AtlasError(f"{path} is neither NetCDF nor GeoTIFF. Convert it to one of them.")


def _open_geotiff(path: Path) -> xr.Dataset:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path) as file:
            crs, transform, scales, offsets, unit = (
                file.crs,
                file.transform,
                file.scales,
                file.offsets,
                file.units[0],
            )
    if transform.is_identity or not transform.is_rectilinear:
        raise AtlasError(f"{path} is not placed on the Earth with north up. Georeference or warp it in your GIS.")
    if crs is not None and not crs.is_geographic:
        raise AtlasError(f"{path} is projected ({crs}). Warp it to longitude and latitude (EPSG:4326).")
    packed = rioxarray.open_rasterio(path, masked=True, chunks={"band": -1, "y": 1024, "x": 1024})
    assert isinstance(packed, xr.DataArray)
    # Each band may be packed in its own way.
    bands = packed * xr.DataArray(np.float32(scales), dims="band") + xr.DataArray(np.float32(offsets), dims="band")
    bands.attrs = {"units": unit or packed.attrs.get("units", "")}
    return bands.rename(x="lon", y="lat").to_dataset(name=_TIFF_VARIABLE)


def find_variable(dataset: xr.Dataset, quantity: Quantity, named: str | None, path: Path) -> xr.DataArray:
    """The variable that the recipe names; else the one with a known name; else the only map in the file."""
    maps = [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim >= 2 and "bnds" not in str(name) and "bounds" not in str(name)
    ]
    if maps == [_TIFF_VARIABLE]:
        return dataset[_TIFF_VARIABLE]
    if named is not None:
        if named not in maps:
            raise AtlasError(f"{path} has no variable '{named}'.{did_you_mean(named, maps)} It holds {listing(maps)}.")
        return dataset[named]
    matches = variables_for(dataset, quantity)
    if not matches and len(maps) == 1 and not any(variables_for(dataset, other) for other in INPUTS.values()):
        matches = maps
    if len(matches) != 1:
        found = f"several variables that may be {quantity.name}" if matches else f"no variable known as {quantity.name}"
        raise AtlasError(
            f"{path} has {found}; it holds {listing(maps)}. If one is right, name it: "
            f'{quantity.name} = {{ path = "{path.name}", variable = "..." }}'
        )
    return dataset[matches[0]]


def variables_for(dataset: xr.Dataset, quantity: Quantity) -> list[str]:
    """Names of the variables whose name or standard name says that they hold the quantity."""
    known = {quantity.name, *quantity.aliases}
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim >= 2 and known & {str(name).lower(), variable.attrs.get("standard_name")}
    ]
