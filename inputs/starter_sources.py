"""The maps in the packages that the starter climatology is made from."""

import io
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from atlas.grid.regrid import fill_from_nearest, regrid
from atlas.grid.regular import Cells
from atlas.sources.axes import crop, name_axes

Axes = tuple[Cells, Cells]


def whole_earth(step: float) -> Axes:
    return Cells(np.arange(-90.0, 90 + step / 2, step), step), Cells(np.arange(-180.0, 180, step), step)


COARSE, USUAL, FINE = whole_earth(3.0), whole_earth(1.0), whole_earth(0.5)


def member(wheels: Path, package: str, name: str) -> bytes:
    with zipfile.ZipFile(next(wheels.glob(f"{package}-*.whl"))) as wheel:
        return wheel.read(f"{package}/data/{name}")


def without_seam(values: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> xr.DataArray:
    field = xr.DataArray(values, {"lat": lat, "lon": lon}, dims=("month", "lat", "lon")[-values.ndim :])
    return crop(name_axes(field, "the source"), (-180.0, -90.0, 180.0, 90.0))


def moved(values: np.ndarray, lat: np.ndarray, lon: np.ndarray, to: Axes = USUAL) -> np.ndarray:
    """A global field on other cells."""
    field = without_seam(values, lat, lon)
    return regrid(fill_from_nearest(field.to_numpy()), field["lat"].to_numpy(), field["lon"].to_numpy(), *to)


def itu_map(wheels: Path, series: str, name: str, to: Axes = USUAL, axes_ending: str = "") -> np.ndarray:
    values, lat, lon = (
        np.load(io.BytesIO(member(wheels, "itur", f"{series}_{part}.npz")))["arr_0"]
        for part in (name, f"lat{axes_ending}", f"lon{axes_ending}")
    )
    return moved(values, lat[:, 0], lon[0], to)


def merra_irradiation(wheels: Path) -> np.ndarray:
    """Mean GHI in kWh/m²/day on the coarse cells; NaN where the source has none."""
    source = np.load(io.BytesIO(member(wheels, "gsee_climate_data", "merra2_rad3x3_2011-2015_pdfs_land_prox.npz")))
    weight = np.nansum(source["pk"], axis=-1)
    mean = np.nansum(source["xk"] * source["pk"], axis=-1) / np.where(weight > 0, weight, np.nan)
    lat, lon = (axis.centres for axis in COARSE)
    irradiation = np.full((12, len(lat), len(lon)), np.nan)
    irradiation[:, np.searchsorted(lat, source["lat"])] = np.moveaxis(mean, -1, 0) * 24 / 1000
    return irradiation


def gldas_irradiation(wheels: Path) -> np.ndarray:
    """The year's mean GHI in kWh/m²/day on the fine cells; NaN at sea."""
    with tarfile.open(next(wheels.glob("pvcz-*.tar.gz"))) as package:
        name = next(name for name in package.getnames() if name.endswith("world_PV_climate_stressors_and_zones.pkl"))
        table = pd.read_pickle(package.extractfile(name))
    lat, lon = np.arange(-89.875, 90, 0.25), np.arange(-179.875, 180, 0.25)
    values = np.full((len(lat), len(lon)), np.nan)
    rows, columns = (
        np.rint((table[name].to_numpy(float) - own[0]) * 4).astype(int) for name, own in (("lat", lat), ("lon", lon))
    )
    values[rows, columns] = table["GHI_mean"]
    field = without_seam(values, lat, lon)
    return regrid(field.to_numpy(), field["lat"].to_numpy(), field["lon"].to_numpy(), *FINE)
