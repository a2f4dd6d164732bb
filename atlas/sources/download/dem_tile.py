"""One tile of the Copernicus DEM, of which only as much is fetched as holds the wanted detail."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from atlas.sources.download.endpoint import Endpoint
from atlas.sources.download.transfer import Transient

NOT_THERE = (403, 404)  # S3 answers 403 to those who may not list a bucket
COMPRESSION = {"compress": "deflate", "predictor": 3, "zlevel": 1}
_HEADER = 8192  # bytes; a cloud-optimised GeoTIFF lists all its parts at its start


class Tile(NamedTuple):
    """By its south-west corner."""

    west: int
    south: int

    @property
    def name(self) -> str:
        lat, lon = f"{'SN'[self.south >= 0]}{abs(self.south):02}", f"{'WE'[self.west >= 0]}{abs(self.west):03}"
        return f"Copernicus_DSM_COG_30_{lat}_00_{lon}_00_DEM"


class Heights(NamedTuple):
    geotiff: bytes
    overview_rows: int | None  # None for the tile's full detail


class NoSuchTile(Exception):
    """The bucket does not have it."""


@dataclass
class TileDownload:
    """Holds what has arrived, so that another try goes on from there."""

    endpoint: Endpoint
    tile: Tile
    least_rows: float
    _start: bytes = b""
    _is_whole: bool = False

    def heights(self) -> Heights:
        self._read_to(_HEADER)
        level, end = _overview_in(self._start, self.least_rows)
        self._read_to(end)
        if end is None:  # its overviews, if any, may be listed further on
            level, _ = _overview_in(self._start, self.least_rows)
        try:
            return self._decoded(level)
        except (RasterioError, ValueError) as error:
            self._start, self._is_whole = b"", False
            raise Transient(f"{self.tile.name} came cut short, or is no GeoTIFF of that place") from error

    def _read_to(self, end: int | None) -> None:
        """None is the file's end."""
        have = len(self._start)
        if self._is_whole or (end is not None and have >= end):
            return
        path = f"{self.tile.name}/{self.tile.name}.tif"
        span = f"bytes={have}-{'' if end is None else end - 1}"
        reply = self.endpoint.get(path, headers={"Range": span, "Accept-Encoding": "identity"})
        if reply.status_code == 416:  # the file is shorter than the range
            reply = self.endpoint.get(path)
        if reply.status_code in NOT_THERE:
            raise NoSuchTile
        if reply.status_code == 200:  # the server ignores ranges
            self._start, self._is_whole = reply.content, True
            return
        if reply.status_code != 206:
            raise self.endpoint.unexpected(reply)
        stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", reply.headers.get("Content-Range", ""))
        if stated and int(stated[1]) != have:
            raise Transient(f"it sent another part of {self.tile.name} than was asked for")
        self._start += reply.content
        self._is_whole = stated is not None and stated[2] == str(len(self._start))

    def _decoded(self, level: int | None) -> Heights:
        overview = {} if level is None else {"overview_level": level}
        with rasterio.MemoryFile(self._start) as memory, memory.open(**overview) as file:
            metres = np.nan_to_num(file.read(1, masked=True, out_dtype=np.float32).filled(0))
            (west, south, east, north), transform = file.bounds, file.transform
        if ((west + east) // 2, (south + north) // 2) != self.tile:
            raise ValueError("the tile lies elsewhere")
        rows, columns = metres.shape
        with rasterio.MemoryFile() as memory:
            with memory.open("GTiff", columns, rows, 1, "EPSG:4326", transform, "float32", **COMPRESSION) as file:
                file.write(metres, 1)
            return Heights(memory.read(), None if level is None else rows)


def _overview_in(start: bytes, least_rows: float) -> tuple[int | None, int | None]:
    """The coarsest overview with enough rows, and the byte where it ends; None for each if the start lists none."""
    try:
        with rasterio.MemoryFile(start) as memory:
            with memory.open() as file:
                enough = [factor for factor in file.overviews(1) if file.height / factor >= least_rows]
            if not enough:
                return None, None
            with memory.open(overview_level=len(enough) - 1) as file:
                ends = [
                    sum(int(file.get_tag_item(f"BLOCK_{part}_{x}_{y}", "TIFF", 1)) for part in ("OFFSET", "SIZE"))
                    for (y, x), _ in file.block_windows(1)
                ]
    except (RasterioError, ValueError, TypeError):
        return None, None
    return len(enough) - 1, max(ends)
