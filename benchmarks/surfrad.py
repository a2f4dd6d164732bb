"""The four SURFRAD sites of the test data, with NSRDB's values beside the measured ones."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

SITES = {"bon": "bon", "dra": "dra", "gcm": "gwn", "tbl": "tbl"}  # by file, and in the metadata


class Site(NamedTuple):
    name: str
    lat: float
    lon: float
    elevation: float
    measured: pd.DataFrame  # ghi and dni by the end of each quarter of an hour; NaN where the archive filled a gap
    satellite: pd.DataFrame
    zenith: pd.Series


def read_site(data: Path, name: str) -> Site:
    folder = data / "series/surfrad_nsrdb"
    place = pd.read_csv(folder / "metadata.csv", index_col="stn").loc[SITES[name]]
    rows = (
        pd.read_csv(folder / f"{name}_15min_qc.csv", index_col=0, parse_dates=True)
        .tz_localize("UTC")
        .rename_axis("time")
    )
    measured, satellite = (
        rows[[f"{kind}_GHI", f"{kind}_DNI"]].set_axis(["ghi", "dni"], axis=1) for kind in ("measured", "modeled")
    )
    filled = (measured == satellite).all(axis=1) & (rows["zenith_angle"] < 90)
    return Site(
        name, place["lat"], place["lon"], place["elev"], measured.mask(filled, axis=0), satellite, rows["zenith_angle"]
    )


def hourly(quarters: pd.DataFrame) -> pd.DataFrame:
    """NaN unless an hour has all four."""
    return quarters.resample("h", closed="right", label="right").sum(min_count=4) / 4
