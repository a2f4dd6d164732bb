"""Codecs on the monthly DNI of a finished atlas: python -m benchmarks.compression DIR"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import rasterio
import zarr
from zarr.codecs import BloscCodec, ZstdCodec

from atlas.store.layout import unpack
from benchmarks.measure import shortest


def _zarr(codec: Any, packed: np.ndarray, path: Path) -> None:
    zarr.create_array(path, data=packed, chunks=(12, 256, 256), compressors=codec, overwrite=True)


def _netcdf(options: dict[str, Any], packed: np.ndarray, path: Path) -> None:
    with netCDF4.Dataset(path, "w") as file:
        dims = [file.createDimension(name, size) for name, size in zip("myx", packed.shape, strict=True)]
        file.createVariable("dni", "i2", dims, chunksizes=(12, 64, 64), **options)[:] = packed


def _geotiff(options: dict[str, Any], packed: np.ndarray, path: Path) -> None:
    place = "EPSG:4326", rasterio.Affine.scale(0.01, -0.01)
    with rasterio.open(path, "w", "GTiff", *packed.shape[::-1], *place, "float32", tiled=True, **options) as file:
        file.write(unpack(packed, np.float32, -9999))


WRITERS: dict[str, Callable[[np.ndarray, Path], None]] = {
    "Zarr, Blosc LZ4 (ours)": partial(_zarr, BloscCodec(cname="lz4", shuffle="shuffle")),
    "Zarr, Zstandard 1": partial(_zarr, ZstdCodec(level=1)),
    "NetCDF, shuffle and zlib 1 (ours)": partial(_netcdf, {"zlib": True, "complevel": 1}),
    "NetCDF, shuffle and zlib 4": partial(_netcdf, {"zlib": True, "complevel": 4}),
    "NetCDF, zlib 1": partial(_netcdf, {"zlib": True, "complevel": 1, "shuffle": False}),
    "GeoTIFF, deflate 1 (ours)": partial(_geotiff, {"compress": "deflate", "zlevel": 1}),
    "GeoTIFF, deflate 1 with predictor": partial(_geotiff, {"compress": "deflate", "zlevel": 1, "predictor": 3}),
    "GeoTIFF, deflate 6": partial(_geotiff, {"compress": "deflate", "zlevel": 6}),
    "GeoTIFF, LZW": partial(_geotiff, {"compress": "lzw"}),
    "GeoTIFF, Zstandard 1": partial(_geotiff, {"compress": "zstd", "zstd_level": 1}),
}


def main() -> None:
    with netCDF4.Dataset(Path(sys.argv[1]) / "atlas.nc") as file:
        file.set_auto_maskandscale(False)
        packed = file["dni"][:]
    for name, write in WRITERS.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds = shortest(partial(write, packed, Path(folder) / "dni"), 2)
            size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
        print(f"{name:<36}{seconds:5.1f} s {size / 1e6:5.0f} MB")


if __name__ == "__main__":
    main()
