"""Stations in their surroundings: which can serve a region, and the terrain and the model where they stand."""

import numpy as np
import pandas as pd
import shapely

from atlas.errors import AtlasError, listing
from atlas.grid.countries import all_countries
from atlas.grid.plane import Bounds
from atlas.grid.region import Region
from atlas.grid.sphere import great_circle, longitude_near
from atlas.modelling import model_at_stations
from atlas.provenance import period
from atlas.recipe import InputsSection
from atlas.sources.inputs import Inputs, gather_inputs
from atlas.stations.checks.places import checked_heights, position_mistakes, stray_stations
from atlas.stations.network import Network, Reduced, reduce_network

_REACH = 300.0  # km beyond the border, from where a neighbour's station still tells something
_AROUND = 0.08 * np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])  # degrees, to where the relief is sampled


def near_region(places: pd.DataFrame, region: Region) -> tuple[pd.DataFrame, list[str]]:
    """The stations within reach, with longitudes numbered as the region's, and notes on the rest."""
    west, _, east, _ = region.shape.bounds
    centre = (west + east) / 2
    places = places.assign(lon=longitude_near(places["lon"], centre))
    lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
    distance = _distance(region, lat, lon)
    # Where latitudes and longitudes are alike, a swap may land a station just offshore.
    swapped = (distance > 25) & (_distance(region, np.clip(lon, -90, 90), longitude_near(lat, centre)) < 1)
    on_land = shapely.dwithin(
        shapely.points(longitude_near(lon, 0), lat)[swapped, None], [c.shape for c in all_countries()], 0.2
    )
    swapped[swapped] = ~on_land.any(axis=1)
    far = places[(distance > _REACH) | swapped]

    notes, explained = [], np.zeros(len(far), bool)
    for mistake, (lat, lon) in position_mistakes(far["lat"].to_numpy(), far["lon"].to_numpy()).items():
        fits = ~explained & (_distance(region, lat, longitude_near(lon, centre)) < 25)
        if fits.any():
            notes.append(f"Left out, as {mistake}: {listing(far.index[fits], most=30)}.")
        explained |= fits
    if not explained.all():
        notes.append(
            f"Left out, being over {_REACH:.0f} km from {region.name}: {listing(far.index[~explained], most=30)}."
        )
    if len(far) == len(places) > 0:
        raise AtlasError(f"No station is in or near {region.name}. {' '.join(notes)} Check their positions.")
    return places.drop(far.index), notes


def _distance(region: Region, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Kilometres to the region, roughly."""
    shapely.prepare(region.shape)
    nearest = shapely.get_coordinates(
        shapely.get_point(shapely.shortest_line(region.shape, shapely.points(lon, lat)), 0)
    )
    pairs = np.column_stack([lat, lon, nearest[:, ::-1]])
    return np.array([great_circle(*pair[:, None]).item() for pair in pairs])


def bounds_with(places: pd.DataFrame, bounds: Bounds | None = None) -> Bounds:
    """The bounds of the stations, widened to hold other bounds."""
    lon, lat = [*places["lon"], *(bounds or ())[::2]], [*places["lat"], *(bounds or ())[1::2]]
    return min(lon), min(lat), max(lon), max(lat)


def reduce_in(network: Network, places: pd.DataFrame, inputs: Inputs) -> tuple[Reduced, np.ndarray, list[str]]:
    """The network's means, the model at their stations on (component, month, station), and notes."""
    notes: list[str] = []
    if network.settings.qc and places["elevation"].notna().any():
        lat, lon = (
            places[axis].to_numpy() + shifts[:, None] for axis, shifts in zip(("lat", "lon"), _AROUND, strict=True)
        )
        terrain = inputs.fields["elevation"].at(lat.ravel(), lon.ravel()).to_numpy().reshape(lat.shape)
        heights, notes = checked_heights(places, terrain)
        places = places.assign(elevation=heights)

    model = model_at_stations(inputs, places)
    known = np.isfinite(model).all(axis=(0, 1))
    if not known.all():
        notes.append(f"Left out, as the inputs have no values there: {listing(places.index[~known], most=30)}.")
    reduced = reduce_network(network, places[known], model[..., known])
    return reduced, model[..., places.index.get_indexer(reduced.means["station"].unique())], notes + reduced.notes


def reduce_alone(network: Network) -> tuple[Reduced, list[str]]:
    """For a network with no atlas around it: the starter climatology gives the terrain and the model."""
    strays = stray_stations(network.places) if network.settings.qc else {}
    for station in strays:
        network.findings.add(
            "position", "all", station, ["all"], "months", int((network.months["station"] == station).sum())
        )
    places = network.places.drop(list(strays))
    places = places.assign(lon=longitude_near(places["lon"], places["lon"].iloc[0]))
    west, south, east, north = bounds = bounds_with(places)
    area = Region("the network", shapely.box(west - 0.01, south - 0.01, east + 0.01, north + 0.01))
    reduced, _, notes = reduce_in(network, places, gather_inputs(InputsSection(), area, bounds))
    reduced.means["lon"] = network.places["lon"].reindex(reduced.means["station"]).to_numpy()
    return reduced, [*(f"{station} is far from the other stations: {why}." for station, why in strays.items()), *notes]


def years_notes(station_years: tuple[int, int] | None, inputs: Inputs) -> list[str]:
    apart = [
        f"{name} ({origin.period})"
        for name, origin in inputs.origins.items()
        if station_years and origin.years and (origin.years[0] > station_years[1] or origin.years[1] < station_years[0])
    ]
    if not apart or not station_years:
        return []
    return [
        f"The stations' years ({period(station_years)}) do not overlap with those of {listing(apart)}. Near the "
        "stations "
        "the atlas describes their years, and far from them the inputs'."
    ]
