"""Positions and heights that cannot be right."""

import numpy as np
import pandas as pd

from atlas.grid.sphere import great_circle

_HEIGHT_TOLERANCE = 250.0  # m, on level ground
_LONELY, _AMONG = 1000.0, 400.0  # km


def position_mistakes(lat: np.ndarray, lon: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The usual slips, each with the position that would have been meant."""
    lon = (lon + 180) % 360 - 180
    return {
        "latitude and longitude seem to be swapped": (np.clip(lon, -90, 90), lat),
        "the longitude seems to have the wrong sign": (lat, -lon),
        "the latitude seems to have the wrong sign": (-lat, lon),
        "both coordinates seem to have the wrong sign": (-lat, -lon),
    }


def stray_stations(places: pd.DataFrame) -> dict[str, str]:
    """Stations far from a compact network that one slip would put inside it, with that slip."""
    lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
    distances = great_circle(lat, lon, lat, lon)
    lonely = (distances < _LONELY).sum(axis=1) == 1
    if not 0 < lonely.sum() <= len(places) / 3:
        return {}
    # In a sparse network, a station's true place may be far from all the others.
    spacing = np.median(np.partition(distances[~lonely], 1, axis=1)[:, 1])
    reach = np.clip(3 * spacing, _AMONG, _LONELY)
    strays: dict[str, str] = {}
    for mistake, meant in position_mistakes(lat[lonely], lon[lonely]).items():
        fits = (great_circle(*meant, lat[~lonely], lon[~lonely]) < reach).any(axis=1)
        strays = dict.fromkeys(places.index[lonely][fits], mistake) | strays
    return strays


def checked_heights(places: pd.DataFrame, terrain: np.ndarray) -> tuple[pd.Series, list[str]]:
    """Stated heights, NaN where the terrain rules them out, and notes.

    `terrain` is on (sample, place): the ground at each station, and then around it. Coarse terrain
    flattens peaks and valleys, so the tolerance grows with the relief.
    """
    lowest, highest = terrain.min(axis=0), terrain.max(axis=0)
    tolerance = _HEIGHT_TOLERANCE + (highest - lowest) * np.array([[0.5], [1.5]])
    stated = places["elevation"]
    wrong = (stated < lowest - tolerance[0]) | (stated > highest + tolerance[1])
    notes = [
        f"{name} is said to be at a height of {height:.0f} m, but the terrain there is at about {ground:.0f} m, "
        "which is used instead. Check its height and position."
        for name, height, ground in zip(places.index[wrong], stated[wrong], terrain[0][wrong], strict=True)
    ]
    return stated.mask(wrong), notes
