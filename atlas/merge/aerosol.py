"""Aerosol depth from measured DNI: the factor on the input at which the model agrees with a station."""

from dataclasses import dataclass

import numpy as np

LOG_FACTORS = np.linspace(-1.4, 1.4, 9)
_WEAKEST_RESPONSE = 0.03  # of log DNI to log depth; in cleaner air or darker months DNI says nothing of aerosol


@dataclass(frozen=True)
class AerosolResponse:
    """The model at the stations for each of `LOG_FACTORS`, on (factor, component, month, station)."""

    models: np.ndarray

    def retrieve(self, dni: np.ndarray, uncertainty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of the factor and its standard error, on (month, station)."""
        curves, wanted = np.log(np.maximum(self.models[:, 1], 1e-6)), np.log(np.maximum(dni, 1e-3))
        segment = np.clip((curves > wanted).sum(axis=0) - 1, 0, len(LOG_FACTORS) - 2)
        before, after = (np.take_along_axis(curves, segment[None] + step, 0)[0] for step in (0, 1))
        slope = (after - before) / (LOG_FACTORS[1] - LOG_FACTORS[0])
        usable = np.abs(np.gradient(curves, LOG_FACTORS, axis=0)[len(LOG_FACTORS) // 2]) > _WEAKEST_RESPONSE
        slope = np.where(usable, np.minimum(slope, -1e-3), np.nan)
        factor = np.clip(LOG_FACTORS[segment] + (wanted - before) / slope, LOG_FACTORS[0], LOG_FACTORS[-1])
        return factor, uncertainty / np.maximum(dni, 1e-3) / -slope

    def model_at(self, log_factor: np.ndarray) -> np.ndarray:
        position = np.interp(log_factor, LOG_FACTORS, np.arange(len(LOG_FACTORS)))
        nearness = np.maximum(1 - np.abs(position - np.arange(len(LOG_FACTORS))[:, None, None]), 0)
        return (self.models * nearness[:, None]).sum(axis=0)
