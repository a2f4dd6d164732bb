"""A finished map in a box, whose theme can be changed; its legend; and the small maps of twelve months."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from atlas.grid.plane import Plane
from atlas.grid.sphere import longitude_near
from atlas.layers import YEAR, Unit
from atlas.publish.maps.basemap import Basemap, Box
from atlas.publish.maps.contours import draw_contours
from atlas.publish.maps.lettering import Lettering
from atlas.publish.maps.relief import draw_relief
from atlas.publish.maps.themes import Scale, Theme
from atlas.publish.pages.edition import Edition
from atlas.publish.pages.style import INK, MUTED, axes_at, width_in_inches
from atlas.quantities import MONTH_NAMES

_CITIES_BEFORE_REGIONS = 8


def basemap_of(edition: Edition) -> Basemap:
    return Basemap(edition.atlas.boundary, edition.features.regions.values(), borders=not edition.own_boundary)


def _mesh(theme: Theme, basemap: Basemap, plane: Plane, stride: int = 1) -> tuple[np.ndarray, np.ndarray]:
    lon, lat = plane.to_degrees(*np.meshgrid(theme.surface.x[::stride], theme.surface.y[::stride]))
    return basemap.projection.project(longitude_near(lon, basemap.projection.centre) if plane.projected else lon, lat)


class View:
    """All but the theme is drawn once, on `figure`. The theme may have a figure of its own, to go `beneath` that."""

    def __init__(
        self, edition: Edition, basemap: Basemap, figure: Figure, box: Box, beneath: Figure | None = None
    ) -> None:
        self._basemap, self._plane = basemap, edition.atlas.description.plane
        self.axes = basemap.draw(figure, box)
        draw_relief(self.axes, basemap, edition.atlas)
        self.lettering = lettering = Lettering(self.axes, basemap)
        lettering.stations(edition.atlas.stations)
        leading = edition.places["own"].sum() + _CITIES_BEFORE_REGIONS
        lettering.places(edition.places[:leading])
        lettering.regions(list(edition.features.regions))
        lettering.places(edition.places[leading:])
        lettering.finish()
        self._taken = shapely.union_all(lettering.taken)
        self._drawn: list[Artist] = []
        if beneath not in (None, figure):
            limits: dict = {"xlim": self.axes.get_xlim(), "ylim": self.axes.get_ylim(), "autoscale_on": False}
            self.axes = axes_at(beneath or figure, *box, aspect="equal", **limits)
            self.axes.set_axis_off()

    def show(self, theme: Theme, period: int) -> Scale:
        self._clear()
        scale, mesh = theme.scale(period), _mesh(theme, self._basemap, self._plane)
        values = theme.surface.values[period]
        self._drawn = draw_contours(self.axes, self._basemap, mesh, values, scale, self._taken, self.lettering.point)
        return scale

    def show_dots(self, places: pd.DataFrame, fills: np.ndarray) -> None:
        self._clear()
        x, y = self._basemap.projection.points(places["lon"], places["lat"]).T
        self._drawn = [
            self.axes.scatter(x, y, 200 if len(x) < 100 else 45, fills, edgecolors=INK, linewidths=0.5, zorder=6.1)
        ]

    def _clear(self) -> None:
        for artist in self._drawn:
            artist.remove()


def draw_legend(bar: Axes, scale: Scale, caption: str, other: Unit | None = None) -> None:
    """With a second row of numbers in the `other` unit."""
    bar.clear()
    bands = ScalarMappable(BoundaryNorm(scale.levels, len(scale.fills)), ListedColormap(scale.fills))
    inches = width_in_inches(bar)
    room = int(inches / (0.14 + 0.065 * max(len(f"{level:g}") for level in scale.levels)))
    ticks = None if scale.shared else scale.levels[:: (len(scale.levels) - 1) // room + 1]
    legend = bar.figure.colorbar(scale.shared or bands, bar, orientation="horizontal", ticks=ticks, drawedges=False)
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


def draw_months(figure: Figure, box: Box, basemap: Basemap, plane: Plane, theme: Theme) -> Scale:
    left, bottom, width, height = box

    def fit(count: int) -> float:
        """The height of a map, with so many side by side."""
        return min((width / count - 0.1) / basemap.aspect, height * count / 12 - 0.25)

    across = max((1, 2, 3, 4, 6, 12), key=fit)
    wide, tall = width / across, min(height * across / 12, fit(across) + 0.45)
    top = bottom + (height + tall * 12 / across) / 2
    scale = theme.scale(slice(YEAR))
    for month, name in enumerate(MONTH_NAMES):
        axes = axes_at(
            figure, left + month % across * wide, top - (month // across + 1) * tall, wide - 0.1, tall - 0.25
        )
        draw_thumbnail(axes, basemap, plane, theme, month, scale)
        axes.set_title(name if wide > 0.8 else name[:3], size=8, pad=3, y=1)
    return scale


def draw_thumbnail(axes: Axes, basemap: Basemap, plane: Plane, theme: Theme, period: int, scale: Scale) -> None:
    ink = 0.3 if basemap.region.length < 6 * basemap.size else 0.12
    axes.add_artist(
        PathPatch(basemap.thumbnail, facecolor="none", edgecolor=INK, linewidth=ink, zorder=3, clip_on=False)
    )
    if np.isfinite(values := theme.surface.values[period, ::2, ::2]).any():
        fills = axes.contourf(*_mesh(theme, basemap, plane, 2), values, scale.levels, colors=scale.fills)
        fills.set_clip_path(basemap.thumbnail, axes.transData)
    west, south, east, north = basemap.region.bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_axis_off()
