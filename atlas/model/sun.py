"""The sun's course through a mean year, as weighted samples that integrate a month."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib
from numpy.polynomial.legendre import leggauss

from atlas.quantities import DAYS_IN_MONTH, DAYS_IN_YEAR, MONTHS

SOLAR_CONSTANT = 1367.0  # W/m², the value that METSTAT was developed with
MEAN_YEAR = 2022  # midway between leap years, so its dates are within 3 hours of the cycle's mean

# Sample days per month, up to each latitude. Near polar night a month is no smooth function of the date.
_DAYS_BY_LATITUDE = ((50.0, 2), (63.0, 4), (84.0, 24), (90.0, 160))
_HOUR_NODES, _HOUR_WEIGHTS = leggauss(8)


class SunSamples(NamedTuple):
    """Sun positions of one day at some places. A month's `hours` add up to its mean day length."""

    places: np.ndarray  # indices into the latitudes
    cos_zenith: np.ndarray  # (sample, place)
    hours: np.ndarray  # (sample, place)
    from_noon: np.ndarray  # (sample, place), in hours
    extraterrestrial: float  # W/m², normal to the beam


@cache
def _daily_declination() -> np.ndarray:
    midnights = pd.date_range(f"{MEAN_YEAR}-01-01", periods=DAYS_IN_YEAR + 1, tz="UTC")
    # At the North Pole the sun's elevation is its declination.
    return np.radians(pvlib.solarposition.spa_python(midnights, 90, 0)["elevation"].to_numpy())


def declination(day: np.ndarray | float) -> np.ndarray:
    """Declination in radians, `day` days after the start of the year."""
    return np.interp(day, np.arange(DAYS_IN_YEAR + 1), _daily_declination())


def extraterrestrial(day: np.ndarray | float) -> np.ndarray:
    """Normal irradiance above the atmosphere in W/m², `day` days after the start of the year."""
    day_of_year = np.asarray(day) + 0.5
    return pvlib.irradiance.get_extra_radiation(day_of_year, SOLAR_CONSTANT, method="spencer")


@cache
def _sample_days(month: int, count: int) -> list[tuple[float, float, float]]:
    """Declination, extraterrestrial irradiance and share of the month, at Gauss-Legendre dates."""
    nodes, weights = leggauss(count)
    days = DAYS_IN_MONTH[: month - 1].sum() + DAYS_IN_MONTH[month - 1] * (nodes + 1) / 2
    return list(zip(declination(days), extraterrestrial(days), weights / 2, strict=True))


def month_samples(latitude: np.ndarray, month: int) -> Iterator[SunSamples]:
    """Gauss-Legendre samples from noon to sunset; the morning mirrors them. Latitude is in degrees."""
    band = np.searchsorted([limit for limit, _ in _DAYS_BY_LATITUDE], np.abs(latitude))
    for index in np.unique(band):
        places = np.flatnonzero(band == index)
        distinct, of_place = np.unique(np.radians(latitude[places]), return_inverse=True)
        for sun_declination, normal, share in _sample_days(month, _DAYS_BY_LATITUDE[index][1]):
            steady = np.sin(distinct) * np.sin(sun_declination)
            turning = np.cos(distinct) * np.cos(sun_declination)
            sunset = np.arccos(np.clip(-steady / turning, -1, 1))
            if not sunset.any():
                continue
            hour_angle = sunset * (_HOUR_NODES[:, None] + 1) / 2
            cos_zenith = np.clip(steady + turning * np.cos(hour_angle), 0, 1)
            hours = share * _HOUR_WEIGHTS[:, None] / 2 * sunset * 24 / np.pi
            yield SunSamples(
                places, cos_zenith[:, of_place], hours[:, of_place], hour_angle[:, of_place] * 12 / np.pi, float(normal)
            )


class TopOfAtmosphere(NamedTuple):
    """Monthly means on (month, place)."""

    horizontal: np.ndarray  # kWh/m²/day
    normal: np.ndarray  # kWh/m²/day
    day_length: np.ndarray  # hours


def top_of_atmosphere(latitude: np.ndarray) -> TopOfAtmosphere:
    """What each month's mean day would bring without an atmosphere."""
    horizontal, normal, day_length = np.zeros((3, 12, len(latitude)))
    for month in MONTHS:
        for sun in month_samples(latitude, month):
            energy = sun.hours * sun.extraterrestrial / 1000
            horizontal[month - 1, sun.places] += (energy * sun.cos_zenith).sum(axis=0)
            normal[month - 1, sun.places] += energy.sum(axis=0)
            day_length[month - 1, sun.places] += sun.hours.sum(axis=0)
    return TopOfAtmosphere(horizontal, normal, day_length)
