"""Simple kriging on the sphere, of 12 monthly fields at once, in a compiled loop.

PyKrige has no error for each station, so the system is solved here, and the tests hold it to PyKrige's results.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from atlas.compiled.jit import LANES, kernel, padded
from atlas.compiled.lanes import everywhere, load, store
from atlas.merge.covariance import Covariance, Pairs, Sites, regional_correlation, steady_covariance

_ABSENT = 1e4  # the error variance of a missing value: it keeps every month's system the same shape
_ROWS = 2  # of a whitener at once: their sums just fit the registers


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


def packed(whiteners: np.ndarray) -> np.ndarray:
    """Each month's lower triangle, in the order in which the kernel reads it."""
    count = whiteners.shape[-1]
    whole = np.pad(whiteners.astype(np.float32), ((0, 0), (0, -count % _ROWS), (0, 0)))
    strips = [whole[:, row : row + _ROWS, : row + _ROWS].swapaxes(1, 2) for row in range(0, count, _ROWS)]
    return np.ascontiguousarray(np.concatenate(strips, axis=1))


@kernel
def krige(
    covariance: Covariance,
    stations: np.ndarray,
    station_drifts: np.ndarray,
    weights: np.ndarray,
    whiteners: np.ndarray,
    places: np.ndarray,
    drifts: np.ndarray,
    results: np.ndarray,
) -> None:
    """Fills `results` with the mean and the variance, on (2, month, place).

    `stations` and `places` have the rows x, y, z and height. The places come in whole multiples of `LANES`, and
    the stations' drifts scaled.
    """
    count, groups = stations.shape[1], places.shape[1] // LANES
    steady = np.empty((count, LANES), np.float32)
    regional = np.empty((count, LANES), np.float32)
    shared = np.empty((count, LANES), np.float32)
    here = np.empty((4, LANES), np.float32)
    spreads = (*covariance.drifts, np.float32(0))  # Numba cannot index an empty tuple
    for group in range(groups):
        for axis in range(4):
            store(here, axis, load(places, axis * groups + group))
        for station in range(count):
            x, y, z, height = stations[0, station], stations[1, station], stations[2, station], stations[3, station]
            for i in range(LANES):
                chord = np.sqrt((here[0, i] - x) ** 2 + (here[1, i] - y) ** 2 + (here[2, i] - z) ** 2)
                regional[station, i] = alike = regional_correlation(chord)
                steady[station, i] = steady_covariance(covariance, chord, here[3, i] - height, alike)

        for month in range(12):
            mean = everywhere(0)
            for station in range(count):
                along_drifts = everywhere(0)
                for drift in range(len(covariance.drifts)):  # a tuple, so the loop is unrolled
                    slope = everywhere(station_drifts[drift, month, station])
                    along_drifts += slope * load(drifts, (drift * 12 + month) * groups + group)
                own = load(steady, station) + load(regional, station) * along_drifts
                store(shared, station, own)
                mean += everywhere(weights[month, station]) * own
            store(results, month * groups + group, mean)

            # The explained variance is the squared length of the whitener times the covariances.
            explained, step = everywhere(0), np.uint64(0)
            for row in range(0, count, _ROWS):
                upper = lower = everywhere(0)
                for station in range(min(row + _ROWS, count)):
                    own = load(shared, station)
                    upper += everywhere(whiteners[month, step, 0]) * own
                    lower += everywhere(whiteners[month, step, 1]) * own
                    step += np.uint64(1)
                explained += upper * upper + lower * lower
            prior = everywhere(covariance.regional**2 + covariance.local**2 + covariance.nugget**2)
            for drift in range(len(covariance.drifts)):
                along = everywhere(spreads[drift]) * load(drifts, (drift * 12 + month) * groups + group)
                prior += along * along
            store(results, (12 + month) * groups + group, prior - explained)
