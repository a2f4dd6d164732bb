"""The stations' correction to the first guess, and its cross-validation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError, listing
from atlas.grid.region import Region
from atlas.merge.classical import MOST_KRIGED, Interpolation
from atlas.merge.correction import Correction, Observations
from atlas.merge.cross_validation import cross_validate, exclusion_radius, fold_count, stations_alone, yearly_shares
from atlas.merge.station_table import observations_of, paired
from atlas.progress import Reporter
from atlas.quantities import COMPONENTS, MONTH_NAMES
from atlas.recipe import MergeSection
from atlas.steps.blend import reference_of
from atlas.steps.first_guess import FirstGuess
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
    guessed, sites = model.guess(cells)
    observations = observations_of(network.means, sites, guessed)
    _check_network(settings, observations)
    if settings.aerosol_from_dni:
        observations = replace(observations, response=model.response(cells))

    radius = settings.exclusion_radius or exclusion_radius(region.area)
    with reporter.stage("Cross-validating", fold_count(observations)) as advance, threadpool_limits(1):
        correction = Correction(observations, settings)
        left_out = cross_validate(observations, radius, settings, advance)
        pairs = paired(
            network.means,
            model=guessed,
            cross_validated=left_out.values,
            cross_validated_uncertainty=left_out.uncertainty,
            stations_alone=stations_alone(observations, radius),
            reference=reference_of(cells, guessed),
        )
    reporter.warn(_fallback_notes(correction))
    return Merge(correction, network, radius, pairs, yearly_shares(observations, left_out))


def _check_network(settings: MergeSection, observations: Observations) -> None:
    if settings.aerosol_from_dni and np.isnan(observations.measured[1]).all():
        raise AtlasError("aerosol_from_dni needs stations that measure DNI, and none does. Remove it from [merge].")
    if settings.first_guess == "none" and not observations.count:
        raise AtlasError('first_guess = "none" interpolates the stations alone, and there are none. Give stations.')
    if settings.method in ("ordinary", "universal") and observations.count > MOST_KRIGED:
        raise AtlasError(
            f"PyKrige takes up to {MOST_KRIGED:,} stations, and these are {observations.count:,}. Remove the method "
            "from [merge]: the default has no such limit."
        )


def _fallback_notes(correction: Correction) -> list[str]:
    where: dict[str, list[str]] = {}
    for component, own in zip(COMPONENTS, correction.interpolators, strict=True):
        fallbacks = own.fallbacks if isinstance(own, Interpolation) else {}
        unmeasured = np.flatnonzero(np.isnan(own.residuals.values).all(axis=1)).tolist()
        if correction.settings.first_guess == "none" and unmeasured:
            fallbacks = fallbacks | {"the model, fitted to the other components, as no station has a value": unmeasured}
        for reason, months in fallbacks.items():
            when = f" in {listing((MONTH_NAMES[month] for month in months), 12)}" * (len(months) < 12)
            where.setdefault(reason, []).append(component.upper() + when)
    return [f"For {'; '.join(fields)}, the atlas falls back on {reason}." for reason, fields in where.items()]
