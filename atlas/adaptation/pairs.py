"""Set the two series side by side, by the hour or by the longer step of either."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from atlas.adaptation.closure import beam_cosine, split_beam, with_cosine_of
from atlas.errors import AtlasError
from atlas.model.sunpath import DAY, HOUR
from atlas.quantities import COMPONENTS
from atlas.series.climate import Climate
from atlas.series.intervals import resampled
from atlas.stations.daily import daily_totals
from atlas.stations.findings import Findings
from atlas.stations.series import Series

_LOWEST_SUN = np.cos(np.radians(85))
_FAINTEST_BEAM = 1.0  # W/m² under a clear sky; behind a horizon there is no beam to correct
_LEAST_SHIFT = 8 * 60  # seconds
_FURTHEST_SHIFT = 3 * HOUR


@dataclass(frozen=True)
class Pairs:
    """Frames with a row for each interval of the satellite's whole period."""

    step: float
    middles: np.ndarray
    satellite: pd.DataFrame  # always with GHI and DNI, and with whatever weather its file has
    measured: pd.DataFrame  # NaN where there is nothing to compare
    clear: pd.DataFrame  # as `Climate.cloudless` gives it
    days: np.ndarray
    solar_hour: np.ndarray

    def interval_of(self, times: np.ndarray) -> np.ndarray:
        return np.clip(np.floor((times - self.middles[0]) / self.step + 0.5).astype(int), 0, len(self.middles) - 1)

    def rows_with(self, component: str) -> np.ndarray:
        return np.flatnonzero(self.measured[component].notna())

    def days_with(self, component: str) -> np.ndarray:
        return np.unique(self.days[self.rows_with(component)])


def as_days(station: str, days: pd.DataFrame, climate: Climate) -> Series:
    """From `date` and totals in kWh/m²."""
    noons = days["date"].to_numpy("datetime64[s]").astype(float) + DAY / 2 - climate.lon / 360 * DAY
    values = days.drop(columns=["date", "station"]).dropna(axis=1, how="all").reset_index(drop=True)
    values[values.columns.intersection([*COMPONENTS, "ghi_clear", "dni_clear"])] /= 0.024
    return Series(station, climate.lat, climate.lon, climate.elevation, DAY, noons, values)


def paired(satellite: Series, measured: list[Series], climate: Climate, notes: list[str]) -> Pairs:
    """`measured` may come at several steps, and holds only sound values."""
    step = max(HOUR, satellite.step, *(own.step for own in measured))
    if step == DAY:
        satellite, *measured = (
            own if own.step == DAY else as_days(own.station, daily_totals(own, Findings()), climate)
            for own in (satellite, *measured)
        )
    longest = max(measured, key=lambda own: own.step * len(own.middles))
    if shift := (_day_shift if step == DAY else _time_shift)(satellite, longest):
        amount = "a day" if step == DAY else f"{abs(shift) / 60:.0f} minutes"
        notes.append(
            f"There is a time shift: the measurements fit the satellite best when moved {amount} "
            f"{'later' if shift > 0 else 'earlier'}. They are compared so. Check both clocks and --label; the result "
            "keeps the satellite's times."
        )
        measured = [replace(own, middles=own.middles + shift * (own is longest or step < DAY)) for own in measured]

    middles = _grid(satellite, measured, step)
    clear, given = climate.cloudless(middles, step), _on_grid(satellite, middles, step)
    seen = pd.DataFrame(np.nan, given.index, list(COMPONENTS))
    for own in measured:
        seen = seen.fillna(_on_grid(own, middles, step))
    if step == DAY:
        clear = with_cosine_of(seen if len(seen.dropna()) else given, clear)
    given["dni"] = split_beam(given, clear)
    derived = ((seen["ghi"] - seen["dhi"]) / beam_cosine(clear)).clip(lower=0)
    if derived.count() > 2 * seen["dni"][clear["dni"] > 0].count():
        seen["dni"] = seen["dni"].fillna(derived)
    sunny = clear["top"] > (10 if step == DAY else _LOWEST_SUN * clear["top_normal"].max())
    seen = seen.where(sunny & given["ghi"].notna(), axis=0)
    if climate.horizon is not None:
        seen["dni"] = seen["dni"].where(clear["dni"] > _FAINTEST_BEAM)
    if seen[["ghi", "dni"]].isna().all(axis=None):
        raise AtlasError(
            f"The two series have no daylight in common: the satellite's is from {_span(satellite)}, and the sound "
            f"measurements of GHI or DNI are from {_span(measured[0])}. Get the satellite series for the measured "
            "period too."
        )
    return Pairs(step, middles, given, seen, clear, climate.local(middles, "D"), climate.sun(middles).solar_hour)


def _span(series: Series) -> str:
    return f"{series.days[0]} to {series.days[-1]}"


def _grid(satellite: Series, measured: list[Series], step: float) -> np.ndarray:
    """The middles of even intervals, which line up with those of the series that has the longest."""
    leader = max([satellite, *measured], key=lambda own: own.step)
    edge = np.median((leader.middles - leader.step / 2).round() % leader.step)
    first, last = np.floor((satellite.middles[[0, -1]] - edge) / step)
    return edge + step * (np.arange(first, last + 1) + 0.5)


def _on_grid(series: Series, middles: np.ndarray, step: float) -> pd.DataFrame:
    columns = {
        name: resampled(series.middles, series.step, series.column(name), middles, step) for name in series.values
    }
    if series.step < step and "ghi" in columns:
        squares = resampled(series.middles, series.step, series.column("ghi") ** 2, middles, step)
        columns["ghi_spread"] = np.sqrt(np.maximum(squares - columns["ghi"] ** 2, 0))
    return pd.DataFrame(columns)


def _day_shift(satellite: Series, measured: Series) -> float:
    """A logger may date a day's total by the midnight that ends it, and dates jump at the date line."""
    theirs, ours = (pd.Series(own.column("ghi"), own.days).diff() for own in (satellite, measured))
    with np.errstate(all="ignore"):
        fits = {lag: np.nan_to_num(theirs.corr(ours.shift(lag, "D"), min_periods=10)) for lag in (0, -1, 1)}
    best = max(fits, key=fits.__getitem__)
    return best * DAY if fits[best] > max(fits[0] + 0.3, 0.6) else 0


def _time_shift(satellite: Series, measured: Series) -> float:
    """The seconds to add to the measured times; 0 if that is too little to matter.

    The finer series is moved in whole steps, since blending two of its values would pass for a better fit.
    """
    name = next((name for name in ("ghi", "dni") if name in measured.components and name in satellite.components), None)
    if name is None:
        return 0
    fine, coarse = (measured, satellite) if measured.step <= satellite.step else (satellite, measured)
    length = max(coarse.step, 900)
    first, last = max(fine.middles[0], coarse.middles[0]), min(fine.middles[-1], coarse.middles[-1])
    times = coarse.middles[(coarse.middles >= first) & (coarse.middles <= last)][:: round(length / coarse.step)][
        :50_000
    ]
    if len(times) * length < 2 * DAY:
        return 0
    stride = fine.step * np.ceil(600 / fine.step)
    in_line = ((fine.middles[0] - fine.step / 2) - (times[0] - length / 2) + fine.step / 2) % fine.step - fine.step / 2
    lags = in_line + stride * np.arange(-np.ceil(_FURTHEST_SHIFT / stride), np.ceil(_FURTHEST_SHIFT / stride) + 1)
    near = (fine.middles > times[0] - DAY) & (fine.middles < times[-1] + DAY)
    fixed = pd.Series(resampled(coarse.middles, coarse.step, coarse.column(name), times, length))
    moved = resampled(fine.middles[near], fine.step, fine.column(name)[near], times + lags[:, None], length)
    with np.errstate(all="ignore"):
        fits = np.nan_to_num([fixed.corr(pd.Series(own), min_periods=24) for own in moved])
    best = int(np.clip(fits.argmax(), 1, len(lags) - 2))
    before, peak, after = fits[best - 1 : best + 2]
    if peak < max(before, after, 0.5) or before == after:
        return 0
    lag = lags[best] + stride * (after - before) / (2 * (2 * peak - before - after))
    return 300 * round(lag / 300) * (-1 if fine is measured else 1) if abs(lag) >= _LEAST_SHIFT else 0
