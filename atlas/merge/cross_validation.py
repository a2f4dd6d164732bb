"""What the atlas would have said at each station, had that station and its neighbours not existed."""

from collections.abc import Callable

import numpy as np

from atlas.merge.correction import Merged, Observations, corrected, fit_krigings
from atlas.merge.kriging import Estimate

_RADIUS = 50.0  # km
_MOST_FOLDS = 12


def exclusion_radius(region_area: float) -> float:
    """50 km, or a tenth of the side of a square as large as the region (km²) if that is less."""
    return float(np.clip(np.sqrt(region_area) / 10, 1.0, _RADIUS))


def fold_count(observations: Observations) -> int:
    return min(len(observations.lat), _MOST_FOLDS)


def cross_validate(observations: Observations, radius: float, advance: Callable[[], None] = lambda: None) -> Merged:
    """Each station's values from the stations over `radius` km away.

    Covariances are refitted for each of up to 12 folds, without the fold's stations and their neighbours.
    """
    near = observations.distances <= radius
    estimates = np.empty((3, 2, *observations.model.shape[1:]))
    west_to_east = np.lexsort((observations.lat, observations.lon))
    folds = fold_count(observations)
    for fold in np.array_split(west_to_east, folds) if folds else []:
        krigings = fit_krigings(observations, np.flatnonzero(~near[fold].any(axis=0)))
        for station in fold:
            estimates[..., station] = [k.predict_without(station, np.flatnonzero(near[station])) for k in krigings]
        advance()
    return corrected(observations.model, [Estimate(*pair) for pair in estimates])
