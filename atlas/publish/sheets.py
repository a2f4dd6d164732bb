"""Map sheets: a page for the year and for each month of a component, all on one colour scale."""

from collections.abc import Iterator

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from atlas.grid.countries import BORDERS_CREDIT
from atlas.publish.basemap import STATION_MARKER, Basemap
from atlas.publish.contours import draw_contours
from atlas.publish.style import (
    A4,
    DAILY_UNIT,
    INK,
    MARGIN,
    MUTED,
    RESOURCE_COLOURS,
    axes_at,
    shortened,
    text_at,
    wrapped,
)
from atlas.publish.surface import surface_of
from atlas.quantities import COMPONENT_NAMES, DAYS_IN_YEAR, MONTH_NAMES
from atlas.store.reader import StoredAtlas

YEAR = 12  # the year's place after the months
_FOOTNOTE_SIZE = 6.2


class Sheet:
    """One page, drawn once; only its theme and captions change from map to map."""

    def __init__(self, atlas: StoredAtlas) -> None:
        self._atlas = atlas
        self._basemap = Basemap(atlas.boundary)
        width, height = A4[::-1] if self._basemap.aspect > 1.2 else A4
        self.figure = figure = Figure(figsize=(width, height))
        inner = width - 2 * MARGIN

        footnote = wrapped(" ".join([*atlas.description.basis, BORDERS_CREDIT]), inner, _FOOTNOTE_SIZE)
        text_at(figure, MARGIN, 0.4, footnote, size=_FOOTNOTE_SIZE, color=MUTED, va="bottom", linespacing=1.3)
        legend = 0.95 + 0.12 * (footnote.count("\n") + 1)
        text_at(
            figure,
            MARGIN,
            height - 0.55,
            shortened(atlas.description.title, int(inner * 12)),
            size=10,
            color=MUTED,
        )
        self._heading = text_at(figure, MARGIN, height - 0.88, "", size=15, weight="bold")
        self._period = text_at(figure, width - MARGIN, height - 0.88, "", size=15, ha="right")
        self._range = text_at(figure, width - MARGIN, legend + 0.06, "", size=8, ha="right", va="top", linespacing=1.4)

        bottom = legend + 0.55
        self._axes = self._basemap.draw(
            figure, (MARGIN + 0.3, bottom, inner - 0.3, height - 1.05 - bottom), atlas.stations
        )
        self._bar = axes_at(figure, MARGIN + 0.3, legend, inner * 0.55, 0.15)
        self._stations = np.column_stack(self._basemap.project(*atlas.stations[["lon", "lat"]].to_numpy(float).T))
        if len(self._stations):
            key = Line2D([], [], label="Station", **STATION_MARKER)  # type: ignore[arg-type]
            figure.legend(
                handles=[key],
                loc="center right",
                borderpad=0,
                borderaxespad=0,
                handletextpad=0,
                bbox_to_anchor=(1 - MARGIN / width, (legend + 0.18) / height),
            )

    def maps(self, component: str) -> Iterator[tuple[str, Figure]]:
        """The year's map and then the months', each with its name. A map lasts until the next is asked for."""
        surface = surface_of(self._atlas.data[component], self._atlas.description.resolution)
        mesh = self._basemap.project(*self._atlas.description.plane.to_degrees(*np.meshgrid(surface.x, surface.y)))
        scale = Normalize(np.floor(surface.lowest.min() * 2) / 2, np.floor(surface.highest.max() * 2 + 1) / 2)
        colours = ScalarMappable(scale, RESOURCE_COLOURS)
        self._bar.clear()
        self.figure.colorbar(colours, self._bar, orientation="horizontal").set_label(
            f"{DAILY_UNIT}; the bracket spans this map", size=8
        )
        (bracket,) = self._bar.plot(
            [], [], color=INK, linewidth=1, clip_on=False, transform=self._bar.get_xaxis_transform()
        )
        self._heading.set_text(f"{COMPONENT_NAMES[component]} ({component.upper()})")

        for index in (YEAR, *range(12)):
            name = "Year" if index == YEAR else MONTH_NAMES[index]
            low, high = surface.lowest[index], surface.highest[index]
            total = f"\n{low * DAYS_IN_YEAR:.0f} to {high * DAYS_IN_YEAR:.0f} kWh/m²/year" if index == YEAR else ""
            self._period.set_text(name)
            self._range.set_text(
                f"{low:.2f} to {high:.2f} {DAILY_UNIT}{total}" if high > 0 else "The sun does not rise"
            )
            bracket.set_data([low, low, high, high], [1.1, 1.5, 1.5, 1.1])
            drawn = draw_contours(self._axes, self._basemap, mesh, surface.values[index], colours, self._stations)
            yield name, self.figure
            for artist in drawn:
                artist.remove()
