"""Simple kriging on the sphere, of 12 monthly fields at once, with an error for each station.

PyKrige has neither an error for each station nor bounded memory, so the system is solved here, and the
tests hold it to PyKrige's results.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack

from atlas.grid.sphere import EARTH_RADIUS, great_circle

REGIONAL_RANGE = 1000.0  # km
_ABSENT = 1e4  # the error variance of a missing value: it keeps every month's system the same shape


class Sites(NamedTuple):
    """Places, and what the model's error may depend on there."""

    lat: np.ndarray
    lon: np.ndarray
    height: np.ndarray  # km
    drifts: np.ndarray  # (drift, month, place), in units where 1 is a clear difference

    def of(self, places: np.ndarray | slice) -> "Sites":
        return Sites(*(values[..., places] for values in self))


class Pairs(NamedTuple):
    """What the covariance between two sets of sites needs, on (first, second)."""

    chord: np.ndarray  # km; a function of the great-circle distance over which a Matérn covariance is valid
    rise: np.ndarray
    regional: np.ndarray  # correlation
    first: np.ndarray  # drifts
    second: np.ndarray

    @classmethod
    def between(cls, first: Sites, second: Sites) -> "Pairs":
        chord = (
            2 * EARTH_RADIUS * np.sin(great_circle(first.lat, first.lon, second.lat, second.lon) / (2 * EARTH_RADIUS))
        )
        return cls(
            chord, first.height[:, None] - second.height, _matern(chord / REGIONAL_RANGE), first.drifts, second.drifts
        )


class Covariance(NamedTuple):
    """How the model's error varies: standard deviations of a regional, a local and an on-site part."""

    regional: float
    local: float
    local_range: float  # km
    nugget: float
    error_scale: float = 1.0  # on the stations' stated errors
    height_range: float = 2.0  # km of height that part two places as `local_range` does
    drifts: tuple[float, ...] = ()  # standard deviation of the regional slope along each drift

    def steady(self, pairs: Pairs) -> np.ndarray:
        """The part that is the same in all months."""
        apart = np.sqrt((pairs.chord / self.local_range) ** 2 + (pairs.rise / self.height_range) ** 2)
        return self.regional**2 * pairs.regional + self.local**2 * _matern(apart)

    def drifting(self, pairs: Pairs, month: int) -> np.ndarray:
        slopes = np.square(self.drifts)[:, None]
        return pairs.regional * ((slopes * pairs.first[:, month]).T @ pairs.second[:, month])

    def variance(self, sites: Sites) -> np.ndarray:
        """On (month, place)."""
        return (
            self.regional**2 + self.local**2 + self.nugget**2 + np.tensordot(np.square(self.drifts), sites.drifts**2, 1)
        )


def _matern(scaled_distance: np.ndarray) -> np.ndarray:
    """Smoothness 3/2: level at the origin, so that a map has no cone at a station."""
    reach = 3**0.5 * scaled_distance
    return (1 + reach) * np.exp(-reach)


class Residuals(NamedTuple):
    """Values and their standard errors on (month, station), NaN where missing."""

    values: np.ndarray
    errors: np.ndarray
    sites: Sites
    distrust: np.ndarray | float = 1.0  # on each value's own variance

    def of(self, stations: np.ndarray) -> "Residuals":
        distrust = np.broadcast_to(self.distrust, self.values.shape)[:, stations]
        return Residuals(self.values[:, stations], self.errors[:, stations], self.sites.of(stations), distrust)

    def noise(self, covariance: Covariance) -> np.ndarray:
        """Each value's own variance, on (month, station)."""
        variance = self.distrust * (covariance.nugget**2 + (covariance.error_scale * self.errors) ** 2)
        return np.where(np.isnan(self.values), _ABSENT, np.minimum(variance, _ABSENT))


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
        pairs = Pairs.between(self.residuals.sites, self.residuals.sites)
        steady = self.covariance.steady(pairs)
        return [
            lapack.dtrtri(
                cholesky(steady + self.covariance.drifting(pairs, month) + np.diag(noise), lower=True), lower=True
            )[0]
            for month, noise in enumerate(self.residuals.noise(self.covariance))
        ]

    @cached_property
    def _weights(self) -> np.ndarray:
        values = np.nan_to_num(self.residuals.values)
        return np.array([w.T @ (w @ month) for w, month in zip(self._whiteners, values, strict=True)])

    def predict(self, sites: Sites) -> Estimate:
        variance = self.covariance.variance(sites)
        mean = np.zeros_like(variance)
        if np.isfinite(self.residuals.values).any():
            pairs = Pairs.between(self.residuals.sites, sites)
            steady = self.covariance.steady(pairs)
            for month, whitener in enumerate(self._whiteners):
                shared = steady + self.covariance.drifting(pairs, month)
                mean[month] = self._weights[month] @ shared
                variance[month] -= np.square(whitener @ shared).sum(axis=0)
        return Estimate(mean, variance)

    def predict_each_alone(self) -> Estimate:
        """At each station, from all the others."""
        spread = 1 / np.array([np.square(whitener).sum(axis=0) for whitener in self._whiteners])
        return self._left_out(slice(None), spread * self._weights, spread)

    def predict_without(self, station: int, left_out: np.ndarray) -> Estimate:
        """At a station, from all but the `left_out` stations, which include it. No new factoring is needed."""
        if np.isnan(self.residuals.values).all():
            return Estimate(*np.array(self.predict(self.residuals.sites.of(np.array([station]))))[..., 0])
        own = int(np.flatnonzero(left_out == station)[0])
        columns = np.array([whitener[:, left_out] for whitener in self._whiteners])
        spread = np.linalg.inv(columns.transpose(0, 2, 1) @ columns)[:, own]
        return self._left_out(station, (spread * self._weights[:, left_out]).sum(axis=1), spread[:, own])

    def _left_out(self, stations: int | slice, surprise: np.ndarray, spread: np.ndarray) -> Estimate:
        noise = self.residuals.noise(self.covariance)[:, stations]
        return Estimate(
            np.nan_to_num(self.residuals.values[:, stations]) - surprise, spread - noise + self.covariance.nugget**2
        )
