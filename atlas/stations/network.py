"""A network of stations, from its files to its long-term monthly means."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from atlas.errors import AtlasError
from atlas.provenance import checksum
from atlas.stations.means import long_term_means
from atlas.stations.plain import read_months


@dataclass(frozen=True)
class Network:
    means: pd.DataFrame
    years: tuple[int, int] | None
    checksums: dict[str, str]
    notes: list[str]


def station_files(patterns: Iterable[Path]) -> list[Path]:
    """The files that names or wildcards stand for, each once."""
    found: dict[Path, Path] = {}
    for pattern in patterns:
        matches = [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern))))  # noqa: PTH207
        if not matches:
            raise AtlasError(
                f"No station file is found at {pattern}. Check the name; paths in a recipe start from its folder."
            )
        found |= {match.resolve(): match for match in matches}
    return list(found.values())


def read_network(patterns: Iterable[Path]) -> Network:
    paths = station_files(patterns)
    notes: list[str] = []
    months = pd.concat([read_months(path, notes) for path in paths] or [pd.DataFrame({"year": []})], ignore_index=True)
    years = (int(months["year"].min()), int(months["year"].max())) if months["year"].notna().any() else None
    return Network(long_term_means(months), years, {path.name: checksum(path) for path in paths}, notes)
