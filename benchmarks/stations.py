"""Reading, checking and reducing 1-minute data, against pandas and pvlib: python -m benchmarks.stations"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from scipy.ndimage import gaussian_filter1d

from atlas import read_stations
from benchmarks.measure import measure

LAT, LON = 24.9, 46.4


def write_years(path: Path, count: int) -> None:
    """A clear sky under made-up cloud."""
    random = np.random.default_rng(0)
    for year in range(2010, 2010 + count):
        times = pd.date_range(
            f"{year}-01-01", f"{year + 1}-01-01", freq="min", tz="UTC", inclusive="right", name="time"
        )
        sun = pvlib.solarposition.ephemeris(times, LAT, LON)
        clear = pvlib.clearsky.simplified_solis(sun["elevation"], aod700=0.15)
        cloud = np.clip(gaussian_filter1d(random.normal(0, 9, len(times)), 40) - 0.1, 0, 1)
        dni, dhi = clear["dni"] * (1 - cloud), clear["dhi"] + 0.25 * cloud * clear["ghi"]
        table = pd.DataFrame({"ghi": dhi + dni * np.cos(np.radians(sun["zenith"])), "dni": dni, "dhi": dhi})
        (table + random.normal(0, 0.5, table.shape)).round(2).to_csv(path, mode="a", header=year == 2010)


def peer(path: Path) -> None:
    table = pd.read_csv(path)
    pvlib.solarposition.get_solarposition(pd.to_datetime(table["time"], format="ISO8601"), LAT, LON)


def ours(path: Path) -> None:
    assert len(read_stations(path, lat=LAT, lon=LON)) == 12


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        one, ten = Path(folder) / "one.csv", Path(folder) / "ten.csv"
        measure(write_years, one, 1)
        measure(write_years, ten, 10)
        base, year, decade = measure(peer, one), measure(ours, one), measure(ours, ten)
    print(f"pandas and pvlib, one year: {base.seconds:.1f} s")
    print(
        f"One year: {year.seconds:.1f} s, {year.seconds / base.seconds:.2f} times that (target 3), "
        f"{year.gigabytes:.2f} GB (target 1)"
    )
    print(f"Ten years: {decade.seconds / year.seconds:.1f} times one (target 12), {decade.gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
