"""Add what station files deliver to a database: its stations, its sources and its values."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.errors import AtlasError
from atlas.provenance import checksum
from atlas.recipe import ReadingOptions
from atlas.sites.database.merging import merge
from atlas.sites.database.removing import forget, tidy, versions_of
from atlas.sites.database.rows import table_rows
from atlas.stations.reading.files import Collection
from atlas.stations.reading.positions import is_same_place, name_key
from atlas.version import __version__

_SAME_SPOT = 1e-3  # degrees


def add(connection: Connection, found: Collection, overwrite: bool, notes: list[str]) -> int:
    """Gives the number of rows that are new or changed."""
    found = _with_stored_names(connection, found)
    ids = _numbered(connection, found, overwrite)
    changed = sum(merge(connection, table, rows, overwrite, notes) for table, rows in table_rows(found, ids, notes))
    tidy(connection)
    return changed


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
                f"{place['lat']:g}, {place['lon']:g}. Correct the position, or give another name with --name. If the "
                "stored one is wrong, first take it out with: database remove --station."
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
    """Each file is a source. With `overwrite`, what it gave before, when it may have been shorter, is dropped."""
    sums = {path: checksum(path) for path in dict.fromkeys(delivery.path for delivery in found.deliveries)}
    ((last,),) = connection.execute("SELECT coalesce(max(source), 0) FROM sources").fetchall()
    stated = found.settings.model_dump(mode="json", include={*ReadingOptions.model_fields, "qc"}, exclude_defaults=True)
    if overwrite:
        stored = connection.execute("FROM sources").df()
        # Read by other columns, the same file may have been another station's or another sensor's.
        alike = [json.loads(options).get("columns") == stated.get("columns") for options in stored["options"]]
        forget(connection, versions_of(stored.loc[alike], sums))
    sources = pd.DataFrame(
        {
            "source": last + 1 + np.arange(len(sums)),
            "file": [path.name for path in sums],
            "bytes": [path.stat().st_size for path in sums],
            "sha256": list(sums.values()),
            "imported": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
            "software": f"Solar Atlas {__version__}",
            "options": json.dumps(stated, ensure_ascii=False),
        }
    )
    connection.from_df(sources).insert_into("sources")
    return dict(zip(sums, sources["source"].tolist(), strict=True))
