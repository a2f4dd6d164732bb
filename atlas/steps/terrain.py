"""The terrain that shades an atlas, and the shade in which its stations measure."""

from dataclasses import replace

import numpy as np
import xarray as xr

from atlas.errors import listing
from atlas.merge.correction import Observations
from atlas.quantities import yearly_mean
from atlas.sources.terrain import Terrain
from atlas.terrain.light import shaded

_LEAST_SHARE = 0.2  # with less of the open sky's light, a value says nothing of it
_DOUBT = 0.25  # of the light that is taken as shaded: a position is seldom exact
_WORTH_A_NOTE = 0.02


def with_shade(cells: xr.Dataset, modelled: np.ndarray, terrain: Terrain | None) -> xr.Dataset:
    """The inputs at some stations, with the share of the open sky's light that `shares_in` reads."""
    if terrain is None or not cells.sizes["place"]:
        return cells
    lat, lon = cells["lat"].to_numpy(), cells["lon"].to_numpy()
    light = shaded(lat, modelled, cells["albedo"].to_numpy(), terrain.shade_at(lat, lon))
    shares = np.divide(light, modelled, out=np.ones_like(light), where=modelled > 1e-6)
    return cells.assign(unshaded_share=(("component", "month", "place"), shares))


def shares_in(cells: xr.Dataset) -> np.ndarray:
    """On (component, month, place), or 1."""
    return cells["unshaded_share"].to_numpy() if "unshaded_share" in cells else np.ones(1, np.float32)


def under_open_sky(observations: Observations, shares: np.ndarray) -> Observations:
    usable = np.where(shares > _LEAST_SHARE, shares, np.nan)
    measured = observations.measured / usable
    uncertainty = np.hypot(observations.uncertainty, _DOUBT * (measured - observations.measured)) / usable
    return replace(observations, measured=measured, uncertainty=uncertainty)


def shade_notes(cells: xr.Dataset, modelled: np.ndarray, names: list[str]) -> list[str]:
    lost = 1 - yearly_mean((shares_in(cells) * modelled)[0]) / yearly_mean(modelled[0])
    named = [f"{name} ({share:.0%})" for name, share in zip(names, lost, strict=True) if share > _WORTH_A_NOTE]
    note = f"The terrain takes GHI from {listing(named, most=30)}. The merge allows for it, so check these positions."
    return [note] if named else []
