import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from atlas.model.atmosphere import Atmosphere, water_from_dew_point, yearly_sine
from atlas.model.cloud import opaque_cover
from atlas.model.cloud_layers import opacity_at, opaque_from_layers, opaque_from_total
from atlas.model.hourly import Sky, hourly_light, thickness_factor
from atlas.model.sunpath import Daylight, daylight
from atlas.model.totals import with_totals
from atlas.model.variability import normal_runs
from tests.support import class_probabilities

AIR = Atmosphere(*np.array([1013.25, 1.5, 0.3, 0.1, 0.2]))


def at_30_degrees(total, opaque, ceiling=np.inf, rain=np.nan):
    sun = Daylight(*np.array([[1], [np.cos(np.radians(30))], [1367], [12]]))
    return np.ravel(hourly_light(sun, AIR, Sky(*np.array([total, opaque, ceiling, rain], float))))


@pytest.mark.parametrize(
    ("sky", "dni", "dhi"),
    [
        ((0, 0), 920.9, 130.7),
        ((5, 5), 587.5, 265.3),
        ((10, 10), 0, 380.6),
        ((10, 10, 100, 1), 0, 228.4),
        ((10, 10, 100, 0), 0, 380.6),
        ((10, 10, 100), 0, 0.56 * 380.6),
    ],
)
def test_check_values(sky, dni, dhi):
    assert at_30_degrees(*sky) == pytest.approx([dni, dhi], abs=0.1)


def test_oktas_fall_between_the_tenths():
    assert at_30_degrees(3.75, 3.75) == pytest.approx(0.25 * at_30_degrees(3, 3) + 0.75 * at_30_degrees(4, 4))


def test_the_ceiling_factor_is_that_of_myers():
    ceilings = np.array([0, 200, 201, 400, 401, 3000, 3001, np.inf])
    unreported = np.full(8, np.nan)
    assert thickness_factor(np.full(8, 10), ceilings, unreported).tolist() == [0.56, 0.56, 0.67, 0.67, 0.8, 0.8, 1, 1]
    assert (thickness_factor(np.full(8, 9), ceilings, unreported) == 1).all()


@pytest.mark.parametrize(("lat", "lon"), [(24.7, 46.7), (-45, -170), (69, 19), (-80, 179)])
def test_the_sun_is_pvlibs(lat, lon):
    middles = pd.date_range("2021-01-01 00:30", periods=1250, freq="7h", tz="UTC")
    sun = daylight(middles.as_unit("s").asi8.astype(float), 3600, lat, lon)
    minutes = middles.repeat(30) + pd.to_timedelta(np.tile(np.arange(-29, 30, 2), len(middles)), unit="min")
    up = pvlib.solarposition.ephemeris(minutes, lat, lon)["elevation"].to_numpy() > -0.5667
    assert np.abs(sun.sunlit - up.reshape(-1, 30).mean(axis=1)).mean() < 0.002
    zenith = pvlib.solarposition.spa_python(middles, lat, lon)["apparent_zenith"][sun.sunlit == 1]
    np.testing.assert_allclose(np.degrees(np.arccos(sun.cos_zenith[sun.sunlit == 1])), zenith, atol=0.03)


def test_small_equations():
    assert water_from_dew_point(np.array([0, 20])) == pytest.approx([0.927, 3.708], abs=0.001)
    assert yearly_sine(np.array([150, 150 + 365.25 / 2]), 0.25, 0.1, 150) == pytest.approx([0.35, 0.15])


def test_layers_count_by_their_opacity():
    amounts = np.array([[2, np.nan, 0, np.nan], [5, np.nan, 0, np.nan], [10, 10, 0, np.nan]])
    opacities = opacity_at(np.array([[800.0], [3000], [8000]])) * np.ones(4)
    opaque = opaque_from_layers(amounts, opacities, np.array([10.0, 10, 0, 6]))
    np.testing.assert_allclose(opaque, [2 + 3 * 0.95 + 5 * 0.4, 4, 0, np.nan])


@pytest.mark.parametrize("mean", [0.1, 0.4, 0.8])
def test_opaque_cloud_from_the_total_has_the_monthly_mean(mean):
    hourly = opaque_from_total(np.arange(11.0), np.full(11, np.nan))
    assert class_probabilities(mean) @ hourly / 10 == pytest.approx(opaque_cover(mean), abs=0.01)


def test_runs_have_their_persistence():
    runs = pd.Series(normal_runs(np.random.default_rng(0), 50_000, 0.6))
    assert [runs.mean(), runs.std(), runs.autocorr()] == pytest.approx([0, 1, 0.6], abs=0.03)


@given(st.integers(0, 1000), st.floats(0.02, 0.95))
def test_totals_are_met_within_bounds_and_in_order(seed, share):
    random = np.random.default_rng(seed)
    values, group = random.uniform(0, 900, 60) * (np.arange(60) % 5 > 0), np.arange(60) % 3
    totals = share * 1000 * np.bincount(group, values > 0)
    bent = with_totals(values, np.full(60, 1000.0), group, np.ones((1, 60)), totals[None])
    np.testing.assert_allclose(np.bincount(group, bent), totals, rtol=1e-5)
    assert (bent[values == 0] == 0).all() and bent.max() <= 1000
    assert (np.diff(bent[group == 0][np.argsort(values[group == 0])]) >= 0).all()
