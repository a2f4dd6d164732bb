"""The gridded inputs around a region and its stations."""

from dataclasses import replace

import pandas as pd
import shapely

from atlas.grid.plane import Bounds
from atlas.grid.region import Region
from atlas.grid.sphere import longitude_near
from atlas.progress import Reporter
from atlas.recipe import InputsSection, ReferenceSection
from atlas.sources.inputs import Inputs, gather_inputs
from atlas.steps.region import GriddedRegion


def read_inputs(
    settings: InputsSection,
    reference: ReferenceSection,
    region: GriddedRegion,
    places: pd.DataFrame,
    for_pv: bool,
    reporter: Reporter,
) -> Inputs:
    with reporter.stage("Reading inputs"):
        bounds = bounds_with(places, region.grid.bounds_in_degrees(region.shape.centroid.x))
        inputs = gather_inputs(settings, region, bounds, reference)
        reporter.warn(inputs.notes)
    return replace(inputs, for_pv=for_pv)


def bounds_with(places: pd.DataFrame, bounds: Bounds | None = None) -> Bounds:
    """The bounds of the stations, widened to hold other bounds."""
    lon, lat = [*places["lon"], *(bounds or ())[::2]], [*places["lat"], *(bounds or ())[1::2]]
    return min(lon), min(lat), max(lon), max(lat)


def starter_around(places: pd.DataFrame) -> tuple[pd.DataFrame, Inputs]:
    """The places with their longitudes numbered alike, and the starter climatology there."""
    places = places.assign(lon=longitude_near(places["lon"], places["lon"].iloc[0]))
    west, south, east, north = bounds = bounds_with(places)
    area = Region("the network", shapely.box(west - 0.01, south - 0.01, east + 0.01, north + 0.01))
    return places, gather_inputs(InputsSection(), area, bounds)
