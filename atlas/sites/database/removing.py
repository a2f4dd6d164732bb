"""Take stations and sources out of a database."""

import hashlib
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.errors import AtlasError, did_you_mean, listing
from atlas.provenance import checksum
from atlas.sites.database.schema import GROUPS, KEYS, Groups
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
    """Files are often called alike, and then the content must tell."""
    if path.is_file() and (numbers := versions_of(given, {path: checksum(path)})):
        return given[given["source"].isin(numbers)]
    named = given[given["file"] == path.name]
    if named.empty:
        raise AtlasError(f"The database has no file '{path.name}'.{did_you_mean(path.name, given['file'])}")
    if named["source"].nunique() > 1:
        choices = listing(f"{number} ({listing(own, most=2)})" for number, own in named.groupby("source")["station"])
        raise AtlasError(f"Several files were called '{path.name}'. Give its path, or choose with --source: {choices}.")
    return named


def versions_of(sources: pd.DataFrame, checksums: dict[Path, str]) -> list[int]:
    """The sources that are one of these files, or its beginning."""
    numbers = sources["source"][sources["sha256"].isin(checksums.values())].tolist()
    by_name = sources.groupby("file")
    for path in (own for own in checksums if own.name in by_name.groups):
        content = memoryview(path.read_bytes())
        versions = by_name.get_group(path.name)[["source", "bytes", "sha256"]].drop_duplicates().to_numpy()
        numbers += [number for number, size, sha256 in versions if hashlib.sha256(content[:size]).hexdigest() == sha256]
    return numbers


def forget(connection: Connection, sources: list[int]) -> None:
    for table, groups in GROUPS.items() if sources else ():
        clear(connection, table, groups, f"{{source}} IN ({', '.join(str(int(number)) for number in sources)})")


def clear(connection: Connection, table: str, groups: Groups, condition: str) -> None:
    """Empties groups of columns in some rows. In `condition`, {source} is a group's source."""
    for source, names in groups.items():
        cleared = ", ".join(f"{name} = NULL" for name in (*names, source))
        connection.execute(
            f"UPDATE {table} SET {cleared} WHERE {source} IS NOT NULL AND {condition.format(source=source)}"
        )
    connection.execute(f"DELETE FROM {table} WHERE coalesce({', '.join(GROUPS[table])}) IS NULL")


def tidy(connection: Connection) -> None:
    """Stations and sources without any value go."""
    connection.execute(f"CREATE OR REPLACE TEMP TABLE given AS {_GIVEN}")
    connection.execute("DELETE FROM stations WHERE station NOT IN (SELECT station FROM given)")
    connection.execute("DELETE FROM sources WHERE source NOT IN (SELECT source FROM given)")
