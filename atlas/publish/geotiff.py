"""The GeoTIFFs of a build: each layer's months and its year."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from atlas.publish.cog import NODATA, Content, Raster, writing_cog
from atlas.quantities import COMPONENT_NAMES, DAYS_IN_YEAR, MONTH_NAMES, yearly_mean
from atlas.store.chunks import ChunkStore
from atlas.store.description import Description
from atlas.store.layout import DISTANCE_GEOTIFF, GEOTIFF_LAYERS, geotiff_file
from atlas.store.packing import unpack

Writer = Callable[[tuple[slice, slice], np.ndarray], None]  # takes rows that run north


def geotiff_writers(chunks: ChunkStore, about: Description, folder: Path) -> list[Callable[[], None]]:
    """Jobs that may run side by side."""
    jobs: list[Callable[[], None]] = [partial(_write_layer, chunks, about, layer, folder) for layer in GEOTIFF_LAYERS]
    if "station_distance" in chunks.layers:
        jobs.append(partial(_write_distance, chunks, about, folder / DISTANCE_GEOTIFF))
    return jobs


def geotiff_tags(about: Description, content: str) -> dict[str, str]:
    return {
        "TIFFTAG_DOCUMENTNAME": about.title,
        "TIFFTAG_IMAGEDESCRIPTION": content,
        "TIFFTAG_SOFTWARE": about.software,
        "comment": " ".join(about.basis),
        "reference_years": about.reference_years,
    }


def _write_layer(chunks: ChunkStore, about: Description, layer: str, folder: Path) -> None:
    component, _, kind = layer.partition("_")
    name = f"Standard uncertainty of {COMPONENT_NAMES[component].lower()}" if kind else COMPONENT_NAMES[component]
    months = Content(MONTH_NAMES, "kWh/m2/day", 3, geotiff_tags(about, f"{name}, mean daily total"))
    year = Content(("Year",), "kWh/m2", 1, geotiff_tags(about, f"{name}, yearly total"))
    with (
        _writing(folder / geotiff_file(layer, "monthly"), chunks, months) as write_months,
        _writing(folder / geotiff_file(layer, "annual"), chunks, year) as write_year,
    ):
        for window, stored in chunks.read(layer):
            write_months(window, unpack(stored, np.float32, NODATA))
            if not kind:
                write_year(window, _in_tenths(DAYS_IN_YEAR * yearly_mean(unpack(stored))))
        for window, mean_day in chunks.read(f"{component}_annual_{kind}") if kind else ():
            write_year(window, _in_tenths(DAYS_IN_YEAR * unpack(mean_day)))


def _write_distance(chunks: ChunkStore, about: Description, path: Path) -> None:
    content = Content(("Distance",), "km", 1, geotiff_tags(about, "Distance to the nearest station"))
    with _writing(path, chunks, content) as write:
        for window, distance in chunks.read("station_distance"):
            write(window, _in_tenths(distance))


def _in_tenths(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values.round(1), nan=NODATA).astype(np.float32)[None]


@contextmanager
def _writing(path: Path, chunks: ChunkStore, content: Content) -> Iterator[Writer]:
    grid = chunks.grid
    with writing_cog(path, Raster(grid.shape, grid.plane.wkt or "EPSG:4326", grid.transform), content) as write:
        yield lambda window, bands: write(grid.shape[0] - window[0].stop, window[1].start, bands[:, ::-1])
