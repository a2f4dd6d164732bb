"""Where the cells of an elevation model lie on the Earth."""

from dataclasses import dataclass

import numpy as np

from atlas.grid.plane import Plane
from atlas.grid.sphere import longitude_near

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669438  # WGS 84
_PROBE = 10.0  # m


@dataclass(frozen=True)
class Lattice:
    """Cells are numbered from the plane's origin, so that a cell has one number in every crop of a file."""

    plane: Plane
    step: tuple[float, float]  # in y and x
    zero: tuple[float, float]  # the centre of cell (0, 0)
    rows: range  # that the file has
    columns: range

    @classmethod
    def of(cls, y: np.ndarray, x: np.ndarray, plane: Plane) -> "Lattice":
        """From ascending centres."""
        dy, dx = (float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (y, x))
        # Centres lie on whole or on half steps in most files, and neither must be a tie.
        row, column = int(np.floor(y[0] / dy + 0.26)), int(np.floor(x[0] / dx + 0.26))
        zero = float(y[0]) - row * dy, float(x[0]) - column * dx
        return cls(plane, (dy, dx), zero, range(row, row + len(y)), range(column, column + len(x)))

    @property
    def middle(self) -> tuple[int, int]:
        return self.rows[len(self.rows) // 2], self.columns[len(self.columns) // 2]

    def coordinates(self, row: np.ndarray | float, column: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """x and y."""
        return np.asarray(self.zero[1] + column * self.step[1]), np.asarray(self.zero[0] + row * self.step[0])

    def degrees(self, row: np.ndarray | float, column: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude."""
        return self.plane.to_degrees(*self.coordinates(row, column))

    def position(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Row and column, which are whole at a cell's centre."""
        x, y = self.plane.from_degrees(lon, lat)
        if not self.plane.projected:
            x = longitude_near(x, float(self.coordinates(*self.middle)[0]))
        return (y - self.zero[0]) / self.step[0], (x - self.zero[1]) / self.step[1]

    def holds(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        within = [
            (own >= cells.start - 0.5) & (own < cells.stop - 0.5)
            for own, cells in ((row, self.rows), (column, self.columns))
        ]
        return within[0] & within[1]

    def metric(self, row: float, column: float) -> np.ndarray:
        """The (rows, columns) that a metre to the true (east, north) crosses, whatever the projection and its unit."""
        lon, lat = self.degrees(row, column)
        lat = np.clip(lat, -89.9, 89.9)
        flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
        parallel = _EQUATOR_RADIUS / np.sqrt(flattening) * np.cos(np.radians(lat))
        meridian = _EQUATOR_RADIUS * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
        probe = np.degrees(_PROBE)
        x, y = self.plane.from_degrees(
            lon + np.array([0, probe / parallel, 0]), lat + np.array([0, 0, probe / meridian])
        )
        return np.array([(y[1:] - y[0]) / self.step[0], (x[1:] - x[0]) / self.step[1]]) / _PROBE


def cell_sides(metric: np.ndarray) -> np.ndarray:
    """Metres from one row to the next, and from one column to the next."""
    return 1 / np.hypot(*metric.T)
