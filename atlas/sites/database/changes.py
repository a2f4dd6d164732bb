"""Add to a database and remove from it. Each value is stored once, with the number of the file that first gave it."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.errors import AtlasError, did_you_mean
from atlas.provenance import checksum
from atlas.recipe import ReadingOptions
from atlas.sites.database.rows import table_rows
from atlas.sites.database.schema import GROUPS, KEYS, WEATHER_SOURCE, columns_of
from atlas.stations.assembly import SAME_VALUE
from atlas.stations.reading.files import Collection
from atlas.stations.reading.positions import is_same_place, name_key
from atlas.version import __version__

_ROUNDING = {"readings": 0.5, "days": 0.005, "months": 0.005}
_SAME_SPOT = 1e-3  # degrees


def add(connection: Connection, found: Collection, overwrite: bool, notes: list[str]) -> int:
    """Gives the number of rows that are new or changed."""
    found = _with_stored_names(connection, found)
    ids = _numbered(connection, found, overwrite)
    changed = sum(_merge(connection, table, rows, overwrite, notes) for table, rows in table_rows(found, ids, notes))
    _tidy(connection)
    return changed


def remove(connection: Connection, station: str | None, file: str | None) -> None:
    table, column, name = ("stations", "station", station) if file is None else ("sources", "file", Path(file).name)
    known = [own for (own,) in connection.execute(f"SELECT {column} FROM {table}").fetchall()]
    if name not in known:
        raise AtlasError(f"The database has no {column} '{name}'.{did_you_mean(str(name), known)}")
    if file is None:
        for table in KEYS:
            connection.execute(f"DELETE FROM {table} WHERE station = ?", [name])
    else:
        _forget(connection, "file", [name])
    _tidy(connection)


def _forget(connection: Connection, column: str, values: list) -> None:
    """All that came from the sources with these values in a column."""
    numbers = f"(SELECT source FROM sources WHERE list_contains(?, {column}))"
    for table, groups in GROUPS.items():
        for source, names in groups.items():
            cleared = ", ".join(f"{name} = NULL" for name in (*names, source))
            connection.execute(f"UPDATE {table} SET {cleared} WHERE {source} IN {numbers}", [values])
        connection.execute(f"DELETE FROM {table} WHERE coalesce({', '.join(groups)}) IS NULL")


def _tidy(connection: Connection) -> None:
    """Stations and sources without any value go."""
    stations = " UNION ".join(f"SELECT DISTINCT station FROM {table}" for table in KEYS)
    sources = " UNION ".join(
        f"SELECT DISTINCT {source} FROM {table} WHERE {source} IS NOT NULL"
        for table in KEYS
        for source in GROUPS[table]
    )
    connection.execute(f"DELETE FROM stations WHERE station NOT IN ({stations})")
    connection.execute(f"DELETE FROM sources WHERE source NOT IN ({sources})")


def _with_stored_names(connection: Connection, found: Collection) -> Collection:
    """A station is a stored one if it has its name, or if it has no name and stands on its spot."""
    stored = connection.execute("FROM stations").df()
    by_key = {name_key(row["station"]): row for row in stored.to_dict("records")}
    named = {name for delivery in found.deliveries if delivery.named for name in delivery.rows["station"].unique()}
    names = {}
    for name, place in found.places.to_dict("index").items():
        here = stored["station"][np.hypot(stored["lat"] - place["lat"], stored["lon"] - place["lon"]) < _SAME_SPOT]
        same = by_key.get(name_key(name if name in named or here.empty else here.iloc[0]))
        if same and not is_same_place(same, place):
            raise AtlasError(
                f"The database has '{same['station']}' at {same['lat']:g}, {same['lon']:g}, but these files have it at "
                f"{place['lat']:g}, {place['lon']:g}. Correct the position, or give another name with --name."
            )
        names[name] = same["station"] if same else name
        height = None if np.isnan(place["elevation"]) else place["elevation"]
        if not same:
            connection.execute("INSERT INTO stations VALUES (?, ?, ?, ?)", [name, place["lat"], place["lon"], height])
        elif height is not None and np.isnan(same["elevation"]):
            connection.execute("UPDATE stations SET elevation = ? WHERE station = ?", [height, names[name]])
    deliveries = [
        replace(own, rows=own.rows.assign(station=own.rows["station"].map(names))) for own in found.deliveries
    ]
    places = found.places.rename(names)
    return replace(found, deliveries=deliveries, places=places[~places.index.duplicated()])


def _numbered(connection: Connection, found: Collection, overwrite: bool) -> dict[Path, int]:
    """Each file is a source. With `overwrite`, what it gave when it was read before is dropped."""
    sums = {path: checksum(path) for path in dict.fromkeys(delivery.path for delivery in found.deliveries)}
    if overwrite:
        _forget(connection, "sha256", list(sums.values()))
    ((last,),) = connection.execute("SELECT coalesce(max(source), 0) FROM sources").fetchall()
    stated = found.settings.model_dump(mode="json", include={*ReadingOptions.model_fields, "qc"}, exclude_defaults=True)
    sources = pd.DataFrame(
        {
            "source": last + 1 + np.arange(len(sums)),
            "file": [path.name for path in sums],
            "sha256": list(sums.values()),
            "imported": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
            "software": f"Solar Atlas {__version__}",
            "options": json.dumps(stated, ensure_ascii=False),
        }
    )
    connection.from_df(sources).insert_into("sources")
    return dict(zip(sums, sources["source"].tolist(), strict=True))


def _merge(connection: Connection, table: str, rows: pd.DataFrame, overwrite: bool, notes: list[str]) -> int:
    types, groups = columns_of(table), GROUPS[table]
    for source, (first, *rest) in groups.items():
        if source != WEATHER_SOURCE and first in rows:
            rows = rows.assign(
                **{name: rows[name].where(rows[first].notna()) for name in (*rest, source) if name in rows}
            )
    groups = {source: names for source, names in groups.items() if source in rows and rows[source].notna().any()}
    if not groups:
        return 0
    given = [*KEYS[table], *(name for source, names in groups.items() for name in (*names, source) if name in rows)]
    connection.register("given", rows[given].dropna(subset=list(groups), how="all"))
    cast = ", ".join(f"{name if name in given else 'NULL'}::{kind} AS {name}" for name, kind in types.items())
    connection.execute(f"CREATE OR REPLACE TEMP TABLE incoming AS SELECT {cast} FROM given")
    connection.unregister("given")

    def count(statement: str) -> int:
        return connection.execute(statement).fetchall()[0][0]

    same_row = " AND ".join(
        f"stored.{key} {'IS NOT DISTINCT FROM' if key == 'year' else '='} incoming.{key}" for key in KEYS[table]
    )
    updated = 0
    for source, names in groups.items():
        if source == WEATHER_SOURCE:
            first, second = ("incoming", "stored") if overwrite else ("stored", "incoming")
            values = {name: f"coalesce({first}.{name}, {second}.{name})" for name in (*names, source)}
            wanted = " OR ".join(f"stored.{name} IS DISTINCT FROM {values[name]}" for name in names)
        else:
            name, values = names[0], {name: f"incoming.{name}" for name in (*names, source)}
            differs = f"abs(stored.{name} - incoming.{name}) > {SAME_VALUE} * abs(stored.{name}) + {_ROUNDING[table]}"
            if not overwrite:
                _refuse_conflicts(connection, table, name, f"{same_row} AND {differs}", notes)
            wanted = f"incoming.{name} IS NOT NULL AND (stored.{name} IS NULL OR ({overwrite} AND {differs}))"
        settings = ", ".join(f"{name} = {value}" for name, value in values.items())
        updated = max(
            updated, count(f"UPDATE {table} AS stored SET {settings} FROM incoming WHERE {same_row} AND ({wanted})")
        )
    return updated + count(
        f"INSERT INTO {table} BY NAME SELECT * FROM incoming ANTI JOIN {table} AS stored ON {same_row} "
        f"ORDER BY {', '.join(KEYS[table])}"
    )


def _refuse_conflicts(connection: Connection, table: str, name: str, condition: str, notes: list[str]) -> None:
    when = ", ".join(f"stored.{key}" for key in KEYS[table] if key not in ("station", "method", "step"))
    conflicts = connection.execute(
        f"""SELECT count(*) OVER (), stored.station, stored.method, concat_ws('-', {when}), stored.{name}, old.file,
            incoming.{name}, new.file
        FROM {table} AS stored JOIN incoming ON {condition}
        JOIN sources AS old ON old.source = stored.{name}_source
        JOIN sources AS new ON new.source = incoming.{name}_source
        ORDER BY {when} LIMIT 1"""
    ).fetchall()
    for count, station, method, time, stored, old_file, incoming, new_file in conflicts:
        fault = (
            f"{new_file} disagrees with the database in {count:,} values of {name.upper()} at '{station}'. The "
            "first is "
            f"{incoming:g} at {time}{' UTC' * (table == 'readings')}, where {old_file} gave {stored:g}."
        )
        if method != "metstat":
            raise AtlasError(f"{fault} Nothing was imported. To take the new values, add --replace.")
        if name == "ghi":  # where two years' files meet, each has a report nearest to the same hour
            notes.append(f"{fault} The stored ones are kept; --replace takes the new.")
