import numpy as np
import pytest

from atlas.merge.correction import Observations
from atlas.merge.covariance import Covariance, Pairs
from atlas.merge.cross_validation import cross_validate
from atlas.merge.kriging import Kriging, Residuals
from atlas.merge.patches import Patchwork
from tests.support import sites_at

COVARIANCE = Covariance(regional=0.05, local=0.06, local_range=250.0, nugget=0.03)


@pytest.fixture(scope="module")
def network():
    """Half of it in one dense cluster, and across the 180th meridian."""
    random = np.random.default_rng(0)
    lat, lon = np.hstack([random.uniform((10, 160), (40, 200), (300, 2)).T, random.normal((20, 175), 1, (300, 2)).T])
    sites = sites_at(lat, lon)
    truth = COVARIANCE.steady(Pairs.between(sites, sites)) + COVARIANCE.nugget**2 * np.eye(600)
    return Residuals(random.multivariate_normal(np.zeros(600), truth, 12), np.zeros((12, 600)), sites)


def test_patches_are_close_to_one_kriging_of_all_and_have_no_seam(network):
    line = sites_at(np.linspace(10, 40, 20_000), np.linspace(160, 200, 20_000))
    patched, whole = (kind(network, COVARIANCE).predict(line) for kind in (Patchwork, Kriging))
    difference = patched.mean - whole.mean
    assert 0 < np.sqrt(np.mean(difference**2 / whole.variance)) < 0.07
    least, usual, most = np.percentile(np.sqrt(patched.variance / whole.variance), [0, 95, 100])
    assert least > 0.9999 and usual < 1.02 and most < 1.1
    assert np.abs(np.diff(difference)).max() < 0.01 * np.sqrt(whole.variance.min())  # in steps of 250 m


def test_leaving_out_in_patches_is_close_to_leaving_out_of_all(network):
    patched, whole = Patchwork(network, COVARIANCE), Kriging(network, COVARIANCE)
    alone = np.array(patched.predict_each_alone())
    assert np.sqrt(np.mean((alone[0] - whole.predict_each_alone().mean) ** 2 / alone[1])) < 0.07
    some = np.arange(0, 600, 40)
    assert np.array(patched.predict_without(some, np.eye(600, dtype=bool)[some])) == pytest.approx(alone[..., some])


def test_a_place_does_not_depend_on_the_places_beside_it(network):
    patched, places = Patchwork(network, COVARIANCE), network.sites.of(slice(0, 100))
    few = np.arange(3, 100, 7)
    np.testing.assert_array_equal(patched.predict(places.of(few)), np.array(patched.predict(places))[..., few])


def test_hundreds_of_stations_at_a_few_spots():
    sites = sites_at(np.repeat([10, 10, 12], 100), np.repeat([40, 42, 40], 100))
    patched = Patchwork(Residuals(np.full((12, 300), 0.1), np.zeros((12, 300)), sites), COVARIANCE)
    assert patched.predict(sites).mean == pytest.approx(0.1, abs=0.002)


def test_cross_validation_of_a_large_network_gains_on_the_model(network):
    model = np.full((3, 12, 600), 5.0)
    measured = np.where(np.arange(3)[:, None, None] == 0, 5 * np.exp(network.values), np.nan)
    left_out = cross_validate(Observations(network.sites, measured, 0.001 * model, model), 20)
    errors = (left_out.values - measured)[0]
    assert errors.std() < 0.6 * (model - measured)[0].std()
    assert 0.86 < np.mean(np.abs(errors) < 1.645 * left_out.uncertainty[0]) < 0.94
