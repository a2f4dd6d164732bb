"""Take stations and sources out of a database."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.errors import AtlasError, did_you_mean, listing
from atlas.provenance import checksum
from atlas.sites.database.schema import GROUPS, KEYS
from atlas.stations.reading.positions import name_key

_GIVEN = " UNION ".join(
    f"SELECT DISTINCT station, {source} AS source FROM {table} WHERE {source} IS NOT NULL"
    for table, groups in GROUPS.items()
    for source in groups
)


def remove_station(connection: Connection, name: str) -> None:
    known = {name_key(own): own for (own,) in connection.execute("SELECT station FROM stations").fetchall()}
    if name_key(name) not in known:
        raise AtlasError(f"The database has no station '{name}'.{did_you_mean(name, known.values())}")
    for table in KEYS:
        connection.execute(f"DELETE FROM {table} WHERE station = ?", [known[name_key(name)]])
    tidy(connection)


def remove_source(connection: Connection, file: Path | int) -> list[str]:
    """A file, or the number of a source. Gives notes."""
    given = connection.execute(f"FROM ({_GIVEN}) JOIN sources USING (source) ORDER BY source").df()
    own = given[given["source"] == file] if isinstance(file, int) else _of_file(given, file)
    if own.empty:
        raise AtlasError(f"The database has no source {file}. See: SELECT * FROM sources")
    forget(connection, own["source"].unique().tolist())
    tidy(connection)
    others = given["file"][given["station"].isin(own["station"]) & ~given["source"].isin(own["source"])].unique()
    return [
        f"A value is stored with the first file that gave it. If {listing(others)} had some of the removed ones too, "
        "import that again."
    ] * bool(len(others))


def _of_file(given: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The versions of one file. Stations often call their files alike, and then its content must tell."""
    named = given[given["file"] == path.name]
    if named.empty:
        raise AtlasError(f"The database has no file '{path.name}'.{did_you_mean(path.name, given['file'])}")
    stations = named.groupby("source")["station"].agg(frozenset)
    if path.is_file() and len(same := named["source"][named["sha256"] == checksum(path)]):
        stations = stations[stations.isin(stations[same])]
    if stations.nunique() > 1:
        choices = listing(f"{number} ({listing(sorted(own), most=2)})" for number, own in stations.items())
        raise AtlasError(f"Several files were called '{path.name}'. Choose with --source: {choices}.")
    return named[named["source"].isin(stations.index)]


def forget(connection: Connection, sources: list[int], tables: Iterable[str] = KEYS, where: str = "true") -> None:
    """The values from these sources, in some rows."""
    for table in tables if sources else ():
        for source, names in GROUPS[table].items():
            cleared = ", ".join(f"{name} = NULL" for name in (*names, source))
            connection.execute(f"UPDATE {table} SET {cleared} WHERE list_contains(?, {source}) AND {where}", [sources])
        connection.execute(f"DELETE FROM {table} WHERE coalesce({', '.join(GROUPS[table])}) IS NULL")


def tidy(connection: Connection) -> None:
    """Stations and sources without any value go."""
    connection.execute(f"CREATE OR REPLACE TEMP TABLE given AS {_GIVEN}")
    connection.execute("DELETE FROM stations WHERE station NOT IN (SELECT station FROM given)")
    connection.execute("DELETE FROM sources WHERE source NOT IN (SELECT source FROM given)")
