"""A region's map without its theme: projection, sea, neighbours, borders, graticule and stations."""

import cartopy.crs as ccrs
import numpy as np
import pandas as pd
import pyproj
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator

from atlas.grid.countries import all_countries
from atlas.grid.sphere import great_circle, longitude_near
from atlas.publish.style import INK, MUTED, OTHER_LAND, SEA, axes_at

STATION_MARKER = {
    "marker": "^",
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.7,
    "linestyle": "none",
}
_WIDEST_AZIMUTHAL = 5500.0  # km from the centre
_FINEST_DETAIL = 1 / 2000  # of the map's longer side


class Basemap:
    """Shapes are projected once, here, and cartopy is given them ready: it would redo that on every page."""

    def __init__(self, region: shapely.Geometry) -> None:
        west, south, east, north = region.bounds
        self._centre = (west + east) / 2
        outline = shapely.segmentize(region, max(east - west, north - south) / 100)
        lon, lat = shapely.get_coordinates(outline).T
        centre_lat = np.copysign(90, north) if east - west > 300 else (south + north) / 2
        self._azimuthal = (
            great_circle(lat, lon, np.array([centre_lat]), np.array([self._centre])).max() < _WIDEST_AZIMUTHAL
        )
        if self._azimuthal:
            self.crs = ccrs.LambertAzimuthalEqualArea(float(longitude_near(self._centre, 0)), centre_lat)
        else:
            self.crs = ccrs.PlateCarree(float(longitude_near(self._centre, 0)))
        self._to_map = pyproj.Transformer.from_crs(self.crs.geodetic_crs, self.crs, always_xy=True)

        projected = self._projected(outline)
        left, bottom, right, top = projected.bounds
        self.size = max(right - left, top - bottom)
        self.region = projected.simplify(self.size * _FINEST_DETAIL)
        self.outline = _as_path(self.region)
        self.thumbnail = _as_path(self.region.simplify(5 * self.size * _FINEST_DETAIL))
        self.aspect = (right - left) / (top - bottom)

    def project(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self._azimuthal:
            return lon - self._centre, lat
        return self._to_map.transform(lon, np.clip(lat, -90, 90))

    def _projected(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda points: np.column_stack(self.project(*points.T)))

    def draw(self, figure: Figure, box: tuple[float, float, float, float], stations: pd.DataFrame) -> GeoAxes:
        """Fill a box, given in inches. A theme goes in between, at a z-order from 1 to 3."""
        axes: GeoAxes = axes_at(figure, *box, projection=self.crs, facecolor=SEA)
        frame = self._frame(box[2] / box[3])
        axes.set_xlim(frame[0], frame[2])
        axes.set_ylim(frame[1], frame[3])
        west, south, east, north = visible = self._degrees_in(frame)

        land = _as_path(self._land(visible))
        border = 0.55 if self.region.length < 6 * self.size else 0.25  # fjords would drown in ink
        axes.add_artist(PathPatch(land, facecolor=OTHER_LAND, edgecolor="none", zorder=0.5))
        axes.add_artist(
            PathPatch(land, facecolor="none", edgecolor="#a3a7ab", linewidth=0.3, joinstyle="round", zorder=3.5)
        )
        axes.add_artist(
            PathPatch(self.outline, facecolor="none", edgecolor=INK, linewidth=border, joinstyle="round", zorder=4)
        )
        meridians, parallels = (
            np.array(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*span)) for span in ((west, east), (south, north))
        )
        if east - west > 200:
            meridians = np.arange(-180, 180, 30)
        axes.gridlines(
            xlocs=np.unique(longitude_near(meridians, 0).round(6)),
            ylocs=parallels[np.abs(parallels) < 90],
            draw_labels={"bottom": "x", "left": "y"},
            x_inline=False,
            y_inline=False,
            rotate_labels=False,
            xlabel_style={"size": 7.5, "color": MUTED},
            ylabel_style={"size": 7.5, "color": MUTED},
            linewidth=0.3,
            color="#50555c",
            alpha=0.35,
            zorder=3.2,
        )
        x, y = self.project(stations["lon"].to_numpy(float), stations["lat"].to_numpy(float))
        axes.plot(
            x,
            y,
            markersize=6 if len(stations) < 100 else 3.5,
            zorder=6,
            scalex=False,
            scaley=False,
            **STATION_MARKER,
        )
        return axes

    def _frame(self, aspect: float) -> tuple[float, float, float, float]:
        left, bottom, right, top = self.region.bounds
        half_height = 0.54 * max(top - bottom, (right - left) / aspect)
        x, y = (left + right) / 2, (bottom + top) / 2
        (least_x, most_x), (least_y, most_y) = self.crs.x_limits, self.crs.y_limits
        return (
            max(x - half_height * aspect, least_x),
            max(y - half_height, least_y),
            min(x + half_height * aspect, most_x),
            min(y + half_height, most_y),
        )

    def _degrees_in(self, frame: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
        left, bottom, right, top = frame
        if not self._azimuthal:
            return left + self._centre, bottom, right + self._centre, top
        x, y = np.meshgrid(np.linspace(left, right, 101), np.linspace(bottom, top, 101))
        lon, lat = self._to_map.transform(x, y, direction="INVERSE")
        lon, lat = longitude_near(lon[np.isfinite(lon)], self._centre), lat[np.isfinite(lat)]
        if np.ptp(lon) > 340:  # a pole is in view
            return (
                self._centre - 180,
                -90 if lat.mean() < 0 else lat.min(),
                self._centre + 180,
                90 if lat.mean() > 0 else lat.max(),
            )
        return lon.min(), lat.min(), lon.max(), lat.max()

    def _land(self, visible: tuple[float, float, float, float]) -> shapely.Geometry:
        west, south, east, north = visible
        spare = 0.03 * (north - south)
        shapes = [country.shape for country in all_countries()]
        pieces = []
        for shift in (-360, 0, 360):
            cut = shapely.clip_by_rect(shapes, west - spare - shift, south - spare, east + spare - shift, north + spare)
            pieces += [shapely.affinity.translate(shape, shift) for shape in cut[~shapely.is_empty(cut)]]
        land = shapely.segmentize(shapely.GeometryCollection(pieces), (north - south) / 50)
        return self._projected(land).simplify(1.5 * self.size * _FINEST_DETAIL, preserve_topology=False)


def _as_path(shape: shapely.Geometry) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shape))))
    return Outline.make_compound_path(*(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings))
