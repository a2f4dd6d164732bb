"""A site's shaded layers under its own horizon, in place of the means over its cell."""

from collections.abc import Callable
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from atlas.errors import listing
from atlas.grid.plane import Bounds
from atlas.layers import LAYERS, SLOPE_LAYERS
from atlas.quantities import COMPONENTS
from atlas.recipe import InputFile, LayersSection
from atlas.sources.terrain import Terrain, read_terrain
from atlas.steps.further_layers import Derivation
from atlas.steps.inputs import bounds_with
from atlas.steps.site_climates import cells_around
from atlas.store.layout import TERRAIN_FILE
from atlas.store.lookup import locate, thirteen_rows
from atlas.store.stored_atlas import StoredAtlas
from atlas.terrain.horizon import Horizon
from atlas.terrain.shade import Shade, shade_of

_NEEDED = ["albedo", "temperature", "elevation", "temperature_height"]
_KEPT: WeakKeyDictionary[StoredAtlas, Terrain] = WeakKeyDictionary()


def shaded_sites(
    atlas: StoredAtlas, values: pd.DataFrame, dem: Path | None, surveyed: Horizon | None
) -> tuple[pd.DataFrame, list[str], Callable[[int], Horizon | None]]:
    """A lookup's values in each site's own shade, notes, and the horizons. `surveyed` is that of a single site."""
    sites = values[::13]
    lat, lon, own = sites["lat"].to_numpy(float), sites["lon"].to_numpy(float), sites["ghi"].notna().to_numpy().copy()
    notes, shade = [], None
    if dem is not None:
        terrain = _terrain(atlas, dem, bounds_with(sites[own]))
        beyond = own.copy()
        beyond[own] = ~terrain.covers(lat[own], lon[own])
        if beyond.any():
            notes.append(f"{dem.name} has no terrain at {listing(sites['site'][beyond])}, to give a horizon there.")
        if (covered := own & ~beyond).any():
            own, shade = covered, terrain.shade_at(lat[covered], lon[covered])
    sloping = shade is not None

    def horizon_of(site: int) -> Horizon | None:
        return terrain.horizon_at(lat[site], lon[site]) if surveyed is None and sloping and own[site] else surveyed

    if surveyed is not None:
        ground = (shade.slope.item(), np.nan_to_num(shade.aspect.item())) if shade else ()
        shade = shade_of(surveyed, lat[0], *ground)
    return _with_shade(atlas, values, own, shade, sloping) if shade else values, notes, horizon_of


def _terrain(atlas: StoredAtlas, dem: Path, bounds: Bounds) -> Terrain:
    """The atlas's own stays open, since a web page asks for one site after another."""
    if dem != atlas.folder / TERRAIN_FILE:
        return read_terrain(InputFile(path=dem), bounds)
    if atlas not in _KEPT:
        _KEPT[atlas] = read_terrain(InputFile(path=dem), atlas.boundary.bounds)
    return _KEPT[atlas]


def _with_shade(atlas: StoredAtlas, values: pd.DataFrame, own: np.ndarray, shade: Shade, sloping: bool) -> pd.DataFrame:
    """`own` is true for the sites that `shade` is of, and `sloping` if it knows their ground."""
    lat, lon = (values[axis].to_numpy(float)[::13][own] for axis in ("lat", "lon"))
    rows, columns, _ = locate(atlas, lat, lon)
    kinds = ("", "_annual_uncertainty", "_annual_variability")
    names = [name for c in COMPONENTS for kind in kinds if (name := c + kind) in atlas.cells]
    settings = LayersSection.model_construct(**atlas.description.recipe.get("layers", {}))
    cells = cells_around(atlas, rows, columns, _NEEDED)
    derived = dict(
        Derivation(settings, None, cells, {name: atlas.cells.at(name, rows, columns) for name in names}, shade).layers()
    )

    values, in_table = values.copy(), own.repeat(13)
    for layer in (layer for name, layer in LAYERS.items() if name in derived):
        if sloping or layer not in SLOPE_LAYERS:
            values.loc[in_table, layer.name] = thirteen_rows(layer, [derived[name] for name in layer.variables]).ravel()
    last = [name for name in ("nearest_station", "p90_includes_variability") if name in values]
    first = [name for name in values if name not in LAYERS and name not in last]
    return values[first + [name for name in LAYERS if name in values] + last]
