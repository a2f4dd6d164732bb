"""Which tiles of terrain an atlas needs, and those tiles as one raster that is no finer than it needs."""

import errno
import hashlib
import zlib
from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil, cos, floor, radians
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.windows import Window

from atlas.grid.plane import Bounds
from atlas.grid.regrid import regrid
from atlas.grid.regular import Cells
from atlas.progress import Reporter
from atlas.sources.download.cache import Kept, Slot
from atlas.sources.download.dem_tile import COMPRESSION, Tile
from atlas.sources.download.order import Box

_SAMPLES = 2.4  # along a cell of the atlas, at the least
_COARSE_SIDES = (16, 32, 64, 128)  # cells in a degree; a GeoTIFF's blocks are multiples of 16
_FINE_SIDES = (320, 640, 1200)
_SMALL_MOSAIC = 4_000_000  # cells
_HORIZON_MARGIN = 0.3  # degrees; further off, the starter's terrain will do
_REACH = 0.7  # degrees: terrain is also averaged over the cells of POWER's grid that touch the region


@dataclass(frozen=True)
class Mosaic:
    """`needed` is the region and its stations, within `bounds`. `cell_size` is the atlas's, in degrees."""

    bounds: Bounds
    needed: shapely.Geometry
    cell_size: float
    margin: float = 0.0  # degrees of latitude

    @classmethod
    def for_horizons(cls, bounds: Bounds, needed: shapely.Geometry) -> "Mosaic":
        """At the full resolution, and with the mountains beyond the border."""
        return cls(bounds, needed, _SAMPLES / _FINE_SIDES[-1], _HORIZON_MARGIN)

    @property
    def least_rows(self) -> float:
        return _SAMPLES / self.cell_size

    @cached_property
    def box(self) -> Box:
        west, south, east, north = (round(edge, 6) for edge in self.bounds)
        up, along = self.margin, self.margin / max(cos(radians(max(-south, north))), 0.3)
        return Box(floor(west - along), max(floor(south - up), -90), ceil(east + along), min(ceil(north + up), 90))

    @cached_property
    def side(self) -> int:
        """Finer than the atlas needs where that costs little, since a station may take its height from it."""
        area = (self.box.east - self.box.west) * (self.box.north - self.box.south)
        cheap = max((side for side in _COARSE_SIDES if area * side**2 <= _SMALL_MOSAIC), default=0)
        least = max(cheap, self.least_rows)
        return next((side for side in (*_COARSE_SIDES, *_FINE_SIDES) if side >= least), _FINE_SIDES[-1])

    @cached_property
    def tiles(self) -> dict[Window, Tile]:
        """By their place in the raster. The rest of it is left empty."""
        box, side = self.box, self.side
        west, south = (axis.ravel() for axis in np.meshgrid(range(box.west, box.east), range(box.south, box.north)))
        shapely.prepare(self.needed)
        near = shapely.dwithin(
            self.needed, shapely.box(west, south, west + 1, south + 1), max(_REACH, 1.5 * self.cell_size)
        )
        return {
            Window((x - box.west) * side, (box.north - 1 - y) * side, side, side): Tile((x + 180) % 360 - 180, y)
            for x, y in zip(west[near].tolist(), south[near].tolist(), strict=True)
        }

    @property
    def most_bytes(self) -> int:
        return 4 * len(self.tiles) * self.side**2

    def joined(self, land: dict[Tile, Kept], folder: Path, reporter: Reporter) -> Path:
        """Kept in the cache, where a cluster's workers can read it during the build."""
        parts = [(tile, land[tile].path.name if tile in land else "") for tile in self.tiles.values()]
        name = hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
        slot = Slot(folder / "mosaics", f"{self.box.name}_{self.side}_{name}")
        return (slot.find() or slot.keep(".tif", partial(self._write, land, reporter))).path

    def _write(self, land: dict[Tile, Kept], reporter: Reporter, path: Path) -> None:
        box, side, checks = self.box, self.side, {}
        size = (box.east - box.west) * side, (box.north - box.south) * side
        transform = rasterio.Affine(1 / side, 0, box.west, 0, -1 / side, box.north)
        layout = {"tiled": True, "blockxsize": side, "blockysize": side, "sparse_ok": True, "bigtiff": "if_safer"}
        with rasterio.Env(GDAL_CACHEMAX=32_000_000), reporter.stage("Joining terrain", len(self.tiles)) as advance:
            with rasterio.open(
                path, "w", "GTiff", *size, 1, "EPSG:4326", transform, "float32", np.nan, **layout, **COMPRESSION
            ) as file:
                for window, tile in self.tiles.items():
                    metres = _resampled(land[tile].path, tile, side) if tile in land else np.zeros((side, side), "f4")
                    file.write(metres, 1, window=window)
                    checks[window] = zlib.crc32(metres.tobytes())
                    advance()
            with rasterio.open(path) as file:  # GDAL does not notice a full disk
                if any(zlib.crc32(file.read(1, window=window).tobytes()) != own for window, own in checks.items()):
                    raise OSError(errno.ENOSPC, "the terrain was not written whole")


def _resampled(path: Path, tile: Tile, side: int) -> np.ndarray:
    """On cells whose edges meet the whole degrees, north first. A tile's own edges lie half a pixel off them."""
    with rasterio.open(path) as file:
        metres, transform = file.read(1), file.transform
    lat = transform.f + transform.e * (np.arange(metres.shape[0]) + 0.5)
    lon = transform.c + transform.a * (np.arange(metres.shape[1]) + 0.5)
    centres = (np.arange(side) + 0.5) / side
    cells = Cells(tile.south + centres, 1 / side), Cells(tile.west + centres, 1 / side)
    return regrid(metres[::-1], lat[::-1], lon, *cells)[::-1].astype(np.float32)
