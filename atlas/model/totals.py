"""Bend a series as little as need be, so that groups of its values add up to given totals."""

import numpy as np
from scipy.special import expit, logit

from atlas.model.hourly import Light
from atlas.model.sunpath import Daylight

_ROUNDS = 25
_FURTHEST = np.array([12.0, 25.0])  # in log odds; totals that need more cannot be met


def with_totals(
    values: np.ndarray, ceiling: np.ndarray, group: np.ndarray, weights: np.ndarray, totals: np.ndarray
) -> np.ndarray:
    """Values between 0 and their ceiling, whose weighted sums by group are the totals.

    `weights` is on (one or two sums, value), and `totals` on (sum, group). The odds of each value against its ceiling
    are moved alike, so a small value changes in proportion, one near its ceiling hardly at all, and 0 stays 0.
    """
    free = (values > 0) & (ceiling > 0)
    top, own, weights = ceiling[free], group[free], weights[:, free]
    start = logit(np.minimum(values[free] / top, 0.999))
    sums, groups = totals.shape

    def summed(terms: np.ndarray) -> np.ndarray:
        return np.bincount(own, terms, groups)

    shifts = np.zeros((groups, sums))
    for _ in range(_ROUNDS):
        share = expit(start + (shifts[own].T * weights).sum(axis=0))
        lacking = (totals - [summed(top * share * weight) for weight in weights]).T
        if (np.abs(lacking) <= 1e-7 * totals.T + 1e-6).all():
            break
        slopes = np.array([[summed(top * share * (1 - share) * a * b) for a in weights] for b in weights]).T
        damped = slopes + (1e-7 * slopes[:, :1, :1] + 1e-12) * np.eye(sums)
        step = np.linalg.solve(damped, lacking[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / 2, 1)
        shifts = np.clip(shifts + step, -_FURTHEST[:sums], _FURTHEST[:sums])
    bent = np.zeros_like(values)
    bent[free] = top * share
    return bent


def light_with_totals(light: Light, brightest: Light, sun: Daylight, group: np.ndarray, totals: np.ndarray) -> Light:
    """`totals` are sums of GHI, DNI and DHI on (component, group). DNI and GHI stay under those of `brightest`.

    Where the three do not fit this sun, DHI gives way.
    """
    ghi, dni, dhi = totals

    def scaled(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        have = np.bincount(group, values, len(wanted))
        return values * np.divide(wanted, have, out=np.zeros(len(wanted)), where=have > 0)[group]

    weights = np.array([np.ones(len(group)), sun.cos_zenith])
    beam = scaled(with_totals(light.dni, brightest.dni, group, weights, np.array([dni, ghi - dhi])), dni)
    beam = np.minimum(beam, sun.normal * sun.sunlit)
    rest = np.maximum(ghi - np.bincount(group, beam * sun.cos_zenith, len(ghi)), 0)
    room = np.maximum(brightest.ghi(sun) - beam * sun.cos_zenith, brightest.dhi)
    return Light(beam, scaled(with_totals(light.dhi, room, group, weights[:1], rest[None]), rest))
