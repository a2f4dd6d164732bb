"""The stations' correction to the first guess, and its cross-validation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from atlas.errors import AtlasError, listing
from atlas.grid.region import Region
from atlas.merge.classical import MOST_KRIGED, Interpolation
from atlas.merge.correction import Correction, Merged, Observations
from atlas.merge.cross_validation import cross_validate, exclusion_radius, fold_count, stations_alone, yearly_shares
from atlas.merge.station_table import observations_of, paired
from atlas.progress import Reporter
from atlas.quantities import COMPONENTS, MONTH_NAMES
from atlas.recipe import MergeSection
from atlas.scores import WITH_REMOVED
from atlas.steps.blend import reference_of
from atlas.steps.first_guess import FirstGuess, Model
from atlas.steps.network import CheckedNetwork
from atlas.steps.terrain import shares_in, under_open_sky


class Merge(NamedTuple):
    correction: Correction
    network: CheckedNetwork
    radius: float  # km around a station that cross-validation leaves out with it
    pairs: pd.DataFrame  # each measured value beside its estimates
    yearly_shares: np.ndarray
    unchecked_pairs: pd.DataFrame | None  # the same for means with what quality control removed, if they differ


def fit_correction(
    settings: MergeSection, network: CheckedNetwork, guess: FirstGuess, region: Region, reporter: Reporter
) -> Merge:
    model, cells = guess.model, network.cells
    observations = _observations(settings, network.means, cells, model)
    guessed, shares = observations.model, shares_in(cells)

    radius = settings.exclusion_radius or exclusion_radius(region.area)
    with reporter.stage("Cross-validating", fold_count(observations)) as advance, threadpool_limits(1):
        correction = Correction(observations, settings)
        left_out = cross_validate(observations, radius, settings, advance)
        pairs = paired(
            network.means,
            model=shares * guessed,
            cross_validated=shares * left_out.values,
            cross_validated_uncertainty=shares * left_out.uncertainty,
            stations_alone=shares * stations_alone(observations, radius),
            reference=shares * reference_of(cells, guessed),
        )
        unchecked = _with_removed(settings, network, model, radius, left_out) if network.with_removed.differs else None
    reporter.warn(_fallback_notes(correction))
    return Merge(correction, network, radius, pairs, yearly_shares(observations, left_out), unchecked)


def _observations(settings: MergeSection, means: pd.DataFrame, cells: xr.Dataset, model: Model) -> Observations:
    guessed, sites = model.guess(cells)
    observations = under_open_sky(observations_of(means, sites, guessed), shares_in(cells))
    _check_network(settings, observations)
    return replace(observations, response=model.response(cells)) if settings.aerosol_from_dni else observations


def _with_removed(
    settings: MergeSection, network: CheckedNetwork, model: Model, radius: float, left_out: Merged
) -> pd.DataFrame:
    """The unchecked means beside the cross-validated atlas, which is still fitted to the checked ones alone."""
    means, estimates = network.with_removed.means, shares_in(network.cells) * np.array(left_out)
    lost = means[~means["station"].isin(network.means["station"])].sort_values("station")
    # Stations that lost everything join without values, in folds of their own, so that no other estimate moves.
    everyone = pd.concat([network.means, lost.assign(**dict.fromkeys(COMPONENTS, np.nan))])
    if len(lost):
        cells = xr.concat([network.cells, network.lost_cells], "place")
        observations = _observations(settings, everyone, cells, model)
        more = cross_validate(observations, radius, settings, first_station=estimates.shape[-1])
        estimates = np.concatenate([estimates, shares_in(network.lost_cells) * np.array(more)], axis=-1)
    values, uncertainty = estimates[..., pd.Index(everyone["station"].unique()).get_indexer(means["station"].unique())]
    pairs = paired(means, **{WITH_REMOVED: values, f"{WITH_REMOVED}_uncertainty": uncertainty})
    return pairs.dropna(subset="measured").drop(columns=["observed", "observed_uncertainty"])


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
