"""An equal-area projection that suits a region's size, shape and latitude."""

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from atlas.grid.sphere import EARTH_RADIUS, longitude_near


class Projection:
    """To kilometres. Longitudes are to be numbered as the region's."""

    def __init__(self, region: shapely.Geometry) -> None:
        west, south, east, north = region.bounds
        self.centre, middle = (west + east) / 2, (south + north) / 2
        width, height = (east - west) * np.cos(np.radians(middle)), north - south
        self.is_local = width < 110 and height < 100
        if east - west > 300 and (south > 40 or north < -40):
            self.name, definition = "Polar Lambert azimuthal equal-area", f"laea +lat_0={np.copysign(90, north)}"
        elif not self.is_local:
            self.name, definition = "Equal Earth", "eqearth"
        elif width < 15 or width < 1.5 * height:
            self.name, definition = "Lambert azimuthal equal-area", f"laea +lat_0={middle}"
        elif abs(middle) < 15:
            self.name, definition = "Cylindrical equal-area", f"cea +lat_ts={max(abs(middle), height / 4)}"
        else:
            parallels = f"+lat_1={south + height / 6} +lat_2={north - height / 6}"
            self.name, definition = "Albers equal-area", f"aea {parallels} +lat_0={middle}"
        self._map = pyproj.Proj(f"+proj={definition} +R={EARTH_RADIUS} +over")

    def project(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # pyproj mistakes an array of one value for a scalar, so there is always one more.
        x, y = self._map(np.append(lon - self.centre, 0), np.append(np.clip(lat, -90, 90), 0))
        return x[:-1].reshape(np.shape(lon)), y[:-1].reshape(np.shape(lon))

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """NaN off the Earth."""
        lon, lat = self._map(x, y, inverse=True)
        on_earth = np.abs(lon) <= 180.001
        return np.where(on_earth, lon, np.nan) + self.centre, np.where(on_earth, lat, np.nan)

    def points(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """On (point, 2), from longitudes in any numbering."""
        return np.column_stack(
            self.project(longitude_near(np.asarray(lon, float), self.centre), np.asarray(lat, float))
        )

    def shape(self, shape: shapely.Geometry, longest_edge: float) -> shapely.Geometry:
        dense = shapely.segmentize(shape, longest_edge)
        return shapely.transform(dense, lambda points: np.column_stack(self.project(*points.T)))
