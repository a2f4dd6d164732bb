"""Several files of one field: which lie in one place, and which are tiles side by side."""

import numpy as np
import xarray as xr

from atlas.errors import AtlasError
from atlas.grid.plane import Bounds
from atlas.grid.regrid import spacing
from atlas.sources.axes import extent


def in_one_place(first: Bounds, second: Bounds) -> bool:
    """Tiles share an edge at most; files of one place share most of it, even if one has a row more."""
    (low, other_low), (high, other_high) = np.array([first, second]).reshape(2, 2, 2).swapaxes(0, 1)
    shared = np.maximum(np.minimum(high, other_high) - np.maximum(low, other_low), 0).prod()
    return bool(shared > 0.55 * min((high - low).prod(), (other_high - other_low).prod()))


def by_place(variables: list[xr.DataArray]) -> list[list[int]]:
    places: dict[Bounds, list[int]] = {}
    for number, own in enumerate(map(extent, variables)):
        place = own if own in places else next((known for known in places if in_one_place(own, known)), own)
        places.setdefault(place, []).append(number)
    return list(places.values())


def on_common_cells(variables: list[xr.DataArray], label: str) -> list[xr.DataArray]:
    """Files of one place, cut to the cells that all of them have."""
    for dim in variables[0].dims[-2:]:
        axes = [variable[dim].to_numpy() for variable in variables]
        if all(np.array_equal(axis, axes[0]) for axis in axes):
            continue
        slack = spacing(axes[0]) / 100
        low, high = max(axis[0] for axis in axes) - slack, min(axis[-1] for axis in axes) + slack
        variables = [variable.sel({dim: slice(low, high)}) for variable in variables]
        common = variables[0][dim].to_numpy()
        if any(v.sizes[dim] != len(common) or np.abs(v[dim].to_numpy() - common).max() > slack for v in variables):
            raise AtlasError(
                f"The files of {label} cover one place with different cells. Check what the pattern matches."
            )
        variables = [variable.assign_coords({dim: common}) for variable in variables]
    return variables


def mosaic(tiles: list[xr.DataArray], label: str) -> xr.DataArray:
    """Tiles of one grid, which may share their edges, joined."""
    if len(tiles) == 1:
        return tiles[0]
    y, x = tiles[0].dims[-2:]
    tiles = [tile.assign_coords({dim: tile[dim].round(6) for dim in (y, x)}) for tile in tiles]
    axes = {dim: np.unique(np.concatenate([tile[dim] for tile in tiles])) for dim in tiles[0].dims}
    if any(tile.dims != tiles[0].dims for tile in tiles) or any(
        np.ptp(np.diff(axes[dim])) > 0.1 * spacing(axes[dim]) for dim in (y, x)
    ):
        raise AtlasError(
            f"The files of {label} are not tiles of one grid, or a row of tiles is missing. Check what the pattern "
            "matches."
        )
    whole = xr.DataArray(
        np.full([len(axis) for axis in axes.values()], np.nan, np.float32),
        axes,
        name=tiles[0].name,
        attrs=tiles[0].attrs,
    )
    for tile in tiles:
        place = np.ix_(*(np.searchsorted(axes[dim], tile[dim]) for dim in tile.dims))
        whole.data[place] = np.where(np.isnan(tile), whole.data[place], tile)
    return whole
