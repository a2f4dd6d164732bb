"""The tiles of the Copernicus DEM (GLO-90) that an online build needs."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.provenance import COPERNICUS_DEM
from atlas.sources.download.cache import Kept, Slot
from atlas.sources.download.dem_tile import NOT_THERE, NoSuchTile, Tile, TileDownload
from atlas.sources.download.endpoint import Endpoint
from atlas.sources.download.transfer import Transient, fetch_each, retried

FOLDER = "copernicus-dem"
_URL = "https://copernicus-dem-90m.s3.amazonaws.com"
_LIST = "tileList.txt"
_TILE_NAME = re.compile(r"Copernicus_DSM_COG_\d+_[NS]\d\d_00_[EW]\d{3}_00_DEM")
_BYTES_BY_ROWS = {300: 0.35e6, 600: 1.6e6}  # of a tile, as far as each overview
_BYTES_IN_FULL = 5e6
_FULL = "full"


@dataclass(frozen=True)
class DemCache:
    folder: Path
    tiles: list[Tile]
    least_rows: float  # in a degree
    endpoint: Endpoint

    @classmethod
    def of(cls, tiles: list[Tile], least_rows: float, cache: Path) -> "DemCache":
        return cls(cache / FOLDER, tiles, least_rows, Endpoint(COPERNICUS_DEM, _URL, "SOLAR_ATLAS_DEM_URL"))

    def bytes_to_fetch(self) -> float:
        each = next((size for rows, size in _BYTES_BY_ROWS.items() if rows >= self.least_rows), _BYTES_IN_FULL)
        return each * list(self._found.values()).count(None)

    def land(self, reporter: Reporter) -> dict[Tile, Kept]:
        """The tiles that exist; the others are sea."""
        downloads = {
            tile: TileDownload(self.endpoint, tile, self.least_rows) for tile, file in self._found.items() if not file
        }

        def fetch(tile: Tile) -> Kept:
            file = self._fetched(downloads[tile])
            del downloads[tile]  # and the bytes that it holds
            return file

        with reporter.stage("Fetching terrain", len(downloads)) as advance:
            new = fetch_each(list(downloads), fetch, f"{COPERNICUS_DEM} did not deliver a tile", advance)
        files = {tile: file or new[tile] for tile, file in self._found.items()}
        return {tile: file for tile, file in files.items() if not file.is_absent}

    @cached_property
    def tile_list(self) -> Kept:
        slot = Slot(self.folder, "tiles")
        return slot.find() or retried(lambda: self._fetched_list(slot), f"{COPERNICUS_DEM} did not deliver {_LIST}")

    def _fetched_list(self, slot: Slot) -> Kept:
        reply = self.endpoint.get(_LIST)
        if reply.status_code in NOT_THERE:
            return slot.keep_absence()
        if reply.status_code != 200:
            raise self.endpoint.unexpected(reply)
        if not all(map(_TILE_NAME.search, reply.content.decode("latin-1").split())):
            raise Transient("the reply is cut short or is no list of tiles")
        return slot.keep_bytes(".txt", reply.content)

    @cached_property
    def _found(self) -> dict[Tile, Kept | None]:
        """The tiles that may be land, and what the cache has of each."""
        listed = set(_TILE_NAME.findall(self.tile_list.path.read_text("latin-1")))
        return {tile: self._find(tile) for tile in self.tiles if self.tile_list.is_absent or tile.name in listed}

    def _find(self, tile: Tile) -> Kept | None:
        """The coarsest copy that is fine enough."""
        names = {path.name.partition(".")[0] for path in (self.folder / tile.name).glob("*.tif")}
        overviews = sorted(int(name) for name in names if name.isdecimal() and int(name) >= self.least_rows)
        files = filter(None, (self._slot(tile, rows).find() for rows in (*overviews, None)))
        return next((file for file in files if self.tile_list.is_absent or not file.is_absent), None)

    def _slot(self, tile: Tile, overview_rows: int | None) -> Slot:
        return Slot(self.folder / tile.name, str(overview_rows or _FULL))

    def _fetched(self, download: TileDownload) -> Kept:
        try:
            heights = download.heights()
        except NoSuchTile:
            if self.tile_list.is_absent:
                return self._slot(download.tile, None).keep_absence()
            raise AtlasError(
                f"{COPERNICUS_DEM} lists the tile {download.tile.name}, but {self.endpoint.address} does not give it. "
                f"Try later, or give elevation in the recipe. If the list is out of date, delete {self.tile_list.path}."
            ) from None
        return self._slot(download.tile, heights.overview_rows).keep_bytes(".tif", heights.geotiff)
