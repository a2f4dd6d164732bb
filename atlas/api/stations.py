"""Station files, their quality, and the database."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from atlas.api.arguments import File, Files, optional_path, station_settings
from atlas.progress import Reporter


def read_stations(files: Files, **station_options: Any) -> pd.DataFrame:
    """The long-term monthly means of the stations in these files, after quality control, in kWh/m²/day."""
    return station_means(files, station_options, Reporter())


def check_stations(files: Files, output: File | None = None, **station_options: Any) -> pd.DataFrame:
    """What quality control finds in these files. With `output`, the report is written to that folder."""
    return station_findings(files, output, station_options, Reporter())


def station_means(files: Files, options: Mapping[str, Any], reporter: Reporter) -> pd.DataFrame:
    from atlas.api.qc import check_network

    return check_network(station_settings(files, options), reporter)[1].means


def station_findings(files: Files, output: File | None, options: Mapping[str, Any], reporter: Reporter) -> pd.DataFrame:
    from atlas.api.qc import check_network, write_report

    settings = station_settings(files, {**options, "qc": True})
    if output is None:
        return check_network(settings, reporter, may_be_empty=True)[0].findings.table()
    return write_report(settings, Path(output), reporter)


class Database:
    """A station database, from `open_database`. The file is open only during a call."""

    def __init__(self, path: Path, reporter: Reporter) -> None:
        self._path, self._reporter = path, reporter

    def add(self, files: Files, *, method: str | None = None, replace: bool = False, **station_options: Any) -> int:
        """Import station files, all or nothing. Gives the number of rows that are new or changed."""
        from atlas.api.database import import_files

        return import_files(self._path, station_settings(files, station_options), method, replace, self._reporter)

    def remove(self, *, station: str | None = None, file: File | None = None, source: int | None = None) -> None:
        """Delete a station, or what came from a file, which `source` names by its number."""
        from atlas.api.database import remove_from

        remove_from(self._path, station, optional_path(file), source, self._reporter)

    def query(self, sql: str) -> pd.DataFrame:
        """The result of a query, which can change nothing."""
        from atlas.api.database import query

        return query(self._path, sql)

    def contents(self) -> pd.DataFrame:
        """A row for each station, method and step."""
        return self.query("FROM contents JOIN stations USING (station) ORDER BY station, method, step")

    def monthly(self) -> pd.DataFrame:
        """Each year's monthly means in kWh/m²/day, without rejected values."""
        return self.query("FROM monthly ORDER BY station, method, step, year, month")

    def __repr__(self) -> str:
        return f"<Database {self._path}>"


def open_database(path: File) -> Database:
    """The database in a file. If there is none, the first `add` makes it."""
    from atlas.database.connection import refuse_other_file

    refuse_other_file(Path(path), may_be_new=True)
    return Database(Path(path), Reporter())
