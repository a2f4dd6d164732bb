import numpy as np
import pandas as pd
import pvlib
import pytest

import atlas
from atlas import AtlasError
from atlas.series.shading import beam_shares, shaded
from atlas.terrain.horizon import Horizon
from tests.series.support import SITE, bias, saved, seen_from_space, true_light

LIGHT = ["ghi", "dni", "dhi"]
WALL = pd.DataFrame({"azimuth": [0, 0.01, 90, 179.99, 180, 270], "elevation": [0, 30, 30, 30, 0, 0]})  # to the east
WALL_VIEW = 1 - np.sin(np.radians(30)) ** 2 / 2
HORIZON = Horizon(*WALL.to_numpy().T)


def behind_wall(times, lat, lon):
    sun = pvlib.solarposition.spa_python(times, lat, lon)
    return ((sun["azimuth"] < 180) & (sun["elevation"] < 30)).to_numpy()


@pytest.mark.parametrize(("lat", "lon"), [(46, 8), (-33, -70), (5, 170), (78, 15)])
def test_the_sun_is_hidden_when_pvlib_has_it_behind_the_wall(lat, lon):
    times = pd.date_range("2021-01-01", "2022-01-01", freq="397min", tz="UTC")
    up = pvlib.solarposition.spa_python(times, lat, lon)["elevation"].to_numpy() > 0
    share, _ = beam_shares(HORIZON, lat, lon, times.as_unit("s").asi8.astype(float), 60)
    assert ((share == 0) != behind_wall(times, lat, lon))[up].sum() <= 1


def test_a_pit_has_the_light_of_its_closed_form_and_a_plain_changes_nothing():
    light = pd.DataFrame({"ghi": [300.0, 1000], "dni": [600.0, 900], "dhi": [100.0, 120]})
    times = pd.to_datetime(["2021-03-20 07:30", "2021-03-20 12:00"]).as_unit("s").asi8.astype(float)
    pit, plain = (Horizon(np.array([0.0, 180]), np.full(2, height)) for height in (45.0, -2.0))
    ghi = np.array([50, 880 + 60]) / (1 - 0.2 * 0.5)
    expected = np.column_stack([ghi, [0, 900], ghi - [0, 880]])
    np.testing.assert_allclose(shaded(light, pit, 0, 0, times, 3600, 0.2), expected, rtol=1e-5)
    pd.testing.assert_frame_equal(shaded(light, plain, 0, 0, times - 6600, 3600, 0.2), light)


def test_a_shaded_year_loses_its_mornings_and_says_so(saudi, run, tmp_path):
    WALL.to_csv(wall := tmp_path / "wall.csv", index=False)
    place = "--lat", 24.71, "--lon", 46.68, "--horizon", wall
    status, _, err = run("series", saudi._stored.folder, *place, "-o", tmp_path / "a.epw")
    assert status == 0 and "counts twice" in err and "SHADED" in (tmp_path / "a.epw").read_text()[:900]
    hours, unshaded = pvlib.iotools.read_epw(tmp_path / "a.epw")[0], saudi.series(24.71, 46.68)
    hidden = behind_wall(unshaded["time"] - pd.Timedelta("1s"), 24.71, 46.68)
    afternoon = (hours.index.hour >= 13) & (hours.index.hour < 20)
    assert hours["dni"][hidden].max() == 0 and unshaded["dni"][hidden].max() > 500
    np.testing.assert_allclose(hours["dni"][afternoon], unshaded["dni"][afternoon], atol=0.6)
    with pytest.raises(AtlasError, match="one of the files that are read"):
        saudi.series(24.71, 46.68, wall, horizon=wall)


@pytest.fixture(scope="module")
def valley():
    """Hours in the open, and as measured beside the wall."""
    light = true_light(days=170, minutes=15)
    hidden = behind_wall(light.index - pd.Timedelta("450s"), *SITE.values())
    beam = (light["ghi"] - light["dhi"]) * ~hidden
    ghi = (beam + WALL_VIEW * light["dhi"]) / (1 - 0.3 * (1 - WALL_VIEW))
    measured = pd.DataFrame({"ghi": ghi, "dni": light["dni"] * ~hidden, "dhi": ghi - beam})
    return [own.resample("h", closed="right", label="right").mean() for own in (light, measured)]


@pytest.mark.parametrize(
    ("method", "columns"), [("linear", ["ghi", "dni"]), ("learned", ["ghi", "dni"]), ("quantile", ["ghi"])]
)
def test_adaptation_shades_the_satellite_and_puts_no_sun_behind_the_wall(tmp_path, valley, caplog, method, columns):
    light, measured = valley
    satellite = saved(tmp_path / "s.csv", seen_from_space(light, 0.95, 0.9)[columns])
    result = atlas.adapt(satellite, saved(tmp_path / "m.csv", measured[:2400]), **SITE, horizon=WALL, method=method)
    series = result.series.set_index("time")
    assert list(series.index) == list(light.index)
    assert series["dni"][behind_wall(light.index - pd.Timedelta("1s"), *SITE.values())].max() == 0
    assert abs(bias(series["ghi"][2400:], measured["ghi"][2400:])) < 0.015
    assert abs(bias(series["dni"][2400:], measured["dni"][2400:])) < (0.02 if "dni" in columns else 0.1)
    assert "time shift" not in caplog.text and ("only GHI" in caplog.text) == (columns == ["ghi"])


def test_daily_totals_are_shaded_as_their_hours_are(valley):
    light, measured = (own.shift(freq="-1s").resample("D").mean()[1:-1] for own in valley)
    middles = light.index.as_unit("s").asi8 + 43200.0
    days = shaded(light, HORIZON, *SITE.values(), middles, 86400, 0.3)
    assert all(abs(bias(days[name], measured[name])) < 0.025 for name in LIGHT)
