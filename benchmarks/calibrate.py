"""Fit the coefficients of atlas/model/calibration.py, and print them: python -m benchmarks.calibrate

Brazil is left out of the fit, as a check.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from atlas.model.calibration import PLAIN, Calibration
from atlas.model.monthly import KERNELS
from atlas.steps.first_guess import Model
from benchmarks.networks import errors, load

# Each network's and component's RMSE is weighed against the one that we aim at, in %.
AIMS = {("K.A.CARE", 0): 4.7, ("K.A.CARE", 1): 10.5, ("K.A.CARE", 2): 12.0, ("GEBA", 0): 8.8}
START = Calibration(0.8, 0.3, 0.9, 0.2, 0.4)
# Looser bounds on fine_scale and cloud_variance fit these two networks a little better, and Brazil worse.
LEAST, MOST = Calibration(0.01, 0, 0.8, -0.5, 0.25), Calibration(1.2, 0.6, 1.5, 0.5, 0.8)
_WORST_FIRST = 8  # the power of each RMSE over its aim, so that the worst counts most


def fit(
    clear_sky: str, stations: Callable[[int], np.ndarray] = np.arange, names: tuple[str, ...] = Calibration._fields
) -> Calibration:
    """`stations` chooses among a network's count of them. Coefficients that are not named stay plain."""
    chosen = {name: stations(load(name).truth.shape[-1]) for name, _ in AIMS}
    cells = {name: load(name).grids.isel(place=own) for name, own in chosen.items()}

    def misfits(values: np.ndarray) -> np.ndarray:
        model = Model(clear_sky, PLAIN._replace(**dict(zip(names, values.tolist(), strict=True))))
        modelled = {name: model.physics(own) for name, own in cells.items()}
        parts = [
            errors(modelled[name][c], load(name).truth[c][:, chosen[name]]) / aim for (name, c), aim in AIMS.items()
        ]
        return np.concatenate(
            [part / np.sqrt(len(part)) * np.mean(part**2) ** (_WORST_FIRST / 4 - 0.5) for part in parts]
        )

    start, least, most = ([getattr(limits, name) for name in names] for limits in (START, LEAST, MOST))
    best = least_squares(misfits, start, bounds=(least, most), diff_step=0.02, ftol=2e-4, max_nfev=15)
    return PLAIN._replace(**dict(zip(names, best.x.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    for name in KERNELS:
        print(f'"{name}": {fit(name)},')
