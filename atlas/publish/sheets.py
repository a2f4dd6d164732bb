"""Map sheets: a page for one layer of a theme, or for its twelve months."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch

from atlas.grid.countries import BORDERS_CREDIT
from atlas.publish.basemap import STATION_MARKER, Basemap
from atlas.publish.contours import draw_contours, round_levels
from atlas.publish.style import A4, DAILY_UNIT, INK, MARGIN, MUTED, axes_at, shortened, text_at, wrapped
from atlas.publish.themes import DIFFERENCE_COLOURS, YEAR, Theme
from atlas.quantities import DAYS_IN_YEAR, MONTH_NAMES
from atlas.store.reader import StoredAtlas

_FOOTNOTE_SIZE = 6.2


class _Frame:
    """A page with its title, heading, colour bar and footnote, and a box in inches for the rest."""

    def __init__(self, atlas: StoredAtlas, title: str, landscape: bool) -> None:
        width, height = A4[::-1] if landscape else A4
        self.figure = figure = Figure(figsize=(width, height))
        inner = width - 2 * MARGIN
        footnote = wrapped(" ".join([*atlas.description.basis, BORDERS_CREDIT]), inner, _FOOTNOTE_SIZE)
        text_at(figure, MARGIN, 0.4, footnote, size=_FOOTNOTE_SIZE, color=MUTED, va="bottom", linespacing=1.3)
        legend = 0.95 + 0.12 * (footnote.count("\n") + 1)
        text_at(figure, MARGIN, height - 0.55, shortened(title, int(inner * 12)), size=10, color=MUTED)
        self.heading = text_at(figure, MARGIN, height - 0.88, "", size=15, weight="bold")
        self.period = text_at(figure, width - MARGIN, height - 0.88, "", size=15, ha="right")
        self.span = text_at(figure, width - MARGIN, legend + 0.06, "", size=8, ha="right", va="top", linespacing=1.4)
        self.bar = axes_at(figure, MARGIN + 0.3, legend, inner * 0.55, 0.15)
        self.box = MARGIN + 0.3, legend + 0.55, inner - 0.3, height - 1.6 - legend
        self.key_place = 1 - MARGIN / width, (legend + 0.18) / height

    def label(self, heading: str, colours: ScalarMappable, caption: str) -> None:
        self.heading.set_text(heading)
        self.bar.clear()
        self.figure.colorbar(colours, self.bar, orientation="horizontal").set_label(caption, size=8)


class Sheets:
    """The base map is drawn once; only the theme and the captions change from page to page."""

    def __init__(self, atlas: StoredAtlas, title: str) -> None:
        self._atlas, self._title = atlas, title
        self._basemap = Basemap(atlas.boundary)
        self._frame = frame = _Frame(atlas, title, self._basemap.aspect > 1.2)
        self._axes = self._basemap.draw(frame.figure, frame.box, atlas.stations)
        self._stations = np.column_stack(self._basemap.project(*atlas.stations[["lon", "lat"]].to_numpy(float).T))
        if len(self._stations):
            key = Line2D([], [], label="Station", **STATION_MARKER)  # type: ignore[arg-type]
            frame.figure.legend(
                handles=[key],
                loc="center right",
                borderpad=0,
                borderaxespad=0,
                handletextpad=0,
                bbox_to_anchor=frame.key_place,
            )

    def _mesh(self, theme: Theme) -> tuple[np.ndarray, np.ndarray]:
        return self._basemap.project(
            *self._atlas.description.plane.to_degrees(*np.meshgrid(theme.surface.x, theme.surface.y))
        )

    def maps(self, theme: Theme, layers: Iterable[int]) -> Iterator[Figure]:
        """A page for each layer. It lasts until the next is asked for."""
        frame, surface, mesh = self._frame, theme.surface, self._mesh(theme)
        frame.label(theme.heading, theme.colours, f"{theme.unit}; the bracket spans this map")
        (bracket,) = frame.bar.plot(
            [], [], color=INK, linewidth=1, clip_on=False, transform=frame.bar.get_xaxis_transform()
        )
        for layer in layers:
            low, high = surface.lowest[layer], surface.highest[layer]
            span = f"{low:.1f} to {high:.1f} {theme.unit}"
            if theme.unit == DAILY_UNIT:
                total = f"\n{low * DAYS_IN_YEAR:.0f} to {high * DAYS_IN_YEAR:.0f} kWh/m²/year" * (layer == YEAR)
                span = f"{low:.2f} to {high:.2f} {DAILY_UNIT}{total}" if high > 0 else "The sun does not rise"
            frame.span.set_text(span)
            frame.period.set_text("" if len(surface.values) == 1 else [*MONTH_NAMES, "Year"][layer])
            bracket.set_data(np.clip([low, low, high, high], *theme.colours.get_clim()), [1.1, 1.5, 1.5, 1.1])
            drawn = draw_contours(self._axes, self._basemap, mesh, surface.values[layer], theme.colours, self._stations)
            yield frame.figure
            for artist in drawn:
                artist.remove()

    def biases(self, component: str, stations: pd.DataFrame) -> Iterator[Figure]:
        """A page with each station's `bias_percent` as a coloured dot."""
        reach = max(math.ceil(stations["bias_percent"].abs().quantile(0.98)), 1)
        colours, frame = ScalarMappable(Normalize(-reach, reach), DIFFERENCE_COLOURS), self._frame
        frame.label(
            f"Cross-validated bias of {component.upper()}",
            colours,
            "% of the station's mean; red where the atlas is too high",
        )
        frame.period.set_text("")
        frame.span.set_text(f"{stations['bias_percent'].min():+.1f} to {stations['bias_percent'].max():+.1f} %")
        x, y = self._basemap.project(*stations[["lon", "lat"]].to_numpy(float).T)
        fills = colours.to_rgba(stations["bias_percent"].to_numpy())
        dots = Axes.scatter(
            self._axes, x, y, 150 if len(x) < 100 else 40, fills, edgecolors=INK, linewidths=0.5, zorder=7
        )
        yield frame.figure
        dots.remove()

    def twelve_months(self, theme: Theme) -> Figure:
        frame = _Frame(self._atlas, self._title, self._basemap.aspect > 1.2)
        frame.label(theme.heading, theme.colours, theme.unit)
        frame.period.set_text("By month")
        left, bottom, width, height = frame.box
        across = max(
            (2, 3, 4, 6, 12), key=lambda count: min(width / count / self._basemap.aspect, height * count / 12 - 0.25)
        )
        wide, tall = width / across, height * across / 12
        mesh, levels = [axis[::2, ::2] for axis in self._mesh(theme)], round_levels(theme.surface.values[:YEAR])
        west, south, east, north = self._basemap.region.bounds
        for month, name in enumerate(MONTH_NAMES):
            axes = axes_at(
                frame.figure,
                left + month % across * wide,
                bottom + height - (month // across + 1) * tall,
                wide - 0.1,
                tall - 0.25,
            )
            border = PathPatch(self._basemap.thumbnail, facecolor="none", edgecolor=INK, linewidth=0.25, zorder=3)
            axes.add_artist(border)
            if np.isfinite(values := theme.surface.values[month, ::2, ::2]).any():
                axes.contourf(
                    *mesh, values, levels, colors=theme.colours.to_rgba((levels[1:] + levels[:-1]) / 2)
                ).set_clip_path(border)
            axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
            axes.set_title(name if across < 12 else name[:3], size=8, pad=3)
            axes.set_axis_off()
        return frame.figure
