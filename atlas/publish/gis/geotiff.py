"""The GeoTIFFs of each layer: its months and its year."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from atlas.layers import Layer, layers_among
from atlas.publish.gis.cog import NODATA, Content, Raster, writing_cog
from atlas.quantities import DAYS_IN_YEAR, MONTH_NAMES, yearly_mean
from atlas.store.chunks import ChunkStore
from atlas.store.description import Description
from atlas.store.layout import geotiff_files, unpack


class GeoTiff(NamedTuple):
    file: str
    variable: str
    bands: Callable[[np.ndarray], np.ndarray]  # from the variable, packed or not
    content: Content


def geotiffs_of(layer: Layer, about: Description) -> list[GeoTiff]:
    def content(bands: tuple[str, ...], unit: str, decimals: int, meaning: str) -> Content:
        tags = {
            "TIFFTAG_DOCUMENTNAME": about.title,
            "TIFFTAG_IMAGEDESCRIPTION": layer.label + meaning * layer.is_daily,
            "TIFFTAG_SOFTWARE": about.software,
            "comment": " ".join([about.remark_on(layer.name), *about.basis]).strip(),
            "reference_years": about.reference_years,
        }
        return Content(bands, unit.replace("²", "2").replace("°", "degree") or "1", decimals, tags)

    *monthly, yearly = geotiff_files(layer)
    months = content(MONTH_NAMES, layer.unit, layer.decimals, ", mean daily total")
    decimals = 1 if layer.is_daily else layer.decimals
    year = content(("Year" if layer.monthly else layer.label,), layer.total_unit, decimals, ", yearly total")
    return [
        *(GeoTiff(file, layer.name, partial(unpack, kind=np.float32, gap=NODATA), months) for file in monthly),
        GeoTiff(yearly, layer.variables[-1], partial(_year, DAYS_IN_YEAR if layer.is_daily else 1, decimals), year),
    ]


def _year(days: int, decimals: int, stored: np.ndarray) -> np.ndarray:
    values = yearly_mean(unpack(stored)) if stored.ndim == 3 else unpack(stored)
    return np.nan_to_num((days * values).round(decimals), nan=NODATA).astype(np.float32)[None]


def geotiff_writers(chunks: ChunkStore, about: Description, folder: Path) -> list[Callable[[], None]]:
    """Jobs that may run side by side, the longest first."""
    files = [file for layer in layers_among(chunks.layers) for file in geotiffs_of(layer, about)]
    return [partial(_write, file, chunks, folder) for file in sorted(files, key=lambda file: -len(file.content.bands))]


def _write(geotiff: GeoTiff, chunks: ChunkStore, folder: Path) -> None:
    grid = chunks.grid
    raster = Raster(grid.shape, grid.plane.wkt or "EPSG:4326", grid.transform)
    with writing_cog(folder / geotiff.file, raster, geotiff.content) as write:
        for (rows, columns), stored in chunks.read(geotiff.variable):
            write(grid.shape[0] - rows.stop, columns.start, geotiff.bands(stored[..., ::-1, :]))
