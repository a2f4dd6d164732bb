"""A kriging that is fitted to its stations: its covariance, how far to trust each value, and its error bars."""

from typing import NamedTuple

import numpy as np

from atlas.merge.covariance import Covariance, Sites
from atlas.merge.kriging import Estimate, Residuals
from atlas.merge.patches import Patchwork
from atlas.merge.variogram import fit_covariance

_USUAL_SURPRISE = 4.0  # squared standard deviations; beyond this a value loses weight, as under fat tails
_NINETY_PER_CENT = 1.645  # standard deviations
_VALUES_FOR_TRUST = 36  # with this many, the stations' own errors count as much as the theory's


class Fitted(NamedTuple):
    kriging: Patchwork
    inflation: float  # on the variance, so that the 90 % interval holds 90 % of the stations left out in turn

    def predict(self, sites: Sites) -> Estimate:
        return self._inflated(self.kriging.predict(sites))

    def predict_without(self, stations: np.ndarray, left_out: np.ndarray) -> Estimate:
        return self._inflated(self.kriging.predict_without(stations, left_out))

    def _inflated(self, estimate: Estimate) -> Estimate:
        return Estimate(estimate.mean, estimate.variance * self.inflation)


def fit_kriging(residuals: Residuals, prior: Covariance, teaching: np.ndarray) -> Fitted:
    """A kriging of all the stations. Nothing is learnt from those outside `teaching`, but whether to trust them."""
    teachers = residuals.of(teaching)
    covariance = fit_covariance(teachers, prior)
    if np.isnan(teachers.values).all():
        return Fitted(Patchwork(residuals, covariance), 1.0)

    plain = Patchwork(teachers, covariance)
    others = np.setdiff1d(np.arange(residuals.values.shape[1]), teaching)
    mean, variance = expected = np.empty((2, *residuals.values.shape))
    expected[..., teaching], expected[..., others] = (
        plain.predict_each_alone(),
        plain.predict(residuals.sites.of(others)),
    )
    error = residuals.values - mean
    surprise = error**2 / (variance + (covariance.error_scale * residuals.errors) ** 2)
    distrust = np.fmax(surprise / _USUAL_SURPRISE, 1) ** 2

    scores = (np.abs(error) / np.sqrt(variance))[:, teaching]
    scores = scores[np.isfinite(scores)]
    say = len(scores) / (len(scores) + _VALUES_FOR_TRUST)
    inflation = np.clip(np.quantile(scores, 0.9) / _NINETY_PER_CENT, 0.7, 2.5) ** (2 * say)
    return Fitted(Patchwork(residuals._replace(distrust=distrust), covariance), float(inflation))
