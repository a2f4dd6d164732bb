"""The usual air at one place, carried from months to any time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from atlas.model.atmosphere import Atmosphere
from atlas.model.hourly import hourly_light
from atlas.model.sunpath import DAY, HOUR, Daylight, daylight
from atlas.model.tilt import USUAL_MODULE, Module, daily_warmth
from atlas.quantities import DAYS_IN_MONTH, DAYS_IN_YEAR
from atlas.series.shading import shaded
from atlas.terrain.horizon import Horizon

_YEAR = 365.2425  # days
_MID_MONTHS = DAYS_IN_MONTH.cumsum() - DAYS_IN_MONTH / 2


def day_of_year(times: np.ndarray) -> np.ndarray:
    """From 0 to 365, in a mean year."""
    return times / DAY % _YEAR * DAYS_IN_YEAR / _YEAR


def through_the_year(monthly: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Straight lines between the middles of the months."""
    return np.interp(day_of_year(times), _MID_MONTHS, np.broadcast_to(monthly, 12), period=DAYS_IN_YEAR)


@dataclass(frozen=True)
class Climate:
    """Arrays are monthly means."""

    lat: float
    lon: float
    elevation: float
    air: Atmosphere
    temperature: np.ndarray  # °C
    origin: str  # "atlas" or "starter"
    cloud_cycle: np.ndarray | None = None  # opaque cover less its daily mean, on (solar hour, month)
    defaults: Module = USUAL_MODULE  # of wind, and of the daily swing of temperature
    horizon: Horizon | None = None

    @property
    def usual_zone(self) -> float:
        """Seconds ahead of UTC, by the longitude alone."""
        return HOUR * round(self.lon / 15)

    def sun(self, middles: np.ndarray, step: float = HOUR) -> Daylight:
        return daylight(middles, step, self.lat, self.lon)

    def air_at(self, times: np.ndarray) -> Atmosphere:
        return Atmosphere(*(through_the_year(monthly, times) for monthly in self.air))

    @property
    def place(self) -> dict[str, float]:
        return {"lat": self.lat, "lon": self.lon, "elevation": self.elevation}

    def local(self, times: np.ndarray, unit: str) -> np.ndarray:
        """The days ("D") or months ("M") of mean solar time, which never part a day's sunlight."""
        return (times + self.lon / 360 * DAY).astype("datetime64[s]").astype(f"datetime64[{unit}]")

    def temperature_at(self, times: np.ndarray) -> np.ndarray:
        """A smooth year with the months' means, and the same swing on every day."""
        days, month = (np.arange(DAYS_IN_YEAR) + 0.5) * DAY, np.repeat(np.arange(12), DAYS_IN_MONTH)
        blend = np.array([np.bincount(month, through_the_year(own, days)) / DAYS_IN_MONTH for own in np.eye(12)])
        means = through_the_year(np.linalg.solve(blend.T, self.temperature), times)
        return means + self.defaults.temperature_swing * daily_warmth(self.sun(times).solar_hour - 12)

    def cloudless(self, middles: np.ndarray, step: float) -> pd.DataFrame:
        """Mean `ghi`, `dni`, `dhi` and extraterrestrial light (`top`, `top_normal`) over intervals of any length."""
        parts = int(np.ceil(step / HOUR))
        times = (middles[:, None] + step * ((np.arange(parts) + 0.5) / parts - 0.5)).ravel()
        sun = self.sun(times, step / parts)
        light = hourly_light(sun, self.air_at(times))
        columns = {
            "ghi": light.ghi(sun),
            **light._asdict(),
            "top": sun.horizontal,
            "top_normal": sun.normal * sun.sunlit,
        }
        means = pd.DataFrame({name: values.reshape(-1, parts).mean(axis=1) for name, values in columns.items()})
        return self.under_horizon(means, middles, step)

    def under_horizon(self, light: pd.DataFrame, middles: np.ndarray, step: float) -> pd.DataFrame:
        """From `ghi`, `dni` and `dhi` in the open."""
        if self.horizon is None:
            return light
        albedo = through_the_year(self.air.albedo, middles)
        return shaded(light, self.horizon, self.lat, self.lon, middles, step, albedo)
