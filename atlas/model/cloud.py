"""From a month's mean cloud cover to how often each amount occurs.

Skies are mostly nearly clear or nearly overcast. Putting the mean into the hourly equations would make
GHI about 14 % too high.
"""

from functools import lru_cache

import numpy as np
from scipy.special import betainc

from atlas.model.calibration import PLAIN
from atlas.model.metstat import Cloud

_TENTHS = np.arange(11, dtype=np.float32)
_CLASS_EDGES = np.array([0, *np.arange(0.05, 1, 0.1), 1])
_MEAN_RAIN_FACTOR = np.array([1, 1, 1, 1, 1, 1, 1, 1, 0.985, 0.97, 0.90], dtype=np.float32)
_TABULATED_MEANS = np.linspace(0.005, 0.995, 991)


def opaque_cover(total: np.ndarray, gain: float = 0.0) -> np.ndarray:
    """Mean opaque cover from mean total cover, both from 0 to 1. Without a `gain`, as observers report them."""
    return 0.68 * total + 0.26 * total**2 + gain * total * (1 - total)


def total_cover(opaque: np.ndarray) -> np.ndarray:
    """The inverse of `opaque_cover`."""
    return np.minimum((np.sqrt(0.68**2 + 4 * 0.26 * opaque) - 0.68) / (2 * 0.26), 1)


def by_solar_hour(cover: np.ndarray, utc_hours: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """From (hour of UTC, month, place) to the 24 whole hours of local mean solar time."""
    places = np.arange(len(utc_hours) + 1)
    wanted = (np.arange(24)[:, None] - lon / 15 - utc_hours[0]) % 24
    return periodic_lookup(cover, np.interp(wanted, np.append(utc_hours - utc_hours[0], 24), places)[:, None])


def periodic_lookup(cycle: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Straight lines between the steps of a cycle's first axis, at fractional positions along it."""
    before, after = (np.take_along_axis(cycle, (position.astype(int) + step) % len(cycle), axis=0) for step in (0, 1))
    return before + (after - before) * (position % 1).astype(cycle.dtype)


@lru_cache(maxsize=8)
def _beta_table(variance_share: float) -> np.ndarray:
    concentration = 1 / variance_share - 1
    shapes = _TABULATED_MEANS * concentration, (1 - _TABULATED_MEANS) * concentration
    return np.diff(betainc(*shapes, _CLASS_EDGES[:, None]), axis=0)


def class_probabilities(opaque: np.ndarray, variance_share: float = PLAIN.cloud_variance) -> np.ndarray:
    """How often 0 to 10 tenths occur (first axis), as a beta distribution with this mean."""
    return np.array([np.interp(opaque, _TABULATED_MEANS, column) for column in _beta_table(variance_share)])


def cloud_classes(total: np.ndarray, opaque: np.ndarray) -> Cloud:
    """The 11 states of the sky, on a new first axis. Translucent cloud takes one share of what is open."""
    translucent_share = np.clip((total - opaque) / np.maximum(1 - opaque, 1e-6), 0, 1)
    tenths, rain = (term.reshape(-1, *[1] * np.ndim(opaque)) for term in (_TENTHS, _MEAN_RAIN_FACTOR))
    return Cloud(tenths, (10 - tenths) * translucent_share, rain)
