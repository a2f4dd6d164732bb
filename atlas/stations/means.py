"""Long-term monthly means of each station, with how far each can be trusted."""

import numpy as np
import pandas as pd

from atlas.quantities import COMPONENTS, DAYS_IN_MONTH

# Relative standard deviations that are typical of each component.
INSTRUMENT = {"ghi": 0.015, "dni": 0.015, "dhi": 0.025}
BETWEEN_YEARS = {"ghi": 0.04, "dni": 0.10, "dhi": 0.08}  # of a month's mean
BETWEEN_DAYS = {"ghi": 0.18, "dni": 0.38, "dhi": 0.35}
_WEATHER_LASTS = 2.0  # days that count as one independent day
_YEARS_IF_UNSTATED = 3

PLACE_COLUMNS = ["station", "lat", "lon", "elevation"]
MEANS_COLUMNS = [
    *("station", "lat", "lon", "month", *COMPONENTS, "days", "elevation"),
    *(f"{component}_uncertainty" for component in COMPONENTS),
]


def long_term_means(months: pd.DataFrame) -> pd.DataFrame:
    """One row for each station and calendar month. A year's month counts by its days of data."""
    if months.empty:
        return pd.DataFrame(columns=MEANS_COLUMNS, dtype=float).astype({"station": "str", "month": int})
    length = pd.Series(DAYS_IN_MONTH[months["month"] - 1], months.index)
    dated = months["year"].notna()
    days = months["days"].fillna(length.where(dated, length * _YEARS_IF_UNSTATED))
    years = np.maximum(days / length, 1).where(~dated, 1)
    keys = [months["station"], months["month"]]

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(keys, sort=False).sum(min_count=1)

    means = months.groupby(keys, sort=False)[["lat", "lon", "elevation"]].first()
    means["days"] = total(days.where(dated | months["days"].notna())).round().astype("Int64")
    for component in COMPONENTS:
        measured = months[component].notna()
        day_count, year_count = total(days.where(measured)), total(years.where(measured))
        means[component] = total(months[component] * days) / day_count
        unsampled = np.maximum(1 / day_count - 1 / total((years * length).where(measured)), 0)
        variance = (
            INSTRUMENT[component] ** 2
            + BETWEEN_YEARS[component] ** 2 / year_count
            + BETWEEN_DAYS[component] ** 2 * _WEATHER_LASTS * unsampled
        )
        means[f"{component}_uncertainty"] = means[component] * np.sqrt(variance)
    means = means.reset_index().dropna(subset=list(COMPONENTS), how="all")
    return means.sort_values(["station", "month"])[MEANS_COLUMNS].reset_index(drop=True)
