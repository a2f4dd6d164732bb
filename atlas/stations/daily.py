"""Daily totals from a series, unbiased by its gaps."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from atlas.model.sunpath import DAY
from atlas.stations.checks.series import sound_values
from atlas.stations.findings import Findings
from atlas.stations.series import Series

LEAST_COVERED = 2 / 3  # of a day's usual energy must fall in measured intervals
_HEIGHT_CLASSES = 20
_FILL_WINDOW = 2 * 3600  # seconds


def daily_totals(series: Series, findings: Findings) -> pd.DataFrame:
    """`date`, and totals in kWh/m² or hours of sunshine; NaN for an incomplete day.

    The night counts as zero. A gap takes the station's usual course, scaled to the measurements around it.
    """
    slots = round(DAY / series.step)
    dates, day = np.unique(series.days, return_inverse=True)
    phase = series.local[0] % series.step
    slot = np.clip(np.round((series.local % DAY - phase) / series.step), 0, slots - 1).astype(int)
    to_utc = series.middles[0] - series.local[0]
    sun = series.sun_at((dates.astype(float)[:, None] * DAY + phase + np.arange(slots) * series.step + to_utc).ravel())
    shapes = {"ghi": sun.clear_ghi, "dni": sun.clear_dni, "dhi": sun.clear_ghi, "sunshine": sun.sunlit}
    heights = (np.maximum(sun.mean_cos_zenith, 0) * _HEIGHT_CLASSES).astype(int).reshape(len(dates), slots)

    totals = pd.DataFrame({"station": series.station, "date": dates.astype("datetime64[s]")})
    for name in series.values.columns.intersection(list(shapes)):
        values = np.full((len(dates), slots), np.nan)
        values[day, slot] = sound_values(series, name)
        sums = _filled_sums(
            values,
            _usual_course(values, shapes[name].reshape(values.shape), heights),
            max(round(_FILL_WINDOW / series.step), 3) | 1,
        )
        totals[name] = np.maximum(sums, 0) * series.step / 3600 / (1 if name == "sunshine" else 1000)

        by_day = np.bincount(day, np.isfinite(series.column(name)) & (series.sun.sunlit > 0))
        findings.add("incomplete_day", name, series.station, dates[np.isnan(sums) & (by_day > 0)].astype(str), "days")
    return totals


def _usual_course(values: np.ndarray, clear: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The clear sky's course, bent to what the station usually measures at each height of the sun."""
    known = np.isfinite(values) & (clear > 0)
    measured, expected = (np.bincount(heights[known], part[known], _HEIGHT_CLASSES + 1) for part in (values, clear))
    if measured.sum() <= 0:
        return clear
    bend = np.clip(measured / measured.sum() * expected.sum() / np.maximum(expected, 1e-9), 0.2, 5)
    return clear * np.interp(heights, np.flatnonzero(expected), bend[expected > 0])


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
