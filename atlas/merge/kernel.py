"""Kriging's compiled loop: all months at a few places at a time, which never leave the processor's cache."""

import numpy as np

from atlas.compiled.jit import LANES, kernel
from atlas.compiled.lanes import everywhere, load, store
from atlas.merge.covariance import Covariance, regional_correlation, steady_covariance

_ROWS = 2  # of a whitener at once: their sums just fit the registers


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
