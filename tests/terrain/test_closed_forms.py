import numpy as np
import pytest
from numpy.testing import assert_allclose

from atlas.terrain.horizon import Horizon
from atlas.terrain.shade import SLOTS, shade_of
from tests.terrain.landscapes import Landscape, degrees

AZIMUTH = np.radians(np.arange(360))
NOON, JUNE, DECEMBER = SLOTS // 2, 5, 11
both_ways = pytest.mark.parametrize("way", ["site", "cell"])


@both_ways
def test_a_plain_is_open(tmp_path, way):
    plain = Landscape(tmp_path, lambda east, _: 0 * east + 500)
    shade = plain.shade(way)
    assert not plain.horizon().elevation.any()
    assert (shade.visible == 1).all()
    assert_allclose([*shade.ground_beam, shade.sky_view, shade.ground_sky], 1, atol=1e-5)
    assert shade.slope == 0
    assert np.isnan(shade.aspect)


def test_a_cone_from_its_top_and_from_the_plain(tmp_path):
    cone = Landscape(tmp_path, lambda east, north: 100 + np.maximum(800 - 0.5 * np.hypot(east, north), 0))
    assert not cone.horizon().elevation.any()
    seen = cone.horizon(east=-3000).elevation
    assert seen.argmax() == 90
    assert seen[90] == pytest.approx(degrees(800 / 3000), abs=0.1)
    half_width = np.degrees(np.arcsin(1600 / 3000))
    assert np.count_nonzero(seen) == pytest.approx(2 * half_width, abs=2)


@both_ways
def test_a_long_valley(tmp_path, way):
    valley = Landscape(tmp_path, lambda east, _: 100 + np.tan(np.radians(30)) * np.abs(east))
    assert_allclose(valley.horizon().elevation, degrees(np.tan(np.radians(30)) * np.abs(np.sin(AZIMUTH))), atol=0.03)
    assert valley.shade(way).sky_view == pytest.approx(np.cos(np.radians(30)), abs=0.002)


@both_ways
def test_a_pit(tmp_path, way):
    def bowl(east, north):
        return 100 + np.clip(np.hypot(east, north) - 1000, 0, 500)

    hollow = Landscape(tmp_path, bowl)
    assert_allclose(hollow.horizon().elevation, degrees(500 / 1500), atol=0.35)  # the cells round its rim
    assert hollow.shade(way).sky_view == pytest.approx(0.9, abs=0.003)


@both_ways
@pytest.mark.parametrize("lat", [40, -40])
def test_a_wall_to_the_east_takes_the_morning_alone(tmp_path, lat, way):
    wall = Landscape(tmp_path, lambda east, _: np.where(east >= 900, 1000, 100), lat)
    assert_allclose(wall.horizon().elevation[30:151], degrees(np.sin(AZIMUTH))[30:151], atol=0.02)
    shade = wall.shade(way)
    assert (shade.visible[:, NOON:] == 1).all()
    # Near the equinox the sun clears 45° across the wall when tan(hour angle) = cos(latitude), at 9:30.
    assert shade.visible[2, 14:18].max() == 0
    assert shade.visible[2, 20:NOON].min() == 1
    assert shade.sky_view == pytest.approx((1 + np.cos(np.pi / 4)) / 2, abs=0.005)


@both_ways
@pytest.mark.parametrize(("lat", "winter", "summer"), [(45, DECEMBER, JUNE), (-45, JUNE, DECEMBER)])
def test_a_ridge_towards_the_equator_takes_the_winter(tmp_path, lat, winter, summer, way):
    ridge = Landscape(tmp_path, lambda _, north: 100 + 0.6 * np.maximum(-np.sign(lat) * north - 60, 0), lat)
    visible = ridge.shade(way).visible
    assert visible[winter, NOON - 6 : NOON + 6].max() == 0
    assert visible[summer].min() == 1


@both_ways
@pytest.mark.parametrize(("lat", "day", "night"), [(78, JUNE, DECEMBER), (-78, DECEMBER, JUNE)])
def test_the_midnight_sun_sets_behind_a_ridge(tmp_path, lat, day, night, way):
    ridge = Landscape(tmp_path, lambda _, north: 100 + 0.4 * np.maximum(np.sign(lat) * north - 60, 0), lat)
    shade = ridge.shade(way)
    assert (shade.visible[day, [0, -1]] == 0).all()
    assert (shade.visible[day, 12:36] == 1).all()
    assert (shade.visible[night] == 1).all()
    assert shade.ground_beam[night] == 1


@both_ways
@pytest.mark.parametrize("aspect", [0, 110, 180, 235])
def test_a_tilted_plain(tmp_path, aspect, way):
    tilt, facing = np.radians([25, aspect])
    slope = Landscape(
        tmp_path, lambda east, north: 4000 - np.tan(tilt) * (east * np.sin(facing) + north * np.cos(facing))
    )
    shade = slope.shade(way)
    assert shade.slope == pytest.approx(25, abs=0.01)
    assert (shade.aspect - aspect + 180) % 360 == pytest.approx(180, abs=0.03)
    assert shade.ground_sky == pytest.approx((1 + np.cos(tilt)) / 2, abs=0.002)
    exact = shade_of(Horizon(np.arange(360.0), degrees(-np.tan(tilt) * np.cos(AZIMUTH - facing))), 40, 25, aspect)
    assert_allclose(shade.ground_beam, exact.ground_beam, atol=0.01)


@both_ways
def test_a_slope_as_steep_as_the_latitude_has_the_sun_of_the_equator(tmp_path, way):
    slope = Landscape(tmp_path, lambda _, north: 4000 + np.tan(np.radians(30)) * north, lat=30)
    assert slope.shade(way).ground_beam[[2, 8]].mean() == pytest.approx(1 / np.cos(np.radians(30)), abs=0.01)


def test_the_earth_curves_away(tmp_path):
    far = Landscape(tmp_path, lambda east, _: np.where(east >= 80_000, 3100, 100), step=250, half=360)
    assert far.horizon().elevation[90] == pytest.approx(degrees((3000 - 80_000**2 / 2 / 6.371e6) / 80_000), abs=0.02)
    assert_allclose(far.shade("cell").hidden_sky, far.shade("site").hidden_sky, atol=6e-4)
    assert far.shade("cell").hidden_sky[1, 3] > 0.004


def test_a_raised_eye_sees_more_sky(tmp_path):
    wall = Landscape(tmp_path, lambda east, _: np.where(east >= 300, 200, 100))
    assert wall.horizon(height=40).elevation[90] == pytest.approx(degrees(60 / 300), abs=0.01)
