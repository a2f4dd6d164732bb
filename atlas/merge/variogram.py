"""Fit a covariance by likelihood, pooled over the months. A prior keeps a small network sensible."""

import numpy as np
from scipy.optimize import minimize

from atlas.merge.kriging import Covariance, Residuals

# The model's relative error where nothing is known of it. docs/accuracy.md has the errors behind them.
PRIORS = {
    "ghi": Covariance(regional=0.06, local=0.045, local_range=300.0, nugget=0.02),
    "dni": Covariance(regional=0.14, local=0.10, local_range=300.0, nugget=0.04),
    "dhi": Covariance(regional=0.12, local=0.09, local_range=300.0, nugget=0.04),
}
_PRIOR_WIDTHS = np.array([0.5, 0.6, 0.6, 0.6, 0.4])  # standard deviations of each parameter's logarithm
_MONTH_WEIGHT = 0.4  # a station errs alike in all months, so twelve are worth about five
_MOST_STATIONS = 150  # more add time, and little knowledge of five numbers


def fit_covariance(residuals: Residuals, prior: Covariance) -> Covariance:
    measuring = np.flatnonzero(np.isfinite(residuals.values).any(axis=0))
    if not measuring.size:
        return prior
    if measuring.size > _MOST_STATIONS:
        measuring = np.random.default_rng(0).choice(measuring, _MOST_STATIONS, replace=False)
    sample = residuals.of(measuring)
    centre = np.log(prior)

    def cost(shift: np.ndarray) -> tuple[float, np.ndarray]:
        misfit, slope = _misfit(sample, centre + shift * _PRIOR_WIDTHS)
        return _MONTH_WEIGHT * misfit + shift @ shift / 2, _MONTH_WEIGHT * slope * _PRIOR_WIDTHS + shift

    best = minimize(cost, np.zeros(len(prior)), jac=True, method="L-BFGS-B", bounds=[(-5, 5)] * len(prior), tol=1e-5)
    return Covariance(*np.exp(centre + best.x * _PRIOR_WIDTHS).tolist())


def _misfit(residuals: Residuals, logs: np.ndarray) -> tuple[float, np.ndarray]:
    """The negative log-likelihood, and its slope along the logarithm of each parameter."""

    def parts(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        covariance = Covariance(*np.exp(at))
        return covariance.between(residuals.distances), residuals.noise(covariance)

    smooth, noise = parts(logs)
    matrices = smooth + noise[:, :, None] * np.eye(len(smooth))
    values = np.nan_to_num(residuals.values)
    inverses = np.linalg.inv(matrices)
    weights = np.einsum("mij,mj->mi", inverses, values)
    present = np.isfinite(residuals.values)
    misfit = (np.linalg.slogdet(matrices)[1].sum() - np.log(noise[~present]).sum() + (weights * values).sum()) / 2

    pull = inverses.sum(axis=0) - weights.T @ weights
    own_pull = np.einsum("mii->mi", inverses) - weights**2
    step = 1e-6
    slope = [
        (pull * (moved_smooth - smooth)).sum() + (own_pull * (moved_noise - noise)).sum()
        for moved_smooth, moved_noise in map(parts, logs + step * np.eye(len(logs)))
    ]
    return misfit, np.array(slope) / (2 * step)
