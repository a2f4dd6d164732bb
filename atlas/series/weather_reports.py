"""A station's weather reports as one row an hour, with the source of each value."""

import numpy as np
import pandas as pd

from atlas.model.atmosphere import dew_point_of, pressure_at
from atlas.model.cloud_layers import opaque_from_total
from atlas.model.sunpath import HOUR
from atlas.quantities import WEATHER
from atlas.series.intervals import filled

SOURCES = [
    *("missing", "observed", "filled", "layers", "total cloud", "opaque cloud", "humidity", "dew point"),
    *("sea level", "elevation", "formula", "stated", "starter", "atlas"),
]
_BREAK = 27 * 24  # hours without a report, after which the record begins anew, as a typical year's months do
_UNBLENDED = ("ceiling", "rain", "wind_direction")


class Sourced:
    """Columns of values, each beside a column of `SOURCES`."""

    def __init__(self, time: np.ndarray) -> None:
        self.time = time
        self.values: dict[str, np.ndarray] = {}
        self.sources: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[name] if name in self.values else np.full(len(self.time), np.nan)

    def complete(self, name: str, values: np.ndarray | float, source: str | np.ndarray) -> None:
        """Where the column has no value yet, it takes these."""
        taken = np.isnan(self[name]) & ~np.isnan(values)
        if taken.any():
            code = SOURCES.index(source) if isinstance(source, str) else source
            self.values[name] = np.where(taken, values, self[name])
            self.sources[name] = np.where(taken, code, self.sources.get(name, 0)).astype(np.int8)

    def replace(self, name: str, values: np.ndarray | float, source: str) -> None:
        self.values.pop(name, None)
        self.complete(name, values, source)

    def is_from(self, name: str, *sources: str) -> np.ndarray:
        return np.isin(self.sources.get(name, np.zeros(len(self.time))), [SOURCES.index(own) for own in sources])

    def columns(self) -> dict[str, np.ndarray | pd.Categorical]:
        names = [name for name in (*WEATHER, "ozone") if name in self.values]
        sources = {f"{name}_source": pd.Categorical.from_codes(self.sources[name], SOURCES) for name in names}
        return {name: self.values[name] for name in names} | sources


def by_the_hour(reports: pd.DataFrame, elevation: float, notes: list[str]) -> Sourced:
    """Each hour takes the report nearest to its end. `time` is that end."""
    each = _completed(reports, elevation, notes)
    phase = _phase(each.time)
    hour = np.round((each.time - phase) / HOUR).astype(int)
    order = np.lexsort((np.abs(each.time - phase - hour * HOUR), hour))
    reported = np.unique(hour)
    steps, after = np.diff(reported), pd.to_datetime((reported[:-1] + 12.5) * HOUR, unit="s")
    lacks_leap_day = (steps == 25) & (after.month == 2) & (after.day == 29)
    runs = np.split(reported, np.flatnonzero((steps > _BREAK) | lacks_leap_day) + 1)
    hours = np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])
    place = np.searchsorted(hours, hour)

    weather = Sourced(hours * float(HOUR) + phase)
    for name, values in each.values.items():
        rows = order[~np.isnan(values[order])]
        rows = rows[np.diff(place[rows], prepend=-1) > 0]
        nearest, source = np.full(len(hours), np.nan), np.zeros(len(hours), np.int8)
        nearest[place[rows]], source[place[rows]] = values[rows], each.sources[name][rows]
        weather.complete(name, nearest, source)
        weather.complete(name, filled(hours, nearest, name in _UNBLENDED), "filled")
    return weather


def _phase(time: np.ndarray) -> float:
    """Hours end on those of UTC, unless the reports keep to the clock of a zone such as India's."""
    on_the_dot = np.bincount((time[time % 900 == 0] % HOUR // 900).astype(int), minlength=4)
    return 900.0 * on_the_dot.argmax() if on_the_dot.max() > 0.8 * len(time) else 0.0


def _completed(reports: pd.DataFrame, elevation: float, notes: list[str]) -> Sourced:
    """What each report says, and what follows from it."""
    each = Sourced(reports["time"].to_numpy(float))
    given = reports.reindex(columns=[*WEATHER, "layered_opaque", "sea_level_pressure"]).astype(float)
    thinning = pressure_at(np.array(elevation)) / pressure_at(np.array(0.0))
    usual = given["pressure"].median() if given["pressure"].count() else np.nan
    if abs(usual / 1013.25 - 1) < 0.02 and thinning < 0.96:
        notes.append(f"A pressure of {usual:.0f} hPa at {elevation:.0f} m is taken as reduced to sea level.")
        given["sea_level_pressure"], given["pressure"] = given["pressure"], np.nan

    for name in WEATHER:
        each.complete(name, given[name].to_numpy(), "observed")
    each.complete("opaque_cloud", given["layered_opaque"].to_numpy(), "layers")
    each.complete("opaque_cloud", opaque_from_total(each["total_cloud"], each["ceiling"]), "total cloud")
    each.complete("total_cloud", each["opaque_cloud"], "opaque cloud")
    each.complete("dew_point", dew_point_of(each["temperature"], each["humidity"]), "humidity")
    each.complete("pressure", given["sea_level_pressure"].to_numpy() * thinning, "sea level")
    return each
