"""Simple kriging on the sphere, of 12 monthly fields at once, with an error for each station.

PyKrige has neither an error for each station nor bounded memory, so the system is solved here, and the
tests hold it to PyKrige's results.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from atlas.compiled.jit import padded
from atlas.merge.covariance import Covariance, Pairs, Sites
from atlas.merge.kernel import krige, packed

_ABSENT = 1e4  # the error variance of a missing value: it keeps every month's system the same shape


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


def whiteners_of(residuals: Residuals, covariance: Covariance, pairs: Pairs) -> np.ndarray:
    """For each month, the inverse of the Cholesky factor of the stations' covariance."""
    matrices = covariance.by_month(pairs)
    np.einsum("mii->mi", matrices)[...] += residuals.noise(covariance)
    for matrix in matrices if matrices.size else ():  # LAPACK works in place on the transpose
        matrix.T[...] = lapack.dtrtri(lapack.dpotrf(matrix.T, overwrite_a=True)[0], overwrite_c=True)[0]
    return matrices


class Kriging:
    """Far from every station the estimate is 0, with the covariance's whole variance."""

    def __init__(self, residuals: Residuals, covariance: Covariance) -> None:
        self.residuals, self.covariance = residuals, covariance
        self._whiteners = whiteners_of(residuals, covariance, Pairs.between(residuals.sites, residuals.sites))
        self._whitened = np.einsum("mij,mj->mi", self._whiteners, np.nan_to_num(residuals.values))
        self._weights = np.einsum("mij,mi->mj", self._whiteners, self._whitened)

    @cached_property
    def _for_kernel(self) -> tuple:
        stations = self.residuals.sites
        covariance = Covariance._make(
            [*np.array(self.covariance[:-1], np.float32), tuple(_single(np.array(self.covariance.drifts)))]
        )
        drifts, weights = map(_single, (self.covariance.scaled(stations.drifts), self._weights))
        return covariance, _single(_positions(stations)), drifts, weights, packed(self._whiteners)

    def predict(self, sites: Sites) -> Estimate:
        if not self._weights.size:
            variance = self.covariance.variance(sites)
            return Estimate(np.zeros_like(variance), variance)
        length = padded(len(sites.lat))
        results = np.empty((2, 12, length), np.float32)
        krige(*self._for_kernel, _single(_positions(sites), length), _single(sites.drifts, length), results)
        return Estimate(*results[..., : len(sites.lat)])

    def predict_each_alone(self) -> Estimate:
        """At each station, from all the others."""
        spread = 1 / np.einsum("mij,mij->mj", self._whiteners, self._whiteners)
        return Estimate(
            np.nan_to_num(self.residuals.values) - spread * self._weights,
            spread - self.residuals.noise(self.covariance) + self.covariance.nugget**2,
        )

    def predict_without(self, sites: Sites, left_out: np.ndarray) -> Estimate:
        """Each place from the stations that are false in its row of `left_out`. No new factoring is needed."""
        shared = self._whiteners @ self.covariance.by_month(Pairs.between(self.residuals.sites, sites))
        for place, hidden in enumerate(left_out):
            # To forget stations is to project out the directions that they span.
            directions = np.linalg.qr(self._whiteners[..., hidden]).Q
            shared[..., [place]] -= directions @ (directions.swapaxes(1, 2) @ shared[..., [place]])
        mean = np.einsum("mi,mip->mp", self._whitened, shared)
        return Estimate(mean, self.covariance.variance(sites) - np.square(shared).sum(axis=1))


def _single(values: np.ndarray, length: int = 0) -> np.ndarray:
    """As the kernel takes arrays, with the last axis filled up to a length."""
    if length > values.shape[-1]:
        values = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, length - values.shape[-1])])
    return np.require(values, np.float32, ["C", "W"])


def _positions(sites: Sites) -> np.ndarray:
    return np.vstack([sites.points, sites.height], dtype=np.float32)
