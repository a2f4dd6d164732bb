import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging

from atlas.grid.sphere import KM_PER_DEGREE, great_circle
from atlas.merge.kriging import Covariance, Kriging, Residuals
from atlas.merge.variogram import fit_covariance

COVARIANCE = Covariance(regional=0.05, local=0.08, local_range=350.0, nugget=0.03)


def network(count, seed=0, error=0.0):
    random = np.random.default_rng(seed)
    lat, lon = random.uniform(45, 65, count), random.uniform(165, 195, count)
    distances = great_circle(lat, lon, lat, lon)
    truth = COVARIANCE.between(distances) + (COVARIANCE.nugget**2 + error**2) * np.eye(count)
    values = random.multivariate_normal(np.zeros(count), truth, 12)
    return lat, lon, Residuals(values, np.full(values.shape, error), distances)


class WithUnknownMean(Covariance):
    """A huge constant covariance turns simple kriging into PyKrige's ordinary kriging."""

    def between(self, distance):
        return super().between(distance) + 1e4

    @property
    def variance(self):
        return super().variance + 1e4


def test_means_and_variances_equal_pykriges():
    lat, lon, residuals = network(30)
    at_lat, at_lon, _ = network(50, seed=1)
    ours = Kriging(residuals, WithUnknownMean(*COVARIANCE)).predict(great_circle(lat, lon, at_lat, at_lon))
    for month in (0, 7):
        theirs = OrdinaryKriging(
            lon,
            lat,
            residuals.values[month],
            variogram_model="custom",
            variogram_parameters=[],
            variogram_function=lambda _, degrees: COVARIANCE.variance - COVARIANCE.between(degrees * KM_PER_DEGREE),
            coordinates_type="geographic",
        ).execute("points", at_lon, at_lat)
        assert ours.mean[month] == pytest.approx(theirs[0].data, abs=1e-6)
        assert ours.variance[month] == pytest.approx(theirs[1].data, abs=1e-6)


def test_leaving_out_equals_solving_again():
    _, _, residuals = network(15, error=0.02)
    residuals.values[3, 4] = residuals.values[5, 9] = np.nan
    left_out = np.array([2, 4, 11])
    rest = np.setdiff1d(np.arange(15), left_out)
    anew = Kriging(residuals.of(rest), COVARIANCE).predict(residuals.distances[rest, 4:5])
    quick = Kriging(residuals, COVARIANCE).predict_without(4, left_out)
    assert np.array(quick) == pytest.approx(np.array(anew)[..., 0], abs=1e-8)


def weights_at(lat, lon, station_lat, station_lon, errors=(0, 0)):
    """Each of two stations has the value 1 in a month of its own."""
    distances = great_circle(station_lat, station_lon, station_lat, station_lon)
    kriging = Kriging(Residuals(np.eye(2), np.array([errors] * 2), distances), COVARIANCE)
    return kriging.predict(great_circle(station_lat, station_lon, [lat], [lon])).mean[:, 0]


def test_distance_is_on_the_sphere():
    east, north = weights_at(60, 10, [60, 61], [12, 10])
    assert east == pytest.approx(north, rel=0.01)


def test_a_less_certain_station_weighs_less():
    sure, unsure = weights_at(0, 0, [0, 0], [-1, 1], errors=(0.01, 0.2))
    assert sure > 5 * unsure > 0


def test_no_spike_at_a_station_and_growing_doubt_beyond():
    kriging = Kriging(Residuals(np.full((1, 1), 0.1), np.zeros((1, 1)), np.zeros((1, 1))), COVARIANCE)
    mean, variance = (row[0] for row in kriging.predict(np.array([[0, 2, 50, 300, 1000, 12_000]])))
    assert mean[1] == pytest.approx(mean[0], rel=1e-3)
    assert (np.diff(variance) > 0).all() and variance[0] > COVARIANCE.nugget**2
    assert mean[-1] == pytest.approx(0, abs=1e-3) and variance[-1] == pytest.approx(COVARIANCE.variance, rel=1e-3)


def test_the_fit_finds_a_known_covariance():
    _, _, residuals = network(140, error=0.01)
    fitted = fit_covariance(residuals, Covariance(0.1, 0.04, 200.0, 0.06))
    assert fitted[1:4] == pytest.approx(COVARIANCE[1:4], rel=0.2)
