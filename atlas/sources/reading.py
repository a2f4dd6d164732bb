"""A user's file as a checked Field."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from atlas.errors import AtlasError
from atlas.grid.regrid import fill_from_nearest, spacing
from atlas.provenance import Origin, checksum
from atlas.quantities import INPUTS, Quantity
from atlas.recipe import InputFile
from atlas.sources.axes import Bounds, crop, extent, name_axes
from atlas.sources.climatology import Years, monthly_means
from atlas.sources.field import Field, in_memory_if_small
from atlas.sources.files import find_variable, open_grid_file, variables_for
from atlas.sources.units import in_our_unit

COLUMN_QUANTITIES = ("aod", "precipitable_water")  # these depend on the height of the ground below
_GAP_REACH = 3  # source cells


class Reading(NamedTuple):
    field: Field
    notes: list[str]
    also_holds: list[str]  # other inputs that the file has


def read_field(quantity: Quantity, entry: InputFile, region: shapely.Geometry, bounds: Bounds) -> Reading:
    """The quantity within `bounds`. It must cover the region; beyond that it may end."""
    dataset = open_grid_file(entry.path)
    variable = find_variable(dataset, quantity, entry.variable, entry.path)
    label = str(entry.path) if len(dataset.data_vars) == 1 else f"'{variable.name}' in {entry.path}"
    values, years = _settled(variable, quantity, entry.unit, label, bounds)
    _check_extent(values, region, label)
    values, notes = _with_small_gaps_filled(in_memory_if_small(values), region, label)
    if values.ndim == 2 and quantity.name != "elevation":
        notes.append(f"{label} has one layer, which is used for all 12 months.")
    if quantity.name == "aod":
        values = values.assign_attrs(wavelength=550.0)

    origin = Origin(entry.path.name, years or _years_in_title(dataset), False, str(variable.name), checksum(entry.path))
    field = Field(values, origin)
    heights = variables_for(dataset, INPUTS["elevation"])
    if quantity.name in COLUMN_QUANTITIES and heights:
        height, _ = _settled(dataset[heights[0]], INPUTS["elevation"], None, f"'{heights[0]}' in {entry.path}", bounds)
        field = replace(field, height=Field(in_memory_if_small(height.fillna(0)), origin))
    return Reading(field, notes, [name for name, other in INPUTS.items() if variables_for(dataset, other)])


def _settled(
    variable: xr.DataArray, quantity: Quantity, unit: str | None, label: str, bounds: Bounds
) -> tuple[xr.DataArray, Years | None]:
    unit = unit or str(variable.attrs.get("units", "")).strip()
    values = in_our_unit(crop(name_axes(variable, label), bounds), quantity, unit, label)
    monthly, years = monthly_means(values, label)
    if quantity.name == "elevation" and "month" in monthly.dims:
        monthly = monthly.mean("month")
    return monthly.assign_attrs(values.attrs), years


def _years_in_title(dataset: xr.Dataset) -> Years | None:
    found = re.search(r"\b((?:19|20)\d\d)\s*(?:-|–|to)\s*((?:19|20)\d\d)\b", str(dataset.attrs.get("title", "")))
    return (int(found[1]), int(found[2])) if found else None


def _check_extent(values: xr.DataArray, region: shapely.Geometry, label: str) -> None:
    west, south, east, north = extent(values)
    needed = region.bounds
    lon_slack, lat_slack = (spacing(values[axis].to_numpy()) / 2 for axis in ("lon", "lat"))
    short = {
        f"west of {west:g}°": west - needed[0] > lon_slack,
        f"south of {south:g}°": south - needed[1] > lat_slack,
        f"east of {east:g}°": needed[2] - east > lon_slack,
        f"north of {north:g}°": needed[3] - north > lat_slack,
    }
    if any(short.values()):
        raise AtlasError(
            f"{label} does not cover the region: it has nothing {' or '.join(side for side in short if short[side])}. "
            f"The region spans longitudes {needed[0]:.2f} to {needed[2]:.2f} and latitudes {needed[1]:.2f} to "
            f"{needed[3]:.2f}; give a file that covers it."
        )


def _with_small_gaps_filled(
    values: xr.DataArray, region: shapely.Geometry, label: str
) -> tuple[xr.DataArray, list[str]]:
    if values.chunks or not values.isnull().any():
        return values, []
    filled = values.copy(data=fill_from_nearest(values.to_numpy(), _GAP_REACH))
    changed = (values.isnull() & filled.notnull()).to_numpy().reshape(-1, *values.shape[-2:]).any(axis=0)
    rows, columns = np.nonzero(changed)
    shapely.prepare(region)
    near = shapely.points(values["lon"].to_numpy()[columns], values["lat"].to_numpy()[rows])
    count = np.count_nonzero(shapely.dwithin(region, near, spacing(values["lat"].to_numpy())))
    return filled, [
        f"{label} has no data in {count} cells in or at the region; they were filled from the nearest cells."
    ] * bool(count)
