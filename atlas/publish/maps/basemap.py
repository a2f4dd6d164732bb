"""A region's map without its theme: sea, neighbours, borders, graticule and scale bar."""

from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator

from atlas.grid.countries import all_countries
from atlas.grid.plane import Bounds
from atlas.grid.sphere import longitude_near
from atlas.publish.maps.projection import Projection
from atlas.publish.pages.style import INK, MUTED, OTHER_LAND, SEA, axes_at, width_in_inches

_FINEST_DETAIL = 1 / 2000  # of the map's longer side
Box = tuple[float, float, float, float]  # left, bottom, width and height in inches


class Basemap:
    """Shapes are projected once, here, and drawn on plain axes in kilometres."""

    def __init__(self, region: shapely.Geometry, parts: Iterable[shapely.Geometry] = (), borders: bool = True) -> None:
        west, south, east, north = region.bounds
        self.projection, self._borders = Projection(region), borders
        self._edge = max(east - west, north - south) / 100
        projected = self.projection.shape(region, self._edge)
        left, bottom, right, top = projected.bounds
        self.size, self.aspect = max(right - left, top - bottom), (right - left) / (top - bottom)
        self.region = shapely.make_valid(projected.simplify(self.size * _FINEST_DETAIL), method="structure")
        self.outline = as_path(self.region)
        self.thumbnail = as_path(self.region.simplify(5 * self.size * _FINEST_DETAIL))
        self.parts = [shapely.make_valid(self.projection.shape(part, self._edge), method="structure") for part in parts]

    def draw(self, figure: Figure, box: Box) -> Axes:
        """Fill a box. The region stays open, for a theme at a z-order from 1 to 3, or on a page beneath."""
        axes = axes_at(figure, *box, facecolor="none", aspect="equal")
        frame = self._frame(box[2] / box[3])
        axes.set(xlim=frame[::2], ylim=frame[1::2], autoscale_on=False)
        axes.spines[:].set_visible(True)
        visible = self._degrees_in(frame)

        around = as_path(shapely.box(*frame) - self.region)
        axes.add_artist(PathPatch(around, facecolor=SEA, edgecolor="none", zorder=0.4))
        land = PathPatch(
            as_path(self._land(visible)), fc=OTHER_LAND, ec="#b2b6ba", lw=0.3, joinstyle="round", zorder=0.5
        )
        axes.add_artist(land).set_clip_path(around, axes.transData)
        if self.parts:
            # The regions' own coast seldom matches the boundary's, so only their inner borders are drawn.
            inner = _shared_edges(self.parts, self.size * _FINEST_DETAIL)
            lines = LineCollection(
                _lines(inner), colors=INK, linewidths=0.45, linestyles=[(0, (5, 2))], alpha=0.7, zorder=3.6
            )
            axes.add_collection(lines, autolim=False).set_clip_path(self.outline, axes.transData)
        border = 0.7 if self.region.length < 6 * self.size else 0.3  # fjords would drown in ink
        axes.add_artist(
            PathPatch(self.outline, facecolor="none", edgecolor=INK, linewidth=border, joinstyle="round", zorder=4)
        )
        self._graticule(axes, frame, visible)
        return axes

    def _frame(self, aspect: float) -> Bounds:
        left, bottom, right, top = self.region.bounds
        half_height = (0.54 if self.projection.is_local else 0.51) * max(top - bottom, (right - left) / aspect)
        x, y = (left + right) / 2, (bottom + top) / 2
        return x - half_height * aspect, y - half_height, x + half_height * aspect, y + half_height

    def _degrees_in(self, frame: Bounds) -> Bounds:
        lon, lat = self.projection.to_degrees(
            *np.meshgrid(np.linspace(*frame[::2], 101), np.linspace(*frame[1::2], 101))
        )
        west, south, east, north = np.nanmin(lon), np.nanmin(lat), np.nanmax(lon), np.nanmax(lat)
        if east - west > 340:  # a pole, or the whole Earth, is in view
            west, east = self.projection.centre - 180, self.projection.centre + 180
            south, north = (-90 if south < -75 else south), (90 if north > 75 else north)
        return west, south, east, north

    def _land(self, visible: Bounds) -> shapely.Geometry:
        west, south, east, north = visible
        spare = 0.03 * (north - south)
        west, east = np.clip([west - spare, east + spare], self.projection.centre - 180, self.projection.centre + 180)
        shapes, pieces = [country.shape for country in all_countries()], []
        for shift in (-360, 0, 360):
            cut = shapely.clip_by_rect(shapes, west - shift, south - spare, east - shift, north + spare)
            pieces += [shapely.affinity.translate(shape, shift) for shape in cut[~shapely.is_empty(cut)]]
        if not self._borders:
            pieces = [shapely.union_all(shapely.make_valid(pieces, method="structure"))]
        land = self.projection.shape(shapely.GeometryCollection(pieces), (north - south) / 50)
        return land.simplify(1.5 * self.size * _FINEST_DETAIL, preserve_topology=False)

    def _graticule(self, axes: Axes, frame: Bounds, visible: Bounds) -> None:
        west, south, east, north = visible
        step = np.diff(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(0, max(east - west, north - south)))[0]
        step = 30 if step > 20 else step
        along = np.linspace(
            max(west - step, self.projection.centre - 180), min(east + step, self.projection.centre + 180), 181
        )
        down = np.linspace(max(south - step, -90), min(north + step, 90), 181)
        edges = (
            shapely.LineString([frame[:2], (frame[2], frame[1])]),
            shapely.LineString([frame[:2], (frame[0], frame[3])]),
        )
        lines = []
        for side, (axis, low, high) in enumerate(((axes.xaxis, west, east), (axes.yaxis, south, north))):
            ticks = {}
            for degrees in step * np.arange(np.ceil(low / step), np.floor(high / step) + 1):
                points = (along, np.full_like(along, degrees)) if side else (np.full_like(down, degrees), down)
                lines.append(np.column_stack(self.projection.project(*points)))
                for crossing in shapely.get_coordinates(shapely.LineString(lines[-1]) & edges[side])[:1]:
                    ticks[crossing[side]] = degrees_text(degrees, "NS" if side else "EW")
            axis.set_ticks(list(ticks), list(ticks.values()), size=7, color=MUTED)
        axes.tick_params(length=0, pad=2.5)
        axes.add_collection(
            LineCollection(lines, colors="#50555c", linewidths=0.25, alpha=0.3, zorder=3.2), autolim=False
        )

    def scale_bar(self, axes: Axes) -> shapely.Geometry:
        """In the lower corner that the region leaves freest. Gives the room that it takes."""
        if not self.projection.is_local:
            return shapely.Polygon()
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        inch = (right - left) / width_in_inches(axes)
        length = max(
            step * 10.0**power for power in range(-3, 4) for step in (1, 2, 4, 5) if step * 10.0**power <= 1.5 * inch
        )
        starts = [
            (x, y)
            for y in (bottom + 0.2 * inch, top - 0.35 * inch)
            for x in (left + 0.25 * inch, right - 0.45 * inch - length)
        ]
        rooms = [
            shapely.box(x - 0.1 * inch, y - 0.05 * inch, x + length + 0.35 * inch, y + 0.2 * inch) for x, y in starts
        ]
        best = int(np.argmin([(room & self.region).area for room in rooms]))
        x, y = starts[best]
        for half, fill in enumerate((INK, "white")):
            axes.add_artist(
                Rectangle((x + half * length / 2, y), length / 2, 0.04 * inch, fc=fill, ec=INK, lw=0.4, zorder=8)
            )
        for share, text in ((0, "0"), (0.5, f"{length / 2:g}"), (1, f"{length:g} km")):
            axes.text(x + share * length, y + 0.075 * inch, text, size=6.5, ha="center", zorder=8)
        return rooms[best]


def degrees_text(degrees: float, sides: str) -> str:
    value = round(float(longitude_near(np.array(degrees), 0)), 6)
    return f"{abs(value):g}°{sides[value < 0] if abs(value) not in (0, 180) else ''}"


def as_path(shape: shapely.Geometry) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shape))))
    return Outline.make_compound_path(*(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _shared_edges(parts: list[shapely.Geometry], detail: float) -> shapely.Geometry:
    interior = shapely.union_all(parts).buffer(detail).buffer(-2 * detail)
    return shapely.line_merge(shapely.union_all(shapely.boundary(parts)) & interior).simplify(detail)


def _lines(shape: shapely.Geometry) -> list[np.ndarray]:
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shape)]
