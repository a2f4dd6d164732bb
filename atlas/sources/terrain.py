"""An elevation file as horizons and shade."""

from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from atlas.errors import AtlasError
from atlas.grid.plane import Bounds
from atlas.grid.regular import Grid
from atlas.grid.sphere import KM_PER_DEGREE
from atlas.quantities import INPUTS
from atlas.recipe import InputFile
from atlas.sources.source import Source
from atlas.sources.surface import CoarseTerrain, Surface
from atlas.sources.variables import choose_variable
from atlas.terrain.ground import BACKDROP_FROM, REACH, Ground
from atlas.terrain.horizon import Horizon
from atlas.terrain.lattice import cell_sides
from atlas.terrain.places import known_sites, shade_of_cells, shade_of_sites
from atlas.terrain.pyramid import TILE, pieces
from atlas.terrain.shade import Shade

__all__ = ["MOST_KEPT_CELLS", "REACH", "Terrain", "read_terrain"]

MOST_KEPT_CELLS = 200_000_000  # 170 MB of mountains in whole metres, and more in fractions
_COARSEST = 1100.0  # m; 30″ passes
_SPARE = 1.05  # of the reach, for the coarse cells at its end


def read_terrain(entry: InputFile, bounds: Bounds) -> "Terrain":
    """For places within bounds in degrees. Heights are read as they are needed, out to REACH beyond them."""
    return Terrain(entry, bounds)


class Terrain:
    """Threads may share it. Another process opens the files again, once."""

    def __init__(self, entry: InputFile, bounds: Bounds) -> None:
        self._entry, self._bounds = entry.model_copy(update={"path": entry.path.absolute()}), bounds
        source, quantity, wide = Source(entry), INPUTS["elevation"], _with_reach(bounds)
        variable = choose_variable(source.opened, quantity, entry.variable, source.name)
        field, self._extent = source.read_map(variable, quantity, wide, entry.unit)
        self.origin, self._name = field.origin, source.name
        if min(field.values.shape) < 2:
            raise AtlasError(f"{self._name} has no terrain near this place. {self._cure}")
        coarse = CoarseTerrain(wide)
        self._surface = Surface(field, coarse)
        self._lattice = self._surface.lattice
        if (side := cell_sides(self._lattice.metric(*self._lattice.middle)).max()) > _COARSEST:
            raise AtlasError(
                f"{self._name} has cells of {side / 1000:.2g} km, too coarse to cast shadows. Give a DEM of 30 to 90 m "
                "as elevation under [inputs], or use --online."
            )
        has_backdrop = self._surface.agrees_with_starter()
        self._ground = Ground(self._lattice, self._surface.read, coarse.heights if has_backdrop else None)
        self.notes = self._edge_notes(has_backdrop)

    def __reduce__(self) -> tuple:
        return _reopened, (tuple(self._entry.model_dump(exclude_none=True).items()), self._bounds, self.origin.sha256)

    def covers(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """False beyond the file, and in its wide voids on land."""
        covered = np.zeros(np.shape(lat), bool)
        covered.flat[[site for site, *_ in known_sites(self._ground, np.ravel(lat), np.ravel(lon))]] = True
        return covered

    def horizon_at(self, lat: float, lon: float, height: float = 0.0) -> Horizon:
        """For each degree of azimuth, from `height` metres above the ground. It is never below the level."""
        for _, row, column, around in known_sites(self._ground, np.array([lat]), np.array([lon])):
            return self._ground.horizon(row, column, around[1, 1] + height)
        place = f"latitude {lat:g}, longitude {lon:g}"
        if self._lattice.holds(*self._lattice.position(np.array(lon), np.array(lat))):
            raise AtlasError(f"{self._name} has a wide void at {place}. Give a DEM whose voids are filled.")
        raise AtlasError(f"{self._name} does not cover {place}. {self._cure}")

    def shade_at(self, lat: np.ndarray, lon: np.ndarray) -> Shade:
        """From each site's own horizon and slope; open and level where it is not covered."""
        return shade_of_sites(self._ground, np.asarray(lat, float), np.asarray(lon, float))

    def shade_in(self, grid: Grid, inside: np.ndarray) -> Shade:
        """The mean over the covered ground of each cell that is `inside`, in the order of np.nonzero."""
        return shade_of_cells(self._ground, grid, inside)

    def keep(self, path: Path) -> bool:
        """Writes it, with its margin, as one GeoTIFF. Above MOST_KEPT_CELLS it writes nothing, and gives False."""
        rows, columns, (dy, dx) = self._lattice.rows, self._lattice.columns, self._lattice.step
        if len(rows) * len(columns) > MOST_KEPT_CELLS:
            return False
        west, north = map(float, self._lattice.coordinates(rows.stop - 0.5, columns.start - 0.5))
        place = {"crs": self._lattice.plane.crs, "transform": rasterio.Affine(dx, 0, west, 0, -dy, north)}
        packing = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate", "predictor": 3}
        shape = {"width": len(columns), "height": len(rows), "count": 1, "dtype": "float32", "nodata": np.nan}
        with rasterio.open(path, "w", "GTiff", **shape, **place, **packing) as file:
            file.units = ["m"]
            for down, across in product(pieces(range(len(rows)), TILE), pieces(range(len(columns)), TILE)):
                own = range(rows.stop - down.stop, rows.stop - down.start), columns[across.start : across.stop]
                window = Window(across.start, down.start, len(across), len(down))
                file.write(self._surface.as_stored(*own)[::-1], 1, window=window)
        return True

    @property
    def _cure(self) -> str:
        west, south, east, north = self._extent
        return (
            f"It reaches from latitude {south:.5g} to {north:.5g}, and from longitude {west:.5g} to {east:.5g}. "
            "Are latitude and longitude swapped? If not, give a DEM that covers the place."
        )

    def _edge_notes(self, has_backdrop: bool) -> list[str]:
        west, south, east, north = self._bounds
        lattice = self._lattice
        position = lattice.position(*np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9)))
        room = [
            min(own.min() - cells.start + 0.5, cells.stop - 0.5 - own.max())
            for own, cells in zip(position, (lattice.rows, lattice.columns), strict=True)
        ]
        if (distance := min(room * cell_sides(lattice.metric(*lattice.middle))) / 1000) >= REACH / 2:
            return []
        what = "site" if (west, south) == (east, north) else "region"
        where = f"ends {distance:.2g} km from the {what}" if distance > 0 else f"does not reach beyond the {what}"
        beyond = (
            f"Beyond it, only the starter's coarse terrain casts shade, and only from {BACKDROP_FROM:g} km away."
            if has_backdrop
            else "Nothing beyond it casts shade."
        )
        return [f"{self._name} {where}. {beyond} If there are mountains, give a wider DEM."]


@lru_cache(maxsize=1)
def _reopened(entry: tuple, bounds: Bounds, _checksum: str) -> Terrain:
    """Kept, so that a worker's tasks share their tiles; the checksum tells a changed file from the kept one."""
    return Terrain(InputFile(**dict(entry)), bounds)


def _with_reach(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    rise = _SPARE * REACH / KM_PER_DEGREE
    south, north = max(south - rise, -90), min(north + rise, 90)
    run = min(rise / np.cos(np.radians(max(-south, north))), max(180 - (east - west) / 2, 0))
    return west - run, south, east + run, north
