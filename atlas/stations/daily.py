"""Daily totals from a series, unbiased by its gaps."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from atlas.model.sunpath import DAY
from atlas.stations.checks.series import sound_values
from atlas.stations.findings import Findings
from atlas.stations.series import Series

LEAST_COVERED = 2 / 3  # of the day's clear-sky energy must fall in measured intervals
_FILL_WINDOW = 2 * 3600  # seconds


def daily_totals(series: Series, findings: Findings) -> pd.DataFrame:
    """`date`, and totals in kWh/m² or hours of sunshine; NaN for an incomplete day.

    The night counts as zero. A gap takes the clear sky's course, scaled to the measurements around it.
    """
    slots = round(DAY / series.step)
    dates, day = np.unique(series.days, return_inverse=True)
    phase = series.local[0] % series.step
    slot = np.clip(np.round((series.local % DAY - phase) / series.step), 0, slots - 1).astype(int)
    to_utc = series.middles[0] - series.local[0]
    sun = series.sun_at((dates.astype(float)[:, None] * DAY + phase + np.arange(slots) * series.step + to_utc).ravel())
    shapes = {
        "ghi": sun.clear_ghi,
        "dni": sun.clear_dni,
        "dhi": 1.2 * sun.clear_ghi - sun.clear_dni * sun.mean_cos_zenith,  # between the clear and the overcast shape
        "sunshine": sun.sunlit,
    }

    totals = pd.DataFrame({"station": series.station, "date": dates.astype("datetime64[s]")})
    for name in series.values.columns.intersection(list(shapes)):
        values = np.full((len(dates), slots), np.nan)
        values[day, slot] = sound_values(series, name)
        sums = _filled_sums(values, shapes[name].reshape(values.shape), max(round(_FILL_WINDOW / series.step), 3) | 1)
        totals[name] = np.maximum(sums, 0) * series.step / 3600 / (1 if name == "sunshine" else 1000)

        by_day = np.bincount(day, np.isfinite(series.column(name)) & (series.sun.sunlit > 0))
        findings.add("incomplete_day", name, series.station, dates[np.isnan(sums) & (by_day > 0)].astype(str), "days")
    return totals


def _filled_sums(values: np.ndarray, shape: np.ndarray, window: int) -> np.ndarray:
    """Both are on (day, slot)."""
    known = np.isfinite(values) & (shape > 0)
    measured, expected = np.where(known, values, 0), np.where(known, shape, 0)

    def around(array: np.ndarray) -> np.ndarray:
        near = uniform_filter1d(uniform_filter1d(array, window, mode="constant"), window, mode="constant")
        return near + 0.02 * array.mean(axis=1, keepdims=True)  # the whole day speaks where nothing is near

    clearness = around(measured) / np.maximum(around(expected), 1e-12)
    sums = np.where(known, values, clearness * shape).sum(axis=1)
    complete = (expected.sum(axis=1) >= LEAST_COVERED * shape.sum(axis=1)) & np.isfinite(values).any(axis=1)
    return np.where(complete, sums, np.nan)
