import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from atlas.model.atmosphere import Atmosphere, aod_from_linke, broadband_aod, pressure_at
from atlas.model.metstat import Cloud, all_sky, clear_sky
from tests.support import class_probabilities

STANDARD = Atmosphere(pressure=1013.25, water=1.5, ozone=0.3, aod=0.1, albedo=0.2)


def irradiance(zenith, opaque=0, translucent=0, rain=1.0, air=STANDARD):
    cos_zenith = np.cos(np.radians(zenith))
    beam, diffuse = all_sky(clear_sky(cos_zenith, air), Cloud(opaque, translucent, rain), air.albedo)
    return 1367 * beam, 1367 * cos_zenith * diffuse, 1367 * cos_zenith * (beam + diffuse)


@pytest.mark.parametrize(
    ("zenith", "opaque", "translucent", "rain", "dni_dhi_ghi"),
    [
        (30, 0, 0, 1, (920.9, 130.7, 928.2)),
        (60, 0, 0, 1, (775.5, 88.4, 476.2)),
        (80, 0, 0, 1, (416.1, 43.1, 115.3)),
        (30, 5, 0, 1, (587.5, 265.3, 774.1)),
        (60, 5, 3, 1, (396.3, 170.3, 368.5)),
        (30, 10, 0, 1, (0, 380.6, 380.6)),
        (30, 10, 0, 0.6, (0, 228.4, 228.4)),
        (60, 10, 0, 1, (0, 202.5, 202.5)),
    ],
)
def test_check_values(zenith, opaque, translucent, rain, dni_dhi_ghi):
    assert irradiance(zenith, opaque, translucent, rain) == pytest.approx(dni_dhi_ghi, abs=0.06)


@pytest.mark.parametrize(
    ("zenith", "aod550", "exponent", "dni_dhi_ghi"),
    [(0, 0.1, 1.3, (978.7, 121.6, 1100.3)), (60, 0.5, 0.3, (374.6, 207.9, 395.2))],
)
def test_check_values_from_spectral_aerosol_depth(zenith, aod550, exponent, dni_dhi_ghi):
    air = STANDARD._replace(aod=broadband_aod(aod550, 550, exponent))
    assert irradiance(zenith, air=air) == pytest.approx(dni_dhi_ghi, rel=1e-3)


def test_clear_sky_is_near_birds():
    zenith = np.arange(0.0, 65, 5)
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith, "kasten1966")
    bird = pvlib.clearsky.bird(zenith, air_mass, 0.1 / 0.62583, 0.1 / 0.62583, 1.5, dni_extra=1367)
    dni, _, ghi = irradiance(zenith, air=STANDARD._replace(aod=0.115))
    assert dni == pytest.approx(bird["dni"], rel=0.03)
    assert ghi == pytest.approx(bird["ghi"], rel=0.04)


def test_the_setting_sun_only_dims():
    dni, _, _ = irradiance(np.linspace(0, 90, 901), air=STANDARD._replace(aod=0.0))
    assert (np.diff(dni) < 0).all()


@given(
    zenith=st.floats(0, 90),
    opaque=st.integers(0, 10),
    translucent_share=st.floats(0, 1),
    air=st.builds(
        Atmosphere,
        st.floats(300, 1080),
        st.floats(0, 9),
        st.floats(0.1, 0.7),
        st.floats(0, 5),
        st.floats(0, 1),
    ),
)
def test_any_sky_is_physical(zenith, opaque, translucent_share, air):
    dni, dhi, ghi = irradiance(zenith, opaque, (10 - opaque) * translucent_share, air=air)
    assert 0 <= dni <= irradiance(zenith, air=air)[0] < 1367
    assert 0 <= dhi <= ghi


def test_cloud_distribution_check_values():
    lower_half = [0.1898, 0.1028, 0.0694, 0.0583, 0.0536]
    expected = [*lower_half, 0.0522, *lower_half[::-1]]
    assert class_probabilities(np.array(0.5)) == pytest.approx(expected, abs=6e-5)


@given(st.floats(0, 1))
def test_cloud_distribution_keeps_its_mean(mean):
    probabilities = class_probabilities(np.array(mean))
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ np.arange(11) / 10 == pytest.approx(mean, abs=0.006)


@given(aod=st.floats(0, 1), water=st.floats(0.1, 6))
def test_linke_inversion_undoes_pvlib(aod, water):
    assert aod_from_linke(pvlib.atmosphere.kasten96_lt(2, water, aod), water) == pytest.approx(aod, abs=1e-9)


def test_pressure_of_the_standard_atmosphere():
    assert pressure_at(np.array([0, 2000, 5000])) == pytest.approx([1013.25, 794.95, 540.2], rel=5e-4)
