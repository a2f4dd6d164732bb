"""The skyline around one place."""

from typing import NamedTuple

import numpy as np


class Horizon(NamedTuple):
    """In degrees. Azimuths run clockwise from true north, and ascend from 0 to under 360."""

    azimuth: np.ndarray
    elevation: np.ndarray

    def towards(self, azimuth: np.ndarray) -> np.ndarray:
        """Straight between the given points, and never below the level."""
        return np.maximum(np.interp(azimuth, self.azimuth, self.elevation, period=360), 0)
