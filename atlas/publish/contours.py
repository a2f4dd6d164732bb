"""Filled, labelled contours of one field, inside a region."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.contour import ContourSet

from atlas.publish.basemap import Basemap

_MOST_BANDS = 11
_ROUND_STEPS = [step * 10.0**power for power in range(-2, 4) for step in (1, 2, 5)]
_LABEL_GAP = 0.075  # of the map's size, between any two labels
_LABEL_SPACING = 0.55  # of the map's size, along a line


def round_levels(values: np.ndarray) -> np.ndarray:
    """Evenly spaced round levels that enclose the values. A few extreme cells do not widen the step."""
    low, usual_low, usual_high, high = np.nanpercentile(values, [0, 1, 99, 100])
    span = max(usual_high - usual_low, (high - low) / 2.5)
    step = next(step for step in _ROUND_STEPS if span <= _MOST_BANDS * step)
    return step * np.arange(np.floor(low / step - 1e-6), np.floor(high / step + 1e-6) + 2)


def draw_contours(
    axes: GeoAxes,
    basemap: Basemap,
    mesh: Sequence[np.ndarray],
    values: np.ndarray,
    colours: ScalarMappable,
    keep_clear: np.ndarray,
) -> list[Artist]:
    """Each band takes the scale's colour at its middle. No label covers a point of `keep_clear`."""
    levels = round_levels(values)
    fills = colours.to_rgba((levels[1:] + levels[:-1]) / 2)
    drawn: list[Any] = [axes.contourf(*mesh, values, levels, colors=fills, zorder=1, transform=axes.transData)]
    if np.nanmax(values) - np.nanmin(values) > 1e-6 and len(levels) > 2:
        inks = [_ink_on(fill) for fill in colours.to_rgba(levels[1:-1])]
        lines = axes.contour(
            *mesh,
            values,
            levels[1:-1],
            colors=inks,
            linewidths=0.4,
            zorder=2,
            linestyles="solid",
            transform=axes.transData,
        )
        drawn.append(lines)
        if places := _label_places(lines, basemap, keep_clear):
            decimals = max(0, -int(np.floor(np.log10(levels[1] - levels[0]) + 1e-6)))
            ContourSet.clabel(lines, manual=places, fmt=f"%.{decimals}f", fontsize=7, inline_spacing=2, zorder=5)
    for contours in drawn:
        contours.set_clip_path(basemap.outline, axes.transData)
    return drawn


def _ink_on(fill: np.ndarray) -> str:
    return "#33211f" if fill[:3] @ [0.299, 0.587, 0.114] > 0.5 else "#ffffff"


def _label_places(lines: ContourSet, basemap: Basemap, keep_clear: np.ndarray) -> list[tuple[float, float]]:
    """Spots on the longest lines: inside the region, where the line runs straight, and apart."""
    size = basemap.size
    pieces = [shapely.LineString(points) for level in lines.allsegs for points in level if len(points) > 3]
    shapely.prepare(basemap.region)
    places = np.empty((0, 2))
    for piece in sorted(pieces, key=lambda piece: -piece.length):
        if piece.length < 0.07 * size:
            break
        along = np.arange(0.025 * size, piece.length - 0.025 * size, 0.01 * size)
        before, middle, after = (
            shapely.get_coordinates(piece.interpolate(along + shift * size)) for shift in (-0.02, 0, 0.02)
        )
        straightness = np.hypot(*(after - before).T) / (0.04 * size)
        inside = np.mean([shapely.contains_xy(basemap.region, *points.T) for points in (before, middle, after)], axis=0)
        usable = (inside > 0.9) & (straightness > 0.8) & (_nearest(middle, keep_clear) > 0.025 * size)
        for stretch in np.array_split(np.arange(len(along)), int(piece.length / (_LABEL_SPACING * size)) + 1):
            free = stretch[usable[stretch] & (_nearest(middle[stretch], places) > _LABEL_GAP * size)]
            if free.size:
                off_centre = np.abs(free - free.mean()) / len(stretch)
                places = np.vstack([places, middle[free[np.argmax(straightness[free] - 0.1 * off_centre)]]])
    return [(x, y) for x, y in places]


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - others, axis=-1).min(axis=1, initial=np.inf)
