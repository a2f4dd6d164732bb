import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rest2.rest2 import rest2 as nrel_rest2
from scipy.stats import gamma

from atlas.model.atmosphere import Atmosphere, broadband_aod
from atlas.model.calibration import FITTED, calibrated_depth, effective_depth
from atlas.model.metstat import Cloud, all_sky
from atlas.model.rest2 import clear_sky


def irradiance(zenith, aod550, exponent, pressure=1013.25, water=1.5, normal=1366.1):
    air = Atmosphere(pressure, water, 0.3, broadband_aod(aod550, 550, exponent), 0.2, exponent)
    cos_zenith = np.cos(np.radians(zenith))
    beam, diffuse = all_sky(clear_sky(cos_zenith, air), Cloud(0, 0, 1), air.albedo)
    return normal * beam, normal * cos_zenith * diffuse, normal * cos_zenith * (beam + diffuse)


@pytest.mark.parametrize(
    ("zenith", "aod550", "exponent", "expected"),
    [
        (0, 0.1, 1.3, (967.2, 126.6, 1093.8)),
        (30, 0.1, 1.3, (934.3, 119.3, 928.4)),
        (60, 0.1, 1.3, (789.7, 93.1, 487.9)),
        (80, 0.1, 1.3, (458.0, 49.7, 129.2)),
        (30, 0.5, 0.3, (607.9, 315.1, 841.5)),
        (60, 0.5, 0.3, (376.6, 212.9, 401.2)),
    ],
)
def test_check_values_of_version_5(zenith, aod550, exponent, expected):
    """The two bands share one ground reflection here, which moves DHI by up to 1 %."""
    dni, dhi, ghi = irradiance(zenith, aod550, exponent)
    assert (
        dni == pytest.approx(expected[0], abs=0.1)
        and dhi == pytest.approx(expected[1], rel=0.012)
        and ghi == pytest.approx(expected[2], rel=0.003)
    )


def test_near_nrels_version_9():
    ranges = [(0, 70), (0.02, 0.5), (0.3, 1.8), (700, 1030), (0.3, 5)]
    zenith, aod, exponent, pressure, water = (
        np.random.default_rng(seed).uniform(*span, 500) for seed, span in enumerate(ranges)
    )
    same = {
        name: np.full(500, value)
        for name, value in {"albedo": 0.2, "ssa": 0.92, "g": 0.7, "radius": 1.0, "ozone": 0.3}.items()
    }
    theirs = nrel_rest2(p=pressure, z=zenith, alpha=exponent, beta=aod * 0.55**exponent, w=water, **same)
    ours = irradiance(zenith, aod, exponent, pressure, water, normal=1361.2)
    for own, other, limit in zip(ours, (theirs.dni, theirs.dhi, theirs.ghi), (0.02, 0.05, 0.02), strict=True):
        assert np.sqrt(np.mean((own - other) ** 2)) < limit * other.mean()


@given(
    zenith=st.floats(0, 90),
    aod=st.floats(0, 5),
    exponent=st.floats(-1, 4),
    water=st.floats(0, 10),
    pressure=st.floats(300, 1080),
)
def test_any_air_is_physical(zenith, aod, exponent, water, pressure):
    air, cos_zenith = Atmosphere(pressure, water, 0.3, aod, 0.2, exponent), np.cos(np.radians(zenith))
    air = air._replace(aod=effective_depth(calibrated_depth(air, FITTED["rest2"]), cos_zenith, 0.96))
    clear = clear_sky(cos_zenith, air)
    assert clear.beam >= 0 and clear.scattered >= 0 and clear.beam + clear.scattered < 1


@pytest.mark.parametrize("air_mass", [1, 3])
def test_the_effective_depth_transmits_as_the_days_do(air_mass):
    days = gamma(a=1 / 0.6**2, scale=0.4 * 0.6**2)
    effective = effective_depth(0.4, 1 / air_mass, 0.6)
    assert np.exp(-effective * air_mass) == pytest.approx(
        days.expect(lambda depth: np.exp(-depth * air_mass)), rel=2e-3
    )
