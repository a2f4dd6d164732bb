"""An import: stations, sources and values are added. With --replace, a file takes the place of what it was."""

import json
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.database.rows import merge, table_rows
from atlas.database.schema import GROUPS, KEYS
from atlas.database.sources import OVERLAP_HINT, as_sources, clear, forget, same_content, tidy, value_counts
from atlas.database.stations import update_places, with_stored_names
from atlas.errors import listing
from atlas.stations.files import Collection

# Long-term means are a period of their own.
_WHEN = {"readings": "epoch(time)", "days": "epoch(date)", "months": "coalesce(12 * year + month, -1)"}


def add(connection: Connection, found: Collection, database: Path, overwrite: bool, notes: list[str]) -> int:
    """Gives the number of rows that are new or changed."""
    found = with_stored_names(connection, found)
    moved = update_places(connection, found, overwrite, notes)
    sources = as_sources(connection, found, database)
    if overwrite:
        before, edits = value_counts(connection), edited_sources(connection, sources)
        forget_same_files(connection, found, sources, before)
    connection.from_df(sources.reset_index(drop=True)).insert_into("sources")

    changed = 0
    for table, rows in table_rows(found, sources["source"].to_dict(), notes):
        if overwrite:
            drop_edited(connection, table, rows, edits)
        changed += merge(connection, table, rows, overwrite, notes)
    if overwrite:
        notes += loss_notes(before, value_counts(connection))
    tidy(connection)
    return changed or moved


def forget_same_files(connection: Connection, found: Collection, sources: pd.DataFrame, counts: pd.DataFrame) -> None:
    """Drops what the new `sources` gave before, when they may have been shorter. `counts` is from `value_counts`."""
    stored = connection.execute("FROM sources").df()
    options = dict(stored[["source", "options"]].to_numpy())
    methods = {(delivery.path, delivery.method) for delivery in found.deliveries}
    methods_of = counts.groupby("source")["method"].unique()
    by_method: dict[str, list[int]] = {}
    for path, number in same_content(stored, sources["sha256"].to_dict()):
        # Read by other columns, the same file may have been another station's or another sensor's.
        if json.loads(options[number]).get("columns") == json.loads(sources["options"][path]).get("columns"):
            gave = methods_of.get(number, [])
            for method in [own for own in gave if (path, own) in methods] or gave:  # or its method is being corrected
                by_method.setdefault(method, []).append(number)
    for method, numbers in by_method.items():
        forget(connection, numbers, method)


def edited_sources(connection: Connection, sources: pd.DataFrame) -> pd.DataFrame:
    """Each new `source` with the `earlier` ones that had its path."""
    stored = connection.execute("SELECT source AS earlier, folder, file FROM sources").df()
    return sources.merge(stored.astype({"folder": "str", "file": "str"}))[["source", "earlier"]]


def drop_edited(connection: Connection, table: str, rows: pd.DataFrame, edits: pd.DataFrame) -> None:
    """Drops what the files of `rows` gave before for the same station, columns and period, blank rows included."""
    groups = {source: names for source, names in GROUPS[table].items() if rows.columns.isin(names).any()}
    if edits.empty or not groups:
        return
    owner = rows.filter(list(groups)).max(axis=1).ffill().bfill()
    connection.register("frame", rows[KEYS[table]].assign(source=owner))
    connection.register("edits", edits)
    when = _WHEN[table]
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE periods AS
        SELECT station, method, earlier, min({when}) AS first, max({when}) AS last
        FROM frame JOIN edits USING (source) GROUP BY station, method, earlier, {when} = -1"""
    )
    connection.unregister("frame")
    connection.unregister("edits")
    same = f"periods.station = {table}.station AND periods.method = {table}.method AND earlier = {{source}}"
    clear(connection, table, groups, f"EXISTS (FROM periods WHERE {same} AND {when} BETWEEN first AND last)")


def loss_notes(before: pd.DataFrame, after: pd.DataFrame) -> list[str]:
    """For the series that have fewer values than they had. Both are from `value_counts`."""
    series, notes = ["station", "method"], []
    now, kept = after.groupby(series)["count"].sum(), after.set_index([*series, "source"])["count"]
    for (station, method), own in before.groupby(series):
        if (lost := own["count"].sum() - now.get((station, method), 0)) > 0:
            files = [
                file
                for source, file, count in own[["source", "file", "count"]].to_numpy()
                if kept.get((station, method, source), 0) < count
            ]
            notes.append(
                f"'{station}' has {lost:,} {method} values fewer than it had, from {listing(dict.fromkeys(files))}."
            )
    return notes + [OVERLAP_HINT] * bool(notes)
