"""Each imported file is a source: what is stored of it, and how it is known again."""

import hashlib
import json
import os
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from atlas.provenance import checksum
from atlas.stations.files import Collection
from atlas.version import __version__


def as_sources(connection: Connection, found: Collection, database: Path) -> pd.DataFrame:
    """New rows for the table `sources`, by the path of each file."""
    paths = list(dict.fromkeys(delivery.path for delivery in found.deliveries))
    ((last,),) = connection.execute("SELECT coalesce(max(source), 0) FROM sources").fetchall()
    qc = found.settings.model_dump(include={"qc"}, exclude_defaults=True)
    options = [found.options[path].model_dump(mode="json", exclude_defaults=True) | qc for path in paths]
    return pd.DataFrame(
        {
            "source": last + 1 + np.arange(len(paths)),
            "file": [path.name for path in paths],
            "folder": [folder_of(path, database) for path in paths],
            "bytes": [path.stat().st_size for path in paths],
            "sha256": [checksum(path) for path in paths],
            "imported": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
            "software": f"Solar Atlas {__version__}",
            "options": [json.dumps(own, ensure_ascii=False) for own in options],
        },
        paths,
    )


def folder_of(path: Path, database: Path) -> str:
    """From the database's own folder, so that the two can move together."""
    folder = path.parent.resolve()
    try:
        return Path(os.path.relpath(folder, database.parent.resolve())).as_posix()
    except ValueError:  # on another drive
        return folder.as_posix()


def same_content(sources: pd.DataFrame, checksums: dict[Path, str]) -> list[tuple[Path, int]]:
    """Each file with the sources that are that file, or its beginning."""
    sources = sources[["source", "file", "bytes", "sha256"]].drop_duplicates()
    by_sum, by_name = sources.groupby("sha256").indices, sources.groupby("file").indices
    table, pairs = sources.to_numpy(), []
    for path, whole in checksums.items():
        pairs += [(path, number) for number, *_ in table[by_sum.get(whole, [])]]
        if path.name in by_name:
            content = memoryview(path.read_bytes())
            pairs += [
                (path, number)
                for number, _, size, part in table[by_name[path.name]]
                if size < len(content) and hashlib.sha256(content[:size]).hexdigest() == part
            ]
    return pairs
