"""Write a cloud-optimised GeoTIFF window by window.

GDAL makes a COG only by copying, so the windows go to a plain draft first. Its overviews are made here: that is
faster than GDAL's, and reading the draft back shows whether a full disk has silently dropped any of it.
"""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, DatasetWriter
from rasterio.windows import Window

NODATA = -9999.0
_TILE = 256
_CACHE = 64 * 2**20  # bytes; GDAL's default grows with the machine's memory


class Raster(NamedTuple):
    """Where a north-up image lies."""

    shape: tuple[int, int]
    crs: str
    transform: rasterio.Affine


class Content(NamedTuple):
    bands: tuple[str, ...]
    unit: str
    decimals: int
    tags: dict[str, str]


def small_gdal_cache() -> rasterio.Env:
    """To be entered once, around all the threads that write."""
    return rasterio.Env(GDAL_CACHEMAX=_CACHE)


@contextmanager
def writing_cog(path: Path, raster: Raster, content: Content) -> Iterator[Callable[[int, int, np.ndarray], None]]:
    """Gives a function that takes a top row, a left column and float32 values on (band, row, column), or `NODATA`."""
    drafts, written = [path.with_suffix(".draft")], 0

    def write(top: int, left: int, values: np.ndarray) -> None:
        nonlocal written
        written += _count(values != NODATA)
        file.write(values, window=Window(left, top, values.shape[2], values.shape[1]))

    path.parent.mkdir(exist_ok=True)
    try:
        with _draft(drafts[0], raster, len(content.bands)) as file:
            file.descriptions, file.units = content.bands, (content.unit,) * len(content.bands)
            file.update_tags(units=content.unit, **content.tags)
            yield write
        while True:
            with rasterio.open(drafts[-1]) as source:
                if max(source.shape) <= _TILE:
                    _check(_count(source.read() != NODATA), written)
                    break
                drafts.append(Path(f"{drafts[-1]}.ovr"))
                written = _halve(source, drafts[-1], content.decimals, written)
        options: dict[str, Any] = {"compress": "deflate", "level": 1, "blocksize": _TILE, "bigtiff": "if_safer"}
        rasterio.shutil.copy(drafts[0], path, driver="COG", overviews="force_use_existing", **options)
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(errno.EIO, f"writing {path.name} failed ({error.__cause__ or error})") from error
    for draft in drafts:
        draft.unlink()


def _draft(path: Path, raster: Raster, count: int) -> DatasetWriter:
    layout = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "interleave": "band", "sparse_ok": True}
    height, width = raster.shape
    return rasterio.open(
        path,
        "w",
        "GTiff",
        width,
        height,
        count,
        raster.crs,
        raster.transform,
        "float32",
        NODATA,
        bigtiff="if_safer",
        **layout,
    )


def _halve(source: DatasetReader, path: Path, decimals: int, expected: int) -> int:
    """Writes the means of 2 × 2 cells, and returns how many have values."""
    shape = (source.height + 1) // 2, (source.width + 1) // 2
    found = written = 0
    with _draft(path, Raster(shape, source.crs, source.transform * rasterio.Affine.scale(2)), source.count) as target:
        for (row, column), window in source.block_windows(1):
            if not any(source.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", band) for band in source.indexes):
                continue
            values = source.read(window=window)
            if window.height % 2 or window.width % 2:
                values = np.pad(values, ((0, 0), (0, window.height % 2), (0, window.width % 2)), constant_values=NODATA)
            known = values != NODATA
            count, total = (_sum_of_four(own) for own in (known.view(np.uint8), values * known))
            means = np.where(count, (total / np.maximum(count, 1)).round(decimals), np.float32(NODATA))
            target.write(means, window=Window(window.col_off // 2, window.row_off // 2, *means.shape[:0:-1]))
            found, written = found + _count(known), written + _count(count)
    _check(found, expected)
    return written


def _sum_of_four(values: np.ndarray) -> np.ndarray:
    pairs = values[:, ::2] + values[:, 1::2]
    return pairs[..., ::2] + pairs[..., 1::2]


def _count(flags: np.ndarray) -> int:
    return int(np.count_nonzero(flags))


def _check(found: int, written: int) -> None:
    if found != written:
        raise RasterioError("the disk lost part of it")
