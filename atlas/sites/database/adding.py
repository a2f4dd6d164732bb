"""Add what station files deliver to a database: its stations, its sources and its values."""

from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from atlas.sites.database.matching import update_places, with_stored_names
from atlas.sites.database.merging import merge
from atlas.sites.database.removing import tidy, value_counts
from atlas.sites.database.replacing import drop_edited, edited_sources, forget_same_files, loss_notes
from atlas.sites.database.rows import table_rows
from atlas.sites.database.sources import as_sources
from atlas.stations.reading.files import Collection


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
