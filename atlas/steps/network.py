"""A recipe's region, the stations that can serve it, and the terrain and the model where they stand."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from atlas.errors import AtlasError, listing
from atlas.grid.countries import all_countries
from atlas.grid.plane import DEGREES, Bounds, Plane
from atlas.grid.region import Region, boundary_region, bounds_region, country_region, projected_bounds_region
from atlas.grid.sphere import great_circle, longitude_near
from atlas.merge.aerosol import AerosolResponse
from atlas.merge.correction import Observations
from atlas.provenance import period
from atlas.recipe import GridSection, InputsSection
from atlas.sources.inputs import Inputs, gather_inputs
from atlas.stations.checks.places import checked_heights, position_mistakes, stray_stations
from atlas.stations.network import Network, Reduced, reduce_network
from atlas.steps.first_guess import Model, at_stations

_REACH = 300.0  # km beyond the border, from where a neighbour's station still tells something
_AROUND = 0.08 * np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])  # degrees, to where the relief is sampled


def region_of(settings: GridSection) -> Region:
    if settings.country is not None:
        return country_region(settings.country, far_territories=settings.far_territories)
    if settings.boundary is not None:
        return boundary_region(settings.boundary)
    assert settings.bounds is not None
    if (plane := plane_of(settings)).projected and max(map(abs, settings.bounds)) > 360:
        return projected_bounds_region(settings.bounds, plane)
    return bounds_region(*settings.bounds)


def plane_of(settings: GridSection) -> Plane:
    plane = DEGREES if settings.crs is None else Plane.of(settings.crs)
    if plane.projected and plane.crs.axis_info[0].unit_name != "metre":
        raise AtlasError(f"{plane.crs.name} is not in metres. Choose a crs that is.")
    return plane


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


def photometers_near(depths: pd.DataFrame, region: Region) -> pd.DataFrame:
    depths = depths.assign(lon=longitude_near(depths["lon"], region.shape.centroid.x))
    near = depths[_distance(region, depths["lat"].to_numpy(), depths["lon"].to_numpy()) <= 2 * _REACH]
    if near.empty:
        raise AtlasError(
            f"No AERONET site is within {2 * _REACH:.0f} km of {region.name}. Give nearer ones, or remove aeronet."
        )
    return near


def aerosol_response(observations: Observations, model: Model, cells: xr.Dataset) -> AerosolResponse:
    if np.isnan(observations.measured[1]).all():
        raise AtlasError("aerosol_from_dni needs stations that measure DNI, and none does. Remove it from [merge].")
    return model.response(cells)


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


def reduce_in(
    network: Network, places: pd.DataFrame, inputs: Inputs, model: Model
) -> tuple[Reduced, xr.Dataset, list[str]]:
    """The network's means, the inputs at their stations, and notes."""
    notes: list[str] = []
    if network.settings.qc and places["elevation"].notna().any():
        lat, lon = (
            places[axis].to_numpy() + shifts[:, None] for axis, shifts in zip(("lat", "lon"), _AROUND, strict=True)
        )
        terrain = inputs.fields["elevation"].at(lat.ravel(), lon.ravel()).to_numpy().reshape(lat.shape)
        heights, notes = checked_heights(places, terrain)
        places = places.assign(elevation=heights)

    cells = at_stations(inputs, places)
    modelled = model.physics(cells)
    known = np.isfinite(modelled).all(axis=(0, 1))
    if not known.all():
        notes.append(f"Left out, as the inputs have no values there: {listing(places.index[~known], most=30)}.")
    reduced = reduce_network(network, places[known], modelled[..., known])
    return reduced, cells.isel(place=places.index.get_indexer(reduced.means["station"].unique())), notes + reduced.notes


def starter_around(places: pd.DataFrame) -> tuple[pd.DataFrame, Inputs]:
    """The places with their longitudes numbered alike, and the starter climatology there."""
    places = places.assign(lon=longitude_near(places["lon"], places["lon"].iloc[0]))
    west, south, east, north = bounds = bounds_with(places)
    area = Region("the network", shapely.box(west - 0.01, south - 0.01, east + 0.01, north + 0.01))
    return places, gather_inputs(InputsSection(), area, bounds)


def reduce_alone(network: Network) -> tuple[Reduced, list[str]]:
    """For a network with no atlas around it: the starter climatology gives the terrain and the model."""
    strays = stray_stations(network.places) if network.settings.qc else {}
    for station in strays:
        network.findings.add(
            "position", "all", station, ["all"], "months", int((network.months["station"] == station).sum())
        )
    reduced, _, notes = reduce_in(network, *starter_around(network.places.drop(list(strays))), Model())
    reduced.means["lon"] = network.places["lon"].reindex(reduced.means["station"]).to_numpy()
    return reduced, [*(f"{station} is far from the other stations: {why}." for station, why in strays.items()), *notes]


def years_notes(station_years: tuple[int, int] | None, inputs: Inputs) -> list[str]:
    apart = [
        f"{name} ({origin.period})"
        for name, origin in inputs.origins.items()
        if name in ("cloud_cover", "opaque_cloud", "aod", "precipitable_water")
        and station_years
        and origin.years
        and (origin.years[0] > station_years[1] or origin.years[1] < station_years[0])
    ]
    if not apart or not station_years:
        return []
    return [
        f"The stations' years ({period(station_years)}) do not overlap with those of {listing(apart)}. Near the "
        "stations the atlas describes their years, and far from them the inputs'."
    ]
