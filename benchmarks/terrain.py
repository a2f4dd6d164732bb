"""Horizons and shade against GRASS, and their memory: python -m benchmarks.terrain"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio

from atlas.grid.regular import Grid
from atlas.recipe import InputFile
from atlas.sources.terrain import read_terrain
from benchmarks.grass import DEM, Comparison, Grass
from benchmarks.measure import Row, measure

_SIDE = 5000  # cells of 1″


def against_grass(dem: Path, folder: Path) -> list[Row]:
    grass = Grass(dem, folder)
    (cells, sites), loss = grass.horizons(15), grass.beam_loss(2)

    def agreement(work: str, own: Comparison, target: float) -> Row:
        median = np.median(np.abs(own.ours - own.theirs))
        return Row(work, f"bias {own.bias:+.2f}, median difference {median:.2f}", own.rms, target, at_most=True)

    return [
        agreement("Horizons of cells, ° RMS", cells, 1),
        agreement("  along the grid's 8 directions", cells.along_the_grid, 1),
        agreement("Horizons of sites, ° RMS", sites, 1),
        agreement("  along the grid's 8 directions", sites.along_the_grid, 1),
        agreement("Yearly beam loss, points RMS", loss, 1.5),
        Row("Horizons, times r.horizon", f"{cells.ours[0].size:,} cells, 24 directions", cells.speed, 20),
        Row("Shaded year, times r.sun", f"{loss.ours.size:,} cells; r.sun on 12 days", loss.speed, 30),
    ]


def on_a_plane(dem: Path, folder: Path) -> list[Row]:
    """Both against the exact horizon, to tell whose the difference is."""
    with rasterio.open(dem) as file:
        profile, rise = file.profile | {"dtype": "float32"}, np.tan(np.radians(30)) * file.res[0]
    with rasterio.open(folder / "plane.tif", "w", **profile) as file:
        file.write(np.tile(rise * np.arange(file.width, dtype=np.float32), (file.height, 1)), 1)
    grass = Grass(folder / "plane.tif", folder)
    cells, _ = grass.horizons(15)
    angles = np.radians(np.arange(0, 360, 15))
    columns_per_metre = grass.metric[1] @ [np.cos(angles), np.sin(angles)]
    exact = np.degrees(np.arctan(np.maximum(rise * columns_per_metre, 0)))[:, None, None]
    return [
        Row(f"Error of {name} on a plane of 30°, ° RMS", "", Comparison(own, exact, np.nan).rms)
        for name, own in (("r.horizon", cells.theirs), ("ours", cells.ours))
    ]


def shade_all(path: Path) -> None:
    """In one chunk of cells of 30″."""
    grid = Grid(1 / 120, range(46 * 120, 46 * 120 + _SIDE // 30 + 1), range(9 * 120, 9 * 120 + _SIDE // 30 + 1))
    terrain = read_terrain(InputFile(path=path), grid.bounds)
    start = time.process_time()
    terrain.shade_in(grid, np.ones(grid.shape, bool))
    print(Row("Microseconds for a terrain cell", "of the processor", (time.process_time() - start) * 1e6 / _SIDE**2))
    lat, lon = np.random.default_rng(0).uniform(0.5, 0.8, (2, 100)) + np.array([[46], [9]])
    start = time.process_time()
    terrain.shade_at(lat, lon)
    print(Row("Milliseconds for a site", "of the processor", (time.process_time() - start) * 1e3 / len(lat)))


def memory(dem: Path, folder: Path) -> list[Row]:
    with rasterio.open(dem.with_name("dem_SRTM1.tif")) as file:
        heights, profile = np.pad(file.read(1), [(0, _SIDE - side) for side in file.shape], "reflect"), file.profile
    transform = rasterio.Affine(1 / 3600, 0, 9, 0, -1 / 3600, 46 + _SIDE / 3600)
    profile |= {"width": _SIDE, "height": _SIDE, "transform": transform}
    with rasterio.open(folder / "large.tif", "w", **profile) as file:
        file.write(heights, 1)
    return [Row("Peak GB, 25 million cells", "", measure(shade_all, folder / "large.tif").gigabytes, 2, at_most=True)]


def main() -> None:
    for part in (against_grass, on_a_plane, memory):
        with tempfile.TemporaryDirectory() as folder:
            print(*part(Path(os.environ["SOLAR_ATLAS_TEST_DATA"]) / DEM, Path(folder)), sep="\n", flush=True)


if __name__ == "__main__":
    main()
