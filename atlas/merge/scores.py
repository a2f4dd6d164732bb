"""Bias, RMSE and correlation of estimates against measurements."""

import numpy as np
import pandas as pd

from atlas.quantities import COMPONENTS

LEAST_DAYS = 15  # a mean over fewer days says more about those days than about the climate
SCORE_COLUMNS = [
    "component",
    "station",
    "month",
    "estimate",
    "count",
    "mean_measured",
    "bias_percent",
    "rmse_percent",
    "correlation",
]
ALL = "all"


def score(measured: np.ndarray, estimate: np.ndarray) -> tuple[int, float, float, float, float]:
    """Count, measured mean, bias and RMSE in % of that mean (positive is too high), and Pearson's r."""
    mean, error = measured.mean(), estimate - measured
    percent = 100 / mean if mean > 0 else np.nan
    varied = len(measured) > 2 and np.ptp(measured) > 0 and np.ptp(estimate) > 0
    correlation = np.corrcoef(measured, estimate)[0, 1] if varied else np.nan
    return len(measured), mean, percent * error.mean(), percent * np.sqrt(np.mean(error**2)), correlation


def scored_months(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["measured"].notna() & ~(pairs["days"].astype(float) < LEAST_DAYS)]


def score_table(pairs: pd.DataFrame, estimates: list[str]) -> pd.DataFrame:
    """Scores of each estimate for each component: over all, then by station, then by month.

    `pairs` has station, month, component, days, measured and the estimates. Months with fewer than
    `LEAST_DAYS` days are not scored. A row over all stations or months has "all" in that column.
    """
    scored = scored_months(pairs)
    by_component = [(component, scored[scored["component"] == component]) for component in COMPONENTS]
    groups = [(component, ALL, ALL, part) for component, part in by_component if len(part)]
    groups += [(c, name, ALL, part) for c, whole in by_component for name, part in whole.groupby("station")]
    groups += [(c, ALL, month, part) for c, whole in by_component for month, part in whole.groupby("month")]
    rows = [
        (*keys, estimate, *score(part["measured"].to_numpy(), part[estimate].to_numpy()))
        for *keys, part in groups
        for estimate in estimates
    ]
    decimals = {"mean_measured": 3, "bias_percent": 2, "rmse_percent": 2, "correlation": 3}
    return pd.DataFrame(rows, columns=SCORE_COLUMNS).round(decimals)


def overall(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows over all stations and months."""
    whole = scores[(scores["station"] == ALL) & (scores["month"] == ALL)]
    return whole.drop_duplicates(["component", "estimate"])  # a station may be called "all"


def score_texts(row: dict) -> list[str]:
    """Bias, RMSE and correlation of one row, to print."""
    forms = {"bias_percent": "+.1f", "rmse_percent": ".1f", "correlation": ".3f"}
    return ["-" if np.isnan(row[name]) else format(row[name], form) for name, form in forms.items()]
