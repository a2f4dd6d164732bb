"""The values of an atlas at sites: those of the cell that each lies in, as a GIS would show them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.grid.sphere import KM_PER_DEGREE, longitude_near
from atlas.quantities import COMPONENTS, MONTHS, yearly_mean
from atlas.store.reader import StoredAtlas

COAST_REACH = 10.0  # km: the built-in coastline can miss a pier, a spit or an islet by this much


class Located(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    offset: np.ndarray  # km to the cell: 0 inside it, and infinite if none is within reach


def locate(atlas: StoredAtlas, lat: np.ndarray, lon: np.ndarray) -> Located:
    """A point on an edge belongs to the cell south or east of it."""
    west, _, east, north = atlas.bounds
    height, width = atlas.shape
    step = atlas.description.resolution
    plane = atlas.description.plane
    x, y = plane.from_degrees(lon, lat) if plane.projected else (longitude_near(lon, (west + east) / 2), lat)
    y, x = np.clip([height - (north - y) / step, (x - west) / step], -1e9, 1e9)
    rows, columns = np.ceil(y - 1e-7).astype(int) - 1, np.floor(x + 1e-7).astype(int)

    has_value = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    has_value[has_value] = np.isfinite(atlas.cells.at("ghi_annual_uncertainty", rows[has_value], columns[has_value]))
    offset = np.zeros(len(lat))
    for site in np.flatnonzero(~has_value):
        rows[site], columns[site], offset[site] = _nearest_cell(atlas, y[site], x[site], lat[site])
    return Located(rows, columns, offset)


def _nearest_cell(atlas: StoredAtlas, y: float, x: float, lat: float) -> tuple[int, int, float]:
    cell_height = atlas.description.resolution * KM_PER_DEGREE
    cell_width = cell_height * max(np.cos(np.radians(lat)), 0.01)
    if atlas.description.plane.projected:
        cell_height = cell_width = atlas.description.resolution / 1000
    rows, columns = (
        slice(max(int(centre - COAST_REACH / size) - 1, 0), max(int(centre + COAST_REACH / size) + 1, 0))
        for centre, size in ((y, cell_height), (x, cell_width))
    )
    near_rows, near_columns = np.nonzero(np.isfinite(atlas.cells.window("ghi", (0, rows, columns))))
    near_rows, near_columns = near_rows + rows.start, near_columns + columns.start
    distances = np.hypot(
        np.maximum(np.abs(near_rows + 0.5 - y) - 0.5, 0) * cell_height,
        np.maximum(np.abs(near_columns + 0.5 - x) - 0.5, 0) * cell_width,
    )
    if not distances.size or distances.min() > COAST_REACH:
        return 0, 0, np.inf
    nearest = distances.argmin()
    return near_rows[nearest], near_columns[nearest], distances[nearest]


def look_up(atlas: StoredAtlas, sites: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Thirteen rows for each site, and notes. Sites outside the atlas have no values; if all are, it is an error."""
    lat, lon = sites["lat"].to_numpy(float), sites["lon"].to_numpy(float)
    rows, columns, offset = locate(atlas, lat, lon)
    found = np.isfinite(offset)
    if not found.any():
        raise AtlasError(_all_outside(atlas, sites))
    notes = []
    if (moved := found & (offset > 0.05)).any():
        names = (f"{name} ({km:.1f} km)" for name, km in zip(sites["site"][moved], offset[moved], strict=True))
        notes.append(f"Just outside the atlas, so the nearest cell is used: {listing(names)}.")
    if not found.all():
        notes.append(f"Outside the atlas, so without values: {listing(sites['site'][~found], most=30)}.")

    def in_cells(layer: str) -> np.ndarray:
        return atlas.cells.at(layer, rows[found], columns[found])

    def thirteen(layer: str, yearly_layer: str | None = None) -> np.ndarray:
        values = np.full((len(sites), 13), np.nan)
        months = np.broadcast_to(in_cells(layer), (12, found.sum()))
        values[found] = np.vstack([months, in_cells(yearly_layer) if yearly_layer else yearly_mean(months)]).T
        return values.ravel().round(3)

    table = sites.loc[sites.index.repeat(13), ["site", "lat", "lon"]].reset_index(drop=True)
    table["month"] = pd.Series([*MONTHS, "year"] * len(sites), dtype=object)
    table = table.assign(**{name: thirteen(name) for name in COMPONENTS})
    table = table.assign(
        **{f"{name}_uncertainty": thirteen(f"{name}_uncertainty", f"{name}_annual_uncertainty") for name in COMPONENTS}
    )
    table["station_distance"] = thirteen("station_distance").round(1) if "station_distance" in atlas.cells else np.nan
    for name in (name for name in COMPONENTS if f"{name}_variability" in atlas.cells):
        table[f"{name}_variability"] = thirteen(f"{name}_variability", f"{name}_annual_variability")
    return table, notes


def _all_outside(atlas: StoredAtlas, sites: pd.DataFrame) -> str:
    lat, lon = sites["lat"].to_numpy(float), sites["lon"].to_numpy(float)
    west, south, east, north = np.round(atlas.boundary.bounds, 2) if atlas.description.plane.projected else atlas.bounds
    subject = f"Latitude {lat[0]:g}, longitude {lon[0]:g} is" if len(sites) == 1 else f"All {len(sites)} sites are"
    swapped = np.isfinite(locate(atlas, np.clip(lon[:20], -90, 90), lat[:20]).offset).any()
    cure = (
        "Latitude and longitude seem to be swapped." if swapped else "Check the position (south and west are negative)."
    )
    return (
        f"{subject} outside the atlas of {atlas.description.region}, which lies within latitudes "
        f"{south:g} to {north:g} and longitudes {west:g} to {east:g}. {cure}"
    )
