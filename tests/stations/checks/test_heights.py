import re

import numpy as np
import pandas as pd
import pytest

from atlas import read_stations
from tests.support import build, write_geotiff, write_table

TRUE_HEIGHTS = {
    "Medellín": (6.25, -75.57, 1495),
    "Baños": (-1.40, -78.42, 1820),
    "Huánuco": (-9.93, -76.24, 1894),
    "Balsas": (-6.84, -78.03, 860),
    "Visp": (46.30, 7.84, 639),
    "Innsbruck": (47.26, 11.38, 578),
    "Lærdal": (61.10, 7.48, 5),
    "Phantom Ranch": (36.11, -112.09, 770),
    "Jungfraujoch": (46.548, 7.985, 3571),
    "Zugspitze": (47.42, 10.985, 2964),
    "Izaña": (28.309, -16.499, 2373),
    "Mauna Loa": (19.536, -155.576, 3397),
    "Mount Washington": (44.27, -71.30, 1917),
    "Fuji": (35.36, 138.73, 3776),
    "Madinah": (24.55, 39.70, 626),
}
SLIPS = {
    "Madinah": (24.55, 39.70, 66),
    "Riyadh": (24.7, 46.7, 0),
    "Bogotá": (4.70, -74.15, 255),
    "Abha": (18.23, 42.66, 204),
    "Denver in feet": (39.74, -104.99, 5280),
    "Medellín in feet": (6.25, -75.57, 4905),
}


def table_of(folder, sites):
    rows = pd.DataFrame([(name, *site) for name, site in sites.items()], columns=["station", "lat", "lon", "elevation"])
    return write_table(folder / "s.csv", rows.assign(month=4, ghi=5.0))


@pytest.mark.parametrize(
    ("site", "stands"),
    [
        pytest.param(site, sites is TRUE_HEIGHTS, id=name)
        for sites in (TRUE_HEIGHTS, SLIPS)
        for name, site in sites.items()
    ],
)
def test_valleys_and_summits_keep_their_heights_and_slips_do_not(tmp_path, caplog, site, stands):
    means = read_stations(table_of(tmp_path, {"site": site}))
    assert ("terrain there" not in caplog.text) == stands == (means.elevation[0] == site[2])


def test_fine_terrain_is_a_stricter_judge_where_it_reaches(tmp_path):
    """A slope of 100 m in 0.01°, at 2,000 m under two stations. Off its edge, the starter terrain judges."""
    write_geotiff(tmp_path / "dem.tif", np.tile(np.arange(300, dtype="f4") * 20, (300, 1)), -75.8, 6.6, 0.002)
    sites = {"near": (6.3, -75.6, 1500), "far": (6.4, -75.6, 900), "off": (6.56, -75.83, 550)}
    grid, terrain = "bounds = [-75.8, 6.1, -75.4, 6.5]\nresolution = 0.2", "[inputs]\nelevation = 'dem.tif'"
    with build(tmp_path, grid, terrain, stations=table_of(tmp_path, sites)) as built:
        assert re.findall(r"(\w+) is said to be", " ".join(built.about)) == ["far"]
