"""The GeoTIFFs of a build: each layer's months and its year."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from atlas.publish.cog import NODATA, Content, Raster, writing_cog
from atlas.quantities import COMPONENT_NAMES, DAYS_IN_YEAR, MONTH_NAMES, yearly_mean
from atlas.store.chunks import ChunkStore
from atlas.store.description import Description
from atlas.store.layout import DISTANCE_GEOTIFF, GEOTIFF_LAYERS, geotiff_file
from atlas.store.packing import unpack

Job = Callable[[], None]


def geotiff_writers(chunks: ChunkStore, about: Description, folder: Path) -> list[Job]:
    """Jobs that may run side by side, the longest first."""

    def job(file: str, layer: str, bands: Callable[[np.ndarray], np.ndarray], content: Content) -> Job:
        return partial(_write, folder / file, chunks, layer, bands, content)

    monthly, annual = [], []
    for layer in GEOTIFF_LAYERS:
        component, _, kind = layer.partition("_")
        name = f"Standard uncertainty of {COMPONENT_NAMES[component].lower()}" if kind else COMPONENT_NAMES[component]
        months = Content(MONTH_NAMES, "kWh/m2/day", 3, geotiff_tags(about, f"{name}, mean daily total"))
        year = Content(("Year",), "kWh/m2", 1, geotiff_tags(about, f"{name}, yearly total"))
        monthly.append(job(geotiff_file(layer, "monthly"), layer, partial(unpack, kind=np.float32, gap=NODATA), months))
        annual.append(
            job(geotiff_file(layer, "annual"), f"{component}_annual_{kind}" if kind else layer, _yearly_total, year)
        )
    if "station_distance" in chunks.layers:
        distance = Content(("Distance",), "km", 1, geotiff_tags(about, "Distance to the nearest station"))
        annual.append(job(DISTANCE_GEOTIFF, "station_distance", _in_tenths, distance))
    return monthly + annual


def geotiff_tags(about: Description, content: str) -> dict[str, str]:
    return {
        "TIFFTAG_DOCUMENTNAME": about.title,
        "TIFFTAG_IMAGEDESCRIPTION": content,
        "TIFFTAG_SOFTWARE": about.software,
        "comment": " ".join(about.basis),
        "reference_years": about.reference_years,
    }


def _write(
    path: Path, chunks: ChunkStore, layer: str, bands: Callable[[np.ndarray], np.ndarray], content: Content
) -> None:
    grid = chunks.grid
    with writing_cog(path, Raster(grid.shape, grid.plane.wkt or "EPSG:4326", grid.transform), content) as write:
        for (rows, columns), stored in chunks.read(layer):
            write(grid.shape[0] - rows.stop, columns.start, bands(stored[..., ::-1, :]))


def _yearly_total(stored: np.ndarray) -> np.ndarray:
    """From the mean day of each month, or of the year."""
    return _in_tenths(DAYS_IN_YEAR * (yearly_mean(unpack(stored)) if stored.ndim == 3 else unpack(stored)))


def _in_tenths(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values.round(1), nan=NODATA).astype(np.float32)[None]
