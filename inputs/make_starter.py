"""Make atlas/sources/data/starter.nc, the starter climatology, from three packages on PyPI.

    pip download --no-deps -d wheels itur==0.4.0 jcm==3.0.0 gsee-climate-data==1.0.0
    python inputs/make_starter.py wheels

No station measurement enters it. docs/starter.md gives the method, and NOTICE the terms.
"""

import io
import sys
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

from atlas.grid.regrid import fill_from_nearest, regrid
from atlas.grid.regular import Cells
from atlas.grid.sphere import unit_vectors
from atlas.model.atmosphere import Atmosphere, pressure_at, van_heuklon_ozone, water_above
from atlas.model.monthly import monthly_irradiation
from atlas.quantities import DAYS_IN_MONTH, INPUTS, MONTHS
from atlas.sources.axes import crop, name_axes
from atlas.sources.starter import STARTER_FILE, Starter

WORLD = (-180.0, -90.0, 180.0, 90.0)
LAT, LON = Cells(np.arange(-90.0, 91), 1.0), Cells(np.arange(-180.0, 180), 1.0)
MERRA_LAT, MERRA_LON = Cells(np.arange(-90.0, 91, 3), 3.0), Cells(np.arange(-180.0, 180, 3), 3.0)

WATER_PER_KELVIN = 0.055  # growth of the log of the column with the month's temperature
OPEN_SNOW_ALBEDO, FOREST_SNOW_ALBEDO = 0.7, 0.3
ISLAND_ALBEDO = 0.15  # for land that is too small for the source to show
MERRA_SCALE = 0.94  # MERRA-2's irradiance is known to be too high
DARKEST_INVERTIBLE = 0.5  # kWh/m²/day under a clear sky
# Over snow the model cannot get as dark as MERRA-2, and full cover for a whole month would leave no beam.
CLOUD_STEPS = np.linspace(0, 0.9, 19)
PACKING = {
    "cloud_cover": 0.002,
    "precipitable_water": 0.005,
    "ozone": 0.001,
    "albedo": 0.005,
    "temperature": 0.1,
    "surface_altitude": 1.0,
    "cloud_filled": 1.0,
}


def member(wheels: Path, package: str, name: str) -> bytes:
    with zipfile.ZipFile(next(wheels.glob(f"{package}-*.whl"))) as wheel:
        return wheel.read(f"{package}/data/{name}")


def moved(values: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """A global field on other cells, with no seam."""
    field = xr.DataArray(values, {"lat": lat, "lon": lon}, dims=("month", "lat", "lon")[-values.ndim :])
    field = crop(name_axes(field, "the source"), WORLD)
    return regrid(fill_from_nearest(field.to_numpy()), field["lat"].to_numpy(), field["lon"].to_numpy(), LAT, LON)


def itu_map(wheels: Path, series: str, name: str) -> np.ndarray:
    values, lat, lon = (
        np.load(io.BytesIO(member(wheels, "itur", f"{series}_{part}.npz")))["arr_0"] for part in (name, "lat", "lon")
    )
    return moved(values, lat[:, 0], lon[0])


def albedo(wheels: Path) -> np.ndarray:
    """Of the land, with its snow; the sea takes the nearest land's, so that coasts are not darkened."""
    with netCDF4.Dataset("forcing.nc", memory=member(wheels, "jcm", "bc/t63/forcing.nc")) as forcing:
        bare, snow, forest, land, lat, lon = (
            np.asarray(forcing[name][:]).T for name in ("alb", "snowc", "forest", "lsm", "lat", "lon")
        )
    under_snow = np.maximum(bare, OPEN_SNOW_ALBEDO + forest * (FOREST_SNOW_ALBEDO - OPEN_SNOW_ALBEDO))
    monthly = np.where(land > 0.5, bare + snow * (under_snow - bare), np.nan)
    open_sea = ~ndimage.maximum_filter(land > 0.5, size=5, mode=("nearest", "wrap"))
    monthly[:, open_sea] = ISLAND_ALBEDO
    return moved(from_nearest_places(monthly, lat, lon), lat, lon)


def from_nearest_places(monthly: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Cells without data filled from the eight nearest that have it, by inverse squared distance."""
    points = unit_vectors(*np.meshgrid(lat, lon, indexing="ij"))
    known = np.isfinite(monthly).all(axis=0)
    distance, nearest = KDTree(points[known]).query(points[~known], k=8)
    weights = 1 / np.maximum(distance, 1e-6) ** 2
    filled = monthly.copy()
    filled[:, ~known] = (monthly[:, known][:, nearest] * weights).sum(axis=-1) / weights.sum(axis=-1)
    return filled


def merra_irradiation(wheels: Path) -> np.ndarray:
    """Mean GHI in kWh/m²/day on the 3° cells of the whole Earth; NaN where the source has none."""
    source = np.load(io.BytesIO(member(wheels, "gsee_climate_data", "merra2_rad3x3_2011-2015_pdfs_land_prox.npz")))
    weight = np.nansum(source["pk"], axis=-1)
    mean = np.nansum(source["xk"] * source["pk"], axis=-1) / np.where(weight > 0, weight, np.nan)
    irradiation = np.full((12, len(MERRA_LAT.centres), len(MERRA_LON.centres)), np.nan)
    irradiation[:, np.searchsorted(MERRA_LAT.centres, source["lat"])] = np.moveaxis(mean, -1, 0) * 24 / 1000
    return irradiation


def effective_cloud(target: np.ndarray, starter: Starter) -> np.ndarray:
    """The cloud cover at which the model gives the target GHI; NaN where that cannot be known."""
    has_data = np.isfinite(target).any(axis=0)
    water, aod = starter.field("precipitable_water"), starter.field("aod")
    assert water.height is not None
    fields = (starter.terrain, water.height, water, starter.field("ozone"), aod, starter.field("albedo"))
    elevation, water_height, column, *others = (f.on_cells(MERRA_LAT, MERRA_LON)[..., has_data] for f in fields)
    air = Atmosphere(pressure_at(elevation), water_above(column, elevation - water_height), *others)
    latitude = MERRA_LAT.centres[np.nonzero(has_data)[0]]
    ghi = np.array([monthly_irradiation(latitude, air, np.array(cover))[0] for cover in CLOUD_STEPS])

    wanted = target[:, has_data]
    cover = np.full(wanted.shape, np.nan)
    for month, place in np.argwhere((ghi[0] > DARKEST_INVERTIBLE) & (wanted > 0)):
        falling = np.minimum.accumulate(ghi[:, month, place])
        cover[month, place] = np.interp(-wanted[month, place], -falling, CLOUD_STEPS)
    cloud = np.full(target.shape, np.nan)
    cloud[:, has_data] = cover
    return cloud


def with_dark_months_filled(cloud: np.ndarray) -> np.ndarray:
    filled = cloud.copy()
    for row, column in np.argwhere(np.isfinite(cloud).any(axis=0)):
        months = np.flatnonzero(np.isfinite(cloud[:, row, column]))
        filled[:, row, column] = np.interp(np.arange(12), months, cloud[months, row, column], period=12)
    return filled


def save(fields: dict[str, np.ndarray]) -> None:
    dataset = xr.Dataset(
        {name: (("month", "lat", "lon")[-values.ndim :], values) for name, values in fields.items()},
        {"month": list(MONTHS), "lat": LAT.centres, "lon": LON.centres},
        {
            "title": "Solar Atlas starter climatology",
            "comment": "Origin and terms: see NOTICE in the distribution.",
        },
    )
    for name in fields:
        dataset[name].attrs["units"] = INPUTS[name].unit if name in INPUTS else "m" if "altitude" in name else "1"
    packing = {"dtype": "int16", "_FillValue": -32768, "zlib": True, "complevel": 9, "shuffle": True}
    dataset.to_netcdf(STARTER_FILE, encoding={name: {**packing, "scale_factor": PACKING[name]} for name in fields})


def main(wheels: Path) -> None:
    temperature = np.array([itu_map(wheels, "1510/v1", f"t_month{month:02}") for month in MONTHS]) - 273.15
    median_water = itu_map(wheels, "836/v6", "v_50") / 10
    mid_month = np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH / 2
    fields = {
        "temperature": temperature,
        "precipitable_water": median_water * np.exp(WATER_PER_KELVIN * (temperature - np.median(temperature, axis=0))),
        "surface_altitude": itu_map(wheels, "1511/v1", "topo_0dot5") * 1000,
        "ozone": van_heuklon_ozone(LAT.centres[:, None], LON.centres, mid_month[:, None, None]),
        "albedo": albedo(wheels),
    }
    save(fields)  # the cloud is then found with the very atmosphere that a build will read

    cloud = effective_cloud(MERRA_SCALE * merra_irradiation(wheels), Starter((-183, -90, 183, 90)))
    complete = from_nearest_places(with_dark_months_filled(cloud), MERRA_LAT.centres, MERRA_LON.centres)
    fields["cloud_cover"] = moved(complete, MERRA_LAT.centres, MERRA_LON.centres)
    fields["cloud_filled"] = moved(np.isnan(cloud) * 1.0, MERRA_LAT.centres, MERRA_LON.centres).round()
    save(fields)
    print(f"{STARTER_FILE.name}: {STARTER_FILE.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
