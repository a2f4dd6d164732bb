"""Hourly GHI, DNI and DHI from a station's weather reports."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from atlas.errors import AtlasError
from atlas.model.atmosphere import Atmosphere, van_heuklon_ozone, water_from_dew_point, yearly_sine
from atlas.model.hourly import Light, Sky, hourly_light
from atlas.model.sunpath import HOUR, Daylight
from atlas.model.variability import AEROSOL_SPREAD, aerosol_factors, varied_light
from atlas.quantities import COMPONENTS
from atlas.series.climate import Climate, day_of_year
from atlas.series.intervals import LONGEST_FILLED
from atlas.series.weather_reports import Sourced, by_the_hour


@dataclass(frozen=True)
class Choices:
    aod: tuple[float, ...] = ()  # broadband: the mean, and perhaps the amplitude and the day of the peak
    albedo: float | None = None
    statistics: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.aod and not (len(self.aod) in (1, 3) and sum(self.aod[1:2]) <= self.aod[0] <= 3 and min(self.aod) >= 0):
            raise AtlasError(
                "Give aod as a mean from 0 to 3; or as the mean, an amplitude that is no larger, and the day of the "
                "year of the peak, such as 0.25 0.1 150."
            )
        if self.albedo is not None and not 0 <= self.albedo <= 1:
            raise AtlasError(f"The albedo is {self.albedo:g}, but must be from 0 to 1.")


def modelled_hours(reports: pd.DataFrame, climate: Climate, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    """`time` (the end of each hour), the light, its `source`, and the weather that it rests on; and notes."""
    notes: list[str] = []
    weather = by_the_hour(reports, climate.elevation, notes)
    middles = weather.time - HOUR / 2
    sun, air = climate.sun(middles), _air(weather, middles, climate, choices)
    total = weather["total_cloud"]
    sky = Sky(total, np.minimum(weather["opaque_cloud"], total), weather["ceiling"], weather["rain"])
    light = hourly_light(sun, air, sky)
    if choices.statistics:
        light = _varied(light, sun, air, sky, weather, climate, np.random.default_rng(choices.seed))

    lit, unknown = sun.sunlit > 0, np.isnan(light.dni)
    if unknown.any():
        notes.append(
            f"{unknown.sum():,} of {lit.sum():,} hours of daylight have no values, as the reports of cloud around them "
            f"leave a gap of over {LONGEST_FILLED} hours."
        )
    made = "metstat" + " with statistics" * choices.statistics
    codes = np.select([unknown, lit & weather.is_from("opaque_cloud", "filled")], [2, 1], 0)
    source = pd.Categorical.from_codes(codes, [made, f"{made} on filled cloud", "missing"])
    values = dict(zip(COMPONENTS, (light.ghi(sun), *light), strict=True))
    return pd.DataFrame({"time": weather.time, **values, "source": source, **weather.columns()}), notes


def _air(weather: Sourced, middles: np.ndarray, climate: Climate, choices: Choices) -> Atmosphere:
    """What the user states comes first, then an atlas's aerosol, then the reports, then the climate."""
    usual, day = climate.air_at(middles), day_of_year(middles)
    if choices.aod:
        weather.replace("aod", yearly_sine(day + 0.5, *choices.aod), "stated")
    elif climate.origin == "atlas":
        weather.replace("aod", usual.aod, "atlas")
    if choices.albedo is not None:
        weather.replace("albedo", choices.albedo, "stated")
    if climate.origin != "atlas":
        weather.complete("ozone", van_heuklon_ozone(np.array(climate.lat), np.array(climate.lon), day + 0.5), "formula")
    weather.complete("precipitable_water", water_from_dew_point(weather["dew_point"]), "dew point")
    weather.complete("pressure", usual.pressure, "elevation")
    names = "precipitable_water", "ozone", "aod", "albedo"
    for name, values in zip(names, usual[1:], strict=False):
        weather.complete(name, values, climate.origin)
    return Atmosphere(*(weather[name] for name in ("pressure", *names)))


def _varied(
    plain: Light,
    sun: Daylight,
    air: Atmosphere,
    sky: Sky,
    weather: Sourced,
    climate: Climate,
    random: np.random.Generator,
) -> Light:
    day, month = (np.unique(climate.local(weather.time - HOUR / 2, unit), return_inverse=True)[1] for unit in "DM")
    # A file's own aerosol may vary from day to day already.
    steps = np.diff(np.log(np.bincount(day, air.aod + 1e-3) / np.bincount(day)))
    lacking = max(AEROSOL_SPREAD**2 - (steps.var() if len(steps) else 0), 0)
    weather.values["aod"] = air.aod * aerosol_factors(random, day, np.sqrt(lacking))
    totals = np.array([np.bincount(month, np.nan_to_num(values)) for values in (plain.ghi(sun), *plain)])
    return varied_light(random, sun, air._replace(aod=weather["aod"]), sky, month, totals)
