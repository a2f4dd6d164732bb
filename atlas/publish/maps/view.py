"""A finished map in a box, whose theme can be changed; its legend; and the small maps of twelve months."""

import numpy as np
import pandas as pd
import shapely
from cartopy.crs import Projection
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from atlas.layers import YEAR, Unit
from atlas.publish.maps.basemap import Basemap
from atlas.publish.maps.contours import draw_contours
from atlas.publish.maps.lettering import Lettering
from atlas.publish.maps.projection import equal_area, named_projection, project
from atlas.publish.maps.relief import draw_relief
from atlas.publish.maps.themes import Scale, Theme
from atlas.publish.pages.edition import Edition
from atlas.publish.pages.style import INK, MUTED, Box, width_in_inches
from atlas.quantities import MONTH_NAMES

_CITIES_BEFORE_REGIONS = 8


def basemap_of(edition: Edition, projection: Projection | None = None) -> Basemap:
    region, plane = edition.atlas.boundary, edition.atlas.description.plane
    if projection is None:
        projection = equal_area(region) if edition.projection is None else named_projection(edition.projection, region)
    return Basemap(region, projection, plane, edition.features.regions.values(), borders=not edition.own_boundary)


class View:
    """All but the theme is drawn once, on `axes`. The theme may have axes of its own, on a page `beneath`."""

    def __init__(self, edition: Edition, basemap: Basemap, axes: GeoAxes, beneath: GeoAxes | None = None) -> None:
        self._basemap, self._axes = basemap, beneath or axes
        basemap.draw(axes)
        draw_relief(axes, basemap, edition.atlas)
        lettering = Lettering(axes, basemap)
        lettering.stations(edition.atlas.stations)
        leading = edition.places["own"].sum() + _CITIES_BEFORE_REGIONS
        lettering.places(edition.places[:leading])
        lettering.regions(list(edition.features.regions))
        lettering.places(edition.places[leading:])
        self._taken, self._point = shapely.union_all(lettering.taken), lettering.point
        self._drawn: list[Artist] = []
        if beneath:
            basemap.frame(beneath)
            beneath.set_frame_on(False)

    def show(self, theme: Theme, period: int) -> Scale:
        self._clear()
        scale, mesh = theme.scale(period), self._basemap.mesh(theme.surface, period)
        self._drawn = draw_contours(self._axes, self._basemap, mesh, scale, self._taken, self._point)
        return scale

    def show_dots(self, places: pd.DataFrame, fills: np.ndarray) -> None:
        self._clear()
        x, y = project(self._basemap.projection, places["lon"], places["lat"]).T
        size = 200 if len(x) < 100 else 45
        self._drawn = [self._axes.scatter(x, y, size, fills, edgecolors=INK, linewidths=0.5, zorder=6.1)]

    def _clear(self) -> None:
        for artist in self._drawn:
            artist.remove()


def draw_legend(bar: Axes, scale: Scale, caption: str, other: Unit | None = None) -> None:
    """With a second row of numbers in the `other` unit."""
    bar.clear()
    inches = width_in_inches(bar)
    room = int(inches / (0.14 + 0.065 * max(len(f"{level:g}") for level in scale.levels)))
    ticks = None if scale.shared else scale.levels[:: (len(scale.levels) - 1) // room + 1]
    legend = bar.figure.colorbar(scale.shared or scale.bands, bar, orientation="horizontal", ticks=ticks)
    if legend.solids is not None:
        legend.solids.set(rasterized=False, edgecolor="face")
    bar.tick_params(labelsize=7.5, length=2, pad=2)
    bar.annotate(caption, (1, 0), (14, -4), "axes fraction", "offset points", va="top", size=7.5)
    if scale.shared:
        low, high = np.clip(scale.levels[[0, -1]], *scale.shared.get_clim())
        bar.plot(
            [low, low, high, high],
            [1.1, 1.5, 1.5, 1.1],
            color=INK,
            lw=1,
            clip_on=False,
            transform=bar.get_xaxis_transform(),
        )
        bar.annotate(
            "The bracket spans this map.", (1, 1), (14, 0), "axes fraction", "offset points", size=7, color=MUTED
        )
    elif other:
        low, high = scale.levels[[0, -1]] * other.factor
        for value in MaxNLocator(int(2 * inches), steps=[1, 2, 5, 10]).tick_values(low, high):
            if low <= value <= high:
                place = (value - low) / (high - low)
                bar.plot([place, place], [1, 1.2], color=INK, lw=0.6, clip_on=False, transform=bar.transAxes)
                bar.text(place, 1.4, f"{value:g}", size=7.5, ha="center", transform=bar.transAxes)
        bar.annotate(other.name, (1, 1.4), (14, 0), "axes fraction", "offset points", size=7.5)


def draw_months(figure: Figure, box: Box, basemap: Basemap, theme: Theme) -> Scale:
    left, bottom, width, height = box

    def fit(count: int) -> float:
        """The height of a map, with so many side by side."""
        return min((width / count - 0.1) / basemap.aspect, height * count / 12 - 0.25)

    across = max((1, 2, 3, 4, 6, 12), key=fit)
    wide, tall = width / across, min(height * across / 12, fit(across) + 0.45)
    top = bottom + (height + tall * 12 / across) / 2
    scale = theme.scale(slice(YEAR))
    for month, name in enumerate(MONTH_NAMES):
        place = left + month % across * wide, top - (month // across + 1) * tall, wide - 0.1, tall - 0.25
        axes = draw_thumbnail(figure, place, basemap, theme, month, scale)
        axes.set_title(name if wide > 0.8 else name[:3], size=8, pad=3, y=1)
    return scale


def draw_thumbnail(figure: Figure, box: Box, basemap: Basemap, theme: Theme, period: int, scale: Scale) -> GeoAxes:
    west, south, east, north = basemap.region.bounds
    axes = basemap.axes(figure, box)
    axes.set(xlim=(west, east), ylim=(south, north), frame_on=False)
    ink = 0.3 if basemap.region.length < 6 * basemap.size else 0.12
    axes.add_artist(PathPatch(basemap.thumbnail, fill=False, ec=INK, lw=ink, zorder=3, clip_on=False))
    x, y, values = basemap.mesh(theme.surface, period)[:, ::2, ::2]
    if np.isfinite(values).any():
        fills = axes.contourf(x, y, values, scale.levels, colors=scale.fills, transform=axes.transData)
        fills.set_clip_path(basemap.thumbnail, axes.transData)
    return axes
