import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import atlas
from atlas.provenance import checksum
from tests.support import ROOT, SAUDI_STATIONS, assert_physical, build, folder_of


def test_saudi_atlas_beats_the_original_reports_model(saudi):
    pairs = pd.read_csv(folder_of(saudi) / "validation.csv")
    assert list(pairs) == ["station", "month", "component", "measured", "model", "cross_validated"]
    pairs = pairs.merge(pd.read_csv(SAUDI_STATIONS)).query("days >= 15")
    for component, limit in (("ghi", 4.6), ("dni", 11.6)):
        own = pairs[pairs.component == component]
        assert len(own) == 135 and (own.measured == own[component]).all()
        assert 100 * np.sqrt(((own.cross_validated - own.measured) ** 2).mean()) / own.measured.mean() < limit


def test_saudi_atlas_is_physical_and_describes_itself(saudi):
    with xr.open_dataset(folder_of(saudi) / "store/model.nc") as model:
        assert_physical(saudi.data, model)
    assert saudi.data.ghi.dims == ("month", "lat", "lon") and saudi.data.attrs["format_version"] == 1
    assert checksum(SAUDI_STATIONS) in saudi.data.attrs["station_files"]
    assert str(ROOT) not in str(saudi.data.attrs)
    for text in (saudi.data.attrs["comment"], " ".join((folder_of(saudi) / "about.txt").read_text("utf-8").split())):
        assert "coarse" in text and "unshaded horizon" in text and "2011-2015" in text


def test_qatar_follows_doha(tmp_path):
    with atlas.build(ROOT / "grids/qatar.toml", tmp_path, pdf=False) as qatar:
        year = qatar.lookup(25.33, 51.43).iloc[-1]
        assert 2048 < year.ghi * 365 < 2153  # the two stations' yearly totals
        assert year.dni * 365 == pytest.approx(1916, rel=0.12)  # measured there, and not given to the build
        with xr.open_dataset(tmp_path / "store/model.nc") as model:
            assert_physical(qatar.data, model)


@pytest.mark.parametrize(
    ("country", "resolution", "lat", "lon", "yearly_ghi"),
    [
        ("Fiji", 0.1, -16.8, -179.97, (1500, 2100)),
        ("Norway", 0.5, 59.9, 10.7, (850, 1080)),
        ("Chile", 0.5, -23.0, -69.0, (2400, 2850)),
        ("Bahrain", 1, 26.1, 50.55, (1950, 2250)),
        ("Malta", 1, 35.9, 14.4, (1650, 1980)),
    ],
)
def test_countries_build(tmp_path, country, resolution, lat, lon, yearly_ghi):
    with atlas.build(country=country, resolution=resolution, output=tmp_path, pdf=False) as built:
        assert yearly_ghi[0] < built.lookup(lat, lon).ghi.iloc[-1] * 365 < yearly_ghi[1]
        assert (np.diff(built.data.lon) > 0).all() and np.ptp(built.data.lon.to_numpy()) < 30
        assert "No stations" in built.data.attrs["comment"] and built.validation.empty
        with xr.open_dataset(tmp_path / "store/model.nc") as model:
            np.testing.assert_array_equal(built.data.ghi, model.ghi)
        assert any("filled from the nearest" in note for note in built.about) == (country in ("Fiji", "Norway"))


def test_polar_night_with_a_station_that_measures_zero(tmp_path):
    ghi = [0, 0.02, 0.7, 2.9, 5.0, 5.4, 4.2, 2.5, 0.9, 0.1, 0, 0]
    pd.DataFrame({"station": "N", "lat": 79.9, "lon": 16, "month": range(1, 13), "ghi": ghi}).to_csv(
        tmp_path / "s.csv", index=False
    )
    with build(tmp_path, "bounds = [15, 79, 18, 81]\nresolution = 1", stations=tmp_path / "s.csv") as built:
        assert built.data.ghi.notnull().all() and (built.data.ghi[11] == 0).all() and (built.data.ghi[5] > 4).all()
        assert built.validation.notna().all(axis=None)


def test_a_killed_build_leaves_the_earlier_atlas(tmp_path):
    build(tmp_path).close()
    folder = tmp_path / "atlas"
    (folder / "geotiff/mine.qml").write_text("a style")
    before = {path: checksum(path) for path in folder.rglob("*.*") if path.is_file()}

    with subprocess.Popen([sys.executable, "-m", "atlas", "build", "--country", "QAT", "-o", folder]) as process:
        while process.poll() is None and not list(folder.glob(".solar-atlas-build/new/geotiff/*")):
            time.sleep(0.05)
        process.kill()
    assert process.returncode in (-getattr(signal, "SIGKILL", 0), 1)
    assert {path: checksum(path) for path in before} == before

    with atlas.open_atlas(folder) as earlier:
        assert earlier.lookup(24, 45).ghi.notna().all()
    build(tmp_path).close()
    assert {path for path in folder.rglob("*.*") if path.is_file()} == set(before)
