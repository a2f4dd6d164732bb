"""The `database` command."""

from pathlib import Path

import pandas as pd

from atlas.database.connection import changing, reading, refuse_other_file
from atlas.errors import AtlasError
from atlas.progress import Reporter
from atlas.quantities import METHODS
from atlas.recipe import StationsSection

_UNUSED_OPTIONS = ("calibration", "years")


class _NothingNewError(Exception):
    """Undoes the transaction, so that the file stays as it is to the byte."""


def import_files(path: Path, settings: StationsSection, method: str | None, overwrite: bool, reporter: Reporter) -> int:
    """Gives the number of rows that are new or changed."""
    from atlas.database.imports import add
    from atlas.database.rows import MARKED
    from atlas.steps.station_records import gather, with_modelled_light

    refuse_other_file(path, may_be_new=True)
    if method is not None and method not in METHODS:
        raise AtlasError(f"'{method}' is no method. They are {', '.join(METHODS)}.")
    if stated := [name for name in _UNUSED_OPTIONS if getattr(settings, name)]:
        reporter.warn(
            [f"A database keeps all values as they were read. State {' and '.join(stated)} where it is used."]
        )
    with reporter.stage("Reading stations"):
        found = gather(settings, "satellite" if method == "satellite" else "all", into=path)
        for delivery in found.deliveries:
            if method and delivery.method == "measured":  # which is all that a plain table is taken for
                delivery.method = method
        found = with_modelled_light(found)
        reporter.warn(found.notes)

    notes: list[str] = []
    try:
        with reporter.stage("Checking and storing"), changing(path) as connection:
            if not (changed := add(connection, found, path, overwrite, notes)):
                raise _NothingNewError
    except _NothingNewError:
        if not path.exists():
            raise AtlasError(f"The files hold nothing to store. {' '.join(notes)}") from None
        notes = [note for note in notes if not note.startswith(MARKED)]
    reporter.warn(notes)
    return changed


def remove_from(path: Path, station: str | None, file: Path | None, source: int | None, reporter: Reporter) -> None:
    from atlas.database.removal import remove_source, remove_station

    if [station, file, source].count(None) != 2:
        raise AtlasError("Name one station, file or source to remove.")
    refuse_other_file(path)
    with changing(path) as connection:
        if station is None:
            reporter.warn(remove_source(connection, file or int(source or 0), path))
        else:
            remove_station(connection, station)


def query(path: Path, sql: str) -> pd.DataFrame:
    import duckdb

    with reading(path) as connection:
        try:
            result = connection.execute(sql)
            if result is None:
                raise AtlasError("The query is empty. Try: SELECT * FROM stations")
            return result.df()
        except (
            duckdb.ProgrammingError,
            duckdb.DataError,
            duckdb.NotSupportedError,
            duckdb.PermissionException,
        ) as error:
            raise AtlasError(f"The query failed. {error}") from None
