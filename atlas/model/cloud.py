"""From a month's mean cloud cover to how often each amount occurs.

Skies are mostly nearly clear or nearly overcast. Putting the mean into the hourly equations would make
GHI about 14 % too high.
"""

from functools import cache

import numpy as np
from scipy.special import betainc

from atlas.model.metstat import Cloud

_VARIANCE_SHARE = 0.57  # variance of opaque cover / (mean·(1 - mean)), the mean of the TMY2 stations
_TENTHS = np.arange(11, dtype=np.float32)
_CLASS_EDGES = np.array([0, *np.arange(0.05, 1, 0.1), 1])
_MEAN_RAIN_FACTOR = np.array([1, 1, 1, 1, 1, 1, 1, 1, 0.985, 0.97, 0.90], dtype=np.float32)
_TABULATED_MEANS = np.linspace(0.005, 0.995, 991)


def opaque_cover(total: np.ndarray) -> np.ndarray:
    """Mean opaque cover from mean total cover as an observer reports it, both from 0 to 1."""
    return 0.68 * total + 0.26 * total**2


@cache
def _beta_table() -> np.ndarray:
    concentration = 1 / _VARIANCE_SHARE - 1
    shapes = _TABULATED_MEANS * concentration, (1 - _TABULATED_MEANS) * concentration
    return np.diff(betainc(*shapes, _CLASS_EDGES[:, None]), axis=0)


def class_probabilities(opaque: np.ndarray) -> np.ndarray:
    """How often 0 to 10 tenths occur (first axis), as a beta distribution with this mean."""
    return np.array([np.interp(opaque, _TABULATED_MEANS, column) for column in _beta_table()])


def cloud_classes(total: np.ndarray, opaque: np.ndarray) -> Cloud:
    """The 11 states of the sky on (class, place). Translucent cloud takes one share of what is open."""
    translucent_share = np.clip((total - opaque) / np.maximum(1 - opaque, 1e-6), 0, 1)
    return Cloud(_TENTHS[:, None], (10 - _TENTHS[:, None]) * translucent_share, _MEAN_RAIN_FACTOR[:, None])
