"""NASA POWER's parameters for an online build, in fixed tiles that any region can use again."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from atlas.errors import AtlasError
from atlas.grid.plane import Bounds
from atlas.progress import Reporter
from atlas.sources.download import nasa_power
from atlas.sources.download.cache import Kept, Slot, fetched_on
from atlas.sources.download.endpoint import Endpoint
from atlas.sources.download.nasa_power import TITLE, Refused
from atlas.sources.download.order import Box, Years, padded, tiles
from atlas.sources.download.transfer import fetch_each
from atlas.sources.files import open_files
from atlas.sources.tiles import mosaic

_SIDE = 10  # degrees, the most that POWER allows
_BYTES_A_YEAR = 100_000  # of a tile of the finer grid, or of its climatology


class Parameter(NamedTuple):
    code: str
    files: dict[Box, Kept]
    version: str
    periods: set[str]  # of the tiles' climatologies

    @property
    def source(self) -> str:
        return f"{TITLE} {self.version}".strip() + f", {fetched_on(list(self.files.values()))}"

    def joined_in(self, folder: Path) -> Path:
        """As one grid, since a series is averaged month by month in each file, however small."""
        west, parts = next(iter(self.files)).west, []
        for box, file in self.files.items():
            (reply,) = open_files([file.path])
            part = reply.dataset[self.code].astype("float32")
            parts.append(part.assign_coords(lon=part["lon"] + 360 * (box.west < west)))
        path = folder / f"{self.code}.zarr"
        grid = mosaic(parts, f"{TITLE}'s {self.code}").to_dataset().assign_attrs(reply.dataset.attrs)
        grid.to_zarr(path, consolidated=False, encoding={self.code: {"chunks": (12, *grid[self.code].shape[1:])}})
        return path


@dataclass(frozen=True)
class PowerCache:
    folder: Path
    boxes: list[Box]
    years: Years | None
    endpoint: Endpoint

    @classmethod
    def around(cls, bounds: Bounds, years: Years | None, cache: Path) -> "PowerCache":
        folder = cache / "nasa-power" / nasa_power.period_name(years)
        return cls(folder, tiles(padded(bounds, _SIDE), _SIDE, _SIDE), years, nasa_power.endpoint())

    def bytes_to_fetch(self, code: str) -> float:
        found = list(self._found(code).values())
        years = self.years[1] - self.years[0] + 1 if self.years else 1
        return 0 if any(file and file.is_absent for file in found) else found.count(None) * years * _BYTES_A_YEAR

    def required(self, code: str, reporter: Reporter) -> Parameter:
        try:
            return self._fetched(code, self._found(code), reporter, remember_refusal=False)
        except Refused as error:
            raise AtlasError(f"{error} Try later or with other years, or give that input in the recipe.") from error

    def optional(self, code: str, reporter: Reporter) -> Parameter | None:
        """None if POWER refuses it, now or in an earlier build."""
        found = self._found(code)
        if any(file and file.is_absent for file in found.values()):
            return None
        try:
            return self._fetched(code, found, reporter, remember_refusal=True)
        except Refused:
            return None

    def _slot(self, code: str, box: Box) -> Slot:
        return Slot(self.folder / code, box.name)

    def _found(self, code: str) -> dict[Box, Kept | None]:
        return {box: self._slot(code, box).find() for box in self.boxes}

    def _fetched(
        self, code: str, found: dict[Box, Kept | None], reporter: Reporter, remember_refusal: bool
    ) -> Parameter:
        def fetch(box: Box) -> Kept:
            try:
                body = nasa_power.request_tile(self.endpoint, code, box, self.years)
            except Refused:
                if remember_refusal:
                    self._slot(code, box).keep_absence()
                raise
            return self._slot(code, box).keep_bytes(".json", body)

        missing = [box for box, file in found.items() if file is None]
        with reporter.stage(f"POWER {code}", len(missing)) as advance:
            new = fetch_each(missing, fetch, f"{TITLE} did not deliver {code}", advance)
        files = {box: file or new[box] for box, file in found.items()}
        headers = [json.loads(file.path.read_bytes())["header"] for file in files.values()]
        versions = {named[0] for header in headers if (named := re.search(r"v?\d+(\.\d+)+", str(header.get("api"))))}
        return Parameter(code, files, "/".join(sorted(versions)), {str(header.get("range")) for header in headers})
