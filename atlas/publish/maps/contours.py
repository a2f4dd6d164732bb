"""Filled, labelled contours of one field, inside a region."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet

from atlas.publish.maps.basemap import Basemap
from atlas.publish.maps.themes import Scale

_LABEL_GAP = 34  # points between any two labels
_LABEL_REACH = 11  # points from a label's middle to its end
_LABEL_SPACING = 260  # points along a line


def draw_contours(
    axes: Axes, basemap: Basemap, mesh: np.ndarray, scale: Scale, taken: shapely.Geometry, point: float
) -> list[Artist]:
    """No label covers what is `taken`. `point` is a printer's point in the map's units."""
    if not np.isfinite(values := mesh[2]).any():
        return []
    levels, on_map = scale.levels, axes.transData  # cartopy would look at each path again
    drawn: list[Any] = [axes.contourf(*mesh, levels, colors=scale.fills, zorder=1, transform=on_map)]
    if np.nanmax(values) - np.nanmin(values) > 1e-6 and len(levels) > 2:
        inks = [_ink_on(fill) for fill in (scale.fills[1:] + scale.fills[:-1]) / 2]
        lines = axes.contour(*mesh, levels[1:-1], colors=inks, linewidths=0.35, linestyles="solid", transform=on_map)
        drawn.append(lines)
        decimals = max(0, -int(np.floor(np.log10(levels[1] - levels[0]) + 1e-6)))
        for level, places in _label_places(lines, basemap, taken, point).items():  # or each spot searches all lines
            text = {level: f"{level:z.{decimals}f}"}
            lines.clabel([level], manual=places, fmt=text, fontsize=6.5, inline_spacing=2, zorder=5)
    for contours in drawn:
        contours.set_clip_path(basemap.outline, on_map)
    return drawn


def _ink_on(fill: np.ndarray) -> str:
    return "#33211f" if fill[:3] @ [0.299, 0.587, 0.114] > 0.5 else "#ffffff"


def _label_places(lines: ContourSet, basemap: Basemap, taken: shapely.Geometry, point: float) -> dict[float, list]:
    """By level, spots on the longest lines: inside the region, where the line runs straight, and apart."""
    reach = _LABEL_REACH * point
    by_level = zip(lines.levels, lines.allsegs, strict=True)
    pieces = [(level, shapely.LineString(points)) for level, own in by_level for points in own if len(points) > 3]
    shapely.prepare([basemap.region, taken])
    places, found = np.empty((0, 2)), defaultdict(list)
    for level, piece in sorted(pieces, key=lambda pair: -pair[1].length):
        if piece.length < 3.5 * reach:
            break
        along = np.arange(reach, piece.length - reach, 0.4 * reach)
        before, middle, after = (
            shapely.get_coordinates(piece.interpolate(along + shift)) for shift in (-0.8 * reach, 0, 0.8 * reach)
        )
        straightness = np.hypot(*(after - before).T) / (1.6 * reach)
        inside = np.all([shapely.contains_xy(basemap.region, *points.T) for points in (before, middle, after)], axis=0)
        usable = inside & (straightness > 0.85)
        usable[usable] = ~shapely.dwithin(
            taken, shapely.linestrings(np.stack([before, after], axis=1)[usable]), 5 * point
        )
        for stretch in np.array_split(np.arange(len(along)), int(piece.length / (_LABEL_SPACING * point)) + 1):
            free = stretch[usable[stretch] & (_nearest(middle[stretch], places) > _LABEL_GAP * point)]
            if free.size:
                off_centre = np.abs(free - free.mean()) / len(stretch)
                places = np.vstack([places, middle[free[np.argmax(straightness[free] - 0.1 * off_centre)]]])
                found[level].append(places[-1])
    return found


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - others, axis=-1).min(axis=1, initial=np.inf)
