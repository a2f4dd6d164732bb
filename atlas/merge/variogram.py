"""The empirical variogram of what was interpolated, pooled over the months, beside the fitted one."""

import numpy as np
import pandas as pd

from atlas.grid.sphere import great_circle
from atlas.merge.correction import Correction
from atlas.quantities import COMPONENTS

_LAGS, _CURVE_POINTS = 10, 60
_MOST_STATIONS = 400


def variogram_table(correction: Correction) -> pd.DataFrame:
    """By component and distance in km: the `fitted` semivariance, and at the lags the `empirical` one and its pairs."""
    parts = []
    for component, fitted in zip(COMPONENTS, correction.interpolators, strict=True):
        measuring = np.flatnonzero(np.isfinite(fitted.residuals.values).any(axis=0))
        values, _, sites, _ = fitted.residuals.of(measuring[:: len(measuring) // _MOST_STATIONS + 1])
        first, second = np.triu_indices(len(sites.lat), 1)
        km = great_circle(sites.lat, sites.lon, sites.lat, sites.lon)[first, second]
        halves = (values[:, first] - values[:, second]) ** 2 / 2
        pairs = pd.DataFrame({"distance": np.tile(km, 12), "empirical": halves.ravel()}).dropna()
        if len(sites.lat) > 2 and len(pairs):
            lags = pairs.groupby(pd.cut(pairs["distance"], _LAGS), observed=True)
            curve = pd.DataFrame({"distance": np.linspace(0, km.max(), _CURVE_POINTS)})
            table = pd.concat([lags.mean().assign(pairs=lags.size()), curve]).sort_values("distance")
            parts.append(table.assign(component=component, fitted=fitted.semivariance(table["distance"].to_numpy())))
    columns = ["component", "distance", "pairs", "empirical", "fitted"]
    return pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns)
