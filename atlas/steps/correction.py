"""The stations' correction to the first guess, and its cross-validation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError
from atlas.grid.region import Region
from atlas.merge.correction import Correction
from atlas.merge.cross_validation import cross_validate, exclusion_radius, fold_count, stations_alone, yearly_shares
from atlas.merge.station_table import observations_of, paired
from atlas.progress import Reporter
from atlas.recipe import MergeSection
from atlas.steps.first_guess import FirstGuess, reference_of
from atlas.steps.network import CheckedNetwork


class Merge(NamedTuple):
    correction: Correction
    network: CheckedNetwork
    radius: float  # km around a station that cross-validation leaves out with it
    pairs: pd.DataFrame  # each measured value beside its estimates
    yearly_shares: np.ndarray


def fit_correction(
    settings: MergeSection, network: CheckedNetwork, guess: FirstGuess, region: Region, reporter: Reporter
) -> Merge:
    model, cells = guess.model, network.cells
    guessed = model.first_guess(cells)
    observations = observations_of(network.means, model.sites(cells, guessed), guessed)
    if settings.aerosol_from_dni:
        if np.isnan(observations.measured[1]).all():
            raise AtlasError("aerosol_from_dni needs stations that measure DNI, and none does. Remove it from [merge].")
        observations = replace(observations, response=model.response(cells))

    radius = settings.exclusion_radius or exclusion_radius(region.area)
    with reporter.stage("Cross-validating", fold_count(observations)) as advance, threadpool_limits(1):
        correction, left_out = Correction(observations), cross_validate(observations, radius, advance)
        pairs = paired(
            network.means,
            model=guessed,
            cross_validated=left_out.values,
            cross_validated_uncertainty=left_out.uncertainty,
            stations_alone=stations_alone(observations, radius),
            reference=reference_of(cells, guessed),
        )
    return Merge(correction, network, radius, pairs, yearly_shares(observations, left_out))
