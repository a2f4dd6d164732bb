"""Simple kriging on the sphere, of 12 monthly fields at once, with an error for each station.

PyKrige has neither an error for each station nor bounded memory, so the system is solved here, and the
tests hold it to PyKrige's results.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from atlas.grid.sphere import EARTH_RADIUS

REGIONAL_RANGE = 2000.0  # km
_ABSENT = 1e4  # the error variance of a missing value: it keeps every month's system the same shape


class Covariance(NamedTuple):
    """How the model's error varies: standard deviations of a regional, a local and an on-site part."""

    regional: float
    local: float
    local_range: float  # km
    nugget: float
    error_scale: float = 1.0  # on the stations' stated errors

    def between(self, distance: np.ndarray) -> np.ndarray:
        """Covariance of the smooth parts, at a great-circle distance in km."""
        # Over the chord, a Matérn function is a valid covariance on the sphere.
        chord = 2 * EARTH_RADIUS * np.sin(distance / (2 * EARTH_RADIUS))
        return self.regional**2 * _matern(chord / REGIONAL_RANGE) + self.local**2 * _matern(chord / self.local_range)

    @property
    def variance(self) -> float:
        return self.regional**2 + self.local**2 + self.nugget**2


def _matern(scaled_distance: np.ndarray) -> np.ndarray:
    """Smoothness 3/2: level at the origin, so that a map has no cone at a station."""
    reach = 3**0.5 * scaled_distance
    return (1 + reach) * np.exp(-reach)


class Residuals(NamedTuple):
    """Values and their standard errors on (month, station), NaN where missing, and distances in km."""

    values: np.ndarray
    errors: np.ndarray
    distances: np.ndarray

    def of(self, stations: np.ndarray) -> "Residuals":
        return Residuals(self.values[:, stations], self.errors[:, stations], self.distances[np.ix_(stations, stations)])

    def noise(self, covariance: Covariance) -> np.ndarray:
        """Each value's own variance, on (month, station)."""
        variance = covariance.nugget**2 + (covariance.error_scale * self.errors) ** 2
        return np.where(np.isnan(self.values), _ABSENT, variance)


class Estimate(NamedTuple):
    """On (..., month, place). The variance includes the nugget: it is for a site, not for an area."""

    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Kriging:
    """Far from every station the estimate is 0, with the covariance's whole variance."""

    residuals: Residuals
    covariance: Covariance

    @cached_property
    def _whiteners(self) -> list[np.ndarray]:
        """For each month, the inverse of the Cholesky factor of the stations' covariance."""
        smooth = self.covariance.between(self.residuals.distances)
        identity = np.eye(len(smooth))
        return [
            solve_triangular(cholesky(smooth + np.diag(noise), lower=True), identity, lower=True)
            for noise in self.residuals.noise(self.covariance)
        ]

    @cached_property
    def _weights(self) -> np.ndarray:
        values = np.nan_to_num(self.residuals.values)
        return np.array([w.T @ (w @ month) for w, month in zip(self._whiteners, values, strict=True)])

    def predict(self, distances: np.ndarray) -> Estimate:
        """At places whose distances to the stations are given on (station, place)."""
        shared = self.covariance.between(distances)
        explained = np.array([np.square(whitener @ shared).sum(axis=0) for whitener in self._whiteners])
        return Estimate(self._weights @ shared, self.covariance.variance - explained)

    def predict_without(self, station: int, left_out: np.ndarray) -> Estimate:
        """At a station, from all but the `left_out` stations, which include it. No new factoring is needed."""
        own = int(np.flatnonzero(left_out == station)[0])
        columns = np.array([whitener[:, left_out] for whitener in self._whiteners])
        spread = np.linalg.inv(columns.transpose(0, 2, 1) @ columns)[:, own]
        surprise = (spread * self._weights[:, left_out]).sum(axis=1)
        noise = self.residuals.noise(self.covariance)[:, station]
        return Estimate(
            np.nan_to_num(self.residuals.values[:, station]) - surprise,
            spread[:, own] - noise + self.covariance.nugget**2,
        )
