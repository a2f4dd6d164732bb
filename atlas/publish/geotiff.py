"""Cloud-optimised GeoTIFFs of the months and the year."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.io import DatasetWriter
from rasterio.windows import Window

from atlas.progress import Reporter
from atlas.quantities import COMPONENT_NAMES, DAYS_IN_YEAR, MONTH_NAMES, yearly_mean
from atlas.store.layout import DISTANCE_GEOTIFF, GEOTIFF_LAYERS, geotiff_file
from atlas.store.reader import StoredAtlas

NODATA = -9999.0
_TILE = 256
_GDAL_CACHE = 128 * 2**20  # bytes; the default grows with the machine's memory


def write_geotiffs(atlas: StoredAtlas, folder: Path, reporter: Reporter) -> None:
    with reporter.stage("Writing GeoTIFFs", len(GEOTIFF_LAYERS)) as advance, rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE):
        for layer in GEOTIFF_LAYERS:
            _write_layer(atlas, layer, folder)
            advance()
        if "station_distance" in atlas.data:
            with _cog(atlas, folder / DISTANCE_GEOTIFF, "Distance to the nearest station", ("Distance",), "km") as file:
                for _, window in file.block_windows(1):
                    _write_tile(file, _tile(atlas, "station_distance", window).round(1), window)


def _write_layer(atlas: StoredAtlas, layer: str, folder: Path) -> None:
    component, _, kind = layer.partition("_")
    name = f"Standard uncertainty of {COMPONENT_NAMES[component].lower()}" if kind else COMPONENT_NAMES[component]
    with (
        _cog(
            atlas, folder / geotiff_file(layer, "monthly"), f"{name}, mean daily total", MONTH_NAMES, "kWh/m2/day"
        ) as monthly,
        _cog(atlas, folder / geotiff_file(layer, "annual"), f"{name}, yearly total", ("Year",), "kWh/m2") as annual,
    ):
        for _, window in monthly.block_windows(1):
            months = _tile(atlas, layer, window)
            mean_day = _tile(atlas, f"{component}_annual_{kind}", window) if kind else yearly_mean(months)
            _write_tile(monthly, months, window)
            _write_tile(annual, (DAYS_IN_YEAR * mean_day).round(1), window)


def _tile(atlas: StoredAtlas, layer: str, window: Window) -> np.ndarray:
    """North up."""
    (rows, columns), height = window.toslices(), atlas.shape[0]
    return atlas.data[layer].variable[..., height - rows.stop : height - rows.start, columns].to_numpy()[..., ::-1, :]


def _write_tile(file: DatasetWriter, values: np.ndarray, window: Window) -> None:
    file.write(np.nan_to_num(values, nan=NODATA).astype(np.float32).reshape(-1, *values.shape[-2:]), window=window)


@contextmanager
def _cog(atlas: StoredAtlas, path: Path, content: str, bands: tuple[str, ...], unit: str) -> Iterator[DatasetWriter]:
    """GDAL makes a COG only by copying, so the tiles go to a plain GeoTIFF first."""
    about = atlas.description
    west, _, _, north = atlas.bounds
    draft = path.with_suffix(".draft")
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        draft,
        "w",
        driver="GTiff",
        width=atlas.shape[1],
        height=atlas.shape[0],
        count=len(bands),
        dtype="float32",
        nodata=NODATA,
        crs=about.projection or "EPSG:4326",
        transform=rasterio.Affine(about.resolution, 0, west, 0, -about.resolution, north),
        tiled=True,
        blockxsize=_TILE,
        blockysize=_TILE,
        sparse_ok=True,
        bigtiff="if_safer",
    ) as file:
        file.descriptions, file.units = bands, (unit,) * len(bands)
        file.update_tags(
            TIFFTAG_DOCUMENTNAME=about.title,
            TIFFTAG_IMAGEDESCRIPTION=content,
            TIFFTAG_SOFTWARE=about.software,
            units=unit,
            comment=" ".join(about.basis),
            reference_years=about.reference_years,
        )
        yield file
    options = {
        "compress": "deflate",
        "level": 1,
        "blocksize": _TILE,
        "bigtiff": "if_safer",
        "num_threads": "all_cpus",
    }
    rasterio.shutil.copy(draft, path, driver="COG", overview_resampling="average", **options)
    draft.unlink()
