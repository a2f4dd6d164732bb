"""The coordinates of a grid: degrees of longitude and latitude, or those of a map projection."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from atlas.errors import AtlasError

if TYPE_CHECKING:
    import pyproj
    import shapely

Bounds = tuple[float, float, float, float]  # west, south, east, north


def coordinate_system(crs: Any) -> "pyproj.CRS":
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        cure = "Give its EPSG code, such as EPSG:32638."
        raise AtlasError(f"The coordinate system '{crs}' is not known. {cure}") from None


@lru_cache(maxsize=32)
def _transformer(wkt: str) -> "pyproj.Transformer":
    import pyproj  # an atlas in degrees is looked up without it

    return pyproj.Transformer.from_crs(4326, wkt, always_xy=True)


@dataclass(frozen=True)
class Plane:
    wkt: str = ""  # empty for degrees

    @classmethod
    def of(cls, crs: Any) -> "Plane":
        """Any plain geographic system counts as WGS 84: they differ by less than our inputs can tell."""
        system = coordinate_system(crs)
        return cls() if system.is_geographic and not system.is_derived else cls(system.to_wkt())

    @property
    def projected(self) -> bool:
        return bool(self.wkt)

    @property
    def crs(self) -> "pyproj.CRS":
        import pyproj

        return pyproj.CRS(self.wkt or 4326)

    @property
    def dims(self) -> tuple[str, str]:
        return ("y", "x") if self.projected else ("lat", "lon")

    def length(self, size: float) -> str:
        return f"{size:g} m" if self.projected else f"{size:.4g}°"

    def from_degrees(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._moved(lon, lat, "FORWARD")

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._moved(x, y, "INVERSE")

    def _moved(self, x: np.ndarray, y: np.ndarray, direction: str) -> tuple[np.ndarray, np.ndarray]:
        if not self.projected:
            return x, y
        # pyproj mistakes an array of one value for a scalar, so there is always one more.
        moved = _transformer(self.wkt).transform(np.append(x, 0), np.append(y, 0), direction=direction)
        return moved[0][:-1].reshape(np.shape(x)), moved[1][:-1].reshape(np.shape(y))

    def shape_from_degrees(self, shape: "shapely.Geometry") -> "shapely.Geometry":
        import shapely

        if not self.projected:
            return shape
        west, south, east, north = shape.bounds
        dense = shapely.segmentize(shape, max(east - west, north - south) / 200)
        return shapely.transform(dense, lambda points: np.column_stack(self.from_degrees(*points.T)))


DEGREES = Plane()
