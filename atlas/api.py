"""The Python interface. Each function does what the command of the same name does."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from atlas.errors import AtlasError, listing
from atlas.merge.scores import score_table
from atlas.progress import Reporter
from atlas.quantities import GRIDDED
from atlas.store.checking import pair_with_atlas
from atlas.store.lookup import look_up
from atlas.store.reader import StoredAtlas
from atlas.tables.places import parse_degrees
from atlas.tables.sites import read_sites

if TYPE_CHECKING:
    import xarray as xr

    from atlas.recipe import StationsSection

File = str | PathLike[str]
Files = File | Iterable[File]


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
            table, notes = _checked_sites(
                pd.DataFrame({"site": "site", "lat": [lat], "lon": [lon]}) if sites is None else sites
            )
        self._reporter.warn(notes)
        values, notes = look_up(self._stored, table)
        self._reporter.warn(notes)
        if report is not None:
            from atlas.tasks.drawing import draw_site_reports

            draw_site_reports(self._stored, values, Path(report), self._reporter)
        return values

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
        from atlas.tasks.drawing import Request, draw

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
        from atlas.tasks.exporting import export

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
    from atlas.pipeline import build_atlas
    from atlas.recipe import load_recipe
    from atlas.stages.scheduling import Threads
    from atlas.terminal import TerminalReporter

    if recipe is None and country is None:
        raise AtlasError("Name a recipe file or a country.")
    if output is None:
        raise AtlasError("Name the folder to write the atlas to (output).")
    overrides: dict[str, dict[str, Any]] = {
        "grid": {"country": country, "resolution": resolution, "far_territories": far_territories},
        "stations": _station_keys(stations, station_options or {}, recipe is not None),
        "layers": {"make": layers if layers is None or isinstance(layers, str) else list(layers)},
        "outputs": {"pdf": pdf},
    }
    given = {section: {k: v for k, v in keys.items() if v is not None} for section, keys in overrides.items()}
    settings = load_recipe(None if recipe is None else Path(recipe), given)
    build_atlas(settings, Path(output), TerminalReporter() if progress else Reporter(), Threads.of(threads), scheduler)
    return open_atlas(output)


def read_stations(files: Files, **station_options: Any) -> pd.DataFrame:
    """The long-term monthly means of the stations in these files, after quality control, in kWh/m²/day."""
    return station_means(files, station_options, Reporter())


def check_stations(files: Files, output: File | None = None, **station_options: Any) -> pd.DataFrame:
    """What quality control finds in these files. With `output`, the report is written to that folder."""
    return station_findings(files, output, station_options, Reporter())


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
    from atlas.tasks.comparing import compare_atlases

    return compare_atlases(Path(a), Path(b), None if output is None else Path(output), component, unit, Reporter())


def station_means(files: Files, options: Mapping[str, Any], reporter: Reporter) -> pd.DataFrame:
    from atlas.tasks.quality import check_network

    return check_network(_station_settings(files, options), reporter)[1].means


def station_findings(files: Files, output: File | None, options: Mapping[str, Any], reporter: Reporter) -> pd.DataFrame:
    from atlas.tasks.quality import check_network, write_report

    settings = _station_settings(files, {**options, "qc": True})
    if output is None:
        return check_network(settings, reporter, may_be_empty=True)[0].findings.table()
    return write_report(settings, Path(output), reporter)


def _station_settings(files: Files, options: Mapping[str, Any]) -> "StationsSection":
    """The files may also be one recipe."""
    from atlas.recipe import load_stations

    paths = _paths(files)
    recipe = paths[0] if len(paths) == 1 and paths[0].suffix == ".toml" else None
    settings = load_stations(recipe, _station_keys(None if recipe else paths, options, recipe is not None))
    if not settings.files:
        raise AtlasError(f"{recipe or 'The list of files'} names no station files.")
    return settings


def _station_keys(files: Files | None, options: Mapping[str, Any], over_recipe: bool) -> dict[str, Any]:
    """As a recipe would have them. Over a recipe, paths are made absolute lest they start from its folder."""

    def anchored(path: File) -> Path:
        return Path(path).absolute() if over_recipe else Path(path)

    keys: dict[str, Any] = {
        key: list(value) if isinstance(value, tuple) else value for key, value in options.items() if value is not None
    }
    keys |= {key: anchored(keys[key]) for key in keys.keys() & {"positions", "calibration"}}
    return keys if files is None else keys | {"files": [anchored(path) for path in _paths(files)]}


def _paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]


def _checked_sites(sites: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    if sites.empty or not {"lat", "lon"} <= set(sites.columns):
        raise AtlasError("A table of sites needs the columns lat and lon, and at least one row.")
    rows, faults = [], []
    for name, *given in zip(sites.get("site", sites.index), sites["lat"], sites["lon"], strict=True):
        try:
            rows.append([name, *map(parse_degrees, map(str, given), ("lat", "lon"))])
        except ValueError as error:
            rows.append([name, float("nan"), float("nan")])
            faults.append((name, error))
    if len(faults) == len(rows):
        raise AtlasError(str(faults[0][1]))
    notes = [f"Without values: {listing((f'{name}, as {error}' for name, error in faults), separator=' ')}"] * bool(
        faults
    )
    return pd.DataFrame(rows, columns=["site", "lat", "lon"]), notes
