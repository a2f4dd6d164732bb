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
from atlas.quantities import COMPONENT_NAMES, COMPONENTS, DAYS_IN_YEAR, MONTH_NAMES, yearly_mean
from atlas.store.layout import geotiff_file
from atlas.store.reader import StoredAtlas

NODATA = -9999.0
_TILE = 256
_GDAL_CACHE = 128 * 2**20  # bytes; the default grows with the machine's memory


def write_geotiffs(atlas: StoredAtlas, folder: Path, reporter: Reporter) -> None:
    with (
        reporter.stage("Writing GeoTIFFs", len(COMPONENTS)) as advance,
        rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE),
    ):
        for component in COMPONENTS:
            _write_component(atlas, component, folder)
            advance()


def _write_component(atlas: StoredAtlas, component: str, folder: Path) -> None:
    name, values = COMPONENT_NAMES[component], atlas.data[component].variable
    height = atlas.shape[0]
    with (
        _cog(
            atlas,
            folder / geotiff_file(component, "monthly"),
            f"{name}, mean daily total",
            MONTH_NAMES,
            "kWh/m2/day",
        ) as monthly,
        _cog(atlas, folder / geotiff_file(component, "annual"), f"{name}, yearly total", ("Year",), "kWh/m2") as annual,
    ):
        window: Window
        for _, window in monthly.block_windows(1):
            rows, columns = window.toslices()
            tile = values[:, height - rows.stop : height - rows.start, columns].to_numpy()[:, ::-1]
            year = (DAYS_IN_YEAR * yearly_mean(tile)).round(1)
            monthly.write(np.nan_to_num(tile, nan=NODATA).astype(np.float32), window=window)
            annual.write(np.nan_to_num(year, nan=NODATA).astype(np.float32), 1, window=window)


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
