"""Shading through whole builds, in a V-shaped valley that runs from west to east across a plateau."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import rasterio

import atlas
from atlas.model.tilt import Light, Mount, on_plane
from atlas.terrain.horizon import Horizon
from atlas.terrain.light import on_ground, shaded
from atlas.terrain.shade import shade_of
from tests.support import build, clear_series, folder_of, write_geotiff, write_table

STEP, FLOOR, PLATEAU = 0.001, (46.0005, 8.0505), (46.0405, 8.0505)
AIR = "[inputs]\ncloud_cover = 0.3\naod = 0.1\nangstrom_exponent = 1\nprecipitable_water = 1\nalbedo = 0.2\n"
RECIPE = AIR + "elevation = '../dem.tif'\n[layers]\nmake = ['latitude_tilt', 'two_axis', 'pv', 'p90']\n"
GRID = "bounds = [8.04, 45.98, 8.06, 46.05]\nresolution = 0.01"


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valley")
    lat = 46.1 - STEP * (np.arange(200) + 0.5)
    profile = 500 + np.minimum(np.abs(lat - FLOOR[0]) * 111_150 * np.tan(np.radians(30)), 1000)
    write_geotiff(folder / "dem.tif", np.tile(profile[:, None], 300).astype(np.float32), 7.9, 46.1, STEP)
    return folder


@pytest.fixture(scope="module")
def valley(place):
    with build(place / "shaded", GRID, RECIPE, shading=True) as built:
        yield built


@pytest.fixture(scope="module")
def open_valley(place):
    with build(place / "open", GRID, RECIPE) as built:
        yield built


def months(built, site, **options):
    return built.lookup(*site, **options).set_index("month")


def test_the_open_values_stay_and_the_plateau_has_no_shade(valley, open_valley):
    for name in ("ghi", "dni", "dhi"):
        np.testing.assert_array_equal(valley.data[name], open_valley.data[name])
    top, before = (own.data.isel(lat=-1) for own in (valley, open_valley))
    for name, like in (("ghi_shaded", "ghi"), ("gti_ground", "ghi"), ("pv_yield", "pv_yield")):
        np.testing.assert_allclose(top[name], before[like], rtol=0.01)
    assert top.aspect.isnull().all()


def test_the_floor_has_no_winter_sun_and_its_cell_has_some(valley, open_valley):
    site, cell = months(valley, FLOOR), valley.data.sel(lat=46.005, lon=8.055)
    assert site.dni_shaded[12] == 0 < cell.dni_shaded.sel(month=12)
    assert site.sky_view[1] == pytest.approx(np.cos(np.radians(30)), abs=0.01)
    assert site.ghi_shaded[12] == pytest.approx(0.866 * site.dhi[12] / (1 - 0.2 * 0.134), rel=0.02)
    assert site.shading_loss[12] == pytest.approx(100 * (1 - site.ghi_shaded[12] / site.ghi[12]), abs=0.2)
    assert (site.pv_yield[12] < 0.3 * months(open_valley, FLOOR).pv_yield[12]) and site.pv_total_p50["year"] > 0
    assert (float(cell.slope), float(cell.aspect)) == pytest.approx((27, 180), abs=0.5)  # one row in ten is the floor


def test_a_deep_winter_loss_is_stored_whole(valley):
    north_face = valley.data.sel(lat=45.995, lon=8.055, month=12)
    assert north_face.shading_loss > 50
    np.testing.assert_allclose(north_face.shading_loss, 100 * (1 - north_face.ghi_shaded / north_face.ghi), atol=0.2)
    assert valley.data.gti_ground.sel(lat=46.005, lon=8.055, month=3) > 2 * valley.data.gti_ground.sel(
        lat=45.995, lon=8.055, month=3
    )
    with rasterio.open(folder_of(valley) / "geotiff/shading_loss_monthly.tif") as file:
        assert file.read(12).max() == pytest.approx(float(valley.data.shading_loss.sel(month=12).max()), abs=0.01)


def test_an_open_atlas_takes_terrain_or_a_surveyed_horizon(place, valley, open_valley):
    expected = months(valley, FLOOR)
    pd.testing.assert_frame_equal(months(open_valley, FLOOR, elevation=place / "dem.tif"), expected, atol=0.11)
    azimuth = np.arange(0, 360, 5)
    height = np.degrees(np.arctan(np.tan(np.radians(30)) * np.abs(np.cos(np.radians(azimuth)))))
    survey = write_table(place / "survey.csv", pd.DataFrame({"azimuth": azimuth, "elevation": height}))
    surveyed = months(open_valley, FLOOR, horizon=survey)
    assert surveyed.ghi_shaded["year"] == pytest.approx(expected.ghi_shaded["year"], rel=0.015)
    assert "slope" not in surveyed


def test_a_station_in_the_valley_does_not_darken_the_plateau(place, valley):
    site = valley.lookup(*FLOOR).query("month != 'year'")
    table = site[["site", "lat", "lon", "month"]].assign(ghi=site.ghi_shaded)
    stations = write_table(place / "s.csv", table)
    with build(place / "merged", GRID, RECIPE, shading=True, stations=stations) as built:
        np.testing.assert_allclose(built.data.ghi, valley.data.ghi, rtol=0.02)
        assert built.scores.query("estimate == 'cross_validated'").rmse_percent.iloc[0] < 2
    with build(place / "blind", GRID, RECIPE + "[stations]\nqc = false", stations=stations) as built:
        assert (built.data.ghi / valley.data.ghi).sel(month=12).max() < 0.85
    assert valley.validate(stations, qc=False).rmse_percent.iloc[0] < 1


@pytest.mark.parametrize("inputs", ["", "[inputs]\nelevation = 500"])
def test_shading_without_fine_terrain_names_the_cure(tmp_path, inputs):
    with pytest.raises(atlas.AtlasError, match=r"Give a DEM of 30 to 90 m.*--online"):
        build(tmp_path, rest=inputs, shading=True)


@pytest.mark.parametrize("lat", [46.0, -20.0])
def test_a_wall_to_the_east_against_pvlib_minute_by_minute(lat):
    wall = Horizon(np.array([0, 20, 21, 159, 160.0]), np.array([0, 0, 30, 30, 0.0]))
    series = clear_series(lat, 0, cloudiness=0)
    sun = pvlib.solarposition.ephemeris(series.index - pd.Timedelta("30s"), lat, 0).set_axis(series.index)
    seen = sun.elevation > wall.towards(sun.azimuth.to_numpy())
    open_sky = np.tile((series.mean() * 0.024).to_numpy()[:, None, None], (1, 12, 1))
    latitude, dark, shade = np.array([lat]), np.zeros((12, 1)), shade_of(wall, lat, 20, 90)

    def beam_on(tilt, azimuth):
        return pvlib.irradiance.beam_component(tilt, azimuth, sun.zenith, sun.azimuth, series.dni * seen).mean() * 0.024

    ghi, dni, dhi = shaded(latitude, open_sky, dark, shade)[:, 2, 0]
    assert dni == pytest.approx((series.dni * seen).mean() * 0.024, rel=0.015)
    assert ghi - dhi == pytest.approx(beam_on(0, 0), rel=0.015)
    sky = shade.ground_sky * open_sky[2, 2]
    assert on_ground(open_sky, dark, dark, shade)[2] == pytest.approx(beam_on(20, 90) + sky, rel=0.025)

    beam = Light(open_sky[0] - open_sky[2], open_sky[1], dark, dark, dark)
    for azimuth in (90, 270):
        plane, _ = on_plane(latitude, beam, Mount("fixed", 40, azimuth), shade=shade)
        assert plane[2, 0] == pytest.approx(beam_on(40, azimuth), rel=0.03)
    level, _ = on_plane(latitude, Light(*open_sky, dark + 0.5, dark), Mount(), shade=shade)
    assert level[2] == pytest.approx(shaded(latitude, open_sky, dark + 0.5, shade)[0, 2], rel=0.01)
