"""Made-up terrain as files. It lies in the open Pacific unless told otherwise, where the starter adds nothing."""

import numpy as np

from atlas.grid.plane import Plane
from atlas.grid.regular import Grid
from atlas.recipe import InputFile
from atlas.sources.terrain import read_terrain
from tests.support import write_geotiff

LON = -140.0


class Landscape:
    """`heights(east, north)` in metres around a place, on a map that is true there. A cell's centre lies on it."""

    def __init__(self, folder, heights, lat=40.0, lon=LON, step=30.0, half=150, **options):
        crs = f"+proj=aeqd +lat_0={lat} +lon_0={lon} +x_0={step / 2} +y_0={step / 2} +datum=WGS84"
        self.plane, self.step, self.lat, self.lon = Plane.of(crs), step, lat, lon
        axis = step * np.arange(-half, half + 1)
        self.path = folder / "dem.tif"
        values = heights(*np.meshgrid(axis, axis[::-1])).astype(np.float32)
        write_geotiff(self.path, values, -half * step, (half + 1) * step, step, crs, **options)
        self.terrain = terrain_of(self.path, lat, lon)

    def place(self, east, north):
        """Latitudes and longitudes."""
        return self.plane.to_degrees(np.add(east, self.step / 2), np.add(north, self.step / 2))[::-1]

    def horizon(self, east=0.0, north=0.0, height=0.0):
        return self.terrain.horizon_at(*map(float, self.place(east, north)), height)

    def shade(self, way):
        """In the middle."""
        if way == "site":
            return self.terrain.shade_at(np.array([self.lat]), np.array([self.lon]))
        return shade_in(self.terrain, Grid(self.step, range(1), range(1), self.plane))


def terrain_of(path, lat, lon, **entry):
    return read_terrain(InputFile(path=path, **entry), (lon, lat, lon, lat))


def shade_in(terrain, grid):
    return terrain.shade_in(grid, np.ones(grid.shape, bool))


def hills(east, north):
    return 900 + 400 * np.sin(east / 700 + 1) * np.cos(north / 900) + 120 * np.sin((east + 2 * north) / 450)


def degrees(tangent):
    return np.degrees(np.arctan(np.maximum(tangent, 0)))
