from itertools import pairwise

import numpy as np
import pytest
import rasterio
import xarray as xr

from atlas import AtlasError
from atlas.layers import LAYERS, TERRAIN_LAYERS
from atlas.store.layout import geotiff_files
from tests.support import build, folder_of, monthly_field


def test_every_layer_is_alike_in_netcdf_geotiff_and_lookup(provinces):
    site, folder = provinces.lookup(24.63, 45.12), folder_of(provinces)
    unshaded = (layer for layer in LAYERS.values() if layer not in TERRAIN_LAYERS)
    for layer in (layer for layer in unshaded if not layer.name.endswith(("variability", "distance"))):
        *monthly, yearly = geotiff_files(layer)
        for file, expected in [*((own, site[layer.name][:12]) for own in monthly), (yearly, site[layer.name][12:])]:
            with rasterio.open(folder / file) as raster:
                days = 365 if layer.is_daily and file == yearly else 1
                assert next(raster.sample([(45.12, 24.63)])) / days == pytest.approx(expected, abs=0.001), file


def test_the_layers_stand_in_their_physical_order(provinces):
    data = provinces.data
    year = data.weighted(xr.DataArray([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dims="month")).mean("month")
    inside = year.ghi.notnull()
    order = [year.gti_two_axis, year.gti_one_axis, year.gti_optimum + 0.001, year.gti_latitude, year.ghi, year.pv_yield]
    pairs = [*pairwise(order), (data.dni_clear_sky, data.dni), (data.dni, data.dni_accepted)]
    assert all(((more >= less) | ~inside).all() for more, less in pairs)
    np.testing.assert_allclose(data.diffuse_fraction_annual, year.dhi / year.ghi, atol=0.001)
    np.testing.assert_allclose(data.ghi_total_p90, 365 * (year.ghi - 1.2816 * data.ghi_annual_uncertainty), atol=0.5)
    assert "not the variability" in data.ghi_total_p90.comment


def test_heat_and_losses_lower_the_yield(tmp_path):
    def pv(celsius, losses):
        rest = f'[inputs]\ntemperature = {celsius}\n[layers]\nmake = "pv"\npv_losses = {losses}'
        with build(tmp_path, rest=rest) as built:
            assert "air temperature" in built.data.comment and f"{losses} % system" in " ".join(built.about)
            return built.lookup(24, 45).pv_yield.iloc[-1]

    assert (pv(30, 10) / pv(20, 10), pv(20, 19) / pv(20, 10)) == pytest.approx((0.961, 0.9), abs=0.002)


def test_p90_includes_the_variability_where_there_is_one(tmp_path):
    months = [monthly_field(lambda *_, own=own: own, range(20, 28), range(40, 50)) for own in (0.1, 0.3, 0.6)]
    dates = np.arange("2001-01", "2004-01", dtype="datetime64[M]").astype("datetime64[s]")
    xr.concat(months, "month").rename(month="time").assign_coords(time=dates).to_netcdf(tmp_path / "cloud.nc")
    with build(tmp_path, rest='[inputs]\ncloud_cover = "cloud.nc"\nby_year = true', layers=["p90"]) as built:
        year = built.lookup(24, 45).iloc[-1]
        assert "single year" in built.data.dni_total_p90.comment
    assert year.p90_includes_variability
    assert year.dni_total_p50 - year.dni_total_p90 == pytest.approx(
        365 * 1.2816 * np.hypot(year.dni_uncertainty, year.dni_variability), abs=1
    )


def test_polar_night_has_no_ratios_and_no_yield(tmp_path):
    with build(tmp_path, "bounds = [15, -81, 18, -79]\nresolution = 1", layers="all") as built:
        site = built.lookup(-80.5, 16.5).set_index("month")
    assert site.loc[6, ["pv_yield", "gti_two_axis"]].eq(0).all() and np.isnan(site.loc[6, "clearness_index"])
    assert site.loc["year"].drop(["station_distance", "nearest_station"]).notna().all() and site.optimum_tilt[1] > 40


@pytest.mark.parametrize(
    ("line", "message"), [('make = "optimum"', "Did you mean 'optimum_tilt'"), ("pv_losses = 0.14", "per cent")]
)
def test_mistakes_are_named(tmp_path, line, message):
    with pytest.raises(AtlasError, match=message):
        build(tmp_path, rest=f"[layers]\n{line}")
