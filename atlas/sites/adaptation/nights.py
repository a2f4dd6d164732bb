"""Some satellite files leave the night out, or blank. Means over a day need its zeros."""

from dataclasses import replace

import numpy as np
import pandas as pd

from atlas.model.sunpath import DAY
from atlas.stations.series import Series

_DUSK = 60  # W/m² at the top of the atmosphere: a sun under 2.5°


def with_rows_in_gaps(series: Series) -> tuple[Series, np.ndarray]:
    """With blank rows in gaps of under a day, and which rows it had before."""
    lacking = np.round(np.diff(series.middles) / series.step).astype(int) - 1
    lacking[(lacking < 0) | (lacking * series.step >= DAY)] = 0
    counts = np.append(lacking, 0) + 1
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    values = series.values.set_axis(np.flatnonzero(within == 0)).reindex(pd.RangeIndex(len(within)))
    return replace(series, middles=np.repeat(series.middles, counts) + within * series.step, values=values), within == 0


def with_dark_nights(series: Series, clear: pd.DataFrame) -> tuple[Series, pd.Series]:
    """With zeros for the light that is missing in the dark, and the rows that got them."""
    light = series.values[series.components]
    dark = light["ghi"].isna() & (clear["top"] < (1 if series.step == DAY else _DUSK))
    return replace(series, values=series.values.assign(**light.mask(dark, 0, axis=0))), dark
