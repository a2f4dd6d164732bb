"""Between a network's table of monthly means and the arrays that the merge works on."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from atlas.quantities import COMPONENTS, MONTHS

if TYPE_CHECKING:
    from atlas.merge.correction import Observations
    from atlas.merge.covariance import Sites

_PLACE = ["station", "lat", "lon", "elevation"]


def places_of(means: pd.DataFrame) -> pd.DataFrame:
    """One row for each station."""
    return means.drop_duplicates("station")[_PLACE].reset_index(drop=True)


def by_month(means: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """On (column, month, station)."""
    stations, names = pd.factorize(means["station"])
    values = np.full((len(columns), 12, len(names)), np.nan)
    values[:, means["month"].to_numpy(int) - 1, stations] = means[columns].to_numpy(float, na_value=np.nan).T
    return values


def observations_of(means: pd.DataFrame, sites: "Sites", model: np.ndarray) -> "Observations":
    from atlas.merge.correction import Observations  # scoring a finished atlas does without SciPy

    return Observations(
        sites=sites,
        measured=by_month(means, list(COMPONENTS)),
        uncertainty=by_month(means, [f"{component}_uncertainty" for component in COMPONENTS]),
        model=model,
    )


def paired(means: pd.DataFrame, **estimates: np.ndarray) -> pd.DataFrame:
    """A row for every station, month and component, measured or not, beside estimates on the usual axes."""
    places = places_of(means)
    keys = pd.MultiIndex.from_product([places["station"], MONTHS, COMPONENTS], names=["station", "month", "component"])
    observed = by_month(means, list(COMPONENTS))
    # A modelled value corrects the atlas, but nothing is scored against it.
    is_measured = by_month(means.assign(method=means["method"] == "measured"), ["method"]) == 1
    columns = {
        "days": by_month(means, ["days"] * 3),
        "measured": np.where(is_measured, observed, np.nan),
        "observed": observed,
        "observed_uncertainty": by_month(means, [f"{component}_uncertainty" for component in COMPONENTS]),
        **estimates,
    }
    table = pd.DataFrame({name: values.T.ravel().round(3) for name, values in columns.items()}, keys)
    return places.merge(table.reset_index(), on="station")
