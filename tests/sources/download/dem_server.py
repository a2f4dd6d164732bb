"""A stand-in for the Copernicus DEM's bucket on loopback: its documented names and layout, with made-up heights."""

import re
from contextlib import contextmanager
from functools import lru_cache
from http.server import BaseHTTPRequestHandler

import numpy as np
import rasterio
import rasterio.shutil

from tests.sources.download.support import serving

_NARROWING = ((50, 1), (60, 1.5), (70, 2), (80, 3), (85, 5), (90, 10))  # up to a latitude


def height(lon, lat):
    return 900 + 500 * np.sin(np.radians(90 * lon)) + 300 * np.cos(np.radians(120 * lat))


def tile_name(west, south):
    lat, lon = f"{'S' if south < 0 else 'N'}{abs(south):02}", f"{'W' if west < 0 else 'E'}{abs(west):03}"
    return f"Copernicus_DSM_COG_30_{lat}_00_{lon}_00_DEM"


@contextmanager
def dem_server(land, rows=240):
    """Serves the tiles whose south-west corners are in `land`, and points SOLAR_ATLAS_DEM_URL at itself.

    The server has `url`, `requests` (the paths so far) and `sent` (bytes of tiles). `has_list`, `has_ranges` and
    `has_overviews` can be switched off; `absent` is the status for what it lacks; corners in `lost` are only listed.
    Each item of `faults` spoils one request in turn: an HTTP status, "dropped", "html", "truncated", or None.
    """
    with serving(_Handler, "SOLAR_ATLAS_DEM_URL") as server:
        server.land, server.rows, server.lost = {tile_name(*corner): corner for corner in land}, rows, set()
        server.has_list = server.has_ranges = server.has_overviews = True
        server.absent, server.sent = 404, 0
        yield server


@lru_cache(64)
def tile_file(west, south, rows, has_overviews):
    columns = round(rows / next(factor for limit, factor in _NARROWING if abs(south + 0.5) < limit))
    lon, lat = np.meshgrid(west + np.arange(columns) / columns, south + 1 - np.arange(rows) / rows)
    roughness = np.random.default_rng(0).uniform(-0.5, 0.5, lon.shape)  # so that it packs as badly as real ground
    transform = rasterio.Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows)
    with rasterio.MemoryFile() as plain, rasterio.MemoryFile() as packed:
        with plain.open("GTiff", columns, rows, 1, "EPSG:4326", transform, "float32") as file:
            file.write(height(lon, lat) + roughness, 1)
            file.build_overviews([2, 4] * has_overviews, rasterio.enums.Resampling.average)
        rasterio.shutil.copy(
            plain.name, packed.name, "GTiff", copy_src_overviews=True, tiled=True, compress="deflate", predictor=3
        )
        return packed.read()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "dropped":
            return
        status, headers, body = (fault, {}, b"") if isinstance(fault, int) else self._answer()
        if fault == "html":
            status, headers, body = 200, {}, b"<html>Log in to this network</html>"
        self.send_response(status)
        for name, text in ({} if fault == "truncated" else headers | {"Content-Length": len(body)}).items():
            self.send_header(name, text)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2 - 5] if fault == "truncated" else body)

    def _answer(self):
        server, name = self.server, self.path.split("/")[1]
        if self.path == "/tileList.txt" and server.has_list:
            return 200, {}, "".join(f"{name}\r\n" for name in server.land).encode()
        if self.path != f"/{name}/{name}.tif" or name not in server.land or server.land[name] in server.lost:
            return server.absent, {}, b"<Error><Code>NoSuchKey</Code></Error>"
        whole = tile_file(*server.land[name], server.rows, server.has_overviews)
        span = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if not (span and server.has_ranges):
            server.sent += len(whole)
            return 200, {}, whole
        first, last = int(span[1]), min(int(span[2] or len(whole)), len(whole) - 1)
        if first > last:
            return 416, {}, b""
        server.sent += last + 1 - first
        return 206, {"Content-Range": f"bytes {first}-{last}/{len(whole)}"}, whole[first : last + 1]

    def log_message(self, *_):
        pass
