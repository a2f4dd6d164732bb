"""Which stations can serve an atlas: those in or near its region, where its inputs have values."""

import numpy as np
import pandas as pd
import shapely

from atlas.errors import AtlasError, listing
from atlas.grid.region import Region
from atlas.grid.sphere import great_circle, longitude_near
from atlas.merge.network import places_of

MOST_STATIONS = 10_000
_REACH = 300.0  # km beyond the border, from where a neighbour's station still tells something


def near_region(means: pd.DataFrame, region: Region) -> tuple[pd.DataFrame, list[str]]:
    """The means of the stations within reach, with longitudes numbered as the region's, and notes on the rest."""
    west, _, east, _ = region.shape.bounds
    means = means.assign(lon=longitude_near(means["lon"], (west + east) / 2))
    places = places_of(means)
    if len(places) > MOST_STATIONS:
        raise AtlasError(
            f"There are {len(places):,} stations; the limit is {MOST_STATIONS:,}. Give those of the region only."
        )
    far = places[_distance(region, places["lat"].to_numpy(), places["lon"].to_numpy()) > _REACH]
    lat, lon = far["lat"].to_numpy(), longitude_near(far["lon"].to_numpy(), 0)

    notes, explained = [], np.zeros(len(far), bool)
    mistakes = {
        "latitude and longitude seem to be swapped": (np.clip(lon, -90, 90), lat),
        "the longitude seems to have the wrong sign": (lat, -lon),
        "the latitude seems to have the wrong sign": (-lat, lon),
        "both coordinates seem to have the wrong sign": (-lat, -lon),
    }
    for mistake, (other_lat, other_lon) in mistakes.items():
        fits = ~explained & (_distance(region, other_lat, longitude_near(other_lon, (west + east) / 2)) < 25)
        if fits.any():
            notes.append(f"Left out, as {mistake}: {listing(far['station'][fits], most=30)}.")
        explained |= fits
    if not explained.all():
        notes.append(
            f"Left out, being over {_REACH:.0f} km from {region.name}: {listing(far['station'][~explained], most=30)}."
        )
    if len(far) == len(places) > 0:
        raise AtlasError(f"No station is in or near {region.name}. {' '.join(notes)} Check their positions.")
    return means[~means["station"].isin(far["station"])], notes


def _distance(region: Region, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Kilometres to the region, roughly."""
    ends = shapely.get_coordinates(shapely.get_point(shapely.shortest_line(region.shape, shapely.points(lon, lat)), 0))
    return np.array(
        [
            great_circle(*np.array([[y], [x], [end[1]], [end[0]]])).item()
            for y, x, end in zip(lat, lon, ends, strict=True)
        ]
    )


def bounds_with(means: pd.DataFrame, bounds: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    """The bounds, widened to hold the stations."""
    west, south, east, north = bounds
    lon, lat = [west, east, *means["lon"]], [south, north, *means["lat"]]
    return min(lon), min(lat), max(lon), max(lat)


def with_model(means: pd.DataFrame, model: np.ndarray) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """The means and the model of the stations where the model has values, and a note on the rest."""
    known = np.isfinite(model).all(axis=(0, 1))
    lost = places_of(means)["station"][~known]
    notes = [f"Left out, as the inputs have no values there: {listing(lost, most=30)}."] if len(lost) else []
    return means[~means["station"].isin(lost)], model[..., known], notes
