"""The three measured networks and the grids that accuracy is scored on. SOLAR_ATLAS_TEST_DATA names their folder."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from atlas.grid.region import Region
from atlas.merge.station_table import by_month
from atlas.quantities import COMPONENTS
from atlas.recipe import InputsSection, ReferenceSection, load_stations
from atlas.sources.inputs import gather_inputs
from atlas.stations.files import collect
from atlas.stations.network import read_network
from atlas.steps.first_guess import at_stations
from atlas.steps.inputs import bounds_with
from atlas.steps.network import reduce_alone

# The files, the months that a station needs, and whether it is scored on values that passed quality control.
NETWORKS = {
    "K.A.CARE": ("kacare", 24, False),
    "GEBA": ("geba_north_america.csv", 60, False),
    "Brazil": ("brazil_inmet_daily_2017.csv", 10, True),
}


@dataclass(frozen=True)
class Network:
    means: pd.DataFrame  # as a build gets them, after quality control
    truth: np.ndarray  # each calendar month's median over the years, on (component, month, station)
    grids: xr.Dataset  # ERA5 and MERRA-2 at the stations, with NASA SSE as the reference
    starter: xr.Dataset


@cache
def load(name: str) -> Network:
    data = Path(os.environ["SOLAR_ATLAS_TEST_DATA"])
    files, least_months, checked = NETWORKS[name]
    network = read_network(collect(load_stations(None, {"files": [data / "stations" / files]})))
    reduced, _ = reduce_alone(network)
    months = reduced.months if checked else network.months
    counts = months.groupby("station")["ghi"].count()
    places = network.places.loc[counts.index[counts >= least_months]]

    every = pd.MultiIndex.from_product([places.index, range(1, 13)], names=["station", "month"])
    truth = months.groupby(["station", "month"])[list(COMPONENTS)].median().reindex(every).reset_index()
    means = reduced.means.set_index(["station", "month"]).reindex(every).reset_index()

    air = dict.fromkeys(
        ["aod", "angstrom_exponent", "precipitable_water", "ozone", "albedo"], data / "grids/merra2_atmosphere.nc"
    )
    grids = InputsSection.model_validate({"cloud_cover": data / "grids/era5_cloud_cover.nc", **air})
    reference = ReferenceSection.model_validate({"ghi": data / "grids/nasa_sse_ghi.nc"})
    area = Region(name, shapely.box(*bounds_with(places)))
    own, starter = (
        at_stations(gather_inputs(entries, area, area.shape.bounds, reference), places)
        for entries in (grids, InputsSection())
    )
    return Network(means, by_month(truth, list(COMPONENTS)), own, starter)


def errors(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Of one component, in % of its measured mean, where it is measured."""
    return (100 * (estimate - truth) / np.nanmean(truth))[np.isfinite(truth)]
