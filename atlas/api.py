"""The Python interface. Each function does what the command of the same name does."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

from atlas.errors import AtlasError
from atlas.merge.scores import score_table
from atlas.progress import Reporter
from atlas.store.checking import pair_with_atlas
from atlas.store.lookup import look_up
from atlas.store.reader import StoredAtlas
from atlas.tables.places import parse_degrees
from atlas.tables.sites import read_sites

File = str | PathLike[str]
Files = File | Iterable[File]


class Atlas:
    """A finished atlas, from `build` or `open_atlas`. Use it in a `with` block, or call `close`."""

    def __init__(self, stored: StoredAtlas, reporter: Reporter) -> None:
        self._stored = stored
        self._reporter = reporter

    @property
    def data(self) -> xr.Dataset:
        """`ghi`, `dni`, `dhi` and their `_uncertainty` on (month, lat, lon), in kWh/m²/day. Read lazily."""
        return self._stored.data

    @property
    def stations(self) -> pd.DataFrame:
        """Name, position and stated elevation of the stations that corrected the atlas."""
        return self._stored.stations

    @property
    def validation(self) -> pd.DataFrame:
        """Measured, modelled and cross-validated monthly means, as in validation.csv."""
        return self._stored.validation

    @property
    def scores(self) -> pd.DataFrame:
        """Bias, RMSE and correlation by component, station and month, as in scores.csv."""
        return self._stored.scores.copy()

    @property
    def about(self) -> list[str]:
        """What the atlas rests on, and the warnings of its build."""
        return self._stored.description.basis + self._stored.description.notes

    def lookup(
        self,
        lat: float | str | None = None,
        lon: float | str | None = None,
        *,
        sites: File | pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Months 1 to 12 and "year" in kWh/m²/day, at one place or at `sites` (site, lat, lon)."""
        if (lat is None, lon is None) != (sites is not None,) * 2:
            raise AtlasError("Give both a latitude and a longitude, or a table of sites.")
        if isinstance(sites, str | PathLike):
            table, notes = read_sites(Path(sites))
            self._reporter.warn(notes)
        else:
            table = _checked_sites(
                pd.DataFrame({"site": "site", "lat": [lat], "lon": [lon]}) if sites is None else sites
            )
        values, notes = look_up(self._stored, table)
        self._reporter.warn(notes)
        return values

    def validate(self, stations: Files) -> pd.DataFrame:
        """Scores of the atlas against the stations in these files, laid out as `scores` is."""
        pairs, notes = pair_with_atlas(self._stored, station_means(stations, self._reporter))
        self._reporter.warn(notes)
        return score_table(pairs, ["atlas"])

    def close(self) -> None:
        self._stored.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Atlas '{self._stored.description.title}' in {self._stored.folder}>"


def open_atlas(folder: File) -> Atlas:
    """The atlas in a folder that `build` wrote."""
    return Atlas(StoredAtlas(Path(folder)), Reporter())


def build(
    recipe: File | None = None,
    output: File | None = None,
    *,
    country: str | None = None,
    stations: Files | None = None,
    resolution: float | None = None,
    far_territories: bool | None = None,
    pdf: bool | None = None,
    progress: bool = False,
) -> Atlas:
    """Build an atlas in the folder `output`, from a recipe or for a country. Keywords override the recipe."""
    from atlas.pipeline import build_atlas
    from atlas.recipe import load_recipe
    from atlas.terminal import TerminalReporter

    if recipe is None and country is None:
        raise AtlasError("Name a recipe file or a country.")
    if output is None:
        raise AtlasError("Name the folder to write the atlas to (output).")
    overrides: dict[str, dict[str, Any]] = {
        "grid": {"country": country, "resolution": resolution, "far_territories": far_territories},
        "stations": {"files": None if stations is None else [path.absolute() for path in _paths(stations)]},
        "outputs": {"pdf": pdf},
    }
    given = {section: {k: v for k, v in keys.items() if v is not None} for section, keys in overrides.items()}
    settings = load_recipe(None if recipe is None else Path(recipe), given)
    build_atlas(settings, Path(output), TerminalReporter() if progress else Reporter())
    return open_atlas(output)


def read_stations(files: Files) -> pd.DataFrame:
    """The long-term monthly means of the stations in these files, in kWh/m²/day."""
    return station_means(files, Reporter())


def station_means(files: Files, reporter: Reporter) -> pd.DataFrame:
    from atlas.stations.network import read_network

    network = read_network(_paths(files))
    reporter.warn(network.notes)
    return network.means


def _paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]


def _checked_sites(sites: pd.DataFrame) -> pd.DataFrame:
    if sites.empty or not {"lat", "lon"} <= set(sites.columns):
        raise AtlasError("A table of sites needs the columns lat and lon, and at least one row.")
    try:
        degrees = {axis: [parse_degrees(str(value), axis) for value in sites[axis]] for axis in ("lat", "lon")}
    except ValueError as error:
        raise AtlasError(str(error)) from None
    return pd.DataFrame({"site": list(sites.get("site", sites.index)), **degrees})
