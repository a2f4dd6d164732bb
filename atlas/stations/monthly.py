"""Monthly means from daily totals, unbiased by which days are missing."""

import numpy as np
import pandas as pd

from atlas.model.sun import top_of_atmosphere
from atlas.model.sunpath import top_of_day
from atlas.quantities import COMPONENTS, DAYS_IN_MONTH

TOPS = ["top_horizontal", "top_normal", "day_length"]
TOP_OF = {"ghi": "top_horizontal", "dni": "top_normal", "dhi": "top_horizontal", "sunshine": "day_length"}
DAY_COUNTS = {name: f"{name}_days" for name in TOP_OF}
_FEWEST_TO_REGRESS = 10


def with_tops(rows: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Days or months, with what each would bring without an atmosphere."""
    lat = places["lat"].reindex(rows["station"]).to_numpy()
    if rows.empty:
        return rows.assign(**dict.fromkeys(TOPS, np.nan))
    if "date" in rows:
        tops = np.array(top_of_day(rows["date"].to_numpy(), lat))
    else:
        distinct, place = np.unique(lat, return_inverse=True)
        tops = np.array(top_of_atmosphere(distinct))[:, rows["month"].to_numpy(int) - 1, place]
    return rows.assign(**dict(zip(TOPS, tops, strict=True)))


def month_lengths(months: pd.DataFrame) -> pd.Series:
    return DAYS_IN_MONTH[months["month"].to_numpy(int) - 1] + ((months["month"] == 2) & (months["year"] % 4 == 0))


def monthly_means(days: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """A row for each station, year and month, with each quantity's count of days.

    The measured days give a clearness, which is applied to all days of the month: so it does not matter
    whether its brighter or its darker end is missing.
    """
    if days.empty:
        return pd.DataFrame(columns=["station", "year", "month"])
    days = days.assign(first=days["date"].to_numpy().astype("datetime64[M]").astype("datetime64[s]"))
    keys = [days["station"], days["first"]]
    months = days.groupby(keys).size().index.to_frame(index=False)
    months = months.assign(year=months["first"].dt.year.astype(float), month=months["first"].dt.month)
    every = months.loc[months.index.repeat(month_lengths(months)), ["station", "first"]]
    every["date"] = every["first"] + pd.to_timedelta(every.groupby(level=0).cumcount(), unit="D")
    whole = with_tops(every, places).groupby(level=0)[TOPS].mean()

    for name, top in TOP_OF.items():
        values = days[name].fillna(_from_ghi(days, name)) if name in COMPONENTS[1:] else days[name]
        sums = pd.DataFrame({"value": values, "top": days[top].where(values.notna())}).groupby(keys).mean()
        # Near polar night the ratio of two near-zeros says nothing.
        scale = (whole[top].to_numpy() / sums["top"].where(sums["top"] > 0.1)).fillna(1)
        count = days[name].groupby(keys).count().to_numpy()
        months[name], months[DAY_COUNTS[name]] = np.where(count > 0, sums["value"] * scale, np.nan), count
    return months.drop(columns="first")


def _from_ghi(days: pd.DataFrame, component: str) -> pd.Series:
    """DNI or DHI as the day's GHI suggests, by the station's own days with both.

    A stopped tracker is caught only in sunshine, so the days that remain would be the cloudy ones.
    """
    estimates = pd.Series(np.nan, days.index)
    lit = days[(days["top_horizontal"] > 1) & days["ghi"].notna()]
    lacking = (
        lit[component]
        .isna()
        .groupby(lit["station"])
        .transform(lambda gaps: gaps.any() and (~gaps).sum() >= _FEWEST_TO_REGRESS)
    )
    for _, own in lit[lacking.astype(bool)].groupby("station"):
        clearness, index = own["ghi"] / own["top_horizontal"], own[component] / own[TOP_OF[component]]
        known = index.notna()
        if clearness[known].nunique() > 3:
            curve = np.polynomial.Polynomial.fit(clearness[known], index[known], 2)
            usual = pd.Series(curve(clearness.clip(*curve.domain)), own.index)
            season = (index - usual).groupby(own["first"]).transform("mean")
            estimates[own.index] = (usual + season).clip(lower=0) * own[TOP_OF[component]]
    return estimates
