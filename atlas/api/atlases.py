"""Build an atlas, open it, and use it."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from atlas.api.arguments import (
    File,
    Files,
    checked_sites,
    one_site,
    optional_path,
    reporter_for,
    station_keys,
    station_settings,
)
from atlas.api.stations import station_means
from atlas.api.validate import pair_with_atlas
from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.quantities import GRIDDED
from atlas.scores import score_table
from atlas.store.lookup import look_up
from atlas.store.stored_atlas import StoredAtlas
from atlas.tables.sites import read_sites

if TYPE_CHECKING:
    import xarray as xr


class Atlas:
    """A finished atlas, from `build` or `open_atlas`. Use it in a `with` block, or call `close`."""

    def __init__(self, stored: StoredAtlas, reporter: Reporter) -> None:
        self._stored = stored
        self._reporter = reporter

    @property
    def data(self) -> "xr.Dataset":
        """atlas.nc, read lazily: `ghi`, `dni`, `dhi` and their `_uncertainty` by month, in kWh/m²/day."""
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
        return self._stored.description.basis + self._stored.remarks + self._stored.description.notes

    def lookup(
        self,
        lat: float | str | None = None,
        lon: float | str | None = None,
        *,
        sites: File | pd.DataFrame | None = None,
        report: File | None = None,
    ) -> pd.DataFrame:
        """Months 1 to 12 and "year" in kWh/m²/day, at one place or at `sites` (site, lat, lon).

        `report` names a PDF to write, with a page for each site.
        """
        if (lat is None, lon is None) != (sites is not None,) * 2:
            raise AtlasError("Give both a latitude and a longitude, or a table of sites.")
        if isinstance(sites, str | PathLike):
            table, notes = read_sites(Path(sites))
        else:
            table, notes = (one_site(lat, lon), []) if sites is None else checked_sites(sites)
        self._reporter.warn(notes)
        values, notes = look_up(self._stored, table)
        self._reporter.warn(notes)
        if report is not None:
            from atlas.api.map import draw_site_reports

            draw_site_reports(self._stored, values, Path(report), self._reporter)
        return values

    def series(
        self,
        lat: float | str,
        lon: float | str,
        output: File | None = None,
        *,
        format: str | None = None,
        seed: int = 0,
        timezone: str | float | None = None,
        weather: Files | None = None,
        weather_options: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """A synthetic year of hours with the atlas's monthly totals. `weather` gives it temperature and wind."""
        from atlas.api.series import year_from_atlas
        from atlas.series.output import Output

        settings = None if weather is None else station_settings(weather, weather_options or {})
        where = Output.of(optional_path(output), format)
        return year_from_atlas(self._stored, one_site(lat, lon), where, seed, timezone, settings, self._reporter)

    def map(
        self,
        output: File,
        layer: str | None = None,
        month: int | str | None = None,
        *,
        poster: bool = False,
        book: bool = False,
        page: int | None = None,
        dpi: float = 200,
        title: str | None = None,
        **maps: Any,
    ) -> None:
        """Draw a sheet, a poster or the book to a PDF, PNG or SVG file. `maps` are keys of a recipe's [maps]."""
        from atlas.api.map import Request, draw

        draw(self._stored, Path(output), Request(layer, month, poster, book, page, dpi), title, maps, self._reporter)

    def export(
        self,
        output: File | None = None,
        *,
        crs: str | int | None = None,
        resolution: float | None = None,
        layers: str | Iterable[str] | None = None,
        **maps: Any,
    ) -> pd.DataFrame:
        """Write the files for a GIS, and return the statistics by region. `maps` may be `regions` and `unit`."""
        from atlas.api.export import export

        folder = self._stored.folder / "export" if output is None else Path(output)
        return export(self._stored, folder, crs, resolution, layers, maps, self._reporter)

    def validate(self, stations: Files, **station_options: Any) -> pd.DataFrame:
        """Scores of the atlas against the stations in these files, laid out as `scores` is."""
        pairs, notes = pair_with_atlas(self._stored, station_means(stations, station_options, self._reporter))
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
    stored = StoredAtlas(Path(folder))
    _ = stored.data  # opened now, lest a later build into the folder put another file in its place
    return Atlas(stored, Reporter())


def build(
    recipe: File | None = None,
    output: File | None = None,
    *,
    country: str | None = None,
    stations: Files | None = None,
    station_options: Mapping[str, Any] | None = None,
    resolution: float | str | None = None,
    far_territories: bool | None = None,
    layers: str | Iterable[str] | None = None,
    pdf: bool | None = None,
    progress: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Atlas:
    """Build an atlas in the folder `output`, from a recipe or for a country. Keywords override the recipe."""
    from atlas.api.build import build_atlas
    from atlas.recipe import load_recipe
    from atlas.steps.schedulers import Threads

    if recipe is None and country is None:
        raise AtlasError("Name a recipe file or a country.")
    if output is None:
        raise AtlasError("Name the folder to write the atlas to (output).")
    overrides: dict[str, dict[str, Any]] = {
        "grid": {"country": country, "resolution": resolution, "far_territories": far_territories},
        "stations": station_keys(stations, station_options or {}, recipe is not None),
        "layers": {"make": layers if layers is None or isinstance(layers, str) else list(layers)},
        "outputs": {"pdf": pdf},
    }
    given = {section: {k: v for k, v in keys.items() if v is not None} for section, keys in overrides.items()}
    settings = load_recipe(optional_path(recipe), given)
    build_atlas(settings, Path(output), reporter_for(progress), Threads.of(threads), scheduler)
    return open_atlas(output)


def inspect(file: File, *, quantity: str | None = None) -> pd.DataFrame:
    """What gridded files hold, and how an atlas would use it. `quantity` says what a GeoTIFF holds."""
    from atlas.sources.inspection import inspect_files

    if quantity is not None and quantity not in GRIDDED:
        raise AtlasError(f"'{quantity}' is no quantity of an atlas. They are {', '.join(GRIDDED)}.")
    return inspect_files(Path(file), quantity)


def compare(
    a: File, b: File, output: File | None = None, *, component: str | None = None, unit: str | None = None
) -> pd.DataFrame:
    """How the atlas `a` differs from an atlas or a reference grid `b`. With `output`, maps go to that folder."""
    from atlas.api.compare import compare_atlases

    return compare_atlases(Path(a), Path(b), optional_path(output), component, unit, Reporter())
