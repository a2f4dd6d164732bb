"""Fit the correction in inputs/starter_cloud.py, and score it by regions: python -m benchmarks.starter wheels"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from atlas.provenance import Origin
from atlas.sources.field import Field
from atlas.steps.first_guess import Model
from benchmarks.accuracy import bias_and_rmse, heading
from benchmarks.networks import NETWORKS, Choice, by_regions, everywhere, load, weighted_errors
from inputs.starter_cloud import FITTED, Skies, corrected, merra_cloud, terms
from inputs.starter_sources import FINE, without_seam


def at_stations(maps: np.ndarray, name: str) -> np.ndarray:
    cells = load(name).starter
    field = Field(without_seam(maps, FINE[0].centres, FINE[1].centres), Origin(""))
    return field.at(cells["lat"].to_numpy(), cells["lon"].to_numpy()).to_numpy()


def modelled(cloud: np.ndarray, name: str) -> np.ndarray:
    return Model().physics(load(name).starter.assign(cloud_cover=(("month", "place"), at_stations(cloud, name))))


def main(wheels: Path) -> None:
    skies, (cloud, _) = Skies(FINE), merra_cloud(wheels)
    maps = terms(wheels, skies, cloud)
    before = {name: modelled(cloud, name) for name in NETWORKS}
    own = {name: np.stack([at_stations(term, name) for term in maps], axis=-1) for name in NETWORKS}

    def fit(chosen: Choice) -> np.ndarray:
        def misfits(values: np.ndarray) -> np.ndarray:
            return np.concatenate(
                [weighted_errors(before[name][0] * np.exp(own[name] @ values), name, chosen) for name in NETWORKS]
            )

        return least_squares(misfits, np.zeros(len(maps))).x

    print(dict(zip(FITTED, fit(everywhere()).round(3).tolist(), strict=True)))
    heading("Starter, bias / RMSE")
    bias_and_rmse("Without the correction", before)
    left_out = by_regions(
        fit, lambda fitted, name: modelled(corrected(skies, cloud, np.tensordot(fitted, maps, 1)), name)
    )
    bias_and_rmse("On regions left out of the fit", left_out)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
