"""Ten years of hourly cloud reduced to a climatology, against xarray's plain mean: python -m benchmarks.inputs"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from atlas.grid.region import bounds_region
from atlas.recipe import InputsSection
from atlas.sources.recipe_entries import EntryReader
from atlas.sources.source import Request
from benchmarks.measure import measure

BOUNDS = (32.0, 12.0, 60.0, 35.0)  # Arabia


def write_years(folder: Path) -> None:
    """Noise, in the layout of ERA5: a file for each year, at 0.25°."""
    lat, lon = np.arange(BOUNDS[3], BOUNDS[1] - 0.1, -0.25), np.arange(BOUNDS[0], BOUNDS[2] + 0.1, 0.25)
    for year in range(2011, 2021):
        times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
        values = np.random.default_rng(year).random((len(times), len(lat), len(lon)), dtype=np.float32)
        coords = {"valid_time": times, "latitude": lat, "longitude": lon}
        xr.DataArray(values, coords, name="tcc", attrs={"units": "(0 - 1)"}).to_netcdf(folder / f"{year}.nc")


def peer(folder: Path) -> None:
    xr.open_mfdataset(sorted(folder.glob("*.nc")), chunks="auto")["tcc"].mean("valid_time").compute()


def ours(folder: Path) -> None:
    entries = InputsSection.model_validate({"cloud_cover": str(folder / "*.nc")})
    assert EntryReader(Request(bounds_region(*BOUNDS).shape, BOUNDS)).fields(entries)["cloud_cover"].by_hour


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(write_years, folder)
        size = sum(path.stat().st_size for path in folder.iterdir()) / 1e9
        base, own = (min(measure(function, folder) for _ in range(2)) for function in (peer, ours))
    print(f"xarray's mean of {size:.1f} GB: {base.seconds:.1f} s")
    print(
        f"Ours: {own.seconds:.1f} s, {own.seconds / base.seconds:.2f} times that (target 2), {own.gigabytes:.2f} GB "
        "(target 1.5)"
    )


if __name__ == "__main__":
    main()
