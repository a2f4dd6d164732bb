"""The stations' correction to the model: the kriged logarithm of measured over modelled."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atlas.grid.sphere import great_circle
from atlas.merge.closure import close
from atlas.merge.kriging import Estimate, Kriging, Residuals
from atlas.merge.variogram import PRIORS, fit_covariance
from atlas.quantities import COMPONENTS

_DARK = 0.02  # kWh/m²/day: below this a ratio says nothing
_ABSOLUTE_ERROR = 0.02  # kWh/m²/day: offsets and twilight, which matter in dark months
_LARGEST_RATIO = 4.0
_PAIRS_AT_ONCE = 500_000  # of a station and a place


@dataclass(frozen=True)
class Observations:
    """Stations, with values in kWh/m²/day on (component, month, station); NaN where not measured."""

    lat: np.ndarray
    lon: np.ndarray
    measured: np.ndarray
    uncertainty: np.ndarray
    model: np.ndarray

    @cached_property
    def distances(self) -> np.ndarray:
        return great_circle(self.lat, self.lon, self.lat, self.lon)

    @cached_property
    def residuals(self) -> list[Residuals]:
        """For each component."""
        model = np.where(self.model > _DARK, self.model, np.nan)
        measured = np.maximum(self.measured, _DARK / 10)
        ratios = np.clip(measured / model, 1 / _LARGEST_RATIO, _LARGEST_RATIO)
        errors = np.minimum(np.hypot(self.uncertainty, _ABSOLUTE_ERROR) / measured, 10)
        return [Residuals(*pair, self.distances) for pair in zip(np.log(ratios), errors, strict=True)]


class Merged(NamedTuple):
    """Irradiation and its standard uncertainty in kWh/m²/day, on (component, month, place)."""

    values: np.ndarray
    uncertainty: np.ndarray


def corrected(model: np.ndarray, by_component: list[Estimate]) -> Merged:
    ratios, variance = close(model, Estimate(*np.stack(by_component, axis=1)))
    values = model * np.exp(ratios)
    return Merged(values, values * np.sqrt(variance))


def fit_krigings(observations: Observations, teaching: np.ndarray) -> list[Kriging]:
    """Each component's kriging of all stations, with a covariance fitted to the `teaching` ones."""
    return [
        Kriging(residuals, fit_covariance(residuals.of(teaching), PRIORS[component]))
        for component, residuals in zip(COMPONENTS, observations.residuals, strict=True)
    ]


class Correction:
    """With no stations it leaves the model as it is, and gives the model's own uncertainty."""

    def __init__(self, observations: Observations) -> None:
        self._lat, self._lon = observations.lat, observations.lon
        self.krigings = fit_krigings(observations, np.arange(len(self._lat)))

    def apply(self, lat: np.ndarray, lon: np.ndarray, model: np.ndarray) -> Merged:
        merged = np.empty((2, *model.shape))
        step = _PAIRS_AT_ONCE // max(len(self._lat), 100)
        for start in range(0, len(lat), step):
            places = slice(start, start + step)
            distances = great_circle(self._lat, self._lon, lat[places], lon[places])
            merged[..., places] = corrected(model[..., places], [k.predict(distances) for k in self.krigings])
        return Merged(*merged)
