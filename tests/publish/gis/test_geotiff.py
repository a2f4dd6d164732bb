import json
import shutil
import subprocess

import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from tests.support import build, folder_of, write_geotiff


def test_rasterio_sees_everything(saudi):
    with rasterio.open(folder_of(saudi) / "geotiff/dni_monthly.tif") as monthly:
        assert monthly.crs.to_epsg() == 4326 and monthly.transform.e == -0.1
        assert monthly.bounds == pytest.approx((34.5, 16.3, 55.7, 32.2))
        assert monthly.descriptions[::11] == ("January", "December") and set(monthly.units) == {"kWh/m2/day"}
        assert monthly.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert "unshaded horizon" in monthly.tags()["comment"] and "2011-2015" in monthly.tags()["reference_years"]
        np.testing.assert_allclose(monthly.read(masked=True).filled(np.nan)[:, ::-1], saudi.data.dni, rtol=1e-6)


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="GDAL's programs are not installed")
@pytest.mark.parametrize("name", ["{}/geotiff/ghi_monthly.tif", "NETCDF:{}/atlas.nc:ghi"])
def test_gdalinfo_sees_everything(saudi, name):
    seen = json.loads(subprocess.check_output(["gdalinfo", "-json", name.format(folder_of(saudi))]))
    assert seen["geoTransform"] == pytest.approx([34.5, 0.1, 0, 32.2, 0, -0.1])
    assert "WGS 84" in seen["coordinateSystem"]["wkt"] and len(seen["bands"]) == 12
    assert all(band["noDataValue"] < 0 and band["unit"].startswith("kW") for band in seen["bands"])


@given(lat=st.floats(20, 28), lon=st.floats(42, 47))
def test_lookup_geotiff_and_netcdf_agree(saudi, lat, lon):
    lat, lon = round(lat, 2) + 0.003, round(lon, 2) + 0.003
    looked_up = saudi.lookup(lat, lon).ghi.to_numpy()
    assert saudi.data.ghi.sel(lat=lat, lon=lon, method="nearest").to_numpy() == pytest.approx(looked_up[:12])
    for period, expected, within in (("monthly", looked_up[:12], 1e-5), ("annual", looked_up[12:] * 365, 0.25)):
        with rasterio.open(folder_of(saudi) / f"geotiff/ghi_{period}.tif") as file:
            assert next(file.sample([(lon, lat)])) == pytest.approx(expected, abs=within)


def test_one_marked_cell_lies_where_it_was_put(tmp_path):
    cloud = np.zeros((12, 4, 6), "float32")
    cloud[:, 0, 1] = 1
    write_geotiff(tmp_path / "cloud.tif", cloud, 44, 25, 0.5)
    with build(tmp_path, rest='[inputs]\ncloud_cover = "cloud.tif"') as built:
        assert built.data.dni[0].where(lambda dni: dni < 1, drop=True).coords["lat"].item() == 24.75
        assert (built.lookup(24.51, 44.99).dni < 1).all() and (built.lookup(24.49, 44.99).dni > 4).all()
    with rasterio.open(tmp_path / "atlas/geotiff/dni_annual.tif") as file:
        assert np.argwhere(file.read(1) < 365).tolist() == [[0, 1]] and file.xy(0, 1) == (44.75, 24.75)


@pytest.mark.parametrize(
    ("country", "code", "lat", "lon"), [("QAT", 32639, 25.31, 51.22), ("FJI", 3460, -16.82, -179.97)]
)
def test_a_projected_atlas_agrees_with_its_twin_in_degrees(tmp_path, country, code, lat, lon):
    with build(tmp_path / "degrees", f'country = "{country}"\nresolution = 0.05') as twin:
        expected = twin.lookup(lat, lon).ghi.to_numpy()
    with build(tmp_path, f'country = "{country}"\ncrs = "EPSG:{code}"\nresolution = 5000') as built:
        looked_up = built.lookup(lat, lon).ghi.to_numpy()
        assert built.data.ghi.dims == ("month", "y", "x") and pyproj.CRS.from_cf(built.data.crs.attrs).to_epsg() == code
    assert looked_up == pytest.approx(expected, rel=0.005)
    with rasterio.open(tmp_path / "atlas/geotiff/ghi_monthly.tif") as file:
        point = pyproj.Transformer.from_crs(4326, file.crs, always_xy=True).transform(lon, lat)
        assert file.res == (5000, 5000) and next(file.sample([point])) == pytest.approx(looked_up[:12])
